"""Tensor sources: what the integers and symbols in a network's input places stand for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader, default_collate

from ._embeddings import Embedding
from ._queries import FIRST_CARRIED
from ._requests import Indexes, Keys
from .errors import InputError


class Sources:
    """The tensor sources and the embeddings of one program, by name."""

    def __init__(self, declared: list[str]) -> None:
        self.declared = declared  # the embeddings that the program names
        self.embeddings: dict[str, Embedding] = {}
        self._sources: dict[str, Source] = {}
        self._active: str | None = None

    def add(self, name: str, items: Any) -> None:
        self._sources[name] = Source(name, items)
        if self._active is None:
            self._active = name

    def activate(self, name: str) -> None:
        self._active = self._source(name).name

    def take(self, network: str, name: str | None, keys: Keys, carried: dict[int, Any] | None) -> Any:
        """Returns what keys stand for in an embedding or a source, or with no name, in the active source."""
        if carried and isinstance(keys, Indexes) and keys.highest >= FIRST_CARRIED:
            if keys.lowest < FIRST_CARRIED:
                raise InputError(
                    f"one input of network {network} is fed the queries' own inputs, and the index {keys.lowest}",
                    f"name the source of that index, as in train({keys.lowest})",
                )
            return Source("the queries' inputs", carried).take(keys)
        if name and name in self.declared:
            return self.embedding(name)(keys)
        if (name := name or self._active) is None:
            raise InputError(
                f"network {network} needs inputs, and there is no tensor source",
                'call add_tensor_source("train", tensor)',
            )
        return self._source(name).take(keys)

    def embedding(self, name: str) -> Embedding:
        self.check_declared(name)
        if name not in self.embeddings:
            raise InputError(f"embedding {name} is not registered", f'call register_embedding("{name}", table)')
        return self.embeddings[name]

    def check_declared(self, name: str) -> None:
        if name not in self.declared:
            names = ", ".join(sorted(set(self.declared)))
            raise InputError(
                f"the program declares no embedding {name!r}",
                f"it declares {names}" if names else "declare one: nn(entity, [X], E) :: embed(X, E).",
            )

    def _source(self, name: str) -> Source:
        if name not in self._sources:
            known = ", ".join(map(repr, self._sources))
            raise InputError(f"there is no tensor source {name!r}", f"use {known}" if known else "add it first")
        return self._sources[name]


@dataclass(frozen=True)
class Source:
    name: str
    items: Any

    def __post_init__(self) -> None:
        scalar = getattr(self.items, "ndim", None) == 0
        if scalar or isinstance(self.items, str | bytes) or not hasattr(self.items, "__getitem__"):
            raise InputError(
                f"the tensor source {self.name!r} cannot be this {type(self.items).__name__}",
                "pass its dataset, or give train_model a loader whose queries carry their inputs"
                if isinstance(self.items, DataLoader)
                else "pass a tensor with a row for each input, or anything with __getitem__",
            )

    def take(self, indexes: Keys) -> Any:
        """Returns those items as one batch. Of a tuple, such as a data set's (image, label), it takes the first."""
        items = self.items
        if not isinstance(indexes, Indexes):
            return default_collate([self._item(symbol) for symbol in indexes])
        if not isinstance(items, Mapping):
            self._check(indexes)
        if isinstance(items, torch.Tensor):
            return items.index_select(0, indexes.tensor if items.is_cpu else indexes.tensor.to(items.device))
        if isinstance(items, np.ndarray) and items.dtype.kind in "biuf":
            return torch.from_numpy(items[indexes.tensor.numpy()])
        return default_collate([self._item(index) for index in indexes.tensor.tolist()])

    def _check(self, indexes: Indexes) -> None:
        if indexes.lowest < 0:
            raise self._outside(indexes.lowest)
        if isinstance(self.items, Sized) and indexes.highest >= len(self.items):
            raise self._outside(indexes.highest)

    def _item(self, index: int | str) -> Any:
        if isinstance(index, str) and isinstance(self.items, torch.Tensor | np.ndarray | Sequence):
            raise self._outside(index)
        try:
            item = self.items[index]
        except LookupError as error:
            raise self._outside(index) from error
        item = item[0] if isinstance(item, tuple) else item
        numbers = isinstance(item, list) and item and isinstance(item[0], int | float | list)
        return torch.tensor(item) if numbers else item

    def _outside(self, index: int | str) -> InputError:
        if isinstance(index, str):
            return InputError(
                f"the tensor source {self.name!r} has nothing for the symbol {index!r}",
                "use a dict with symbols as its keys, or pass the symbol through an embedding",
            )
        size = f", which has {len(self.items)} items" if isinstance(self.items, Sized) else ""
        return InputError(
            f"index {index} is outside the tensor source {self.name!r}{size}",
            "indexes count from 0; set_active_tensor_source chooses another source",
        )
