import itertools
import random
import re
import runpy
from pathlib import Path

import clingo
import numpy as np
import pytest

import pyxlog

ROOT = Path(__file__).parent.parent


def random_rules(rng):
    """Returns rules as (head, [(negated, operator, atom)]), over the variable X."""
    rules = [("p(X)", [(True, "", "q(X)")]), ("q(X)", [(True, "", "p(X)")])] * rng.randrange(2)
    modal = rng.sample(list(itertools.product(["know", "possible"], "pqr")), 2)
    for _ in range(rng.randint(2, 5)):
        body = []
        for _ in range(rng.randint(1, 2)):
            operator, name = rng.choice([*modal, ("", rng.choice("pqr"))])
            body.append((rng.random() < 0.4, operator, f"{name}({rng.choice('XX12')})"))
        rules.append((rng.choice(["p(X)", "q(X)", "r(X)", "r(X)", "p(1)", "q(2)", ""]), body))
    return rules


def stable_models(text):
    control = clingo.Control(["0"], logger=lambda *_: None)
    control.add(text)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return [set(map(str, model.symbols(atoms=True))) for model in models]


def g91_views(rules):
    """Tries every truth value of the ground modal literals, as the definition says."""
    ground = [
        (head.replace("X", n), [(negated, operator, atom.replace("X", n)) for negated, operator, atom in body])
        for head, body in rules
        for n in "12"
    ]
    modals = sorted({(operator, atom) for _, body in ground for _, operator, atom in body if operator})
    for values in itertools.product([False, True], repeat=len(modals)):
        guess = dict(zip(modals, values, strict=True))
        models = stable_models(
            "".join(
                head
                + " :- "
                + ", ".join("not " * n + (f"#{guess[o, a]}".lower() if o else a) for n, o, a in body)
                + "."
                for head, body in ground
            )
        )
        if models and all((all if o == "know" else any)(a in m for m in models) == guess[o, a] for o, a in modals):
            yield sorted(set.intersection(*models)), sorted(set.union(*models) - set.intersection(*models))


def atoms(queries, rows):
    return sorted(f"{query.relation_name}({n})" for query in queries for (n,) in rows(query))


@pytest.mark.filterwarnings("ignore::pyxlog.XlogWarning")
@pytest.mark.parametrize("seed", range(60))
def test_views_agree_with_the_definition_over_clingo(seed):
    rules = random_rules(random.Random(seed))
    source = (
        "#pragma epistemic_mode = g91\npred p(i64). pred q(i64). pred r(i64). n(1). n(2). ?- p(X). ?- q(X). ?- r(X).\n"
    )
    for head, body in rules:
        source += f"{head} :- n(X), " + ", ".join(f"{'not ' * n}{o} {a}" for n, o, a in body) + ".\n"
    got = [
        (atoms(view.queries, lambda q: q.rows()), atoms(view.queries, lambda q: q.undefined))
        for view in pyxlog.LogicProgram.compile(source).world_views()
    ]
    assert sorted(got) == sorted(g91_views(rules)), source


RIVALS = """
    n(1). n(Y) :- n(X), X < 100, Y is X + 1.
    p(X) :- n(X), not know q(X). q(X) :- n(X), not know p(X). ?- p(X).
"""


def test_views_are_lazy():
    views = itertools.islice(pyxlog.LogicProgram.compile(RIVALS).world_views(), 20)
    assert len({tuple(view.queries[0].rows()) for view in views}) == 20


def test_conditioning_picks_a_view_and_needs_one():
    program = pyxlog.LogicProgram.compile("a :- not know b. b :- not know a.")
    chances = [program.evaluate_conditioned("0.5::a. query(a).", view=view)["a"] for view in (0, 1)]
    assert sorted(chances) == [0, 1]
    with pytest.raises(pyxlog.InputError, match="has 2"):
        program.evaluate_conditioned("0.5::a. query(a).", view=2)
    with pytest.raises(pyxlog.InconsistentEvidenceError, match="no world view"):
        pyxlog.LogicProgram.compile("a. :- know a.").evaluate_conditioned("0.5::a. query(a).")


@pytest.mark.parametrize("extra", ["", "a :- not b. b :- not a."])
def test_sessions_follow_their_rows(extra):
    program = pyxlog.LogicProgram.compile(
        "pred seen(i64). n(1). n(2). open(X) :- n(X), not know seen(X). ?- open(X)." + extra
    )
    session = program.session()
    session.insert_relation("seen", [(1,)])
    assert session.evaluate().queries[0].rows() == [(2,)]
    session.delete_relation("seen", [(1,)])
    assert session.export_relation("open").rows() == [(1,), (2,)]
    assert program.explain().route.startswith("generate" if extra else "plain Datalog")


def test_a_long_chain_is_labelled_exactly():
    scores = np.random.default_rng(0).normal(size=(2000, 3))
    differ = ~np.eye(3, dtype=bool)
    best, total = scores[0], scores[0]
    for row in scores[1:]:
        best = row + np.where(differ, best, -np.inf).max(axis=1)
        total = row + np.logaddexp.reduce(np.where(differ, total, -np.inf), axis=1)
    allowed = np.argwhere(differ)
    solution = pyxlog.solve_joint(scores, [((i, i + 1), allowed) for i in range(1999)], max_width=1)
    labels = np.from_dlpack(solution.labels)
    assert (labels[1:] != labels[:-1]).all()
    assert [solution.total, solution.log_z] == pytest.approx([best.max(), np.logaddexp.reduce(total)], rel=1e-12)
    assert solution.total == pytest.approx(scores[np.arange(2000), labels].sum(), rel=1e-12)


RING = [((i, (i + 1) % 20), [(0, 1), (1, 0)]) for i in range(20)]


@pytest.mark.parametrize(
    ("scores", "constraints", "error", "words"),
    [
        (np.zeros((20, 2)), RING, pyxlog.CapacityExceededError, "max_width"),
        ([[0, 0]], [((0,), [])], pyxlog.ConstraintViolatedError, "variable 0"),
        ([[0, np.nan]], [], pyxlog.InputError, "NaN"),
        ([[0, 0]], [((0, 1), [(0, 0)])], pyxlog.InputError, "variable 1"),
        ([[0, 0]], [((0,), [2])], pyxlog.InputError, "label 2"),
        ([[0, 0]], [((0, 0), [(0, 0, 0)])], pyxlog.InputError, "shape"),
        ([[0, 0]], [((0.5,), [0])], pyxlog.InputError, "integers"),
        ([[0, 0]], [0], pyxlog.InputError, "constraint 0"),
        ([0, 0], [], pyxlog.InputError, "shape"),
    ],
)
def test_joint_refusals(scores, constraints, error, words):
    with pytest.raises(error, match=words):
        pyxlog.solve_joint(scores, constraints, max_width=1)


def test_the_access_review(capsys):
    runpy.run_path(str(ROOT / "examples/access_review.py"), run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == ["revoke: u102", "ask: u103", "clear: u101, u104"]
    assert f"{1 - 0.98 * (1 - 0.1 * 0.02):.4f} given" in lines[3]


def test_constrained_decoding_helps(capsys):
    runpy.run_path(str(ROOT / "examples/constrained_decoding.py"), run_name="__main__")
    (alone, broken), (joint, left) = re.findall(r"accuracy (\S+), (\d+) ill", capsys.readouterr().out)
    assert float(joint) > float(alone)
    assert int(broken) > int(left) == 0


def test_joint_constraints_come_in_any_form():
    scores, differ, pairs = [[2, 0], [2, 1], [3, 0]], [(0, 1), (1, 0)], [(0, 1), (1, 2)]
    for constraints in (dict.fromkeys(pairs, differ), [(np.array(pairs[:1]), differ), (pairs[1], differ)]):
        assert pyxlog.solve_joint(scores, constraints).labels.tolist() == [0, 1, 0]


def test_a_long_chain_with_one_label_is_not_one_huge_step():
    chain = np.arange(20_000)[:, None] + [0, 1]
    assert pyxlog.solve_joint(np.ones((20_001, 1)), [(chain, [(0, 0)])], memory_mb=64).total == 20_001
