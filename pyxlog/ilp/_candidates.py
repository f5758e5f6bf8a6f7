"""The engine's candidates for a learnable rule, and what they cover."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._call import call
from ..errors import InputError
from ._examples import Background, Examples, encode_examples, relation_names

Flags: TypeAlias = NDArray[np.bool_]
Indexes: TypeAlias = NDArray[np.int64]
Bitsets: TypeAlias = NDArray[np.uint64]

_PAIR_BYTES = 96  # about what a covered example of a candidate takes in indexes, scores and gradients


class Candidates:
    """Examples are numbered group after group, without repeats. The groups are positive and negative by turns.

    A fact that the program states is true whatever is learned, and so is covered by every candidate.
    But if the first group holds nothing else, its facts are what is to be explained, and then a positive
    counts only where a rule derives it.
    """

    def __init__(
        self,
        background: Background,
        template: str,
        groups: Sequence[Examples],
        relations: Iterable[str] | None,
        recursive: bool,
        features: Mapping[str, int] | None = None,
    ) -> None:
        self.background = background
        fields = background.call(
            "program_candidates",
            template=template,
            examples=[encode_examples(group) for group in groups],
            relations=relation_names(relations),
            recursive=bool(recursive),
            features=features,
        )
        self._handle = fields["set"]
        self._audits: dict[tuple[int, tuple[str, ...]], dict[str, Any]] = {}
        self.described: list[dict[str, Any]] = fields["candidates"]
        self.rules: list[str] = [each["rule"] for each in self.described]
        self.witnesses: list[Indexes] = [np.array(column) for column in fields["witnesses"]]
        self.group: Indexes = np.repeat(np.arange(len(groups)), fields["groups"])
        self.labels: Flags = self.group % 2 == 0

        stated, first = np.array(fields["stated"]), self.group == 0
        granted = stated & ~self.labels if stated[first].all() else stated
        if (granted | np.array(fields["derived"]))[first].all():
            raise InputError(
                "the program already derives every positive example", "give examples that need the new rule"
            )
        self.covers: Bitsets = np.asarray(fields["covers"]) | pack(granted)

    def cover(self, candidate: int) -> Flags:
        """The examples that one candidate derives."""
        return _unpack(self.covers[candidate])[: len(self.labels)]

    def audit(self, candidate: int, protected: Sequence[str] = ()) -> dict[str, Any]:
        """What adding a candidate does to the program: space.Audit has the fields."""
        key = candidate, tuple(protected)
        if key not in self._audits:
            self._audits[key] = self._call("candidate_audit", candidate=candidate, protected=protected)
        return self._audits[key]

    def commit(self, candidate: int) -> str:
        """The source, with a candidate in place of the learnable statement."""
        return str(self._call("candidate_commit", candidate=candidate))

    def _call(self, entry: str, **request: Any) -> Any:
        return call(entry, set=self._handle, timeout=self.background.deadline.left(), **request)

    def members(self, bitsets: Bitsets) -> tuple[Indexes, Indexes]:
        """Returns the row and the place of each bit that is set. Only words that have one are unpacked."""
        self.background.check_room(_PAIR_BYTES * int(np.count_nonzero(bitsets)))
        rows, words = np.nonzero(bitsets)
        flags = _unpack(bitsets[rows, words])
        self.background.check_room(_PAIR_BYTES * int(np.count_nonzero(flags)))
        which, bits = np.divmod(np.flatnonzero(flags), 64)
        return rows[which], 64 * words[which] + bits

    def folds(self, among: Flags, count: int, seed: int) -> list[Flags]:
        """Deals some of the examples into folds, each with its share of the positives."""
        order = np.random.default_rng(seed).permutation(np.flatnonzero(among))
        order = order[np.argsort(~self.labels[order], kind="stable")]
        fold = np.full(len(among), -1)
        fold[order] = np.arange(len(order)) % count
        return [fold == number for number in range(count)]


def pack(flags: Flags) -> Bitsets:
    return np.packbits(np.pad(flags, (0, -len(flags) % 64)), bitorder="little").view(np.uint64)


def _unpack(words: Bitsets) -> Flags:
    return np.unpackbits(words.view(np.uint8), bitorder="little").view(np.bool_)


class Fit(NamedTuple):
    """How predictions agree with labels. A ratio of nothing to nothing is 0."""

    precision: float
    recall: float
    f1: float

    @classmethod
    def of(cls, predicted: Flags, labels: Flags) -> Fit:
        hits, made, wanted = int((predicted & labels).sum()), int(predicted.sum()), int(labels.sum())
        return cls(hits / max(made, 1), hits / max(wanted, 1), 2 * hits / max(made + wanted, 1))
