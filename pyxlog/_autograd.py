"""What every way from tensors through the engine shares. The engine reads memory, and gives first derivatives.

Whatever needs more than that is refused here by name, so that it is never silently wrong.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NoReturn, ParamSpec, TypeAlias, TypeVar

import torch

from .errors import UnsupportedError

P = ParamSpec("P")
T = TypeVar("T")
Gradients: TypeAlias = list[torch.Tensor | None]

_is_exporting = getattr(torch.compiler, "is_exporting", lambda: False)  # from PyTorch 2.7


def eager(function: Callable[P, T]) -> Callable[P, T]:
    """Makes torch.compile call a function between its graphs, and torch.func and torch.export refuse it."""

    @functools.wraps(function)
    def run(*ordered: P.args, **named: P.kwargs) -> T:
        if torch.compiler.is_dynamo_compiling():  # as a decorator, disable would import the compiler, for seconds
            result: T = torch.compiler.disable(run)(*ordered, **named)  # type: ignore[no-untyped-call]
            return result
        if _is_exporting():
            raise UnsupportedError(
                "a program cannot be exported as a graph", "export the networks, and save the program"
            )
        if torch._C._are_functorch_transforms_active():  # what Function.apply asks too; it has no public name
            raise UnsupportedError(
                "a program cannot run inside a transform of torch.func",
                "use torch.autograd.grad, and in place of vmap, pass a batch",
            )
        return function(*ordered, **named)

    return run


class FirstOrder(torch.autograd.Function):
    """A function of one job and then tensors. `forward` saves those tensors before any others."""

    @staticmethod
    def pull_back(ctx: Any, seeds: torch.Tensor, saved: tuple[torch.Tensor, ...]) -> Gradients:
        """Returns the gradient of each tensor that needs one. It runs outside the graph."""
        raise NotImplementedError

    @classmethod
    @eager
    def backward(cls, ctx: Any, seeds: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        try:
            seeds.data_ptr()
        except RuntimeError:
            raise UnsupportedError(
                "a program takes one gradient at a time", "leave out vectorize=True and is_grads_batched=True"
            ) from None
        saved = ctx.saved_tensors
        if not torch.is_grad_enabled():
            return None, *cls.pull_back(ctx, seeds, saved)
        with torch.no_grad():
            gradients = cls.pull_back(ctx, seeds, saved)
        # once_differentiable looks only at the seeds, and would pass these off as constant in the inputs.
        return None, *(None if each is None else _Last.apply(each, seeds, *saved) for each in gradients)

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> NoReturn:
        raise UnsupportedError("a program has no derivatives in forward mode", "use torch.autograd.grad")


class _Last(torch.autograd.Function):
    """A gradient, tied to all that it depends on, so that any derivative of it comes here."""

    @staticmethod
    def forward(ctx: Any, gradient: torch.Tensor, *causes: torch.Tensor) -> torch.Tensor:
        return gradient.clone()

    @staticmethod
    def backward(ctx: Any, *seeds: torch.Tensor) -> NoReturn:
        raise UnsupportedError("a program has first derivatives only", "detach its gradient, or leave out create_graph")


def lent(tensor: torch.Tensor | None) -> Any:
    """A tensor's memory: on the host as an array, which is several times quicker to read and to pass."""
    return None if tensor is None else tensor.detach().numpy() if tensor.is_cpu else tensor.detach()
