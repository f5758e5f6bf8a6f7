"""The networks of one program, with what they are fed and all else that it learns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

import torch

from ._embeddings import Embedding
from ._learned import LearnedProbabilities
from ._modes import SharedEvaluation
from ._outputs import Output, read_output
from ._registration import Network
from ._requests import Keys, Request, read_requests
from ._sources import Sources
from ._weights import SavedWeights
from .errors import InputError

T = TypeVar("T")


class Networks:
    """Answers the engine's requests by calling the registered modules. Threads may share it."""

    def __init__(self, declared: dict[str, Any], probabilities: LearnedProbabilities | None, device: str) -> None:
        self._declarations: list[dict[str, Any]] = declared["networks"] or []
        self._device = device
        self._evaluation = SharedEvaluation()
        self.registered: dict[str, Network] = {}
        self.sources = Sources(declared["embeddings"] or [])
        self.probabilities = probabilities
        self.transfers: Counter[str] = Counter()
        self.saved = SavedWeights()

    def declarations(self, name: str) -> list[dict[str, Any]]:
        found = [declared for declared in self._declarations if declared["name"] == name]
        if not found and name in self.sources.declared:
            raise InputError(f"the program declares {name} as an embedding", "call register_embedding")
        if not found:
            names = ", ".join(sorted({declared["name"] for declared in self._declarations}))
            raise InputError(
                f"the program declares no network {name!r}",
                f"it declares {names}" if names else "declare one: nn(net, [X], Y, [a, b]) :: label(X, Y).",
            )
        return found

    def register(self, network: Network) -> None:
        network.check(self.declarations(network.name))
        self.saved.restore(f"networks.{network.name}", network.module)
        self.registered = {**self.registered, network.name: network}  # other threads may be reading the old one

    def __getitem__(self, name: str) -> Network:
        if name not in self.registered:
            self.declarations(name)
            raise InputError(f"network {name} is not registered", f'call register_network("{name}", module, optimizer)')
        return self.registered[name]

    def register_embedding(self, embedding: Embedding) -> None:
        self.sources.check_declared(embedding.name)
        self.saved.restore(f"embeddings.{embedding.name}", embedding)
        self.sources.embeddings = {**self.sources.embeddings, embedding.name: embedding}

    def run(
        self, requests: list[Request], to_host: bool = False, carried: dict[int, Any] | None = None
    ) -> list[Output]:
        """Calls each network that the engine requests, once. `carried` has the inputs that queries brought along."""
        engine, outputs = "cpu" if to_host else self._device, []
        for name, labels, inputs, arguments in requests:
            network = self[name]
            batches = [
                each.gather(partial(self._feed, network, place, carried)) for place, each in enumerate(arguments)
            ]
            raw = network.module(*batches)
            outputs.append(read_output(name, raw, network.output, inputs, labels, engine, self.transfers))
        return outputs

    def _feed(self, network: Network, place: int, carried: dict[int, Any] | None, table: str, keys: Keys) -> Any:
        return network.accept(self.sources.take(network.name, table or network.source_of(place), keys, carried))

    def answer(self, requests: list[dict[str, Any]]) -> dict[str, Any]:
        """Replies to an inference that asks for outputs."""
        with self.evaluating():
            outputs = self.run(read_requests(requests), to_host=True)
        return {"outputs": [{"values": output.values, "log": output.log} for output in outputs]}

    def name_symbols(self, requests: list[Request]) -> None:
        """Gives symbols the rows of embeddings that `run` would give them, and runs nothing."""
        for request in requests:
            for place, argument in enumerate(request.arguments):
                for table, keys in argument.groups:
                    embedding = self.sources.embeddings.get(table or self[request.network].source_of(place) or "")
                    if embedding is not None and isinstance(keys, list):
                        for symbol in keys:
                            embedding.row(symbol)

    def named_modules(self) -> dict[str, torch.nn.Module]:
        """Everything that has learned values, by the prefix that they have in a state dict."""
        named: dict[str, Any] = {f"networks.{name}": network.module for name, network in self.registered.items()}
        named |= {f"embeddings.{name}": embedding for name, embedding in self.sources.embeddings.items()}
        named["probabilities"] = self.probabilities
        return {prefix: module for prefix, module in named.items() if isinstance(module, torch.nn.Module)}

    def modules(self) -> list[torch.nn.Module]:
        return distinct(self.named_modules().values())

    def evaluating(self) -> AbstractContextManager[None]:
        """Runs a block in evaluation mode and without gradients."""
        return self._evaluation.of(self.modules())


def distinct(items: Iterable[T | None]) -> list[T]:
    """Networks may share modules, optimizers, schedulers and parameters."""
    return list({id(item): item for item in items if item is not None}.values())
