"""Turns the caller's tables into the inputs of a request; capi/input.go reads them."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._answers import QueryResult
from ._arrow import from_pandas, import_table, is_arrow, is_pandas, listed_with_nulls
from .errors import InputError

_EXACT_IN_FLOAT = 2**53
_FORMS = "pass a list of tuples, a list of arrays, a 2-D array, a data frame or a path"
_ESCAPE = re.compile(r"\\.")
_SPELT_OUT = {r"\b": r"\u0008", r"\f": r"\u000c", r"\r": r"\u000d"}  # JSON has these escapes, and XLOG does not


class Encoded(dict[str, Any]):
    """A table that is encoded already, and so can be passed again even if it was a stream."""


def encode_inputs(inputs: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    if inputs is None:
        return []
    if not isinstance(inputs, Mapping):
        raise InputError(f"inputs must map relation names to tables, and cannot be a {type(inputs).__name__}")
    return [encode_input(relation, table) for relation, table in inputs.items()]


def encode_input(relation: str, table: Any) -> dict[str, Any]:
    return {"relation": relation, **_table(relation, table)}


def _table(relation: str, table: Any) -> dict[str, Any]:
    if isinstance(table, Encoded):
        return table
    if isinstance(table, str | os.PathLike):
        return {"path": table}
    if isinstance(table, QueryResult) and not table.columns:
        table = table.rows()
    if isinstance(table, QueryResult) and table._is_numeric_on_gpu():
        table = dict(zip(table.columns, table.tensors, strict=True))
    if is_pandas(table):
        table = from_pandas(relation, table)
    if is_arrow(table):
        return {"arrow": import_table(relation, table)}
    if _is_numeric_array(table):
        return {"matrix": table}
    if isinstance(table, Mapping):
        return {"columns": [{"name": str(name), **_column(relation, cells)} for name, cells in table.items()]}
    if isinstance(table, bytes) or not isinstance(table, Iterable):
        raise InputError(f"the input {relation} cannot be a {type(table).__name__}", _FORMS)
    items = table.tolist() if isinstance(table, np.ndarray) else list(table)
    if items and _is_column(items[0]):
        return {"columns": [_column(relation, cells) for cells in items]}
    return {"columns": [_column(relation, cells) for cells in _transpose(relation, items)], "rows": len(items)}


def _is_numeric_array(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return item.dtype.kind in "biuf" and not np.ma.is_masked(item)
    # Arrow's arrays have __dlpack__ whatever they hold.
    return type(item).__name__ == "PyCapsule" or (hasattr(item, "__dlpack__") and hasattr(item, "dtype"))


def _is_column(item: Any) -> bool:
    return _is_numeric_array(item) or (hasattr(item, "__array__") and not isinstance(item, np.generic))


def _transpose(relation: str, items: list[Any]) -> list[Sequence[Any]]:
    """Returns the columns of rows. A bare value is a row of one cell."""
    rows = [row if isinstance(row, tuple | list) else (row,) for row in items]
    width = len(rows[0]) if rows else 0
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"row {number} of the input {relation} has {len(row)} cells, and the first has {width}")
    return [[row[i] for row in rows] for i in range(width)]


def _column(relation: str, cells: Any) -> dict[str, Any]:
    if _is_numeric_array(cells):
        return {"values": cells}
    if isinstance(cells, str | bytes) or not isinstance(cells, Iterable):
        raise InputError(f"a column of the input {relation} cannot be a {type(cells).__name__}", _FORMS)
    if (nulls := listed_with_nulls(cells)) is not None:
        cells = nulls
    if hasattr(cells, "__array__"):
        array = np.asanyarray(cells)
        if _is_numeric_array(array):
            return {"values": array}
        cells = array.tolist()
    cells = list(cells)
    kinds = set(map(type, cells))
    if any(issubclass(kind, np.generic) for kind in kinds):
        cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
        kinds = set(map(type, cells))
    if (numbers := _numbers(cells, kinds)) is not None:
        return {"values": numbers}
    if kinds != {str}:
        cells = [_text(relation, number, cell) for number, cell in enumerate(cells, 1)]
    places: dict[str, int] = {}
    values = np.fromiter((places.setdefault(cell, len(places)) for cell in cells), np.uint32, len(cells))
    return {"values": values, "dictionary": list(places)}


def _numbers(cells: list[Any], kinds: set[type]) -> Any:
    """Returns the cells as an array, if one type of element holds them all exactly."""
    if kinds == {bool}:
        return np.array(cells, bool)
    if kinds <= {int}:
        low, high = min(cells, default=0), max(cells, default=0)
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                return np.array(cells, dtype)
    elif kinds <= {int, float} and all(type(cell) is float or abs(cell) <= _EXACT_IN_FLOAT for cell in cells):
        return np.array(cells, np.float64)
    return None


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
