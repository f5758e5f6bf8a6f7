"""Learning rules from examples: their bodies, their weights, and the networks inside them.

Covers, witnesses and counts come from the engine. PyTorch does the gradients, and loads when
a name that needs it is first used.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ._artifact import LearnedArtifact
from ._config import CreditConfig, NeuroSymbolicTrainingConfig, TrainConfig
from ._exact import ExactInductionResult, ScoredCandidate, induce_exact

if TYPE_CHECKING:
    from ._arbiter import Selection, frozen_select, kfold_select
    from ._bodies import NeuralBodySpec
    from ._credit import EngineModeResult, train_engine_mode
    from ._mask import TrainResult, train_only
    from ._promotion import GateResult, PromotionResult, PromotionStatus, train_and_promote
    from ._weights import NeuroSymbolicTrainingResult, train_neurosymbolic_program

__all__ = [
    "CreditConfig",
    "EngineModeResult",
    "ExactInductionResult",
    "GateResult",
    "LearnedArtifact",
    "NeuralBodySpec",
    "NeuroSymbolicTrainingConfig",
    "NeuroSymbolicTrainingResult",
    "PromotionResult",
    "PromotionStatus",
    "ScoredCandidate",
    "Selection",
    "TrainConfig",
    "TrainResult",
    "frozen_select",
    "induce_exact",
    "kfold_select",
    "train_and_promote",
    "train_engine_mode",
    "train_neurosymbolic_program",
    "train_only",
]

_NEED_TORCH = ("_arbiter", "_bodies", "_credit", "_mask", "_promotion", "_weights")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _NEED_TORCH:
            if (found := getattr(importlib.import_module(f".{module}", __name__), name, None)) is not None:
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
