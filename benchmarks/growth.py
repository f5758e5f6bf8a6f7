"""Time and memory at a usual size and at ten times that, for each route.

Each job of growth_jobs.py needs linear time and memory, or nearly. Each run has a process of its own. It is
timed from source text to a checked answer, and its memory is the peak above what the process held before.
"""

from __future__ import annotations

import argparse
import re
import statistics
import sys
import time
from collections.abc import Iterator

import harness
import report
from growth_jobs import JOBS
from report import Row, Target

LEAST_MB = 4  # under this, memory is the allocator's noise
CHILD = "--child"


def child(name: str, size: int) -> None:
    JOBS[name].prepare(max(size // 1000, 10))()  # loads the engine
    action = JOBS[name].prepare(size)
    harness.forget_peak_memory()
    before, start = harness.peak_mb(), time.perf_counter()
    action()
    print(time.perf_counter() - start, harness.peak_mb() - before)


def measure(name: str, size: int, repeats: int) -> tuple[float, float]:
    """Returns the median seconds and MB."""
    runs = [harness.run_once([sys.executable, __file__, CHILD, name, str(size)], timeout=300) for _ in range(repeats)]
    if failed := [run for run in runs if run.status != 0]:
        sys.exit(f"{name} failed at {size}: {failed[0].stderr or 'out of time'}")
    seconds, peaks = zip(*(map(float, run.stdout.split()) for run in runs), strict=True)
    return statistics.median(seconds), statistics.median(peaks)


def tenfold(options: argparse.Namespace) -> Iterator[Target]:
    times, memories = [], []

    def row(name: str) -> Row:
        size = JOBS[name].size
        (seconds, mb), (seconds10, mb10) = (measure(name, n, options.repeats) for n in (size, 10 * size))
        times.append(seconds10 / seconds)
        memories.append(mb10 / max(mb, LEAST_MB))
        return [name, size, seconds, mb, times[-1], memories[-1]]

    rows = (row(name) for name in JOBS if re.search(options.match, name))
    report.print_table(["job", "N", "s", "MB", "time at 10 N", "memory at 10 N"], rows)
    yield Target("time at ten times the size, worst", max(report.finite(times)), at_most=20)
    yield Target("memory at ten times the size, worst", max(report.finite(memories)), at_most=20)


if __name__ == "__main__":
    if sys.argv[1:2] == [CHILD]:
        child(sys.argv[2], int(sys.argv[3]))
    else:
        report.run(report.parser(__doc__), tenfold)
