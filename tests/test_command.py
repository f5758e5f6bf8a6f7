"""The command as the wheel installs it: in a process of its own, with pipes, signals and a terminal."""

import io
import os
import pty
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import pyxlog

COMMAND = [sys.executable, "-m", "pyxlog"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(pyxlog.__file__).parent.parent)}
ENDLESS = b"#pragma max_iterations = 4000000000\nn(0). n(Y) :- n(X), Y is X + 1. ?- n(X)."


def xlog(*arguments, source=b""):
    return subprocess.run([*COMMAND, *arguments], input=source, capture_output=True, env=ENVIRONMENT, timeout=120)


@contextmanager
def on_terminal(*arguments):
    """Yields the process, and a function that types keys and then waits for some text."""
    ours, theirs = pty.openpty()
    child = subprocess.Popen([*COMMAND, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env=ENVIRONMENT)

    def talk(keys, pattern):
        os.write(ours, keys)
        seen = b""
        while not re.search(pattern, seen, re.DOTALL):
            assert select.select([ours], [], [], 60)[0], seen
            seen += os.read(ours, 4096)

    try:
        yield child, talk
    finally:
        child.kill()
        child.wait()
        os.close(ours)
        os.close(theirs)


def test_other_libraries_read_the_output():
    source = b'pred p(u32, symbol). p(4294967295, "=a"). ?- p(N, S).'
    want = [{"N": 2**32 - 1, "S": "=a"}]
    stream = xlog("run", "-", "--output", "arrow", source=source).stdout
    assert pa.ipc.open_stream(stream).read_all().to_pylist() == want
    assert pq.read_table(io.BytesIO(xlog("run", "-", "--output", "parquet", source=source).stdout)).to_pylist() == want


def test_exit_status():
    assert (xlog("run", "-", source=b"p(").returncode, xlog("run").returncode) == (1, 2)


def test_progress_and_ctrl_c(tmp_path):
    (tmp_path / "endless.xlog").write_bytes(ENDLESS)
    with on_terminal("run", tmp_path / "endless.xlog") as (child, talk):
        talk(b"", rb"\d s  ")
        child.send_signal(signal.SIGINT)
        talk(b"", rb"error\[CANCELLED\]")
        assert child.wait(60) == 1


def test_the_prompt_edits_and_remembers(tmp_path):
    with on_terminal("repl", "--history", tmp_path / "history") as (child, talk):
        talk(b"", rb"xlog> ")
        talk(b"abandoned(\x03", rb"\nxlog> ")
        talk(b"arent(ann).\x01p\r", rb"\nxlog> ")
        talk(b"?- par\t(X).\r", rb"ann.*1 row.*xlog> ")
        talk(b"\x1b[A\r", rb"ann.*1 row.*xlog> ")
        talk(b"\x04", rb"\n")
        assert child.wait(60) == 0
    assert (tmp_path / "history").read_text() == "parent(ann).\n?- parent(X).\n"
