"""A layer's circuits in the engine, joined to the autograd graph."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import torch
from torch.autograd.function import once_differentiable

from ._axes import Axes
from ._call import Deadline, call, call_repeatable
from ._outputs import is_on
from ._program import Program
from ._recipe import Recipe
from .errors import InconsistentEvidenceError


class Circuits:
    """They never change, so copies of a layer share them."""

    def __init__(
        self, source: str | bytes | Recipe, inputs: dict[str, Axes], outputs: dict[str, Axes], options: dict[str, Any]
    ) -> None:
        deadline = Deadline(options.get("timeout"))
        if isinstance(source, Recipe):
            self.program = Program(source.build(deadline.left()), source.source, source.options)
        else:
            samples = {name: axes._sample() for name, axes in inputs.items()}
            self.program = Program.compile(source, inputs=samples, **options)
        self._request = {
            "inputs": [axes._request(name) for name, axes in inputs.items()],
            "outputs": [axes._request(name) for name, axes in outputs.items()],
        }
        self._compiled = self._compile(deadline.left())

    def _compile(self, timeout: float | None) -> Any:
        return call("layer_compile", program=self.program._handle, timeout=timeout, **self._request)

    @cached_property
    def _compiled(self) -> Any:
        return self._compile(None)

    def __deepcopy__(self, _: object) -> Circuits:
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_compiled"}

    @property
    def conditioned(self) -> bool:
        """Whether a sample has a last lane for the program's evidence alone."""
        return bool(self._compiled["conditioned"])

    def evaluate(self, samples: int, tensors: list[torch.Tensor], logs: list[bool], log: bool) -> torch.Tensor:
        """Returns a row of float64 results for each sample. `logs` says which tensors hold logarithms."""
        placed = [(tensor if is_on(tensor, self.program.device) else tensor.cpu()).contiguous() for tensor in tensors]
        results: torch.Tensor = _Evaluation.apply(self, samples, logs, log, *placed)
        return results

    def weigh(self, samples: int, sources: list[dict[str, Any]], **by_lane: torch.Tensor | None) -> torch.Tensor:
        """Returns the logarithm of each sample's lanes, and with seeds, fills the sources' gradients."""
        gpu = next((source["values"].device for source in sources if source["values"].is_cuda), "cpu")
        values = torch.empty(samples, self._compiled["width"], dtype=torch.float64, device=gpu)
        if samples > 0:
            layer = self._compiled["layer"]
            call_repeatable(
                "layer_evaluate", layer=layer, samples=samples, outputs=sources, log_values=values, **by_lane
            )
        return values


class _Evaluation(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, circuits: Circuits, samples: int, logs: list[bool], log: bool, *tensors: torch.Tensor
    ) -> torch.Tensor:
        values = circuits.weigh(samples, [{"values": t, "log": each} for t, each in zip(tensors, logs, strict=True)])
        ctx.circuits, ctx.logs, ctx.log, ctx.evidence = circuits, logs, log, None
        ctx.save_for_backward(*tensors)
        if circuits.conditioned:
            ctx.evidence = values[:, -1:]
            if (impossible := ctx.evidence == -math.inf).any():
                raise InconsistentEvidenceError(
                    f"sample {int(impossible.nonzero()[0, 0])} gives the evidence and the constraints probability 0",
                    "pass log-probabilities, so that nothing rounds to 0",
                )
            values = ctx.conditionals = values[:, :-1] - ctx.evidence
        return values.clone() if log else values.exp()

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, seeds: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        """A logarithm's derivative is the lane's over its value. A probability's is the lane's over the evidence's."""
        if ctx.evidence is not None:
            slopes = ctx.conditionals > -math.inf if ctx.log else ctx.conditionals.exp()
            seeds = torch.cat([seeds, -torch.where(slopes > 0, seeds * slopes, 0).sum(1, keepdim=True)], 1)
        divisors = None
        if not ctx.log:
            divisors = (
                seeds.new_zeros(seeds.shape) if ctx.evidence is None else ctx.evidence.expand_as(seeds).contiguous()
            )
        sources = [
            {"values": tensor, "log": log, "gradient": torch.zeros_like(tensor) if wanted else None}
            for tensor, log, wanted in zip(ctx.saved_tensors, ctx.logs, ctx.needs_input_grad[4:], strict=True)
        ]
        ctx.circuits.weigh(len(seeds), sources, seeds=seeds.contiguous(), log_divisors=divisors)
        return None, None, None, None, *(source["gradient"] for source in sources)
