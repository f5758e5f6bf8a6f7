"""Training queries, and how their targets combine the engine's goals."""

from __future__ import annotations

import math
import re
import reprlib
import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Inputs: TypeAlias = Mapping[str, Any]
Query: TypeAlias = str | tuple[str, bool | float] | tuple[str, Inputs] | tuple[str, bool | float, Inputs]
Floats: TypeAlias = NDArray[np.float64]

# The inputs that queries carry are numbered from here: past any tensor source, and within every integer type.
FIRST_CARRIED = 1 << 30

# One atom whose arguments hold no parentheses or quotes. It can follow `not` as it stands.
_PLAIN_ATOM = re.compile(r"""\s*\w+\s*(\([^()"']*\))?\s*""")
_PLACE_OR_STRING = re.compile(r"""\{(\w+)\}|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'""")


def is_single(queries: Any) -> bool:
    """Tells one query from a collection of them."""
    if isinstance(queries, tuple) and len(queries) in (2, 3):
        return isinstance(queries[0], str) and not isinstance(queries[1], str | tuple | list)
    is_dataset = hasattr(queries, "__getitem__") and hasattr(queries, "__len__")
    return isinstance(queries, str) or not (isinstance(queries, Iterable) or is_dataset)


def as_list(queries: Query | Iterable[Query]) -> list[Any]:
    if isinstance(queries, Mapping):  # from goals to targets
        return list(queries.items())
    if is_single(queries):
        return [queries]
    if hasattr(queries, "columns"):  # going through a frame gives its columns
        return _rows_of(queries)
    if is_loader(queries):
        return [query for batch in batches_of(queries) for query in batch]
    if _is_collated(queries):
        return _uncollated(*queries)
    if isinstance(queries, Iterable):
        return list(queries)
    return [queries[i] for i in range(len(queries))]  # a data set need not say where it ends


def _rows_of(frame: Any) -> list[Any]:
    """A data frame has a column of goals, and perhaps then one of targets."""
    columns = [np.asarray(frame[name]).tolist() for name in getattr(frame, "column_names", frame.columns)]
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))


def at_least_one(queries: Iterable[Query]) -> list[Any]:
    if not (listed := as_list(queries)):
        raise no_queries()
    return listed


def no_queries() -> InputError:
    return InputError("there are no queries")


def split(queries: list[Any], size: int) -> Iterator[list[Any]]:
    return (queries[start : start + size] for start in range(0, len(queries), size))


def is_loader(queries: Any) -> bool:
    data = sys.modules.get("torch.utils.data")
    return data is not None and isinstance(queries, data.DataLoader)


def batches_of(loader: Iterable[Any]) -> Iterator[list[Any]]:
    """Reads a DataLoader one batch at a time. It hands over tuples as lists."""
    return filter(None, (as_list(tuple(batch) if isinstance(batch, list) else batch) for batch in loader))


def _is_collated(batch: Any) -> bool:
    """A DataLoader turns queries into their goals, and then a tensor of targets, a dict of stacked inputs, or both."""
    if not (isinstance(batch, list | tuple) and len(batch) in (2, 3) and isinstance(batch[0], list | tuple)):
        return False
    return all(isinstance(part, Mapping) or getattr(part, "ndim", 0) == 1 for part in batch[1:])


def _uncollated(goals: Any, *parts: Any) -> list[Any]:
    columns = [goals]
    for part in parts:
        stacks = part.values() if isinstance(part, Mapping) else [part]
        if any(
            isinstance(stack, Mapping) or not isinstance(stack, Sized) or len(stack) != len(goals) for stack in stacks
        ):
            raise InputError(
                f"a batch has {len(goals)} queries, and not one target, or one of each input, for each",
                "make each input of a query one tensor",
            )
        if isinstance(part, Mapping):
            columns.append([{name: stack[row] for name, stack in part.items()} for row in range(len(goals))])
        else:
            columns.append(part.tolist())
    return list(zip(*columns, strict=True))


def by_atom(name: str, values: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    if not isinstance(values, Mapping) or not all(isinstance(atom, str) for atom in values):
        raise InputError(f"{name} must be a dict whose keys are atoms, written as strings")
    return values.items()


def truth(atom: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"the evidence for {atom} must be True or False, not {value!r}")
    return bool(value)


def given(queries: list[Any], evidence: Mapping[str, bool] | None) -> list[Any]:
    """Returns the queries with evidence added to each."""
    if evidence is None or not (observed := by_atom("evidence", evidence)):
        return queries
    suffix = " | " + ", ".join(atom if truth(atom, value) else f"not {atom}" for atom, value in observed)
    return [(goal + suffix, *rest) for goal, *rest in map(_parts, queries)]


def expecting(query: Query, expected: bool | float) -> Any:
    """Returns a query that has no target with one."""
    if expected is True:
        return query
    goal, _, inputs = _parts(query)
    if not isinstance(query, str) and not isinstance(query[1], Mapping):
        raise InputError(f"{goal} has a target, and expected gives it another")
    return goal, expected, inputs


class Targets:
    """Queries as weighted goals: a target t scores t log P(goal) + (1 - t) log P(not goal).

    A goal of weight 0 is left out, so it may be impossible.
    """

    def __init__(self, queries: list[Any]) -> None:
        self.count = len(queries)
        self.goals: list[str] = queries
        self.carried: dict[int, Any] = {}  # the queries' own inputs, by their numbers in the goals
        self._owners: NDArray[np.intp] | None = None  # None if every query is its own goal, with weight 1
        if not set(map(type, queries)) <= {str}:
            terms = [
                (goal, owner, weight) for owner, query in enumerate(queries) for goal, weight in self._terms(query)
            ]
            goals, owners, weights = zip(*terms, strict=True)
            self.goals, self._owners, self._weights = list(goals), np.array(owners), np.array(weights)

    def _terms(self, query: Any) -> list[tuple[str, float]]:
        goal, target, inputs = _parts(query)
        if inputs:
            goal = self._carry(goal, inputs)
        if target == 1:
            return [(goal, target)]
        negation = f"not {goal}" if _PLAIN_ATOM.fullmatch(goal) else f"not ({goal})"
        return [term for term in ((goal, target), (negation, 1 - target)) if term[1] > 0]

    def _carry(self, goal: str, inputs: Inputs) -> str:
        """Numbers a query's inputs, and returns its goal with each {name} replaced by the number."""
        numbers = {name: FIRST_CARRIED + len(self.carried) + place for place, name in enumerate(inputs)}
        self.carried.update(zip(numbers.values(), inputs.values(), strict=True))

        def replace(found: re.Match[str]) -> str:
            if found[1] and found[1] not in numbers:
                raise InputError(f"{goal} has no input {found[1]!r}", f"it carries {', '.join(map(repr, inputs))}")
            return str(numbers[found[1]]) if found[1] else found[0]

        if not any(found[1] for found in _PLACE_OR_STRING.finditer(goal)):
            raise InputError(f"{goal} uses none of its inputs", f"write {{{next(iter(inputs))}}} in an input place")
        return _PLACE_OR_STRING.sub(replace, goal)

    def combine(self, by_goal: Any) -> Any:
        """Returns each query's score, given each goal's log-probability in an array or a tensor."""
        if self._owners is None:
            return by_goal
        if not isinstance(by_goal, np.ndarray):
            owners, weights = self._beside(by_goal)
            return by_goal.new_zeros(self.count).index_add(0, owners, weights * by_goal)
        return np.bincount(self._owners, self._weights * by_goal, self.count).astype(np.float64, copy=False)

    def spread(self, by_query: Any) -> Any:
        """The transpose of `combine`: it takes derivatives by queries to derivatives by goals."""
        if self._owners is None:
            return by_query
        owners, weights = (self._owners, self._weights) if isinstance(by_query, np.ndarray) else self._beside(by_query)
        return by_query[owners] * weights

    def _beside(self, tensor: Any) -> tuple[Any, Any]:
        return tensor.new_tensor(self._owners).long(), tensor.new_tensor(self._weights)


def _parts(query: Any) -> tuple[str, float, Inputs]:
    """Returns a query's goal, its target and its inputs."""
    if isinstance(query, str):
        return query, 1.0, {}
    listed: Any = query if isinstance(query, tuple | list) and len(query) > 1 else [None]
    goal, *rest = listed
    inputs = rest.pop() if rest and isinstance(rest[-1], Mapping) else {}
    if not isinstance(goal, str) or len(rest) > 1:
        raise InputError(
            f"{reprlib.repr(query)} is not a query",
            'write "addition(0, 1, 7)", or a tuple of that and a target, a dict of inputs, or both',
        )
    target = rest[0] if rest else 1.0
    if not hasattr(target, "__float__") or math.prod(getattr(target, "shape", ())) != 1 or not 0 <= float(target) <= 1:
        raise InputError(f"the target of {goal} must be True, False or a probability, not {reprlib.repr(target)}")
    return goal, float(target), inputs
