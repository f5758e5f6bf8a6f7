"""The networks and tensor sources of one program."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray

from ._outputs import KINDS, Output, read_output
from ._sources import Indexes, Source
from .errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Network:
    """A registration. The engine interprets none of the metadata."""

    name: str
    module: Callable[..., Any]
    optimizer: Any
    scheduler: Any
    output: str | None
    arity: int | None
    arg_sorts: tuple[int | str, ...] | None
    artifact_hash: str | None

    def check(self, declarations: list[dict[str, Any]]) -> None:
        """Raises unless the registration makes sense, and agrees with every declaration of the network."""
        if not callable(self.module):
            raise InputError(f"network {self.name} must be a module or a function, not a {type(self.module).__name__}")
        for role, helper in (("optimizer", self.optimizer), ("scheduler", self.scheduler)):
            if helper is not None and (isinstance(helper, type) or not hasattr(helper, "step")):
                raise InputError(f"the {role} of network {self.name} must be an object with a step method, or None")
        if self.output not in (None, *KINDS):
            raise InputError(f"output cannot be {self.output!r}", f"use one of {', '.join(KINDS)}")
        for declared in declarations:
            if self.arity not in (None, declared["predicate_arity"]):
                raise InputError(
                    f"network {self.name} is registered with arity {self.arity!r}, "
                    f"and the program declares it for {declared['predicate']}/{declared['predicate_arity']}",
                    "arity counts all the arguments of the predicate, the label too",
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


class Request(NamedTuple):
    """One call of a network that the engine asks for."""

    network: str
    labels: int
    inputs: NDArray[np.int64]  # a row of indexes for each row of the output
    arguments: list[Indexes]  # its columns


def read_requests(requests: list[dict[str, Any]]) -> list[Request]:
    read = []
    for request in requests:
        inputs = np.array(request["inputs"])  # a small copy, so that letting go of it needs no call into Go
        read.append(Request(request["network"], request["labels"], inputs, [Indexes.of(c) for c in inputs.T]))
    return read


class Networks:
    def __init__(self, declarations: list[dict[str, Any]], device: str) -> None:
        self._declarations = declarations
        self._device = device
        self.registered: dict[str, Network] = {}
        self.transfers: Counter[str] = Counter()
        self._sources: dict[str, Source] = {}
        self._active: str | None = None
        self._evaluations = 0
        self._evaluation_lock = threading.Lock()
        self._evaluation_mode = ExitStack()

    def declarations(self, name: str) -> list[dict[str, Any]]:
        found = [declared for declared in self._declarations if declared["name"] == name]
        if not found:
            names = ", ".join(sorted({declared["name"] for declared in self._declarations}))
            raise InputError(
                f"the program declares no network {name!r}",
                f"it declares {names}" if names else "declare one: nn(net, [X], Y, [a, b]) :: label(X, Y).",
            )
        return found

    def register(self, *fields: Any) -> None:
        network = Network(*fields)
        network.check(self.declarations(network.name))
        self.registered = {**self.registered, network.name: network}  # other threads may be reading the old one

    def __getitem__(self, name: str) -> Network:
        if name not in self.registered:
            self.declarations(name)
            raise InputError(f"network {name} is not registered", f'call register_network("{name}", module, optimizer)')
        return self.registered[name]

    def add_source(self, name: str, items: Any) -> None:
        self._sources[name] = Source(name, items)
        if self._active is None:
            self._active = name

    def activate_source(self, name: str) -> None:
        if name not in self._sources:
            known = ", ".join(map(repr, self._sources))
            raise InputError(f"there is no tensor source {name!r}", f"use {known}" if known else "add it first")
        self._active = name

    def run(self, requests: list[Request], to_host: bool = False) -> list[Output]:
        """Calls each network that the engine requests, once."""
        return [self._run(self[request.network], request, "cpu" if to_host else self._device) for request in requests]

    def answer(self, requests: list[dict[str, Any]]) -> dict[str, Any]:
        """Replies to an inference that asks for outputs."""
        with self.evaluating():
            outputs = self.run(read_requests(requests), to_host=True)
        return {"outputs": [{"values": output.values, "log": output.log} for output in outputs]}

    def _run(self, network: Network, request: Request, engine: str) -> Output:
        raw = network.module(*[network.accept(self._source(network).take(indexes)) for indexes in request.arguments])
        return read_output(network.name, raw, network.output, request.inputs, request.labels, engine, self.transfers)

    def _source(self, network: Network) -> Source:
        if self._active is None:
            raise InputError(
                f"network {network.name} needs inputs, and there is no tensor source",
                'call add_tensor_source("train", tensor)',
            )
        return self._sources[self._active]

    def modules(self) -> list[torch.nn.Module]:
        return _distinct(n.module for n in self.registered.values() if isinstance(n.module, torch.nn.Module))

    def optimizers(self) -> list[Any]:
        return _distinct(network.optimizer for network in self.registered.values())

    def zero_grad(self) -> None:
        for optimizer in self.optimizers():
            optimizer.zero_grad()
        for network in self.registered.values():
            if network.optimizer is None and isinstance(network.module, torch.nn.Module):
                network.module.zero_grad()

    def clip(self, max_norm: float) -> float:
        """Clips what the optimizers are about to apply, or if there are none, the gradients of all networks."""
        groups = [group["params"] for optimizer in self.optimizers() for group in optimizer.param_groups]
        groups = groups or [network.parameters() for network in self.registered.values()]
        return float(torch.nn.utils.clip_grad_norm_(_distinct(p for group in groups for p in group), max_norm))

    def step_schedulers(self, name: str | None, loss: float | None) -> None:
        networks = self.registered.values() if name is None else [self[name]]
        for scheduler in _distinct(network.scheduler for network in networks):
            if not isinstance(scheduler, torch.optim.lr_scheduler.ReduceLROnPlateau):
                scheduler.step()
            elif loss is None:
                raise InputError("ReduceLROnPlateau needs a loss", "call scheduler_step(loss=...)")
            else:
                scheduler.step(loss)

    @contextmanager
    def evaluating(self) -> Iterator[None]:
        """Runs a block in evaluation mode and without gradients."""
        with self._evaluation_lock:  # the first thread in sets the mode, and the last one out restores it
            if self._evaluations == 0:
                self._evaluation_mode.enter_context(_mode(self.modules(), False))
            self._evaluations += 1
        try:
            with torch.no_grad():
                yield
        finally:
            with self._evaluation_lock:
                self._evaluations -= 1
                if self._evaluations == 0:
                    self._evaluation_mode.close()

    @contextmanager
    def training(self) -> Iterator[None]:
        """Runs a block with gradients, and the networks that learn in training mode."""
        learning = [network.module for network in self.registered.values() if network.optimizer is not None]
        resting = [module for module in self.modules() if module in learning and not module.training]
        with _mode(resting, True), torch.enable_grad():
            yield


@contextmanager
def _mode(modules: list[torch.nn.Module], training: bool) -> Iterator[None]:
    """Sets the mode of modules for a block. Each part of them then gets back the mode that it had."""
    before = [(part, part.training) for module in modules for part in module.modules()]
    try:
        for module in modules:
            module.train(training)
        yield
    finally:
        for part, was_training in before:
            if part.training != was_training:
                part.training = was_training


def _distinct(items: Iterable[T | None]) -> list[T]:
    """Networks may share modules, optimizers, schedulers and parameters."""
    return list({id(item): item for item in items if item is not None}.values())
