"""Carries timelines and clauses to the engine and back; capi/events.go reads the requests."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._call import Deadline, call
from ..errors import InputError
from ._clauses import OPPOSITES, Clause, Literal, Stop
from ._columns import as_numbers, as_truth, is_truth
from ._timeline import Timeline

_MOST_CATEGORIES = 256  # text with more values than this is an identifier, which no rule should name

_AFFIRMED = {denial: operator for operator, denial in OPPOSITES.items()}


def feature_of(literal: Literal) -> Literal:
    """Returns the literal that stands for the engine's column: it is not negated, and has no threshold."""
    operator = _AFFIRMED.get(literal.operator, literal.operator)
    return Literal(literal.column, operator, literal.value if operator == "==" else None)


def features_of(name: str, values: NDArray[Any]) -> list[Literal]:
    """Returns what a rule may ask about a column."""
    if values.ndim != 1 or values.dtype.kind not in "biufU":
        raise InputError(
            f"the column {name} must have one bool, number or text in each row", "leave it out with features=[...]"
        )
    if values.dtype.kind != "U":
        return [Literal(name, "is" if is_truth(values) else ">=")]
    categories = np.unique(values).tolist()
    if len(categories) > _MOST_CATEGORIES:
        raise InputError(
            f"the column {name} has {len(categories)} different texts, and may have {_MOST_CATEGORIES}",
            "leave it out with features=[...], or convert it to numbers",
        )
    return [Literal(name, "==", category) for category in categories]


class Limits(NamedTuple):
    """Those of one task, however many calls it makes. By default there are none."""

    deadline: Deadline = Deadline(None)
    threads: int | None = None
    memory_mb: int | None = None


UNLIMITED = Limits()


class Engine:
    """A timeline as the engine sees it. A detector without a column is one that is not trained yet."""

    def __init__(
        self, timeline: Timeline, features: Iterable[Literal], limits: Limits = UNLIMITED, neural: Collection[str] = ()
    ) -> None:
        self.deadline = limits.deadline
        self._features = list(dict.fromkeys(features))
        self._request: dict[str, Any] = {
            "previous": timeline.previous,
            "groups": timeline.groups,
            "labels": timeline.labels,
            "columns": [_column(timeline, feature, feature.column in neural) for feature in self._features],
            "threads": limits.threads,
            "memory_mb": limits.memory_mb,
        }

    @classmethod
    def reading(cls, timeline: Timeline, clauses: Iterable[Clause], limits: Limits = UNLIMITED) -> Engine:
        """Returns an engine with the columns that some clauses read."""
        return cls(timeline, (feature_of(literal) for clause in clauses for literal in clause.body), limits)

    def call(self, entry: str, **request: Any) -> Any:
        return call("events_" + entry, timeout=self.deadline.left(), **self._request, **request)

    def search(self, head: str, settings: Mapping[str, Any], *, pool: bool) -> tuple[list[Clause], Stop]:
        found = self.call("search", head=head, settings=settings, pool=pool)
        clauses = [Clause(head, tuple(map(self._literal, c["body"])), float(c["score"])) for c in found["clauses"]]
        return clauses, Stop(found["reason"], found["detail"], float(found["gate"]))

    def predict(self, clauses: Sequence[Clause], scores_of: str = "") -> NDArray[Any]:
        theory = {}
        for head in {clause.head for clause in clauses}:
            own = [clause for clause in clauses if clause.head == head]
            logits = None if own[0].logit is None else [clause.logit for clause in own]
            theory[head] = {"bodies": self.bodies(own), "logits": logits}
        return np.asarray(self.call("predict", theory=theory, scores_of=scores_of))

    def bodies(self, clauses: Iterable[Clause]) -> list[list[dict[str, Any]]]:
        places = {feature: place for place, feature in enumerate(self._features)}
        return [
            [
                {
                    "column": places[feature_of(literal)],
                    "negated": literal.operator in _AFFIRMED,
                    "cut": literal.value if literal.operator in ("<", ">=") else 0,
                }
                for literal in clause.body
            ]
            for clause in clauses
        ]

    def _literal(self, found: Mapping[str, Any]) -> Literal:
        feature = self._features[found["column"]]
        operator = OPPOSITES[feature.operator] if found["negated"] else feature.operator
        return Literal(feature.column, operator, float(found["cut"]) if feature.operator == ">=" else feature.value)


def _column(timeline: Timeline, feature: Literal, neural: bool) -> dict[str, Any]:
    column: dict[str, Any] = {"name": str(feature) if feature.operator == "==" else feature.column, "neural": neural}
    if (values := timeline.columns.get(feature.column)) is None:
        return column
    if values.ndim != 1:
        raise InputError(f"the column {feature.column} must have one value in each row")
    if feature.operator == ">=":
        return column | {"numbers": as_numbers(feature.column, values)}
    if feature.operator == "==":
        return column | {"truth": values.astype(str, copy=False) == feature.value}
    return column | {"truth": as_truth(feature.column, values)}
