"""The conditions that training adds to a trainable rule. The engine sees each as a network with a lone label."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import torch

from .._modes import mode
from ..errors import InputError
from ._config import check_share
from ._perception import Detector, as_rows


@dataclass(frozen=True)
class NeuralBodySpec:
    """The condition sigmoid(head(phi)) >= threshold, where phi is a row of `features`, or `backbone` of that row.

    There is a row for each example, or with `by`, for each value of that integer variable of the rule.
    `head` is linear by default. phi is detached unless `train_phi_gradient` is set; the backbone then
    trains too, and whatever computed `features` gets its gradient.
    """

    features: Any
    threshold: float = 0.5
    train_phi_gradient: bool = False
    head: torch.nn.Module | None = None
    backbone: torch.nn.Module | None = None
    by: str | None = None

    def __post_init__(self) -> None:
        check_share("threshold", self.threshold)


class Weight(torch.nn.Module):
    """A rule's probability, as a logit."""

    def __init__(self, logit: float) -> None:
        super().__init__()
        self.logit = torch.nn.Parameter(torch.tensor(logit, dtype=torch.float64))

    def forward(self, numbers: torch.Tensor) -> torch.Tensor:
        return self.logit.expand(len(numbers), 1)


def masses(rule: str, values: Any) -> Detector:
    """A rule's graded confidence in each example."""
    rows = as_rows(f"the masses of {rule}", values).detach().double()
    if rows.ndim != 1 or not ((rows >= 0) & (rows <= 1)).all():
        raise InputError(f"the masses of {rule} must be one number from 0 to 1 for each example")
    return Detector(f"the masses of {rule}", torch.nn.Identity(), rows, "probs")


class Threshold(torch.nn.Module):
    """A hard gate, or while it is relaxed, the sigmoid under it."""

    relaxed = False

    def __init__(self, rule: str, spec: NeuralBodySpec, sample: torch.Tensor) -> None:
        super().__init__()
        self.rule, self.threshold, self.attached = rule, spec.threshold, spec.train_phi_gradient
        self.backbone = spec.backbone
        self.head = _linear(self._phi(sample)) if spec.head is None else spec.head

    def train(self, mode: bool = True) -> Threshold:
        super().train(mode)
        if self.backbone is not None and not self.attached:
            self.backbone.eval()  # frozen means its batch statistics too
        return self

    def _phi(self, rows: torch.Tensor) -> torch.Tensor:
        phi = rows if self.backbone is None else self.backbone(rows)
        return phi if self.attached else phi.detach()

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.head(self._phi(rows))
        if logits.numel() != len(rows):
            raise InputError(f"the gate of {self.rule} returned the shape {list(logits.shape)}", "return a logit a row")
        soft = logits.reshape(-1, 1).double().sigmoid()
        return soft if self.relaxed else (soft >= self.threshold).double()


def straight_through(modules: list[torch.nn.Module], loss: Callable[[], torch.Tensor]) -> torch.Tensor:
    """Returns the loss under hard gates, and gives the gates the gradient that their sigmoids would have.

    That takes a second pass. At hard values no gradient is left: a closed gate gives a positive
    example an infinite loss, and an open one hides the other witnesses of its fact.
    """
    hard = loss()
    with ExitStack() as undo:
        gates = [part for module in modules for part in module.children() if isinstance(part, Threshold)]
        if not gates:
            return hard
        for each in gates:
            each.relaxed = True
            undo.callback(setattr, each, "relaxed", False)
        for module in modules:
            if not any(part in gates for part in module.children()):
                undo.enter_context(module.register_forward_hook(lambda _module, _rows, output: output.detach()))
        soft = loss()
    return hard + (soft - soft.detach())


def _linear(phi: torch.Tensor) -> torch.nn.Module:
    layer = torch.nn.Linear(phi[0].numel(), 1, dtype=phi.dtype).to(phi.device)
    return torch.nn.Sequential(torch.nn.Flatten(), layer)


def gate(rule: str, spec: NeuralBodySpec) -> Detector:
    """A rule's learned gate. Its `network` is a Threshold."""
    if not isinstance(spec, NeuralBodySpec):
        raise InputError(f"the neural body of {rule} must be a NeuralBodySpec, not a {type(spec).__name__}")
    name = f"the gate of {rule}"
    rows = as_rows(f"the features of {name}", spec.features)
    if not len(rows):
        raise InputError(f"the features of {name} have no rows")
    if spec.backbone is None:
        rows = (rows if rows.is_floating_point() else rows.float()).reshape(len(rows), *(rows.shape[1:] or [1]))
    first = Detector(name, spec.backbone or torch.nn.Identity(), rows)
    with mode([first], False), torch.no_grad():
        threshold = Threshold(rule, spec, first.rows(torch.zeros(1, dtype=torch.long)))
    return Detector(name, threshold, rows, "probs")
