"""Times pyxlog.events on CAVIAR under the paper's protocol, and on generated data of the paper's maritime scale.

Times are for a whole cross-validation, after loading. examples/caviar.py has the scores of the other
configurations on CAVIAR. Data: EC Funded CAVIAR project/IST 2001 37540.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from typing import Any

import harness
import numpy as np
import report
from report import Row, Target

from pyxlog.events import CrossValidation, RuleLearner, WeightedRuleLearner, cross_validate

PLANTED = [{"proximity", "open_sea", "low_speed"}, {"proximity", "open_sea", "stopped"}]
LAYOUT = {"label": "rendezvous", "entity": "pair"}
MARITIME = {
    "crisp": RuleLearner(**LAYOUT),
    "weighted, batch": WeightedRuleLearner(**LAYOUT),
    "weighted, forward": WeightedRuleLearner(**LAYOUT, training="forward"),
    "weighted, reverse": WeightedRuleLearner(**LAYOUT, training="reverse"),
}


def generate(rows: int, seed: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Returns generated timelines of 806 vessel pairs with 11 relations, and where the planted rule holds.

    Relations hold in spells. About 0.8% of the rows are positive. A twentieth of the rule's rows
    lose their label, and as many others gain one.
    """
    random = np.random.default_rng(seed)
    pair = np.sort(random.integers(806, size=rows))

    def spells(*shares: float) -> np.ndarray:
        return random.choice(len(shares), rows, p=shares)[np.cumsum(random.random(rows) < 0.2) - 1]

    speed, place, proximity = spells(0.12, 0.06, 0.5, 0.32), spells(0.3, 0.4, 0.3), spells(0.15, 0.85) == 0
    relations = {
        "proximity": proximity,
        "became_proximate": proximity & ~np.roll(proximity, 1),
        "low_speed": speed == 0,
        "stopped": speed == 1,
        "under_way": speed == 2,
        "open_sea": place == 0,
        "near_coast": place == 1,
        "near_port": place == 2,
        "turning": spells(0.2, 0.8) == 0,
        "speed_changing": spells(0.3, 0.7) == 0,
        "signal_lost": spells(0.05, 0.95) == 0,
    }
    planted = np.any([np.all([relations[name] for name in body], 0) for body in PLANTED], 0)
    flipped = random.random(rows) < np.where(planted, 0.05, 0.05 * planted.mean())
    time = random.integers(10**7, size=806)[pair] + 600 * (np.arange(rows) - np.searchsorted(pair, pair))
    return {"pair": pair, "time": time, "rendezvous": planted ^ flipped, **relations}, planted


def timed(learner: Any, table: Any, folds: int | str, repeats: int) -> tuple[float, CrossValidation]:
    results = []
    return harness.median_seconds(
        lambda: results.append(cross_validate(learner, table, folds=folds)), repeats
    ), results[0]


def caviar(options: argparse.Namespace) -> Iterator[Target]:
    sys.path.append(str(harness.ROOT / "examples"))
    import caviar as example
    import caviar_data

    raw, times = caviar_data.load(options.shared / "data" / "caviar"), []
    for (fluent, name), published in example.PUBLISHED.items():
        table = caviar_data.describe(raw, caviar_data.CLOSE[fluent])
        seconds, result = timed(example.configurations(fluent)[name](fluent), table, "fold", options.repeats)
        harness.expect(f"{fluent}, {name}", (result.pointwise.tp, result.pointwise.fp, result.pointwise.fn), published)
        times.append(seconds)
    yield Target(
        f"slowest of {len(times)} ten-fold CAVIAR runs, each with the paper's counts, s", max(times), at_most=3
    )


def leads_with_planted(learner: Any) -> bool:
    heaviest = sorted(learner.clauses_, key=lambda clause: -clause.weight)[: len(PLANTED)]
    return all(body in [set(map(str, clause.body)) for clause in heaviest] for body in PLANTED)


def maritime(options: argparse.Namespace) -> Iterator[Target]:
    table, planted = generate(options.rows, options.seed)
    times, recovered = [], []

    def row(name: str, learner: Any) -> Row:
        seconds, result = timed(learner, table, 5, options.repeats)
        times.append(seconds)
        recovered.append(sum(map(leads_with_planted, result.learners.values())))
        errors = getattr(result.learners[0], "prequential_", {}).get("holds")
        halves = ", ".join(f"{half.mean():.4f}" for half in np.array_split(errors, 2)) if errors else ""
        return [name, result.pointwise.f1, recovered[-1], int((result.predictions != planted).sum()), halves]

    header = ["generated data", "F1", "planted clauses lead", "rows unlike the rule", "prequential error, fold 0"]
    report.print_table(header, (row(*each) for each in MARITIME.items()))
    yield Target(
        f"slowest of {len(times)} five-fold runs on {options.rows:,} generated rows, s", max(times), at_most=10
    )
    yield Target("folds in which such a run recovers the planted rule, fewest", min(recovered), at_least=5)


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--rows", type=int, default=450_000, help="rows to generate")
    parser.add_argument("--seed", type=int, default=1, help="of the generated data")
    report.run(parser, caviar, maritime)
