"""The generated cases of datalog.py and sessions.py."""

from __future__ import annotations

import random
from pathlib import Path

import datalog_peers
from harness import Case

Edges = list[tuple[int, int]]

EDGE = "pred edge(u32, u32).\n"
START = "tc(X, Y) :- edge(X, Y).\n"
STEP = "tc(X, Z) :- tc(X, Y), edge(Y, Z)"
ASK = "?- tc(X, Y).\n"
CLOSURE = f"{EDGE}{START}{STEP}.\n"
GNUTELLA, ROADS = "p2p-Gnutella09", "SF.cedge"
CLOSURE_ROWS = {GNUTELLA: 21_402_960, ROADS: 80_498_014}


def read_graph(shared: Path, name: str) -> Edges:
    lines = datalog_peers.read_lines(str(shared / "data" / "graphs" / f"{name}.tsv.gz"))
    return [(int(source), int(target)) for source, target in map(str.split, lines)]


def variant(name: str, source: str, rows: int = 0, **tables: list[str]) -> Case:
    """A case over generated files. Without a known number of rows, only the peers check it."""
    flags = [word for table in tables for word in ("--input", f"{table}={table}.tsv")]
    files = {f"{table}.tsv": "\n".join([*lines, ""]) for table, lines in tables.items()}
    arguments = ["run", "main.xlog", "--limit", "0", *flags]
    return Case(name, arguments, {"main.xlog": source, **files}, {"counts": [rows]} if rows else {})


def closure_variants(shared: Path, name: str, graph: str) -> list[Case]:
    edges, rows = read_graph(shared, graph), CLOSURE_ROWS[graph]
    plain = [f"{a}\t{b}" for a, b in edges]
    nodes = sorted({node for edge in edges for node in edge})
    sparse = dict(zip(nodes, random.Random(1).sample(range(2**62), len(nodes)), strict=True))
    return [
        variant(f"{name}-right-linear", f"{EDGE}{START}tc(X, Z) :- edge(X, Y), tc(Y, Z).\n{ASK}", rows, edge=plain),
        variant(f"{name}-doubling", f"{EDGE}{START}tc(X, Z) :- tc(X, Y), tc(Y, Z).\n{ASK}", rows, edge=plain),
        variant(
            f"{name}-symbols",
            CLOSURE.replace("u32", "symbol") + ASK,
            rows,
            edge=[f"n{a}\tn{b}" for a, b in edges],
        ),
        variant(
            f"{name}-sparse-u64",
            CLOSURE.replace("u32", "u64") + ASK,
            rows,
            edge=[f"{sparse[a]}\t{sparse[b]}" for a, b in edges],
        ),
        variant(
            f"{name}-third-column",
            "pred edge(u32, u32, u32).\ntc(X, Y, L) :- edge(X, Y, L).\n"
            "tc(X, Z, L) :- tc(X, Y, L), edge(Y, Z, _).\n?- tc(X, Y, L).\n",
            edge=[f"{a}\t{b}\t{(a + b) % 2}" for a, b in edges],
        ),
        variant(
            f"{name}-negated-node",
            f"{EDGE}pred shut(u32).\n{START}{STEP}, not shut(Z).\n{ASK}",
            edge=plain,
            shut=[str(node) for node in nodes[::50]],
        ),
        variant(
            f"{name}-negated-pair",
            f"{EDGE}pred shut(u32, u32).\n{START}{STEP}, not shut(X, Z).\n{ASK}",
            edge=plain,
            shut=[f"{a}\t{b}" for a, b in zip(nodes, nodes[7:], strict=False)],
        ),
    ]


def large_sources() -> list[Case]:
    facts = "".join(f"edge({i}, {i * 7 % 1_000_003}).\n" for i in range(1_000_000))
    symbols = "".join(f"edge(n{i}, n{i * 7 % 1_000_003}).\n" for i in range(1_000_000))
    rules = "".join(f"edge({i}, {i + 1}).\nhit(Y, {i}) :- edge({i}, Y).\n" for i in range(4000))
    return [
        variant("1,000,000 inline facts", facts + "?- edge(X, Y).", 1_000_000),
        variant("1,000,000 inline facts of symbols", symbols + "?- edge(X, Y).", 1_000_000),
        variant("4,000 rules with one head", rules + "?- hit(X, Y).", 4000),
    ]
