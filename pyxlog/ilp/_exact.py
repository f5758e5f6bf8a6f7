"""Exact induction of rules with two binary atoms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from .._compiled import positive
from ._examples import Background, Examples, Source, Tables, encode_examples, relation_names


@dataclass(frozen=True)
class ScoredCandidate:
    """A rule, as source text, with the numbers of examples that its body covers."""

    rule: str
    topology: str  # "chain", "star", "fanout" or "fanin"
    left: str
    right: str
    positives_covered: int
    negatives_covered: int
    f1: float


@dataclass(frozen=True)
class ExactInductionResult:
    """The best bodies of each topology that cover a positive, all together and best first."""

    candidates: list[ScoredCandidate]
    total_scored: int
    positive_count: int
    negative_count: int


def induce_exact(
    program: Source,
    head_relation: str,
    candidate_relations: Iterable[str] | None = None,
    positives: Examples = None,
    negatives: Examples = None,
    k_per_topology: int = 2,
    *,
    closed_world: bool = False,
    inputs: Tables = None,
    timeout: float | None = None,
) -> ExactInductionResult:
    """Scores every chain, star, fan-out and fan-in of two relations as the body of `head_relation`.

    By default the candidates are all binary relations but the head. With `closed_world`, every
    pair of constants that is not positive is negative. It runs on the program's device.
    """
    fields = Background.of(program, inputs, timeout).call(
        "program_induce",
        head=head_relation,
        relations=relation_names(candidate_relations),
        examples=[encode_examples(positives), encode_examples(negatives)],
        keep=positive("k_per_topology", k_per_topology),
        closed_world=bool(closed_world),
    )
    candidates = [ScoredCandidate(**each | {"f1": float(each["f1"])}) for each in fields["candidates"]]
    return ExactInductionResult(**fields | {"candidates": candidates})
