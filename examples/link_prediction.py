"""Predicts the missing links of a knowledge graph: with embeddings alone, and with embeddings under rules.

Countries is the work of Bouchard, Singh and Trouillon. UMLS is one of the Alchemy data sets.
"""

from __future__ import annotations

import argparse
import csv
import random
import sys
from collections import defaultdict
from pathlib import Path

import torch
from text_files import read_text
from torch import nn

import pyxlog

# One table stands behind both head and tail. Keeping the two predicates apart lets goals
# that differ only in their tails share a circuit, since no rule looks at a tail.
EMBEDDINGS = """
nn(entity, [X], E) :: head(X, E).
nn(entity, [X], E) :: tail(X, E).
nn(relation, [R], E) :: kind(R, E).
nn(scorer, [H, K, T], Y, [yes]) :: plausible(H, K, T, Y).
guess(X, R, Z) :- head(X, H), kind(R, K), tail(Z, T), plausible(H, K, T, yes).
link(X, R, Z) :- guess(X, R, Z).
"""

# A rule is used if the graph has the relation that it follows. How far to trust it is learned.
RULES = {
    "locatedin": "t(0.5)::link(X, {locatedin}, Z) :- locatedin(X, Y), guess(Y, {locatedin}, Z).",
    "neighbor": "t(0.5)::link(X, {locatedin}, Z) :- neighbor(X, Y), guess(Y, {locatedin}, Z).",
    "isa": "t(0.1)::link(X, R, Z) :- isa(X, Y), guess(Y, R, Z).",
}

Triple = tuple[int, int, int]


def read_triples(path: Path) -> list[list[str]]:
    """Tabs part the names if the file has any, and else blanks do."""
    text, triples = read_text(path), []
    for number, line in enumerate(text.splitlines(), 1):
        cells = next(csv.reader([line], delimiter="\t" if "\t" in text else " ", skipinitialspace=True))
        names = [name for cell in cells if (name := cell.strip())]
        if len(names) not in (0, 3):
            sys.exit(f"{path}:{number}: {line!r} must be a head, a relation and a tail, with tabs between them")
        triples += [names] if names else []
    return triples or sys.exit(f"{path} has no triples")


class Graph:
    """Triples of ids, from train.txt, valid.txt and test.txt."""

    def __init__(self, folder: Path) -> None:
        self.entities: dict[str, int] = {}
        self.relations: dict[str, int] = {}
        self.train, self.valid, self.test = (self.read(folder / f"{part}.txt") for part in ("train", "valid", "test"))
        held_out = self.valid + self.test
        one_relation = len({relation for _, relation, _ in held_out}) == 1
        # Countries asks only which region a country is in. Other graphs ask for any entity.
        self.answers = {tail for _, _, tail in held_out} if one_relation else None

    def read(self, path: Path) -> list[Triple]:
        rows = read_triples(path)
        tables = (self.entities, self.relations, self.entities)
        ids = ([table.setdefault(name, len(table)) for table, name in zip(tables, row, strict=True)] for row in rows)
        return sorted({(head, relation, tail) for head, relation, tail in ids})

    def rules(self) -> str:
        """The rules that apply, with the training facts that they follow."""
        used = {self.relations[name]: name for name in RULES if name in self.relations}
        names = defaultdict(lambda: -1, self.relations)
        facts = [f"{used[relation]}({head}, {tail})." for head, relation, tail in self.train if relation in used]
        return "\n".join([RULES[name].format_map(names) for name in used.values()] + facts)


def complex_score(head: torch.Tensor, kind: torch.Tensor, tail: torch.Tensor) -> torch.Tensor:
    """ComplEx: the real part of head * kind * conjugate(tail), less a bias since most links are absent."""
    (a, b), (c, d), (e, f) = (each.chunk(2, 1) for each in (head, kind, tail))
    return ((a * c - b * d) * e + (a * d + b * c) * f).sum(1) - 2


def queries(graph: Graph, negatives: int) -> list[str]:
    """The training links, and for each a few with a random tail.

    Where few entities can be answers, half of those tails are ones that the relation has. Elsewhere such a
    link is too often true and merely held out.
    """
    known, tails = set(graph.train), defaultdict(list)
    for _, relation, tail in graph.train:
        tails[relation].append(tail)
    goals = [f"link{triple}" for triple in graph.train]
    for head, relation, _ in graph.train:
        for turn in range(negatives):
            choices = tails[relation] if graph.answers and turn % 2 else range(len(graph.entities))
            triple = head, relation, random.choice(choices)
            if triple not in known:
                goals.append(f"not link{triple}")
    return goals


def train(graph: Graph, source: str, args: argparse.Namespace) -> pyxlog.Program:
    torch.manual_seed(args.seed)
    random.seed(args.seed)
    program = pyxlog.Program.compile(source)
    for name, size in (("entity", len(graph.entities)), ("relation", len(graph.relations))):
        program.register_embedding(name, nn.Parameter(0.2 * torch.randn(size, 2 * args.width)))
    program.register_network("scorer", complex_score, output="logits")
    program.register_optimizer(torch.optim.AdamW(program.parameters(), lr=0.03, weight_decay=0.1))
    for _ in range(args.epochs):
        pyxlog.train_model(program, queries(graph, args.negatives), epochs=1, batch_size=512, progress=False)
    return program


def ranks(program: pyxlog.Program, graph: Graph, triples: list[Triple]) -> torch.Tensor:
    """Ranks each tail among the possible answers that are not known to be right. Ties count against it."""
    known, tails = {*graph.train, *graph.valid, *graph.test}, graph.answers or range(len(graph.entities))
    found = []
    with torch.no_grad():
        for head, relation, tail in triples:
            rivals = [other for other in tails if (head, relation, other) not in known]
            scores = program.log_prob([f"link({head}, {relation}, {each})" for each in (tail, *rivals)])
            found.append((scores >= scores[0]).sum())
    return torch.stack(found).float()


def plot(path: Path, results: dict[str, dict[str, float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for offset, (label, scores) in zip((-0.2, 0.2), results.items(), strict=True):
        axes.bar_label(axes.bar(torch.arange(len(scores)) + offset, scores.values(), 0.4, label=label), fmt="%.2f")
        axes.set_xticks(range(len(scores)), scores)
    axes.set(ylabel="mean reciprocal rank of the tail", ylim=(0, 1.2))
    axes.legend(ncols=2)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, metavar="DIR", required=True, help="has a folder for each graph")
    parser.add_argument("--graphs", nargs="+", default=["countries_s1", "countries_s2", "countries_s3", "umls"])
    parser.add_argument("--epochs", type=int, default=15)
    parser.add_argument("--width", type=int, default=32, help="complex numbers in an embedding")
    parser.add_argument("--negatives", type=int, default=6, help="for each training link, in each epoch")
    parser.add_argument("--validate", action="store_true", help="rank valid.txt instead of test.txt")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, metavar="FILE", default="link_prediction.png")
    args = parser.parse_args()
    results: dict[str, dict[str, float]] = {"embeddings": {}, "embeddings under rules": {}}
    for name in args.graphs:
        graph = Graph(args.data / name)
        for label, source in zip(results, (EMBEDDINGS, EMBEDDINGS + graph.rules()), strict=True):
            program = train(graph, source, args)
            found = ranks(program, graph, graph.valid if args.validate else graph.test)
            results[label][name] = (1 / found).mean().item()
            print(f"{name}, {label}: MRR {results[label][name]:.3f}, Hits@1 {(found == 1).float().mean():.3f}")
            for rule, probability in program.learned_probabilities().items():
                print(f"    {probability:.3f}::{rule}.")
    plot(args.plot, results)
    print(f"saved {args.plot}")


if __name__ == "__main__":
    main()
