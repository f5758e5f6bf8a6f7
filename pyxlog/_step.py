"""One batch of queries: the engine's circuits joined to the networks' autograd graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from ._autograd import FirstOrder, Gradients, eager, lent
from ._call import Deadline, call_repeatable
from ._library import Handle
from ._networks import Networks
from ._outputs import Output
from ._queries import Floats, Targets
from ._requests import read_requests
from .errors import InconsistentEvidenceError


@eager
def log_likelihoods(program: Handle, networks: Networks, queries: list[Any], timeout: float | None) -> torch.Tensor:
    """Returns each query's, in the autograd graph."""
    step = Step(program, queries, Deadline(timeout)).run_networks(networks)
    return step.as_tensor(_Scores.apply(step, *(output.tensor for output in step.outputs)))


class _Goals:
    """Queries with their circuits. It keeps no tensor, so that a graph can hold it past its backward pass.

    If an output lies on the engine's GPU, so do the scores and the seeds, as tensors. Else they are NumPy arrays.
    """

    def __init__(self, targets: Targets, prepared: dict[str, Any]) -> None:
        self._targets, self._batch, self._lanes = targets, prepared["batch"], prepared["lanes"]
        self.gpu: torch.device | None = None

    def full(self, count: int, value: float) -> Any:
        if self.gpu is None:
            (values := np.empty(count)).fill(value)  # np.full's Python costs more than this, on a cold cache
            return values
        return torch.full((count,), value, dtype=torch.float64, device=self.gpu)

    def weigh(
        self, outputs: list[dict[str, Any]], timeout: float | None, seeds: Any = None, wanted: Sequence[bool] = ()
    ) -> tuple[Floats | torch.Tensor, Gradients]:
        """Returns the scores, and with seeds, the derivative of their weighted sum by each output that is wanted."""
        goals = len(self._targets.goals)
        conditioned = self._lanes > goals  # the second half of the lanes is the evidence alone
        gradients: Gradients = [None] * len(wanted)
        if seeds is not None:
            seeds = self._targets.spread(seeds)
            seeds = _library_of(seeds).concatenate([seeds, -seeds]) if conditioned else seeds
            for place, output in enumerate(outputs):
                if wanted[place]:
                    output["gradient"] = _zeros_like(output["values"])
                    gradients[place] = _tensor(output["gradient"])
        values = self.full(self._lanes, 0.0)
        call_repeatable(
            "batch_evaluate", batch=self._batch, outputs=outputs, log_values=values, seeds=seeds, timeout=timeout
        )
        if conditioned:
            if (values[goals:] == -np.inf).any():
                raise InconsistentEvidenceError(
                    "the networks' outputs give the evidence and the constraints probability 0",
                    'return log-probabilities or use output="logits", so that nothing rounds to 0',
                )
            values = values[:goals] - values[goals:]
        return self._targets.combine(values), gradients


class Step:
    """Goals, and after `run_networks`, the outputs that they need and the learned probabilities."""

    def __init__(self, program: Handle, queries: list[Any], deadline: Deadline) -> None:
        targets = Targets(queries)
        prepared = call_repeatable("batch_prepare", program=program, goals=targets.goals, timeout=deadline.left())
        self.goals, self.requests = _Goals(targets, prepared), read_requests(prepared["requests"])
        self._count, self._deadline = targets.count, deadline
        self._carried, targets.carried = targets.carried, {}

    def __len__(self) -> int:
        return self._count

    def run_networks(self, networks: Networks) -> Step:
        self.outputs = networks.run(self.requests, carried=self._carried)
        self.goals.gpu = next((o.device for o in self.outputs if isinstance(o.values, torch.Tensor)), None)
        if networks.probabilities is not None:
            table = networks.probabilities()
            self.outputs.append(Output(table, lent(table), True, table.device))
        return self

    def scores(self) -> Floats | torch.Tensor:
        """Returns each query's log-likelihood."""
        return self._weigh()[0]

    def as_tensor(self, values: torch.Tensor | float) -> torch.Tensor:
        """Returns values on the device and in the precision of the networks, or with none, as float64."""
        if not self.requests:
            return torch.as_tensor(values, dtype=torch.float64)
        double = any(output.tensor.dtype == torch.float64 for output in self.outputs[: len(self.requests)])
        return torch.as_tensor(values, dtype=torch.float64 if double else torch.float32, device=self.outputs[0].device)

    def descend(self) -> float:
        """Returns the mean loss, and adds its gradient to those of the networks' parameters.

        The loss is linear in the scores, so one call into the engine does both passes.
        """
        seeds = self.goals.full(self._count, -1 / self._count)
        scores, gradients = self._weigh(seeds, [output.tensor.requires_grad for output in self.outputs])
        if learning := [output.tensor for output in self.outputs if output.tensor.requires_grad]:
            torch.autograd.backward(learning, [gradient for gradient in gradients if gradient is not None])
        return 0.0 - float(scores.sum()) / self._count

    def _weigh(self, seeds: Any = None, wanted: Sequence[bool] = ()) -> tuple[Floats | torch.Tensor, Gradients]:
        outputs = [{"values": output.values, "log": output.log} for output in self.outputs]
        return self.goals.weigh(outputs, self._deadline.left(), seeds, wanted)


def _library_of(values: Any) -> Any:
    return np if isinstance(values, np.ndarray) else torch


def _zeros_like(values: Floats | torch.Tensor) -> Floats | torch.Tensor:
    return np.zeros(values.shape, values.dtype) if isinstance(values, np.ndarray) else torch.zeros_like(values)


def _tensor(values: Floats | torch.Tensor) -> torch.Tensor:
    return torch.from_numpy(values) if isinstance(values, np.ndarray) else values


class _Scores(FirstOrder):
    @staticmethod
    def forward(ctx: Any, step: Step, *outputs: torch.Tensor) -> torch.Tensor:
        ctx.goals, ctx.logs = step.goals, [output.log for output in step.outputs]
        ctx.save_for_backward(*outputs)
        return _tensor(step.scores())

    @staticmethod
    def pull_back(ctx: Any, seeds: torch.Tensor, saved: tuple[torch.Tensor, ...]) -> Gradients:
        goals: _Goals = ctx.goals
        outputs = [{"values": lent(each.contiguous()), "log": log} for each, log in zip(saved, ctx.logs, strict=True)]
        return goals.weigh(outputs, None, lent(seeds.contiguous()), ctx.needs_input_grad[1:])[1]
