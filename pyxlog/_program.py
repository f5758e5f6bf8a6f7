"""Probabilistic and neural programs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from ._call import Deadline, call, call_repeatable
from ._cluster import RangeSampler
from ._compiled import positive
from ._inputs import timed_inputs
from ._queries import by_atom, truth
from ._result import EvalResult
from ._saving import Saveable
from .errors import InputError, ProbabilityError

_TRIAL = 0.003  # seconds; a longer inference loses no more than this by starting on the calling thread


class Program(Saveable):
    """A program that answers with probabilities. Make one with `compile`, `from_file` or `load`."""

    def evaluate(
        self,
        return_grads: bool = False,
        samples: int | None = None,
        seed: int | None = None,
        confidence: float | None = None,
        sampling_method: str | None = None,
        *,
        inputs: Mapping[str, Any] | None = None,
        queries: str | Iterable[str] | None = None,
        evidence: Mapping[str, bool] | None = None,
        client: Any = None,
        timeout: float | None = None,
    ) -> EvalResult:
        """Answers the program's `query(...)` statements, or `queries` in their place.

        `evidence` adds to the program's, and `inputs` adds rows to relations, for this call only.
        `samples`, `seed`, `confidence` and `sampling_method` are for the `mc` engine. So is `client`,
        a Dask client whose workers then draw the samples, with the same result.
        """
        sampler = None if client is None else RangeSampler(client, self._options, Deadline(timeout))
        self._publish()
        # Starting again would ask twice, read an input twice, count a GPU's copies twice, or lose a cache's warning.
        alone = sampler is None and inputs is None and not self._options["cache_dir"] and "_networks" not in vars(self)
        fields = (partial(call_repeatable, trial=_TRIAL) if alone and self.device == "cpu" else call)(
            "program_infer",
            program=self._handle,
            queries=_atoms(queries),
            evidence=None if evidence is None else {a: truth(a, v) for a, v in by_atom("evidence", evidence)},
            gradients=bool(return_grads),
            samples=None if samples is None else positive("samples", samples),
            seed=seed,
            confidence=confidence,
            method=sampling_method,
            ranges=sampler is not None,
            answer=lambda asked: sampler(asked) if sampler and "job" in asked else self._networks.answer(asked),
            **timed_inputs(inputs, timeout),
        )
        return EvalResult(fields)

    def predict(
        self,
        queries: str | Iterable[str],
        *,
        evidence: Mapping[str, bool] | None = None,
        timeout: float | None = None,
    ) -> dict[str, float]:
        """Returns the probability of each instance of the queries, which may hold variables.

        Networks run once each, in evaluation mode and without gradients.
        """
        return dict(self.evaluate(queries=queries, evidence=evidence, timeout=timeout).items())

    def prob_var_map(self, *, timeout: float | None = None) -> list[dict[str, Any]]:
        """Returns the "kind", "atom" and "prob" of each variable of the latest exact evaluation.

        These are the columns of `grad_true` and `grad_false`.
        """
        self._publish()
        return call("program_variables", program=self._handle, timeout=timeout) or []

    def set_fact_probabilities(self, probabilities: Mapping[str, float], *, timeout: float | None = None) -> None:
        """Gives probabilistic facts new probabilities, all or none. Nothing is compiled again."""
        checked = {atom: _probability(atom, value) for atom, value in by_atom("probabilities", probabilities)}
        self._publish()
        call("program_set_probabilities", program=self._handle, probabilities=checked, timeout=timeout)
        if learned := self._learned():
            learned.read(self._handle)

    def neural_cache_stats(self) -> dict[str, int]:
        """How often a circuit was found or missed, how many are kept, and what making them took."""
        counters = self._counters()
        keys = ("hits", "misses", "circuits", "compilations", "circuit_bytes", "compile_ns", "certify_ns")
        return {key: counters[key] for key in keys}

    def template_compile_count(self) -> int:
        """The number of circuits compiled so far."""
        return self._counters()["compilations"]


def _atoms(queries: str | Iterable[str] | None) -> list[str] | None:
    if queries is None:
        return None
    atoms = [queries] if isinstance(queries, str) or not isinstance(queries, Iterable) else list(queries)
    for atom in atoms:
        if not isinstance(atom, str):
            raise InputError(f"a query must be a string, not {atom!r}")
    return atoms


def _probability(atom: str, value: Any) -> float:
    if not hasattr(value, "__float__") or not 0 <= float(value) <= 1:
        raise ProbabilityError(f"the probability of {atom} must lie between 0 and 1, and is {value!r}")
    return float(value)
