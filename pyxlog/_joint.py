"""The best labelling of variables under interacting constraints."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._array import Array
from ._call import Deadline, call
from ._compiled import Device, device_name, positive
from .errors import InputError

Constraints: TypeAlias = Iterable[tuple[Any, Any]] | Mapping[Any, Any]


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
    constraints: Constraints = (),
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
    deadline = Deadline(timeout)
    matrix = _numbers("scores", scores, "biuf").astype(np.float64, order="C", copy=False)
    if matrix.ndim != 2:
        raise InputError(
            f"scores has the shape {matrix.shape}", "give a row for each variable, a column for each label"
        )
    tables: dict[str, Any] = _tables(constraints, deadline)
    labels, totals = call(
        "solve_joint",
        scores=matrix.ravel(),
        labels=matrix.shape[1],
        **tables,
        max_width=positive("max_width", max_width),
        device=device_name(device),
        threads=None if threads is None else positive("threads", threads),
        memory_mb=None if memory_mb is None else positive("memory_mb", memory_mb),
        timeout=deadline.left(),
    )
    return JointSolution(labels, *totals.tolist())


def _tables(constraints: Constraints, deadline: Deadline) -> dict[str, NDArray[np.int64]]:
    """Lays all constraints end to end. Those that share a table are gathered, so that it is converted once."""
    shared: dict[tuple[int, int], tuple[Any, list[Any], list[Any]]] = {}  # the table, arrays of scopes, lone scopes
    for number, constraint in enumerate(constraints.items() if isinstance(constraints, Mapping) else constraints):
        deadline.check()
        try:
            variables, allowed = constraint
            if getattr(variables, "ndim", 0) == 2:
                shared.setdefault((id(allowed), variables.shape[1]), (allowed, [], []))[1].append(variables)
                continue
            variables = variables.tolist() if hasattr(variables, "tolist") else list(variables)
            for row in variables if not variables or hasattr(variables[0], "__len__") else [variables]:
                shared.setdefault((id(allowed), len(row)), (allowed, [], []))[2].append(row)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"constraint {number} is no pair of variables and allowed labels", "write it as ((0, 1), [(2, 3), ...])"
            ) from error
    parts: dict[str, list[Any]] = {"shapes": [], "scopes": [], "allowed": []}
    for (_, arity), (allowed, arrays, lone) in shared.items():
        deadline.check()
        scopes = _joined([_numbers("variables", each, "iu") for each in (*arrays, lone)])
        tuples = _numbers("allowed labels", allowed, "iu")
        if tuples.size and tuples.shape[1:] != (arity,) and (arity, tuples.ndim) != (1, 1):
            raise InputError(
                f"the constraint on the variables {tuple(scopes[:arity].tolist())} "
                f"has allowed labels of shape {tuples.shape}",
                f"give a row of {arity} labels for each tuple that is allowed",
            )
        for name, part in (("shapes", (arity, scopes.size, tuples.size)), ("scopes", scopes), ("allowed", tuples)):
            parts[name].append(part)
    return {name: _joined(each) for name, each in parts.items()}


def _joined(arrays: list[Any]) -> NDArray[np.int64]:
    return np.concatenate(arrays or [()], axis=None, dtype=np.int64, casting="unsafe")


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
