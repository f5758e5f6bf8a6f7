"""Draws predictions against labels, a line for each entity."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from .._arrow import library
from ._timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(timeline: Timeline, predicted: NDArray[np.bool_], limit: int) -> Figure:
    """Shows the entities with the most rows that are labelled or predicted."""
    assert timeline.labels is not None
    interest = np.bincount(timeline.entities, timeline.labels | predicted)
    shown = np.sort(np.argsort(-interest, kind="stable")[: min(limit, max(np.count_nonzero(interest), 1))])
    figure, axes = library("matplotlib.pyplot").subplots(figsize=(9, 1.5 + 0.35 * len(shown)), layout="constrained")
    times = timeline.columns[timeline.layout.time]
    bands = [
        ("observed", np.ones(len(timeline), bool), 0.0, "0.8", 1),
        ("labelled", timeline.labels, -0.17, "tab:blue", 5),
        ("predicted", predicted, 0.17, "tab:orange", 5),
    ]
    for label, truth, offset, colour, width in bands:
        rows = np.flatnonzero(truth & np.isin(timeline.entities, shown))
        numbers = timeline.intervals(truth)[rows]
        first = rows[np.unique(numbers, return_index=True)[1]]
        last = rows[::-1][np.unique(numbers[::-1], return_index=True)[1]]
        heights = np.searchsorted(shown, timeline.entities[first]) + offset
        axes.hlines(heights, times[first], times[last], colour, label=label, linewidth=width)
        axes.plot(times[first], heights, "|", color=colour, markersize=width)  # an interval of one row has no length
    axes.set_yticks(range(len(shown)), [timeline.name(int(np.argmax(timeline.entities == each))) for each in shown])
    axes.set(xlabel=timeline.layout.time, ylim=(max(len(shown), 1) - 0.5, -0.5), title=timeline.layout.label)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return cast("Figure", figure)
