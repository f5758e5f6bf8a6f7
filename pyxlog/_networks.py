"""The networks, embeddings, tensor sources and learned probabilities of one program."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import torch

from ._embeddings import Embedding
from ._learned import LearnedProbabilities
from ._outputs import KINDS, Output, read_output
from ._requests import Keys, Request, read_requests
from ._sources import Source
from ._weights import SavedWeights
from .errors import InputError

T = TypeVar("T")

# Adam's rates for what no optimizer of the user's holds.
_EMBEDDING_RATE = 0.01
_PROBABILITY_RATE = 0.03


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
    sources: tuple[str | None, ...] | str | None  # for each input place, or for all; None is the active source

    def check(self, declarations: list[dict[str, Any]]) -> None:
        """Raises unless the registration makes sense, and agrees with every declaration of the network."""
        if not callable(self.module):
            raise InputError(f"network {self.name} must be a module or a function, not a {type(self.module).__name__}")
        _check_helpers(f"network {self.name}", self.optimizer, self.scheduler)
        if self.output not in (None, *KINDS):
            raise InputError(f"output cannot be {self.output!r}", f"use one of {', '.join(KINDS)}")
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


class Networks:
    def __init__(self, declared: dict[str, Any], probabilities: LearnedProbabilities | None, device: str) -> None:
        self._declarations: list[dict[str, Any]] = declared["networks"] or []
        self._declared_embeddings: list[str] = declared["embeddings"] or []
        self.probabilities = probabilities
        self.embeddings: dict[str, Embedding] = {}
        self._optimizer: Any = None
        self._scheduler: Any = None
        self._fallbacks: dict[torch.nn.Module, torch.optim.Optimizer] = {}
        self._device = device
        self.registered: dict[str, Network] = {}
        self.transfers: Counter[str] = Counter()
        self._sources: dict[str, Source] = {}
        self._active: str | None = None
        self.saved = SavedWeights()
        self._start_evaluations()

    def _start_evaluations(self) -> None:
        self._evaluations = 0
        self._evaluation_lock = threading.Lock()
        self._evaluation_mode = ExitStack()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_evaluation")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_evaluations()

    def declarations(self, name: str) -> list[dict[str, Any]]:
        found = [declared for declared in self._declarations if declared["name"] == name]
        if not found and name in self._declared_embeddings:
            raise InputError(f"the program declares {name} as an embedding", "call register_embedding")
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
        self.saved.restore(f"networks.{network.name}", network.module)
        self.registered = {**self.registered, network.name: network}  # other threads may be reading the old one

    def __getitem__(self, name: str) -> Network:
        if name not in self.registered:
            self.declarations(name)
            raise InputError(f"network {name} is not registered", f'call register_network("{name}", module, optimizer)')
        return self.registered[name]

    def register_embedding(self, embedding: Embedding) -> None:
        self._check_embedding(embedding.name)
        self.saved.restore(f"embeddings.{embedding.name}", embedding)
        if replaced := self.embeddings.get(embedding.name):
            self._fallbacks.pop(replaced, None)
        self.embeddings = {**self.embeddings, embedding.name: embedding}

    def embedding(self, name: str) -> Embedding:
        self._check_embedding(name)
        if name not in self.embeddings:
            raise InputError(f"embedding {name} is not registered", f'call register_embedding("{name}", table)')
        return self.embeddings[name]

    def _check_embedding(self, name: str) -> None:
        if name not in self._declared_embeddings:
            names = ", ".join(sorted(set(self._declared_embeddings)))
            raise InputError(
                f"the program declares no embedding {name!r}",
                f"it declares {names}" if names else "declare one: nn(entity, [X], E) :: embed(X, E).",
            )

    def register_optimizer(self, optimizer: Any, scheduler: Any) -> None:
        _check_helpers("the program", optimizer, scheduler)
        self._optimizer, self._scheduler = optimizer, scheduler

    def add_source(self, name: str, items: Any) -> None:
        self._sources[name] = Source(name, items)
        if self._active is None:
            self._active = name

    def activate_source(self, name: str) -> None:
        self._active = self._source(name).name

    def _source(self, name: str) -> Source:
        if name not in self._sources:
            known = ", ".join(map(repr, self._sources))
            raise InputError(f"there is no tensor source {name!r}", f"use {known}" if known else "add it first")
        return self._sources[name]

    def run(self, requests: list[Request], to_host: bool = False) -> list[Output]:
        """Calls each network that the engine requests, once."""
        return [self._run(self[request.network], request, "cpu" if to_host else self._device) for request in requests]

    def answer(self, requests: list[dict[str, Any]]) -> dict[str, Any]:
        """Replies to an inference that asks for outputs."""
        with self.evaluating():
            outputs = self.run(read_requests(requests), to_host=True)
        return {"outputs": [{"values": output.values, "log": output.log} for output in outputs]}

    def _run(self, network: Network, request: Request, engine: str) -> Output:
        batches = [
            argument.gather(partial(self._look_up, network, place)) for place, argument in enumerate(request.arguments)
        ]
        raw = network.module(*batches)
        return read_output(network.name, raw, network.output, request.inputs, request.labels, engine, self.transfers)

    def name_symbols(self, requests: list[Request]) -> None:
        """Gives symbols the rows of embeddings that `run` would give them, and runs nothing."""
        for request in requests:
            for place, argument in enumerate(request.arguments):
                for table, keys in argument.groups:
                    embedding = self.embeddings.get(table or self[request.network].source_of(place) or "")
                    if embedding is not None and isinstance(keys, list):
                        for symbol in keys:
                            embedding._row(symbol)

    def _look_up(self, network: Network, place: int, table: str, keys: Keys) -> Any:
        """Returns what keys stand for in a table, or with none, in the source of a network's input place."""
        own = network.source_of(place)
        name = table or own or self._active
        if name is None:
            raise InputError(
                f"network {network.name} needs inputs, and there is no tensor source",
                'call add_tensor_source("train", tensor)',
            )
        is_embedding = (table or own) in self._declared_embeddings
        return network.accept(self.embedding(name)(keys) if is_embedding else self._source(name).take(keys))

    def named_modules(self) -> dict[str, torch.nn.Module]:
        """Everything that has learned values, by the prefix that they have in a state dict."""
        named: dict[str, Any] = {f"networks.{name}": network.module for name, network in self.registered.items()}
        named |= {f"embeddings.{name}": embedding for name, embedding in self.embeddings.items()}
        named["probabilities"] = self.probabilities
        return {prefix: module for prefix, module in named.items() if isinstance(module, torch.nn.Module)}

    def modules(self) -> list[torch.nn.Module]:
        return _distinct(self.named_modules().values())

    def optimizers(self) -> list[Any]:
        """Those that were registered, and Adam for each embedding, and the probabilities, that they leave out."""
        optimizers = _distinct([*(network.optimizer for network in self.registered.values()), self._optimizer])
        rates: dict[torch.nn.Module, float] = {e: _EMBEDDING_RATE for e in self.embeddings.values() if e.trainable}
        if self.probabilities is not None:
            rates[self.probabilities] = _PROBABILITY_RATE
        held = _held(optimizers) if rates else set()
        for module, rate in rates.items():
            learning = [parameter for parameter in module.parameters() if parameter.requires_grad]
            if learning and held.isdisjoint(ids := set(map(id, learning))):
                if module not in self._fallbacks:
                    sparse = any(getattr(part, "sparse", False) for part in module.modules())
                    self._fallbacks[module] = (torch.optim.SparseAdam if sparse else torch.optim.Adam)(learning, rate)
                optimizers.append(self._fallbacks[module])
                held |= ids
        return optimizers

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
        for scheduler in _distinct([*(network.scheduler for network in networks), None if name else self._scheduler]):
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
        learning = [n.module for n in self.registered.values() if n.optimizer is not None or self._holds(n)]
        learning += [embedding for embedding in self.embeddings.values() if embedding.trainable]
        resting = [module for module in self.modules() if module in learning and not module.training]
        with _mode(resting, True), torch.enable_grad():
            yield

    def _holds(self, network: Network) -> bool:
        """Whether the program's own optimizer trains a network."""
        return not _held([self._optimizer]).isdisjoint(map(id, network.parameters()))


def _check_helpers(owner: str, optimizer: Any, scheduler: Any) -> None:
    for role, helper in (("optimizer", optimizer), ("scheduler", scheduler)):
        if helper is not None and (isinstance(helper, type) or not hasattr(helper, "step")):
            raise InputError(f"the {role} of {owner} must be an object with a step method, or None")


def _held(optimizers: list[Any]) -> set[int]:
    """The identities of the parameters that some optimizers step."""
    return {id(p) for each in optimizers for group in getattr(each, "param_groups", ()) for p in group["params"]}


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
