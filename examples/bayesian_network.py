"""Recovers the tables of a Bayesian network from samples with hidden variables.

One variable is never observed, and each value of the others is missing with some probability.
The network is read from a BIF file, such as those of the bnlearn repository.
"""

from __future__ import annotations

import argparse
import graphlib
import itertools
import re
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from text_files import read_text

import pyxlog

Tables = dict[str, np.ndarray]  # for each variable: an axis for each parent, and then its own


class Network:
    """Variables in an order that has parents first, and their true tables."""

    def __init__(self, text: str) -> None:
        declared = re.findall(r"variable\s+(\S+)\s*\{[^{}]*\{([^}]*)\}", text)
        states = {name: names(listed) for name, listed in declared}
        parents, self.tables = {}, {}
        for name, given, rows in re.findall(r"probability\s*\(\s*([^\s|)]+)\s*\|?([^)]*)\)\s*\{([^}]*)\}", text):
            parents[name] = names(given)
            table = np.full([len(states[each]) for each in (*parents[name], name)], np.nan)
            for values, numbers in re.findall(r"(?:table|\(([^)]*)\))([^;]*);", rows):
                row = tuple(states[p].index(value) for p, value in zip(parents[name], names(values), strict=True))
                table[row] = [float(number) for number in names(numbers)]
            self.tables[name] = table / table.sum(-1, keepdims=True)
        if not states or parents.keys() != states.keys() or any(np.isnan(t).any() for t in self.tables.values()):
            raise ValueError("it needs variables, and a full table for each")
        self.parents = {name: parents[name] for name in graphlib.TopologicalSorter(parents).static_order()}
        self.predicates = {name: f"v{number}" for number, name in enumerate(self.parents)}

    def source(self) -> str:
        """A choice for each row of each table, with all its probabilities left to learn."""
        clauses = []
        for name, parents in self.parents.items():
            *rows, count = self.tables[name].shape
            heads = "; ".join(f"t(_)::{self.predicates[name]}({state})" for state in range(count))
            for row in np.ndindex(*rows):
                body = ", ".join(f"{self.predicates[p]}({state})" for p, state in zip(parents, row, strict=True))
                clauses.append(f"{heads} :- {body}." if body else f"{heads}.")
        return "\n".join(clauses)

    def tables_of(self, program: pyxlog.Program) -> Tables:
        learned = iter(program.learned_probabilities().values())
        shapes = {name: self.tables[name].shape for name in self.parents}
        return {name: np.fromiter(learned, float, np.prod(shape)).reshape(shape) for name, shape in shapes.items()}

    def sample(self, count: int, random: np.random.Generator) -> dict[str, np.ndarray]:
        values: dict[str, np.ndarray] = {}
        for name, parents in self.parents.items():
            rows = self.tables[name][tuple(values[parent] for parent in parents)]
            values[name] = (random.random((count, 1)) > rows.cumsum(-1)[..., :-1]).sum(-1)
        return values

    def row_counts(self, values: dict[str, np.ndarray]) -> Tables:
        """For each entry of each table, how many samples were drawn from its row."""
        counts = {name: np.zeros_like(table) for name, table in self.tables.items()}
        for name, parents in self.parents.items():
            np.add.at(counts[name], (*(values[parent] for parent in parents), values[name]), 1)
            counts[name][...] = counts[name].sum(-1, keepdims=True)
        return counts

    def renamed(self, tables: Tables, hidden: str, order: tuple[int, ...]) -> Tables:
        """The tables with a variable's states in another order."""
        families = {name: [*parents, name] for name, parents in self.parents.items()}
        return tables | {n: tables[n].take(order, each.index(hidden)) for n, each in families.items() if hidden in each}

    def error(self, tables: Tables, counts: Tables) -> float:
        """The mean absolute error of the entries, each weighted by how often its row is used."""
        total = sum((counts[name] * abs(tables[name] - self.tables[name])).sum() for name in tables)
        return float(total / sum(each.sum() for each in counts.values()))


def read(path: Path) -> Network:
    try:
        return Network(re.sub(r"(?<![\w:/])//[^\n]*|/\*.*?\*/", "", read_text(path), flags=re.DOTALL))
    except KeyError as error:
        sys.exit(f"cannot read {path} as BIF: it declares no variable {error}")
    except ValueError as error:
        sys.exit(f"cannot read {path} as BIF: {error}")


def names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def plot(path: Path, history: list[float], network: Network, tables: Tables, counts: Tables) -> None:
    from matplotlib.figure import Figure

    true, learned, used = (
        np.concatenate([each[n].ravel() for n in tables]) for each in (network.tables, tables, counts)
    )
    figure = Figure(figsize=(9, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(history)
    left.set(xlabel="step", ylabel="mean log-likelihood")
    order = used.argsort()
    points = right.scatter(true[order], learned[order], 10, used[order] + 1, norm="log")
    right.set(xlabel="true probability", ylabel="learned probability")
    figure.colorbar(points, label="samples that used the row")
    figure.savefig(path)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a BIF file, or a folder that has alarm.bif")
    parser.add_argument("--samples", type=int, default=3000)
    parser.add_argument("--hidden", nargs="*", help="variables never observed (default: the one with most children)")
    parser.add_argument("--missing", type=float, default=0.2, help="the share of the other values that is hidden")
    parser.add_argument("--iterations", type=int, default=150)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, metavar="FILE", default="bayesian_network.png")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    path = args.data / "alarm.bif" if args.data.is_dir() else args.data
    network = read(path)
    children = Counter(parent for parents in network.parents.values() for parent in parents)
    hidden = [name for name, _ in children.most_common(1)] if args.hidden is None else args.hidden
    if unknown := set(hidden) - set(network.parents):
        sys.exit(f"{path} has no variable {unknown.pop()}")

    random = np.random.default_rng(args.seed)
    values = network.sample(args.samples, random)
    seen = {network.predicates[name]: column for name, column in values.items() if name not in hidden}
    examples = [
        {f"{predicate}({column[i]})": True for predicate, column in seen.items() if random.random() >= args.missing}
        for i in range(args.samples)
    ]
    program = pyxlog.Program.compile(network.source())
    history = program.fit(examples, iterations=args.iterations, smoothing=0.1, seed=args.seed)

    tables, counts = network.tables_of(program), network.row_counts(values)
    for name in hidden:  # no sample tells which of its states has which name
        orders = itertools.permutations(range(tables[name].shape[-1]))
        tables = min((network.renamed(tables, name, order) for order in orders), key=lambda t: network.error(t, counts))
    entries, circuits = sum(table.size for table in tables.values()), program.template_compile_count()
    print(f"{path.stem}: {entries} probabilities from {args.samples:,} samples, on {circuits} compiled circuit(s)")
    print(f"never observed: {', '.join(hidden) or 'nothing'}; other values missing: {args.missing:.0%}")
    print(f"mean log-likelihood: {history[0]:.3f} at the start, {history[-1]:.3f} at the end")
    print(f"mean absolute error, weighted by use: {network.error(tables, counts):.4f}")
    plot(args.plot, history, network, tables, counts)
    print(f"saved {args.plot}")


if __name__ == "__main__":
    main()
