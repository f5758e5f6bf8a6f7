"""Smooths a learner's predictions over time, by two lengths that each fold chooses on its training side.

The labels come in spells of seconds, and a clause reads one frame, so its predictions flicker. Smoothing
bridges short gaps and then drops short spells. Unlike the clauses, it looks at later frames.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from caviar_data import Table, continues

from pyxlog.events import RuleLearner, cross_validate

LENGTHS = [0, 12, 25, 50, 100]  # in frames, of which a second has 25


def smoothed(learner: RuleLearner, table: Table, predictions: np.ndarray) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Returns the learner's held-out predictions after smoothing, and each fold's two lengths."""
    result, chosen = predictions.copy(), []
    for fold in np.unique(table["fold"]):
        held_out = table["fold"] == fold
        chosen.append(_choose(learner, {name: column[~held_out] for name, column in table.items()}))
        result[held_out] = smooth(predictions, continues(table), *chosen[-1])[held_out]
    return result, chosen


def _choose(learner: RuleLearner, training: Table) -> tuple[int, int]:
    """Returns the shortest lengths with the best F1 in a cross-validation of the training rows."""
    inner = cross_validate(replace(learner, permutations=0), training, folds=4).predictions
    labels, linked = training[learner.label] == 1, continues(training)

    def f1(lengths: tuple[int, int]) -> float:
        predicted = smooth(inner, linked, *lengths)
        return 2 * (predicted & labels).sum() / max(predicted.sum() + labels.sum(), 1)

    return max(itertools.product(LENGTHS, LENGTHS), key=f1)


def smooth(holds: np.ndarray, linked: np.ndarray, gap: int, spell: int) -> np.ndarray:
    """Fills gaps of under `gap` rows between two spells of a run, and then drops spells of under `spell` rows."""
    starts, lengths = _stretches(holds, linked)
    between = linked[starts] & np.append(linked, False)[starts + lengths]
    holds = holds | np.repeat(between & (lengths < gap), lengths)
    _, lengths = _stretches(holds, linked)
    return holds & np.repeat(lengths >= spell, lengths)


def _stretches(holds: np.ndarray, linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = np.flatnonzero(~linked | (holds != np.roll(holds, 1)))
    return starts, np.diff(starts, append=len(holds))
