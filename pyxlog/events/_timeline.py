"""A checked table, whose rows are linked into runs."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ._columns import as_numbers, as_truth, columns_of, numbered, read


@dataclass(frozen=True)
class Layout:
    """Which columns say who, when and what."""

    label: str
    time: str
    entity: tuple[str, ...]
    group: str | None
    max_gap: Any  # None, a number, or for dates a timedelta

    def __post_init__(self) -> None:
        gap: Any = self.max_gap
        if isinstance(gap, np.timedelta64):
            object.__setattr__(self, "max_gap", gap := gap.astype("timedelta64[us]").item())
        is_length = isinstance(gap, numbers.Real | datetime.timedelta)
        if gap is not None and not (is_length and gap > 0 * gap):
            raise InputError(f"max_gap must be a number or a timedelta above 0, not {gap!r}")

    @property
    def keys(self) -> list[str]:
        """The columns that tell one timeline from another."""
        return list(dict.fromkeys(([self.group] if self.group else []) + list(self.entity)))


@dataclass(frozen=True)
class Timeline:
    """Each entity's rows are in order of time. A run is a stretch of them without a gap."""

    layout: Layout
    columns: Mapping[str, NDArray[Any]]
    times: NDArray[Any]  # int64 or float64
    entities: NDArray[np.int64]
    previous: NDArray[np.int64]  # the row before in the run, or -1
    groups: NDArray[np.int64]
    labels: NDArray[np.bool_] | None

    def __len__(self) -> int:
        return len(self.times)

    def take(self, chosen: NDArray[np.bool_]) -> Timeline:
        """Returns the chosen rows, which must be whole groups."""
        rows = np.flatnonzero(chosen)
        place, group = np.append(np.cumsum(chosen) - 1, -1), self.groups[rows]
        return Timeline(
            self.layout,
            {name: values[rows] for name, values in self.columns.items()},
            self.times[rows],
            self.entities[rows],
            place[self.previous[rows]],
            (np.cumsum(np.bincount(group) > 0) - 1)[group],
            None if self.labels is None else self.labels[rows],
        )

    def with_columns(self, columns: Mapping[str, NDArray[Any]]) -> Timeline:
        return replace(self, columns={**self.columns, **columns})

    def name(self, row: int) -> str:
        """Names a row's entity."""
        return ", ".join(f"{key} {self.columns[key][row]}" for key in self.layout.keys) or "the timeline"

    def intervals(self, truth: NDArray[np.bool_]) -> NDArray[np.int64]:
        """Numbers from 0 the stretches of runs where something is true. Other rows get -1."""
        starts = truth & ~np.append(truth, False)[self.previous]
        order = np.argsort(self.entities, kind="stable")
        numbers = np.empty(len(self), np.int64)
        numbers[order] = np.cumsum(starts[order]) - 1
        return np.where(truth, numbers, -1)


def read_timeline(table: Any, layout: Layout, needed: Iterable[str], *, labelled: bool, y: Any = None) -> Timeline:
    """Reads and checks the columns of a layout, and the others that are needed. `y` stands in for the label."""
    given = columns_of(table) | ({} if y is None else {layout.label: y})
    own = [layout.time, *layout.keys, *([layout.label] if labelled else [])]
    columns = {name: read(given, name) for name in dict.fromkeys([*own, *needed])}
    rows = len(columns[layout.time])
    for name, values in columns.items():
        if len(values) != rows:
            raise InputError(
                f"the columns are misaligned: {name} has {len(values)} rows, and {layout.time} has {rows}",
                "give every column one entry for each row",
            )
        if name in own and values.ndim != 1:
            raise InputError(f"the column {name} must have one value in each row")
    times, gap = _times(layout, columns[layout.time])
    entities = numbered([columns[key] for key in layout.keys], rows)
    groups = numbered([columns[layout.group]], rows) if layout.group else entities
    labels = as_truth(layout.label, columns[layout.label]) if labelled else None
    timeline = Timeline(layout, columns, times, entities, np.full(rows, -1, np.int64), groups, labels)
    _link(timeline, gap)
    return timeline


def _times(layout: Layout, values: NDArray[Any]) -> tuple[NDArray[Any], Any]:
    """Returns the times as numbers, which for dates count microseconds, and max_gap in their unit."""
    gap, dated = layout.max_gap, values.dtype.kind in "mM"
    if not dated and values.dtype.kind not in "iuf":
        raise InputError(f"the column {layout.time} must hold numbers or dates, not {values.dtype}", "parse it first")
    if gap is not None and dated != isinstance(gap, datetime.timedelta):
        raise InputError(f"max_gap must be a {'timedelta' if dated else 'number'}, to suit the column {layout.time}")
    if dated:
        return values.astype(f"{values.dtype.kind}8[us]").astype(np.int64), gap and gap // datetime.timedelta.resolution
    return as_numbers(layout.time, values) if values.dtype.kind == "f" else values.astype(np.int64), gap


def _link(timeline: Timeline, gap: Any) -> None:
    """Fills in `previous`, and refuses times that do not rise."""
    order = np.argsort(timeline.entities, kind="stable")
    same = timeline.entities[order[1:]] == timeline.entities[order[:-1]]
    before, after = order[:-1][same], order[1:][same]
    if (wrong := timeline.times[after] <= timeline.times[before]).any():
        raise _disorder(timeline, before[wrong.argmax()], after[wrong.argmax()])
    joined = slice(None) if gap is None else timeline.times[after] - timeline.times[before] <= gap
    timeline.previous[after[joined]] = before[joined]


def _disorder(timeline: Timeline, before: int, after: int) -> InputError:
    time, times, who = timeline.layout.time, timeline.times, timeline.name(after)
    shown = timeline.columns[time]
    twins = np.flatnonzero((timeline.entities[:after] == timeline.entities[after]) & (times[:after] == times[after]))
    if not len(twins):
        return InputError(
            f"the times of {who} are not sorted: row {after} has {shown[after]}, after {shown[before]} in row {before}",
            f"sort the table by {time}, and name in entity= the columns that tell timelines apart",
        )
    both = f"rows {twins[0]} and {after} are both {who} at {time} {shown[after]}"
    remedy = "keep one of them, or name in entity= the columns that tell them apart"
    if timeline.labels is not None and timeline.labels[twins[0]] != timeline.labels[after]:
        return InputError(f"two examples contradict each other: {both}, with opposite labels", remedy)
    return InputError(f"there is a duplicate time: {both}", remedy)
