"""Choosing a rule by its held-out score. The engine's arbiter applies the gates and the tie rules."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .._call import call
from .._compiled import positive
from ..errors import InputError
from ._candidates import Flags
from ._config import CreditConfig, check_folds, check_share
from ._credit import Credit, Perception
from ._examples import Background, Examples, Source, Tables
from ._holdout import HeldOut
from ._perception import Detector, Features, Networks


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
    permutations: int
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
        if self.permutations != 0:
            positive("permutations", self.permutations)

    def decide(self, credit: Credit, folds: list[Flags], predicted: Flags) -> Selection:
        """`predicted` says of each of the credit's pairs whether it scored one half or more when it was held out."""
        c, held_out = credit.candidates, HeldOut(credit, folds, predicted, self.metric)
        scores, withheld = held_out.scores(c.labels).tolist(), held_out.withheld.tolist()
        min_fit = self.min_fit
        if self.permutations:
            chance = held_out.null(self.permutations, 1 - held_out.withheld >= self.min_coverage)
            min_fit = max(min_fit, math.nextafter(chance, 2))
        verdict = call(
            "arbitrate",
            candidates=[
                {"name": each["rule"], "score": score, "withheld": share, "neural": bool(each["network"])}
                for each, score, share in zip(c.described, scores, withheld, strict=True)
            ],
            gates={"min_coverage": self.min_coverage, "min_fit": min_fit, "examples": len(c.labels)},
        )
        return Selection(
            c.rules[verdict["winner"]] if verdict["winner"] >= 0 else None,
            verdict["reason"],
            verdict["detail"],
            float(verdict["margin"]),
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
    permutations: int = 0,
    witness_mask: Any = None,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> Selection:
    """Picks the candidate with the best held-out score, averaged over folds, or abstains.

    Each fold trains copies of the networks on the other folds, as `train_engine_mode` does, so pass
    networks that have not seen these examples. They are left as they were.
    With `permutations`, a candidate must also beat what the best one scores on shuffled labels.
    """
    arbiter = _Arbiter(holdout_score, min_fit, min_coverage, permutations, witness_mask is not None)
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
    dealt, predicted = (
        credit.candidates.folds(credit.everything, folds, credit.config.seed),
        np.zeros_like(credit.masked),
    )
    for held in dealt:
        background.deadline.check()
        copies = _copies(credit.networks)
        if copies:
            credit.train(copies, ~held)
        predicted |= _predictions(credit, copies) & held[credit.example]
    return arbiter.decide(credit, dealt, predicted)


def _predictions(credit: Credit, networks: dict[str, Detector]) -> Flags:
    return credit.evaluate(networks).numpy() >= 0.5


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
    permutations: int = 0,
    witness_mask: Any = None,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> Selection:
    """Applies the gates of `kfold_select` to networks as they are: no training, no gradient and no folds."""
    arbiter = _Arbiter(holdout_score, min_fit, min_coverage, permutations, witness_mask is not None)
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
    return arbiter.decide(credit, [credit.everything], _predictions(credit, credit.networks))
