"""Checks what a network returns, and puts it where the engine can read it."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import torch
from numpy.typing import NDArray

from ._library import binding
from .errors import InputError

KINDS = ("probs", "log_probs", "logits")

# How far from 1 a row may sum. It is several times what rounding can do to a softmax.
_TOLERANCE = 1e-3
_HALF_TOLERANCE = 5e-2
_HALVES = (torch.float16, torch.bfloat16)


class Output(NamedTuple):
    """A distribution over the labels for each input. A lone label has its own probability: it holds, or not."""

    tensor: torch.Tensor  # contiguous, of float32 or float64, and in the autograd graph
    values: NDArray[Any] | torch.Tensor  # the same memory: an array on the host, or a tensor on the engine's GPU
    log: bool
    device: torch.device  # where the network put it


def read_output(
    name: str, raw: Any, kind: str | None, inputs: NDArray[Any], labels: int, engine: str, transfers: Counter[str]
) -> Output:
    """Accepts the output of network `name` for `inputs`. With no `kind`, it tells which it is.

    It stays where it is if that is the GPU named `engine`, and else goes to the host.
    """
    tensor = _shaped(name, raw, len(inputs), labels)
    tolerance = tolerance_of(tensor)
    if tensor.dtype not in (torch.float32, torch.float64):
        tensor = tensor.float()
    if kind == "logits":
        tensor = tensor.log_softmax(1) if labels > 1 else torch.nn.functional.logsigmoid(tensor)
    device = tensor.device
    resident = is_on(tensor, engine)
    tensor = (tensor if resident else _on_host(tensor, transfers)).contiguous()
    values: Any = tensor.detach() if resident else tensor.detach().numpy()

    least, most = 1 - tolerance if labels > 1 else 0, 1 + tolerance
    if resident or (log := _accepted_on_host(values, kind, least, most)) is None:
        rows = tensor.detach()
        log = kind != "probs" if kind else bool(rows.min() < 0)
        sums = (rows.exp() if log else rows).sum(1)
        if not (right := (least <= sums) & (sums <= most) & (log | (rows >= 0).all(1))).all():
            row = int((1 * right).argmin())
            raise _no_distribution(name, kind, inputs[row], raw.reshape(values.shape)[row])
    return Output(tensor, values, log, device)


def tolerance_of(tensor: torch.Tensor) -> float:
    """How far from 1 a row of the tensor may sum."""
    return _HALF_TOLERANCE if tensor.dtype in _HALVES else _TOLERANCE


def is_on(tensor: torch.Tensor, engine: str) -> bool:
    """Whether a tensor lies on the engine's GPU."""
    return tensor.is_cuda and str(tensor.device) == engine


def _accepted_on_host(values: NDArray[Any], kind: str | None, least: float, most: float) -> bool | None:
    """Returns whether the rows are logarithms, or None unless they are all distributions."""
    module = binding()
    lib = module.lib
    form = lib.ROWS_LOG_IF_NEGATIVE if kind is None else lib.ROWS_PLAIN if kind == "probs" else lib.ROWS_LOG
    sums = lib.sum_rows(module.ffi.from_buffer(values), values.itemsize, *values.shape, form)
    log = kind != "probs" if kind else bool(sums.negative)
    return log if least <= sums.least and sums.most <= most and (log or not sums.negative) else None


def _shaped(name: str, raw: Any, rows: int, labels: int) -> torch.Tensor:
    if not isinstance(raw, torch.Tensor) or raw.is_complex():
        raise InputError(f"network {name} returned a {type(raw).__name__}", "return one tensor of real numbers")
    if raw.shape == (rows, labels):
        return raw
    # Axes of length 1 come and go with squeeze() and with convolutions.
    if [n for n in raw.shape if n != 1] == [n for n in (rows, labels) if n != 1]:
        return raw.reshape(rows, labels)
    raise InputError(
        f"network {name} returned the shape {list(raw.shape)} for {rows} inputs, and is declared with {labels} labels",
        f"return the shape [{rows}, {labels}]: a row for each input, and a width of one column for each label",
    )


def _on_host(tensor: torch.Tensor, transfers: Counter[str]) -> torch.Tensor:
    if tensor.is_cpu:
        return tensor
    size = tensor.numel() * tensor.element_size()
    transfers.update(dtoh_calls=1, dtoh_bytes=size)
    tensor = tensor.cpu()
    if tensor.requires_grad:
        tensor.register_hook(lambda _: transfers.update(htod_calls=1, htod_bytes=size))  # type: ignore[no-untyped-call]
    return tensor


def _no_distribution(name: str, kind: str | None, indexes: NDArray[Any], row: torch.Tensor) -> InputError:
    where = f"for input {', '.join(map(str, indexes))}"
    advice = 'if the network returns raw scores, register it with output="logits"'
    if row.isnan().any() or kind == "logits":
        fault = "NaN" if row.isnan().any() else "infinite scores"
        causes = "check its inputs, and try a lower learning rate or max_grad_norm"
        return InputError(f"network {name} returned {fault} {where}", causes if kind else f"{causes}; {advice}")
    expected = {"probs": "probabilities", "log_probs": "log-probabilities"}.get(kind or "")
    fault = f"not {expected}" if expected else "neither probabilities nor log-probabilities"
    return InputError(
        f"network {name} returned values that are {fault}"
        f" {where}: they run from {row.min().item():.4g} to {row.max().item():.4g}, and sum to {row.sum().item():.4g}",
        advice,
    )
