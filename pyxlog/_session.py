"""Sessions: relations that last between calls, and are kept up to date."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._answers import LogicResult, QueryResult
from ._call import Deadline, call, call_repeatable
from ._explain import Proof, read_proof
from ._inputs import can_repeat, encode_input
from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import Self

    from ._logic import LogicProgram

_TRIAL = 0.005  # seconds; a longer call loses no more than this by starting on the calling thread


class Session:
    """Stored rows for a program, with what follows from them. A call that fails changes nothing.

    Once `evaluate` has succeeded, `insert_relation` and `delete_relation` bring the derived rows up
    to date and check the constraints. The other changes leave that to the next `evaluate`.
    """

    def __init__(self, program: LogicProgram) -> None:
        """Use `LogicProgram.session`."""
        self._program = program
        self._handle = call("session_open", quick=True, program=program._handle)
        self._derived = False  # so that calls are likely to be short; only their speed depends on it

    def _call(self, entry: str, short: bool = False, **request: Any) -> Any:
        if not self._handle.id:
            raise InputError("the session is closed", "start another")
        if short and self._program.device == "cpu":
            return call_repeatable("session_" + entry, session=self._handle, trial=_TRIAL, **request)
        return call("session_" + entry, session=self._handle, **request)

    def _store(self, entry: str, name: str, table: Any, timeout: float | None) -> dict[str, int]:
        deadline = Deadline(timeout)
        rows = encode_input(name, table, deadline)
        short = self._derived and can_repeat([rows])
        delta: dict[str, int] = self._call(entry, short, input=rows, timeout=deadline.left())
        return delta

    def put_relation(self, name: str, table: Any, *, timeout: float | None = None) -> None:
        """Replaces a relation's stored rows by its facts in the program and a table."""
        self._derived = False
        self._store("put", name, table, timeout)

    def insert_relation(self, name: str, table: Any, *, timeout: float | None = None) -> dict[str, int]:
        """Stores more rows, and returns `delta_stats()`."""
        return self._store("insert", name, table, timeout)

    def delete_relation(self, name: str, table: Any, *, timeout: float | None = None) -> dict[str, int]:
        """Removes stored rows, and returns `delta_stats()`. A row that a rule derives stays."""
        return self._store("delete", name, table, timeout)

    def remove_relation(self, name: str) -> None:
        """Leaves a relation with just its facts in the program."""
        self._derived = False
        self._call("remove", relation=name)

    def clear_relations(self) -> None:
        """Leaves every relation with just its facts in the program."""
        self._derived = False
        self._call("clear")

    def evaluate(self, *, limit: int | None = None, timeout: float | None = None) -> LogicResult:
        """Answers the program's queries. `limit` is the most rows to fetch for each."""
        fields = self._call("evaluate", self._derived, limit=limit, timeout=timeout)
        self._derived = True
        return LogicResult(fields)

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
        """Frees the session's memory now, or when the calls of other threads have ended. Results stay valid."""
        self._handle.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Session of {repr(self._program)[1:-1]}>"
