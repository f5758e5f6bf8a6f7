"""Sessions: relations that last between calls, and are kept up to date."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._answers import LogicResult, QueryResult
from ._call import call
from ._explain import Proof, read_proof
from ._inputs import encode_input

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
        return read_proof(self._call("why", atom=atom, timeout=timeout))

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
