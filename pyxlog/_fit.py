"""Fits the t(p) probabilities to partly observed examples, by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import torch

from ._call import Deadline, call, call_repeatable
from ._learned import LearnedProbabilities
from ._library import Handle
from ._modes import with_gradients
from ._networks import Networks
from ._queries import by_atom, truth
from ._requests import read_requests
from .errors import InconsistentEvidenceError, InputError

# Heads written t(_) start alike, and with hidden atoms that is a saddle, which no gradient leaves.
_NUDGE = 0.1


class Examples:
    """Examples with their circuits, and with the outputs of the networks, which stay as they are."""

    def __init__(
        self, program: Handle, networks: Networks, examples: Iterable[Mapping[str, Any]], deadline: Deadline
    ) -> None:
        atoms: dict[str, int] = {}
        codes = [
            [
                2 * atoms.setdefault(atom, len(atoms)) + (not truth(atom, value))
                for atom, value in by_atom("an example", example)
                if value is not None
            ]
            for example in ([examples] if isinstance(examples, Mapping) else deadline.watch(examples))
        ]
        if not atoms:
            raise InputError("the examples observe nothing", 'pass a list such as [{"rain": True, "wet": False}]')
        observed = call("batch_observe", program=program, atoms=list(atoms), examples=codes, timeout=deadline.left())
        self._batch, self._first = observed["batch"], np.array(observed["first"])
        self._shares = np.array(observed["counts"]) / len(codes)
        with networks.evaluating():
            outputs = networks.run(read_requests(observed["requests"]), to_host=True)
        self._outputs = [{"values": output.values, "log": output.log} for output in outputs]
        self._deadline = deadline
        self.count = len(codes)

    def likelihood(self, table: torch.Tensor) -> tuple[float, torch.Tensor]:
        """Returns the mean log-likelihood under a table of log-probabilities, and its derivative by them."""
        values, gradient = np.empty(len(self._shares)), torch.zeros_like(table)
        outputs = [*self._outputs, {"values": table, "log": True, "gradient": gradient}]
        call_repeatable(
            "batch_evaluate",
            batch=self._batch,
            outputs=outputs,
            log_values=values,
            seeds=self._shares,
            timeout=self._deadline.left(),
        )
        if np.isneginf(values).any():
            raise InconsistentEvidenceError(
                f"example {self._first[np.isneginf(values)].min()} has probability 0, whatever is learned",
                "examples count from 0; correct it, or add a rule or a choice that can explain it",
            )
        return float((values * self._shares).sum()), gradient


def fit(
    learned: LearnedProbabilities, examples: Examples, iterations: int, tolerance: float, smoothing: float, seed: int
) -> list[float]:
    """Runs L-BFGS on the logits, and returns each mean log-likelihood that was the best so far."""
    logits, history = learned.logits, list[float]()

    def loss() -> float:
        table = learned()
        likelihood, gradient = examples.likelihood(table.detach())
        if not history or likelihood > history[-1]:
            history.append(likelihood)
        prior = smoothing / examples.count * torch.where(table.isfinite(), table, 0).sum()
        (logits.grad,) = torch.autograd.grad([table, prior], [logits], [-gradient, -torch.ones_like(prior)])
        return -likelihood - prior.item()

    gradients = with_gradients()
    before, gradient_before = logits.detach().clone(), logits.grad
    try:
        with torch.no_grad():
            noise = torch.randn(len(logits), generator=torch.Generator().manual_seed(seed), device="cpu")
            logits.add_((_NUDGE * noise * learned.unknown()).to(logits))
        search = torch.optim.LBFGS(
            [logits],
            max_iter=iterations,
            tolerance_grad=tolerance,
            tolerance_change=max(tolerance**2, math.ulp(1)),
            history_size=30,
            line_search_fn="strong_wolfe",
        )
        with gradients:
            search.step(loss)  # type: ignore[no-untyped-call]
    except BaseException:
        with torch.no_grad():
            logits.copy_(before)
        raise
    finally:
        logits.grad = gradient_before
    return history
