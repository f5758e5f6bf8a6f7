"""Draws a small acyclic graph, such as a proof or a circuit, as SVG that needs no script, style sheet or font."""

from __future__ import annotations

import html
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)

MAX_NODES = 200  # about what one screen can show
_MAX_LABEL = 48  # characters; the tooltip has the rest
_CHARACTER, _LINE, _PADDING, _GAP, _DROP = 7.3, 15, 7, 12, 36  # pixels
_FILLS = {"fact": "#dcefd8", "leaf": "#dcefd8", "rule": "#e0e9f8", "sum": "#fbe8c8", "product": "#e0e9f8"}


@dataclass
class Node(Generic[Key]):
    lines: Sequence[str]
    kind: str
    tooltip: str
    children: Sequence[Key]
    x: float = field(default=0, init=False)  # of the centre
    y: float = field(default=0, init=False)  # of the top

    @property
    def shown(self) -> list[str]:
        return [line if len(line) <= _MAX_LABEL else line[: _MAX_LABEL - 1] + "…" for line in self.lines]

    @property
    def width(self) -> float:
        return max(max(map(len, self.shown)) * _CHARACTER, _LINE) + 2 * _PADDING

    @property
    def height(self) -> float:
        return len(self.lines) * _LINE + 2 * _PADDING


def draw(root: Key, describe: Callable[[Key], Node[Key]]) -> str | None:
    """Returns the picture of all that `root` reaches, or None if that is more than `MAX_NODES`."""
    nodes: dict[Key, Node[Key]] = {}
    waiting = [root]
    while waiting:
        if (key := waiting.pop()) not in nodes:
            nodes[key] = describe(key)
            waiting.extend(reversed(nodes[key].children))
        if len(nodes) > MAX_NODES:
            return None
    width, height = _place(nodes)
    edges = (_edge(node, nodes[child]) for node in nodes.values() for child in node.children)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}"'
        ' style="max-width:100%" font-family="monospace" font-size="12" text-anchor="middle">'
        f'<rect width="100%" height="100%" fill="white"/><path fill="none" stroke="#889" d="{"".join(edges)}"/>'
        f"{''.join(map(_box, nodes.values()))}</svg>"
    )


def _place(nodes: dict[Key, Node[Key]]) -> tuple[float, float]:
    """Puts each node in the row below its lowest parent, near its parents, and returns the picture's size."""
    parents: dict[Key, list[Key]] = {key: [] for key in nodes}
    for key, node in nodes.items():
        for child in node.children:
            parents[child].append(key)
    depths: dict[Key, int] = {}
    for key in TopologicalSorter(parents).static_order():
        depths[key] = max((depths[parent] + 1 for parent in parents[key]), default=0)
    rows: dict[int, list[Node[Key]]] = defaultdict(list)
    above: dict[int, list[Node[Key]]] = {}
    for key, node in nodes.items():
        rows[depths[key]].append(node)
        above[id(node)] = [nodes[parent] for parent in parents[key]]
    y: float = _GAP
    for _, row in sorted(rows.items()):
        for node in row:
            node.x, node.y = fmean([parent.x for parent in above[id(node)]] or [0]), y
        _spread(row)
        y += max(node.height for node in row) + _DROP
    left = min(node.x - node.width / 2 for node in nodes.values()) - _GAP
    for node in nodes.values():
        node.x -= left
    return max(node.x + node.width / 2 for node in nodes.values()) + _GAP, y - _DROP + _GAP


def _spread(row: list[Node[Key]]) -> None:
    """Pushes a row's nodes apart, keeping their order and their mean."""
    row.sort(key=lambda node: node.x)
    centre = fmean(node.x for node in row)
    for before, node in pairwise(row):
        node.x = max(node.x, before.x + (before.width + node.width) / 2 + _GAP)
    shift = centre - fmean(node.x for node in row)
    for node in row:
        node.x += shift


def _edge(parent: Node[Key], child: Node[Key]) -> str:
    return f"M{parent.x:.0f} {parent.y + parent.height:.0f}L{child.x:.0f} {child.y:.0f}"


def _box(node: Node[Key]) -> str:
    corner = node.height / 2 if node.kind in ("sum", "product") else 4
    lines = (
        f'<text x="{node.x:.0f}" y="{node.y + _PADDING + (i + 0.75) * _LINE:.0f}">{html.escape(line)}</text>'
        for i, line in enumerate(node.shown)
    )
    tooltip = html.escape("\n".join([*node.lines, node.tooltip]))
    return (
        f'<g><title>{tooltip}</title><rect x="{node.x - node.width / 2:.0f}" y="{node.y:.0f}" width="{node.width:.0f}"'
        f' height="{node.height:.0f}" rx="{corner:.0f}" fill="{_FILLS[node.kind]}" stroke="#667"/>{"".join(lines)}</g>'
    )
