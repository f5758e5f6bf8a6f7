"""Times `xlog sat` on data/sat: beside cadical on cnf/, and alone on maxsat/ and count/.

Every answer is compared with the folder's table, and every model and cost is checked here again.
Our times include reading the file and checking the proof; cadical writes and checks none.
"""

from __future__ import annotations

import argparse
import csv
import math
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import harness

LIMIT = 60  # seconds for any one instance
SLOWDOWN = 3  # our total over cadical's

Row = Sequence[str | float]


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.misses: list[str] = []
        self.ours = self.theirs = 0.0

    def instances(self, folder: str, table: str) -> Iterator[tuple[Path, dict[str, str]]]:
        path = self.options.shared / "data" / "sat" / folder / table
        if not path.exists():
            sys.exit(f"{path} does not exist; name the folder that holds data/ with --shared")
        for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
            if re.search(self.options.match, row["file"]):
                yield path.parent / row["file"], row

    def median(self, command: Sequence[str | Path], timeout: float) -> harness.Measure:
        """harness.run would take a solver's exit status for a failure."""
        runs = [harness.run_once(command, timeout=timeout) for _ in range(self.options.repeats)]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def solve(self, path: Path, *flags: str) -> harness.Measure:
        return self.median([self.options.xlog, "sat", path, *flags], LIMIT)

    def verdict(self, path: Path, right: bool) -> str:
        if not right:
            self.misses.append(path.name)
        return "right" if right else "MISSED"

    def decide(self) -> Iterator[Row]:
        for path, row in self.instances("cnf", "status.tsv"):
            text = path.read_text().partition("\n%")[0] + "\n"  # cadical refuses SATLIB's ending
            with tempfile.NamedTemporaryFile("w", suffix=".cnf") as plain:
                plain.write(text)
                plain.flush()
                peer = self.median(["cadical", "-q", plain.name], self.options.peer_timeout)
            run, status = self.solve(path), 10 if row["status"] == "SAT" else 20
            model = {int(word) for word in words(run, "v")}
            right = run.status == status and (peer.timed_out or peer.status == status)
            right = right and (status == 20 or all(model.intersection(clause) for clause in clauses(text)))
            right = right and not any(-literal in model for literal in model if literal)
            self.ours += run.seconds
            self.theirs += min(peer.seconds, self.options.peer_timeout)
            speed = harness.ratio(peer.seconds, run.seconds, self.options.peer_timeout)
            yield path.name, row["status"], run.seconds, peer.seconds, speed, self.verdict(path, right)
        if self.ours:
            yield "total", "", self.ours, self.theirs, harness.ratio(self.theirs, self.ours), ""

    def optimize(self) -> Iterator[Row]:
        for path, row in self.instances("maxsat", "optimum.tsv"):
            run, want = self.solve(path), row["optimum_cost"]
            model = {v if bit == "1" else -v for v, bit in enumerate("".join(words(run, "v")), 1)}
            # A false hard clause would add the top cost, which is above the optimum.
            cost = sum(cost for cost, *clause in clauses(path.read_text()) if model.isdisjoint(clause))
            right = run.status == 30 and words(run, "o") == [want] and cost == int(want)
            yield path.name, want, run.seconds, self.verdict(path, right)

    def count(self) -> Iterator[Row]:
        for path, row in self.instances("count", "counts.tsv"):
            run, want = self.solve(path, "--count", *["--certify"] * self.options.certify), row["count"]
            got = (words(run, "c s exact") or ["nan"])[-1]
            right = got == want if row["kind"] == "models" else math.isclose(float(got), float(want), rel_tol=1e-10)
            yield path.name, want, run.seconds, run.peak_mb, self.verdict(path, right)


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


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--certify", action="store_true", help="count through certified circuits")
    bench = Bench(parser.parse_args())
    if bench.options.device != "cpu":
        print("The solvers run on the host, whatever the device.")
    harness.print_table(["formula", "status", "xlog s", "cadical s", "speed", "answer"], bench.decide())
    harness.print_table(["MaxSAT problem", "optimum", "xlog s", "answer"], bench.optimize())
    harness.print_table(["formula", "count", "xlog s", "peak MB", "answer"], bench.count())
    if bench.ours > SLOWDOWN * bench.theirs:
        bench.misses.append(f"a total within {SLOWDOWN} times cadical's")
    if bench.misses:
        sys.exit("missed: " + ", ".join(bench.misses))


if __name__ == "__main__":
    main()
