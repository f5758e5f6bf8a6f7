"""The calling convention: errors, signals, time limits and threads."""

import _thread
import json
import os
import pickle
import re
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pyxlog
from pyxlog import _call
from pyxlog._library import binding

ROOT = Path(__file__).parents[1]
COIN = "0.25::heads. query(heads)."
# Asking about `slow` tries 10^13 combinations, in no memory.
SLOW = f"""{COIN} {" ".join(f"n({i})." for i in range(2000))}
slow :- heads, n(A), n(B), n(C), n(D), A * B + C * D < 0."""


def test_every_code_has_a_class_that_is_also_a_built_in():
    codes = re.findall(r'Code = "(\w+)"', (ROOT / "gosrc/internal/core/diagnostic.go").read_text())
    classes = {error.code: error for error in pyxlog.XlogError.__subclasses__()}
    assert sorted(classes) == sorted(codes)
    for error in classes.values():
        assert getattr(pyxlog, error.__name__) is error
        assert sum(issubclass(error, base) for base in (ValueError, MemoryError, RuntimeError)) == 1


def test_version_is_the_engines():
    assert f'Version = "{pyxlog.__version__}"' in (ROOT / "gosrc/xlog/program.go").read_text()


def test_an_error_has_its_place_and_survives_pickling():
    with pytest.raises(ValueError, match=r"^error\[SYNTAX\]") as caught:
        pyxlog.Program.compile("a(1).\nb(2) c(3).", name="two.xlog")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, pyxlog.XlogSyntaxError)
        assert (error.code, error.file, error.line) == ("SYNTAX", "two.xlog", 2)
        assert f"two.xlog:2:{error.column}" in str(error)
        assert "b(2) c(3)." in str(error)


def test_a_warning_points_at_the_caller(tmp_path):
    (tmp_path / "names.csv").write_text("ann\nbob\n")
    program = pyxlog.Program.compile("pred name(symbol). 0.5::a. b(X) :- a, name(X). query(b(X)).")
    with pytest.warns(pyxlog.XlogWarning, match=r"^warning\[INPUT\]") as caught:
        program.evaluate(inputs={"name": tmp_path / "names.csv"})
    assert caught[0].filename == __file__


def test_a_signal_handler_that_does_not_raise_lets_the_call_go_on():
    def interrupt():  # on a thread that can run only if the call releases the GIL
        while not _call.call("census", quick=True)["jobs"]:
            time.sleep(0.001)
        _thread.interrupt_main()

    def handler(*_):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt, daemon=True).start()

    program, before = pyxlog.Program.compile(SLOW), signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Thread(target=interrupt, daemon=True).start()
            program.evaluate(queries="slow", timeout=60)
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_long_training_query_can_be_stopped_too():
    program = pyxlog.Program.compile(SLOW)
    request = {"program": program._handle, "goals": ["slow"]}
    with pytest.raises(pyxlog.CancelledError):
        _call.call_repeatable("batch_prepare", timeout=0.5, **request)
    assert "batch_prepare" in _call._slow_entries
    assert _call.call_repeatable("batch_prepare", **request | {"goals": ["heads"]})["lanes"] == 1


@pytest.mark.parametrize("trial", [1e-9, *np.geomspace(1e-5, 1e-2, 10), 60])
def test_an_inference_that_starts_again_counts_once(trial, monkeypatch):
    monkeypatch.setattr("pyxlog._program._TRIAL", trial)
    monkeypatch.setattr(_call, "_slow_entries", set())
    program = pyxlog.Program.compile("0.5::c(X) :- between(1, 100, X). any :- c(_). all :- not any. query(all).")
    assert program.evaluate().log_prob[0] == pytest.approx(100 * np.log(0.5))
    assert [program.neural_cache_stats()[key] for key in ("hits", "misses", "compilations")] == [0, 1, 1]


def test_threads_share_a_program():
    program = pyxlog.Program.compile("0.5::a. 0.25::b. c :- a, b. query(c).")
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda i: program.evaluate(evidence={"ab"[i % 2]: True})["c"], range(100))
    assert list(answers) == pytest.approx([0.25, 0.5] * 50)


def test_progress_shows_only_on_a_terminal_and_is_wiped(monkeypatch, capsys):
    progress = _call._Progress()
    monkeypatch.setattr(time, "monotonic", lambda: progress._start + 3)
    progress.show("compiling")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    progress.show("compiling")
    progress.clear()
    assert capsys.readouterr().err == "\rcompiling (3 s)\x1b[K\r\x1b[K"


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"timeout": -1}, "timeout"),
        ({"memory_mb": 0}, "memory_mb"),
        ({"threads": 1.5}, "threads"),
        ({"prob_engine": "guess"}, "prob_engine"),
        ({"dialect": 3}, "dialect"),
        ({"device": "abacus"}, "abacus"),
        ({"module_paths": [object()]}, "object"),
    ],
)
def test_a_wrong_option_is_named(options, named):
    with pytest.raises(pyxlog.XlogError, match=named):
        pyxlog.Program.compile(COIN, **options)


def test_a_handle_is_checked():
    program = pyxlog.Program.compile(COIN)
    with pytest.raises(pyxlog.InputError, match="handle"):
        _call.call("batch_evaluate", batch=program._handle.id)
    stale = program._handle.id
    del program
    with pytest.raises(pyxlog.InputError, match="handle"):
        _call.call("program_counters", program=stale)


def test_releasing_a_made_up_handle_frees_no_array():
    result = pyxlog.Program.compile(COIN).evaluate()
    last, before = pyxlog.Program.compile("")._handle.id, _call.call("census", quick=True)["arrays"]
    for number in range(last - 3, last):  # those of the job, and of its two arrays
        binding().lib.xlog_release(number)
    assert _call.call("census", quick=True)["arrays"] == before
    assert result["heads"] == pytest.approx(0.25)


def test_a_job_keeps_what_is_released_while_it_runs():
    import pyarrow

    program = pyxlog.Program.compile("pred n(i64). 0.5::a(X) :- n(X). query(a(X)).", prob_engine="mc")
    before = pyarrow.total_allocated_bytes()
    table = _call.call("arrow_import", stream=pyarrow.table({"n": [7]}).__arrow_c_stream__())

    def answer(question):
        table.release()
        assert pyarrow.total_allocated_bytes() > before
        return {"counts": [{"Accepted": 4, "True": [1]}]}

    request = {"inputs": [{"relation": "n", "arrow": table}], "samples": 4, "ranges": True}
    assert _call.call("program_infer", program=program._handle, answer=answer, **request)["prob"].tolist() == [0.25]
    assert pyarrow.total_allocated_bytes() <= before


@pytest.mark.parametrize(("accepted", "true"), [(-(2**63), 0), (0, 0), (3, 1), (4, 5), (4, -1), (5, 1)])
def test_counts_that_no_sampler_gives_are_refused(accepted, true):
    program, counts = pyxlog.Program.compile(COIN, prob_engine="mc"), [{"Accepted": accepted, "True": [true]}]
    with pytest.raises(pyxlog.InputError, match="do not belong"):
        _call.call(
            "program_infer", program=program._handle, samples=4, ranges=True, answer=lambda _: {"counts": counts}
        )


def test_a_layer_takes_a_predicate_once():
    program, axes = pyxlog.Program.compile("pred p(i64). q :- p(_)."), {"predicate": "p", "values": [[1]]}
    with pytest.raises(pyxlog.InputError, match="twice"):
        _call.call("layer_compile", program=program._handle, inputs=[axes, axes], outputs=[{"predicate": "q"}])


def test_a_result_that_json_cannot_hold_is_an_error_of_arithmetic():
    truth, weights = np.ones(2, bool), {"logits": [0], "mean": [0], "square": [0], "steps": -1}
    rows = {"previous": np.array([-1, 0]), "groups": np.zeros(2, np.int64)}
    timeline = rows | {"labels": truth, "columns": [{"truth": truth}], "head": "holds"}
    with pytest.raises(pyxlog.XlogArithmeticError):
        _call.call("events_weigh", **timeline, bodies=[[{}]], weights=weights, rate=0.1, steps=3, batch_size=1)


def test_the_abi_refuses_null_and_misplaced_calls():
    ffi, lib = binding().ffi, binding().lib
    assert lib.xlog_program_compile(ffi.NULL) == lib.xlog_resume(ffi.NULL) == lib.XLOG_FAILED
    call = ffi.new("xlog_call *")
    for entry in (lib.xlog_resume, lib.xlog_program_compile):
        assert entry(call) == lib.XLOG_FAILED
        assert json.loads(ffi.unpack(call.reply, call.reply_size))["error"]["code"] == "INPUT"
    lib.xlog_end(call)
    lib.xlog_end(call)
    assert call.reply == ffi.NULL


def test_only_the_engines_threads_are_patient():
    pyxlog.Program.compile("a.")
    assert os.sched_getscheduler(0) == os.SCHED_OTHER
    assert os.SCHED_BATCH in {os.sched_getscheduler(int(thread)) for thread in os.listdir("/proc/self/task")}
