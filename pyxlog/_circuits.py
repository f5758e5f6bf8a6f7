"""A layer's circuits in the engine, joined to the autograd graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

import torch

from ._autograd import FirstOrder, Gradients, lent
from ._axes import Axes
from ._call import Deadline, call, call_repeatable
from ._outputs import is_on
from ._program import Program
from ._recipe import Recipe
from .errors import InconsistentEvidenceError

Tensors: TypeAlias = Sequence[torch.Tensor]


class Evaluation(NamedTuple):
    """What one call of a layer asks for."""

    batch: tuple[int, ...]
    logs: list[bool]  # for each tensor, whether it holds logarithms
    log: bool  # whether the results should
    shape: tuple[int, ...]  # of a sample's results
    dtype: torch.dtype

    @property
    def samples(self) -> int:
        return math.prod(self.batch)

    def results(self, logarithms: torch.Tensor) -> torch.Tensor:
        values = logarithms if self.log else logarithms.exp()
        return values.reshape(self.batch + self.shape).to(self.dtype, copy=True)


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
        self._request: dict[str, Any] = {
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

    def evaluate(self, job: Evaluation, tensors: list[torch.Tensor]) -> torch.Tensor:
        """Returns each sample's results, given a tensor for each input and then any learned probabilities."""
        placed = [(t if t.is_cpu or is_on(t, self.program.device) else t.cpu()).contiguous() for t in tensors]
        alone = self._compiled["width"] == 1 and len(tensors) == len(self._request["inputs"])
        learning = torch.is_grad_enabled() and any(tensor.requires_grad for tensor in placed)
        results: torch.Tensor = (_OnePass if alone and learning else _TwoPasses).apply((self, job), *placed)
        return results

    def weigh(
        self, job: Evaluation, tensors: Tensors, wanted: Sequence[bool] = (), **by_lane: torch.Tensor | None
    ) -> tuple[torch.Tensor, Gradients]:
        """Returns the logarithm of each sample's lanes, and with seeds, the gradients that are wanted."""
        values = torch.empty(job.samples, self._compiled["width"], dtype=torch.float64, device=_place(tensors))
        gradients = [torch.empty_like(t) if each else None for t, each in zip_longest(tensors, wanted)]
        if job.samples == 0:
            return values, [None if gradient is None else gradient.zero_() for gradient in gradients]
        sources = zip(tensors, job.logs, gradients, strict=True)
        call_repeatable(
            "layer_evaluate",
            layer=self._compiled["layer"],
            samples=job.samples,
            outputs=[{"values": lent(tensor), "log": log, "gradient": lent(each)} for tensor, log, each in sources],
            log_values=lent(values),
            **{name: lent(vector) for name, vector in by_lane.items()},
        )
        return values, gradients


def _place(tensors: Tensors) -> Any:
    """Results go to the engine's GPU if any tensor lies there."""
    return next((tensor.device for tensor in tensors if tensor.is_cuda), "cpu")


class _TwoPasses(FirstOrder):
    @staticmethod
    def forward(ctx: Any, task: tuple[Circuits, Evaluation], *tensors: torch.Tensor) -> torch.Tensor:
        circuits, job = ctx.task = task
        values, _ = circuits.weigh(job, tensors)
        if not circuits.conditioned:
            ctx.save_for_backward(*tensors)
            return job.results(values)
        if (impossible := values[:, -1] == -math.inf).any():
            raise InconsistentEvidenceError(
                f"sample {int(impossible.nonzero()[0, 0])} gives the evidence and the constraints probability 0",
                "pass log-probabilities, so that nothing rounds to 0",
            )
        ctx.save_for_backward(*tensors, values)
        return job.results(values[:, :-1] - values[:, -1:])

    @staticmethod
    def pull_back(ctx: Any, seeds: torch.Tensor, saved: tuple[torch.Tensor, ...]) -> Gradients:
        """A logarithm's derivative is the lane's over its value. A probability's is the lane's over the evidence's."""
        task: tuple[Circuits, Evaluation] = ctx.task
        circuits, job = task
        seeds = seeds.reshape(job.samples, math.prod(job.shape)).double()
        evidence = seeds.new_zeros(1, 1)
        if circuits.conditioned:
            evidence = saved[-1][:, -1:]
            conditionals = saved[-1][:, :-1] - evidence
            slopes = conditionals > -math.inf if job.log else conditionals.exp()
            seeds = torch.cat([seeds, -torch.where(slopes > 0, seeds * slopes, 0).sum(1, keepdim=True)], 1)
        divisors = None if job.log else evidence.expand_as(seeds).contiguous()
        tensors = [each.contiguous() for each in saved[: len(job.logs)]]
        return circuits.weigh(job, tensors, ctx.needs_input_grad[1:], seeds=seeds.contiguous(), log_divisors=divisors)[
            1
        ]


class _OnePass(FirstOrder):
    """For samples that have one lane each and share no weight. One call gives their whole Jacobian."""

    @staticmethod
    def forward(ctx: Any, task: tuple[Circuits, Evaluation], *tensors: torch.Tensor) -> torch.Tensor:
        circuits, job = task
        seeds = torch.ones(job.samples, dtype=torch.float64, device=_place(tensors))
        divisors = None if job.log else torch.zeros_like(seeds)
        values, gradients = circuits.weigh(job, tensors, ctx.needs_input_grad[1:], seeds=seeds, log_divisors=divisors)
        ctx.save_for_backward(*tensors, *gradients)
        ctx.batch = job.batch
        return job.results(values)

    @staticmethod
    def pull_back(ctx: Any, seeds: torch.Tensor, saved: tuple[torch.Tensor, ...]) -> Gradients:
        def scaled(rows: torch.Tensor) -> torch.Tensor:
            return rows * seeds.to(rows.device).reshape(ctx.batch + (1,) * (rows.ndim - len(ctx.batch)))

        return [None if rows is None else scaled(rows) for rows in saved[len(saved) // 2 :]]
