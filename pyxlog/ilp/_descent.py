"""What the learners' gradient loops share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import torch

from .._call import Deadline
from .._modes import with_gradients
from ..errors import ConvergenceFailureError

# An example's log-likelihood counts as no less than this, as in PyTorch's binary cross-entropy.
LEAST_LOG = -100.0


def log_likelihoods(probabilities: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    return torch.where(labels, probabilities, 1 - probabilities).clamp_min(math.exp(LEAST_LOG)).log()


def descend(
    parameters: Iterable[torch.Tensor], rate: float, loss: Callable[[], torch.Tensor], deadline: Deadline
) -> Iterator[float]:
    """Takes a step of Adam each time that it is advanced, and yields the loss before that step."""
    optimizer = torch.optim.Adam(list({id(p): p for p in parameters if p.requires_grad}.values()), rate)
    while True:
        deadline.check()
        optimizer.zero_grad()
        with with_gradients():
            value = loss()
            if not value.isfinite():
                raise ConvergenceFailureError(f"the loss became {value.item()}", "lower the learning rate")
            if value.requires_grad:
                value.backward(retain_graph=True)  # type: ignore[no-untyped-call]  # features may bring a graph
        optimizer.step()
        yield value.item()


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seeds the host's generator for a block, and then gives the caller's state back."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(int(seed))
        yield
