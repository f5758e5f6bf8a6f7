"""Datalog in a session, from Python.

index      a repeated semi-join, with its index kept and rebuilt
update     one new edge, against evaluating afresh in a new session
bound      queries with a bound source on the road graph
"""

from __future__ import annotations

import argparse
import random
import statistics
import time
from collections.abc import Iterator
from functools import partial

import harness
import numpy as np
import report
from datalog_cases import ASK, CLOSURE, CLOSURE_ROWS, GNUTELLA, ROADS, read_graph
from harness import expect
from report import Target

import pyxlog


def index(options: argparse.Namespace) -> Iterator[Target]:
    """Eight rows probe a large relation by the column that it is not stored by."""
    source = "pred few(u32). pred many(u32, u32). hit(K, V) :- few(K), many(V, K). ?- hit(K, V)."
    rows = np.arange(options.index_rows, dtype=np.uint32)
    many = [rows // 8, rows * np.uint32(7) % np.uint32(len(rows) // 8)]
    kept, rebuilt = [], []
    with pyxlog.LogicProgram.compile(source, options.device, threads=options.threads).session() as session:
        for i in range(options.repeats):
            session.clear_relations()
            session.put_relation("many", many)
            for times, first in ((rebuilt, 16 * i), (kept, 16 * i + 8)):
                keys = np.arange(first, first + 8, dtype=np.uint32)
                start = time.perf_counter()
                session.put_relation("few", [keys])
                found = session.evaluate().queries[0].num_rows
                times.append(time.perf_counter() - start)
                expect("the semi-join", found, np.isin(many[1], keys).sum())
    gain = statistics.median(rebuilt) / statistics.median(kept)
    yield Target(f"a kept index's speed over a rebuilt one, 8 rows into {len(rows):,}", gain, at_least=8)


def update(options: argparse.Namespace) -> Iterator[Target]:
    edges, chance = read_graph(options.shared, GNUTELLA), random.Random(1)
    program = pyxlog.LogicProgram.compile(CLOSURE + ASK, options.device, threads=options.threads)
    nodes = 1 + max(map(max, edges))
    table = np.array(edges, dtype=np.uint32)
    new = [(chance.randrange(nodes), chance.randrange(nodes)) for _ in range(20 * options.repeats)]

    def count(session: pyxlog.Session, added: object) -> int:
        session.insert_relation("edge", added)
        return session.evaluate(limit=0).queries[0].num_rows

    def from_nothing(added: object) -> int:
        with program.session() as session:
            return count(session, added)

    full = harness.median_seconds(lambda: from_nothing(table), 5 * options.repeats)
    with program.session() as session:
        count(session, table)
        times = [harness.median_seconds(partial(count, session, [edge]), 1) for edge in new]
        rows = session.evaluate(limit=0).queries[0].num_rows
    expect("the session", rows, from_nothing(edges + new))
    yield Target("closure-gnutella afresh in a session, ms", 1e3 * full)
    yield Target("that over one new edge, median", full / statistics.median(times), at_least=20)
    yield Target("that over one new edge, mean", full / statistics.mean(times))


def reachable(successors: dict[int, list[int]], source: int) -> int:
    seen, stack = set(), [source]
    while stack:
        fresh = set(successors.get(stack.pop(), ())) - seen
        seen |= fresh
        stack += fresh
    return len(seen)


def bound(options: argparse.Namespace) -> Iterator[Target]:
    """Times only the evaluation, on edges that are loaded already."""
    edges = read_graph(options.shared, ROADS)
    successors: dict[int, list[int]] = {}
    for source, target in edges:
        successors.setdefault(source, []).append(target)
    sizes = sorted((reachable(successors, source), source) for source in list(successors)[::100])
    table = np.array(edges, dtype=np.uint32)

    def evaluation(query: str, want: int) -> Target:
        program = pyxlog.LogicProgram.compile(f"{CLOSURE}?- {query}.", options.device, threads=options.threads)
        times = []
        for _ in range(options.repeats):
            with program.session() as session:
                session.put_relation("edge", table)
                start = time.perf_counter()
                found = session.evaluate(limit=0).queries[0].num_rows
                times.append(time.perf_counter() - start)
                expect(query, found, want)
        return Target(f"`{query}` on the road graph, with an answer of {want:,}, ms", 1e3 * statistics.median(times))

    for size, source in sizes[0], sizes[-1]:
        yield evaluation(f"tc({source}, Y)", size)
    yield evaluation("tc(X, Y)", CLOSURE_ROWS[ROADS])


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--index-rows", type=int, default=8_000_000, help="rows for `index`")
    report.run(parser, index, update, bound)
