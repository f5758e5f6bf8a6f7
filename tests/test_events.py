"""Rule learning over timelines, on generated tables with planted rules."""

import datetime
import json
import pickle
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import pyxlog
from pyxlog.events import Detector, Literal, RuleLearner, Theory, WeightedRuleLearner, cross_validate

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "tests/data/theory-v1.json"
QUICK = {"entity": "who", "permutations": 30}


def timelines(rule, rows=2400, seed=0):
    """Twelve interleaved entities, with relations a to e, a number and a text."""
    random = np.random.default_rng(seed)
    table = {"who": np.arange(rows) % 12, "time": np.arange(rows) // 12}
    table |= {name: random.random(rows) < 0.5 for name in "abcde"}
    table |= {"Heat (°C)": random.integers(-20, 80, rows) / 2, "not": random.choice(['o"n', "off", "idle"], rows)}
    return table | {"label": rule(table)}


def two_clauses(t):
    return t["a"] & t["b"] | t["c"] & t["d"] & t["e"]


def wide(t):
    return t["a"] & ~t["b"] & t["c"] & (t["Heat (°C)"] >= -3) & (t["not"] != 'o"n')


def inertial(t):
    starts, ends = t["a"] & t["b"] & t["c"], ~t["c"] & t["d"] & t["e"]
    holds = np.zeros(len(starts) + 12, bool)
    for row in range(len(starts)):
        holds[row + 12] = (holds[row] or starts[row]) and not ends[row]
    return holds[12:]


def bodies(learner, head="holds"):
    return sorted(" & ".join(map(str, c.body)) for c in learner.clauses_ if c.head == head and c.weight > 0.5)


def assert_xlog_agrees(theory, table):
    program = pyxlog.LogicProgram.compile(theory.to_xlog())
    rows = program.evaluate(inputs=theory.xlog_inputs(table)).queries[0].rows()
    marked = theory.predict(table)
    assert 0 < marked.sum() < len(marked)
    assert sorted(map(tuple, rows)) == sorted(zip(table["who"][marked].astype(str), table["time"][marked], strict=True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rule", "learner", "want"),
    [
        (two_clauses, RuleLearner(**QUICK, ties="shortest", min_literals=2), {"holds": ["a & b", "c & d & e"]}),
        (
            wide,
            RuleLearner(**QUICK, negation=True, max_literals=6),
            {"holds": ["a & not b & c & Heat (°C) >= -3 & not != 'o\"n'"]},
        ),
        (lambda t: ~t["a"] & ~t["b"], RuleLearner(**QUICK, negation=True), {"holds": ["not a & not b"]}),
        (
            inertial,
            RuleLearner(**QUICK, negation=True, target="event_calculus"),
            {"initiated": ["a & b & c"], "terminated": ["not c & d & e"]},
        ),
        (
            inertial,
            WeightedRuleLearner(**QUICK, negation=True, target="event_calculus", features=list("abcde")),
            {"initiated": ["a & b & c"], "terminated": ["not c & d & e"]},
        ),
        (lambda t: t["a"] & t["b"] & t["c"], WeightedRuleLearner(**QUICK), {"holds": ["a & b & c"]}),
    ],
)
def test_a_planted_theory_is_found_exported_and_saved(rule, learner, want, tmp_path):
    learner.fit(timelines(rule))
    fresh = timelines(rule, seed=1)
    assert {head: bodies(learner, head) for head in want} == want
    assert learner.score(fresh) == 1
    assert_xlog_agrees(learner.theory_, fresh)
    learner.theory_.save(tmp_path / "theory.json")
    assert Theory.load(tmp_path / "theory.json") == learner.theory_ == pickle.loads(pickle.dumps(learner)).theory_


def test_weak_clauses_add_up_in_xlog_too():
    table = timelines(lambda t: np.random.default_rng(5).random(2400) < 1 - 0.62 ** (1 * t["a"] + t["b"]))
    learner = WeightedRuleLearner(**QUICK, features=["a", "b"], max_literals=1).set_params(permutations=0).fit(table)
    assert [clause.weight for clause in learner.clauses_] == pytest.approx([0.38, 0.38], abs=0.04)
    assert (learner.predict(table) == table["a"] & table["b"]).all()
    assert (learner.predict(table) == (learner.predict_proba(table)[:, 1] > 0.5)).all()
    assert_xlog_agrees(learner.theory_, table)


def test_the_sample_file_predicts_by_inertia_and_scores_intervals():
    theory = Theory.load(SAMPLE)
    table = {
        "who": np.array(["x"] * 8 + ["y"] * 2),
        "time": np.array([1, 2, 3, 4, 5, 6, 9, 10, 1, 2]),  # the gap after 6 ends a run
        "heat": [0, 80, 0, 0, 0, 90, 0, 0, 99, 99],
        "mode": ["on", "on", "on", "on", "off", "on", "on", "on", "off", "on"],
        "label": [0, 1, 0, 1, 0, 0, 1, 1, 0, 0],
    }
    assert theory.predict(table).tolist() == [0, 1, 1, 1, 0, 1, 0, 0, 0, 1]
    assert_xlog_agrees(theory, table)
    rows, spans = theory.evaluate(table).pointwise, theory.evaluate(table).interval
    assert (rows.tp, rows.fp, rows.fn, rows.f1) == (2, 3, 2, pytest.approx(4 / 9))
    assert (spans.precision, spans.recall) == (1 / 3, 2 / 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "has version 2"),
        ({"clauses": [{}]}, "not a saved theory"),
        ({"target": "x"}, "not a saved"),
        ({"layout": {"label": {}, "time": "time", "entity": [], "group": None, "max_gap": None}}, "has no name"),
        ({"clauses": [{"head": "initiated", "body": [{"column": "a"}], "score": 1, "logit": "x"}]}, "the clause"),
        (
            {
                "clauses": [
                    {
                        "head": "initiated",
                        "body": [{"column": "a"}, {"column": "a", "operator": "<", "value": 1}],
                        "score": 1,
                    }
                ]
            },
            "two kinds",
        ),
    ],
)
def test_a_wrong_file_is_refused(change, message, tmp_path):
    (path := tmp_path / "theory.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(pyxlog.InputError, match=message):
        Theory.load(path)


def test_shuffled_labels_and_ties_make_it_abstain():
    table = timelines(two_clauses)
    noise = RuleLearner(entity="who", permutations=200).fit(table, np.random.default_rng(1).permutation(table["label"]))
    assert (noise.clauses_, noise.stops_["holds"].reason, noise.predict(table).any()) == ((), "fit_gate", False)

    table |= {"label": table["a"], "twin": table["a"], "near": table["a"] ^ (np.arange(2400) == 0)}
    assert bodies(RuleLearner(**QUICK, features=["a", "twin"]).fit(table)) == ["a"]
    tied = RuleLearner(**QUICK, features=["a", "near"]).fit(table)
    assert (tied.clauses_, tied.stops_["holds"].reason) == ((), "tie")
    assert bodies(tied.set_params(ties="shortest").fit(table)) == ["a"]


def test_a_fold_owes_nothing_to_its_own_rows():
    table = timelines(lambda t: t["a"] & (t["Heat (°C)"] > 9))
    table["fold"] = table["who"] % 3
    options = [RuleLearner(**QUICK, features=["a", "b"]), RuleLearner(**QUICK, max_literals=2)]
    honest = cross_validate(options, table, folds="fold")
    assert honest.pointwise.f1 == honest.interval.f1 == 1
    assert all(learner.max_literals == 2 for learner in honest.learners.values())

    held_out = table["fold"] == 0
    spoilt = table | {"label": table["label"] ^ held_out, "Heat (°C)": table["Heat (°C)"] + 99 * held_out}
    assert cross_validate(options, spoilt, folds="fold").learners[0].theory_ == honest.learners[0].theory_
    assert not hasattr(options[0], "theory_")


def test_folds_keep_groups_whole_at_any_thread_count():
    table = timelines(inertial)
    table["site"] = table["who"] // 2
    learner = RuleLearner(**QUICK, group="site", target="event_calculus", negation=True, inner_split="groups")
    one, many = (cross_validate(learner.set_params(threads=n), table, folds=3) for n in (1, 4))
    assert len(set(zip(table["site"], one.folds, strict=True))) == 6
    assert (one.predictions == table["label"]).all()
    assert [each.theory_ for each in one.learners.values()] == [each.theory_ for each in many.learners.values()]


@pytest.mark.parametrize("training", ["forward", "reverse"])
def test_a_stream_in_pieces_is_one_pass(training):
    table = timelines(lambda t: t["a"] & t["b"] & t["c"])
    options = {"entity": "who", "features": list("abc"), "permutations": 0, "training": training, "batch_size": 24}
    options |= {"initial_logit": -3}
    whole = WeightedRuleLearner(**options).fit(table)
    errors = whole.prequential_["holds"]
    assert (len(errors), whole.score(table)) == (100, 1)
    assert sum(errors[50:]) < sum(errors[:50])

    pieces = WeightedRuleLearner(**options)
    for start in (0, 1200) if training == "forward" else (1200, 0):
        pieces.partial_fit({name: cells[start : start + 1200] for name, cells in table.items()})
    assert pieces.prequential_["holds"] == errors
    assert {c.body: c.logit for c in pieces.clauses_} == pytest.approx({c.body: c.logit for c in whole.clauses_})


def test_every_kind_of_table_gives_the_same_theory(tmp_path):
    pandas, polars, pyarrow = map(pytest.importorskip, ["pandas", "polars", "pyarrow"])
    table = timelines(wide)
    table |= {"who": table["who"].astype(str), "time": table["time"].astype("datetime64[m]").astype("datetime64[us]")}
    learner = RuleLearner(**QUICK, negation=True, max_literals=5, max_gap=datetime.timedelta(minutes=1))
    want = learner.set_params(permutations=0).fit(table).theory_
    frame = pandas.DataFrame(table).astype({"not": "category", "a": "boolean", "b": int})
    zoned = frame.assign(time=frame["time"].dt.tz_localize("UTC")).set_index(["who", "time"])
    lists = {name: cells.tolist() for name, cells in table.items()}
    for each in (frame, zoned, polars.DataFrame(table), pyarrow.table(table), lists):
        assert learner.fit(each).theory_ == want
    want.save(tmp_path / "theory.json")
    assert Theory.load(tmp_path / "theory.json") == want
    for each in (pandas.DataFrame, polars.DataFrame, pyarrow.table):
        with pytest.raises(pyxlog.InputError, match="a has a null or NaN in row 1"):
            learner.fit(each(lists | {"a": [True, None] * 1200}))


SMALL = {"who": [1, 1, 1, 2], "time": [1, 2, 3, 1], "near": [0, 1, 1, 0], "label": [0, 1, 1, 0]}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"time": [1, 1, 3, 1]}, {}, "contradict each other: rows 0 and 1 are both who 1 at time 1"),
        ({"time": [1, 2, 2, 1]}, {}, "duplicate time: rows 1 and 2"),
        ({"time": [1, 3, 2, 1]}, {}, "not sorted: row 2 has 2, after 3"),
        ({"time": list("abcd")}, {}, "must hold numbers or dates"),
        ({"label": [0, 0, 0, 0]}, {}, "no positives"),
        ({"label": [1, 1, 1, 1]}, {}, "no negatives"),
        ({"label": [1, 1, 0, 0]}, {"target": "event_calculus"}, "never turns from false to true"),
        ({"label": [0, 2, 1, 0]}, {}, "must hold true and false"),
        ({"near": [0, 1, 1]}, {}, "misaligned: near has 3 rows"),
        ({"near": [0, 1, np.nan, 0]}, {}, "null or NaN in row 2"),
        ({"near": [0, 1, np.inf, 0]}, {}, "infinity in row 2"),
        ({"who": ["a", "a", "a", None]}, {}, "null or NaN in row 3"),
        ({}, {"features": ["naer"]}, "unknown relation naer(.|\n)*did you mean near"),
        ({}, {"features": ["label"]}, "cannot also be a feature"),
        ({}, {"target": "ec"}, "target cannot be 'ec'"),
        ({}, {"max_gap": datetime.timedelta(1)}, "max_gap must be a number"),
        ({}, {"seed": None}, "seed must be a whole number"),
        ({}, {"detectors": {"d": abs}}, "detector d must be a Detector"),
        ({}, {"min_literals": 4}, "must be in order"),
        ({}, {"permutations": -1}, "permutations must be from 0"),
        ({}, {"inner_split": "groups"}, "2 groups cannot fill 4 folds"),
    ],
)
def test_bad_input_says_what_is_wrong(change, options, message):
    with pytest.raises(pyxlog.XlogError, match=message) as caught:
        RuleLearner(entity="who", **options).fit(SMALL | change)
    assert isinstance(caught.value, ValueError)


def test_leaks_and_limits_are_refused():
    with pytest.raises(pyxlog.InputError, match="puts the group of who 1 in two folds"):
        cross_validate(RuleLearner(entity="who"), SMALL | {"fold": [0, 0, 1, 1]}, folds="fold")
    with pytest.raises(pyxlog.InputError, match="call fit first"):
        RuleLearner().predict(SMALL)
    with pytest.raises(pyxlog.CancelledError):
        RuleLearner(entity="who", permutations=10**6, timeout=0.05).fit(timelines(wide))


def test_a_detector_learns_from_rule_credit_alone(tmp_path):
    torch = pytest.importorskip("torch")
    torch.manual_seed(0)
    table, fresh = (timelines(lambda t: t["a"], seed=seed) for seed in (0, 1))
    for seed, each in enumerate((table, fresh)):
        each["xy"] = np.random.default_rng(seed + 9).normal(size=(2400, 2))
        each["label"] = each["a"] & (each["xy"][:, 0] > each["xy"][:, 1])
    network = torch.nn.Linear(2, 1)
    before = network.weight.clone()
    options = {**QUICK, "features": list("abc"), "ties": "shortest", "detector_steps": 60, "detector_rate": 0.2}
    theory = RuleLearner(**options, detectors={"ahead": Detector(network, "xy")}).fit(table).theory_
    assert [clause.body for clause in theory.clauses] == [(Literal("a"), Literal("ahead"))]
    assert theory.evaluate(fresh).pointwise.f1 > 0.95
    assert torch.equal(network.weight, before)
    assert_xlog_agrees(theory, fresh)

    theory.save(path := tmp_path / "theory.json")
    assert (Theory.load(path, {"ahead": network}).predict(fresh) == theory.predict(fresh)).all()
    with pytest.raises(pyxlog.InputError, match="has the detector ahead"):
        Theory.load(path)

    trained = theory.detectors["ahead"].network
    kept = RuleLearner(**options, detectors={"ahead": Detector(trained, "xy", frozen=True)}).fit(table)
    assert bodies(kept) == ["a & ahead"]
    assert torch.equal(kept.theory_.detectors["ahead"].network.weight, trained.weight)
    with pytest.raises(pyxlog.InputError, match="misaligned: xy has 2399 rows"):
        kept.fit(table | {"xy": table["xy"][1:]})
    with pytest.raises(pyxlog.InputError, match="misaligned: it gave the shape"):
        RuleLearner(**options, detectors={"ahead": Detector(torch.nn.Linear(2, 2), "xy")}).fit(table)


def test_the_plot_draws_each_interval():
    pytest.importorskip("matplotlib").use("agg")
    table = {"who": ["x"] * 4, "time": [1, 2, 3, 4], "heat": [0, 80, 0, 0], "mode": ["on"] * 4, "label": [1, 1, 0, 1]}
    drawn = Theory.load(SAMPLE).plot(table).axes[0].collections
    spans = {lines.get_label(): [each[:, 0].tolist() for each in lines.get_segments()] for lines in drawn}
    assert spans == {"observed": [[1, 4]], "labelled": [[1, 2], [4, 4]], "predicted": [[2, 4]]}


def test_the_caviar_example_reads_pairs_and_groups(tmp_path, monkeypatch, capsys):
    def person(number, x):
        seen = f'<orientation>0</orientation><box xc="{x}" yc="0"/><movement>walking</movement>'
        return f'<object id="{number}">{seen}</object>'

    group = "<group><members>0,1</members><situation>moving</situation></group>"
    frames = [f'<frame number="{n}">{person(0, 0)}{person(1, n)}{group * (n <= 34)}</frame>' for n in range(60)]
    for name in ("wk1gt.xml", "fcgt.xml"):
        (tmp_path / name).write_text(f"<dataset>{''.join(frames)}</dataset>")
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", ["caviar.py", "--data", str(tmp_path), "-k", "moving: paper, direct"])
    runpy.run_path(str(ROOT / "examples/caviar.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "120 rows: 0 meeting, 70 moving." in printed
    assert "| moving | paper, direct | 70 / 0 / 0 | 1.000 |" in printed


def test_the_caviar_example_smooths_within_runs(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    from caviar_smoothing import smooth

    def smoothed(runs, *lengths):
        holds, linked = zip(*((c == "x", i > 0) for run in runs.split() for i, c in enumerate(run)), strict=True)
        return "".join(np.where(smooth(np.array(holds), np.array(linked), *lengths), "x", "."))

    assert smoothed(".x.x..x. xx", 0, 0) == ".x.x..x.xx"
    assert smoothed(".x.x..x. xx", 2, 0) == ".xxx..x.xx"
    assert smoothed(".x.x..x xx", 2, 3) == ".xxx....."


def test_scikit_learn_can_search_a_learners_parameters():
    import pandas
    from sklearn.model_selection import GridSearchCV

    table = pandas.DataFrame(timelines(lambda t: t["a"] & t["b"]))
    search = GridSearchCV(RuleLearner(**QUICK), {"max_literals": [1, 2]}, cv=2, scoring="f1")
    search.fit(table.drop(columns="label"), table["label"])
    assert (search.best_params_, search.best_score_) == ({"max_literals": 2}, 1)
