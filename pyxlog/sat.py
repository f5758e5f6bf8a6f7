"""SAT, MaxSAT and model counting.

Variables are numbered from 1, and -v is the negation of v. Wherever clauses are wanted, a list
of lists of literals will do, or the path of a DIMACS file. Every model has been checked against
the clauses, and every "unsatisfiable" against a proof.
"""

from __future__ import annotations

import decimal
import math
import numbers
import operator
import os
import sys
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from ._call import Deadline, call, warn
from ._compiled import StrPath, positive
from .errors import InputError, XlogWarning

__all__ = ["Solution", "WeightedCount", "count", "local_search", "maxsat", "solve"]

Clause: TypeAlias = Iterable[int]
Clauses: TypeAlias = "Iterable[Clause] | StrPath"
SoftClause: TypeAlias = "Clause | tuple[Clause, int] | tuple[int, Clause]"

_SHOWN_LITERALS = 20


@dataclass(frozen=True, repr=False)
class Solution:
    """What a solver found. It is true if it has a model."""

    status: str
    """"SATISFIABLE", "UNSATISFIABLE", "OPTIMUM FOUND", or after local search, "UNKNOWN"."""
    model: list[int] | None
    """The true literal of each variable: `model[v - 1]` is v or -v."""
    core: list[int] | None
    """If `solve` finds no model, assumptions that cannot all hold. It need not be minimal."""
    cost: int | None
    """The total cost of the soft clauses that the model falsifies."""
    stats: dict[str, int] = field(compare=False)

    @property
    def satisfiable(self) -> bool | None:
        """None if local search gave up."""
        return None if self.status == "UNKNOWN" else self.model is not None

    def __bool__(self) -> bool:
        return self.model is not None

    def __repr__(self) -> str:
        parts = [repr(self.status)] + ([] if self.cost is None else [f"cost={self.cost}"])
        for name, literals in ("model", self.model), ("core", self.core):
            if literals is not None:
                shown = [*map(str, literals[:_SHOWN_LITERALS]), *["..."] * (len(literals) > _SHOWN_LITERALS)]
                parts.append(f"{name}=[{', '.join(shown)}]")
        return f"Solution({', '.join(parts)})"


class WeightedCount(float):
    """A float that also keeps the count in forms that neither underflow nor overflow."""

    decimal: decimal.Decimal
    """The count to 17 digits."""
    log10: float
    """The logarithm of its magnitude."""


def solve(
    clauses: Clauses,
    assumptions: Iterable[int] = (),
    *,
    proof: StrPath | None = None,
    timeout: float | None = None,
    memory_mb: int | None = None,
) -> Solution:
    """Finds a model in which the assumptions hold. `proof` is a path to write the LRAT proof to."""
    assumed = _integers("assumptions", assumptions)
    reply = _call(clauses, Deadline(timeout), memory_mb, assumptions=assumed, proof=proof)
    return _solution(reply, core=(reply["core"] or []) if reply["model"] is None else None)


def maxsat(
    hard: Clauses,
    soft: Iterable[SoftClause] = (),
    *,
    timeout: float | None = None,
    memory_mb: int | None = None,
) -> Solution:
    """Finds the model of the hard clauses whose false soft clauses cost least.

    A soft clause comes with its cost, as `(clause, cost)` or `(cost, clause)`, or alone at a cost
    of 1. `hard` may be the path of a WCNF file, which brings soft clauses of its own.
    """
    deadline = Deadline(timeout)
    return _solution(_call(hard, deadline, memory_mb, **_soft(soft, deadline)))


def local_search(
    clauses: Clauses,
    soft: Iterable[SoftClause] | None = None,
    *,
    flips: int = 10_000_000,
    seed: int = 0,
    timeout: float | None = None,
    memory_mb: int | None = None,
) -> Solution:
    """Looks for a model, or with soft clauses a cheap one, by flipping variables. It proves nothing."""
    deadline = Deadline(timeout)
    costs = {} if soft is None else _soft(soft, deadline)
    return _solution(_call(clauses, deadline, memory_mb, flips=positive("flips", flips), seed=seed, **costs))


def count(
    clauses: Clauses,
    weights: Mapping[int, SupportsFloat] | None = None,
    *,
    variables: int = 0,
    project: Iterable[int] | None = None,
    certify: bool = False,
    timeout: float | None = None,
    memory_mb: int | None = None,
) -> int | WeightedCount:
    """Counts the models exactly, or if literals have weights, sums the models' products of weights.

    A literal without a weight has 1 - w if its negation has w, and otherwise 1. `weights` replace
    those of a file. The count is over the variables from 1 to the highest that is named, or to
    `variables` if that is more. With `project`, models that agree on those variables count as one.
    With `certify`, the count comes from a circuit with a checked certificate, which is slower.
    """
    reply = _call(
        clauses,
        Deadline(timeout),
        memory_mb,
        count=True,
        certify=certify,
        weights=None if weights is None else _weights(weights),
        variables=variables,
        shown=None if project is None else _integers("project", project),
    )
    if "models" in reply:
        return int(reply["models"], 16)
    total = WeightedCount(reply["weight"])
    total.decimal, total.log10 = decimal.Decimal(reply["weight"]), float(reply["log10"])
    if total.decimal and not sys.float_info.min <= abs(total) < math.inf:
        warning = XlogWarning(f"the count {reply['weight']} does not fit a float", "use its .decimal or .log10")
        warning.code = "ARITHMETIC"
        warn(warning)
    return total


def _call(clauses: Clauses, deadline: Deadline, memory_mb: int | None, **request: Any) -> Any:
    if isinstance(clauses, str | bytes | os.PathLike):
        request["path"] = os.fsdecode(clauses)
        if not request["path"] or "\n" in request["path"]:
            raise InputError("text given for clauses must be the path of a file", "pass a path, or a list of lists")
    else:
        request["hard"] = _flatten(clauses, deadline)
    budget = None if memory_mb is None else positive("memory_mb", memory_mb)
    return call("sat", timeout=deadline.left(), memory_mb=budget, **request)


def _solution(reply: Any, core: list[int] | None = None) -> Solution:
    model = None if reply["model"] is None else reply["model"].tolist()
    stats = {stat["name"]: int(stat["value"]) for stat in reply["stats"]}
    return Solution(reply["status"], model, core, reply["cost"], stats)


def _each(name: str, items: Any) -> Iterable[Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list, not {type(items).__name__}")
    return items


def _integers(name: str, items: Iterable[int]) -> list[int]:
    try:
        return [operator.index(item) for item in _each(name, items)]
    except TypeError as error:
        raise InputError(f"{name} must hold whole numbers: {error}") from None


def _flatten(clauses: Iterable[Clause], deadline: Deadline) -> Any:
    """Lists the clauses' literals, with 0 after each clause."""
    flat, ends = array("q"), array("q")
    for clause in _each("the clauses", clauses):
        deadline.check()
        try:
            flat.extend(iter(clause))
        except (TypeError, OverflowError) as error:
            raise InputError(f"clause {len(ends)} is no list of literals: {error}", "write it like [1, -2]") from None
        ends.append(len(flat))
        flat.append(0)
    literals = np.array(flat, np.int64)
    if len(literals) - np.count_nonzero(literals) > len(ends):
        stray = np.setdiff1d(np.flatnonzero(literals == 0), ends)[0]
        raise InputError(
            f"clause {np.searchsorted(ends, stray)} has the literal 0",
            "number the variables from 1, and do not end clauses with 0",
        )
    return literals


def _soft(soft: Iterable[SoftClause], deadline: Deadline) -> dict[str, Any]:
    clauses: list[Clause] = []
    costs: list[int] = []
    for index, item in enumerate(_each("soft", soft)):
        deadline.check()
        parts = list(_each(f"soft clause {index}", item))
        clause: Any = parts
        cost: Any = 1
        if len(parts) == 2 and _is_list(parts[0]) != _is_list(parts[1]):
            clause, cost = parts if _is_list(parts[0]) else parts[::-1]
        if not _is_cost(cost):
            raise InputError(
                f"soft clause {index} cannot cost {cost!r}", "use whole numbers from 0 up; scale fractions to them"
            )
        clauses.append(clause)
        costs.append(int(cost))
    return {"soft": _flatten(clauses, deadline), "costs": costs}


def _is_cost(value: Any) -> bool:
    try:
        return bool(0 <= value < 2**64 and value % 1 == 0)
    except (TypeError, ValueError, ArithmeticError):
        return False


def _is_list(item: Any) -> bool:
    return isinstance(item, Iterable) and getattr(item, "ndim", 1) > 0


def _weights(weights: Mapping[int, SupportsFloat]) -> dict[int, str]:
    if not isinstance(weights, Mapping):
        raise InputError(f"weights must be a dict from literals to numbers, not {type(weights).__name__}")
    texts = {}
    for literal, weight in zip(_integers("the keys of weights", weights), weights.values(), strict=True):
        try:
            texts[literal] = str(weight if isinstance(weight, numbers.Rational | decimal.Decimal) else float(weight))
        except (TypeError, ValueError):
            raise InputError(f"the weight of literal {literal} is not a number that can be used") from None
    return texts
