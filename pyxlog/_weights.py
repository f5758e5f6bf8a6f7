"""The state of a module as plain values and bytes, so that saving it needs no pickle."""

from __future__ import annotations

import copy
import json
import math
from collections import OrderedDict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch

from ._call import warn
from .errors import InputError, _input_warning

State = OrderedDict[str, Any]


def encode(name: str, state: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a state dict in the form that an archive takes."""
    entries = {key: _encode_entry(f"{name}.{key}", value) for key, value in state.items()}
    return {"entries": entries, "versions": getattr(state, "_metadata", {})}


def _encode_entry(key: str, value: Any) -> dict[str, Any]:
    if isinstance(value, torch.Tensor):
        if value.layout == torch.strided and not (
            value.is_quantized or value.is_meta or torch.nn.parameter.is_lazy(value)
        ):
            flat = torch.empty(value.numel(), dtype=value.dtype, device="cpu").copy_(value.detach().reshape(-1))
            data = flat.view(torch.uint8).numpy().data
            return {"dtype": str(value.dtype).removeprefix("torch."), "shape": list(value.shape), "data": data}
    elif _survives_json(value):
        return {"value": value}
    raise InputError(
        f"{key} cannot be saved: it is neither a dense tensor with values nor what JSON can hold",
        "pass weights=False, and save the network with torch.save",
    )


def _survives_json(value: Any) -> bool:
    try:
        return bool(json.loads(json.dumps(value)) == value)
    except (TypeError, ValueError, RecursionError):
        return False


def decode(encoded: Mapping[str, Any]) -> State:
    """The inverse of `encode`. It raises a built-in error for what that cannot have written."""
    state = State((key, _decode_entry(entry)) for key, entry in encoded["entries"].items())
    vars(state)["_metadata"] = {prefix: dict(each) for prefix, each in encoded["versions"].items()}
    return state


def _decode_entry(entry: Mapping[str, Any]) -> Any:
    if "value" in entry:
        return entry["value"]
    dtype, shape, data = vars(torch).get(entry["dtype"]), entry["shape"], memoryview(entry["data"])
    if not isinstance(dtype, torch.dtype) or entry["dtype"].startswith("q"):
        raise ValueError(f"{entry['dtype']} is no type of tensor")
    if math.prod(map(int, shape)) * dtype.itemsize != len(data):
        raise ValueError("a tensor's shape does not match its size")
    return torch.frombuffer(bytearray(data), dtype=dtype).reshape(shape) if data else torch.empty(shape, dtype=dtype)


class SavedWeights:
    """The states from a file that still wait for their networks and embeddings, by prefix."""

    def __init__(self, path: Path | None = None, states: Mapping[str, State] | None = None) -> None:
        self._path = path
        self.waiting = dict(states or {})

    def restore(self, prefix: str, module: Any) -> None:
        """Gives a module its saved state, once. If that does not fit, nothing changes."""
        if prefix not in self.waiting:
            return
        if not isinstance(module, torch.nn.Module):
            message = f"{self._path} has weights for {prefix}, and a function cannot take them"
            return warn(_input_warning(message, "register a torch.nn.Module"))
        before = copy.deepcopy(module.state_dict())
        try:
            module.load_state_dict(self.waiting[prefix])
        except Exception as error:  # a module's own hooks may raise anything at a state that they did not write
            module.load_state_dict(before)
            raise InputError(
                f"the weights of {prefix} in {self._path} do not fit: {' '.join(str(error).split())}",
                "register a module like the one that was saved, or load with weights=False",
            ) from error
        del self.waiting[prefix]
