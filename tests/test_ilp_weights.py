"""Trainable rules. Expected probabilities are worked out by hand from the independent choices."""

import math
import pickle

import pytest
import torch

import pyxlog
from pyxlog import ilp

STILL = ilp.NeuroSymbolicTrainingConfig(steps=1, learning_rate=1e-12)
QUICK = ilp.NeuroSymbolicTrainingConfig(steps=60, learning_rate=0.2)
NETWORK = "nn(net, [E], L, [off, on]) :: lit(E, L)."
TWO_RULES = """
a(0). a(1). b(1). b(2).
trainable_rule(ra, weight=0.0) :: h(X) :- a(X).
trainable_rule(rb, weight=1.0) :: h(X) :- b(X).
train(h, binary_cross_entropy).
"""
RB = 1 / (1 + math.exp(-1))
FOUR = {"h(0)": True, "h(1)": True, "h(2)": False, "h(3)": True}
PATHS = """
edge(0, 1). edge(1, 2). edge(2, 0). edge(2, 3).
trainable_rule(base) :: path(X, Y) :- edge(X, Y).
trainable_rule(step) :: path(X, Y) :- path(X, Z), path(Z, Y).
"""


def given(probabilities):
    return {"networks": {"net": lambda p: torch.stack([1 - p, p], 1)}, "features": torch.tensor(probabilities)}


def untrained(source, examples, **more):
    return ilp.train_neurosymbolic_program(source, examples=examples, config=STILL, **more)


def test_symbolic_literals_are_hard_conditions():
    source = f"{NETWORK} ok(0). ok(1). bad(1). trainable_rule(r) :: h(X) :- lit(X, on), ok(X), not bad(X)."
    result = untrained(source, ["h(0)", "h(1)", "h(2)"], **given([0.8, 0.9, 0.7]))
    assert result.query_probabilities == pytest.approx([0.4, 0, 0])


def test_an_existential_join_is_an_or_over_the_events():
    source = f"{NETWORK} at(0, 7). at(1, 7). at(2, 8). trainable_rule(r) :: h(X) :- lit(E, on), at(E, X)."
    result = untrained(source, ["h(7)", "h(8)"], **given([0.5, 0.2, 0.3]))
    assert result.query_probabilities == pytest.approx([0.5 * (1 - 0.5 * 0.8), 0.5 * 0.3])


def test_rules_that_share_a_witness_are_not_independent():
    source = f"{NETWORK} trainable_rule(r) :: h(X) :- lit(X, on). trainable_rule(s) :: h(X) :- lit(X, on)."
    assert untrained(source, ["h(0)"], **given([0.6])).query_probabilities == pytest.approx([0.6 * 0.75])


def test_masses_grade_a_noisy_or():
    result = untrained(TWO_RULES, FOUR, candidate_masses={"ra": [0, 0.4, 1, 1], "rb": [1, 0.5, 0.25, 1]})
    both = 1 - (1 - 0.4 * 0.5) * (1 - 0.5 * RB)
    assert result.query_probabilities == pytest.approx([0, both, 0.25 * RB, 0])
    assert result.losses == pytest.approx([(200 - math.log(both) - math.log(1 - 0.25 * RB)) / 4])


def test_weights_reach_the_frequencies_of_the_examples():
    source = "trainable_rule(r) :: h(X) :- a(X). trainable_rule(s) :: h(X) :- b(X). a(0). a(1). a(2). a(3). b(4)."
    examples = [(("h", [x]), target) for x, target in enumerate([1, 1, 1, 0, 0.2])]
    config = ilp.NeuroSymbolicTrainingConfig(steps=120)
    result = ilp.train_neurosymbolic_program(source, examples=examples, config=config)
    assert result.symbolic_rule_weights == pytest.approx({"r": 0.75, "s": 0.2}, abs=0.01)
    assert result.program.predict("h(4)")["h(4)"] == pytest.approx(result.symbolic_rule_weights["s"])


def test_learnable_probabilities_train_beside_the_rules():
    source = "t(0.5)::a(0). a(1). trainable_rule(r) :: h(X) :- a(X)."
    config = ilp.NeuroSymbolicTrainingConfig(steps=120)
    result = ilp.train_neurosymbolic_program(source, examples={"h(0)": 0.2, "h(1)": 0.8}, config=config)
    assert result.program.learned_probabilities() == pytest.approx({"a(0)": 0.25}, abs=0.01)
    with pytest.raises(pyxlog.UnsupportedError, match="cannot be saved"):
        pickle.dumps(result.program)


def test_recursion_uses_each_weight_once_and_masses_on_the_way():
    examples = ["path(0, 1)", "path(0, 3)", "path(3, 0)"]
    assert untrained(PATHS, examples).query_probabilities == pytest.approx([0.5, 0.25, 0])
    graded = untrained(PATHS, examples, candidate_masses={"base": [0.2, 1, 1]})
    assert graded.query_probabilities == pytest.approx([0.1, 0.05, 0])


def test_a_network_learns_through_recursion():
    edges = " ".join(f"edge({n}, {n + 1})." for n in range(8))
    source = f"""{NETWORK} {edges}
        trainable_rule(base) :: path(X, Y) :- edge(X, Y), lit(X, on).
        trainable_rule(step) :: path(X, Y) :- path(X, Z), path(Z, Y)."""
    examples = [(f"path({x}, {y})", not x <= 4 < y) for x in range(8) for y in range(x + 2, 9)]
    torch.manual_seed(0)
    net = torch.nn.Linear(8, 2)
    options = {"networks": {"net": net}, "features": torch.eye(8), "output": "logits", "config": QUICK}
    result = ilp.train_neurosymbolic_program(source, examples=examples, **options)
    assert net(torch.eye(8)).argmax(1).tolist() == [1, 1, 1, 1, 0, 1, 1, 1]
    assert min(result.symbolic_rule_weights.values()) > 0.95


def test_targets_by_row():
    source = f"{NETWORK} trainable_rule(r) :: h(X) :- lit(X, on). train(h, binary_cross_entropy)."
    batches = [{"inputs": [0.2, 0.4], "targets": [0, 1]}, {"inputs": [0.6], "targets": [1]}]
    result = untrained(source, batches, networks=given([])["networks"])
    assert result.query_probabilities == pytest.approx([0.1, 0.2, 0.3])


PHI = torch.randn(40, 2, generator=torch.Generator().manual_seed(0))
PHI[:, 0] += PHI[:, 0].sign() / 2
GATED = " ".join(f"item({n})." for n in range(40)) + (
    "trainable_rule(gated) :: h(X) :- item(X). trainable_rule(plain) :: h(X) :- item(X)."
)
LABELLED = [(f"h({n})", bool(PHI[n, 0] > 0)) for n in range(40)]


def test_a_gated_rule_beats_an_ungated_one():
    bodies = {"gated": ilp.NeuralBodySpec(PHI)}
    result = ilp.train_neurosymbolic_program(GATED, examples=LABELLED, neural_bodies=bodies, config=QUICK)
    assert result.symbolic_rule_weights["gated"] > 0.9 > 0.1 > result.symbolic_rule_weights["plain"]
    assert torch.equal(result.neural_bodies["gated"](PHI)[:, 0] >= 0, PHI[:, 0] > 0)
    assert len({round(p, 9) for p in result.query_probabilities}) == 2  # the gate is hard


def test_a_gate_leaves_the_weight_of_a_rare_rule_unbiased():
    rare = torch.tensor([3.0] * 4 + [-3.0] * 36)
    examples, bodies = [(f"h({n})", n < 3) for n in range(40)], {"gated": ilp.NeuralBodySpec(rare)}
    source = GATED.partition("trainable_rule(plain)")[0]
    config = ilp.NeuroSymbolicTrainingConfig(steps=100, learning_rate=0.2)
    result = ilp.train_neurosymbolic_program(source, examples=examples, neural_bodies=bodies, config=config)
    assert result.query_probabilities == pytest.approx([0.75] * 4 + [0] * 36, abs=0.02)


def test_a_gate_by_variable_holds_inside_recursion():
    spec = ilp.NeuralBodySpec([1.0, -1.0, 1.0, 1.0], head=torch.nn.Identity(), by="Z")
    result = untrained(PATHS, ["path(0, 2)", "path(1, 3)"], neural_bodies={"step": spec})
    assert result.query_probabilities == pytest.approx([0, 0.25])


def test_only_the_flag_lets_gradient_into_phi():
    losses = []
    for attached in (False, True):
        torch.manual_seed(0)
        producer, backbone = torch.nn.Linear(2, 2), torch.nn.Linear(2, 2)
        before = backbone.weight.clone()
        bodies = {"gated": ilp.NeuralBodySpec(producer(PHI), backbone=backbone, train_phi_gradient=attached)}
        config = ilp.NeuroSymbolicTrainingConfig(steps=2)
        losses += ilp.train_neurosymbolic_program(GATED, examples=LABELLED, neural_bodies=bodies, config=config).losses
        assert (producer.weight.grad is not None, not torch.equal(backbone.weight, before)) == (attached, attached)
    assert losses[0] == losses[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"examples": [("h(0)", 1), ("h( 0 )", 0)]}, r"contradict each other: h\(0\)"),
        ({"examples": {"h(0)": False}}, "no positive examples"),
        ({"examples": []}, "no positive examples"),
        ({"examples": ["g(0)"]}, "UNKNOWN_PREDICATE"),
        ({"examples": ["a(0)"]}, "no train"),
        ({"examples": {"h(0)": 2}}, "True, False or a probability"),
        ({"examples": {"inputs": [[1.0]], "targets": [1, 0]}}, "misaligned"),
        ({"examples": ["h(0)", "h(0)"], "candidate_masses": {"ra": [1, 0]}}, "twice"),
        ({"candidate_masses": {"ra": [1, 1]}}, "misaligned"),
        ({"candidate_masses": {"ra": [1, 1, 1, 2]}}, "from 0 to 1"),
        ({"candidate_masses": {"rc": [1, 1, 1, 1]}}, "no trainable rule named rc"),
        ({"neural_bodies": {"ra": ilp.NeuralBodySpec(PHI)}}, "misaligned"),
        ({"neural_bodies": {"ra": ilp.NeuralBodySpec(PHI, by="Y")}}, "no integer variable Y"),
        ({"source": f"{NETWORK} trainable_rule(r) :: h(X) :- lit(X, on).", **given([0.5])}, "misaligned"),
        ({"source": f"{NETWORK} trainable_rule(r) :: h(X) :- lit(X, on)."}, "net is not registered"),
        ({"source": "h(0)."}, "no trainable rule"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(pyxlog.XlogError, match=message):
        untrained(**{"source": TWO_RULES, "examples": FOUR, **change})
