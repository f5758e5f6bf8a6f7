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

    def session(self) -> Session:
        """Starts a session, which keeps rows and what follows from them between calls."""
        return Session(self)
