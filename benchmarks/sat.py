"""Times `xlog sat` on data/sat: beside cadical on cnf/, and alone on maxsat/ and count/.

Every answer is compared with the folder's table, and every model and cost is checked here again.
Our times include reading the file and checking the proof; cadical writes and checks none.
The solvers run on the host, whatever the device.
"""

from __future__ import annotations

import argparse
import csv
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import harness
import report
from harness import expect
from report import Row, Target

LIMIT = 60  # seconds for any one instance


def instances(options: argparse.Namespace, table: str) -> Iterator[tuple[Path, dict[str, str]]]:
    path = options.shared / "data" / "sat" / table
    if not path.exists():
        sys.exit(f"{path} does not exist; name the folder that holds data/ with --shared")
    for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
        if re.search(options.match, row["file"]):
            yield path.parent / row["file"], row


def median(command: Sequence[str | Path], repeats: int) -> harness.Measure:
    """harness.run would take a solver's exit status for a failure."""
    runs = [harness.run_once(command, timeout=LIMIT) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def decide(options: argparse.Namespace) -> Iterator[Target]:
    ours, theirs = [], []

    def row(path: Path, known: dict[str, str]) -> Row:
        text, status = path.read_text().partition("\n%")[0] + "\n", 10 if known["status"] == "SAT" else 20
        run = median([options.xlog, "sat", path], options.repeats)
        model = {int(word) for word in words(run, "v")} - {0}
        holds = all(model.intersection(clause) for clause in clauses(text)) and not any(-lit in model for lit in model)
        expect(f"xlog on {path.name}", (run.status, holds), (status, status == 10))
        ours.append(run.seconds)
        theirs.append(cadical(text, status, options.repeats))
        return [path.name, known["status"], ours[-1], theirs[-1]]

    rows = (row(*each) for each in instances(options, "cnf/status.tsv"))
    report.print_table(["formula", "status", "s", "CaDiCaL s"], rows)
    if ours:
        yield Target(f"slowest of {len(ours)} formulas, s", max(ours), at_most=LIMIT)
        yield Target(f"our total time over CaDiCaL's {sum(theirs):.1f} s", sum(ours) / sum(theirs), at_most=3)


def cadical(text: str, status: int, repeats: int) -> float:
    """It refuses SATLIB's ending, so it gets a copy without one."""
    if not shutil.which("cadical"):
        return math.nan
    with tempfile.NamedTemporaryFile("w", suffix=".cnf") as plain:
        print(text, file=plain, flush=True)
        run = median(["cadical", "-q", plain.name], repeats)
    expect("cadical", run.timed_out or run.status == status, True)
    return min(run.seconds, LIMIT)


def optimize(options: argparse.Namespace) -> Iterator[Target]:
    times = []
    for path, known in instances(options, "maxsat/optimum.tsv"):
        run, want = median([options.xlog, "sat", path], options.repeats), known["optimum_cost"]
        model = {v if bit == "1" else -v for v, bit in enumerate("".join(words(run, "v")), 1)}
        # A false hard clause would add the top cost, which is above the optimum.
        cost = sum(cost for cost, *clause in clauses(path.read_text()) if model.isdisjoint(clause))
        expect(f"xlog on {path.name}", (run.status, words(run, "o"), cost), (30, [want], int(want)))
        times.append(run.seconds)
    yield Target(f"slowest of {len(times)} MaxSAT problems, s", max(report.finite(times)), at_most=LIMIT)


def count(options: argparse.Namespace) -> Iterator[Target]:
    times = []
    for path, known in instances(options, "count/counts.tsv"):
        run = median([options.xlog, "sat", path, "--count", *["--certify"] * options.certify], options.repeats)
        got, want = (words(run, "c s exact") or ["nan"])[-1], known["count"]
        if known["kind"] == "models" or not math.isclose(float(got), float(want), rel_tol=1e-10):
            expect(f"xlog on {path.name}", got, want)
        times.append(run.seconds)
    yield Target(f"slowest of {len(times)} model counts, s", max(report.finite(times)), at_most=LIMIT)


def words(run: harness.Measure, prefix: str) -> list[str]:
    return " ".join(re.findall(f"^{prefix} (.*)", run.stdout, re.MULTILINE)).split()


def clauses(text: str) -> list[list[int]]:
    found: list[list[int]] = [[]]
    for number in map(int, re.sub("(?m)^[cp].*", "", text).split()):
        if number:
            found[-1].append(number)
        else:
            found.append([])
    return found[:-1]


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--certify", action="store_true", help="count through certified circuits")
    report.run(parser, decide, optimize, count)
