"""Pointwise and interval F1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._timeline import Timeline


@dataclass(frozen=True)
class Scores:
    """Counts of rows or of intervals. A ratio of no cases is 0."""

    tp: int
    """Labelled, and met by a prediction."""
    fp: int
    """Predicted, and met by no label."""
    fn: int
    """Labelled, and met by no prediction."""
    predicted: int
    """For rows this is tp + fp. For intervals it need not be, since one may meet several."""

    @property
    def precision(self) -> float:
        return (self.predicted - self.fp) / max(self.predicted, 1)

    @property
    def recall(self) -> float:
        return self.tp / max(self.tp + self.fn, 1)

    @property
    def f1(self) -> float:
        return 2 * self.precision * self.recall / (self.precision + self.recall) if self.tp else 0.0

    def __str__(self) -> str:
        ratios = f"F1 {self.f1:.3f}, precision {self.precision:.3f}, recall {self.recall:.3f}"
        return f"{ratios} (tp / fp / fn {self.tp} / {self.fp} / {self.fn})"


@dataclass(frozen=True)
class Evaluation:
    """Predictions against labels. Two intervals meet if they share a row."""

    pointwise: Scores
    interval: Scores

    def __str__(self) -> str:
        return f"pointwise {self.pointwise}\ninterval  {self.interval}"


def evaluate(timeline: Timeline, predicted: NDArray[np.bool_]) -> Evaluation:
    assert timeline.labels is not None
    both = timeline.labels & predicted
    tp, claimed = int(both.sum()), int(predicted.sum())
    pointwise = Scores(tp, claimed - tp, int(timeline.labels.sum()) - tp, claimed)
    (wanted, found), (offered, confirmed) = (
        (int(numbers.max(initial=-1)) + 1, len(np.unique(numbers[both])))
        for numbers in map(timeline.intervals, (timeline.labels, predicted))
    )
    return Evaluation(pointwise, Scores(found, offered - confirmed, wanted - found, offered))
