"""Probabilities written t(p): training them, and fitting them to examples."""

import math
import random

import pytest
import torch

import pyxlog
from pyxlog import Program


def test_training_keeps_choices_normalised_and_evaluate_sees_it():
    program = Program.compile("t(0.2)::c(a); t(0.3)::c(b); 0.5::c(d). t(_)::heads(X). query(c(X)).")
    assert program.learned_probabilities() == pytest.approx({"c(a)": 0.2, "c(b)": 0.3, "heads(X)": 0.5})
    queries = ["c(a)"] * 4 + ["c(b)", "heads(1)", ("heads(two)", False), ("heads(3)", False), ("heads(4)", 0.0)]
    pyxlog.train_model(program, queries, epochs=150, batch_size=len(queries))
    assert dict(program.evaluate().items()) == pytest.approx({"c(a)": 0.4, "c(b)": 0.1, "c(d)": 0.5}, abs=0.005)
    assert program.predict("heads(x)") == {"heads(x)": pytest.approx(0.25, abs=0.005)}


def test_probabilities_train_with_a_network_under_one_optimizer():
    program = Program.compile("nn(net, [X], Y, [a, b]) :: p(X, Y). t(0.5)::rule. q(X) :- p(X, a), rule.")
    net = torch.nn.Linear(2, 2)
    program.register_network("net", net, output="logits")
    program.add_tensor_source("x", torch.eye(2))
    logits = dict(program.named_parameters())["probabilities.logits"]
    program.register_optimizer(torch.optim.SGD(program.parameters(), lr=1.0))
    before, weight = logits.detach().clone(), net.weight.detach().clone()
    program.train_epoch(["q(0)"])
    assert (logits - before).tolist() == pytest.approx([0.5, -0.5])  # one step of SGD, and none of Adam
    assert not torch.equal(weight, net.weight)


def test_state_dict_and_set_probabilities():
    source = "t(0.5)::a. t(0.1)::b; 0.2::c. query(a). query(b)."
    program, other = Program.compile(source), Program.compile(source)
    program.train_epoch(["a"])
    a = program.learned_probabilities()["a"]
    program.set_fact_probabilities({"b": 0.7})
    assert program.learned_probabilities() == pytest.approx({"a": a, "b": 0.7}) and a > 0.5
    other.load_state_dict(program.state_dict())
    assert other.evaluate().prob.tolist() == pytest.approx([a, 0.7])
    for state, message in [({}, "has no probabilities.logits"), ({"probabilities.logits": torch.zeros(9)}, "size")]:
        with pytest.raises(pyxlog.InputError, match=message):
            other.load_state_dict(state)


def test_evidence_in_training_queries():
    program = Program.compile("t(0.2)::rain. 0.5::hose. wet :- rain. wet :- hose. 0.5::l([1, 2]).")
    queries = ["rain | wet", ("rain | wet", False), "rain | wet, not hose", "rain", ("rain, hose | wet", False)]
    assert program.log_prob(queries).exp().tolist() == pytest.approx([1 / 3, 2 / 3, 1, 0.2, 5 / 6])
    assert program.log_prob(["rain", "rain | hose"], evidence={"wet": True}).exp().tolist() == pytest.approx(
        [1 / 3, 0.2]
    )
    assert program.log_prob("l([1 | [2]])").exp().item() == pytest.approx(0.5)
    program.log_prob("rain | wet").backward()  # log(2p / (1 + p)), and p changes by p(1 - p)
    assert next(program.parameters()).grad[0].item() == pytest.approx((1 / 0.2 - 1 / 1.2) * 0.16)


def test_fit_finds_frequencies_with_one_circuit():
    program = Program.compile("t(_)::a. t(_)::b :- a. t(_)::b :- not a.")
    counts = {(True, True): 30, (True, False): 10, (False, True): 15, (False, False): 45}
    history = program.fit([{"a": a, "b": b} for (a, b), count in counts.items() for _ in range(count)])
    assert program.learned_probabilities() == pytest.approx({"a": 0.4, "b :- a": 0.75, "b :- not a": 0.25}, abs=1e-5)
    assert history[-1] == pytest.approx(sum(n / 100 * math.log(n / 100) for n in counts.values()))
    assert program.template_compile_count() == 1


def test_fit_with_a_hidden_cause_and_an_individual_for_each_example():
    program = Program.compile("""
        kind(1). kind(2). kind(3).
        t(0.3)::ill(P).
        t(0.6)::sign(P, K) :- ill(P), kind(K).
        t(0.3)::sign(P, K) :- not ill(P), kind(K).
    """)
    draw, examples = random.Random(0).random, []
    for person in range(1500):
        chance = 0.9 if draw() < 0.4 else 0.1
        examples.append({f"sign({person}, {k})": draw() < chance if draw() < 0.9 else None for k in (1, 2, 3)})
    program.fit(examples)
    assert list(program.learned_probabilities().values()) == pytest.approx([0.4, 0.9, 0.1], abs=0.04)
    assert program.template_compile_count() <= 3


def test_fit_is_conditioned_on_the_program_and_smoothed():
    program = Program.compile("t(0.5)::a. 0.5::b. :- not a, not b.")  # P(a | a or b) = 2p / (1 + p)
    program.fit([{"a": True}, {"a": False}])
    assert program.learned_probabilities()["a"] == pytest.approx(1 / 3, abs=1e-5)
    program = Program.compile("t(0.5)::a.")
    program.fit([{"a": True}] * 2, smoothing=1)
    assert program.learned_probabilities()["a"] == pytest.approx(3 / 4, abs=1e-5)


def test_bad_examples_change_nothing():
    program = Program.compile("t(_)::a(X). b :- a(1).")
    for examples, message in [
        ([{"b": True}, {"a(1)": True, "b": False}], "example 1 has probability 0"),
        ([{"a(X)": True}], "variables"),
        ([{"b": 0.5}], "True or False"),
        ([], "observe nothing"),
    ]:
        with pytest.raises(pyxlog.XlogError, match=message):
            program.fit(examples)
    assert program.learned_probabilities() == {"a(X)": 0.5}
    with pytest.raises(pyxlog.InputError, match="no probability to learn"):
        Program.compile("0.5::a.").fit([{"a": True}])
    with pytest.raises(pyxlog.ProbabilityError, match="depends on its body"):
        Program.compile("p(0.1). t(0.1)::a; P::b :- p(P).")
