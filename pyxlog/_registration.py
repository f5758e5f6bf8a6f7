"""One network, as it was registered."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from ._outputs import KINDS
from .errors import InputError


@dataclass(frozen=True)
class Network:
    """The engine interprets none of the metadata."""

    name: str
    module: Callable[..., Any]
    optimizer: Any
    scheduler: Any
    output: str | None
    arity: int | None
    arg_sorts: tuple[int | str, ...] | None
    artifact_hash: str | None
    sources: tuple[str | None, ...] | str | None  # for each input place, or for all; None is the active source

    def check(self, declarations: list[dict[str, Any]]) -> None:
        """Raises unless the registration makes sense, and agrees with every declaration of the network."""
        if not callable(self.module):
            raise InputError(f"network {self.name} must be a module or a function, not a {type(self.module).__name__}")
        check_steppers(f"network {self.name}", self.optimizer, self.scheduler)
        if self.output not in (None, *KINDS):
            raise InputError(f"output cannot be {self.output!r}", f"use one of {', '.join(KINDS)}")
        names = self.sources if isinstance(self.sources, tuple) else (self.sources,)
        if not all(isinstance(each, str | None) for each in names):
            raise InputError(
                f"the source of network {self.name} must be a name, or a list of names", "add_tensor_source names one"
            )
        for declared in declarations:
            if self.arity not in (None, declared["predicate_arity"]):
                raise InputError(
                    f"network {self.name} is registered with arity {self.arity!r}, "
                    f"and the program declares it for {declared['predicate']}/{declared['predicate_arity']}",
                    "arity counts all the arguments of the predicate, the label too",
                )
            if isinstance(self.sources, tuple) and len(self.sources) != declared["input_arity"]:
                raise InputError(
                    f"network {self.name} has {declared['input_arity']} inputs and {len(self.sources)} sources",
                    "name one source for all its inputs, or one for each",
                )
        if self.arg_sorts is not None:
            if self.arity is None:
                raise InputError(f"network {self.name} has arg_sorts and no arity", "pass arity too")
            if len(self.arg_sorts) != self.arity:
                raise InputError(f"network {self.name} has arity {self.arity} and {len(self.arg_sorts)} arg_sorts")
            if any(isinstance(sort, bool) or not isinstance(sort, int | np.integer | str) for sort in self.arg_sorts):
                raise InputError(f"the arg_sorts of network {self.name} must be integers or names")
        if not isinstance(self.artifact_hash, str | None):
            raise InputError(f"the artifact_hash of network {self.name} must be a string")

    def source_of(self, place: int) -> str | None:
        return self.sources[place] if isinstance(self.sources, tuple) else self.sources

    def parameters(self) -> Iterable[torch.Tensor]:
        return self.module.parameters() if isinstance(self.module, torch.nn.Module) else ()

    def accept(self, batch: Any) -> Any:
        """Moves a batch of inputs to the device of the first parameter, and floats to its precision."""
        first = next(iter(self.parameters()), None)
        if first is None or not isinstance(batch, torch.Tensor):
            return batch
        if batch.dtype == first.dtype and batch.device == first.device:
            return batch
        return batch.to(first.device, first.dtype if batch.is_floating_point() and first.is_floating_point() else None)


def check_steppers(owner: str, optimizer: Any, scheduler: Any) -> None:
    for role, helper in (("optimizer", optimizer), ("scheduler", scheduler)):
        if helper is not None and (isinstance(helper, type) or not hasattr(helper, "step")):
            raise InputError(f"the {role} of {owner} must be an object with a step method, or None")
