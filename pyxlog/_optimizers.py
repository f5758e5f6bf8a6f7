"""What steps the parameters of one program."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch

from ._modes import mode, with_gradients
from ._networks import Networks, distinct
from ._registration import check_steppers
from .errors import InputError

# Adam's rates for what no optimizer of the user's holds.
_EMBEDDING_RATE = 0.01
_PROBABILITY_RATE = 0.03


class Optimizers:
    """The networks' optimizers, the program's own, and Adam for embeddings and probabilities that those leave out."""

    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self._optimizer: Any = None
        self._scheduler: Any = None
        self._fallbacks: dict[torch.nn.Module, torch.optim.Optimizer] = {}

    def register(self, optimizer: Any, scheduler: Any) -> None:
        check_steppers("the program", optimizer, scheduler)
        self._optimizer, self._scheduler = optimizer, scheduler

    def all(self) -> list[Any]:
        """Lists each once."""
        networks = self._networks
        optimizers = distinct([*(network.optimizer for network in networks.registered.values()), self._optimizer])
        rates: dict[torch.nn.Module, float] = dict.fromkeys(self._trainable_embeddings(), _EMBEDDING_RATE)
        if networks.probabilities is not None:
            rates[networks.probabilities] = _PROBABILITY_RATE
        self._fallbacks = {module: adam for module, adam in self._fallbacks.items() if module in rates}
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

    def parameters(self) -> list[torch.Tensor]:
        """Lists once each parameter that is stepped."""
        return distinct(p for optimizer in self.all() for group in optimizer.param_groups for p in group["params"])

    def holders(self) -> list[Any]:
        """Lists what must be told to clear its gradients: the optimizers, and the modules that have none."""
        alone = (network.module for network in self._networks.registered.values() if network.optimizer is None)
        return [*self.all(), *(module for module in alone if isinstance(module, torch.nn.Module))]

    def clip(self, max_norm: float) -> float:
        """Clips what is about to be applied, or if there is no optimizer, the gradients of all networks."""
        networks = self._networks.registered.values()
        parameters = self.parameters() or distinct(p for network in networks for p in network.parameters())
        return float(torch.nn.utils.clip_grad_norm_(parameters, max_norm))

    def step_schedulers(self, name: str | None, loss: float | None) -> None:
        networks = self._networks.registered.values() if name is None else [self._networks[name]]
        for scheduler in distinct([*(network.scheduler for network in networks), None if name else self._scheduler]):
            if not isinstance(scheduler, torch.optim.lr_scheduler.ReduceLROnPlateau):
                scheduler.step()
            elif loss is None:
                raise InputError("ReduceLROnPlateau needs a loss", "call scheduler_step(loss=...)")
            else:
                scheduler.step(loss)

    @contextmanager
    def training(self) -> Iterator[None]:
        """Runs a block with gradients, and the modules that learn in training mode."""
        held = _held([self._optimizer])
        learning = [
            network.module
            for network in self._networks.registered.values()
            if network.optimizer is not None or not held.isdisjoint(map(id, network.parameters()))
        ] + self._trainable_embeddings()
        resting = [module for module in self._networks.modules() if module in learning and not module.training]
        with with_gradients(), mode(resting, True):
            yield

    def _trainable_embeddings(self) -> list[torch.nn.Module]:
        return [embedding for embedding in self._networks.sources.embeddings.values() if embedding.trainable]


def _held(optimizers: list[Any]) -> set[int]:
    """The identities of the parameters that some optimizers step."""
    return {id(p) for each in optimizers for group in getattr(each, "param_groups", ()) for p in group["params"]}
