"""Probabilistic programs from Python."""

import math

import pytest
from pytest import approx

import pyxlog

# P(wet) = 1 - 0.8 * 0.5 = 0.6, so P(rain | wet) = 1/3 and P(hose("back yard") | wet) = 5/6.
GARDEN = """
0.2::rain. 0.5::hose("back yard").
wet :- rain.
wet :- hose(_).
evidence(wet, true).
query(rain). query(hose(X)).
"""
HOSE = 'hose("back yard")'


@pytest.fixture
def program():
    return pyxlog.Program.compile(GARDEN)


def test_evaluate(program):
    result = program.evaluate()
    assert dict(result) == approx({"rain": 1 / 3, HOSE: 5 / 6})
    assert result.log_prob.tolist() == approx([math.log(p) for p in result.prob])
    assert result.log_z_e == approx(math.log(0.6))
    assert (result.engine, result.certified, result.stderr, result.grad_true) == ("exact_ddnnf", True, None, None)


def test_atoms_are_found_however_they_are_spaced(program):
    result = program.evaluate()
    assert result["rain()"] == result["rain"]
    assert result['hose( "back yard" )'] == result[HOSE]
    assert 'hose("backyard")' not in result
    with pytest.raises(KeyError, match="snow"):
        result["snow"]


def test_queries_and_evidence_hold_for_one_call(program):
    assert dict(program.evaluate(queries=["rain"], evidence={HOSE: False})) == approx({"rain": 1})
    assert program.evaluate()["rain"] == approx(1 / 3)
    with pytest.raises(pyxlog.InconsistentEvidenceError):
        program.evaluate(evidence={HOSE: False, "rain": False})


def test_gradients_are_by_the_logarithms_of_weights(program):
    result = program.evaluate(return_grads=True)
    variables = program.prob_var_map()
    assert variables == result.variables
    assert result.grad_true.shape == result.grad_false.shape == (2, len(variables))
    rain = next(i for i, v in enumerate(variables) if (v["kind"], v["atom"]) == ("fact", "rain"))
    assert variables[rain]["prob"] == approx(0.2)
    # The derivative is P(v | query, evidence) - P(v | evidence).
    assert result.grad_true["rain"][rain] == approx(1 - 1 / 3)
    assert result.grad_false[result.atoms.index(HOSE)][rain] == approx(0.8 - 2 / 3)


def test_new_probabilities_need_no_compilation_and_are_all_or_nothing(program):
    program.evaluate()
    compiled = program.template_compile_count()
    program.set_fact_probabilities({"rain": 0.5})
    for wrong in ({"rain": 0.1, HOSE: 1.5}, {"rain": 0.1, HOSE: math.nan}, {"rain": 0.1, "wet": 0.5}):
        with pytest.raises(pyxlog.XlogError):
            program.set_fact_probabilities(wrong)
    assert program.evaluate()["rain"] == approx(0.5 / 0.75)
    assert program.template_compile_count() == compiled > 0


def test_sampling():
    program = pyxlog.Program.compile(GARDEN, prob_engine="mc")
    result = program.evaluate(samples=20_000, seed=7, confidence=0.9999, sampling_method="rejection")
    rain = result.atoms.index("rain")
    assert result.ci_low[rain] < 1 / 3 < result.ci_high[rain] < result.ci_low[rain] + 10 * result.stderr[rain]
    assert (result.samples, result.seed, result.certified) == (20_000, 7, False)
    assert result.evidence_samples == approx(12_000, rel=0.05)
    assert "ci_low" in repr(result)


def test_a_program_without_queries():
    result = pyxlog.Program.compile("0.5::a.").evaluate()
    assert (result.atoms, result.prob.tolist(), result.log_z_e) == ([], [], 0)


def test_from_file(tmp_path):
    path = tmp_path / "garden.xlog"
    path.write_text(GARDEN, encoding="utf-16")
    program = pyxlog.Program.from_file(path, threads=1)
    assert program.evaluate()["rain"] == approx(1 / 3)
    assert repr(program) == f"<Program {path} on cpu>"
    with pytest.raises(pyxlog.InputError, match="absent"):
        pyxlog.Program.from_file(tmp_path / "absent.xlog")
    for mistake in (path, path.name):
        with pytest.raises(pyxlog.InputError, match="from_file"):
            pyxlog.Program.compile(mistake)


def test_displays_show_the_answer_and_escape_markup():
    program = pyxlog.Program.compile('0.125::tag("<b>"). query(tag(X)).')
    result = program.evaluate()
    assert repr(result).splitlines()[-1].split() == ['tag("<b>")', "0.125"]
    assert "<td>0.125</td>" in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()
    assert "&lt;b&gt;" in program._repr_html_()


def test_memory_stats():
    program = pyxlog.Program.compile(GARDEN, memory_mb=64)
    program.evaluate()
    stats = program.memory_stats()
    assert 0 <= stats["memory_bytes"] <= stats["peak_bytes"] <= stats["budget_bytes"] == 64 << 20


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"queries": [3]}, "query"),
        ({"queries": "snow"}, "snow"),
        ({"evidence": {"rain": "yes"}}, "rain"),
        ({"evidence": ["rain"]}, "evidence"),
        ({"samples": 0}, "samples"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_wrong_argument_is_named(program, options, named):
    with pytest.raises(ValueError, match=named):
        program.evaluate(**options)
    assert program.evaluate()["rain"] == approx(1 / 3)


def test_why_names_the_choices_and_explain_the_joins():
    program = pyxlog.Program.compile("0.3::a(1). 0.4::a(2). pred n(i64). b :- a(X), n(X). query(b).")
    program.set_fact_probabilities({"a(1)": 0.45})
    inputs = {"n": [(1,), (2,)]}
    assert [premise.rule for premise in program.why("b", inputs).premises] == ["0.45::a(1).", None]
    assert program.why("b") is None
    assert any(stratum["joins"] for stratum in program.explain(inputs).grounding["strata"])
