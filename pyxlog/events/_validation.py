"""Cross-validation over whole groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled import positive
from .._display import text_table
from ..errors import InputError
from ._columns import columns_of
from ._engine import Engine
from ._learner import Learner
from ._scores import Evaluation, evaluate
from ._timeline import Timeline


@dataclass(frozen=True, repr=False)
class CrossValidation(Evaluation):
    """`pointwise` and `interval` pool the counts of all folds."""

    predictions: NDArray[np.bool_]
    """For each row, from the learner that did not see it."""
    folds: NDArray[Any]
    """Each row's fold."""
    learners: dict[Any, Learner]
    """For each fold, the learner that was fitted on the others."""
    evaluations: dict[Any, Evaluation]
    """For each fold, that learner's scores on it."""

    def __repr__(self) -> str:
        rows = [["fold", "F1", "tp", "fp", "fn", "clauses", "stopped at"]]
        for fold, learner in self.learners.items():
            s, reasons = self.evaluations[fold].pointwise, ", ".join(stop.reason for stop in learner.stops_.values())
            rows.append([str(fold), f"{s.f1:.3f}", *map(str, (s.tp, s.fp, s.fn, len(learner.clauses_))), reasons])
        return text_table(super().__str__(), rows)

    __str__ = __repr__


def cross_validate(
    learner: Learner | Sequence[Learner], table: Any, y: Any = None, *, folds: int | str = 5
) -> CrossValidation:
    """Fits a copy of the learner without each fold, and predicts that fold.

    `folds` is a column that gives each row's fold, or a number of folds, to which whole groups are
    dealt so as to balance the positives. Thresholds, gates and detectors all come from the training side.
    So does the choice among a list of learners: each fold takes the first of those with the best
    pointwise F1 in a cross-validation of its training rows, over the first learner's `inner_folds`.
    """
    learners = list(learner) if isinstance(learner, Sequence) else [learner]
    if not learners or not all(isinstance(each, Learner) for each in learners):
        raise InputError("cross_validate needs a learner, or a list of learners")
    table, options = columns_of(table), []
    columns: dict[str, Any] = {}
    for each in learners:
        timeline, names = each._read(table, y, [folds] if isinstance(folds, str) else [])
        if timeline.layout != learners[0]._layout():
            raise InputError("the learners must agree on label, time, entity, group and max_gap")
        columns.update(timeline.columns)
        options.append(_Option(each, names))
    return _validate(options, timeline.with_columns(columns), folds)


class _Option(NamedTuple):
    learner: Learner
    features: list[str]


def _validate(options: list[_Option], timeline: Timeline, folds: int | str) -> CrossValidation:
    assigned = _assign(timeline, folds)
    predictions, learners, evaluations = np.zeros(len(timeline), bool), {}, {}
    for fold in np.unique(assigned).tolist():
        held_out = assigned == fold
        try:
            learners[fold] = _fit_best(options, timeline.take(~held_out))
        except InputError as error:
            raise InputError(f"without fold {fold}, {error.message}", error.remedy) from None
        test = timeline.take(held_out)
        predictions[held_out] = learners[fold].theory_._predict(test)
        evaluations[fold] = evaluate(test, predictions[held_out])
    pooled = evaluate(timeline, predictions)
    return CrossValidation(pooled.pointwise, pooled.interval, predictions, assigned, learners, evaluations)


def _fit_best(options: list[_Option], timeline: Timeline) -> Learner:
    best, folds = options[0], options[0].learner.inner_folds
    if len(options) > 1:
        best = max(options, key=lambda option: _validate([option], timeline, folds).pointwise.f1)
    return best.learner._fitted(timeline, best.features, best.learner._limits())


def _assign(timeline: Timeline, folds: int | str) -> NDArray[Any]:
    if not isinstance(folds, str):
        return np.asarray(Engine(timeline, ()).call("folds", folds=positive("folds", folds), grouped=True))
    assigned = timeline.columns[folds]
    first = np.unique(timeline.groups, return_index=True)[1]
    if (strays := assigned != assigned[first[timeline.groups]]).any():
        raise InputError(
            f"the column {folds} puts the group of {timeline.name(int(strays.argmax()))} in two folds",
            "keep each group in one fold, so that it cannot leak into its own test",
        )
    return assigned
