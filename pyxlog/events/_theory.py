"""A learned theory: it predicts, explains itself as XLOG, and can be saved."""

from __future__ import annotations

import datetime
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._arrow import library
from .._compiled import StrPath, positive
from .._display import SHOWN_ROWS
from .._documents import is_number, is_text, read_document
from .._draft import replace_file
from ..errors import InputError
from ._clauses import HEADS, OPPOSITES, Clause, Literal, Stop
from ._detectors import Detector, copied, detect
from ._engine import Engine, feature_of
from ._plot import draw
from ._scores import Evaluation, evaluate
from ._source import Source
from ._timeline import Layout, Timeline, read_timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMAT, _VERSION = "pyxlog.events.Theory", 1


@dataclass(frozen=True, repr=False)
class Theory:
    """Clauses, and the names of the columns that they apply to. A learner or `load` makes one."""

    target: str
    clauses: tuple[Clause, ...]
    stops: Mapping[str, Stop]
    """For each head, why it has no more clauses."""
    _layout: Layout
    _time_type: str
    detectors: Mapping[str, Detector] = field(default_factory=dict)
    """The trained detectors."""

    def predict(self, table: Any) -> NDArray[np.bool_]:
        """Says for each row whether the fluent holds. The table needs no label."""
        return self._predict(self._read(table))

    def scores(self, table: Any, head: str = "holds") -> NDArray[np.float64]:
        """Returns the noisy-OR of a head's clauses for each row. The head fires above one half."""
        if head not in HEADS[self.target]:
            raise InputError(f"this theory has no head {head}", f"use {' or '.join(HEADS[self.target])}")
        return self._predict(self._read(table), head)

    def evaluate(self, table: Any, y: Any = None) -> Evaluation:
        """Compares the predictions with the table's labels, or with `y`."""
        timeline = self._read(table, labelled=True, y=y)
        return evaluate(timeline, self._predict(timeline))

    def plot(self, table: Any, path: StrPath | None = None, *, entities: int = 20) -> Figure:
        """Draws predictions against labels with Matplotlib, and saves the figure if there is a path."""
        timeline = self._read(table, labelled=True)
        figure = draw(timeline, self._predict(timeline), positive("entities", entities))
        if path is not None:
            figure.savefig(path)
        return figure

    def to_xlog(self) -> str:
        """Returns a program whose query gives the entities and times that `predict` marks."""
        return Source(self._layout, self.clauses).text(self.target, self._time_type)

    def xlog_inputs(self, table: Any) -> dict[str, Any]:
        """Returns a table as that program's input relations. Detectors are run, and are relations like any other."""
        timeline = self._detected(self._read(table))
        return Source(self._layout, self.clauses).inputs(self.target, timeline, self._time_type)

    def save(self, path: StrPath) -> None:
        """Writes the theory as JSON, with its detectors' parameters."""
        layout = asdict(self._layout)
        if isinstance(gap := layout["max_gap"], datetime.timedelta):
            layout["max_gap"] = {"microseconds": gap // datetime.timedelta.resolution}
        saved = {
            "format": _FORMAT,
            "version": _VERSION,
            "target": self.target,
            "layout": layout,
            "time_type": self._time_type,
            "clauses": [asdict(clause) for clause in self.clauses],
            "stops": {head: asdict(stop) for head, stop in self.stops.items()},
            "detectors": {
                name: {"inputs": d.inputs if isinstance(d.inputs, str) else d._columns, "state": d.network.state_dict()}
                for name, d in self.detectors.items()
            },
        }
        text = json.dumps(saved, indent=1, default=lambda array: array.tolist())
        replace_file(Path(path), [text.encode(), b"\n"])

    @classmethod
    def load(cls, path: StrPath, networks: Mapping[str, Any] | None = None) -> Theory:
        """Reads a saved theory. A file holds no code, so each detector needs a network of its shape to copy."""
        saved = read_document(path, _FORMAT, _VERSION, "a saved theory")
        try:
            return _restored(saved, networks or {})
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(f"{path} is not a saved theory: {type(error).__name__}: {error}") from None

    def __repr__(self) -> str:
        heaviest = sorted(self.clauses, key=lambda clause: -clause.weight)
        lines = [str(clause) for clause in heaviest[:SHOWN_ROWS]]
        if len(heaviest) > SHOWN_ROWS:
            lines.append(f"// and {len(heaviest) - SHOWN_ROWS} more")
        return "\n".join(lines + [f"// {head} stopped at {stop}" for head, stop in self.stops.items()])

    def _read(self, table: Any, *, labelled: bool = False, y: Any = None) -> Timeline:
        needed = [each.column for clause in self.clauses for each in clause.body if each.column not in self.detectors]
        needed += [column for detector in self.detectors.values() for column in detector._columns]
        return read_timeline(table, self._layout, needed, labelled=labelled, y=y)

    def _detected(self, timeline: Timeline) -> Timeline:
        return timeline.with_columns(detect(self.detectors, timeline))

    def _predict(self, timeline: Timeline, scores_of: str = "") -> NDArray[Any]:
        return Engine.reading(self._detected(timeline), self.clauses).predict(self.clauses, scores_of)


def _restored(saved: dict[str, Any], networks: Mapping[str, Any]) -> Theory:
    target = saved["target"]
    clauses = tuple(Clause(**c | {"body": tuple(Literal(**each) for each in c["body"])}) for c in saved["clauses"])
    for clause in clauses:
        if clause.head not in HEADS[target] or not _is_clause(clause):
            raise ValueError(f"it has the clause {clause!r}")
    if target not in HEADS or saved["time_type"] not in ("i64", "f64") or len({c.logit is None for c in clauses}) > 1:
        raise ValueError("its target, its type of time or its weights are wrong")
    uses = {(each.column, feature_of(each).operator) for clause in clauses for each in clause.body}
    if len(uses) > len(dict(uses)):
        raise ValueError("it reads a column as two kinds of value")
    return Theory(
        target,
        clauses,
        {head: Stop(**stop) for head, stop in saved["stops"].items()},
        _layout(**saved["layout"]),
        saved["time_type"],
        {name: _detector(name, each, networks) for name, each in saved["detectors"].items()},
    )


def _layout(label: Any, time: Any, entity: Any, group: Any, max_gap: Any) -> Layout:
    if isinstance(entity, str) or not all(map(is_text, [label, time, *entity, "" if group is None else group])):
        raise ValueError("a column of its layout has no name")
    if isinstance(max_gap, dict):
        max_gap = datetime.timedelta(**max_gap)
    elif isinstance(max_gap, int) and not is_number(max_gap):
        raise ValueError("its max_gap is no number")
    return Layout(label, time, tuple(entity), group, max_gap)


def _is_clause(clause: Clause) -> bool:
    numbers = [clause.score, 0 if clause.logit is None else clause.logit]
    return bool(clause.body) and all(map(_is_literal, clause.body)) and all(map(is_number, numbers))


def _is_literal(literal: Literal) -> bool:
    fits = literal.value is None, is_number(literal.value), is_text(literal.value)
    return is_text(literal.column) and any(
        literal.operator in operators and fit for operators, fit in zip(OPPOSITES.items(), fits, strict=True)
    )


def _detector(name: str, saved: dict[str, Any], networks: Mapping[str, Any]) -> Detector:
    if name not in networks:
        raise InputError(f"the theory has the detector {name}", f"pass networks={{{name!r}: a network of its shape}}")
    torch, detector = library("torch"), copied(Detector(networks[name], saved["inputs"]))
    if not all(map(is_text, detector._columns)):
        raise ValueError(f"an input of the detector {name} has no name")
    try:
        state = {key: torch.tensor(values, dtype=torch.float64) for key, values in saved["state"].items()}
        detector.network.load_state_dict(state)
    except RuntimeError as error:
        raise InputError(f"the network for {name} does not have the saved shape: {error}") from None
    return detector
