"""What candidates score on the examples that were held out, under the true labels or shuffled ones."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ._candidates import Flags
from ._credit import Credit

_QUANTILE = 0.95  # of the best scores under shuffled labels, which a candidate must beat


class HeldOut:
    """Fixed predictions for folds that share out the examples.

    More witnesses can only raise a noisy-OR, so a masked one leaves a fact unsure only if the rest fall short.
    """

    def __init__(self, credit: Credit, folds: list[Flags], predicted: Flags, metric: str) -> None:
        self._credit, self._folds, self._metric = credit, np.array(folds), metric
        self._shape = len(folds), len(credit.candidates.rules)
        self._cells = self._folds.argmax(0)[credit.example] * self._shape[1] + credit.candidate
        self._predicted, self._unsure = np.flatnonzero(predicted), np.flatnonzero(credit.masked & ~predicted)
        self._claims, self._doubts = self._count(self._predicted), self._count(self._unsure)
        self.withheld = self._doubts.sum(0) / len(credit.everything)  # each candidate's share of unsure facts

    def _count(self, pairs: NDArray[np.intp], among: Flags | None = None) -> NDArray[np.intp]:
        """Counts, by fold and candidate, some pairs whose example is among some."""
        chosen = pairs if among is None else pairs[among[self._credit.example[pairs]]]
        return np.bincount(self._cells[chosen], minlength=math.prod(self._shape)).reshape(self._shape)

    def scores(self, labels: Flags) -> NDArray[np.float64]:
        """Returns each candidate's mean over the folds in which it has a score, or 0 if there is none."""
        hits = self._count(self._predicted, labels)
        misses = (self._folds & labels).sum(1, keepdims=True) - hits - self._count(self._unsure, labels)
        errors = self._claims - hits + misses
        cases = 2 * hits + errors if self._metric == "f1" else self._folds.sum(1, keepdims=True) - self._doubts
        return np.asarray(((cases - errors) / np.maximum(cases, 1)).sum(0) / np.maximum((cases > 0).sum(0), 1))

    def null(self, permutations: int, eligible: Flags) -> float:
        """Returns a high quantile of the best score when the labels are shuffled within each fold."""
        random, labels = np.random.default_rng(self._credit.config.seed), self._credit.candidates.labels.copy()
        best = []
        for _ in range(permutations):
            self._credit.candidates.background.deadline.check()
            for fold in self._folds:
                labels[fold] = random.permutation(labels[fold])
            best.append(self.scores(labels)[eligible].max(initial=0))
        return float(np.quantile(best, _QUANTILE, method="inverted_cdf"))
