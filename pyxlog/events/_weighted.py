"""Weighted clauses, trained in batch or in one pass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._compiled import positive
from ._clauses import HEADS
from ._engine import Engine, Limits
from ._learner import Learner, choice
from ._timeline import Timeline


@dataclass(eq=False, repr=False, kw_only=True)
class WeightedRuleLearner(Learner):
    """Gives a weight to every body that passes the fit gate. A head fires where their noisy-OR is above one half.

    After one pass, `prequential_` has for each head the share of each batch that was predicted
    wrongly before the weights learned from it.
    """

    max_clauses: int = 256
    training: str = "batch"
    steps: int = 300
    batch_size: int = 1000
    learning_rate: float = 0.05
    initial_logit: float = -2.0

    _pooled: ClassVar[bool] = True

    def partial_fit(self, table: Any, y: Any = None) -> WeightedRuleLearner:
        """Makes one pass over more rows, backward in time if `training` is "reverse".

        Only the weights learn from a stream: the first table that the learner sees decides the bodies.
        """
        limits = self._limits()
        if hasattr(self, "theory_"):
            learner, timeline = self, self.theory_._detected(self.theory_._read(table, labelled=True, y=y))
        else:
            learner = replace(self)
            timeline = learner._choose_bodies(*self._read(table, y), limits)
        learner._weigh(timeline, limits, one_pass=True)
        vars(self).update(vars(learner))
        return self

    def predict_proba(self, table: Any) -> NDArray[np.float64]:
        """For a direct target, returns each row's probabilities that the fluent does not hold, and that it does."""
        scores = self.theory_.scores(table)
        return np.column_stack([1 - scores, scores])

    def _fitted(self, timeline: Timeline, names: Sequence[str], limits: Limits) -> WeightedRuleLearner:
        fitted = replace(self)
        fitted._weigh(fitted._choose_bodies(timeline, names, limits), limits, one_pass=self.training != "batch")
        return fitted

    def _choose_bodies(self, timeline: Timeline, names: Sequence[str], limits: Limits) -> Timeline:
        self._schedule()  # a mistake in it should not wait for the search
        timeline = super()._choose_bodies(timeline, names, limits)
        clauses = tuple(replace(clause, logit=self.initial_logit) for clause in self.clauses_)
        self._theory = replace(self.theory_, clauses=clauses)
        self._optimizers: dict[str, dict[str, Any]] = {}
        self.prequential_: dict[str, list[float]] = {head: [] for head in HEADS[self.target]}
        return timeline

    def _schedule(self) -> dict[str, Any]:
        choice("training", self.training, ("batch", "forward", "reverse"))
        steps, batch_size = positive("steps", self.steps), positive("batch_size", self.batch_size)
        return {"rate": self.learning_rate, "steps": steps, "batch_size": batch_size}

    def _weigh(self, timeline: Timeline, limits: Limits, *, one_pass: bool) -> None:
        schedule = self._schedule()
        if one_pass:
            schedule["order"] = np.argsort(timeline.times, kind="stable")[:: -1 if self.training == "reverse" else 1]
        engine = Engine.reading(timeline, self.clauses_, limits)
        pools = {head: [clause for clause in self.clauses_ if clause.head == head] for head in self.prequential_}
        results = {}  # nothing changes unless every head succeeds
        for head, pool in pools.items():
            zeros = [0.0] * len(pool)
            weights = self._optimizers.get(head) or {"logits": [c.logit for c in pool], "mean": zeros, "square": zeros}
            results[head] = engine.call("weigh", head=head, bodies=engine.bodies(pool), weights=weights, **schedule)
        clauses = []
        for head, (weights, errors) in results.items():
            self._optimizers[head] = weights
            self.prequential_[head] += map(float, errors)
            clauses += [replace(c, logit=float(logit)) for c, logit in zip(pools[head], weights["logits"], strict=True)]
        self._theory = replace(self.theory_, clauses=tuple(clauses))
