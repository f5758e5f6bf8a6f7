"""The settings of the learners. Each is checked when it is made."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._compiled import positive
from ..errors import InputError
from ._examples import relation_names


def check_share(name: str, value: Any) -> None:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must lie between 0 and 1, and is {value!r}")


def check_folds(name: str, value: Any) -> None:
    if positive(name, value) < 2:
        raise InputError(f"{name} must be at least 2, so that there is something to train on and to hold out")


def _check_rate(name: str, value: Any) -> None:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class _Descent:
    seed: int = 0
    learning_rate: float = 0.1

    def __post_init__(self) -> None:
        if not isinstance(self.seed, numbers.Integral) or not 0 <= int(self.seed) < 2**63:
            raise InputError(f"seed must be a whole number from 0, not {self.seed!r}")
        _check_rate("learning_rate", self.learning_rate)


@dataclass(frozen=True, kw_only=True)
class TrainConfig(_Descent):
    """Settings of `train_only` and `train_and_promote`. docs/learning.md describes each."""

    max_attempts: int = 5
    step_budget_per_attempt: int = 150
    tau_start: float = 2.0
    tau_floor: float = 0.05
    allow_recursive_candidates: bool = False
    max_novel_rate: float = 0.5
    protected_relations: Sequence[str] = ()
    holdout_threshold: float = 0.95
    holdout_folds: int = 5
    check_ambiguity: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("max_attempts", "step_budget_per_attempt"):
            positive(name, getattr(self, name))
        for name in ("tau_start", "tau_floor"):
            _check_rate(name, getattr(self, name))
        for name in ("max_novel_rate", "holdout_threshold"):
            check_share(name, getattr(self, name))
        check_folds("holdout_folds", self.holdout_folds)
        if self.tau_floor > self.tau_start:
            raise InputError(f"tau_floor, {self.tau_floor}, is above tau_start, {self.tau_start}")
        object.__setattr__(self, "protected_relations", tuple(relation_names(self.protected_relations) or ()))


@dataclass(frozen=True, kw_only=True)
class NeuroSymbolicTrainingConfig(_Descent):
    """Settings of `train_neurosymbolic_program`, which takes `steps` of Adam on all the examples."""

    steps: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        positive("steps", self.steps)


@dataclass(frozen=True, kw_only=True)
class CreditConfig(NeuroSymbolicTrainingConfig):
    """Settings of `train_engine_mode`, `kfold_select` and `frozen_select`."""

    learning_rate: float = 0.05
    allow_recursive_candidates: bool = False
