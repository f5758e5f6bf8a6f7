"""Many cycles of compiling and evaluating, with what the process holds along the way; and the cost of a short call.

The cycles take turns: Datalog, Arrow in and out, a session, exact and sampled inference, and calls that fail.
"""

from __future__ import annotations

import argparse
import ctypes
import gc
import os
import time
from collections.abc import Callable, Iterator

import numpy as np
import report
from harness import expect, median_seconds
from report import Row, Target

import pyxlog
from pyxlog._call import call

REACH = "pred edge(i64, i64). reach(X, Y) :- edge(X, Y). reach(X, Z) :- reach(X, Y), edge(Y, Z). ?- reach(X, Y). "
CHAIN = REACH + " ".join(f"edge({i}, {i + 1})." for i in range(5))
LOOKS = 10  # at the process; the first comes when it has warmed up


def deterministic(i: int) -> None:
    answer = pyxlog.LogicProgram.compile(CHAIN).evaluate({"edge": np.array([[5, 6 + i]])}).queries[0]
    expect("the closure", len(np.from_dlpack(answer.tensors[1])), 21)


def through_arrow(i: int) -> None:
    words = pyxlog.LogicProgram.compile(f"p(w{i}, [{i}]). ?- p(W, L).").evaluate().queries[0]
    again = pyxlog.LogicProgram.compile("pred p(symbol, term). ?- p(W, L).").evaluate({"p": words}).queries[0]
    again.__arrow_c_device_array__()
    expect("the row", again.rows(), [(f"w{i}", [i])])


def in_a_session(i: int) -> None:
    session = pyxlog.LogicProgram.compile(CHAIN).session()  # left to the collector
    session.evaluate()
    session.insert_relation("edge", [(5, 6 + i)])
    expect("the closure", session.evaluate().queries[0].num_rows, 21)


def probabilistic(i: int) -> None:
    source = f"0.5::a({i}). 0.2::b. c :- a(_). c :- b. query(c)."
    program = pyxlog.Program.compile(source, prob_engine="mc" if i % 2 else "exact_ddnnf")
    result = program.evaluate(samples=1000) if i % 2 else program.evaluate(return_grads=True)
    expect("the probability", abs(result["c"] - 0.6) < 0.1, True)


def failing(i: int) -> None:
    code, source, options = [
        ("SYNTAX", f"p({i}", {}),
        ("CONSTRAINT_VIOLATED", CHAIN + " :- reach(0, 5).", {}),
        ("INPUT", CHAIN, {"inputs": {"edge": [(1, "x")]}}),
        ("CANCELLED", "p(X) :- between(1, 10000000000000, X), X * 2 < 3. ?- p(X).", {"timeout": 1e-4}),
    ][i % 4]
    try:
        pyxlog.LogicProgram.compile(source).evaluate(**options)
    except pyxlog.XlogError as error:
        return expect("the error", error.code, code)
    expect("the error", None, code)


CYCLES = [deterministic, through_arrow, in_a_session, probabilistic, failing]


def c_heap_bytes() -> int:
    """What glibc's malloc has handed out. A small leak shows there long before it shows in the resident size."""

    class Figures(ctypes.Structure):
        _fields_ = (("words", ctypes.c_int * 10),)

    figures = ctypes.CFUNCTYPE(Figures)(("mallinfo", ctypes.CDLL(None)))().words
    return figures[4] + figures[7]  # hblkhd and uordblks


def held() -> dict[str, float]:
    gc.collect()
    engine = call("census", quick=True, collect=True)
    with open("/proc/self/statm") as file:
        resident = int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return {
        "resident MB": resident / 2**20,
        "C heap MB": c_heap_bytes() / 2**20,
        "Go heap MB": engine["heap_bytes"] / 2**20,
        **{key: engine[key] for key in ("handles", "arrays", "jobs", "goroutines")},
        "threads": len(os.listdir("/proc/self/task")),
        "files": len(os.listdir("/proc/self/fd")),
    }


# What the runtime's pools of memory and threads may add, however many cycles run.
SLACK = {"resident MB": 8, "C heap MB": 0.5, "Go heap MB": 0.5, "goroutines": 2, "threads": 4}


def cycles(options: argparse.Namespace) -> Iterator[Target]:
    looks, each = [], options.cycles // LOOKS

    def row(look: int) -> Row:
        for i in range(look * each, (look + 1) * each):
            CYCLES[i % len(CYCLES)](i // len(CYCLES))
        looks.append(held())
        return [f"{(look + 1) * each:,}", *looks[-1].values(), time.process_time()]

    report.print_table(["cycles", *held(), "CPU s"], map(row, range(LOOKS)))
    for key, last in looks[-1].items():
        yield Target(f"growth in {key}", last - looks[0][key], at_most=SLACK.get(key, 0))


def short_calls(options: argparse.Namespace) -> Iterator[Target]:
    def ms(action: Callable[[], object]) -> float:
        return 1000 * median_seconds(action, 200 * options.repeats)

    session, sources = pyxlog.LogicProgram.compile(CHAIN).session(), iter(range(10, 10**9, 2))
    session.evaluate()
    both = ms(lambda: pyxlog.LogicProgram.compile(CHAIN).evaluate())
    insert = ms(lambda: session.insert_relation("edge", [(source := next(sources), source + 1)]))
    yield Target("compiling and evaluating a chain of 5 edges, ms", both, at_most=0.5)
    yield Target("inserting a row in a session, ms", insert, at_most=0.25)


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--cycles", type=int, default=100_000)
    report.run(parser, cycles, short_calls)
