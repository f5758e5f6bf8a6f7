"""Exact and sampled inference, beside ProbLog.

exact     each case of heavy/inference: time, peak memory, the certificate's share, and
          ProbLog's time with the faster of its back ends that answers correctly
frontier  each case of heavy/frontier, without a peer
sampling  worlds drawn per second, both engines rejecting those against the evidence
coverage  how often the 95% intervals hold the exact answer

Times are taken in process, from source text to answers. Each engine runs in a child
of its own, so that it can be timed out and its memory measured.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import harness
import inference_engines as engines
from harness import Case, figure

Row = list[str | float]

STARTUP_SECONDS = 3  # allowed to a child for its imports
BACK_ENDS = ("sdd", "ddnnf")


@dataclass(frozen=True)
class Outcome:
    """What an engine did with a case. `fault` is empty if it answered correctly in time."""

    fault: str = ""
    seconds: float = math.nan
    peak_mb: float = math.nan
    compile_seconds: float = math.nan
    certify_seconds: float = math.nan
    worlds: int = 0  # drawn by a sampler
    accepted: int = 0
    prob: dict[str, float] = field(default_factory=dict)

    @property
    def time(self) -> str:
        return self.fault or figure(self.seconds)

    @property
    def rate(self) -> float:
        return math.nan if self.fault else self.worlds / self.seconds

    def agrees(self, got: float, want: float) -> bool:
        """A sampler may be five standard deviations off."""
        if not self.worlds:
            return math.isclose(got, want, rel_tol=1e-9, abs_tol=0 if want else 1e-15)
        return abs(got - want) * self.accepted <= 5 * math.sqrt(max(want * (1 - want), 0) * self.accepted) + 3


def source_of(case: Case) -> str:
    return case.files[case.arguments[1]]


def by_atom(values: Mapping[str, float]) -> dict[str, float]:
    """Engines differ in the blanks and quotes of an atom."""
    return {re.sub(r"""[ "']|\(\)""", "", atom): value for atom, value in values.items()}


def attempt(engine: str, case: Case, options: argparse.Namespace, timeout: float) -> Outcome:
    """Runs one engine of inference_engines.py on a case, and checks its answers."""
    command: list[str | Path] = [sys.executable, Path(engines.__file__), engine, case.arguments[1]]
    command += [str(options.repeats), options.device]
    with case.folder() as folder:
        child = harness.run_once(command, folder, timeout + STARTUP_SECONDS + engines.REPEAT_SECONDS)
    if child.timed_out:
        return Outcome("timeout", math.inf)
    if child.status != 0:
        code = re.search(r"error\[(\w+)\]|(\w+Error)\b", child.stderr)
        return Outcome(code[1] or code[2] if code else "failed")
    outcome = Outcome(**json.loads(child.stdout.splitlines()[-1]))
    got, want = by_atom(outcome.prob), by_atom(case.want["prob"])
    if all(outcome.agrees(got.get(atom, 0), want.get(atom, 0)) for atom in got.keys() | want.keys()):
        return outcome
    return Outcome("WRONG")


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.faults: list[str] = []

    def cases(self, suite: str = "heavy/inference") -> list[Case]:
        return harness.read_suite(self.options.shared, suite, self.options.match)

    def ours(self, engine: str, case: Case, may_give_up: bool = False) -> Outcome:
        outcome = attempt(engine, case, self.options, self.options.timeout)
        if outcome.fault and not (may_give_up and outcome.fault in ("timeout", "RESOURCE_EXHAUSTED")):
            self.faults.append(f"{case.name} ({engine}): {outcome.fault}")
        return outcome

    def peer(self, engine: str, case: Case) -> Outcome:
        if self.options.no_peers:
            return Outcome("-")
        return attempt(engine, case, self.options, self.options.peer_timeout)

    def exact(self) -> None:
        outcomes: list[Outcome] = []
        speedups: list[float] = []

        def rows() -> Iterator[Row]:
            for case in self.cases():
                ours, peers = self.ours("exact", case), [self.peer(name, case) for name in BACK_ENDS]
                best = min((peer.seconds for peer in peers if not math.isnan(peer.seconds)), default=math.nan)
                speedup = "-"
                if not ours.fault:
                    outcomes.append(ours)
                    speedups.append(best / ours.seconds)
                    speedup = harness.ratio(best, ours.seconds, self.options.peer_timeout)
                yield [case.name, *exact_cells(ours), *(peer.time for peer in peers), speedup]

        harness.print_table(["case", *EXACT_HEADER, "ProbLog SDD s", "ProbLog d-DNNF s", "speed-up"], rows())
        print_ratios("Speed-up where ProbLog finishes", speedups, "20x in the mean, 5x on each")
        if outcomes:
            slowest, largest = max(each.seconds for each in outcomes), max(each.peak_mb for each in outcomes)
            print(f"Slowest {figure(slowest)} s, largest {figure(largest)} MB (targets: 10 s, 2048 MB).")
            shares = [each.certify_seconds / each.compile_seconds for each in outcomes if each.compile_seconds]
            print_ratios("Certifying over compiling", shares, "at most 3x")

    def frontier(self) -> None:
        rows = ([case.name, *exact_cells(self.ours("exact", case, True))] for case in self.cases("heavy/frontier"))
        harness.print_table(["case", *EXACT_HEADER], rows)

    def sampling(self) -> None:
        speedups: list[float] = []

        def rows() -> Iterator[Row]:
            for case in self.cases():
                ours, peer = self.ours("mc", case), self.peer("problog-mc", case)
                speedups.append(ours.rate / peer.rate)
                rates = (each.fault or figure(each.rate) for each in (ours, peer))
                yield [case.name, *rates, harness.ratio(ours.rate, peer.rate)]

        harness.print_table(["case", "worlds/s", "ProbLog worlds/s", "speed-up"], rows())
        print_ratios("Sampling speed-up", speedups, "100x")

    def coverage(self) -> None:
        covered: list[bool] = []

        def rows() -> Iterator[Row]:
            for case in self.cases():
                hits = list(intervals_cover(case, self.options.seeds, self.options.device))
                covered.extend(hits)
                yield [case.name, str(len(hits)), 100 * sum(hits) / len(hits) if hits else math.nan]

        harness.print_table(["case", "intervals", "% that cover"], rows())
        if covered:
            print(f"{100 * sum(covered) / len(covered):.1f}% of {len(covered)} intervals cover (target: about 95%).")


EXACT_HEADER = ("seconds", "peak MB", "compile s", "certify s")


def exact_cells(outcome: Outcome) -> Row:
    return [outcome.time, outcome.peak_mb, outcome.compile_seconds, outcome.certify_seconds]


def print_ratios(title: str, ratios: list[float], target: str) -> None:
    if finite := [ratio for ratio in ratios if math.isfinite(ratio)]:
        mean, least, most = (figure(x) for x in (harness.geometric_mean(finite), min(finite), max(finite)))
        print(f"{title}: geometric mean {mean}x, from {least}x to {most}x, on {len(finite)} cases (target: {target}).")


def intervals_cover(case: Case, seeds: int, device: str) -> Iterator[bool]:
    """Yields whether each interval holds its answer, for each seed.

    An answer so near 0 or 1 that under 5 samples are expected on the rare side is left out:
    its interval nearly always covers, which would flatter the figure.
    """
    import pyxlog

    program, want = pyxlog.Program.compile(source_of(case), device, prob_engine="mc"), by_atom(case.want["prob"])
    for seed in range(seeds):
        result = program.evaluate(seed=seed, confidence=0.95)
        assert result.ci_low is not None and result.ci_high is not None and result.evidence_samples
        low = by_atom(dict(zip(result.atoms, result.ci_low.tolist(), strict=True)))
        high = by_atom(dict(zip(result.atoms, result.ci_high.tolist(), strict=True)))
        for atom, p in want.items():
            if min(p, 1 - p) * result.evidence_samples >= 5:
                yield low[atom] <= p <= high[atom]


def main() -> None:
    parts = ("exact", "frontier", "sampling", "coverage")
    parser = harness.parser(__doc__)
    parser.add_argument("--part", action="append", choices=parts, help="run only this part; may be repeated")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one run of pyxlog")
    parser.add_argument("--seeds", type=int, default=200, help="for each case of the coverage part")
    parser.add_argument("--no-peers", action="store_true", help="leave ProbLog out")
    benchmark = Benchmark(parser.parse_args())
    for part in benchmark.options.part or parts:
        print(f"\n## {part.capitalize()}\n")
        getattr(benchmark, part)()
    if benchmark.faults:
        sys.exit("pyxlog failed on " + "; ".join(benchmark.faults))


if __name__ == "__main__":
    main()
