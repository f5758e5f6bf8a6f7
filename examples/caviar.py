"""Learns `meeting` and `moving` on CAVIAR, over ten folds of scene families, and prints the table of results.

    python examples/caviar.py --data FOLDER [--neural] [-k PATTERN] [--theories]

Every configuration that was tried on this data is here. Those called "wide" use a vocabulary
that was chosen with the paper's results known. Data: EC Funded CAVIAR project/IST 2001 37540.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import harmonic_mean

import numpy as np
from caviar_data import CHANGES, CLOSE, GEOMETRY, MOTION, STATES, STILL, Table, continues, describe, load
from caviar_smoothing import smoothed

from pyxlog.events import Detector, RuleLearner, WeightedRuleLearner, cross_validate

LAYOUT = {"time": "frame", "entity": ["video", "a", "b"], "group": "fold", "max_gap": 1}

paper = partial(RuleLearner, **LAYOUT, min_literals=2, ties="abstain", min_gain=None)
direct = partial(paper, features=STATES, max_literals=2, metric="accuracy", permutations=0)
direct_f1 = partial(direct, metric="f1", min_gain=0.0)
weighted = partial(WeightedRuleLearner, **LAYOUT, features=STATES)
wide = partial(
    RuleLearner, **LAYOUT, features=MOTION, max_literals=4, negation=True, inner_split="groups", permutations=100
)


def grid(fluent: str) -> list[RuleLearner]:
    """Learners for each fold to choose from on its training side, simplest first."""
    return [
        wide(fluent, features=features, max_literals=literals, max_clauses=clauses, permutations=0)
        for clauses in (1, 4)
        for literals in (2, 3, 4)
        for features in (STILL, GEOMETRY, MOTION)
    ]


SMOOTHED = "wide, smoothed over time"
RELATIONAL = {
    "paper, direct": direct,
    "paper, Event Calculus": partial(paper, features=STATES + CHANGES, target="event_calculus"),
    "direct by F1": direct_f1,
    "weighted, batch": weighted,
    "weighted, forward": partial(weighted, training="forward"),
    "weighted, reverse": partial(weighted, training="reverse"),
    "wide": wide,
    "wide, inner folds of rows": partial(wide, inner_split="rows"),
    "wide, Event Calculus": partial(wide, target="event_calculus"),
    "wide, one short clause, no motion": partial(wide, features=STILL, max_literals=2, max_clauses=1),
    # These were added when the results of those above were known.
    "weighted, forward, batches of 100": partial(weighted, training="forward", batch_size=100),
    "weighted, reverse, batches of 100": partial(weighted, training="reverse", batch_size=100),
    "wide, weighted": partial(weighted, features=MOTION, negation=True, inner_split="groups", permutations=100),
    "wide, nested choice": grid,
    SMOOTHED: wide,
}

# The paper's tp, fp and fn under the same protocol.
PUBLISHED = {
    ("meeting", "paper, direct"): (0, 106, 1812),
    ("meeting", "paper, Event Calculus"): (0, 120, 1812),
    ("moving", "paper, direct"): (1197, 1047, 1939),
    ("moving", "paper, Event Calculus"): (0, 0, 3136),
    ("moving", "paper, direct, close at 25"): (1295, 890, 1841),
}


def neural() -> dict[str, partial]:
    """Replaces `close` and `far` by a network, which is shown no distance, threshold or label of its own."""
    import torch

    class Closeness(torch.nn.Module):
        """Reads the two boxes' centres, or only the offset between them, in both orders."""

        def __init__(self, offset: bool) -> None:
            super().__init__()
            torch.manual_seed(0)
            self.offset = offset
            self.layers = torch.nn.Sequential(
                torch.nn.Linear(2 if offset else 4, 32), torch.nn.ReLU(), torch.nn.Linear(32, 1)
            )

        def forward(self, pixels: torch.Tensor) -> torch.Tensor:
            orders = torch.stack([pixels, pixels.roll(2, 1)]) / 100
            return self.layers(orders[..., :2] - orders[..., 2:] if self.offset else orders - 1.5).sum(0)

    torch.set_num_threads(1)

    def perceiving(learner: partial, offset: bool) -> partial:
        detector = Detector(Closeness(offset), ["x1", "y1", "x2", "y2"])
        return partial(learner, features=STATES[:4], detectors={"close_nn": detector})

    return {
        "close_nn on centres": perceiving(direct, offset=False),
        "close_nn on the offset": perceiving(direct, offset=True),
        "close_nn on centres, by F1": perceiving(direct_f1, offset=False),
        "close_nn on the offset, by F1": perceiving(direct_f1, offset=True),
    }


def configurations(fluent: str, with_networks: bool = False) -> dict[str, Callable]:
    if fluent == "meeting":
        return RELATIONAL
    narrow = {"paper, direct, close at 25": partial(direct, features=[*STATES[:4], "close_25", "far_25"])}
    return RELATIONAL | narrow | (neural() if with_networks else {})


def scores(table: Table, fluent: str, predictions: np.ndarray) -> str:
    """The counts and the F1 of rows, and the F1 of intervals."""
    labels, linked = table[fluent] == 1, continues(table)
    tp, fp, fn = ((a & b).sum() for a, b in ((labels, predictions), (~labels, predictions), (labels, ~predictions)))

    def share_met(spells: np.ndarray) -> float:
        starts = spells & ~(linked & np.roll(spells, 1))
        return len(np.unique(starts.cumsum()[labels & predictions])) / max(starts.sum(), 1)

    f1 = 2 * tp / max(2 * tp + fp + fn, 1)
    return f"{tp} / {fp} / {fn} | {f1:.3f} | {harmonic_mean([share_met(labels), share_met(predictions)]):.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, help="the folder of CAVIAR's ground-truth XML files")
    parser.add_argument("--neural", action="store_true", help="also learn close_nn for moving; needs PyTorch")
    parser.add_argument("-k", dest="match", default="", help='only runs whose "fluent: configuration" matches')
    parser.add_argument("--theories", action="store_true", help="print each fold's theory")
    arguments = parser.parse_args()
    raw = load(arguments.data)
    meeting = describe(raw, CLOSE["meeting"])
    labels = meeting["meeting"][meeting["both_inactive"] & meeting["close"]]
    print(f"{len(raw['frame'])} rows: {raw['meeting'].sum()} meeting, {raw['moving'].sum()} moving.")
    print(f"both_inactive & close covers {labels.sum()} rows of meeting, and {len(labels) - labels.sum()} others.\n")
    print("| fluent | configuration | tp / fp / fn | F1 | interval F1 | the paper's tp / fp / fn |")
    print("|---|---|---|---|---|---|")
    for fluent, close in CLOSE.items():
        table = describe(raw, close)
        for name, learner in configurations(fluent, arguments.neural).items():
            if not re.search(arguments.match, f"{fluent}: {name}"):
                continue
            result = cross_validate(learner(fluent), table, folds="fold")
            predictions, lengths = result.predictions, None
            if name == SMOOTHED:
                predictions, lengths = smoothed(learner(fluent), table, predictions)
            published = " / ".join(map(str, PUBLISHED.get((fluent, name), ())))
            print(f"| {fluent} | {name} | {scores(table, fluent, predictions)} | {published} |", flush=True)
            if lengths and arguments.theories:
                print(f"gaps and spells, by fold: {lengths}")
            for fold, fitted in result.learners.items() if arguments.theories else ():
                print(f"fold {fold}: {result.evaluations[fold].pointwise}\n{fitted.theory_}")


if __name__ == "__main__":
    main()
