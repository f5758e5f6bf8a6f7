"""What `explain` and `why` return."""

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
        self.grounding: dict[str, Any] | None = fields.get("grounding")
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


class Proof:
    """Why an atom is true. Printing the proof that `why` returns draws the whole tree.

    `rule` is None for a stored row. `premises` proves the rule's positive atoms, except under an
    aggregate, and `conditions` has its other literals with their values put in.
    """

    def __init__(self, line: dict[str, Any], premises: list[Proof]) -> None:
        self.atom: str = line["atom"]
        self.rule: str | None = line["rule"] or None
        self.premises = premises
        self.conditions: list[str] = line["conditions"] or []
        self._text = f"{self.atom}  by {self.rule}" if self.rule else f"{self.atom}  is a fact"

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"{self.svg() or ''}<pre>{html.escape(self._text)}</pre>"

    def svg(self) -> str | None:
        """A picture of the proof, or None if it is too large to draw."""
        return draw(self, Proof._node)

    def _node(self) -> Node[Proof]:
        kind = "rule" if self.rule else "fact"
        return Node([self.atom, *self.conditions], kind, self.rule or "a fact", self.premises)


def read_proof(reply: dict[str, Any]) -> Proof | None:
    proofs: list[Proof] = []
    for line in reply["lines"] or ():
        proofs.append(Proof(line, [proofs[i] for i in line["premises"] or ()]))
    if not proofs:
        return None
    proofs[-1]._text = reply["text"]
    return proofs[-1]
