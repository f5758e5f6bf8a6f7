"""The jobs of growth.py. Each makes its input for a size, and returns what is to be timed."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from harness import expect

import pyxlog

Action = Callable[[], None]


class Job(NamedTuple):
    size: int
    prepare: Callable[[int], Action]


JOBS: dict[str, Job] = {}


def job(name: str, size: int) -> Callable[[Callable[[int], Action]], None]:
    return lambda prepare: JOBS.update({name: Job(size, prepare)})


def counts(source: str, rows: int, **inputs: Any) -> Action:
    def action() -> None:
        expect("the query", pyxlog.LogicProgram.compile(source).evaluate(inputs).queries[0].num_rows, rows)

    return action


def infers(source: str, want: float, tolerance: float = 1e-9, **options: Any) -> Action:
    def action() -> None:
        got = pyxlog.Program.compile(source, **options).evaluate().prob.tolist()[0]
        expect(f"inference ({got} for {want})", math.isclose(got, want, rel_tol=tolerance), True)

    return action


def path(n: int) -> list[np.ndarray]:
    return [np.arange(n), np.arange(n) + 1]


def uncertain_path(n: int) -> tuple[str, float]:
    facts = "".join(f"{1 - 1 / n!r}::edge({i}, {i + 1}).\n" for i in range(n))
    return f"{facts}at(0). at(Y) :- at(X), edge(X, Y). query(at({n})).", (1 - 1 / n) ** n


# The front end


@job("facts in the source", 100_000)
def facts(n: int) -> Action:
    return counts("".join(f"edge(n{i}, {i}).\n" for i in range(n)) + "?- edge(X, Y).", n)


@job("items of one list", 100_000)
def items(n: int) -> Action:
    return counts(f"all({list(range(n))}). item(X) :- all(L), member(X, L). ?- item(X).", n)


@job("tests against one list", 20_000)
def members(n: int) -> Action:
    return counts(f"odd(X) :- between(0, {2 * n}, X), not member(X, {list(range(0, 2 * n + 1, 2))}). ?- odd(X).", n)


@job("items under maplist, findall and append", 10_000)
def traversals(n: int) -> Action:
    rules = "last(Z) :- findall(N, between(1, SIZE, N), L), maplist(next, L, M), append(_, [Z], M)."
    return counts(f"next(X, Y) :- Y is X + 1. {rules.replace('SIZE', str(n))} ?- last({n + 1}).", 1)


@job("facts with terms in the source", 10_000)
def term_facts(n: int) -> Action:
    return counts("".join(f"at(point({i}, [x, y])).\n" for i in range(n)) + "?- at(P).", n)


@job("distinct symbols of an input", 100_000)
def symbols(n: int) -> Action:
    return counts("pred seen(symbol). ?- seen(X).", n, seen=[(f"visitor {i}",) for i in range(n)])


# Datalog


@job("predicates in a chain", 1_000)
def strata(n: int) -> Action:
    return counts("p0(1). " + "".join(f"p{i + 1}(X) :- p{i}(X).\n" for i in range(n)) + f"?- p{n}(X).", 1)


@job("rows of a join and its aggregate", 500_000)
def join(n: int) -> Action:
    source = "pred edge(i64, i64). two(X, count(Z)) :- edge(X, Y), edge(Y, Z). ?- two(X, N)."
    return counts(source, n - 1, edge=path(n))


@job("rounds of a recursion", 20_000)
def rounds(n: int) -> Action:
    return counts("pred edge(i64, i64). at(0). at(Y) :- at(X), edge(X, Y). ?- at(X).", n + 1, edge=path(n))


@job("rules with one head", 2_000)
def alternatives(n: int) -> Action:
    rules = "".join(f"hit(Y, {i}) :- edge({i}, Y).\n" for i in range(n))
    return counts(f"pred edge(i64, i64). {rules} ?- hit(X, Y).", n, edge=path(n))


@job("predicates in one recursion", 1_000)
def ring(n: int) -> Action:
    return counts("p0(1). " + "".join(f"p{(i + 1) % n}(X) :- p{i}(X).\n" for i in range(n)) + f"?- p{n - 1}(X).", 1)


@job("answers of a bound closure", 20_000)
def bound(n: int) -> Action:
    source = "pred edge(i64, i64). to(X, Y) :- edge(X, Y). to(X, Z) :- edge(X, Y), to(Y, Z). ?- to(0, Y)."
    return counts(source, n, edge=path(n))


@job("moves of a well-founded game", 20_000)
def game(n: int) -> Action:
    source = "#pragma negation = wfs\npred move(i64, i64). win(X) :- move(X, Y), not win(Y). ?- win(X)."
    return counts(source, (n + 1) // 2, move=path(n))


@job("single inserts into a session", 1_000)
def inserts(n: int) -> Action:
    source = "pred edge(i64, i64). at(0). at(Y) :- at(X), edge(X, Y). two(X, Z) :- at(X), edge(X, Y), edge(Y, Z)."

    def action() -> None:
        with pyxlog.LogicProgram.compile(source + " ?- two(X, Z).").session() as session:
            session.put_relation("edge", path(50 * n))
            session.evaluate(limit=0)
            for i in range(50 * n, 51 * n):
                session.insert_relation("edge", [(i, i + 1)])
            expect("the session", session.evaluate(limit=0).queries[0].num_rows, 51 * n - 1)

    return action


@job("steps of a proof by rules", 5_000)
def proof(n: int) -> Action:
    def action() -> None:
        with pyxlog.LogicProgram.compile(
            "pred edge(i64, i64). at(0). at(Y) :- at(X), edge(X, Y)."
        ).session() as session:
            session.put_relation("edge", path(n))
            expect("why", session.why(f"at({n})") is not None, True)

    return action


# Probabilities and solvers


@job("steps of a certified path", 2_000)
def exact(n: int) -> Action:
    return infers(*uncertain_path(n))


@job("steps of a sampled path", 2_000)
def sampled(n: int) -> Action:
    return infers(*uncertain_path(n), tolerance=0.1, prob_engine="mc")


@job("steps of an observed Markov chain", 500)
def markov(n: int) -> Action:
    # Each observation is as likely in either state, so the last state keeps its prior.
    rules = """0.5::state(0, a); 0.5::state(0, b). other(a, b). other(b, a).
        0.9::state(U, S); 0.1::state(U, R) :- next(T, U), state(T, S), other(S, R).
        0.3::seen(T) :- state(T, _)."""
    steps = "".join(f"next({t}, {t + 1}). evidence(seen({t})).\n" for t in range(n))
    return infers(f"{rules}{steps}query(state({n}, a)). query(state(T, S)).", 0.5)


@job("independent queries", 2_000)
def independent(n: int) -> Action:
    return infers(f"0.3::a(X) :- between(1, {n}, X). 0.5::b(X) :- a(X). query(b(X)).", 0.15)


@job("rows of a right recursion with many targets", 10_000)
def targets(n: int) -> Action:
    side = math.isqrt(2 * n)
    edges = "".join(f"0.9::edge({i}, {i + 1}).\n" for i in range(side))
    return infers(f"{edges}path(X, Y) :- edge(X, Y). path(X, Y) :- edge(X, Z), path(Z, Y). query(path(0, Y)).", 0.9)


@job("rows of an uncertain maximum", 2_000)
def maximum(n: int) -> Action:
    return infers(f"0.5::a(X) :- between(1, {n}, X). top(max(X)) :- a(X). query(top({n})). query(top(X)).", 0.5)


@job("variables of a counted chain", 2_000)
def counted(n: int) -> Action:
    clauses = [[-v, v + 1] for v in range(1, n)]
    return lambda: expect("the count", pyxlog.sat.count(clauses), n + 1)


@job("vertices of a least cover", 1_000)
def cover(n: int) -> Action:
    hard, soft = [[v, v + 1] for v in range(1, n)], [[-v] for v in range(1, n + 1)]
    return lambda: expect("the optimum", pyxlog.sat.maxsat(hard, soft).cost, n // 2)


@job("clauses of a refuted chain", 50_000)
def refutation(n: int) -> Action:
    clauses = [[1], *([-v, v + 1] for v in range(1, n)), [-n]]
    return lambda: expect("the solver", pyxlog.sat.solve(clauses).satisfiable, False)


# Knowledge and learning


@job("variables of a joint chain", 10_000)
def joint(n: int) -> Action:
    scores, differ = np.tile([1.0, 0.0], (n, 1)), np.array([[0, 1], [1, 0]])
    constraints = [((i, i + 1), differ) for i in range(n - 1)]
    return lambda: expect("solve_joint", pyxlog.solve_joint(scores, constraints).total, (n + 1) // 2)


@job("examples of exact induction", 10_000)
def induction(n: int) -> Action:
    source, inputs = "pred step(i64, i64). pred two(i64, i64).", {"step": path(n + 1)}
    positives, negatives = ([(i, i + gap) for i in range(n)] for gap in (2, 3))

    def action() -> None:
        result = pyxlog.ilp.induce_exact(source, "two", ["step"], positives, negatives, inputs=inputs)
        expect("induction", result.candidates[0].f1, 1)

    return action


@job("leaves of a joint star, each with its own table", 5_000)
def star(n: int) -> Action:
    scores, constraints = np.tile([1.0, 0.0], (n + 1, 1)), [((0, i + 1), [(0, 1), (1, 0)]) for i in range(n)]
    return lambda: expect("solve_joint", pyxlog.solve_joint(scores, constraints).total, n)


UNDECIDED = "pred n(i64). yes(X) :- n(X), not no(X). no(X) :- n(X), not yes(X). "


@job("independent undecided rows", 5_000)
def undecided(n: int) -> Action:
    return counts(UNDECIDED + "ask(X) :- n(X), not know yes(X), not know no(X). ?- ask(X).", n, n=[np.arange(n)])


@job("undecided rows under one choice", 2_000)
def tied(n: int) -> Action:
    source = "pred n(i64). a :- not b. b :- not a. on(X) :- n(X), a. ask(X) :- possible on(X). ?- ask(X)."
    return counts(source, n, n=[np.arange(n)])


@job("steps of knowledge over undecided rows", 2_000)
def knowing(n: int) -> Action:
    source = UNDECIDED + "at(0). at(Y) :- know at(X), Y is X + 1, possible yes(Y). ?- at(X)."
    return counts(source, n, n=[np.arange(n)])


@job("steps of a greatest fixpoint", 2_000)
def greatest(n: int) -> Action:
    source = "#pragma epistemic_mode = g91\npred edge(i64, i64). on(X) :- edge(X, Y), possible on(Y). ?- on(X)."
    return counts(source, 0, edge=path(n))


@job("rivals in the first world view", 1_000)
def rivals(n: int) -> Action:
    source = "pred n(i64). a(X) :- n(X), not know b(X). b(X) :- n(X), not know a(X). ?- a(X). ?- b(X)."

    def action() -> None:
        view = next(pyxlog.LogicProgram.compile(source).world_views({"n": [np.arange(n)]}))
        expect("the view", sum(query.num_rows for query in view.queries), n)

    return action


@job("rows of a timeline", 50_000)
def timeline(n: int) -> Action:
    a, b, heat = np.random.default_rng(0).integers(0, [[2], [2], [100]], (3, n))
    a[0], heat[0] = 1, 99
    table = {"who": np.arange(n) // 100, "time": np.arange(n), "a": a, "b": b, "heat": heat, "label": a & (heat >= 83)}
    learner = pyxlog.events.RuleLearner(entity="who", permutations=20)
    return lambda: expect("the theory", learner.fit(table).score(table), 1)


@job("examples of a learnable rule", 5_000)
def learnable(n: int) -> Action:
    source, inputs = "learnable(W) :: two(X, Y) :- l(X, Z), r(Z, Y).", {"step": path(n + 1), "back": path(n)[::-1]}
    positives, negatives = ([np.arange(n), np.arange(n) + gap] for gap in (2, 0))
    train = pyxlog.ilp.train_only
    return lambda: expect("training", train(source, "W", positives, negatives, inputs=inputs).converged, True)


@job("examples of a trainable rule", 500)
def trainable(n: int) -> Action:
    source, config = "pred n(i64). trainable_rule(r) :: on(X) :- n(X).", pyxlog.ilp.NeuroSymbolicTrainingConfig(steps=5)
    options = {"examples": [f"on({i})" for i in range(n)], "inputs": {"n": [np.arange(n)]}, "config": config}
    train = pyxlog.ilp.train_neurosymbolic_program
    return lambda: expect("training", train(source, **options).symbolic_rule_weights["r"] > 0.6, True)


# Python's side


@job("rows of symbols in and out", 100_000)
def listed_rows(n: int) -> Action:
    rows = [(i, f"name {i}") for i in range(n)]
    program = pyxlog.LogicProgram.compile("pred p(i64, symbol). ?- p(X, Y).")
    return lambda: expect("the rows", program.evaluate({"p": rows}).queries[0].rows() == rows, True)


@job("batches of an Arrow stream", 5_000)
def batches(n: int) -> Action:
    import pyarrow

    table = pyarrow.Table.from_batches(pyarrow.table({"x": np.arange(n)}).to_batches(1))
    return counts("pred p(x: i64). ?- p(X).", n, p=table)


@job("queries of a program", 2_000)
def many_answers(n: int) -> Action:
    return counts("".join(f"p({i}, a). ?- p({i}, Y).\n" for i in range(n)), 1)


@job("probabilities of a saved program", 10_000)
def saved(n: int) -> Action:
    program = pyxlog.Program.compile("".join(f"0.5::f({i}).\n" for i in range(n)) + "query(f(0)).")
    program.set_fact_probabilities({f"f({i})": 0.25 for i in range(n)})

    def action() -> None:
        with tempfile.NamedTemporaryFile() as file:
            program.save(file.name)
            expect("the loaded program", round(pyxlog.Program.load(file.name).evaluate().prob[0], 9), 0.25)

    return action
