"""What a learner returns: literals, clauses, and the reason for stopping."""

from __future__ import annotations

import math
from dataclasses import dataclass

HEADS = {"direct": ("holds",), "event_calculus": ("initiated", "terminated")}
OPPOSITES = {"is": "not", ">=": "<", "==": "!="}


@dataclass(frozen=True)
class Literal:
    """A condition on one column of a row."""

    column: str
    operator: str = "is"
    """`is` or `not` for a relation, `>=` or `<` for a number, `==` or `!=` for text."""
    value: float | str | None = None

    def __str__(self) -> str:
        if self.value is None:
            return self.column if self.operator == "is" else f"not {self.column}"
        return f"{self.column} {self.operator} {repr(self.value).removesuffix('.0')}"


@dataclass(frozen=True)
class Clause:
    """The head fires on the rows where every literal of the body holds."""

    head: str
    """`holds`, `initiated` or `terminated`."""
    body: tuple[Literal, ...]
    score: float
    """The mean score on the inner folds that the body was chosen by, before its thresholds were refined."""
    logit: float | None = None
    """None for a crisp clause."""

    @property
    def weight(self) -> float:
        """The clause's probability in the noisy-OR, which is 1 if it is crisp."""
        return 1.0 if self.logit is None else (1 + math.tanh(self.logit / 2)) / 2

    def __str__(self) -> str:
        weight = "" if self.logit is None else f"{self.weight:.3f} :: "
        return f"{weight}{self.head} :- {', '.join(map(str, self.body))}."


@dataclass(frozen=True)
class Stop:
    """Why a head has no more clauses."""

    reason: str
    detail: str
    gate: float
    """The least score of a clause: the greater of `min_fit` and the permutation null."""

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"
