"""Choosing a rule by its held-out score. The engine's arbiter applies the gates and the tie rules."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import torch
from numpy.typing import NDArray

from .._call import call
from ..errors import InputError
from ._candidates import Flags
from ._config import CreditConfig, check_folds, check_share
from ._credit import Credit, Perception
from ._examples import Background, Examples, Source, Tables
from ._perception import Detector, Features, Networks

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Selection:
    """A rule, or None with the reason for abstaining."""

    rule: str | None
    reason: str  # "selected", "coverage_gate", "fit_gate" or "tie"
    detail: str
    margin: float  # the best score less the next one that passed the gates
    tied: list[str] = field(repr=False)  # the rules in the tie band, best first
    scores: dict[str, float] = field(repr=False)  # every candidate's, best first
    coverage: dict[str, float] = field(repr=False)  # the share of the examples that each score rests on


@dataclass(frozen=True)
class _Arbiter:
    metric: str
    min_fit: float
    min_coverage: float
    masked: bool

    def __post_init__(self) -> None:
        if self.metric not in ("accuracy", "f1"):
            raise InputError(f"holdout_score cannot be {self.metric!r}", 'use "accuracy" or "f1"')
        if self.metric == "f1" and self.masked:
            raise InputError(
                "a witness mask cannot be used with F1, since it may hide the positives that F1 needs",
                'use holdout_score="accuracy"',
            )
        for name in ("min_fit", "min_coverage"):
            check_share(name, getattr(self, name))

    def measure(self, credit: Credit, scores: torch.Tensor, held: Flags) -> tuple[Floats, Floats]:
        """Returns each candidate's score on a fold, or NaN if it has none, and how many facts it was unsure of.

        More witnesses can only raise a noisy-OR, so a masked one leaves a fact unsure only if the rest fall short.
        """
        labels, predicted = credit.candidates.labels, scores.numpy() >= 0.5
        unsure, positive = credit.masked & ~predicted, labels[credit.example]

        def count(pairs: Flags) -> Floats:
            chosen = credit.candidate[pairs & held[credit.example]]
            return np.bincount(chosen, minlength=len(credit.candidates.rules)).astype(np.float64)

        hits, false_alarms, withheld = count(predicted & positive), count(predicted & ~positive), count(unsure)
        errors = false_alarms + (labels & held).sum() - hits - count(unsure & positive)
        cases = 2 * hits + errors if self.metric == "f1" else held.sum() - withheld
        with np.errstate(invalid="ignore"):
            return (cases - errors) / cases, withheld

    def decide(self, credit: Credit, folds: list[tuple[Floats, Floats]]) -> Selection:
        c = credit.candidates
        by_fold = np.array([scores for scores, _ in folds])
        scores = (np.nansum(by_fold, 0) / np.maximum(np.isfinite(by_fold).sum(0), 1)).tolist()
        withheld = (np.sum([unsure for _, unsure in folds], 0) / len(c.labels)).tolist()
        verdict = call(
            "arbitrate",
            candidates=[
                {"name": each["rule"], "score": score, "withheld": share, "neural": bool(each["network"])}
                for each, score, share in zip(c.described, scores, withheld, strict=True)
            ],
            gates={"min_coverage": self.min_coverage, "min_fit": self.min_fit, "examples": len(c.labels)},
        )
        return Selection(
            c.rules[verdict["winner"]] if verdict["winner"] >= 0 else None,
            verdict["reason"],
            verdict["detail"],
            verdict["margin"],
            [c.rules[i] for i in verdict["tied"]],
            dict(sorted(zip(c.rules, scores, strict=True), key=lambda item: -item[1])),
            {rule: 1 - share for rule, share in zip(c.rules, withheld, strict=True)},
        )


def kfold_select(
    program: Source,
    mask_name: str,
    positives: Examples,
    negatives: Examples = None,
    config: CreditConfig | None = None,
    *,
    folds: int = 4,
    networks: Networks = None,
    features: Features = None,
    output: str | None = None,
    holdout_score: Literal["accuracy", "f1"] = "accuracy",
    min_fit: float = 0.75,
    min_coverage: float = 0.5,
    witness_mask: Any = None,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> Selection:
    """Picks the candidate with the best held-out score, averaged over folds, or abstains.

    Each fold trains copies of the networks on the other folds, as `train_engine_mode` does, so pass
    networks that have not seen these examples. They are left as they were.
    """
    arbiter = _Arbiter(holdout_score, min_fit, min_coverage, witness_mask is not None)
    check_folds("folds", folds)
    background, perception = (
        Background.of(program, inputs, timeout),
        Perception(networks, features, output, witness_mask),
    )
    credit = Credit(background, mask_name, [positives, negatives], candidate_relations, config, perception)
    labels = credit.candidates.labels
    needed, kind = (labels.sum(), "positive examples") if holdout_score == "f1" else (len(labels), "examples")
    if needed < folds:
        raise InputError(f"{needed} {kind} are too few for {folds} folds", "use fewer folds, or give more examples")
    measured = []
    for held in credit.candidates.folds(credit.everything, folds, credit.config.seed):
        background.deadline.check()
        copies = _copies(credit.networks)
        if copies:
            credit.train(copies, ~held)
        measured.append(arbiter.measure(credit, credit.evaluate(copies), held))
    return arbiter.decide(credit, measured)


def _copies(networks: dict[str, Detector]) -> dict[str, Detector]:
    """Copies networks, which go on sharing what they shared, but not their features."""
    return copy.deepcopy(networks, {id(each.features): each.features for each in networks.values()})


def frozen_select(
    program: Source,
    mask_name: str,
    positives: Examples,
    negatives: Examples = None,
    config: CreditConfig | None = None,
    *,
    networks: Networks = None,
    features: Features = None,
    output: str | None = None,
    holdout_score: Literal["accuracy", "f1"] = "accuracy",
    min_fit: float = 0.75,
    min_coverage: float = 0.5,
    witness_mask: Any = None,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> Selection:
    """Applies the gates of `kfold_select` to networks as they are: no training, no gradient and no folds."""
    arbiter = _Arbiter(holdout_score, min_fit, min_coverage, witness_mask is not None)
    background, perception = (
        Background.of(program, inputs, timeout),
        Perception(networks, features, output, witness_mask),
    )
    credit = Credit(background, mask_name, [positives, negatives], candidate_relations, config, perception)
    for name, detector in credit.networks.items():
        if any(part.training for part in detector.modules() if part is not detector):
            raise InputError(
                f"network {name} is in training mode, where dropout and batch statistics would change its scores",
                "call eval() on it first",
            )
    return arbiter.decide(credit, [arbiter.measure(credit, credit.evaluate(credit.networks), credit.everything)])
