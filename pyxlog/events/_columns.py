"""Reads the columns of anyone's table as NumPy arrays without nulls."""

from __future__ import annotations

import datetime
import decimal
import difflib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrow import is_arrow, is_pandas, library, listed_with_nulls
from ..errors import InputError, UnknownPredicateError


def columns_of(table: Any) -> dict[str, Any]:
    """Returns a table's columns by name, unconverted. An index of pandas counts if it has a name."""
    if isinstance(table, Mapping):
        named = list(table.items())
    elif is_pandas(table) and hasattr(table, "columns"):
        levels = [name for name in table.index.names if name is not None and name not in table.columns]
        named = list(table.reset_index(levels).items() if levels else table.items())
    elif hasattr(table, "get_columns"):
        named = [(column.name, column) for column in table.get_columns()]
    elif is_arrow(table):
        table = library("pyarrow").table(table)
        named = list(zip(table.column_names, table.columns, strict=True))
    else:
        raise InputError(
            f"a timeline cannot be a {type(table).__name__}",
            "pass a pandas, Polars or Arrow table, or a dict of arrays",
        )
    columns = {str(name): cells for name, cells in named}
    if len(columns) < len(named):
        raise InputError("the table has two columns of one name", "rename one")
    return columns


def read(columns: Mapping[str, Any], name: str) -> NDArray[Any]:
    """Returns one column, as bools, numbers, datetime64 or text."""
    if name not in columns:
        near = difflib.get_close_matches(str(name), columns, 1)
        raise UnknownPredicateError(
            f"unknown relation {name}: the table has no such column",
            f"did you mean {near[0]}?" if near else f"its columns are {', '.join(columns)}",
        )
    cells = listed_with_nulls(columns[name]) or columns[name]
    try:
        values = np.asarray(cells)
        if values.ndim == 0:
            raise ValueError("it is a single value")
        nulls = _nulls(values) | np.ma.getmask(cells)
        if not nulls.any():
            return _from_objects(values.tolist()) if values.dtype == object and len(values) else values
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"the column {name} does not form an array: {error}") from None
    raise InputError(
        f"the column {name} has a null or NaN in row {np.argwhere(nulls)[0, 0]}", "fill it in, or drop the row"
    )


def _nulls(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype == object:
        missing = [cell is None or (isinstance(cell, float) and cell != cell) for cell in values.flat]
        return np.array(missing, bool).reshape(values.shape)
    return np.isnan(values) if values.dtype.kind in "fmM" else np.zeros(values.shape, bool)


def _from_objects(cells: list[Any]) -> NDArray[Any]:
    if isinstance(cells[0], datetime.datetime) and cells[0].tzinfo:
        cells = [cell.astimezone(datetime.timezone.utc).replace(tzinfo=None) for cell in cells]
    if isinstance(cells[0], datetime.date):
        return np.array(cells, "datetime64[us]")
    if isinstance(cells[0], decimal.Decimal):
        return np.array(cells, np.float64)
    values = np.array(cells)
    return values.astype(str) if values.dtype == object else values


def is_truth(values: NDArray[Any]) -> bool:
    """Whether a column holds bools, or the numbers 0 and 1."""
    return values.dtype == bool or (values.dtype.kind in "iuf" and bool(((values == 0) | (values == 1)).all()))


def as_truth(name: str, values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.ndim != 1 or not is_truth(values):
        raise InputError(f"the column {name} must hold true and false, or 1 and 0", "compare it with a value first")
    return values.astype(bool, copy=False)


def as_numbers(name: str, values: NDArray[Any]) -> NDArray[np.float64]:
    if values.dtype.kind not in "biuf":
        raise InputError(f"the column {name} must hold numbers, not {values.dtype}")
    if not np.isfinite(values).all():
        row = np.argwhere(~np.isfinite(values))[0, 0]
        raise InputError(f"the column {name} has an infinity in row {row}", "clip it, or drop the row")
    return np.asarray(values, np.float64) + 0.0  # turns -0.0 into 0.0, which XLOG would order above it


def numbered(keys: list[NDArray[Any]], rows: int) -> NDArray[np.int64]:
    """Numbers the distinct rows of some columns, in order of first appearance."""
    numbers = np.zeros(rows, np.int64)
    for key in keys:
        values, codes = np.unique(key, return_inverse=True)
        _, first, joint = np.unique(numbers * len(values) + codes, return_index=True, return_inverse=True)
        numbers = np.argsort(np.argsort(first))[joint]
    return numbers
