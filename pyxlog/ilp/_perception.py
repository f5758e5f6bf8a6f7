"""Networks, each with the features that the program's integers index for it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import torch

from .._compiled import Compiled
from .._trainable import Trainable
from ..errors import InputError

Networks: TypeAlias = Mapping[str, Callable[..., Any]] | None
Features: TypeAlias = Any  # rows for every network, or a mapping from a network's name to its rows


def as_rows(what: str, values: Any) -> torch.Tensor:
    """Returns numbers as a tensor with at least one axis. A tensor keeps its place in the autograd graph."""
    try:
        rows = values if isinstance(values, torch.Tensor) else torch.tensor(np.asarray(values))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a tensor or an array of numbers") from error
    if rows.ndim == 0:
        raise InputError(f"{what} must have a row for each input, and cannot be one number")
    if not rows.isfinite().all():
        raise InputError(f"{what} hold NaN or an infinity, in row {int((~rows.isfinite()).nonzero()[0, 0])}")
    return rows


class Detector(torch.nn.Module):
    """A network that takes row numbers in place of the rows."""

    def __init__(self, name: str, network: Callable[..., Any], features: torch.Tensor, output: Any = None) -> None:
        super().__init__()
        if not callable(network):
            raise InputError(f"network {name} must be a module or a function, not a {type(network).__name__}")
        self.name, self.network, self.features, self.output = name, network, features, output

    def rows(self, numbers: torch.Tensor) -> torch.Tensor:
        """Returns those features, on the device of the network, and floats in its precision."""
        if int(numbers.max()) >= len(self.features) or int(numbers.min()) < 0:
            raise InputError(
                f"the features of {self.name} are misaligned: they have {len(self.features)} rows, "
                f"and the program asks for rows from {int(numbers.min())} to {int(numbers.max())}",
                "number the inputs from 0, in the order of the rows",
            )
        rows = self.features[numbers.to(self.features.device)]
        first = next(self.network.parameters(), None) if isinstance(self.network, torch.nn.Module) else None
        return rows if first is None else rows.to(first.device, first.dtype if rows.is_floating_point() else None)

    def forward(self, *numbers: torch.Tensor) -> Any:
        return self.network(*map(self.rows, numbers))


def detectors(program: Compiled, networks: Networks, features: Features, output: str | None) -> dict[str, Detector]:
    """Gives features to the networks that are passed, and to those that the program has registered."""
    if not isinstance(networks, Mapping | None):
        raise InputError("networks must map the names in nn(...) to modules", 'write networks={"net": module}')
    registered = program._networks.registered if isinstance(program, Trainable) else {}
    chosen = {name: (each.module, each.output) for name, each in registered.items()}
    chosen |= {name: (module, output) for name, module in (networks or {}).items()}
    found = {}
    for name, (module, kind) in chosen.items():
        rows = features.get(name) if isinstance(features, Mapping) else features
        if rows is None:
            raise InputError(f"network {name} has no features", "pass features=, with a row for each input")
        found[name] = Detector(name, module, as_rows(f"the features of {name}", rows).detach(), kind)
    return found
