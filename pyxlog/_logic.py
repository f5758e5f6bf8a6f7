"""Deterministic programs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ._answers import LogicResult
from ._call import call
from ._compiled import Compiled
from ._inputs import encode_inputs
from ._session import Session
from .errors import InputError


class LogicProgram(Compiled):
    """A Datalog program, which answers its `?-` queries."""

    def evaluate(
        self,
        inputs: Mapping[str, Any] | None = None,
        *,
        dlpack_inputs: Mapping[str, Any] | None = None,
        limit: int | None = None,
        timeout: float | None = None,
    ) -> LogicResult:
        """Checks the constraints and answers the queries.

        `inputs`, also spelt `dlpack_inputs`, maps relation names to tables whose rows add to the
        program's facts for this call. `limit` is the most rows to fetch for each query.
        """
        if inputs is not None and dlpack_inputs is not None:
            raise InputError("inputs and dlpack_inputs are two names for one argument", "pass only one")
        tables = encode_inputs(dlpack_inputs if inputs is None else inputs)
        return LogicResult(call("program_run", program=self._handle, inputs=tables, limit=limit, timeout=timeout))

    def export_statistics(self) -> str:
        """Returns, as JSON, the sizes of the relations that `evaluate` has derived, and those merged in."""
        return str(call("program_export_statistics", quick=True, program=self._handle))

    def merge_statistics(self, statistics: str) -> None:
        """Takes sizes that a program exported into account when ordering joins. No answer changes."""
        call("program_merge_statistics", program=self._handle, statistics=statistics)

    def session(self) -> Session:
        """Starts a session, which keeps rows and what follows from them between calls."""
        return Session(self)
