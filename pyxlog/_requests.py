"""What the engine asks of networks: rows of keys, each looked up in a tensor source or an embedding."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import torch
from numpy.typing import NDArray

from .errors import InputError


class Indexes(NamedTuple):
    tensor: torch.Tensor
    lowest: int
    highest: int

    @classmethod
    def of(cls, indexes: NDArray[Any]) -> Indexes:
        indexes = np.ascontiguousarray(indexes, np.int64)
        return cls(torch.from_numpy(indexes), int(indexes.min()), int(indexes.max()))


Keys: TypeAlias = Indexes | list[str]


class Argument(NamedTuple):
    """The keys for one input place, in groups that have one table and one kind."""

    groups: list[tuple[str, Keys]]  # the table is "" for the network's own source
    order: torch.Tensor | None = None  # of several groups: each row's place in them, laid end to end

    def gather(self, look_up: Callable[[str, Keys], Any]) -> Any:
        batches = [look_up(table, keys) for table, keys in self.groups]
        if self.order is None:
            return batches[0]
        if not all(isinstance(each, torch.Tensor) and each.shape[1:] == batches[0].shape[1:] for each in batches):
            tables = " and ".join(sorted({table or "its own source" for table, _ in self.groups}))
            raise InputError(f"one input of a network is fed from {tables}, whose items differ in shape")
        return torch.cat(batches)[self.order]


class Request(NamedTuple):
    """One call of a network that the engine asks for."""

    network: str
    labels: int
    inputs: NDArray[Any]  # a row of integers and symbols for each row of the output
    arguments: list[Argument]  # its columns


def read_requests(requests: list[dict[str, Any]]) -> list[Request]:
    return [_read_request(request) for request in requests]


def _read_request(request: dict[str, Any]) -> Request:
    inputs = np.array(request["inputs"])  # a small copy, so that letting go of it needs no call into Go
    if "form_of" not in request:
        arguments = [Argument([("", Indexes.of(column))]) for column in inputs.T]
        return Request(request["network"], request["labels"], inputs, arguments)
    forms, form_of = request["forms"], np.array(request["form_of"])
    if "symbols" in request:
        is_symbol = np.array([form["symbol"] for form in forms])[form_of]
        symbols = np.array(request["symbols"], object)[inputs[is_symbol]]
        inputs = inputs.astype(object)
        inputs[is_symbol] = symbols
    arguments = [_group(keys, column, forms) for keys, column in zip(inputs.T, form_of.T, strict=True)]
    return Request(request["network"], request["labels"], inputs, arguments)


def _group(keys: NDArray[Any], form_of: NDArray[Any], forms: list[dict[str, Any]]) -> Argument:
    groups: list[tuple[str, Keys]] = []
    for number in np.unique(form_of):
        form, members = forms[number], keys[form_of == number]
        groups.append((form["table"], members.tolist() if form["symbol"] else Indexes.of(members)))
    return Argument(groups, torch.from_numpy(form_of.argsort(kind="stable").argsort()) if len(groups) > 1 else None)
