"""Tensor sources: what the integers and symbols in a network's input places stand for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch.utils.data import default_collate

from ._requests import Indexes, Keys
from .errors import InputError


@dataclass(frozen=True)
class Source:
    name: str
    items: Any

    def __post_init__(self) -> None:
        scalar = getattr(self.items, "ndim", None) == 0
        if scalar or isinstance(self.items, str | bytes) or not hasattr(self.items, "__getitem__"):
            raise InputError(
                f"the tensor source {self.name!r} cannot be this {type(self.items).__name__}",
                "pass a tensor with a row for each input, or anything with __getitem__",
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
