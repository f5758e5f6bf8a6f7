"""Term embeddings: a vector for each id, and an id for each symbol."""

from __future__ import annotations

import json
import numbers
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import torch

from ._requests import Indexes, Keys
from .errors import InputError

_NAMING = threading.Lock()  # held while a symbol gets a row


class Embedding(torch.nn.Module):
    """A table behind an `nn/3` declaration. Without a list of symbols, each takes the next row when first met."""

    def __init__(self, name: str, table: Any, trainable: bool, symbols: Iterable[str] | None) -> None:
        super().__init__()
        self.name, self.trainable = name, trainable
        if isinstance(table, Mapping) and table and symbols is None:
            table, symbols = torch.stack([torch.as_tensor(vector) for vector in table.values()]), list(table)
        self.table: Any
        if isinstance(table, torch.nn.Module):
            self.table = table
        else:  # register_parameter takes no plain tensor
            self._parameters["table"] = self._as_parameter(table)
        self._size: int | None = getattr(table, "num_embeddings", None) if callable(table) else len(table)
        self.growing = symbols is None
        self.rows = self._numbered(() if symbols is None else symbols)

    def _as_parameter(self, table: Any) -> Any:
        """A tensor that already collects a gradient stays itself, so that its owner's optimizer sees that."""
        if isinstance(table, np.ndarray) and table.dtype.kind == "f":
            table = torch.tensor(table)
        if not isinstance(table, torch.Tensor) or table.ndim < 2 or not table.is_floating_point():
            shown = (
                f"{table.dtype} tensor of shape {list(table.shape)}" if torch.is_tensor(table) else type(table).__name__
            )
            raise InputError(
                f"embedding {self.name} cannot be this {shown}",
                "pass a torch.nn.Embedding, a tensor of floats with a row for each id, or a dict of vectors",
            )
        if isinstance(table, torch.nn.Parameter) or (table.is_leaf and table.requires_grad):
            return table
        return torch.nn.Parameter(table.detach(), self.trainable)

    def _numbered(self, symbols: Iterable[str]) -> dict[str, int]:
        listed = list(symbols)
        rows = {symbol: row for row, symbol in enumerate(listed) if isinstance(symbol, str)}
        if isinstance(symbols, str) or len(rows) != len(listed):
            raise InputError(f"the symbols of embedding {self.name} must be a list of distinct strings")
        if self._size is not None and len(rows) > self._size:
            raise InputError(f"embedding {self.name} has {self._size} rows and {len(rows)} symbols")
        return rows

    def forward(self, keys: Keys) -> torch.Tensor:
        if not isinstance(keys, Indexes):
            return self._vectors(torch.tensor([self.row(symbol) for symbol in keys]))
        if keys.lowest < 0 or (self._size is not None and keys.highest >= self._size):
            outside, size = keys.lowest if keys.lowest < 0 else keys.highest, f", which has {self._size} rows"
            raise InputError(f"id {outside} is outside embedding {self.name}{size * (self._size is not None)}")
        return self._vectors(keys.tensor)

    def look_up(self, keys: Any) -> torch.Tensor:
        """Returns a vector for each id or symbol of a list or tensor of any shape, or for a lone one."""
        listed = np.array(keys.tolist() if hasattr(keys, "tolist") else keys, object)
        ids = np.array([self._id(key) for key in listed.flat], np.int64)
        vectors = self.forward(Indexes.of(ids)) if ids.size else self._vectors(torch.from_numpy(ids))
        return vectors.reshape(*listed.shape, *vectors.shape[1:])

    def _id(self, key: Any) -> int:
        if isinstance(key, str):
            return self.row(key)
        if isinstance(key, bool) or not isinstance(key, numbers.Integral) or abs(int(key)) >> 63:
            raise InputError(f"embedding {self.name} is looked up by ids and symbols, and {key!r} is neither")
        return int(key)

    def row(self, symbol: str) -> int:
        if symbol not in self.rows:
            with _NAMING:
                if not self.growing:
                    raise InputError(f"embedding {self.name} has no symbol {symbol!r}", "add it to its symbols")
                if symbol not in self.rows and len(self.rows) == self._size:
                    raise InputError(
                        f"embedding {self.name} has no row left for the symbol {symbol!r}", "use a larger table"
                    )
                self.rows.setdefault(symbol, len(self.rows))
        return self.rows[symbol]

    def _vectors(self, ids: torch.Tensor) -> torch.Tensor:
        ids = ids.to(next(self.parameters(), ids).device)
        with torch.set_grad_enabled(self.trainable and torch.is_grad_enabled()):
            vectors: torch.Tensor = self.table(ids) if callable(self.table) else self.table.index_select(0, ids)
        return vectors

    def get_extra_state(self) -> torch.Tensor:
        """The symbols in the order of their rows, as the bytes of a JSON list, so that a state holds only tensors."""
        return torch.tensor(list(json.dumps(list(self.rows)).encode()), dtype=torch.uint8)

    def set_extra_state(self, state: torch.Tensor) -> None:
        try:
            self.rows = self._numbered(json.loads(bytes(state.tolist())))
        except (TypeError, ValueError, AttributeError, RecursionError) as error:
            raise InputError(f"the saved symbols of embedding {self.name} are damaged") from error
