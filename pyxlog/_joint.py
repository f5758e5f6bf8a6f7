"""The best labelling of variables under interacting constraints."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._array import Array
from ._call import call
from ._compiled import Device, device_name, positive
from .errors import InputError


@dataclass(frozen=True)
class JointSolution:
    """What `solve_joint` returns. A labelling's total is the sum of its labels' scores."""

    labels: Array
    """The label of each variable in the best labelling."""
    total: float
    runner_up: float
    """The total of the best other labelling: equal to `total` at a tie, and -inf if there is no other."""
    log_z: float
    """The logarithm of the sum of exp(total) over the labellings that the constraints allow."""

    @property
    def margin(self) -> float:
        """How far the best labelling leads."""
        return self.total - self.runner_up


def solve_joint(
    scores: Any,
    constraints: Iterable[tuple[Any, Any]] = (),
    max_width: int = 6,
    *,
    device: Device = "cpu",
    threads: int | None = None,
    memory_mb: int | None = None,
    timeout: float | None = None,
) -> JointSolution:
    """Finds the labelling with the greatest total that meets the constraints, exactly.

    `scores` has a row for each variable and a column for each label; -inf forbids a label. A constraint is
    `(variables, allowed)`: a tuple of variables, or an array with one such tuple a row, and the tuples of
    labels that they may take. A set of tied variables that is wider than `max_width`, and too large to
    enumerate, raises `CapacityExceededError`. A chain has width 1, and a ring 2.
    """
    matrix = _numbers("scores", scores, "biuf").astype(np.float64, order="C", copy=False)
    if matrix.ndim != 2:
        raise InputError(
            f"scores has the shape {matrix.shape}", "give a row for each variable, a column for each label"
        )
    labels, totals = call(
        "solve_joint",
        scores=matrix.ravel(),
        labels=matrix.shape[1],
        tables=_tables(constraints),
        max_width=positive("max_width", max_width),
        device=device_name(device),
        threads=None if threads is None else positive("threads", threads),
        memory_mb=None if memory_mb is None else positive("memory_mb", memory_mb),
        timeout=timeout,
    )
    return JointSolution(labels, *totals.tolist())


def _tables(constraints: Iterable[tuple[Any, Any]]) -> list[dict[str, Any]]:
    """Gathers the constraints that share a table, so that it is converted once."""
    shared: dict[tuple[int, int], tuple[Any, list[Any]]] = {}
    for number, constraint in enumerate(constraints):
        try:
            variables, allowed = constraint
            variables = variables.tolist() if hasattr(variables, "tolist") else list(variables)
            for row in variables if not variables or hasattr(variables[0], "__len__") else [variables]:
                shared.setdefault((id(allowed), len(row)), (allowed, []))[1].append(row)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"constraint {number} is no pair of variables and allowed labels", "write it as ((0, 1), [(2, 3), ...])"
            ) from error
    return [_table(arity, *each) for (_, arity), each in shared.items()]


def _table(arity: int, allowed: Any, scopes: list[Any]) -> dict[str, Any]:
    tuples = _numbers("allowed labels", allowed, "iu")
    if tuples.size and tuples.shape[1:] != (arity,) and (arity, tuples.ndim) != (1, 1):
        raise InputError(
            f"the constraint on the variables {tuple(scopes[0])} has allowed labels of shape {tuples.shape}",
            f"give a row of {arity} labels for each tuple that is allowed",
        )
    variables = _numbers("variables", scopes, "iu")
    return {"arity": arity, "scopes": variables.astype(np.int64).ravel(), "allowed": tuples.astype(np.int64).ravel()}


def _numbers(name: str, values: Any, kinds: str) -> NDArray[Any]:
    if hasattr(values, "detach"):
        values = values.detach().cpu()
        values = values.double() if values.is_floating_point() else values
    try:
        array = np.asarray(values if hasattr(values, "__array__") else list(values))
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} do not form an array: {error}") from error
    if array.size and array.dtype.kind not in kinds:
        raise InputError(f"the {name} must be {'numbers' if 'f' in kinds else 'integers'}, not {array.dtype}")
    return array
