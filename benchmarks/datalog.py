"""Datalog from the command, beside Soufflé, DuckDB and clingo.

heavy      the heavy suite
variants   closures written in other ways and over other types
multiway   skewed cyclic joins, with multiway joins on and off
sources    programs with very many facts or rules

xlog and Soufflé are timed as whole processes, Soufflé compiled and without its compilation.
DuckDB and clingo are timed from inside, without starting Python, and a timeout counts as its limit.
A peer that disagrees ends the benchmark. With no `souffle` on PATH its figures are those stated in
baselines.md, marked *.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import shutil
import statistics
import sys
from collections.abc import Iterator
from dataclasses import replace

import datalog_cases
import datalog_peers
import harness
import report
from harness import Case, expect
from report import Row, Target


def inputs_of(case: Case) -> dict[str, str]:
    pairs = zip(case.arguments, case.arguments[1:], strict=False)
    return dict(pair.split("=", 1) for flag, pair in pairs if flag == "--input")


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
        measure = harness.run(["./peer", jobs], folder, repeats=options.peer_repeats)
    numbers = re.findall(r"(?:^|\t)(\d+)$", measure.stdout, flags=re.MULTILINE)
    expect(f"Soufflé on {case.name}", sorted(map(int, numbers)), sorted(want))
    return measure.seconds, measure.peak_mb


def stated_souffle(options: argparse.Namespace, case: Case) -> tuple[float, float]:
    text = (options.shared / "cases" / "heavy" / "baselines.md").read_text(encoding="utf-8")
    row = re.search(rf"^\| {re.escape(case.name)} \| ([\d.]+) \| (\d+) \|", text, re.MULTILINE)
    return (float(row[1]), float(row[2])) if row else (math.nan, math.nan)


def compare(options: argparse.Namespace, cases: list[Case]) -> Iterator[Target]:
    measured = "souffle" in options.peers and shutil.which("souffle")
    souffle = "Soufflé" if measured else "Soufflé*"
    gains: dict[str, list[float]] = {souffle: [], "DuckDB": [], "clingo": []}
    memory = []

    def row(case: Case) -> Row:
        ours, want = run_xlog(options, case)
        seconds, peak = run_souffle(options, case, want) if measured else stated_souffle(options, case)
        times = [seconds, *(run_peer(options, peer, case, want) for peer in ("duckdb", "clingo"))]
        for gain, theirs in zip(gains.values(), times, strict=True):
            gain.append((options.peer_timeout if math.isinf(theirs) else theirs) / ours.seconds)
        memory.append(ours.peak_mb / (1.5 * peak + 60))
        return [case.name, ours.seconds, ours.peak_mb, peak, *times]

    report.print_table(["case", "s", "MB", f"{souffle} MB", *(f"{peer} s" for peer in gains)], map(row, cases))
    yield Target(f"times the speed of {souffle}, geometric mean", report.geometric_mean(gains[souffle]), at_least=5)
    for peer, gain in gains.items():
        yield Target(f"times the speed of {peer}, least", min(report.finite(gain)), at_least=1)
    for start, aim in ("closure", 10), ("triangles-1200k", 15):
        those = (gain for case, gain in zip(cases, gains[souffle], strict=True) if case.name.startswith(start))
        yield Target(f"times the speed of {souffle} on {start}, least", min(report.finite(those)), at_least=aim)
    yield Target(f"memory over 1.5 times {souffle}'s plus 60 MB, most", max(report.finite(memory)), at_most=1)


def heavy(options: argparse.Namespace) -> Iterator[Target]:
    return compare(options, harness.read_suite(options.shared, "heavy/datalog", options.match))


def variants(options: argparse.Namespace) -> Iterator[Target]:
    graphs = {"gnutella": datalog_cases.GNUTELLA, "roads": datalog_cases.ROADS}
    cases = (case for each in graphs.items() for case in datalog_cases.closure_variants(options.shared, *each))
    for target in compare(options, [case for case in cases if re.search(options.match, case.name)]):
        if not math.isnan(target.measured):
            yield replace(target, what=f"closure variants: {target.what}")


def multiway(options: argparse.Namespace) -> Iterator[Target]:
    for case in harness.read_suite(options.shared, "heavy/datalog", "triangles-150k|cliques"):
        if re.search(options.match, case.name):
            on = run_xlog(options, case, "--wcoj=on")[0].seconds
            off = run_xlog(options, case, "--wcoj=off", timeout=options.peer_timeout)[0].seconds
            aim = 28 if case.name.startswith("triangles") else -math.inf
            yield Target(f"multiway joins' speed over binary, {case.name}", min(off, options.peer_timeout) / on, aim)


def sources(options: argparse.Namespace) -> Iterator[Target]:
    for case in datalog_cases.large_sources():
        yield Target(f"{case.name}, s", run_xlog(options, case)[0].seconds, at_most=1)


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--peers", default="souffle,duckdb,clingo", help="a list, or none")
    parser.add_argument("--peer-repeats", type=int, default=1, help="runs of each peer")
    parser.set_defaults(peer_timeout=5)
    report.run(parser, heavy, variants, multiway, sources)
