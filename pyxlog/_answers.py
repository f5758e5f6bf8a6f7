"""What evaluating a deterministic program returns."""

from __future__ import annotations

import html
import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ._array import CUDA, Array
from ._arrow import check_requested, export_device_array, export_stream, library
from ._call import call
from ._display import SHOWN_ROWS, html_table, printable, text_table
from ._library import Handle
from ._texts import unpack
from .errors import CapacityExceededError

_ROWS_AT_ONCE = 1 << 16  # between chances for signal handlers to run


class QueryResult:
    """The answer to one query: its true rows, sorted, with a column for each named variable.

    `tensors` has an array for each column. A column of symbols or terms holds places in its entry
    of `dictionaries`, which is sorted. `num_rows` counts every row, even if a limit held some back.
    """

    def __init__(self, answer: dict[str, Any], part: str = "rows") -> None:
        table = answer[part]
        self.query: str = answer["query"]
        self.relation_name: str = answer["relation"]
        self.num_rows: int = table["count"]
        self.columns: list[str] = [column["name"] for column in table["columns"]]
        self.types: list[str] = [column["type"] for column in table["columns"]]
        self.tensors: list[Array] = [column["values"] for column in table["columns"]]
        self._packed: list[Array | None] = [column["dictionary"] for column in table["columns"]]
        self._table = table["table"]
        self._held: int = table["held"]
        self._undefined = QueryResult(answer, "undefined") if part == "rows" and answer["undefined"] else None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_table", "dictionaries")}

    @cached_property
    def dictionaries(self) -> list[list[str] | None]:
        """For each column of symbols or terms, its distinct texts in order, and for any other None."""
        return [None if packed is None else unpack(packed) for packed in self._packed]

    @cached_property
    def _table(self) -> Handle:
        """A copy has NumPy arrays, and puts them in the engine only if it needs to."""
        fields = zip(self.columns, self.types, self.tensors, self._packed, strict=True)
        columns = [dict(zip(("name", "type", "values", "dictionary"), each, strict=True)) for each in fields]
        table: Handle = call("table_rebuild", columns=columns, rows=self._held)
        return table

    @property
    def is_true(self) -> bool:
        """Whether the query has a true row."""
        return self.num_rows > 0

    def rows(self) -> list[tuple[Any, ...]]:
        """The rows as tuples. A symbol is a string, a list a list, and a compound term its source text."""
        if not self.columns:
            return [()] * self._held
        parsed, arrays, rows = self._parsed() if "term" in self.types else [], [*map(np.asarray, self.tensors)], []
        for start in range(0, self._held, _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            columns = [
                [row[i] for row in parsed[part]] if kind == "term" else self._cells(i, arrays[i][part])
                for i, kind in enumerate(self.types)
            ]
            rows += list(zip(*columns, strict=True))
        return rows

    def _parsed(self) -> list[list[Any]]:
        try:
            rows: list[list[Any]] = json.loads(call("table_json", table=self._table))
        except RecursionError:
            raise CapacityExceededError(
                "a list is nested too deeply for Python", "take the answer as text, with to_arrow()"
            ) from None
        return rows

    @cached_property
    def undefined(self) -> list[tuple[Any, ...]]:
        """The rows that are neither true nor false."""
        return [] if self._undefined is None else self._undefined.rows()

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        """The rows for any Arrow library. Numbers are shared, and symbols and terms are dictionary arrays.

        A query with no variable gives one row, whose column `holds` says whether it is true.
        """
        check_requested(requested_schema, len(self.columns) or 1)
        return export_stream(self._table)

    def __arrow_c_device_array__(self, requested_schema: object = None, **options: object) -> tuple[Any, Any]:
        """The same rows as one batch, on the program's device."""
        if unknown := [name for name, value in options.items() if value is not None]:
            raise NotImplementedError(f"unsupported keywords: {', '.join(unknown)}")
        check_requested(requested_schema, len(self.columns) or 1)
        return export_device_array(self._table)

    def to_arrow(self) -> Any:
        """The rows as a `pyarrow.Table`."""
        return library("pyarrow").table(self)

    def to_polars(self) -> Any:
        """The rows as a `polars.DataFrame`, with symbols and terms as categoricals."""
        return library("polars").DataFrame(self)

    def to_pandas(self) -> Any:
        """The rows as a `pandas.DataFrame` that shares `tensors`, with symbols and terms as categoricals."""
        pandas = library("pandas")
        columns = {
            name: np.asarray(tensor) if words is None else pandas.Categorical.from_codes(np.asarray(tensor), words)
            for name, tensor, words in zip(self.columns, self.tensors, self.dictionaries, strict=True)
        }
        return pandas.DataFrame(columns or {"holds": [self.is_true]}, copy=False)

    def _is_numeric_on_gpu(self) -> bool:
        return self.tensors[0].__dlpack_device__()[0] == CUDA and all(packed is None for packed in self._packed)

    def _cells(self, column: int, values: Any) -> list[Any]:
        """Returns some of a column's values as Python's, with terms as text."""
        cells: list[Any] = values.tolist()
        words = self.dictionaries[column]
        return cells if words is None else [words[place] for place in cells]

    def __len__(self) -> int:
        return self._held

    def __bool__(self) -> bool:
        return self.is_true

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.rows())

    def _summary(self) -> str:
        undefined = 0 if self._undefined is None else self._undefined.num_rows
        if not self.columns:
            return f"{self.query}: {'true' if self.is_true else 'undefined' if undefined else 'false'}"
        more = f", {undefined} undefined" if undefined else ""
        return f"{self.query}: {self.num_rows} row{'s' * (self.num_rows != 1)}{more}"

    def _preview(self) -> list[list[str]]:
        """Returns a header and the first rows, as text."""
        if not self.columns:
            return []
        columns = [self._cells(i, tensor[:SHOWN_ROWS]) for i, tensor in enumerate(self.tensors)]
        rows = [[printable(str(cell)) for cell in row] for row in zip(*columns, strict=True)]
        if self.num_rows > len(rows):
            rows.append([f"... {self.num_rows - len(rows)} more", *[""] * (len(self.columns) - 1)])
        return [self.columns, *rows]

    def __repr__(self) -> str:
        return text_table(self._summary(), self._preview())

    def _repr_html_(self) -> str:
        return html_table(self._summary(), self._preview())


class LogicResult:
    """The answers to a program's `?-` queries, in the order of the source."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.queries: list[QueryResult] = [QueryResult(answer) for answer in fields["answers"]]
        self.stats: dict[str, str] = {stat["name"]: stat["value"] for stat in fields["stats"] or ()}

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.queries)) or "LogicResult (the program has no ?- query)"

    def _repr_html_(self) -> str:
        return "".join(query._repr_html_() for query in self.queries) or html.escape(repr(self))
