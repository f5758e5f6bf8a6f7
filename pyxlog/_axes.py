"""The axes of a layer's inputs and outputs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Set
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .errors import InputError

Value: TypeAlias = int | float | bool | str

_MOST_VALUES = 1 << 24  # in one axis; a layer holds several hundred bytes for each atom


class Axes:
    """The values of each column of a predicate. It stands for the atoms of their product."""

    _exclusive: ClassVar[bool] = False

    def __init__(self, *axes: Iterable[Value], log: bool | None = False) -> None:
        self.axes = tuple(_axis(axis) for axis in axes)
        self.shape = tuple(map(len, self.axes))
        self.log = log

    def _request(self, predicate: str) -> dict[str, Any]:
        return {"predicate": predicate, "values": self.axes, "exclusive": self._exclusive}

    def _sample(self) -> list[tuple[Value, ...]]:
        """A table of one row, which has the types of the columns."""
        return [tuple(next((value for value in axis if isinstance(value, float)), axis[0]) for axis in self.axes)]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({' x '.join(map(str, self.shape))})"


class Choice(Axes):
    """An input whose last column takes exactly one of its values, independently for each row of the others.

    `log` says whether the tensor holds log-probabilities. By default its values tell.
    """

    _exclusive = True

    def __init__(self, *axes: Iterable[Value], log: bool | None = None) -> None:
        if not axes:
            raise InputError("a Choice needs at least one axis", "list the values to choose from")
        super().__init__(*axes, log=log)


class Independent(Axes):
    """An input whose atoms are independent facts. `log` says that the tensor holds log-probabilities."""


def _axis(axis: Any) -> tuple[Value, ...]:
    if isinstance(axis, str | bytes | Set) or not isinstance(axis, Iterable):
        raise InputError(f"{axis!r} is no axis", 'list its values in order, as in range(10) or ["red", "green"]')
    if isinstance(axis, range) and axis[_MOST_VALUES:]:
        raise InputError(f"an axis may have at most {_MOST_VALUES} values, and {axis!r} has more")
    listed = axis.tolist() if hasattr(axis, "tolist") else axis
    values = tuple(value.item() if isinstance(value, np.generic) else value for value in listed)
    if not values:
        raise InputError("an axis is empty", "give it at least one value")
    for value in values:
        number = (isinstance(value, int) and -(2**63) <= value < 2**63) or (
            isinstance(value, float) and math.isfinite(value)
        )
        if not number and not isinstance(value, str):
            raise InputError(
                f"an axis cannot hold {value!r}", "use 64-bit integers, floats, bools, or strings for symbols"
            )
    return values
