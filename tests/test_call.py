"""The calling convention: errors, signals, time limits, threads and forks."""

import _thread
import json
import os
import pickle
import random
import re
import signal
import subprocess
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


def python(script):
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_import_loads_neither_the_engine_nor_optional_packages():
    loaded = python("import sys, pyxlog; print(*sys.modules)")
    assert not {"torch", "pandas", "polars", "pyarrow", "tqdm", "matplotlib", "pyxlog._binding"} & set(loaded)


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


def test_a_time_limit_stops_a_call():
    program = pyxlog.Program.compile(SLOW)
    with pytest.raises(pyxlog.CancelledError, match="time limit"):
        program.evaluate(queries="slow", timeout=0.1)
    assert program.evaluate()["heads"] == pytest.approx(0.25)


@pytest.mark.parametrize("interrupt", [lambda: os.kill(os.getpid(), signal.SIGINT), _thread.interrupt_main])
def test_ctrl_c_stops_a_call(interrupt):
    program = pyxlog.Program.compile(SLOW)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.2, interrupt).start()  # a thread that can run only if the call releases the GIL
        with pytest.raises(KeyboardInterrupt):
            program.evaluate(queries="slow", timeout=60)
    finally:
        signal.signal(signal.SIGINT, before)
    assert program.evaluate()["heads"] == pytest.approx(0.25)


def test_a_long_training_query_can_be_stopped_too():
    program = pyxlog.Program.compile(SLOW)
    request = {"program": program._handle, "goals": ["slow"]}
    with pytest.raises(pyxlog.CancelledError):
        _call.call_repeatable("batch_prepare", timeout=0.5, **request)
    assert "batch_prepare" in _call._slow_entries
    assert _call.call_repeatable("batch_prepare", **request | {"goals": ["heads"]})["lanes"] == 1


def test_threads_share_a_program():
    program = pyxlog.Program.compile("0.5::a. 0.25::b. c :- a, b. query(c).")
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda i: program.evaluate(evidence={"ab"[i % 2]: True})["c"], range(100))
    assert list(answers) == pytest.approx([0.25, 0.5] * 50)


def test_a_forked_child_gets_an_error_and_keeps_its_arrays():
    printed = python(f"""
import gc, os, pyxlog
program = pyxlog.Program.compile({COIN!r})
prob = program.evaluate().prob
if os.fork() == 0:
    for attempt in (program.evaluate, lambda: pyxlog.Program.compile("")):
        try:
            attempt()
        except pyxlog.DeviceError as error:
            print("spawn" in str(error))
    print(round(prob[0], 9), flush=True)
    del program, prob, attempt
    gc.collect()
    os._exit(0)
print(os.wait()[1], round(program.evaluate()["heads"], 9))
""")
    assert printed == ["True", "True", "0.25", "0", "0.25"]


def test_a_child_forked_before_first_use_may_start_its_own_engine():
    script = f"import os, pyxlog\nif os.fork(): os.wait()\nprint(len(pyxlog.Program.compile({COIN!r}).evaluate()))"
    assert python(script) == ["1", "1"]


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


def test_random_requests_get_a_value_or_a_diagnostic():
    program = pyxlog.Program.compile("nn(net, [X], Y, [0, 1]) :: bit(X, Y). " + COIN)
    batch = _call.call("batch_prepare", program=program._handle, goals=["bit(0, 1)"])["batch"]
    entries = ["program_compile", "program_infer", "program_variables", "batch_prepare", "batch_evaluate"]
    keys = ["program", "batch", "source", "goals", "queries", "inputs", "outputs", "log_values", "seeds"]
    values = [None, -1, 0, 7, "x", b"a.", [], ["bit(0, 1)"], [{}], np.zeros(1), np.zeros((2, 2), np.int8)]
    values += [program._handle, batch, [{"values": np.full(2, 0.5)}], [{"relation": "a", "matrix": 3}]]
    choose = random.Random(0)
    outcomes = set()
    for _ in range(3000):
        request = {key: choose.choice(values) for key in choose.sample(keys, 2)}
        request = {"program": program._handle, "batch": batch} | request
        try:
            _call.call(choose.choice(entries), quick=choose.random() < 0.5, answer=lambda _: {}, **request)
            outcomes.add("done")
        except pyxlog.XlogError as error:
            outcomes.add(error.code)
    assert {"done", "INPUT"} <= outcomes
    assert "INTERNAL" not in outcomes


def test_only_the_engines_threads_are_patient():
    pyxlog.Program.compile("a.")
    assert os.sched_getscheduler(0) == os.SCHED_OTHER
    assert os.SCHED_BATCH in {os.sched_getscheduler(int(thread)) for thread in os.listdir("/proc/self/task")}
