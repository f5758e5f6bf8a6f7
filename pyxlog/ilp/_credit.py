"""Engine-mode credit: a candidate's score on a fact is its cover, or the noisy-OR of its witnesses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import torch

from .._compiled import Compiled
from .._modes import mode
from .._outputs import read_output
from .._program import Program
from ..errors import InputError
from ._candidates import Candidates, Flags, Indexes
from ._config import CreditConfig
from ._descent import descend, log_likelihoods, seeded
from ._examples import Background, Examples, Source, Tables
from ._perception import Detector, Features, Networks, detectors

# A witness counts as no surer than this, so that the logarithm of its complement has a gradient.
_SUREST = 1 - 1e-15


class Perception(NamedTuple):
    """The caller's arguments about networks."""

    networks: Networks
    features: Features
    output: str | None
    witness_mask: Any

    def masks(self, names: Iterable[str]) -> Mapping[str, Any]:
        masks = self.witness_mask if isinstance(self.witness_mask, Mapping) else dict.fromkeys(names, self.witness_mask)
        if unknown := set(masks) - set(names):
            raise InputError(f"there is a witness mask for {min(unknown)}, which is not among the networks")
        return masks


class _Witnesses:
    """One network's witnesses, less the masked ones. A pair is a candidate and an example."""

    def __init__(self, candidates: Candidates, detector: Detector, labels: int, mask: Any) -> None:
        own = np.array([each["network"] == detector.name for each in candidates.described])
        candidate, example, row, label = (column[own[candidates.witnesses[0]]] for column in candidates.witnesses)
        self.pairs = candidate * len(candidates.labels) + example
        hidden = _read_mask(mask, detector, labels)[row, label]
        self.withheld, self.pairs = self.pairs[hidden], self.pairs[~hidden]
        rows, places = np.unique(row[~hidden], return_inverse=True)
        self._rows, self._labels = rows, labels
        self._cells = torch.from_numpy(places * labels + label[~hidden])

    def log_misses(self, detector: Detector) -> torch.Tensor:
        """Returns, for each witness, the log-probability that its input has another label than its fact."""
        if not len(self._rows):
            return torch.zeros(0, dtype=torch.float64)
        raw = detector(torch.from_numpy(self._rows))
        output = read_output(detector.name, raw, detector.output, self._rows[:, None], self._labels, "cpu", Counter())
        values = output.tensor.double().reshape(-1).index_select(0, self._cells)
        return torch.log1p(-(values.exp() if output.log else values).clamp_max(_SUREST))


def _read_mask(mask: Any, detector: Detector, labels: int) -> Flags:
    rows = len(detector.features)
    flags = np.zeros(rows, bool) if mask is None else np.asarray(mask.cpu() if torch.is_tensor(mask) else mask)
    if flags.dtype != bool or flags.shape not in ((rows,), (rows, labels)):
        raise InputError(
            f"the witness mask of {detector.name} is misaligned: it is {flags.dtype} of shape {list(flags.shape)}",
            f"pass bools in the shape [{rows}] or [{rows}, {labels}], True for a witness to withhold",
        )
    return np.broadcast_to(flags.reshape(rows, -1), (rows, labels))


def _count_labels(program: Compiled, networks: dict[str, Detector]) -> dict[str, int]:
    """Checks networks against their declarations, on a twin of the program so that the caller's stays as it is."""
    twin = Program(program._handle, b"", program._options)
    for name, detector in networks.items():
        twin.register_network(name, detector, output=detector.output)
    return {name: len(twin.network_metadata(name)["declared"][0]["labels"]) for name in networks}


def _marked(pairs: Indexes, some: Indexes) -> Flags:
    """Says which of the sorted pairs are among some of them."""
    flags = np.zeros(len(pairs), bool)
    flags[np.searchsorted(pairs, some)] = True
    return flags


class Credit:
    """Every candidate's score on every example, kept as the pairs whose score can be above 0."""

    def __init__(
        self,
        background: Background,
        template: str,
        examples: list[Examples],
        relations: Iterable[str] | None,
        config: CreditConfig | None,
        perception: Perception,
    ) -> None:
        self.config = config or CreditConfig()
        self.networks = detectors(background.program, perception.networks, perception.features, perception.output)
        labels, masks = _count_labels(background.program, self.networks), perception.masks(self.networks)
        rows = {name: len(detector.features) for name, detector in self.networks.items()}
        self.candidates = c = Candidates(
            background, template, examples, relations, self.config.allow_recursive_candidates, rows
        )
        self.everything: Flags = np.ones(len(c.labels), bool)
        self._witnesses = {
            name: _Witnesses(c, net, labels[name], masks.get(name)) for name, net in self.networks.items()
        }
        candidate, example = c.members(c.covers)
        covered = candidate * len(c.labels) + example
        withheld = np.concatenate([covered[:0], *(w.withheld for w in self._witnesses.values())])
        pairs = np.sort(
            np.concatenate([covered, withheld, *(w.pairs for w in self._witnesses.values())]), kind="stable"
        )
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        self.candidate, self.example = np.divmod(pairs, len(c.labels))
        self.masked, self._covered = _marked(pairs, withheld), torch.from_numpy(_marked(pairs, covered))
        self._places = {name: torch.from_numpy(np.searchsorted(pairs, w.pairs)) for name, w in self._witnesses.items()}

    def scores(self, networks: dict[str, Detector]) -> torch.Tensor:
        """Returns the score of each pair."""
        log_miss = torch.zeros(len(self._covered), dtype=torch.float64)
        for name, witnesses in self._witnesses.items():
            log_miss = log_miss.index_add(0, self._places[name], witnesses.log_misses(networks[name]))
        return torch.where(self._covered, 1.0, -log_miss.expm1())

    def evaluate(self, networks: dict[str, Detector]) -> torch.Tensor:
        """The same, in evaluation mode and without gradients."""
        with mode(list(networks.values()), False), torch.no_grad():
            return self.scores(networks)

    def train(self, networks: dict[str, Detector], among: Flags) -> tuple[torch.Tensor, list[float]]:
        """Trains the networks and a logit for each candidate together. Returns the softmax and the losses."""
        logits = torch.zeros(len(self.candidates.rules), dtype=torch.float64, requires_grad=True)
        candidate, example, labels, used = map(
            torch.from_numpy, (self.candidate, self.example, self.candidates.labels, among)
        )

        def loss() -> torch.Tensor:
            weighted = logits.softmax(0).index_select(0, candidate) * self.scores(networks)
            credit = logits.new_zeros(len(labels)).index_add(0, example, weighted)
            return -log_likelihoods(credit[used], labels[used]).mean()

        parameters = [logits, *(p for network in networks.values() for p in network.parameters())]
        with seeded(self.config.seed), mode(list(networks.values()), True):
            steps = descend(parameters, self.config.learning_rate, loss, self.candidates.background.deadline)
            losses = list(islice(steps, self.config.steps))
        return logits.detach().softmax(0), losses


@dataclass(frozen=True)
class EngineModeResult:
    """What training made of the candidates. It is no verdict on them: `kfold_select` gives that."""

    weights: dict[str, float] = field(repr=False)  # each rule's share of the softmax, heaviest first
    losses: list[float] = field(repr=False)
    _credit: Credit = field(repr=False, compare=False)
    _scores: torch.Tensor = field(repr=False, compare=False)

    def scores(self, rule: str) -> list[float]:
        """A rule's final score on each distinct example: the positives, and then the negatives."""
        candidates = self._credit.candidates
        if rule not in self.weights:
            raise InputError(f"{rule!r} is not a candidate", "use a key of weights")
        own = self._credit.candidate == candidates.rules.index(rule)
        return list(map(float, np.bincount(self._credit.example[own], self._scores[own], len(candidates.labels))))


def train_engine_mode(
    program: Source,
    mask_name: str,
    positives: Examples,
    negatives: Examples = None,
    config: CreditConfig | None = None,
    *,
    networks: Networks = None,
    features: Features = None,
    output: str | None = None,
    witness_mask: Any = None,
    candidate_relations: Iterable[str] | None = None,
    inputs: Tables = None,
    timeout: float | None = None,
) -> EngineModeResult:
    """Trains a softmax over the candidates of `learnable(mask_name)`, and in place, the networks in their bodies.

    The networks are those given here and those that `program` has registered. A witness reads the
    row of `features` that its constant numbers, unless `witness_mask` is True there.
    """
    background, perception = (
        Background.of(program, inputs, timeout),
        Perception(networks, features, output, witness_mask),
    )
    credit = Credit(background, mask_name, [positives, negatives], candidate_relations, config, perception)
    shares, losses = credit.train(credit.networks, credit.everything)
    weights = dict(sorted(zip(credit.candidates.rules, shares.tolist(), strict=True), key=lambda item: -item[1]))
    return EngineModeResult(weights, losses, credit, credit.evaluate(credit.networks))
