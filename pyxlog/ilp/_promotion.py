"""The gates that a learned rule passes before it enters the program."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from .._program import Program
from ._artifact import LearnedArtifact
from ._candidates import Candidates, Fit, pack
from ._config import TrainConfig
from ._examples import Background, Examples, Source, Tables
from ._mask import Mask

# The groups of examples, in order.
_GROUPS = ("training_positive", "training_negative", "holdout_positive", "holdout_negative")


class PromotionStatus(str, Enum):
    """The outcome of `train_and_promote`. Each equals its name."""

    PROMOTED = "PROMOTED"
    GATE_FAILED = "GATE_FAILED"
    NOT_CONVERGED = "NOT_CONVERGED"
    MANUAL_REVIEW_REQUIRED = "MANUAL_REVIEW_REQUIRED"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class GateResult:
    name: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class PromotionResult:
    """No gate runs unless training converged and some held-out example was given."""

    status: PromotionStatus
    discovered_rule: str
    artifact: LearnedArtifact = field(repr=False)
    gates: list[GateResult] = field(default_factory=list)
    committed_source: str | None = field(default=None, repr=False)  # only if it was promoted
    ambiguous_alternatives: list[str] | None = None  # the other rules that fit every example, if they were looked for


def train_and_promote(
    source: Source,
    mask_name: str,
    positives: Examples,
    negatives: Examples = None,
    config: TrainConfig | None = None,
    holdout_positives: Examples = None,
    holdout_negatives: Examples = None,
    *,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> PromotionResult:
    """Learns a rule as `train_only` does, and commits it to the source if it passes every gate."""
    config, background = config or TrainConfig(), Background.of(source, inputs, timeout)
    groups = [positives, negatives, holdout_positives, holdout_negatives]
    candidates = Candidates(background, mask_name, groups, candidate_relations, config.allow_recursive_candidates)
    trained, chosen = Mask(candidates, candidates.group < 2, config).learn(mask_name)
    found = trained.discovered_rule, trained.artifact
    if not trained.converged:
        return PromotionResult(PromotionStatus.NOT_CONVERGED, *found)
    if (candidates.group < 2).all():
        return PromotionResult(PromotionStatus.MANUAL_REVIEW_REQUIRED, *found)

    audit = candidates.audit(chosen, config.protected_relations)
    by_group = [_examples_gate(candidates, chosen, group) for group in range(len(_GROUPS))]
    gates = [
        *by_group[:2],
        _novelty_gate(audit, config.max_novel_rate),
        _protection_gate(audit),
        _generalization_gate(candidates, config),
        _schema_gate(candidates.described[chosen]["untyped"]),
        *by_group[2:],
    ]
    rivals = _rivals(candidates, chosen) if config.check_ambiguity else None
    if not all(gate.passed for gate in gates):
        return PromotionResult(PromotionStatus.GATE_FAILED, *found, gates, None, rivals)
    committed = candidates.commit(chosen)
    Program.compile(
        committed, inputs=background.inputs, timeout=background.deadline.left(), **background.program._options
    )
    return PromotionResult(PromotionStatus.PROMOTED, *found, gates, committed, rivals)


def _examples_gate(candidates: Candidates, chosen: int, group: int) -> GateResult:
    among = candidates.group == group
    derived = candidates.cover(chosen)[among]
    passed = bool((derived == candidates.labels[among]).all())
    return GateResult(_GROUPS[group], passed, f"it derives {derived.sum()} of {len(derived)}")


def _some(facts: dict[str, Any]) -> str:
    return f", such as {', '.join(facts['some'])}" if facts["count"] else ""


def _novelty_gate(audit: dict[str, Any], most: float) -> GateResult:
    novel, added = audit["novel"], audit["added"]
    rate = novel["count"] / max(added, 1)
    detail = f"{novel['count']} of its {added} new facts are no positive example{_some(novel)}"
    return GateResult("novel_fact_audit", rate <= most, f"{detail}: a rate of {rate:.3g}, and max_novel_rate is {most}")


def _protection_gate(audit: dict[str, Any]) -> GateResult:
    lost, violation = audit["lost"], audit["violation"]
    detail = f"{lost['count']} protected facts are lost{_some(lost)}" + (f"; {violation}" if violation else "")
    return GateResult("regression_check", not lost["count"] and not violation, detail)


def _generalization_gate(candidates: Candidates, config: TrainConfig) -> GateResult:
    """Learns again without each fold of the training examples, and pools the predictions for the folds."""
    training = candidates.group < 2
    folds = min(config.holdout_folds, int((candidates.group == 0).sum()))
    if folds < 2:
        return GateResult("holdout_f1", False, "one positive example cannot be both trained on and held out")
    predicted = np.zeros_like(training)
    for held in candidates.folds(training, folds, config.seed):
        mask = Mask(candidates, training & ~held, config)
        predicted |= candidates.cover(mask.choose(mask.train())[1]) & held
    f1, least = Fit.of(predicted[training], candidates.labels[training]).f1, config.holdout_threshold
    return GateResult("holdout_f1", f1 >= least, f"F1 is {f1:.3f} over {folds} folds, and holdout_threshold is {least}")


def _schema_gate(untyped: list[str]) -> GateResult:
    if untyped:
        return GateResult("typed_schema", False, f"no pred declares the columns of terms in {', '.join(untyped)}")
    return GateResult("typed_schema", True, "each of its relations has a declared or a scalar type in each column")


def _rivals(candidates: Candidates, chosen: int) -> list[str]:
    fitting = (candidates.covers == pack(candidates.labels)).all(1)
    return [candidates.rules[c] for c in np.flatnonzero(fitting) if c != chosen]
