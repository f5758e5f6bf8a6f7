"""Rule learning: planted rules, shuffled labels, Countries, and exact induction over UMLS.

The planted worlds are generated. Each has a dozen relations: the ones that the rule needs, copies
of those with a fifth of their rows changed, and random ones. Countries and UMLS are read from
data/kg under --shared. Exact induction runs beside dense NumPy matrices, which check its counts.
"""

from __future__ import annotations

import argparse
import itertools
import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import harness
import numpy as np
import report
from report import Target

import pyxlog
from pyxlog import ilp

Rows = set[tuple[int, int]]
Graph = dict[str, list[tuple[str, str]]]

ENTITIES = 60
RELATIONS = 12
CHAIN = "(X, Y) :- left(X, Z), right(Z, Y)."


class World(NamedTuple):
    rules: str
    relations: dict[str, Rows]
    truth: Rows
    accepted: set[str]  # the planted rule, and those that are logically the same


def compose(left: Rows, right: Rows) -> Rows:
    return {(x, y) for x, z in left for w, y in right if z == w}


def reach(rng: random.Random) -> World:
    edges = {(x, rng.randrange(x + 1, min(x + 15, ENTITIES))) for x in range(ENTITIES - 1)}
    closure = set(edges)
    while more := compose(edges, closure) - closure:
        closure |= more
    bodies = (("edge", "reach"), ("reach", "edge"), ("reach", "reach"))
    accepted = {f"reach(X, Y) :- {left}(X, Z), {right}(Z, Y)." for left, right in bodies}
    rules = f"pred edge(i64, i64). reach(X, Y) :- edge(X, Y). learnable(W) :: reach{CHAIN}"
    return World(rules, {"edge": edges}, closure, accepted)


def grandparent(rng: random.Random) -> World:
    parent = {(rng.randrange(child), child) for child in range(6, ENTITIES) for _ in range(2)}
    rule = "grandparent(X, Y) :- parent(X, Z), parent(Z, Y)."
    return World(f"learnable(W) :: grandparent{CHAIN}", {"parent": parent}, compose(parent, parent), {rule})


def colleague(rng: random.Random) -> World:
    works = {(person, rng.randrange(48, ENTITIES)) for person in range(48)}
    rules = "learnable(W) :: colleague(X, Y) :- left(X, Z), right(Y, Z)."
    truth = compose(works, {(firm, person) for person, firm in works})
    return World(rules, {"works_at": works}, truth, {"colleague(X, Y) :- works_at(X, Z), works_at(Y, Z)."})


def plus_two(rng: random.Random) -> World:
    succ = {(n, n + 1) for n in range(ENTITIES - 1)}
    rule = "plus_two(X, Y) :- succ_of(X, Z), succ_of(Z, Y)."
    return World(f"learnable(W) :: plus_two{CHAIN}", {"succ_of": succ}, compose(succ, succ), {rule})


def among_a_dozen(relations: dict[str, Rows], rng: random.Random) -> dict[str, list[tuple[int, int]]]:
    def anything() -> tuple[int, int]:
        return rng.randrange(ENTITIES), rng.randrange(ENTITIES)

    (real,) = relations.values()
    tables = [(name, sorted(rows)) for name, rows in relations.items()]
    for number in range(RELATIONS - 1):
        changed = 0.2 if number < 3 else 1
        tables.append((f"other{number}", [anything() if rng.random() < changed else row for row in sorted(real)]))
    rng.shuffle(tables)
    return dict(tables)


def trial(task: Callable[[random.Random], World], seed: int, shuffled: bool) -> tuple[bool, bool, bool]:
    """Whether the planted rule was found, whether any was promoted, and whether the arbiter chose any."""
    rng = random.Random(seed)
    world = task(rng)
    tables = among_a_dozen(world.relations, rng)
    positives = sorted(world.truth)
    negatives = rng.sample(sorted(set(itertools.product(range(ENTITIES), repeat=2)) - world.truth), len(positives))
    examples = rng.sample(positives, len(positives)) + negatives
    if shuffled:
        rng.shuffle(examples)
    positives, negatives = examples[: len(positives)], examples[len(positives) :]
    held = len(positives) // 4
    config = ilp.TrainConfig(seed=seed, allow_recursive_candidates=True)
    split = positives[held:], negatives[held:], config, positives[:held], negatives[:held]
    result = ilp.train_and_promote(world.rules, "W", *split, inputs=tables)
    credit = ilp.CreditConfig(seed=seed, allow_recursive_candidates=True)
    selection = ilp.kfold_select(world.rules, "W", positives, negatives, credit, inputs=tables)
    found = result.artifact.converged and result.discovered_rule in world.accepted
    return found, result.status == "PROMOTED", selection.rule is not None


def planted(options: argparse.Namespace) -> Iterator[Target]:
    seeds, tasks = options.seeds, (reach, grandparent, colleague, plus_two)
    for task in tasks:
        wins = sum(all(trial(task, seed, shuffled=False)[:2]) for seed in range(seeds))
        yield Target(f"seeds of {seeds} on which {task.__name__} is found and promoted", wins, at_least=seeds)
    shuffled = [trial(task, seed, shuffled=True) for task in tasks for seed in range(seeds)]
    for what, column in ("promote a rule", 1), ("do not abstain", 2):
        count = sum(outcome[column] for outcome in shuffled)
        yield Target(f"runs of {len(shuffled)} on shuffled labels that {what}", count, at_most=0)


def read_graph(folder: Path, *parts: str) -> Graph:
    graph: Graph = {}
    for part in parts:
        for line in (folder / f"{part}.txt").read_text(encoding="utf-8").splitlines():
            head, relation, tail = line.split("\t")
            graph.setdefault(relation.lower().replace("-", "_"), []).append((head, tail))
    return graph


def countries(options: argparse.Namespace) -> Iterator[Target]:
    """The training split is the background. The other two say which region some countries lie in."""
    folder = options.shared / "data" / "kg" / "countries_s1"
    graph = read_graph(folder, "train")
    positives, held = (read_graph(folder, part)["locatedin"] for part in ("valid", "test"))
    regions = sorted({region for _, region in positives + held})
    negatives, held_negatives = ([(c, r) for c, own in side for r in regions if r != own] for side in (positives, held))
    source = f"pred locatedin(symbol, symbol). learnable(W) :: locatedin{CHAIN}"
    config = ilp.TrainConfig(allow_recursive_candidates=True)
    result = ilp.train_and_promote(source, "W", positives, negatives, config, held, held_negatives, inputs=graph)
    best = ilp.induce_exact(source, "locatedin", list(graph), positives, negatives, inputs=graph).candidates[0]
    transitive = "locatedin(X, Y) :- locatedin(X, Z), locatedin(Z, Y)."
    found = [result.status == "PROMOTED" and result.discovered_rule == transitive, best.rule == transitive]
    yield Target("of the two learners, those that find `locatedin` transitive on Countries", sum(found), at_least=2)


def dense_f1(graph: Graph) -> list[float]:
    """For each head, the best F1 of any body in a closed world, from matrices."""
    names = sorted({name for rows in graph.values() for row in rows for name in row})
    numbers = {name: number for number, name in enumerate(names)}
    matrices = np.zeros((len(graph), len(numbers), len(numbers)), np.float32)
    for relation, rows in enumerate(graph.values()):
        matrices[relation, [numbers[x] for x, _ in rows], [numbers[y] for _, y in rows]] = 1
    heads = matrices.reshape(len(graph), -1)
    best, others = np.zeros(len(graph)), 1 - np.eye(len(graph))
    for relation, left in enumerate(matrices):
        fans = left.max(1)[:, None] * matrices, left * matrices.max(1)[:, None, :]
        for covers in (np.minimum(left @ matrices, 1), left * matrices, *fans):
            hits, covered = covers.reshape(len(graph), -1) @ heads.T, covers.sum((1, 2))[:, None]
            best = np.maximum(best, (2 * hits / (covered + heads.sum(1)) * others).max(0) * others[relation])
    return list(best)


def umls(options: argparse.Namespace) -> Iterator[Target]:
    graph = read_graph(options.shared / "data" / "kg" / "umls", "train", "valid", "test")
    facts = "\n".join(f'{relation}("{x}", "{y}").' for relation, rows in graph.items() for x, y in rows)

    def induce() -> list[ilp.ExactInductionResult]:
        program = pyxlog.LogicProgram.compile(facts, options.device)
        return [ilp.induce_exact(program, head, None, rows, closed_world=True) for head, rows in graph.items()]

    results = induce()
    if not np.allclose([r.candidates[0].f1 if r.candidates else 0 for r in results], dense_f1(graph), atol=1e-6):
        sys.exit("exact induction and the dense matrices disagree")
    ours, dense = (harness.median_seconds(each, options.repeats) for each in (induce, lambda: dense_f1(graph)))
    yield Target(f"exact induction over UMLS's {len(graph)} heads, s; dense NumPy takes {dense:.2f}", ours, at_most=2)


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    report.run(parser, planted, countries, umls)
