"""Datalog beside Soufflé, DuckDB and clingo.

heavy      the heavy suite, whole process
variants   closures written in other ways and over other types
multiway   a skewed triangle count with multiway joins on and off
index      a repeated semi-join, with its index kept and rebuilt
update     one new edge in a session, against a full run
bound      queries with a bound source on the road graph
compile    programs with very many facts or rules

xlog and Soufflé are timed as whole processes, Soufflé compiled and without its compilation.
DuckDB and clingo are timed from inside, without starting Python. A peer that disagrees ends the
benchmark. With no `souffle` on PATH its figures are those stated in baselines.md, marked *.
"""

from __future__ import annotations

import argparse
import json
import math
import random
import re
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator

import datalog_peers
import harness
from harness import Case

Row = list[str | float]
Edges = list[tuple[int, int]]

EDGE = "pred edge(u32, u32).\n"
START = "tc(X, Y) :- edge(X, Y).\n"
STEP = "tc(X, Z) :- tc(X, Y), edge(Y, Z)"
ASK = "?- tc(X, Y).\n"
CLOSURE = f"{EDGE}{START}{STEP}.\n"


def expect(what: str, got: object, want: object) -> None:
    if got != want:
        sys.exit(f"{what} answered {got}, not {want}")


def inputs_of(case: Case) -> dict[str, str]:
    pairs = zip(case.arguments, case.arguments[1:], strict=False)
    return dict(pair.split("=", 1) for flag, pair in pairs if flag == "--input")


def read_graph(options: argparse.Namespace, name: str) -> Edges:
    lines = datalog_peers.read_lines(str(options.shared / "data" / "graphs" / f"{name}.tsv.gz"))
    return [(int(source), int(target)) for source, target in map(str.split, lines)]


def run_xlog(
    options: argparse.Namespace, case: Case, *flags: str, timeout: float | None = None
) -> tuple[harness.Measure, list[int]]:
    """Returns the median run and its answers, which must be the case's if it has any.

    With a timeout there is one run, and it has no answers if it did not finish.
    """
    command = [options.xlog, *case.arguments, "--output=json", f"--threads={options.threads}"]
    command.append(f"--device={options.device}")
    with case.folder() as folder:
        measure = harness.run([*command, *flags], folder, timeout, 1 if timeout else options.repeats)
    if measure.timed_out:
        return measure, []
    if measure.status != 0:
        sys.exit(f"xlog failed on {case.name}: {measure.stderr}")
    queries = json.loads(measure.stdout)["queries"]
    answers = [q["rows"][0][0] if "rows" in case.want else q["count"] for q in queries]
    if case.want:
        want = case.want.get("counts") or [rows[0][0] for rows in case.want["rows"]]
        expect(f"xlog on {case.name}", answers, want)
    return measure, answers


def run_peer(options: argparse.Namespace, peer: str, case: Case, want: list[int]) -> float:
    if peer not in options.peers:
        return math.nan
    command = [sys.executable, datalog_peers.__file__, peer, options.threads, "main.xlog"]
    command += [f"{name}={path}" for name, path in inputs_of(case).items()]
    times = []
    with case.folder() as folder:
        for _ in range(options.peer_repeats):
            measure = harness.run_once(command, folder, options.peer_timeout)
            if measure.status != 0:
                if not measure.timed_out:
                    print(f"{peer} failed on {case.name}: {measure.stderr[-200:]}", file=sys.stderr)
                return math.inf if measure.timed_out else math.nan
            result = json.loads(measure.stdout)
            expect(f"{peer} on {case.name}", result["answers"], want)
            times.append(float(result["seconds"]))
    return statistics.median(times)


def run_souffle(options: argparse.Namespace, case: Case, want: list[int]) -> tuple[float, float]:
    """Returns seconds and peak MB."""
    with case.folder() as folder:
        if "peer.dl" not in case.files:
            (folder / "peer.dl").write_text(datalog_peers.for_souffle(case.files["main.xlog"]))
        for name, path in inputs_of(case).items():
            lines = datalog_peers.read_lines(str(folder / path))
            (folder / f"{name}.facts").write_text("\n".join([*lines, ""]))
        jobs = f"-j{options.threads}"
        built = harness.run_once(["souffle", jobs, "-o", "peer", "peer.dl"], folder)
        expect(f"Soufflé's compiler ({built.stderr})", built.status, 0)
        measure = harness.run(["./peer", jobs], folder, options.peer_timeout, options.peer_repeats)
    if not measure.timed_out:
        numbers = re.findall(r"(?:^|\t)(\d+)$", measure.stdout, flags=re.MULTILINE)
        expect(f"Soufflé on {case.name}", sorted(map(int, numbers)), sorted(want))
    return measure.seconds, measure.peak_mb


def stated_souffle(options: argparse.Namespace, case: Case) -> tuple[float, float]:
    text = (options.shared / "cases" / "heavy" / "baselines.md").read_text(encoding="utf-8")
    row = re.search(rf"^\| {re.escape(case.name)} \| ([\d.]+) \| (\d+) \|", text, re.MULTILINE)
    return (float(row[1]), float(row[2])) if row else (math.nan, math.nan)


def compare(options: argparse.Namespace, cases: list[Case]) -> None:
    measured = "souffle" in options.peers and shutil.which("souffle")
    peers = ["Soufflé" if measured else "Soufflé*", "DuckDB", "clingo"]
    gains: list[list[float]] = [[] for _ in peers]

    def rows() -> Iterator[Row]:
        for case in cases:
            ours, want = run_xlog(options, case)
            souffle, peak = run_souffle(options, case, want) if measured else stated_souffle(options, case)
            row: Row = [case.name, ours.seconds, ours.cpu_seconds, ours.peak_mb, peak]
            others = [run_peer(options, peer, case, want) for peer in ("duckdb", "clingo")]
            for gain, seconds in zip(gains, [souffle, *others], strict=True):
                gain.append(seconds / ours.seconds)
                row += [seconds, harness.ratio(seconds, ours.seconds, options.peer_timeout)]
            yield row
        means = [harness.ratio(harness.geometric_mean(gain), 1) for gain in gains]
        yield ["geometric mean, finished", *[""] * 4, *(c for mean in means for c in ("", mean))]

    header = ["case", "xlog s", "CPU s", "MB", f"{peers[0]} MB"]
    harness.print_table([*header, *(c for peer in peers for c in (f"{peer} s", "ratio"))], rows())


def heavy(options: argparse.Namespace) -> None:
    compare(options, harness.read_suite(options.shared, "heavy/datalog", options.match))


def variant(name: str, source: str, rows: int = 0, **tables: list[str]) -> Case:
    """A case over generated files. Without a known number of rows, only the peers check it."""
    flags = [word for table in tables for word in ("--input", f"{table}={table}.tsv")]
    files = {f"{table}.tsv": "\n".join([*lines, ""]) for table, lines in tables.items()}
    arguments = ["run", "main.xlog", "--limit", "0", *flags]
    return Case(name, arguments, {"main.xlog": source, **files}, {"counts": [rows]} if rows else {})


def closure_variants(name: str, edges: Edges, rows: int) -> list[Case]:
    plain = [f"{a}\t{b}" for a, b in edges]
    nodes = sorted({node for edge in edges for node in edge})
    sparse = dict(zip(nodes, random.Random(1).sample(range(2**62), len(nodes)), strict=True))
    return [
        variant(
            f"{name}-right-linear",
            f"{EDGE}{START}tc(X, Z) :- edge(X, Y), tc(Y, Z).\n{ASK}",
            rows,
            edge=plain,
        ),
        variant(
            f"{name}-doubling",
            f"{EDGE}{START}tc(X, Z) :- tc(X, Y), tc(Y, Z).\n{ASK}",
            rows,
            edge=plain,
        ),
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


def variants(options: argparse.Namespace) -> None:
    cases = closure_variants("gnutella", read_graph(options, "p2p-Gnutella09"), 21_402_960)
    cases += closure_variants("roads", read_graph(options, "SF.cedge"), 80_498_014)
    compare(options, [case for case in cases if re.search(options.match, case.name)])


def multiway(options: argparse.Namespace) -> None:
    def rows() -> Iterator[Row]:
        for case in harness.read_suite(options.shared, "heavy/datalog", "triangles|cliques"):
            if re.search(options.match, case.name):
                on = run_xlog(options, case, "--wcoj=on")[0].seconds
                off = run_xlog(options, case, "--wcoj=off", timeout=options.binary_timeout)[0].seconds
                yield [case.name, on, off, harness.ratio(off, on, options.binary_timeout)]

    harness.print_table(["case", "multiway s", "binary s", "ratio"], rows())


def seconds_of(action: Callable[..., object], *arguments: object) -> float:
    return harness.median_seconds(lambda: action(*arguments), 1)


def index(options: argparse.Namespace) -> None:
    """Eight rows probe a large relation by the column that it is not stored by."""
    import numpy as np

    import pyxlog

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
    cold, warm = statistics.median(rebuilt), statistics.median(kept)
    row: Row = [f"8 rows into {len(rows):,}", 1e3 * warm, 1e3 * cold, harness.ratio(cold, warm)]
    harness.print_table(["semi-join", "index kept ms", "index rebuilt ms", "ratio"], [row])


def update(options: argparse.Namespace) -> None:
    import numpy as np

    import pyxlog

    edges, chance = read_graph(options, "p2p-Gnutella09"), random.Random(1)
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

    full = harness.median_seconds(lambda: from_nothing(table), options.repeats)
    with program.session() as session:
        count(session, table)
        times = sorted(seconds_of(count, session, [edge]) for edge in new)
        rows = session.evaluate(limit=0).queries[0].num_rows
    expect("the session", rows, from_nothing(edges + new))
    whole = run_xlog(options, harness.read_suite(options.shared, "heavy/datalog", "e-gnutella")[0])
    harness.print_table(
        ["one new edge", "ms", "full run in a session ms", "ratio", "whole process ms", "ratio"],
        (
            [name, 1e3 * seconds] + [c for s in (full, whole[0].seconds) for c in (1e3 * s, harness.ratio(s, seconds))]
            for name, seconds in (
                ("median", statistics.median(times)),
                ("mean", statistics.mean(times)),
                ("slowest", times[-1]),
            )
        ),
    )


def reachable(successors: dict[int, list[int]], source: int) -> int:
    seen, stack = set(), [source]
    while stack:
        fresh = set(successors.get(stack.pop(), ())) - seen
        seen |= fresh
        stack += fresh
    return len(seen)


def bound(options: argparse.Namespace) -> None:
    """Times only the evaluation, on edges that are loaded already."""
    import numpy as np

    import pyxlog

    edges = read_graph(options, "SF.cedge")
    successors: dict[int, list[int]] = {}
    for source, target in edges:
        successors.setdefault(source, []).append(target)
    sizes = sorted((reachable(successors, source), source) for source in list(successors)[::100])
    table = np.array(edges, dtype=np.uint32)

    def row(query: str, want: int) -> Row:
        program = pyxlog.LogicProgram.compile(f"{CLOSURE}?- {query}.", options.device, threads=options.threads)
        times = []
        for _ in range(options.repeats):
            with program.session() as session:
                session.put_relation("edge", table)
                start = time.perf_counter()
                found = session.evaluate(limit=0).queries[0].num_rows
                times.append(time.perf_counter() - start)
                expect(query, found, want)
        return [query, f"{want:,}", 1e3 * statistics.median(times)]

    picked = [sizes[(len(sizes) - 1) * percent // 100] for percent in (0, 50, 90, 100)]
    queries = [*((f"tc({source}, Y)", size) for size, source in picked), ("tc(X, Y)", 80_498_014)]
    harness.print_table(["query", "rows", "evaluation ms"], (row(*each) for each in queries))


def compile_sizes(options: argparse.Namespace) -> None:
    facts = "".join(f"edge({i}, {i * 7 % 1_000_003}).\n" for i in range(1_000_000))
    symbols = "".join(f"edge(n{i}, n{i * 7 % 1_000_003}).\n" for i in range(1_000_000))
    rules = "".join(f"edge({i}, {i + 1}).\nhit(Y, {i}) :- edge({i}, Y).\n" for i in range(4000))
    cases = [
        variant("1,000,000 inline facts", facts + "?- edge(X, Y).", 1_000_000),
        variant("the same, with symbols", symbols + "?- edge(X, Y).", 1_000_000),
        variant("4,000 rules with one head", rules + "?- hit(X, Y).", 4000),
    ]
    measures = ((case.name, run_xlog(options, case)[0]) for case in cases)
    harness.print_table(["program", "whole process s", "MB"], ([n, m.seconds, m.peak_mb] for n, m in measures))


PARTS = {
    "heavy": heavy,
    "variants": variants,
    "multiway": multiway,
    "index": index,
    "update": update,
    "bound": bound,
    "compile": compile_sizes,
}


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("parts", nargs="*", help="what to run; all by default")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--peers", default="souffle,duckdb,clingo", help="a list, or none")
    parser.add_argument("--peer-repeats", type=int, default=1, help="runs of each peer")
    parser.add_argument("--binary-timeout", type=float, default=4, help="seconds for a run of binary joins")
    parser.add_argument("--index-rows", type=int, default=8_000_000, help="rows for `index`")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    sys.path.append(str(harness.ROOT))  # a build in place serves if pyxlog is not installed
    for name in options.parts or PARTS:
        print(f"## {name}\n", flush=True)
        PARTS[name](options)


if __name__ == "__main__":
    main()
