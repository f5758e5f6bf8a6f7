"""One batch of queries: the engine's circuits joined to the networks' autograd graph."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch.autograd.function import once_differentiable

from ._call import Deadline, call_repeatable
from ._library import Handle
from ._networks import Networks
from ._outputs import Output
from ._queries import Floats, Targets
from ._requests import read_requests
from .errors import InconsistentEvidenceError


class Step:
    """Queries with their circuits, and after `run_networks`, the outputs that they need and the learned probabilities.

    If an output lies on the engine's GPU, so do the scores and the seeds, as tensors. Else they are NumPy arrays.
    """

    def __init__(self, program: Handle, queries: list[Any], deadline: Deadline) -> None:
        self._targets = Targets(queries)
        prepared = call_repeatable("batch_prepare", program=program, goals=self._targets.goals, timeout=deadline.left())
        self._batch, self._lanes = prepared["batch"], prepared["lanes"]
        self._requests = read_requests(prepared["requests"])
        self._deadline = deadline

    def __len__(self) -> int:
        return self._targets.count

    def run_networks(self, networks: Networks) -> Step:
        self._outputs = networks.run(self._requests)
        self._gpu = next((o.device for o in self._outputs if isinstance(o.values, torch.Tensor)), None)
        if networks.probabilities is not None:
            table = networks.probabilities()
            self._outputs.append(Output(table, table.detach().numpy(), True, table.device))
        return self

    def scores(self) -> Floats | torch.Tensor:
        """Returns each query's log-likelihood."""
        return self._evaluate(None, self._deadline.left())[0]

    def differentiable_scores(self) -> torch.Tensor:
        """Returns the same in the autograd graph."""
        scores: torch.Tensor = _Scores.apply(self, *(output.tensor for output in self._outputs))
        return self.as_tensor(scores)

    def as_tensor(self, values: torch.Tensor | float) -> torch.Tensor:
        """Returns values on the device and in the precision of the networks, or with none, as float64."""
        tensor = torch.as_tensor(values, dtype=torch.float64)
        if not self._requests:
            return tensor
        double = any(output.tensor.dtype == torch.float64 for output in self._outputs[: len(self._requests)])
        return tensor.to(self._outputs[0].device, torch.float64 if double else torch.float32)

    def descend(self) -> float:
        """Returns the mean loss, and adds its gradient to those of the networks' parameters.

        The loss is linear in the scores, so one call into the engine does both passes.
        """
        count = len(self)
        scores, gradients = self._evaluate(self._full(count, -1 / count), self._deadline.left())
        pairs = [(o.tensor, g) for o, g in zip(self._outputs, gradients, strict=True) if o.tensor.requires_grad]
        if pairs:
            torch.autograd.backward([tensor for tensor, _ in pairs], [gradient for _, gradient in pairs])
        return 0.0 - float(scores.sum()) / count

    def _full(self, count: int, value: float) -> Any:
        if self._gpu is None:
            return np.full(count, value)
        return torch.full((count,), value, dtype=torch.float64, device=self._gpu)

    def _evaluate(self, seeds: Any, timeout: float | None) -> tuple[Floats | torch.Tensor, list[torch.Tensor]]:
        """Returns the scores, and with seeds, the derivative of their weighted sum by each output."""
        goals = len(self._targets.goals)
        conditioned = self._lanes > goals  # the second half of the lanes is the evidence alone
        outputs: list[dict[str, Any]] = [{"values": output.values, "log": output.log} for output in self._outputs]
        gradients = []
        if seeds is not None:
            seeds = self._targets.spread(seeds)
            seeds = _library_of(seeds).concatenate([seeds, -seeds]) if conditioned else seeds
            for output in outputs:
                output["gradient"] = _library_of(output["values"]).zeros_like(output["values"])
                gradients.append(_tensor(output["gradient"]))
        values = self._full(self._lanes, 0.0)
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


def _library_of(values: Any) -> Any:
    return np if isinstance(values, np.ndarray) else torch


def _tensor(values: Floats | torch.Tensor) -> torch.Tensor:
    return torch.from_numpy(values) if isinstance(values, np.ndarray) else values


class _Scores(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, step: Step, *outputs: torch.Tensor) -> torch.Tensor:
        ctx.step = step
        ctx.save_for_backward(*outputs)
        return _tensor(step.scores())

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, seeds: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        _ = ctx.saved_tensors  # raises if an output was changed in place, since the engine reads it again
        seeds = seeds.contiguous()
        _, gradients = ctx.step._evaluate(seeds.numpy() if ctx.step._gpu is None else seeds, None)
        return None, *gradients
