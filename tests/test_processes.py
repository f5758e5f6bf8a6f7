"""Starting, forking and ending a process that uses the engine. Each test is a script with a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
COIN = "0.25::heads. query(heads)."
ENDLESS = "pred n(i64). p(X) :- n(_), between(1, 10000000000000, X), X * 2 < 3. ?- p(X)."


def python(script, status=0):
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    assert "Exception ignored" not in done.stderr
    return done.stdout.split()


def test_import_loads_neither_the_engine_nor_optional_packages():
    loaded = python("import sys; from pyxlog import *; print(*sys.modules)")
    assert "pyxlog.ilp" in loaded
    assert not {"torch", "pandas", "polars", "pyarrow", "tqdm", "matplotlib", "pyxlog._binding"} & set(loaded)


def test_the_command_starts_without_numpy():
    script = "import sys; from pyxlog.__main__ import main; sys.argv[1:] = ['--version']; print(main(), *sys.modules)"
    assert {"numpy", "pyxlog._binding", "0"} & set(python(script)) == {"pyxlog._binding", "0"}


@pytest.mark.parametrize("name", ["errors.InputError", "sat.solve", "ilp.induce_exact", "events.Theory", "Program"])
def test_any_name_may_be_the_first_to_be_used(name):
    assert python(f"import pyxlog; print(callable(pyxlog.{name}), 'Session' in dir(pyxlog))") == ["True", "True"]


def test_a_forked_child_gets_an_error_and_keeps_its_arrays():
    printed = python(f"""
import gc, os, threading, pyxlog
program = pyxlog.Program.compile({COIN!r})
prob = program.evaluate().prob
session = pyxlog.LogicProgram.compile({ENDLESS!r} + " n(1).").session()
threading.Thread(target=session.evaluate, daemon=True).start()
if os.fork() == 0:
    for attempt in (program.evaluate, session.evaluate, lambda: pyxlog.Program.compile("")):
        try:
            attempt()
        except pyxlog.DeviceError as error:
            print("spawn" in str(error))
    print(round(prob[0], 9), flush=True)
    session.close()
    del program, prob, attempt
    gc.collect()
    raise SystemExit
print(os.wait()[1], round(program.evaluate()["heads"], 9))
""")
    assert printed == ["True", "True", "True", "0.25", "0", "0.25"]


def test_a_child_forked_before_first_use_may_start_its_own_engine():
    script = f"import os, pyxlog\nif os.fork(): os.wait()\nprint(len(pyxlog.Program.compile({COIN!r}).evaluate()))"
    assert python(script) == ["1", "1"]


def test_a_forked_child_reads_and_releases_arrow_data():
    printed = python("""
import gc, os, signal, pyarrow, pyxlog
query = pyxlog.LogicProgram.compile("p(1, a). p(2, b). ?- p(X, Y).").evaluate().queries[0]
held = [query.to_arrow() for _ in range(50)]
reader = pyarrow.RecordBatchReader.from_stream(query)
capsules = query.__arrow_c_stream__(), query.__arrow_c_device_array__()
if os.fork() == 0:
    signal.alarm(30)
    print(reader.read_all().equals(held[0]), flush=True)
    del held, reader, capsules, query
    gc.collect()
    os._exit(0)
print(os.wait()[1], *reader.read_all()["Y"])
""")
    assert printed == ["True", "0", "a", "b"]


def test_data_loader_workers_read_answers_and_are_told_to_spawn():
    printed = python("""
import torch, pyxlog
program = pyxlog.LogicProgram.compile("p(1). p(2). ?- p(X).")
answer = program.evaluate().queries[0]
def load(get):
    return next(iter(torch.utils.data.DataLoader([0], collate_fn=lambda _: get(), num_workers=1, timeout=60)))
print(*load(lambda: torch.from_dlpack(answer.tensors[0])).tolist(), len(load(answer.rows)), len(load(lambda: answer)))
try:
    load(program.evaluate)
except pyxlog.DeviceError as error:
    print("spawn" in str(error))
""")
    assert printed == ["1", "2", "2", "2", "True"]


AT_EXIT = f"""
import atexit, itertools, os, signal, threading, time, numpy as np, pyarrow as pa, pyxlog
from pyxlog._call import call
program, batch = pyxlog.LogicProgram.compile({ENDLESS!r}), pa.record_batch({{"n": [1]}})
answer = pyxlog.LogicProgram.compile("p(1, a). ?- p(X, Y).").evaluate().queries[0]
cycle = [answer, np.asarray(answer.tensors[0]), answer.to_arrow(), answer.tensors[0].__dlpack__(), program.session()]
cycle.append(cycle)
atexit.register(lambda: print(*answer.tensors[0], program.evaluate().queries[0].num_rows))
def start(table):
    threading.Thread(target=program.evaluate, args=[{{"n": table}}], daemon=True).start()
    while not call("census", quick=True)["jobs"]:
        time.sleep(0.01)
"""


@pytest.mark.parametrize(
    ("last", "status"),
    [
        ("start(np.ones(10**6, int)); start(batch)", 0),
        ("start(pa.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch)))", 0),
        ("threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start(); program.evaluate({'n': [1]})", -2),
    ],
    ids=["jobs", "a stream that calls Python", "Ctrl-C"],
)
def test_the_interpreter_ends_with_live_arrays_and_a_job_running(last, status):
    handler = "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    assert python(AT_EXIT + handler + last, status) == ["1", "0"]
