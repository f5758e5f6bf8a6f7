"""Deterministic programs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from . import _shards
from ._answers import LogicResult
from ._call import Deadline, call, call_repeatable
from ._compiled import Compiled, StrPath, absolute, positive
from ._inputs import can_repeat, timed_inputs
from ._program import Program
from ._result import EvalResult
from ._session import Session
from .errors import InputError

_TRIAL = 0.002  # seconds; a longer evaluation loses no more than this by starting on the calling thread


class LogicProgram(Compiled):
    """A Datalog or epistemic program, which answers its `?-` queries."""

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
        tables = timed_inputs(dlpack_inputs if inputs is None else inputs, timeout)
        short = self.device == "cpu" and can_repeat(tables["inputs"])  # a GPU would count its copies twice
        enter = partial(call_repeatable, trial=_TRIAL) if short else call
        return LogicResult(enter("program_run", program=self._handle, limit=limit, **tables))

    def evaluate_sharded(
        self,
        client: Any,
        output_dir: StrPath,
        inputs: Mapping[str, Any] | None = None,
        *,
        shards: int | None = None,
        timeout: float | None = None,
    ) -> _shards.ShardedResult:
        """Answers the queries on a Dask client's workers, each of which derives a share of the recursion.

        Each answer becomes a folder of Parquet files in `output_dir`, which every worker must see, as it
        must the `inputs` that are paths. By default there is a shard for each of the workers' threads.
        """
        folder, shards = absolute("output_dir", output_dir), None if shards is None else positive("shards", shards)
        return _shards.evaluate(self._handle, self._recipe(), client, folder, inputs, shards, Deadline(timeout))

    def world_views(
        self, inputs: Mapping[str, Any] | None = None, *, limit: int | None = None, timeout: float | None = None
    ) -> Iterator[LogicResult]:
        """Yields the answers in each world view, and finds each view only when it is asked for.

        A query's rows hold in every model of the view, and its undefined rows in some. `timeout` is for each view.
        """
        listing = call("program_world_views", program=self._handle, limit=limit, **timed_inputs(inputs, timeout))
        return map(LogicResult, iter(lambda: call("world_views_next", views=listing, timeout=timeout), None))

    def evaluate_conditioned(
        self,
        prob_source: str | Program,
        inputs: Mapping[str, Any] | None = None,
        *,
        view: int = 0,
        timeout: float | None = None,
    ) -> EvalResult:
        """Answers a probabilistic program's queries, with one of this program's world views as evidence.

        Of the uncertain atoms whose predicate both programs have, those that the view knows are true,
        and those that it finds impossible are false. `view` counts from 0, as `world_views` yields them.
        It is an error if there is no such view.
        """
        deadline = Deadline(timeout)
        if not isinstance(prob_source, Program):
            shared = {key: self._options[key] for key in ("device", "memory_mb", "threads", "module_paths")}
            prob_source = Program.compile(prob_source, timeout=deadline.left(), **shared)
        evidence = call(
            "program_evidence_for",
            program=self._handle,
            target=prob_source._handle,
            view=view,
            **timed_inputs(inputs, deadline.left()),
        )
        return prob_source.evaluate(evidence=evidence, timeout=deadline.left())

    def export_statistics(self) -> str:
        """Returns, as JSON, the sizes of the relations that `evaluate` has derived, and those merged in."""
        return str(call("program_export_statistics", quick=True, program=self._handle))

    def merge_statistics(self, statistics: str) -> None:
        """Takes sizes that a program exported into account when ordering joins. No answer changes."""
        call("program_merge_statistics", program=self._handle, statistics=statistics)

    def session(self) -> Session:
        """Starts a session, which keeps rows and what follows from them between calls."""
        return Session(self)
