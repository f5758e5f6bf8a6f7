"""Training queries, and how their targets combine the engine's goals."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Query: TypeAlias = str | tuple[str, bool | float]
Floats: TypeAlias = NDArray[np.float64]

# One atom whose arguments hold no parentheses or quotes. It can follow `not` as it stands.
_PLAIN_ATOM = re.compile(r"""\s*\w+\s*(\([^()"']*\))?\s*""")


def is_single(queries: Any) -> bool:
    """Tells one query from a collection of them."""
    if isinstance(queries, tuple) and len(queries) == 2:
        return isinstance(queries[0], str) and not isinstance(queries[1], str | tuple | list)
    is_dataset = hasattr(queries, "__getitem__") and hasattr(queries, "__len__")
    return isinstance(queries, str) or not (isinstance(queries, Iterable) or is_dataset)


def as_list(queries: Query | Iterable[Query]) -> list[Any]:
    if isinstance(queries, Mapping):  # from goals to targets
        return list(queries.items())
    if is_single(queries):
        return [queries]
    if is_loader(queries):
        return [query for batch in queries for query in _uncollated(batch)]
    if isinstance(queries, Iterable):
        return list(queries)
    return [queries[i] for i in range(len(queries))]  # a data set need not say where it ends


def is_loader(queries: Any) -> bool:
    data = sys.modules.get("torch.utils.data")
    return data is not None and isinstance(queries, data.DataLoader)


def _uncollated(batch: Any) -> list[Any]:
    """A DataLoader turns a list of pairs into the goals and a tensor of their targets."""
    if isinstance(batch, list | tuple) and len(batch) == 2 and getattr(batch[1], "ndim", 0) == 1:
        return list(zip(batch[0], batch[1].tolist(), strict=True))
    return as_list(tuple(batch) if isinstance(batch, list) else batch)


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
    pairs = map(_with_target, queries)
    return [(goal + suffix, target) for goal, target in pairs]


class Targets:
    """Queries as weighted goals: a target t scores t log P(goal) + (1 - t) log P(not goal).

    A goal of weight 0 is left out, so it may be impossible.
    """

    def __init__(self, queries: list[Any]) -> None:
        self.count = len(queries)
        self.goals: list[str] = queries
        self._owners: NDArray[np.intp] | None = None  # None if every query is its own goal, with weight 1
        if not set(map(type, queries)) <= {str}:
            terms = [(goal, owner, weight) for owner, query in enumerate(queries) for goal, weight in _terms(query)]
            goals, owners, weights = zip(*terms, strict=True)
            self.goals, self._owners, self._weights = list(goals), np.array(owners), np.array(weights)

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


def _with_target(query: Any) -> tuple[str, float]:
    if isinstance(query, str):
        return query, 1.0
    if not (isinstance(query, tuple | list) and len(query) == 2 and isinstance(query[0], str)):
        raise InputError(f"{query!r} is not a query", 'write "addition(0, 1, 7)", or a pair of that and a target')
    goal, target = query
    if not hasattr(target, "__float__") or not 0 <= float(target) <= 1:
        raise InputError(f"the target of {goal} must be True, False or a probability, not {target!r}")
    return goal, float(target)


def _terms(query: Any) -> list[tuple[str, float]]:
    goal, target = _with_target(query)
    if target == 1:
        return [(goal, target)]
    negation = f"not {goal}" if _PLAIN_ATOM.fullmatch(goal) else f"not ({goal})"
    return [term for term in ((goal, target), (negation, 1 - target)) if term[1] > 0]
