"""Networks as predicates, against the same sums written in PyTorch."""

import math

import numpy as np
import pytest
import torch
from pytest import approx
from torch import nn
from torch.testing import assert_close

import pyxlog

ADDITION = """
nn(net, [X], Y, [0, 1, 2]) :: digit(X, Y).
add(X, Y, Z) :- digit(X, A), digit(Y, B), Z is A + B.
"""


def adder(source, network=lambda x: x, more="", **options):
    program = pyxlog.Program.compile(ADDITION + more)
    program.register_network("net", network, None, **options)
    program.add_tensor_source("train", source)
    return program


def direct(p, i, j, total):
    return sum(p[i, a] * p[j, total - a] for a in range(3) if 0 <= total - a < 3)


@pytest.fixture
def scores():
    return torch.randn(4, 3, dtype=torch.float64, generator=torch.Generator().manual_seed(0)).requires_grad_()


@pytest.fixture
def p(scores):
    return scores.softmax(1)


def assert_same_with_gradient(got, want, scores):
    assert_close(got, want)
    weights = torch.linspace(-1, 2, got.numel(), dtype=got.dtype).reshape(got.shape)
    assert_close(*(torch.autograd.grad(value, scores, weights, retain_graph=True) for value in (got, want)))


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize(
    ("last_layer", "output"),
    [
        (nn.Softmax(1), None),
        (nn.LogSoftmax(1), None),
        (nn.Softmax(1), "probs"),
        (nn.LogSoftmax(1), "log_probs"),
        (nn.Identity(), "logits"),
    ],
)
def test_log_prob_and_its_gradient(scores, last_layer, output, dtype):
    scores = scores.detach().to(dtype).requires_grad_()
    cases = [(0, 1, 2), (2, 3, 0), (3, 0, 4), (1, 2, 2), (0, 1, 2)]
    got = adder(scores, last_layer, output=output).log_prob([f"add{case}" for case in cases])
    assert_same_with_gradient(got, torch.stack([direct(scores.softmax(1), *case) for case in cases]).log(), scores)


@pytest.mark.parametrize("more", ["", "evidence(add(0, 1, 2), true)."])
def test_gradcheck(scores, more):
    program = adder(scores, output="logits", more=more)

    def log_prob(scores):
        program.add_tensor_source("train", scores)
        return program.log_prob(["add(0, 2, 3)", ("add(1, 3, 1)", 0.3), ("digit(0, 1)", False)])

    assert torch.autograd.gradcheck(log_prob, scores)


def test_targets(scores, p):
    both = p[0, 1] * p[1, 2]
    one = direct(p, 0, 1, 2)
    got = adder(p).log_prob(
        [
            ("add(0, 1, 2)", False),
            ("add(0, 1, 2)", 0.25),
            ["add(0, 1, 2)", True],
            ("digit(0, 1), digit(1, 2)", False),
            ("not add(0, 1, 2)", False),
            ("add(0, 1, 9)", False),
        ]
    )
    want = [(1 - one).log(), 0.25 * one.log() + 0.75 * (1 - one).log(), one.log(), (1 - both).log(), one.log(), 0 * one]
    assert_same_with_gradient(got, torch.stack(want), scores)


def test_a_dict_gives_targets(p):
    assert_close(adder(p).log_prob({"digit(0, 1)": False}).exp(), 1 - p[:1, 1])


def test_evidence_conditions_a_query(scores, p):
    got = adder(p, more="evidence(add(0, 1, 2), true).").log_prob("digit(0, 1)")
    assert_same_with_gradient(got, (p[0, 1] * p[1, 1] / direct(p, 0, 1, 2)).log(), scores)


def test_one_image_used_twice_is_one_choice(scores, p):
    program = adder(p)
    assert_same_with_gradient(program.log_prob(["add(0, 1, 2)", "add(3, 3, 2)"])[1], p[3, 1].log(), scores)
    assert program.predict("add(3, 3, S)") == approx({f"add(3, 3, {2 * d})": p[3, d].item() for d in range(3)})


def test_a_leaf_of_probability_zero_gets_its_gradient():
    p = torch.tensor([[0.0, 0.5, 0.5], [0.25, 0.25, 0.5]], requires_grad=True)
    values = adder(p).log_prob(["add(0, 1, 2)", "add(0, 1, 0)"])
    assert values.tolist() == approx([math.log(0.25), -math.inf])
    values.sum().backward()
    assert_close(p.grad, torch.tensor([[2.0, 1, 1], [2, 2, 0]]))


def test_a_step_calls_the_network_once_on_distinct_inputs_and_reuses_circuits(p):
    calls = []
    program = adder(torch.arange(4), lambda index: calls.append(sorted(index.tolist())) or p[index])
    program.log_prob(["add(0, 1, 2)", "add(1, 3, 2)", "add(3, 0, 1)"])
    assert calls == [[0, 1, 3]]
    before = program.neural_cache_stats()
    program.log_prob(["add(2, 3, 1)", "add(2, 0, 2)"])
    after = program.neural_cache_stats()
    assert (after["hits"] - before["hits"], after["misses"]) == (2, before["misses"])
    assert program.template_compile_count() == before["compilations"] > 0
    assert set(program.host_transfer_stats().values()) == {0}


def test_several_networks_and_several_inputs(scores, p):
    program = adder(p, more="nn(same, [X, Y], B, [yes, no]) :: same(X, Y, B). q(X, Y) :- same(X, Y, yes), digit(X, 0).")
    program.register_network("same", lambda x, y: torch.stack([x[:, 0] * y[:, 1], 1 - x[:, 0] * y[:, 1]], 1), None)
    assert_same_with_gradient(program.log_prob("q(2, 1)"), (p[2, 0] * p[1, 1] * p[2, 0]).log(), scores)


@pytest.mark.parametrize(
    ("last_layer", "output"), [(nn.Sigmoid(), None), (nn.LogSigmoid(), None), (nn.Identity(), "logits")]
)
def test_a_lone_label_holds_or_not(scores, last_layer, output):
    program = pyxlog.Program.compile("nn(net, [X], Y, [on]) :: lamp(X, Y).")
    program.register_network("net", last_layer, output=output)
    program.add_tensor_source("train", scores[:, 0])
    on = scores[:, 0].sigmoid()
    assert_same_with_gradient(program.log_prob("lamp(0, on), not lamp(2, on)"), (on[0] * (1 - on[2])).log(), scores)


def test_predict_and_evaluate_run_without_dropout_and_restore_the_mode(scores, p):
    network = nn.Sequential(nn.Dropout(0.9), nn.Softmax(1).eval())
    program = adder(scores, network, more="query(add(0, 1, S)).")
    want = {f"add(0, 1, {total})": direct(p, 0, 1, total).item() for total in range(5)}
    assert program.predict("add(0, 1, S)") == approx(want)
    assert dict(program.evaluate()) == approx(want)
    assert [part.training for part in network.modules()] == [True, True, False]


class Unsized:
    def __init__(self, rows):
        self.rows = rows

    def __getitem__(self, index):
        return self.rows[index]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda p: p.numpy(),
        lambda p: p.tolist(),
        list,
        Unsized,
        lambda p: dict(enumerate(p)),
        lambda p: torch.utils.data.TensorDataset(p, torch.arange(4)),
    ],
)
def test_sources_of_any_kind(p, wrap):
    program = adder(wrap(p.detach()))
    assert program.nll_loss("add(3, 1, 2)") == approx(-direct(p, 3, 1, 2).log().item())
    for index in (4, -1):
        with pytest.raises(pyxlog.InputError, match=str(index)):
            program.log_prob(f"add(0, {index}, 2)")


def test_the_first_source_is_active_until_another_is_chosen(p):
    program = adder(p)
    program.add_tensor_source("test", p.flip(0))
    assert_close(program.log_prob("digit(0, 1)").exp(), p[0, 1])
    program.set_active_tensor_source("test")
    assert_close(program.log_prob("digit(0, 1)").exp(), p[3, 1])
    with pytest.raises(pyxlog.InputError, match="'dev'"):
        program.set_active_tensor_source("dev")


def test_inputs_take_the_precision_of_the_network_and_halves_are_read():
    program = adder(np.ones((2, 5)), nn.Sequential(nn.Linear(5, 3), nn.Softmax(1)).bfloat16())
    assert sum(program.predict("add(0, 1, S)").values()) == approx(1, abs=0.05)


def test_metadata():
    program = pyxlog.Program.compile(ADDITION)
    program.register_network("net", nn.Identity(), None, arity=2, arg_sorts=[4, 7], artifact_hash="c0ffee")
    assert program.network_metadata("net") == {
        "arity": 2,
        "arg_sorts": [4, 7],
        "artifact_hash": "c0ffee",
        "declared": [{"predicate": "digit", "predicate_arity": 2, "input_arity": 1, "labels": [0, 1, 2]}],
    }


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "nett"}, "declares net"),
        ({"module": 3}, "module"),
        ({"optimizer": torch.optim.SGD}, "optimizer"),
        ({"output": "scores"}, "logits"),
        ({"arity": 1}, "digit/2"),
        ({"arg_sorts": [1, 2]}, "no arity"),
        ({"arity": 2, "arg_sorts": [1]}, "1 arg_sorts"),
        ({"arity": 2, "arg_sorts": [1, True]}, "arg_sorts"),
    ],
)
def test_a_wrong_registration_leaves_the_old_one(p, change, cause):
    program = adder(p, artifact_hash="old")
    with pytest.raises(pyxlog.InputError, match=cause):
        program.register_network(**{"name": "net", "module": nn.Identity(), **change})
    assert program.network_metadata("net")["artifact_hash"] == "old"


@pytest.mark.parametrize("ask", ["log_prob", "predict", "forward_backward"])
@pytest.mark.parametrize(
    ("network", "output", "cause"),
    [
        (lambda x: x[:, :2], None, r"network net .*\[2, 2\].* 3 labels"),
        (lambda x: x.T, None, r"network net .*\[3, 2\]"),
        (lambda x: x.tolist(), None, "network net returned a list"),
        (lambda x: x * math.nan, None, '(?s)network net returned NaN.*output="logits"'),
        (lambda x: x * math.nan, "logits", "network net returned NaN"),
        (lambda x: x * math.inf, "logits", "network net returned infinite"),
        (lambda x: x * 3 - 1, None, '(?s)network net .*neither.*output="logits"'),
        (lambda x: x / 2, None, "neither"),
        (lambda x: x * 0, None, "neither"),
        (lambda x: x * 0 + torch.tensor([1.5, -0.25, -0.25]), "probs", "not probabilities"),
        (lambda x: x, "log_probs", "not log-probabilities"),
    ],
)
def test_a_wrong_output_is_named_and_the_program_stays_usable(p, ask, network, output, cause):
    program = adder(p, network, output=output)
    with pytest.raises(pyxlog.InputError, match=cause):
        getattr(program, ask)("add(0, 1, 2)")
    program.register_network("net", nn.Identity())
    assert_close(program.log_prob("add(0, 1, 2)").exp(), direct(p, 0, 1, 2))


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("add(0, 1, 9)", r"add\(0, 1, 9\)"),
        ("add(3, 3, 1)", r"add\(3, 3, 1\)"),
        ("add(0, 7, 1)", "index 7 .* 'train', which has 4"),
        ("add(0, 1, S)", "S"),
        ("add(0, 1", "SYNTAX"),
        ("sub(0, 1, 1)", "sub"),
        (("add(0, 1, 2)", 1.5), "target"),
        (("add(0, 1, 2)", None), "target"),
        (12, "not a query"),
    ],
)
def test_a_wrong_query_is_named_and_the_program_stays_usable(p, query, cause):
    program = adder(p)
    with pytest.raises(ValueError, match=cause):
        program.log_prob(["add(0, 1, 1)", query])
    assert_close(program.log_prob("add(0, 1, 2)").exp(), direct(p, 0, 1, 2))


@pytest.mark.parametrize("ask", ["log_prob", "predict"])
def test_a_missing_network_or_source_is_named(ask):
    program = pyxlog.Program.compile(ADDITION)
    with pytest.raises(pyxlog.InputError, match="network net is not registered"):
        getattr(program, ask)("add(0, 1, 2)")
    program.register_network("net", nn.Identity())
    with pytest.raises(pyxlog.InputError, match="add_tensor_source"):
        getattr(program, ask)("add(0, 1, 2)")


def test_a_networks_own_exception_passes_through(p):
    with pytest.raises(ZeroDivisionError):
        adder(p, lambda _: 1 / 0).predict("add(0, 1, S)")


def test_an_output_changed_before_the_backward_pass_is_noticed(p):
    outputs = []
    value = adder(p, lambda x: outputs.append(x) or x).log_prob("add(0, 1, 2)")
    outputs[0].mul_(2)
    with pytest.raises(RuntimeError, match="inplace"):
        value.backward()


def test_no_queries_and_no_networks(p):
    assert adder(p).log_prob([]).shape == (0,)
    assert pyxlog.Program.compile("0.25::a.").log_prob("a").item() == approx(math.log(0.25))
