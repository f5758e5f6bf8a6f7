"""Exact induction, differentiable ILP, promotion and artifacts."""

import json
import os
import runpy
from pathlib import Path

import numpy as np
import pytest

import pyxlog
from pyxlog import ilp

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "tests/data/artifact-v1.json"

TEMPLATE = "learnable(W) :: two(X, Y) :- left(X, Z), right(Z, Y)."
FACTS = " ".join(f"next({n}, {n + 1}). back({n + 1}, {n})." for n in range(12))
LINE = f"{FACTS}\n{TEMPLATE}\n?- two(0, Y).\n"
RULE = "two(X, Y) :- next(X, Z), next(Z, Y)."
POSITIVES = [("two", [n, n + 2]) for n in range(11)]
NEGATIVES = [f"two({n}, {n})" for n in range(11)]


def promote(source=LINE, held=(POSITIVES[8:], NEGATIVES[8:]), positives=POSITIVES[:8], **settings):
    return ilp.train_and_promote(source, "W", positives, NEGATIVES[:8], ilp.TrainConfig(**settings), *held)


def failed(result):
    assert result.status == "GATE_FAILED"
    assert result.committed_source is None
    return {gate.name: gate.detail for gate in result.gates if not gate.passed}


@pytest.mark.parametrize(
    ("topology", "body"),
    [
        ("chain", "a(X, Z), b(Z, Y)"),
        ("star", "a(X, Y), b(X, Y)"),
        ("fanout", "a(X, _), b(X, Y)"),
        ("fanin", "a(X, Y), b(_, Y)"),
    ],
)
def test_exact_induction_finds_each_shape(topology, body):
    rng = np.random.default_rng(1)
    tables = {name: rng.integers(0, 20, (30, 2)) for name in "abc"}
    declared = "pred h(u32, u32). pred a(u32, u32). pred b(u32, u32). pred c(u32, u32)."
    truth = pyxlog.LogicProgram.compile(f"{declared} h(X, Y) :- {body}. ?- h(X, Y).").evaluate(tables).queries[0]
    result = ilp.induce_exact(declared, "h", positives=truth, closed_world=True, inputs=tables)
    best = result.candidates[0]
    assert (best.rule, best.topology) == (f"h(X, Y) :- {body}.", topology)
    assert (best.positives_covered, best.negatives_covered, best.f1) == (truth.num_rows, 0, 1)
    assert (result.total_scored, len(result.candidates)) == (36, 8)


def test_exact_induction_keeps_types_apart_and_skips_circular_bodies():
    source = 'pred h(u32, u32). pred n(u32, i64). h(1, 2). h(2, 3). e(1, 2). n(1, 2). name(1, "x").'
    result = ilp.induce_exact(source, "h", ["h", "n"], ["h(1, 3)", "h(1, 2)", "h(1, 3)"], ["h(3, 1)"], 9)
    assert [each.rule for each in result.candidates] == ["h(X, Y) :- h(X, Z), h(Z, Y)."]
    assert (result.positive_count, result.negative_count) == (2, 1)


def test_a_closed_world_is_every_other_pair():
    source, pairs = "pred h(i64, i64). e(0, 1). e(1, 2). e(2, 3). e(0, 2).", [(0, 2), (1, 3)]
    others = [(x, y) for x in range(4) for y in range(4) if (x, y) not in pairs]
    closed = ilp.induce_exact(source, "h", None, pairs, closed_world=True)
    assert closed == ilp.induce_exact(source, "h", None, pairs, others)


def test_training_finds_the_rule_and_repeats_itself():
    result = ilp.train_only(LINE, "W", POSITIVES, NEGATIVES, ilp.TrainConfig(seed=3))
    assert (result.converged, result.discovered_rule, result.precision, result.recall) == (True, RULE, 1, 1)
    assert next(iter(result.artifact.weights)) == RULE
    assert result.artifact.losses[-1] < result.artifact.losses[0]
    assert result == ilp.train_only(LINE, "W", POSITIVES, NEGATIVES, ilp.TrainConfig(seed=3))


def test_a_recursive_candidate_is_judged_at_its_fixpoint():
    source = f"{FACTS} two(X, Y) :- next(X, Y). {TEMPLATE}"
    examples = [(0, 9), (2, 4), (1, 12)], [(9, 0), (3, 3)]
    assert not ilp.train_only(source, "W", *examples, ilp.TrainConfig(max_attempts=1)).converged
    result = ilp.train_only(source, "W", *examples, ilp.TrainConfig(allow_recursive_candidates=True))
    assert result.converged
    assert "two(" in result.discovered_rule.split(":-")[1]


def test_a_candidate_feeds_the_recursion_that_the_program_has():
    source = f"{FACTS} two(X, Y) :- two(X, Z), two(Z, Y). {TEMPLATE}"
    assert ilp.train_only(source, "W", [(0, 8), (1, 7)], [(0, 7), (3, 3)]).discovered_rule == RULE


def test_stated_positives_must_be_explained_if_there_are_no_others():
    source = "inside(a, b). inside(b, c). inside(a, c). near(a, b). learnable(W) :: inside(X, Y) :- l(X, Z), r(Z, Y)."
    config = ilp.TrainConfig(allow_recursive_candidates=True)
    assert ilp.train_only(source, "W", ["inside(a, c)"], [], config).converged
    assert ilp.train_only(source, "W", ["inside(a, c)", "inside(b, c)"], [], config).recall == 0.5


def test_templates_take_any_arity_and_a_repeated_slot_is_one_relation():
    tables = {"paid": [("Ann", "Bo", 3), ("Bo", "Ann", 3), ("Cy", "Bo", 4)], "rich": ["Ann", "Cy"], "poor": ["Bo"]}
    source = "learnable(W) :: even(X) :- p(X, Y, N), p(Y, X, N), q(X)."
    result = ilp.train_only(source, "W", [("even", ["Ann"])], ['even("Bo")', 'even("Cy")'], inputs=tables)
    assert result.discovered_rule == "even(X) :- paid(X, Y, N), paid(Y, X, N), rich(X)."


@pytest.mark.parametrize(
    "more", ["pred next(u64, u64).", "pred two(u32, u32).", "pred next(u32, u32). far(Y) :- two(_, Y)."]
)
def test_undeclared_relations_take_the_types_that_the_rule_needs(more):
    assert promote(LINE + more).status == "PROMOTED"
    assert ilp.induce_exact(LINE + more, "two", None, POSITIVES).candidates[0].rule == RULE


def test_relations_that_cannot_be_listed_or_stratified_are_left_out():
    source = f"{LINE} pred bigger(i64, i64). bigger(X, Y) :- Y is X + 1. odd(X, Y) :- next(X, Y), not two(X, Y)."
    config = ilp.CreditConfig(steps=1, allow_recursive_candidates=True)
    rules = "".join(ilp.train_engine_mode(source, "W", POSITIVES, NEGATIVES, config).weights)
    assert RULE in rules and "bigger" not in rules and "odd" not in rules
    with pytest.raises(pyxlog.InputError, match="empty or infinite relations: 1, unstratified bodies: 1"):
        ilp.train_engine_mode(source, "W", POSITIVES, NEGATIVES, config, candidate_relations=["bigger", "odd"])


def test_a_promoted_rule_is_source_that_runs():
    result = promote()
    assert result.status is ilp.PromotionStatus.PROMOTED
    assert [gate.passed for gate in result.gates] == [True] * 8
    assert result.ambiguous_alternatives == []
    assert result.committed_source == LINE.replace(TEMPLATE, RULE)
    assert pyxlog.LogicProgram.compile(result.committed_source).evaluate().queries[0].rows() == [(2,)]


def test_no_gate_runs_without_convergence_and_held_out_examples():
    unheld = promote(held=([], None))
    assert (unheld.status, unheld.gates, unheld.committed_source) == ("MANUAL_REVIEW_REQUIRED", [], None)
    hopeless = promote(positives=[*POSITIVES[:8], "two(0, 9)"], max_attempts=2, step_budget_per_attempt=20)
    assert (hopeless.status, hopeless.gates, hopeless.discovered_rule) == ("NOT_CONVERGED", [], RULE)


def test_the_held_out_gates():
    assert failed(promote(held=(["two(0, 5)"], []))) == {"holdout_positive": "it derives 0 of 1"}
    assert failed(promote(held=([], ["two(9, 11)"]))) == {"holdout_negative": "it derives 1 of 1"}


def test_the_novel_fact_audit():
    detail = failed(promote(held=(POSITIVES[8:10], []), max_novel_rate=0))["novel_fact_audit"]
    assert "1 of its 11 new facts are no positive example, such as two(10, 12)" in detail


def test_protected_facts_and_constraints():
    lonely = f"{LINE} lonely(X) :- next(X, _), not two(X, _)."
    assert promote(lonely).status == "PROMOTED"
    assert "11 protected facts" in failed(promote(lonely, protected_relations=["lonely"]))["regression_check"]
    assert "constraint is violated" in failed(promote(f"{LINE} :- two(3, _)."))["regression_check"]


def test_a_rule_that_one_example_singles_out_does_not_generalize():
    source = LINE + " ".join(f"hop({n}, {n + 1})." for n in range(8))
    assert list(failed(promote(source, positives=POSITIVES[5:8], max_novel_rate=1, held=([], NEGATIVES)))) == [
        "holdout_f1"
    ]


def test_columns_of_terms_need_a_declaration():
    tagged = "tag(1, [7]). tag(2, []). tag(3, [7]). tag(4, [7]). good([7]). learnable(W) :: ok(X) :- l(X, T), r(T)."

    def run(source):
        return ilp.train_and_promote(source, "W", ["ok(1)", "ok(3)"], ["ok(2)"], None, ["ok(4)"])

    assert list(failed(run(tagged))) == ["typed_schema"]
    assert run(f"pred tag(i64, term). pred good(term). {tagged}").status == "PROMOTED"


def test_ambiguity_is_reported_and_never_decisive():
    twins = f"{LINE} after(X, Y) :- next(X, Y)."
    result = promote(twins)
    assert (result.status, len(result.ambiguous_alternatives)) == ("PROMOTED", 3)
    assert promote(twins, check_ambiguity=False).ambiguous_alternatives is None


LEARNERS = [
    lambda *examples, **more: ilp.train_only(LINE, "W", *examples, **more),
    lambda *examples, **more: ilp.kfold_select(LINE, "W", *examples, **more),
    lambda positives, negatives, **more: ilp.induce_exact(
        LINE, "two", positives=positives, negatives=negatives, **more
    ),
]


@pytest.mark.parametrize("learn", LEARNERS)
@pytest.mark.parametrize(
    ("positives", "negatives", "more", "message"),
    [
        (POSITIVES, ["two(3, 5)"], {}, r"contradict each other: two\(3, 5\)"),
        ([], NEGATIVES, {}, "no positive examples"),
        (POSITIVES, [], {"candidate_relations": ["nxt"]}, "unknown relation nxt(.|\n)*next"),
        ([("tow", [1, 3])], [], {}, "UNKNOWN_PREDICATE"),
        (["next(1, 2)"], [], {}, "an example of next/2"),
        (["two(1, Y)"], [], {}, "has a variable"),
        ([("two", [1, None])], [], {}, "cannot hold None"),
    ],
)
def test_bad_examples_are_refused(learn, positives, negatives, more, message):
    with pytest.raises(pyxlog.XlogError, match=message):
        learn(positives, negatives, **more)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (LINE.replace("(W)", "(V)"), "no learnable rule named W"),
        (f"{LINE} {RULE}", "already derives every positive"),
        (f"{LINE} 0.5::two(0, 0).", "not certain"),
        (f"{FACTS} learnable(W) :: two(X, Y) :- left(X, _).", "no slot of W binds Y"),
        (f"{FACTS} learnable(W) :: two(X, Y) :- {', '.join(f's{n}(X, Y)' for n in range(19))}.", "more than 262144"),
    ],
)
def test_programs_that_leave_nothing_to_learn_are_refused(source, message):
    with pytest.raises(pyxlog.XlogError, match=message):
        ilp.train_only(source, "W", POSITIVES)


@pytest.mark.parametrize("settings", [{"max_attempts": 0}, {"tau_floor": 3}, {"max_novel_rate": 2}, {"seed": -1}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(pyxlog.InputError, match=next(iter(settings))):
        ilp.TrainConfig(**settings)


def test_the_sample_artifact_loads_and_saves_unchanged(tmp_path):
    artifact = ilp.LearnedArtifact.load(SAMPLE)
    assert (artifact.discovered_rule, artifact.config.protected_relations) == (RULE, ("next",))
    artifact.save(tmp_path / "copy.json")
    assert (tmp_path / "copy.json").read_text() == SAMPLE.read_text()


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "rule.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pyxlog.InputError, match="No space"):
        ilp.LearnedArtifact.load(SAMPLE).save(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("rule.json", "old")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "has version 2"),
        ({"format": None}, "not a learned artifact"),
        ({"discovered_rule": 7}, "discovered_rule is missing"),
        ({"precision": float("nan")}, "precision is missing or of the wrong kind"),
        ({"losses": ["x"]}, "not a number"),
        ({"losses": [10**400]}, "not a number"),
        ({"config": {"tau_start": 10**400}}, "not a TrainConfig"),
        ({"config": {"protected_relations": [1]}}, "wrong kind"),
        ({"config": {"speed": 1}}, "not a TrainConfig"),
    ],
)
def test_a_damaged_artifact_is_refused(tmp_path, change, message):
    (path := tmp_path / "rule.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(pyxlog.InputError, match=message):
        ilp.LearnedArtifact.load(path)


def test_the_example_learns_who_approves(capsys):
    runpy.run_path(str(ROOT / "examples/learn_approvals.py"), run_name="__main__")
    assert "PROMOTED: approves(X, Y) :- heads(X, Z), billed_by(Z, Y)." in capsys.readouterr().out
