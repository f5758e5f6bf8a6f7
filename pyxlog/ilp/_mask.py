"""Differentiable ILP: a softmax over the candidates, trained on their sparse covers."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import torch

from ._artifact import LearnedArtifact
from ._candidates import Candidates, Fit, Flags, pack
from ._config import TrainConfig
from ._descent import descend, log_likelihoods
from ._examples import Background, Examples, Source, Tables

_STABLE_STEPS = 5  # for which the heaviest candidate must fit every example
_COMPARED = 64  # of the candidates with one cover; each costs an evaluation of the program
_KEPT_WEIGHTS = 10


@dataclass(frozen=True)
class TrainResult:
    """`converged` says that the rule derives every positive and no negative. If not, it is the best that was seen."""

    converged: bool
    discovered_rule: str
    precision: float
    recall: float
    attempt_count: int
    total_steps: int
    artifact: LearnedArtifact = field(repr=False)


class Attempt(NamedTuple):
    converged: bool
    fit: Fit
    column: int
    shares: torch.Tensor  # by column
    losses: list[float]


class Mask:
    """The mask over some of the examples. Candidates with one cover would get one gradient, so they share a column."""

    def __init__(self, candidates: Candidates, among: Flags, config: TrainConfig) -> None:
        self._candidates, self._among, self._config = candidates, among, config
        covers, numbers = candidates.covers & pack(among), dict[bytes, int]()
        self._columns = np.array([numbers.setdefault(cover.tobytes(), len(numbers)) for cover in covers])
        self._firsts = np.unique(self._columns, return_index=True)[1]
        self._entries = tuple(map(torch.from_numpy, candidates.members(covers[self._firsts])))
        labels = candidates.labels
        self._labels = torch.from_numpy(labels)
        sizes = np.bincount(labels[among], minlength=2)[labels.astype(int)]
        self._importance = torch.from_numpy(among / np.maximum(sizes, 1))  # each class counts the same

    def train(self) -> list[Attempt]:
        """Makes attempts until one converges, and returns them all."""
        generator = torch.Generator().manual_seed(int(self._config.seed))
        attempts = [self._attempt(generator)]
        while not attempts[-1].converged and len(attempts) < self._config.max_attempts:
            attempts.append(self._attempt(generator))
        return attempts

    def _loss(self, shares: torch.Tensor) -> torch.Tensor:
        columns, examples = self._entries
        credit = shares.new_zeros(len(self._labels)).index_add(0, examples, shares.index_select(0, columns))
        return -(self._importance * log_likelihoods(credit, self._labels)).sum()

    def _attempt(self, generator: torch.Generator) -> Attempt:
        config = self._config
        logits = (0.1 * torch.randn(len(self._firsts), dtype=torch.float64, generator=generator)).requires_grad_()
        tau, deadline = config.tau_start, self._candidates.background.deadline
        steps = descend([logits], config.learning_rate, lambda: self._loss((logits / tau).softmax(0)), deadline)
        losses: list[float] = []
        fits: dict[int, Fit] = {}
        stable = 0
        for tau in np.geomspace(config.tau_start, config.tau_floor, config.step_budget_per_attempt):  # noqa: B007
            losses.append(next(steps))
            column = int(logits.argmax())
            if column not in fits:
                cover = self._candidates.cover(self._firsts[column])
                fits[column] = Fit.of(cover[self._among], self._candidates.labels[self._among])
            stable = stable + 1 if fits[column].f1 == 1 else 0
            if stable == _STABLE_STEPS:
                break
        best = max(fits, key=lambda column: fits[column].f1)
        return Attempt(fits[best].f1 == 1, fits[best], best, (logits.detach() / tau).softmax(0), losses)

    def choose(self, attempts: list[Attempt]) -> tuple[Attempt, int]:
        """Returns the best attempt, and of its column's candidates, the one that claims the fewest facts."""
        best = max(attempts, key=lambda attempt: attempt.fit.f1)
        tied: list[int] = np.flatnonzero(self._columns == best.column).tolist()
        tied.sort(key=lambda c: self._candidates.described[c]["recursive"])
        if len(tied) == 1 or not best.converged:
            return best, tied[0]
        return best, min(tied[:_COMPARED], key=lambda c: self._candidates.audit(c)["added"])

    def learn(self, template: str) -> tuple[TrainResult, int]:
        """Trains, and returns the outcome with its candidate's number."""
        attempts = self.train()
        best, chosen = self.choose(attempts)
        rules = self._candidates.rules
        heaviest = best.shares.argsort(descending=True, stable=True)[:_KEPT_WEIGHTS].tolist()
        weights = {rules[chosen if c == best.column else self._firsts[c]]: float(best.shares[c]) for c in heaviest}
        found = rules[chosen], best.fit.precision, best.fit.recall
        digest = hashlib.sha256(self._candidates.background.program._source).hexdigest()
        artifact = LearnedArtifact(
            template, found[0], best.converged, found[1], found[2], weights, best.losses, digest, self._config
        )
        steps = sum(len(attempt.losses) for attempt in attempts)
        return TrainResult(best.converged, *found, len(attempts), steps, artifact), chosen


def train_only(
    source: Source,
    mask_name: str,
    positives: Examples,
    negatives: Examples = None,
    config: TrainConfig | None = None,
    *,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> TrainResult:
    """Fills the slots of `learnable(mask_name)` so that the rule derives the positives and not the negatives."""
    config, background = config or TrainConfig(), Background.of(source, inputs, timeout)
    candidates = Candidates(
        background, mask_name, [positives, negatives], candidate_relations, config.allow_recursive_candidates
    )
    return Mask(candidates, candidates.group < 2, config).learn(mask_name)[0]
