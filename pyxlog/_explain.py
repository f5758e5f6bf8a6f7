"""What `explain` returns."""

from __future__ import annotations

import html
from typing import Any

from ._pictures import Node, draw


class Explanation:
    """How a program's queries were answered. Printing it gives the text of `xlog explain`.

    The attributes are the fields of `xlog explain --format json`.
    """

    def __init__(self, fields: dict[str, Any]) -> None:
        self.route: str | None = fields.get("route")
        self.rewrites: list[str] = fields["rewrites"]
        self.strata: list[dict[str, Any]] = fields["strata"]
        self.stats: dict[str, str] = {stat["name"]: stat["value"] for stat in fields["stats"]}
        self.circuit: list[dict[str, Any]] = fields["circuit"]
        self._text: str = fields["text"]

    def svg(self) -> str | None:
        """A picture of the circuit, or None if there is none small enough to draw."""
        return draw(len(self.circuit) - 1, self._node) if self.circuit else None

    def _node(self, place: int) -> Node[int]:
        node = self.circuit[place]
        return Node([node["label"]], node["kind"], node["kind"], node["children"])

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text)}</pre>{self.svg() or ''}"
