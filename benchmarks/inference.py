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
import report
from harness import Case
from report import Row, Target

STARTUP_SECONDS = 1  # allowed to a child for its imports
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
    def time(self) -> str | float:
        return self.fault if math.isnan(self.seconds) else self.seconds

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
        child = harness.run_once(command, folder, STARTUP_SECONDS + max(timeout, 2 * engines.REPEAT_SECONDS))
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


def cases(options: argparse.Namespace, suite: str = "heavy/inference") -> list[Case]:
    return harness.read_suite(options.shared, suite, options.match)


def ours(engine: str, case: Case, options: argparse.Namespace, may_give_up: bool = False) -> Outcome:
    outcome = attempt(engine, case, options, options.timeout)
    if outcome.fault and not (may_give_up and outcome.fault in ("timeout", "RESOURCE_EXHAUSTED")):
        sys.exit(f"pyxlog failed on {case.name} ({engine}): {outcome.fault}")
    return outcome


def peer(engine: str, case: Case, options: argparse.Namespace) -> Outcome:
    return Outcome("-") if options.no_peers else attempt(engine, case, options, options.peer_timeout)


def exact(options: argparse.Namespace) -> Iterator[Target]:
    outcomes: list[Outcome] = []
    gains: list[float] = []

    def row(case: Case) -> Row:
        mine, peers = ours("exact", case, options), [peer(name, case, options) for name in BACK_ENDS]
        best = min((each.seconds for each in peers if not math.isnan(each.seconds)), default=math.nan)
        outcomes.append(mine)
        gains.append(best / mine.seconds)
        return [case.name, mine.seconds, mine.peak_mb, best, report.ratio(best, mine.seconds, options.peer_timeout)]

    report.print_table(["case", "s", "MB", "ProbLog s", "ratio"], map(row, cases(options)))
    finished = f"the {sum(map(math.isfinite, gains))} cases that it finishes"
    yield Target(f"times ProbLog's speed, geometric mean of {finished}", report.geometric_mean(gains), at_least=20)
    yield Target("times ProbLog's speed, least", min(report.finite(gains)), at_least=5)
    yield Target("slowest case, s", max(report.finite(each.seconds for each in outcomes)), at_most=10)
    yield Target("largest case, MB", max(report.finite(each.peak_mb for each in outcomes)), at_most=2048)
    shares = (each.certify_seconds / each.compile_seconds for each in outcomes if each.compile_seconds)
    yield Target("checking the certificate over compiling, most", max(report.finite(shares)), at_most=3)


def frontier(options: argparse.Namespace) -> Iterator[Target]:
    outcomes: list[Outcome] = []

    def row(case: Case) -> Row:
        outcomes.append(ours("exact", case, options, may_give_up=True))
        return [case.name, outcomes[-1].time, outcomes[-1].peak_mb]

    report.print_table(["frontier case", "s", "MB"], map(row, cases(options, "heavy/frontier")))
    answered = sum(not each.fault for each in outcomes)
    yield Target(f"frontier cases answered in {options.timeout:g} s, of {len(outcomes)}", answered)


def sampling(options: argparse.Namespace) -> Iterator[Target]:
    rates: list[tuple[float, float]] = []

    def row(case: Case) -> Row:
        rates.append((ours("mc", case, options).rate, peer("problog-mc", case, options).rate))
        return [case.name, *rates[-1]]

    report.print_table(["case", "worlds/s", "ProbLog worlds/s"], map(row, cases(options)))
    yield Target("millions of worlds sampled a second, least", min(report.finite(mine / 1e6 for mine, _ in rates)))
    least = min(report.finite(mine / theirs for mine, theirs in rates if theirs))
    yield Target("times the speed of ProbLog's sampler, least", least, at_least=100)


def coverage(options: argparse.Namespace) -> Iterator[Target]:
    if hits := [hit for case in cases(options) for hit in intervals_cover(case, options.seeds, options.device)]:
        yield Target(f"% of {len(hits):,} intervals at 95% that hold the answer", 100 * sum(hits) / len(hits), 94, 96)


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


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--timeout", type=float, default=20, help="seconds for one run of pyxlog")
    parser.add_argument("--seeds", type=int, default=200, help="for each case of the coverage part")
    parser.add_argument("--no-peers", action="store_true", help="leave ProbLog out")
    parser.set_defaults(repeats=9)
    report.run(parser, exact, frontier, sampling, coverage)
