"""Networks as relations, trained by nothing but the credit of the rules that they stand in."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._arrow import library
from .._call import Deadline
from ..errors import InputError
from ._clauses import Clause
from ._columns import as_numbers
from ._engine import UNLIMITED, Engine
from ._timeline import Timeline

if TYPE_CHECKING:
    from torch import Tensor

_ROWS_AT_ONCE = 4096
_DRAWN = 128  # positives in one step of training, and as many negatives
_NOISE = 1e-3  # the chance of a wrong label, which bounds the loss of a positive that no body covers


@dataclass(frozen=True)
class Detector:
    """A relation that holds where a network's output, one logit for each row, is above 0.

    `inputs` is a list of numeric columns, which the network gets side by side, or the name of one
    column of any shape. A learner trains copies of the network, unless it is `frozen`.
    """

    network: Any
    inputs: str | Sequence[str]
    frozen: bool = False

    @property
    def _columns(self) -> list[str]:
        return [self.inputs] if isinstance(self.inputs, str) else list(self.inputs)


def features(detector: Detector, timeline: Timeline) -> Tensor:
    """Returns a detector's input for every row, with the type and device of its parameters."""
    torch = library("torch")
    arrays = [as_numbers(name, timeline.columns[name]) for name in detector._columns]
    if not isinstance(detector.inputs, str) and not (arrays and all(array.ndim <= 2 for array in arrays)):
        raise InputError("a detector's list of inputs must name columns of numbers or vectors", "name images alone")
    stacked = arrays[0] if isinstance(detector.inputs, str) else np.column_stack(arrays)
    tensor: Tensor = torch.from_numpy(stacked).to(next(detector.network.parameters(), torch.empty(0)))
    return tensor


def _logits(name: str, detector: Detector, inputs: Tensor) -> Tensor:
    logits: Tensor = detector.network(inputs)
    if logits.shape not in ((len(inputs),), (len(inputs), 1)):
        raise InputError(
            f"the detector {name} is misaligned: it gave the shape {tuple(logits.shape)} for {len(inputs)} rows",
            "return one logit for each row",
        )
    if logits.isnan().any():
        raise InputError(f"the detector {name} gave NaN", "scale its inputs, or lower detector_rate")
    return logits.reshape(-1)


def detect(
    detectors: Mapping[str, Detector], timeline: Timeline, deadline: Deadline = UNLIMITED.deadline
) -> dict[str, NDArray[np.bool_]]:
    """Returns where each detector holds."""
    truths = {}
    for name, detector in detectors.items():
        torch, parts = library("torch"), []
        with torch.no_grad():
            for rows in torch.split(features(detector, timeline), _ROWS_AT_ONCE):
                deadline.check()
                parts.append((_logits(name, detector, rows) > 0).cpu().numpy())
        truths[name] = np.concatenate(parts)
    return truths


def copied(detector: Detector) -> Detector:
    """Returns a detector with a network of its own, in evaluation mode."""
    return replace(detector, network=copy.deepcopy(detector.network).eval())


class _Credit:
    """The likelihood of one head's examples under a softmax mixture of candidate bodies.

    A body's score on a row is 0 or 1 by its symbolic literals, times the probabilities of its detectors.
    """

    def __init__(self, engine: Engine, candidates: Sequence[Clause], names: Sequence[str]) -> None:
        torch = library("torch")
        roles, covered = engine.call("witnesses", head=candidates[0].head, bodies=engine.bodies(candidates))
        self.roles, self.covered = torch.from_dlpack(roles), torch.from_dlpack(covered)
        read = [{literal.column for literal in clause.body} for clause in candidates]
        self.uses = torch.tensor([[float(name in columns) for columns in read] for name in names]).float()

    def loss(self, rows: Tensor, log_gates: Tensor, mixture: Tensor) -> Tensor:
        """Returns the negative log-likelihood of each row."""
        scores = (self.covered[rows] * (log_gates @ self.uses).exp()) @ mixture.softmax(0)
        likelihood = scores.where(self.roles[rows] == 1, 1 - scores)
        loss: Tensor = -(_NOISE + (1 - 2 * _NOISE) * likelihood).log()
        return loss


class Trainer:
    """Trains detectors together with the mixture of each head's candidates. It is given no other target."""

    def __init__(
        self, detectors: Mapping[str, Detector], timeline: Timeline, engine: Engine, pools: Sequence[Sequence[Clause]]
    ) -> None:
        self._detectors, self._deadline = detectors, engine.deadline
        self._inputs = {name: features(detector, timeline) for name, detector in detectors.items()}
        self._credits = [_Credit(engine, pool, list(detectors)) for pool in pools if pool]

    def train(self, chosen: NDArray[np.bool_], steps: int, rate: float, seed: int) -> dict[str, Detector]:
        """Returns copies of the detectors, trained on the chosen rows."""
        torch = library("torch")
        from .._modes import with_gradients

        detectors = {name: copied(detector) for name, detector in self._detectors.items()}
        networks = torch.nn.ModuleList(detector.network for detector in detectors.values()).train()
        mixtures = [credit.uses.new_zeros(credit.covered.shape[1]).requires_grad_() for credit in self._credits]
        optimizer = torch.optim.Adam([*networks.parameters(), *mixtures], lr=rate)
        strata = [
            [rows for role in (0, 1) if len(rows := torch.where(torch.from_numpy(chosen) & (credit.roles == role))[0])]
            for credit in self._credits
        ]
        heads = [head for head in zip(self._credits, mixtures, strata, strict=True) if head[2]]
        with torch.random.fork_rng(devices=[]), with_gradients():
            torch.default_generator.manual_seed(seed)
            for _ in range(steps if heads else 0):
                self._deadline.check()
                optimizer.zero_grad()
                torch.stack([self._loss(detectors, *head) for head in heads]).sum().backward()
                optimizer.step()
        networks.eval()
        return detectors

    def _loss(
        self, detectors: Mapping[str, Detector], credit: _Credit, mixture: Tensor, strata: list[Tensor]
    ) -> Tensor:
        """Estimates the mean loss. Positives are rare, so it draws as many of them as negatives, and weighs back."""
        torch = library("torch")
        rows = torch.cat([stratum[torch.randint(len(stratum), (_DRAWN,))] for stratum in strata])
        logits = [_logits(name, each, self._inputs[name][rows]).float().cpu() for name, each in detectors.items()]
        losses = credit.loss(rows, torch.nn.functional.logsigmoid(torch.stack(logits, 1)), mixture)
        sizes = losses.new_tensor([len(stratum) for stratum in strata])
        loss: Tensor = losses.view(len(strata), -1).mean(1) @ (sizes / sizes.sum())
        return loss
