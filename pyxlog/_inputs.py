"""Turns the caller's tables into the inputs of a request; capi/input.go reads them."""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ._answers import QueryResult
from ._arrow import from_pandas, import_table, is_arrow, is_pandas, listed_with_nulls
from ._call import NO_DEADLINE, Deadline
from ._texts import pack
from .errors import InputError

_EXACT_IN_FLOAT = 2**53
_PLAIN = {int, float, bool, str}
_FORMS = "pass a list of tuples, a list of arrays, a 2-D array, a data frame or a path"
_ESCAPE = re.compile(r"\\.")
_SPELT_OUT = {r"\b": r"\u0008", r"\f": r"\u000c", r"\r": r"\u000d"}  # JSON has these escapes, and XLOG does not


class Encoded(dict[str, Any]):
    """A table that is encoded already, and so can be passed again even if it was a stream."""


def encode_inputs(inputs: Mapping[str, Any] | None, deadline: Deadline = NO_DEADLINE) -> list[dict[str, Any]]:
    if inputs is None:
        return []
    if not isinstance(inputs, Mapping):
        raise InputError(f"inputs must map relation names to tables, and cannot be a {type(inputs).__name__}")
    return [encode_input(relation, table, deadline) for relation, table in inputs.items()]


def timed_inputs(inputs: Mapping[str, Any] | None, timeout: float | None) -> dict[str, Any]:
    """Returns a call's `inputs`, and as its `timeout` what encoding them has left."""
    deadline = Deadline(timeout)
    return {"inputs": encode_inputs(inputs, deadline), "timeout": deadline.left()}


def encode_input(relation: str, table: Any, deadline: Deadline = NO_DEADLINE) -> dict[str, Any]:
    encoder = _Encoder(relation, deadline)
    return {"relation": relation, **(encoder.listed(table) if type(table) is list else encoder.table(table))}


def can_repeat(inputs: Iterable[Mapping[str, Any]]) -> bool:
    """Whether a call may read these encoded inputs twice. A path may be that of a pipe."""
    return not any("path" in each for each in inputs)


class _Encoder(NamedTuple):
    """Encodes one input. Each of its passes over Python objects watches the deadline."""

    relation: str
    deadline: Deadline

    def table(self, table: Any) -> dict[str, Any]:
        if isinstance(table, Encoded):
            return table
        if isinstance(table, str | os.PathLike):
            return {"path": table}
        if isinstance(table, QueryResult) and not table.columns:
            table = table.rows()
        if isinstance(table, QueryResult) and table._is_numeric_on_gpu():
            table = dict(zip(table.columns, table.tensors, strict=True))
        if is_pandas(table):
            table = from_pandas(self.relation, table)
        if is_arrow(table):
            return {"arrow": import_table(self.relation, table, self.deadline.left())}
        if _is_numeric_array(table):
            return {"matrix": table}
        if isinstance(table, Mapping):
            return {"columns": [{"name": str(name), **self.column(cells)} for name, cells in table.items()]}
        if isinstance(table, bytes) or not isinstance(table, Iterable):
            raise InputError(f"the input {self.relation} cannot be a {type(table).__name__}", _FORMS)
        return self.listed(table.tolist() if isinstance(table, np.ndarray) else list(self.deadline.watch(table)))

    def listed(self, items: list[Any]) -> dict[str, Any]:
        """The items are all columns, or all rows. A bare value is a row of one cell."""
        if items and type(items[0]) is not tuple and _is_column(items[0]):
            return {"columns": [self.column(cells) for cells in items]}
        watch, rows = self.deadline.watch, items
        kinds = set(map(type, watch(items)))
        if kinds and not any(issubclass(kind, tuple | list) for kind in kinds):
            return {"columns": [self.cells(items)]}
        if not kinds <= {tuple, list}:
            rows = [row if isinstance(row, tuple | list) else (row,) for row in watch(items)]
        width = len(rows[0]) if rows else 0
        if len(set(map(len, watch(rows)))) > 1:
            number, row = next((number, row) for number, row in enumerate(rows, 1) if len(row) != width)
            raise InputError(
                f"row {number} of the input {self.relation} has {len(row)} cells, and the first has {width}"
            )
        if set(map(type, watch(chain.from_iterable(rows)))) == {int}:
            with contextlib.suppress(OverflowError):
                cells = np.fromiter(watch(chain.from_iterable(rows)), np.int64, len(rows) * width)
                return {"matrix": cells.reshape(len(rows), width)}
        return {"columns": [self.cells([row[i] for row in watch(rows)]) for i in range(width)], "rows": len(rows)}

    def column(self, cells: Any) -> dict[str, Any]:
        if _is_numeric_array(cells):
            return {"values": cells}
        if isinstance(cells, str | bytes) or not isinstance(cells, Iterable):
            raise InputError(f"a column of the input {self.relation} cannot be a {type(cells).__name__}", _FORMS)
        if (nulls := listed_with_nulls(cells)) is not None:
            cells = nulls
        if hasattr(cells, "__array__"):
            array = np.asanyarray(cells)
            if _is_numeric_array(array):
                return {"values": array}
            cells = array.tolist()
        return self.cells(list(self.deadline.watch(cells)))

    def cells(self, cells: list[Any]) -> dict[str, Any]:
        watch = self.deadline.watch
        kinds = set(map(type, watch(cells)))
        if not kinds <= _PLAIN and any(issubclass(kind, np.generic) for kind in kinds):
            cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in watch(cells)]
            kinds = set(map(type, watch(cells)))
        if (numbers := self.numbers(cells, kinds)) is not None:
            return {"values": numbers}
        if kinds != {str}:
            cells = [_text(self.relation, number, cell) for number, cell in enumerate(watch(cells), 1)]
        places: dict[str, int] = {}
        values = np.fromiter((places.setdefault(cell, len(places)) for cell in watch(cells)), np.uint32, len(cells))
        try:
            return {"values": values, "dictionary": pack(watch(places))}
        except UnicodeEncodeError as error:
            raise InputError(
                f"row {cells.index(error.object) + 1} of the input {self.relation} holds a lone surrogate",
                "decode the text with the encoding that it has, and without errors='surrogateescape'",
            ) from None

    def numbers(self, cells: list[Any], kinds: set[type]) -> Any:
        """Returns the cells as an array, if one type of element holds them all exactly."""
        watch = self.deadline.watch
        if kinds == {bool}:
            return np.fromiter(watch(cells), bool, len(cells))
        if kinds <= {int}:
            try:
                return np.fromiter(watch(cells), np.int64, len(cells))
            except OverflowError:
                if min(watch(cells)) >= 0 and max(watch(cells)) < 2**64:
                    return np.fromiter(watch(cells), np.uint64, len(cells))
        elif kinds <= {int, float} and all(type(c) is float or abs(c) <= _EXACT_IN_FLOAT for c in watch(cells)):
            return np.fromiter(watch(cells), np.float64, len(cells))
        return None


def _is_numeric_array(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return item.dtype.kind in "biuf" and not (type(item) is not np.ndarray and np.ma.is_masked(item))
    # Arrow's arrays have __dlpack__ whatever they hold.
    return type(item).__name__ == "PyCapsule" or (hasattr(item, "__dlpack__") and not is_arrow(item))


def _is_column(item: Any) -> bool:
    return getattr(item, "ndim", None) != 0 and (_is_numeric_array(item) or hasattr(item, "__array__"))


def _text(relation: str, row: int, cell: Any) -> str:
    """Writes a cell as a file would have it, for the engine to read by the column's type."""
    if isinstance(cell, str):
        return cell
    try:
        if cell is not None and not isinstance(cell, Mapping):
            text = json.dumps(cell, ensure_ascii=False, default=lambda array: array.tolist())
            return _ESCAPE.sub(lambda escape: _SPELT_OUT.get(escape[0], escape[0]), text)
    except (AttributeError, TypeError, ValueError, RecursionError):
        pass
    raise InputError(
        f"row {row} of the input {relation} holds {'None' if cell is None else 'a ' + type(cell).__name__}",
        "a cell is a number, a bool, a string, or a list of these",
    )
