"""Sessions: relations that last between calls, and are kept up to date."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

from ._answers import LogicResult, QueryResult
from ._call import call
from ._inputs import encode_input
from ._pictures import Node, draw

if TYPE_CHECKING:
    from typing_extensions import Self

    from ._logic import LogicProgram


class Session:
    """Stored rows for a program, with what follows from them. A call that fails changes nothing.

    Once `evaluate` has succeeded, `insert_relation` and `delete_relation` bring the derived rows up
    to date and check the constraints. The other changes leave that to the next `evaluate`.
    """

    def __init__(self, program: LogicProgram) -> None:
        """Use `LogicProgram.session`."""
        self._program = program
        self._handle = call("session_open", quick=True, program=program._handle)

    def _call(self, entry: str, **request: Any) -> Any:
        return call("session_" + entry, session=self._handle, **request)

    def put_relation(self, name: str, table: Any, *, timeout: float | None = None) -> None:
        """Replaces a relation's stored rows by its facts in the program and a table."""
        self._call("put", input=encode_input(name, table), timeout=timeout)

    def insert_relation(self, name: str, table: Any, *, timeout: float | None = None) -> dict[str, int]:
        """Stores more rows, and returns `delta_stats()`."""
        return dict(self._call("insert", input=encode_input(name, table), timeout=timeout))

    def delete_relation(self, name: str, table: Any, *, timeout: float | None = None) -> dict[str, int]:
        """Removes stored rows, and returns `delta_stats()`. A row that a rule derives stays."""
        return dict(self._call("delete", input=encode_input(name, table), timeout=timeout))

    def remove_relation(self, name: str) -> None:
        """Leaves a relation with just its facts in the program."""
        self._call("remove", relation=name)

    def clear_relations(self) -> None:
        """Leaves every relation with just its facts in the program."""
        self._call("clear")

    def evaluate(self, *, limit: int | None = None, timeout: float | None = None) -> LogicResult:
        """Answers the program's queries. `limit` is the most rows to fetch for each."""
        return LogicResult(self._call("evaluate", limit=limit, timeout=timeout))

    def export_relation(self, name: str, *, timeout: float | None = None) -> QueryResult:
        """Returns all the rows of a relation, stored or derived. Write "p/2" if there are several arities."""
        return LogicResult(self._call("export", relation=name, timeout=timeout)).queries[0]

    def why(self, atom: str, *, timeout: float | None = None) -> Proof | None:
        """Returns a proof of least depth for an atom, or None if it is not true."""
        reply = self._call("why", atom=atom, timeout=timeout)
        proofs: list[Proof] = []
        for line in reply["lines"] or ():
            proofs.append(Proof(line, [proofs[i] for i in line["premises"] or ()]))
        if not proofs:
            return None
        proofs[-1]._text = reply["text"]
        return proofs[-1]

    def delta_stats(self) -> dict[str, int]:
        """What the last insert or delete did: the rows that changed, and how each stratum was kept up."""
        stats: dict[str, int] = self._call("delta")
        return stats

    def join_index_cache_stats(self) -> dict[str, int]:
        """The indexes that the program's sessions keep now, and how often one was reused, built or dropped."""
        stats: dict[str, int] = call("program_index_stats", quick=True, program=self._program._handle)
        return stats

    def close(self) -> None:
        """Frees the session's memory now. Results stay valid."""
        self._call("close")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Session of {repr(self._program)[1:-1]}>"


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
