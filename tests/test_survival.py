"""Whatever a program does, the Python process survives it, and the program stays usable."""

import _thread
import gc
import itertools
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import pyxlog
from pyxlog import LogicProgram, Program

# Each is quick with a small row in size, and endless with a large one.
SCAN = "pred size(i64). p(X) :- size(N), between(1, N, X), X * 2 < 3. ?- p(X)."
COUNT = "#pragma max_iterations = 2000000000\npred size(i64). n(0). n(Y) :- n(X), size(N), X < N, Y is X + 1. ?- n(_)."
PIGEONS = """pred size(i64).
    hole(H) :- size(N), between(1, N, H). pigeon(P) :- size(N), between(0, N, P), N > 1.
    in(P, H) :- pigeon(P), hole(H), not out(P, H). out(P, H) :- pigeon(P), hole(H), not in(P, H).
    housed(P) :- in(P, _). :- pigeon(P), not housed(P). :- in(P, H), in(Q, H), P < Q.
    sized :- know size(_). ?- sized."""
MESH = """pred size(i64). node(X) :- size(N), between(1, N, X). 0.5::link(X, Y) :- node(X), node(Y).
    up(1). up(Y) :- up(X), link(X, Y). all :- size(N), up(N). query(all)."""
DOUBLING = "t(0, a). t(M, f(T, T)) :- t(N, T), N < 100, M is N + 1."


def sized(n):
    return {"size": [n]}


def pigeonhole(holes):
    pigeons = [[p * holes + h + 1 for h in range(holes)] for p in range(holes + 1)]
    return pigeons + [[-a, -b] for hole in zip(*pigeons, strict=True) for a, b in itertools.combinations(hole, 2)]


def evaluated(kind, source, large, **options):
    program = kind.compile(source, **options)
    return lambda long, **limit: program.evaluate(inputs=sized(large if long else 1), **limit)


def in_a_session():
    session = LogicProgram.compile(SCAN).session()

    def job(long, **limit):
        session.put_relation("size", [10**13 if long else 1])
        return session.evaluate(**limit).queries[0]

    return job


def listed():
    program = LogicProgram.compile(PIGEONS)
    return lambda long, **limit: list(program.world_views(sized(14 if long else 1), **limit))


def sampled():
    program = Program.compile(MESH, prob_engine="mc")
    return lambda long, **limit: program.evaluate(samples=10**13 if long else 10, inputs=sized(5), **limit)


ROUTES = {
    "a join": lambda: evaluated(LogicProgram, SCAN, 10**13),
    "a fixpoint": lambda: evaluated(LogicProgram, COUNT, 10**13),
    "a session": in_a_session,
    "a search": lambda: evaluated(LogicProgram, PIGEONS, 14),
    "world views": listed,
    "compiling": lambda: evaluated(Program, MESH, 40),
    "sampling": sampled,
    "sat": lambda: lambda long, **limit: pyxlog.sat.solve(pigeonhole(14) if long else [[1]], **limit),
    "counting": lambda: lambda long, **limit: pyxlog.sat.count(pigeonhole(14) if long else [[1]], **limit),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_time_limit_and_ctrl_c_stop_every_route(route):
    job = ROUTES[route]()
    with pytest.raises(pyxlog.CancelledError, match="time limit"):
        job(True, timeout=0.05)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.05, _thread.interrupt_main)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            job(True, timeout=60)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert job(False)


@pytest.mark.parametrize(
    ("kind", "source", "large"),
    [
        (LogicProgram, "pred size(i64). p(X, Y) :- size(N), between(1, N, X), Y is X * 7919. ?- p(X, Y).", 10**9),
        (LogicProgram, "pred size(i64). p :- size(N), between(1, N, X), f(X) =.. [_, Y], Y < 0. ?- p.", 10**6),
        (LogicProgram, PIGEONS, 150),
        (Program, MESH, 40),
    ],
    ids=["rows", "terms", "search", "circuits"],
)
def test_the_budget_stops_a_call_and_the_next_one_works(kind, source, large):
    job = evaluated(kind, source, large, memory_mb=8)
    with pytest.raises(pyxlog.ResourceExhaustedError):
        job(True, timeout=60)
    assert job(False)


def test_a_listing_counts_against_the_budget_until_it_ends_or_is_dropped():
    program = LogicProgram.compile("p :- not know q. q :- not know p. ?- p.")
    for finish in (list, next):
        views = program.world_views()
        assert program.memory_stats()["memory_bytes"] > 0
        finish(views)
        if finish is next:
            del views
            gc.collect()
        assert program.memory_stats()["memory_bytes"] == 0


@pytest.mark.parametrize(("depth", "error"), [(100, pyxlog.CapacityExceededError), (24, pyxlog.ResourceExhaustedError)])
def test_a_small_term_with_a_huge_text_is_refused(depth, error):
    with pytest.raises(error):
        LogicProgram.compile(f"{DOUBLING} ?- t({depth}, T).", memory_mb=16).evaluate()
    with pytest.raises(error):
        Program.compile(f"{DOUBLING} query(t({depth}, T)).", memory_mb=16).evaluate()


def test_a_list_too_deep_for_python_is_an_error_with_a_code():
    deep = LogicProgram.compile("t(0, a). t(M, [T]) :- t(N, T), N < 50000, M is N + 1. ?- t(50000, T).").evaluate()
    with pytest.raises(pyxlog.CapacityExceededError):
        deep.queries[0].rows()


@pytest.mark.parametrize(
    "source",
    [
        "p(" + "f(" * 20_000 + "a" + ")" * 20_000 + ").",
        "p(X) :- X is 1" + " + 1" * 20_000 + ".",
        "a. p :- " + "know not " * 20_000 + "a.",
        "p(" + "1, " * 2000 + "1).",
        "a. p :- " + "a, " * 20_000 + "a.",
        "func f0(X) = X + X. p(Y) :- Y is f40(1). " + " ".join(f"func f{i + 1}(X) = f{i}(f{i}(X))." for i in range(40)),
    ],
    ids=["term", "expression", "modal chain", "arity", "body", "expansion"],
)
def test_a_program_past_a_limit_is_refused(source):
    with pytest.raises(pyxlog.CapacityExceededError):
        LogicProgram.compile(source)


def test_threads_share_a_program_a_session_and_a_listing():
    program = LogicProgram.compile(
        "pred n(i64). p(X) :- n(X), not know q(X). q(X) :- n(X), not know p(X). w([X]) :- n(X). ?- p(X). ?- w(L)."
    )
    session, views = program.session(), program.world_views({"n": range(5)})

    def work(i):
        session.insert_relation("n", [i])
        assert program.evaluate({"n": [i]}).queries[1].rows() == [([i],)]
        return tuple(next(views).queries[0].rows())

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(work, range(32)))) == 32
    assert next(views, None) is None
    assert session.evaluate().queries[1].num_rows == 32


FORK = """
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
"""


def test_a_forked_child_reads_and_releases_arrow_data():
    root = Path(__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", FORK], cwd=root, capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["True", "0", "a", "b"], done.stderr
