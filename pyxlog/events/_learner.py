"""The learner of crisp clauses, and what it shares with the weighted one."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrow import library
from .._call import Deadline
from .._compiled import positive
from ..errors import InputError
from ._clauses import HEADS, Clause, Literal, Stop
from ._columns import columns_of
from ._detectors import Detector, Trainer, copied, detect
from ._engine import Engine, Limits, features_of
from ._theory import Theory
from ._timeline import Layout, Timeline, read_timeline

Self = TypeVar("Self", bound="Learner")

_CREDITED_BODIES = 64  # the candidates that share the credit when a detector is trained


@dataclass(eq=False, repr=False)
class Learner:
    """The table's layout, the rule language and the fit gate. docs/events.md explains each parameter."""

    label: str = "label"
    _: KW_ONLY
    time: str = "time"
    entity: str | Sequence[str] = ()
    group: str | None = None
    max_gap: Any = None
    features: Sequence[str] | None = None
    target: str = "direct"

    min_literals: int = 1
    max_literals: int = 3
    max_clauses: int = 4
    negation: bool = False
    thresholds: int = 16
    beam: int = 32

    metric: str = "f1"
    inner_folds: int = 4
    inner_split: str = "rows"
    permutations: int = 1000
    quantile: float = 0.95
    min_fit: float | None = None
    seed: int = 7

    detectors: Mapping[str, Detector] | None = None
    detector_steps: int = 300
    detector_rate: float = 0.01

    threads: int | None = None
    memory_mb: int | None = None
    timeout: float | None = None

    _pooled: ClassVar[bool] = False

    def fit(self: Self, table: Any, y: Any = None) -> Self:
        """Learns a theory afresh. The labels are the column `label`, unless `y` gives them."""
        limits = self._limits()
        vars(self).update(vars(self._fitted(*self._read(table, y), limits)))
        return self

    def predict(self, table: Any) -> NDArray[np.bool_]:
        """Says for each row whether the fluent holds."""
        return self.theory_.predict(table)

    def score(self, table: Any, y: Any = None) -> float:
        """Returns the pointwise F1."""
        return self.theory_.evaluate(table, y).pointwise.f1

    @property
    def theory_(self) -> Theory:
        """What was learned."""
        if "_theory" not in vars(self):
            raise _NotFittedError("this learner has no theory yet", "call fit first")
        return self._theory

    @property
    def clauses_(self) -> tuple[Clause, ...]:
        return self.theory_.clauses

    @property
    def stops_(self) -> Mapping[str, Stop]:
        """For each head, why it has no more clauses."""
        return self.theory_.stops

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def set_params(self: Self, **params: Any) -> Self:
        if unknown := sorted(params.keys() - self.get_params().keys()):
            raise InputError(f"{type(self).__name__} has no parameter {unknown[0]}")
        vars(self).update(params)
        return self

    def __sklearn_tags__(self) -> Any:
        """Lets scikit-learn's searches and cross-validation take a learner."""
        utils = library("sklearn.utils")
        return utils.Tags(estimator_type=None, target_tags=utils.TargetTags(required=False))

    def __repr__(self) -> str:
        defaults = type(self)().get_params()
        changed = (
            f"{name}={value!r}" for name, value in self.get_params().items() if repr(value) != repr(defaults[name])
        )
        return f"{type(self).__name__}({', '.join(changed)})"

    def _layout(self) -> Layout:
        return Layout(self.label, self.time, _names(self.entity), self.group, self.max_gap)

    def _read(self, table: Any, y: Any = None, aside: Sequence[str] = ()) -> tuple[Timeline, list[str]]:
        """Returns the timeline, and the columns that rules may read. Those set aside are read too."""
        layout, table, detectors = self._layout(), columns_of(table), self.detectors or {}
        for name, detector in detectors.items():
            if not isinstance(detector, Detector) or not hasattr(detector.network, "parameters"):
                raise InputError(f"the detector {name} must be a Detector(network, inputs) of a torch.nn.Module")
        perceived = [column for detector in detectors.values() for column in detector._columns]
        if self.features is None:
            names = [name for name in table if name not in (self.label, self.time, *layout.keys, *perceived, *aside)]
        else:
            names = [name for name in _names(self.features) if name not in detectors]
        if self.label in names + perceived:
            raise InputError(f"the label {self.label} cannot also be a feature")
        if taken := sorted(detectors.keys() & table.keys()):
            raise InputError(f"the detector {taken[0]} has the name of a column", "rename one")
        if not names and not detectors:
            raise InputError("there is no column for a rule to read")
        return read_timeline(table, layout, [*names, *perceived, *aside], labelled=True, y=y), names

    def _fitted(self: Self, timeline: Timeline, names: Sequence[str], limits: Limits) -> Self:
        """Returns a fitted copy, so that a fit which fails changes nothing."""
        fitted = replace(self)
        fitted._choose_bodies(timeline, names, limits)
        return fitted

    def _choose_bodies(self, timeline: Timeline, names: Sequence[str], limits: Limits) -> Timeline:
        """Chooses the clauses, and returns the timeline with the detectors' held-out outputs."""
        heads = HEADS[choice("target", self.target, HEADS)]
        _check_examples(timeline, self.target)
        features = [feature for name in names for feature in features_of(name, timeline.columns[name])]
        features += map(Literal, self.detectors or ())
        settings = self._settings(features)
        timeline, detectors = self._train_detectors(timeline, features, settings, limits)
        engine = Engine(timeline, features, limits, detectors)
        found = {head: engine.search(head, settings, pool=self._pooled) for head in heads}
        self._theory: Theory = Theory(
            self.target,
            tuple(clause for clauses, _ in found.values() for clause in clauses),
            {head: stop for head, (_, stop) in found.items()},
            timeline.layout,
            "f64" if timeline.times.dtype.kind == "f" else "i64",
            detectors,
        )
        return timeline

    def _train_detectors(
        self, timeline: Timeline, features: list[Literal], settings: dict[str, Any], limits: Limits
    ) -> tuple[Timeline, dict[str, Detector]]:
        """Adds a column for each detector. Each inner fold's part comes from a copy that never saw that fold."""
        frozen = {name: copied(each) for name, each in (self.detectors or {}).items() if each.frozen}
        free = {name: each for name, each in (self.detectors or {}).items() if not each.frozen}
        timeline = timeline.with_columns(detect(frozen, timeline, limits.deadline))
        if not free:
            return timeline, frozen
        engine = Engine(timeline, features, limits, free)
        ungated = settings | {"permutations": 0, "min_fit": 0, "accuracy": False, "max_clauses": _CREDITED_BODIES}
        denials = {Literal(name, "not") for name in free}  # a network can as well learn the opposite
        pools = [engine.search(head, ungated, pool=True)[0] for head in HEADS[self.target]]
        trainer = Trainer(free, timeline, engine, [[c for c in pool if denials.isdisjoint(c.body)] for pool in pools])
        schedule = positive("detector_steps", self.detector_steps), self.detector_rate, self.seed
        folds = np.asarray(engine.call("folds", **settings["inner"]))
        held_out = {name: np.zeros(len(timeline), bool) for name in free}
        for fold in range(self.inner_folds):
            for name, truth in detect(trainer.train(folds != fold, *schedule), timeline, limits.deadline).items():
                held_out[name][folds == fold] = truth[folds == fold]
        return timeline.with_columns(held_out), frozen | trainer.train(folds >= 0, *schedule)

    def _settings(self, features: Sequence[Literal]) -> dict[str, Any]:
        accuracy = choice("metric", self.metric, ("f1", "accuracy")) == "accuracy"
        grouped = choice("inner_split", self.inner_split, ("rows", "groups")) == "groups"
        if not isinstance(self.seed, numbers.Integral) or self.seed < 0:
            raise InputError(f"seed must be a whole number from 0, not {self.seed!r}")
        counts = "min_literals", "max_literals", "max_clauses", "thresholds", "beam"
        return {name: positive(name, getattr(self, name)) for name in counts} | {
            "negation": self.negation,
            "inner": {"folds": positive("inner_folds", self.inner_folds), "grouped": grouped, "seed": self.seed},
            "accuracy": accuracy,
            "permutations": self.permutations,
            "quantile": self.quantile,
            "min_fit": (0.75 if accuracy else 0) if self.min_fit is None else self.min_fit,
            "min_covered": 1,
        }

    def _limits(self) -> Limits:
        """Starts the clock of one fit."""
        given = {"threads": self.threads, "memory_mb": self.memory_mb}
        return Limits(Deadline(self.timeout), **{name: positive(name, n) for name, n in given.items() if n is not None})


@dataclass(eq=False, repr=False, kw_only=True)
class RuleLearner(Learner):
    """Learns a few crisp clauses by sequential covering, or abstains and says why in `stops_`."""

    ties: str = "auto"
    min_covered: int = 2
    min_gain: float | None = 0.0

    def _settings(self, features: Sequence[Literal]) -> dict[str, Any]:
        ties = choice("ties", self.ties, ("auto", "abstain", "shortest"))
        numeric = any(feature.operator == ">=" for feature in features)
        return super()._settings(features) | {
            "shortest": ties == "shortest" or (ties == "auto" and numeric),
            "min_covered": positive("min_covered", self.min_covered),
            "min_gain": self.min_gain,
        }


class _NotFittedError(InputError, AttributeError):
    """Also an AttributeError, so that `hasattr` can ask whether a learner is fitted."""


def choice(name: str, value: str, allowed: Collection[str]) -> str:
    if value not in list(allowed):
        raise InputError(f"{name} cannot be {value!r}", f"use one of {', '.join(allowed)}")
    return value


def _names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else () if names is None else tuple(names)


def _check_examples(timeline: Timeline, target: str) -> None:
    labels, label = timeline.labels, timeline.layout.label
    assert labels is not None
    if not labels.any():
        raise InputError(f"there are no positives: {label} is true in none of the {len(labels)} training rows")
    if labels.all():
        raise InputError(f"there are no negatives: {label} is true in every training row")
    if target == "event_calculus" and not (labels & ~np.append(labels, True)[timeline.previous]).any():
        raise InputError(
            f"there are no positives: {label} never turns from false to true within a run",
            'raise max_gap, or use target="direct"',
        )
