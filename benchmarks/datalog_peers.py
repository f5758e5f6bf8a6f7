"""Runs a plain Datalog program on DuckDB or clingo, or writes it for Soufflé.

    datalog_peers.py duckdb|clingo THREADS PROGRAM RELATION=PATH...

prints each query's answer and the seconds spent loading and evaluating, as JSON. It reads only
what the benchmark's programs use: atoms, negation, comparisons, `is`, and one aggregate a head.
"""

from __future__ import annotations

import gzip
import json
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ATOM = re.compile(r"(not )?(\w+)\((.*)\)")
AGGREGATE = re.compile(r"(count|sum)\((\w+)\)")
VARIABLE = re.compile(r"\b[A-Z]\w*")


def split(text: str) -> list[str]:
    """Splits at the commas outside parentheses."""
    return [part.strip() for part in re.split(r",(?![^()]*\))", text) if part.strip()]


@dataclass
class Atom:
    name: str
    args: list[str]
    negated: bool = False

    @staticmethod
    def parse(text: str) -> Atom | None:
        match = ATOM.fullmatch(text)
        return Atom(match[2], split(match[3]), bool(match[1])) if match else None

    def __str__(self) -> str:
        return f"{'not ' * self.negated}{self.name}({', '.join(self.args)})"


@dataclass
class Rule:
    head: Atom
    atoms: list[Atom]
    conditions: list[str]


class Program:
    def __init__(self, source: str) -> None:
        self.types: dict[str, list[str]] = {}
        self.rules: list[Rule] = []
        self.queries: list[Atom] = []
        for statement in filter(None, map(str.strip, source.split("."))):
            first, _, body = statement.removeprefix("pred ").removeprefix("?- ").partition(" :- ")
            head = Atom.parse(first)
            assert head, f"cannot read {statement}"
            if statement.startswith("pred "):
                self.types[head.name] = head.args
            elif statement.startswith("?- "):
                self.queries.append(head)
            else:
                atoms = [atom for part in split(body) if (atom := Atom.parse(part))]
                self.rules.append(Rule(head, atoms, [p for p in split(body) if not Atom.parse(p)]))

    def totals(self, query: Atom) -> bool:
        """Whether a query's answer is its one aggregate, and not the number of its rows."""
        return any(r.head.name == query.name and AGGREGATE.fullmatch(r.head.args[0]) for r in self.rules)

    def strata(self) -> list[list[Rule]]:
        """The rules of each recursive component, after those of the components that it reads."""
        reads: dict[str, set[str]] = {rule.head.name: {rule.head.name} for rule in self.rules}
        for _ in self.rules:
            for rule in self.rules:
                reads[rule.head.name].update(*(reads.get(atom.name, ()) for atom in rule.atoms))
        components = sorted({frozenset(names) for names in reads.values()}, key=len)
        return [[r for r in self.rules if reads[r.head.name] == each] for each in components]


def read_lines(path: str) -> list[str]:
    data = Path(path).read_bytes()
    return (gzip.decompress(data) if path.endswith(".gz") else data).decode().splitlines()


def select(rule: Rule, new: Atom | None = None) -> str:
    """The rule as SQL. The atom `new` reads its predicate's last round."""
    values: dict[str, str] = {}
    tables, where = [], []
    for i, atom in enumerate(sorted(rule.atoms, key=lambda each: each.negated)):
        table = f"{'new_' * (atom is new)}{atom.name} t{i}"
        cells = [(f"t{i}.c{c}", arg) for c, arg in enumerate(atom.args) if arg != "_"]
        equal = [f"{c} = {values[arg]}" for c, arg in cells if values.setdefault(arg, c) != c]
        if atom.negated:
            where.append(f"NOT EXISTS (FROM {table} WHERE {' AND '.join(equal)})")
        else:
            tables.append(table)
            where += equal

    def sql(expression: str) -> str:
        return VARIABLE.sub(lambda name: values[name[0]], expression)

    for condition in rule.conditions:
        target, assigns, expression = condition.partition(" is ")
        if assigns:
            values[target] = f"({sql(expression)})"
        else:
            where.append(sql(condition))
    grouped = any(map(AGGREGATE.fullmatch, rule.head.args))
    return (
        f"SELECT {', '.join(f'{sql(arg)} AS c{c}' for c, arg in enumerate(rule.head.args))}"
        + (f" FROM {', '.join(tables)}" if tables else "")
        + (f" WHERE {' AND '.join(where)}" if where else "")
        + " GROUP BY ALL" * grouped
    )


def evaluate_in_duckdb(db: Any, rules: list[Rule]) -> None:
    """A recursive query where SQL has one, and else semi-naive rounds over tables."""
    heads = list(dict.fromkeys(rule.head.name for rule in rules))
    steps = [(rule, atom) for rule in rules for atom in rule.atoms if atom.name in heads]
    starts = {
        head: " UNION ALL ".join(select(r) for r in rules if r.head.name == head and all(r is not s for s, _ in steps))
        for head in heads
    }
    if len(steps) <= 1:
        name, rest = heads[0], "".join(f" UNION {select(rule)}" for rule, _ in steps)
        rows = f"SELECT DISTINCT * FROM ({starts[name]}){rest}"
        db.execute(f"CREATE TABLE {name} AS WITH RECURSIVE {name} AS ({rows}) FROM {name}")
        return
    for head in sorted(heads, key=lambda each: not starts[each]):
        first = next(rule for rule in rules if rule.head.name == head)
        rows = starts[head] or f"{select(first)} LIMIT 0"
        db.execute(f"CREATE TABLE {head} AS SELECT DISTINCT * FROM ({rows})")
        db.execute(f"CREATE TABLE new_{head} AS FROM {head}")
    while any(db.execute(f"FROM new_{head} LIMIT 1").fetchall() for head in heads):
        for head in heads:
            rows = " UNION ALL ".join(select(r, new) for r, new in steps if r.head.name == head)
            db.execute(f"CREATE TABLE next_{head} AS ({rows}) EXCEPT FROM {head}")
        for head in heads:
            db.execute(f"DROP TABLE new_{head}; ALTER TABLE next_{head} RENAME TO new_{head}")
            db.execute(f"INSERT INTO {head} FROM new_{head}")


def run_duckdb(program: Program, inputs: dict[str, str], threads: int) -> tuple[list[int], float]:
    import duckdb

    start = time.perf_counter()
    db = duckdb.connect(config={"threads": threads, "memory_limit": "4GB"})
    db.execute("SET enable_progress_bar = false")
    sql_types = {"u32": "UINTEGER", "u64": "UBIGINT", "symbol": "VARCHAR"}
    for name, path in inputs.items():
        columns = {f"c{c}": sql_types[each] for c, each in enumerate(program.types[name])}
        rows = f"read_csv('{path}', delim = '\t', header = false, columns = {columns})"
        db.execute(f"CREATE TABLE {name} AS SELECT DISTINCT * FROM {rows}")
    for rules in program.strata():
        evaluate_in_duckdb(db, rules)
    answers = [
        db.execute(f"SELECT {'c0' if program.totals(q) else 'count(*)'} FROM {q.name}").fetchall()
        for q in program.queries
    ]
    return [rows[0][0] for rows in answers], time.perf_counter() - start


def clingo_rule(rule: Rule) -> str:
    body = ", ".join([*map(str, rule.atoms), *(c.replace(" is ", " = ") for c in rule.conditions)])
    aggregate = AGGREGATE.fullmatch(rule.head.args[-1])
    if not aggregate:
        return f"{rule.head} :- {body}." if body else f"{rule.head}."
    keys, first = rule.head.args[:-1], rule.atoms[0]
    body = re.sub(r"\b_\b", lambda blank: f"W{blank.start()}", body)
    solution = ", ".join(dict.fromkeys([aggregate[2], *VARIABLE.findall(body)]))
    group = f"{Atom(first.name, [a if a in keys else '_' for a in first.args])}, " * bool(keys)
    head = Atom(rule.head.name, [*keys, "Result"])
    return f"{head} :- {group}Result = #{aggregate[1]} {{ {solution} : {body} }}."


def run_clingo(program: Program, inputs: dict[str, str], _: int) -> tuple[list[int], float]:
    """Only grounds, on one thread. Turning the input into text and counting are not timed."""
    import clingo

    text = list(map(clingo_rule, program.rules))
    for name, path in inputs.items():
        quoted = [each != "u32" for each in program.types[name]]  # its integers have 32 bits
        for line in read_lines(path):
            cells = zip(line.split("\t"), quoted, strict=True)
            text.append(f"{Atom(name, [json.dumps(c) if q else c for c, q in cells])}.")
    start = time.perf_counter()
    control = clingo.Control(["--warn=none"])
    control.add("base", [], "\n".join(text))
    control.ground([("base", [])])
    seconds = time.perf_counter() - start
    answers = []
    for query in program.queries:
        atoms = control.symbolic_atoms.by_signature(query.name, len(query.args))
        total = program.totals(query)
        answers.append(sum(atom.symbol.arguments[0].number if total else 1 for atom in atoms))
    return answers, seconds


def for_souffle(source: str) -> str:
    """Translates a program without aggregates whose input columns all have one type."""
    program = Program(source)
    kind = "number" if {t for ts in program.types.values() for t in ts} == {"u32"} else "symbol"
    arities = {name: len(types) for name, types in program.types.items()}
    arities |= {rule.head.name: len(rule.head.args) for rule in program.rules}
    lines = [f".decl {Atom(name, [f'c{c}:{kind}' for c in range(n)])}" for name, n in arities.items()]
    lines += [f".input {name}" for name in program.types]
    lines += [clingo_rule(rule).replace("not ", "!") for rule in program.rules]
    return "\n".join([*lines, *(f".printsize {query.name}" for query in program.queries), ""])


if __name__ == "__main__":
    peer, threads, source, *pairs = sys.argv[1:]
    answers, seconds = {"duckdb": run_duckdb, "clingo": run_clingo}[peer](
        Program(Path(source).read_text()), dict(pair.split("=", 1) for pair in pairs), int(threads)
    )
    print(json.dumps({"answers": answers, "seconds": seconds}))
