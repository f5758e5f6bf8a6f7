"""Epistemic programs and joint labelling, beside clingo where it does the same job."""

import argparse
import math
import random
import time
from collections.abc import Callable, Iterator
from typing import Any

import harness
import numpy as np
import report
from report import Target

import pyxlog

SCHOLARSHIP = """
pred applicant(i64).
strong(A) :- applicant(A), not weak(A).
weak(A) :- applicant(A), not strong(A).
award(A) :- applicant(A), know strong(A).
invite(A) :- applicant(A), possible strong(A), not know strong(A).
?- award(A). ?- invite(A). ?- strong(A).
"""

REACH = """
pred edge(i64, i64).
reach(X, Y) :- edge(X, Y).
reach(X, Z) :- reach(X, Y), edge(Y, Z).
oneway(X, Y) :- {know} reach(X, Y), not {possible} edge(Y, X).
?- oneway(X, Y).
"""

COLOURING = """
colour(N, r) :- node(N), not colour(N, g), not colour(N, b).
colour(N, g) :- node(N), not colour(N, r), not colour(N, b).
colour(N, b) :- node(N), not colour(N, r), not colour(N, g).
:- edge(A, B), colour(A, C), colour(B, C).
:- pinned(N, C), not colour(N, C).
"""


def timed(action: Callable[..., Any], repeats: int, *arguments: Any) -> tuple[float, Any]:
    return harness.median_seconds(lambda: action(*arguments), repeats), action(*arguments)


def scholarship(options: argparse.Namespace) -> Iterator[Target]:
    def solve(n: int) -> list[int]:
        program = pyxlog.LogicProgram.compile(SCHOLARSHIP, options.device)
        award, invite, strong = program.evaluate({"applicant": [np.arange(n)]}).queries
        return [award.num_rows, invite.num_rows, len(strong.undefined)]

    for n in 1_000, 10_000, 100_000:
        seconds, counts = timed(solve, options.repeats, n)
        assert counts == [0, n, n], counts
        yield Target(f"{n:,} undecided applicants, s", seconds, at_most=2 if n == 10_000 else math.inf)


def stratified(options: argparse.Namespace) -> Iterator[Target]:
    edges = {"edge": np.random.default_rng(0).integers(10_000, size=(20_000, 2))}
    modal = pyxlog.LogicProgram.compile(REACH.format(know="know", possible="possible"), options.device)
    plain = pyxlog.LogicProgram.compile(REACH.format(know="", possible=""), options.device)
    seconds: dict[pyxlog.LogicProgram, list[float]] = {modal: [], plain: []}
    counts = set()
    for program in [modal, plain] * (3 * options.repeats):
        start = time.perf_counter()
        counts.add(program.evaluate(edges, limit=0).queries[0].num_rows)
        seconds[program].append(time.perf_counter() - start)
    assert len(counts) == 1, counts
    ours, theirs = (float(np.median(each)) for each in seconds.values())
    yield Target("a modal query over a stratified program, over the plain one", ours / theirs, at_most=1.2)


def colourable_graph(edges: int) -> str:
    """Returns 200 nodes whose edges respect a hidden colouring, of which five nodes are pinned."""
    rng = random.Random(edges)
    pairs = [(a, b) for a in range(200) for b in range(a) if a % 3 != b % 3]
    facts = [f"node({n})." for n in range(200)] + [f"edge({a}, {b})." for a, b in rng.sample(pairs, edges)]
    return " ".join(facts + [f"pinned({n}, {'rgb'[n % 3]})." for n in range(5)])


def colourings(options: argparse.Namespace) -> Iterator[Target]:
    import clingo

    def ours(facts: str) -> list[set[tuple[Any, ...]]]:
        (view,) = pyxlog.LogicProgram.compile(facts + COLOURING + "?- colour(N, C).", options.device).world_views()
        cautious = set(view.queries[0].rows())
        return [cautious, cautious | set(view.queries[0].undefined)]

    def theirs(facts: str) -> list[set[tuple[Any, ...]]]:
        control, answers = clingo.Control(["0"]), []
        control.add(facts + COLOURING + "#show colour/2.")
        control.ground([("base", [])])
        for mode in "cautious", "brave":
            control.configuration.solve.enum_mode = mode  # type: ignore[union-attr]
            with control.solve(yield_=True) as models:
                for _ in models:
                    pass
                last = models.last()
                assert last is not None
                answers.append({(s.arguments[0].number, s.arguments[1].name) for s in last.symbols(shown=True)})
        return answers

    for edges in 400, 470, 520:
        facts = colourable_graph(edges)
        (mine, got), (peer, want) = timed(ours, options.repeats, facts), timed(theirs, options.repeats, facts)
        assert got == want, "the consequences differ from clingo's"
        yield Target(f"brave and cautious 3-colourings, {edges} edges: our time over clingo's", mine / peer, at_most=5)


def chain(options: argparse.Namespace) -> Iterator[Target]:
    rng = np.random.default_rng(0)
    scores, allowed = rng.normal(size=(100_000, 10)), rng.random((10, 10)) < 0.7
    table = np.argwhere(allowed)
    constraints = [((i, i + 1), table) for i in range(len(scores) - 1)]
    seconds, solution = timed(lambda: pyxlog.solve_joint(scores, constraints, device=options.device), options.repeats)
    start, best = time.perf_counter(), scores[0]
    for row in scores[1:]:
        best = row + np.where(allowed.T, best, -np.inf).max(axis=1)
    peer = time.perf_counter() - start
    assert np.isclose(solution.total, best.max(), rtol=1e-12), "the total differs from Viterbi's"
    yield Target(f"a joint chain of 100,000 by 10 labels, s; NumPy's Viterbi takes {peer:.2f}", seconds, at_most=1)


if __name__ == "__main__":
    report.run(report.parser(__doc__), scholarship, stratified, colourings, chain)
