"""Data frames in and out, through the Arrow PyCapsule protocol."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from typing import Any

from ._call import call
from ._library import Handle, arrow_capsule, binding
from .errors import InputError

_N_CHILDREN = 4  # its place in a struct ArrowSchema, in words


def library(name: str) -> Any:
    """Imports a library that pyxlog does not depend on."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"this needs {name}: pip install {name}", name=name) from error


def export_stream(table: Handle) -> Any:
    """Returns a capsule of a result's rows."""
    stream = arrow_capsule("stream")
    call("arrow_export", table=table, stream=stream)
    return stream


def export_device_array(table: Handle) -> tuple[Any, Any]:
    """Returns capsules of a result's schema, and of its rows on the device where they lie."""
    schema, array = arrow_capsule("schema"), arrow_capsule("device_array")
    call("arrow_export_device", table=table, schema=schema, array=array)
    return schema, array


def check_requested(schema: Any, columns: int) -> None:
    """A consumer may be given other types than it asked for, but not another number of columns."""
    if schema is None:
        return
    ffi, lib = binding().ffi, binding().lib
    lent = ffi.new("xlog_buffer *")
    if not lib.borrow_capsule(id(schema), lent) or lent.kind != lib.XLOG_ARROW_SCHEMA:
        raise InputError("requested_schema must be a capsule of an Arrow schema")
    if (wanted := ffi.cast("int64_t *", lent.data)[_N_CHILDREN]) != columns:
        raise InputError(f"the requested schema has {wanted} columns, and the answer has {columns}")


def is_arrow(table: Any) -> bool:
    """Whether a table should be read as Arrow data. pandas' objects should go through `from_pandas` first."""
    return hasattr(table, "__arrow_c_stream__") or hasattr(table, "__arrow_c_array__")


def import_table(relation: str, table: Any, timeout: float | None) -> Handle:
    """Lends the engine a table's own memory, for as long as the handle lives."""
    if not hasattr(table, "__arrow_c_stream__"):
        pyarrow = library("pyarrow")
        table = pyarrow.chunked_array([pyarrow.array(table)])
    try:
        handle: Handle = call("arrow_import", stream=table.__arrow_c_stream__(), timeout=timeout)
    except InputError as error:
        raise InputError(f"the input {relation}: {error.message}", error.remedy) from None
    return handle


def listed_with_nulls(column: Any) -> list[Any] | None:
    """If a library's column has nulls, returns its cells with None for them. NumPy would make them NaN."""
    if is_pandas(column):
        if not getattr(column, "hasnans", False):
            return None
        return [None if missing else cell for cell, missing in zip(column, column.isna(), strict=True)]
    nulls = getattr(column, "null_count", 0)
    if not (nulls() if callable(nulls) else nulls):
        return None
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column)


def is_pandas(table: Any) -> bool:
    return "pandas" in sys.modules and any(
        kind.__module__.partition(".")[0] == "pandas" for kind in type(table).__mro__
    )


def from_pandas(relation: str, table: Any) -> Any:
    """Returns a frame or a series as an Arrow table, or where it cannot be one, as a dict of columns.

    An index with a name counts as a column. As everywhere in pandas, NaN stands for a null.
    """
    frame = table if hasattr(table, "columns") else library("pandas").Series(table).to_frame()
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(named)
    if frame.columns.has_duplicates:
        raise InputError(f"the input {relation} has two columns of one name", "rename one")
    if importlib.util.find_spec("pyarrow"):
        pyarrow = library("pyarrow")
        try:
            return pyarrow.table({str(name): pyarrow.array(cells) for name, cells in frame.items()})
        except (pyarrow.ArrowException, OverflowError):
            pass  # a column of mixed objects, which a term column can hold
    return dict(frame.items())
