"""What `Program.evaluate` returns."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ._array import Array
from ._display import SHOWN_ROWS, html_table, text_table

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|\s+')
_QUOTED_NAME = re.compile(r'"[a-z][A-Za-z0-9_]*"')


class EvalResult:
    """Probabilities of atoms, given the evidence. Each array has an entry for each of `atoms`.

    `result["leak"]` is one atom's probability, and `dict(result)` has them all. What only the other
    engine, or only `return_grads`, provides is None.
    """

    def __init__(self, fields: dict[str, Any]) -> None:
        self.engine: str = fields["engine"]
        self.certified: bool = fields["certified"]
        self.atoms: list[str] = fields["atoms"] or []
        self.prob: Array = fields["prob"]
        self.log_prob: Array = fields["log_prob"]
        self.log_z_e: float = fields["log_z_e"]
        self.stats: dict[str, str] = {stat["name"]: stat["value"] for stat in fields["stats"] or ()}

        self.stderr: Array | None = fields.get("stderr")
        self.ci_low: Array | None = fields.get("ci_low")
        self.ci_high: Array | None = fields.get("ci_high")
        self.samples: int | None = fields.get("samples")
        self.evidence_samples: int | None = fields.get("evidence_samples")
        self.seed: int | None = fields.get("seed")
        self.confidence: float | None = fields.get("confidence")
        self.sampling_method: str | None = fields.get("sampling_method")

        self._index = _AtomIndex(self.atoms)
        self.variables: list[dict[str, Any]] | None = None
        self.grad_true: Array | None = None
        self.grad_false: Array | None = None
        if "grad_true" in fields:
            self.variables = fields["variables"] or []
            self.grad_true = _RowsByAtom(fields["grad_true"], self._index)
            self.grad_false = _RowsByAtom(fields["grad_false"], self._index)

    def __getitem__(self, atom: str | int) -> float:
        return float(self.prob[self._index.place(atom)])

    def __contains__(self, atom: object) -> bool:
        return isinstance(atom, str) and self._index.find(atom) is not None

    def __len__(self) -> int:
        return len(self.atoms)

    def __iter__(self) -> Iterator[str]:
        return iter(self.atoms)

    def keys(self) -> list[str]:
        return list(self.atoms)

    def items(self) -> list[tuple[str, float]]:
        return list(zip(self.atoms, self.prob.tolist(), strict=True))

    def _summary(self) -> str:
        if self.samples is not None:
            return f"{self.engine}, {self.evidence_samples} of {self.samples} samples met the evidence"
        return f"{self.engine}, {'certified' if self.certified else 'not certified'}, log_z_e={self.log_z_e:.6g}"

    def _table(self) -> list[list[str]]:
        """Returns a header and the first rows, as text."""
        columns = {name: getattr(self, name) for name in ("prob", "stderr", "ci_low", "ci_high")}
        columns = {name: column for name, column in columns.items() if column is not None}
        rows = [[atom, *(f"{c[i]:.6g}" for c in columns.values())] for i, atom in enumerate(self.atoms[:SHOWN_ROWS])]
        if len(self) > SHOWN_ROWS:
            rows.append([f"... {len(self) - SHOWN_ROWS} more", *[""] * len(columns)])
        return [["atom", *columns], *rows]

    def __repr__(self) -> str:
        return text_table(f"EvalResult ({self._summary()})", self._table())

    def _repr_html_(self) -> str:
        return html_table(self._summary(), self._table())


class _AtomIndex:
    """Finds atoms whatever their spacing, and with or without needless quotes and empty parentheses."""

    def __init__(self, atoms: list[str]) -> None:
        self._atoms = atoms

    @cached_property
    def _places(self) -> dict[str, int]:
        return {_plain(atom): place for place, atom in enumerate(self._atoms)}

    def find(self, atom: str) -> int | None:
        return self._places.get(_plain(atom))

    def place(self, key: Any) -> Any:
        """Returns an atom's place, and any other index as it is."""
        if not isinstance(key, str):
            return key
        if (place := self.find(key)) is None:
            raise KeyError(f"{key} is not among the atoms of this result")
        return place


def _plain(atom: str) -> str:
    def simplify(token: re.Match[str]) -> str:
        return token[0][1:-1] if _QUOTED_NAME.fullmatch(token[0]) else token[0].strip()

    return _TOKEN.sub(simplify, atom).removesuffix("()")


class _RowsByAtom(Array):
    """A matrix whose rows can also be selected by atom."""

    __slots__ = ("_index",)

    def __init__(self, matrix: Array, index: _AtomIndex) -> None:
        self._shared, self._tensor, self._index = matrix._shared, matrix._tensor, index

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(self._index.place(index))

    def __reduce__(self) -> tuple[Any, ...]:
        return _copy_rows, (np.asarray(self), self._index)


class _CopiedRows(np.ndarray[Any, Any]):
    """The same, once pickled or copied. What NumPy derives from it has no atoms."""

    _index = _AtomIndex([])

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[self._index.place(index)]

    def __reduce__(self) -> tuple[Any, ...]:
        return _copy_rows, (np.asarray(self), self._index)

    def __deepcopy__(self, memo: Any) -> Any:
        return _copy_rows(self, self._index)


def _copy_rows(matrix: Any, index: _AtomIndex) -> _CopiedRows:
    rows = np.array(matrix).view(_CopiedRows)
    rows._index = index
    return rows
