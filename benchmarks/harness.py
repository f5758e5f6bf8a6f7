"""How the benchmarks measure: suites of cases, timed child processes, and medians."""

from __future__ import annotations

import json
import math
import os
import re
import shlex
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Case:
    """A command line for xlog, the files that it reads, and its answer."""

    name: str
    arguments: list[str]
    files: dict[str, str]
    want: dict[str, Any]

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """Yields a temporary folder that holds the case's files."""
        with tempfile.TemporaryDirectory() as name:
            for file, text in self.files.items():
                path = Path(name, file)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
            yield Path(name)


def read_suite(shared: Path, suite: str, match: str = "") -> list[Case]:
    """Returns the cases of a suite, such as "heavy/datalog", whose names match a pattern."""
    path = shared / "cases" / f"{suite}.txt"
    if not path.exists():
        sys.exit(f"{path} does not exist; name the folder that holds cases/ with --shared")
    cases = []
    for block in ("\n" + path.read_text(encoding="utf-8")).split("\n=== ")[1:]:
        header, *sections = block.split("\n--- ")
        name, *lines = header.splitlines()
        command = next(line[2:] for line in lines if line.startswith("$ "))
        files = {title: text + "\n" for title, _, text in (s.partition("\n") for s in sections)}
        want = json.loads(files.pop("want"))
        words = [word.replace("$DATA", str(shared / "data")) for word in shlex.split(command)]
        if re.search(match, name):
            cases.append(Case(name.strip(), words, files, want))
    return cases


@dataclass(frozen=True)
class Measure:
    """A finished process. Seconds is infinite if it ran out of time."""

    seconds: float
    peak_mb: float
    status: int
    stdout: str
    stderr: str

    @property
    def timed_out(self) -> bool:
        return math.isinf(self.seconds)


# A child's peak memory counts that of the process that forked it, so a bare interpreter
# stands between the benchmark, which may hold much, and the command. Its input is a pipe that
# closes when the benchmark ends, however that happens, and it then ends its own process group.
_LAUNCHER = """
import _thread, os, sys, time
_thread.start_new_thread(lambda: (os.read(0, 1), os.killpg(0, 9)), ())
no_input = [(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ, file_actions=no_input), 0)
seconds = time.perf_counter() - start
with open(sys.argv[1], "w") as report:
    print(seconds, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status), file=report)
"""


def run_once(command: Sequence[str | Path], cwd: Path | None = None, timeout: float | None = None) -> Measure:
    """Runs a command, and ends it and its children at the timeout."""
    watched, held = os.pipe()
    with open(watched, "rb"), open(held, "wb"), tempfile.NamedTemporaryFile("r") as report:
        child = subprocess.Popen(
            [sys.executable, "-S", "-I", "-c", _LAUNCHER, report.name, *map(str, command)],
            cwd=cwd,
            stdin=watched,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        try:
            stdout, stderr = child.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            return Measure(math.inf, math.nan, -signal.SIGKILL, "", "")
        finally:
            if child.returncode is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.communicate()
        if child.returncode != 0:
            sys.exit(f"cannot run {command[0]}: {stderr.splitlines()[-1:]}")
        seconds, peak, status = report.read().split()
    return Measure(float(seconds), float(peak), int(status), stdout, stderr)


def run(
    command: Sequence[str | Path],
    cwd: Path | None = None,
    timeout: float | None = None,
    repeats: int = 1,
) -> Measure:
    """Returns the run with the median time, or the first that times out or fails."""
    runs = []
    for _ in range(repeats):
        runs.append(run_once(command, cwd, timeout))
        if runs[-1].status != 0:
            return runs[-1]
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]


def median_seconds(action: Callable[[], object], repeats: int) -> float:
    """Times a call in this process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def expect(what: str, got: object, want: object) -> None:
    """Ends the benchmark at a wrong answer."""
    if got != want:
        sys.exit(f"{what} answered {got}, not {want}")


def forget_peak_memory() -> None:
    Path("/proc/self/clear_refs").write_text("5")


def peak_mb() -> float:
    """The most memory that this process has held, since it started or last forgot."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
