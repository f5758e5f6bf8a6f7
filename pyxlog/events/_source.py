"""Writes a theory as an XLOG program, and a timeline as that program's inputs."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._clauses import HEADS, Clause, Literal
from ._columns import as_numbers, as_truth
from ._engine import feature_of
from ._timeline import Layout, Timeline

_VALUE_TYPES = {"is": [], ">=": ["f64"], "==": ["symbol"]}
_TAKEN = re.compile(
    r"row|follows|(holds|initiated|terminated)_(at|vote|total)"
    r"|not|is|if|true|false|know|possible|pred|private|use|func|domain|query|evidence"
)


class Source:
    """Each column that a clause reads is a predicate over the entity's columns and the time."""

    def __init__(self, layout: Layout, clauses: Sequence[Clause]) -> None:
        self._layout, self._clauses = layout, clauses
        self._keys = ["E"] if len(layout.keys) == 1 else [f"E{i + 1}" for i in range(len(layout.keys))]
        self._kinds = {each.column: feature_of(each).operator for clause in clauses for each in clause.body}
        self._names: dict[str, str] = {}
        for column in self._kinds:
            name = re.sub(r"\W+", "_", column.lower(), flags=re.ASCII)
            name = name if name[:1].isalpha() else "c" + name
            while _TAKEN.fullmatch(name) or name in self._names.values():
                name += "_"
            self._names[column] = name

    def text(self, target: str, time_type: str) -> str:
        def declare(name: str, *more: str) -> str:
            return f"pred {name}({', '.join(['symbol'] * len(self._keys) + [time_type, *more])})."

        inertia = target == "event_calculus"
        declarations = [declare("row"), *([declare("follows", time_type)] if inertia else [])]
        declarations += [declare(name, *_VALUE_TYPES[self._kinds[column]]) for column, name in self._names.items()]
        declarations += [declare(f"{head}_at") for head in dict.fromkeys([*HEADS[target], "holds"])]
        rules = [rule for head in HEADS[target] for rule in self._rules(head)]
        holds, ends = self._atom("holds_at"), self._atom("terminated_at")
        axioms = [
            f"{holds} :- {self._atom('initiated_at')}, not {ends}.",
            f"{holds} :- {self._atom('follows', 'Before')}, {self._atom('holds_at', time='Before')}, not {ends}.",
        ]
        parts = [declarations, rules, axioms if inertia else [], [f"?- {holds}."]]
        return "\n\n".join("\n".join(part) for part in parts if part) + "\n"

    def inputs(self, target: str, timeline: Timeline, time_type: str) -> dict[str, Any]:
        times = timeline.times.astype(np.float64) if time_type == "f64" else timeline.times
        row = [*(timeline.columns[key].astype(str) for key in self._layout.keys), times]
        inputs = {"row": row}
        if target == "event_calculus":
            linked = timeline.previous >= 0
            inputs["follows"] = [*(cells[linked] for cells in row), times[timeline.previous[linked]]]
        for column, name in self._names.items():
            values, kind = timeline.columns[column], self._kinds[column]
            if kind == "is":
                truth = as_truth(column, values)
                inputs[name] = [cells[truth] for cells in row]
            else:
                inputs[name] = [*row, as_numbers(column, values) if kind == ">=" else values.astype(str)]
        return inputs

    def _atom(self, name: str, *more: str, time: str = "T") -> str:
        return f"{name}({', '.join([*self._keys, time, *more])})"

    def _rules(self, head: str) -> list[str]:
        rules, weighted = [], False
        for number, clause in enumerate(each for each in self._clauses if each.head == head):
            conclusion = self._atom(f"{head}_at")
            if clause.logit is not None:
                weighted = True
                conclusion = self._atom(f"{head}_vote", str(number), repr(float(np.logaddexp(0, clause.logit))))
            goals = [self._goal(literal, f"V{i + 1}") for i, literal in enumerate(clause.body)]
            unbound = all(literal.operator == "not" for literal in clause.body)
            rules.append(f"{conclusion} :- {', '.join([self._atom('row')] * unbound + goals)}.")
        if weighted:
            rules += [
                "// A vote is -log(1 - weight), so a sum above log 2 is a noisy-OR above one half.",
                f"{self._atom(f'{head}_total', 'sum(V)')} :- {self._atom(f'{head}_vote', '_', 'V')}.",
                f"{self._atom(f'{head}_at')} :- {self._atom(f'{head}_total', 'V')}, V > {math.log(2)!r}.",
            ]
        return rules

    def _goal(self, literal: Literal, variable: str) -> str:
        name = self._names[literal.column]
        if literal.value is None:
            return "not " * (literal.operator == "not") + self._atom(name)
        value = repr(literal.value)
        if isinstance(literal.value, str):
            value = '"' + re.sub(r'[\\"\x00-\x1f]', lambda odd: f"\\u{ord(odd[0]):04x}", literal.value) + '"'
        return f"{self._atom(name, variable)}, {variable} {literal.operator} {value}"
