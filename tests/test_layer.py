"""Layers, against sums over all worlds."""

import copy
import itertools
import math

import pytest
import torch
from torch import nn

import pyxlog
from pyxlog import Choice, Independent, Layer

ADD = "total(S) :- digit(0, A), digit(1, B), S is A + B."


def adder(**options):
    return Layer(ADD, {"digit": Choice(range(2), range(3))}, {"total": [range(6)]}, **options)


def convolve(digits):
    sums = torch.arange(3)[:, None] + torch.arange(3) == torch.arange(6)[:, None, None]
    return torch.einsum("...a,...b,sab->...s", digits[..., 0, :], digits[..., 1, :], sums.to(digits.dtype))


def rows(*shape, dtype=torch.float64):
    return torch.randn(*shape, dtype=dtype, generator=torch.Generator().manual_seed(1)).softmax(-1).requires_grad_()


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("batch", [(), (1,), (7,), (2, 3), (0,)])
def test_values_and_gradients(batch, dtype):
    digits = rows(*batch, 2, 3, dtype=dtype)
    got, want = adder()(digit=digits), convolve(digits)
    torch.testing.assert_close(got, want)
    seeds = torch.randn_like(got)
    torch.testing.assert_close(torch.autograd.grad(got, digits, seeds), torch.autograd.grad(want, digits, seeds))


def test_an_output_of_probability_zero_has_its_gradient():
    digits = torch.eye(3, dtype=torch.float64)[[0, 1]].requires_grad_()
    jacobian = torch.autograd.functional.jacobian
    assert adder()(digits).tolist() == [0, 1, 0, 0, 0, 0]
    torch.testing.assert_close(jacobian(adder(), digits), jacobian(convolve, digits))


@pytest.mark.parametrize("log", [False, True])
def test_a_lone_output(log):
    layer = Layer("out :- a(1), not b.", {"a": Choice(range(2)), "b": Independent()}, {"out": []}, log)
    a, b = rows(2, 3, 2), rows(3)
    want = a[..., 1] * (1 - b)
    torch.testing.assert_close(layer(a, b), want.log() if log else want)
    assert torch.autograd.gradcheck(layer, (a, b))
    assert not torch.autograd.grad(layer(a[:0], b).sum(), b)[0].any()
    if not log:
        a = torch.tensor([1.0, 0], requires_grad=True)
        assert torch.autograd.grad(layer(a, torch.tensor(0.25)), a)[0].tolist() == [0, 0.75]


def test_log_space_does_not_underflow():
    digits = torch.tensor([[0.0, -2000, -4000], [0, -3000, -6000]], requires_grad=True)
    got = adder(log=True)(digits)
    assert got.tolist() == pytest.approx([0, -2000, -4000, -7000, -10000, -math.inf])
    got[3].backward()
    assert digits.grad.flatten().tolist() == pytest.approx([0, 0, 1, 0, 1, 0])


GRAPH = """
    reach(X, Y) :- edge(X, Y).
    reach(X, Z) :- reach(X, Y), edge(Y, Z).
    cut :- not reach(a, c).
    degree(count(Y)) :- edge(a, Y).
"""


def test_recursion_negation_and_aggregates():
    nodes = ["a", "b", "c"]
    outputs = {"reach": [nodes, nodes], "cut": [], "degree": [range(4)]}
    layer = Layer(GRAPH, {"edge": Independent(nodes, nodes)}, outputs)
    edges = rows(2, 3, 3)
    worlds = torch.tensor(list(itertools.product([0.0, 1.0], repeat=9)), dtype=torch.float64).view(-1, 3, 3)
    chances = (worlds * edges[:, None] + (1 - worlds) * (1 - edges[:, None])).flatten(2).prod(2)
    reach = (worlds + worlds @ worlds + worlds @ worlds @ worlds > 0).double()
    want = {
        "reach": torch.einsum("bw,wxy->bxy", chances, reach),
        "cut": chances @ (1 - reach[:, 0, 2]),
        "degree": chances @ nn.functional.one_hot(worlds[:, 0].sum(1).long()).double(),
    }
    torch.testing.assert_close(layer(edges), want)
    assert torch.autograd.gradcheck(lambda x: tuple(layer(x).values()), edges, fast_mode=True)


ALARM = """
    t(0.3)::fault. 0.1::noise.
    alarm(R) :- heat(R, high), not fault.
    alarm(R) :- heat(R, _), noise, power.
    :- heat(1, high), heat(2, high), power.
"""


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("log_inputs", [False, True])
def test_constraints_parameters_and_broadcasting(log, log_inputs):
    inputs = {"heat": Choice([1, 2], ["low", "high"]), "power": Independent(log=log_inputs)}
    layer = Layer(ALARM, inputs, {"alarm": [[1, 2]]}, log)
    heat, power = rows(3, 2, 2), torch.tensor(0.6, dtype=torch.float64, requires_grad=True)
    high, other = heat[:, :, 1], heat[:, :, 1].flip(1)
    joint = 0.4 * high * 0.7 + 0.6 * (high * (1 - other) * (1 - 0.3 * 0.9) + (1 - high) * 0.1)
    want = joint / (1 - 0.6 * high * other)

    def run(heat, power, logits):
        given = (heat.log(), power.log()) if log_inputs else (heat, power)
        return torch.func.functional_call(layer, {"probabilities.logits": logits}, given)

    torch.testing.assert_close(run(heat, power, layer.probabilities.logits), want.log() if log else want)
    assert torch.autograd.gradcheck(run, (heat, power, layer.probabilities.logits))
    with pytest.raises(pyxlog.InconsistentEvidenceError, match="sample 0"):
        layer(torch.tensor([[0.0, 1], [0, 1]]), torch.tensor(0.0 if log_inputs else 1.0))


def test_it_is_an_ordinary_module():
    torch.manual_seed(0)
    layer = Layer("t(0.5)::trust. out :- seen(yes), trust.", {"seen": Choice(["no", "yes"])}, {"out": []})
    model = nn.Sequential(nn.Linear(4, 2), nn.Softmax(-1), layer)
    twin, x = copy.deepcopy(model), torch.randn(5, 4)
    model(x).sum().backward()
    torch.optim.SGD(model.parameters(), 0.1).step()
    assert layer.learned_probabilities()["trust"] < 0.49
    assert twin[2].learned_probabilities() == {"trust": pytest.approx(0.5)}
    twin.load_state_dict(model.state_dict())
    with torch.no_grad():
        assert torch.equal(twin(x), model(x)) and not model(x).requires_grad
    with torch.inference_mode():
        assert model.to(torch.float64)(x.double()).dtype == torch.float64
    assert model.float()(x).dtype == torch.float32
    assert "seen: Choice(2) -> out: []" in repr(model)


def test_layers_chain_through_dicts():
    first = Layer("a :- x(0). b :- x(1).", {"x": Independent(range(2))}, {"a": [], "b": []})
    second = Layer("both :- a, b.", {"a": Independent(), "b": Independent()}, {"both": []})
    assert nn.Sequential(first, second)(torch.tensor([0.5, 0.25])).item() == 0.125


def test_outputs_of_one_shape_share_a_circuit():
    layer = Layer("pair(I) :- on(I), J is I + 1, on(J).", {"on": Independent(range(500))}, {"pair": [range(499)]})
    on = torch.rand(3, 500)
    torch.testing.assert_close(layer(on), on[:, 1:] * on[:, :-1])
    assert layer._circuits.program.template_compile_count() == 1


def test_declared_inputs_and_no_inputs():
    source = "pred x(u32, term). y(V) :- x(1, V)."
    layer = Layer(source, {"x": Choice([1], ["a", 2])}, {"y": [[2, "a", "b"]]})
    assert layer(torch.tensor([[0.25, 0.75]])).tolist() == [0.75, 0.25, 0]
    results = Layer("t(0.2)::a. b.", {}, {"a": [], "b": []})()
    assert (results["a"].item(), results["b"].item()) == pytest.approx((0.2, 1))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"digit": torch.ones(4, 3)}, r"digit has the shape \[4, 3\].*\[2, 3\]"),
        ({"digit": torch.tensor([[[1, 0, 0], [0.5, 0.2, 0.1]]])}, r"digit\[0, 1\] is no distribution.*0\.8"),
        ({"digit": torch.tensor([[1, 0, 0], [1.5, -0.5, 0]])}, r"digit\[1\] is no distribution"),
        ({"digit": torch.tensor([[1, 0, 0], [math.nan, 0, 0]])}, r"digit\[1\] is no distribution"),
        ({"digit": torch.full((2, 3), -1.0)}, r"digit\[0\] is no distribution"),
        ({"digits": torch.ones(2, 3)}, "takes digit, and was given digits"),
        ({"digit": [1, 2]}, "must be a tensor"),
    ],
)
def test_bad_tensors(given, message):
    with pytest.raises(pyxlog.InputError, match=message):
        adder()(**given)


def test_bad_facts_and_batches():
    layer = Layer("c :- a(0), b.", {"a": Independent(range(2)), "b": Independent()}, {"c": []})
    with pytest.raises(pyxlog.InputError, match=r"a\[1\] is 1.5"):
        layer(torch.tensor([0.5, 1.5]), torch.tensor(1))
    with pytest.raises(pyxlog.InputError, match=r"a has \[3\], b has \[4\]"):
        layer(torch.rand(3, 2), torch.rand(4))


@pytest.mark.parametrize(
    ("source", "inputs", "outputs", "message"),
    [
        (ADD, {"digit": Choice(range(2), range(3))}, {"totl": [range(3)]}, "total"),
        (ADD, {"digit": Choice(range(2), range(3))}, {"total": []}, "total/1"),
        (ADD, {"digit": Choice(range(2), range(3))}, {"total": [["a"]]}, "axis 1 of total/1"),
        (ADD, {"digit": Choice(range(2), range(3))}, {"total": range(3)}, "0 is no axis"),
        (ADD, {"digit": Choice(range(2), [1, 1])}, {"total": [[1]]}, "twice"),
        (ADD, {"digit": Choice(range(3))}, {"total": [[1]]}, "digit/2"),
        (ADD, {"digit": [range(2)]}, {"total": [[1]]}, "Choice"),
        ("nn(n, [X], Y, [a, b]) :: d(X, Y). e :- d(0, a).", {}, {"e": []}, "cannot call the network n"),
    ],
)
def test_bad_layers(source, inputs, outputs, message):
    with pytest.raises(pyxlog.XlogError, match=message):
        Layer(source, inputs, outputs)
