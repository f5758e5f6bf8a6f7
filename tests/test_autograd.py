"""PyTorch's rules for functions and modules, on each way from a tensor through the engine."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from test_networks import adder as program_of
from torch import nn
from torch.autograd import forward_ad, grad
from torch.testing import assert_close
from torch.utils.checkpoint import checkpoint

import pyxlog
from pyxlog import Choice, Independent, Layer

SAME = "same :- digit(0, A), digit(1, A). differ(D) :- digit(0, A), digit(1, B), D is abs(A - B). "
DIGITS = {"digit": Choice(range(2), range(3))}


def direct(p):
    """The log-probability that two digits are the same, for each of a batch of pairs."""
    return (p[:, 0] * p[:, 1]).sum(-1).log()


def through_program(p):
    program = program_of(p, lambda _: p.view(-1, 3), "same(X, Y) :- digit(X, A), digit(Y, A).")
    program.add_tensor_source("train", torch.zeros(2 * len(p)))
    return program.log_prob([f"same({2 * i}, {2 * i + 1})" for i in range(len(p))])


@pytest.fixture(scope="module", params=["one output", "several outputs", "evidence", "log_prob"])
def engine(request):
    """The same function as `direct`."""
    if request.param == "log_prob":
        return through_program
    if request.param == "several outputs":
        layer = Layer(SAME, DIGITS, {"same": [], "differ": [range(3)]}, log=True)
        return lambda p: layer(p)["same"]
    evidence = "0.5::other. evidence(other)." * (request.param == "evidence")
    return Layer(SAME + evidence, DIGITS, {"same": []}, log=True)


@pytest.fixture
def z():
    return torch.randn(4, 2, 3, dtype=torch.float64, generator=torch.Generator().manual_seed(0)).requires_grad_()


def slope(function, z, seeds=None, **options):
    values = function(z.softmax(-1))
    return grad(values, z, torch.ones_like(values) if seeds is None else seeds, **options)[0]


def test_a_second_derivative_is_refused_and_a_first_with_a_graph_is_right(engine, z):
    first = slope(engine, z, create_graph=True)
    assert_close(first, slope(direct, z))
    with pytest.raises(pyxlog.UnsupportedError, match="first derivatives"):
        grad(first.square().sum(), z)
    for twice in (torch.autograd.functional.hessian, lambda f, z: torch.autograd.functional.jvp(f, z, z)):
        with pytest.raises(pyxlog.UnsupportedError, match="first derivatives"):
            twice(lambda z: engine(z.softmax(-1)).sum(), z)


def test_backward_twice_needs_retain_graph(engine, z):
    total = engine(z.softmax(-1)).sum()
    total.backward(retain_graph=True)
    total.backward()
    assert_close(z.grad, 2 * slope(direct, z))
    with pytest.raises(RuntimeError, match="second time"):
        total.backward()


@pytest.mark.parametrize("seeds", [torch.tensor(2.0).expand(4), torch.arange(8.0)[::2], torch.zeros(4)])
def test_seeds_of_any_stride(engine, z, seeds):
    assert_close(slope(engine, z, seeds), slope(direct, z, seeds))


def test_a_result_may_be_changed_in_place(engine, z):
    assert_close(slope(lambda p: engine(p).mul_(3), z), 3 * slope(direct, z))


def test_outputs_are_tensors_of_their_own(z):
    results = Layer(SAME, DIGITS, {"same": [], "differ": [range(3)]})(z.softmax(-1))
    loss = results["same"].log().sum()
    results["differ"].view(-1).zero_()
    assert_close(grad(loss, z)[0], slope(direct, z))


def test_an_input_changed_in_place_is_noticed(engine, z):
    p = z.softmax(-1).clone()
    total = engine(p).sum()
    p.detach().fill_(1 / 3)
    with pytest.raises(RuntimeError, match="inplace"):
        total.backward()


def test_backward_reads_what_was_saved(engine, z):
    p = z.softmax(-1).clone()
    with torch.autograd.graph.saved_tensors_hooks(lambda saved: saved.detach().clone(), lambda saved: saved):
        total = engine(p).sum()
    p.detach().fill_(1 / 3)
    assert_close(grad(total, z)[0], slope(direct, z))


@pytest.mark.parametrize("reentrant", [False, True])
def test_checkpoints(engine, z, reentrant):
    checkpoint(engine, z.softmax(-1), use_reentrant=reentrant).sum().backward()
    assert_close(z.grad, slope(direct, z))


def test_backward_frees_the_inputs_with_no_collector(engine, z):
    p = z.softmax(-1).clone()
    storage = weakref.ref(p.untyped_storage())
    gc.disable()
    try:
        total = engine(p).sum()
        del p
        total.backward()
        assert storage() is None
    finally:
        gc.enable()


def test_two_forwards_before_one_backward_and_threads(engine, z):
    def both(function):
        return lambda p: function(p) * function(p.flip(0)[:1])

    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(lambda _: slope(both(engine), z), range(6)):
            assert_close(found, slope(both(direct), z))


def test_backward_uses_the_fact_probabilities_of_its_forward(z):
    p = z.softmax(-1)[0]
    program = program_of(p, more="0.5::noise. seen :- digit(0, 1). seen :- noise.")
    score = program.log_prob("seen")
    program.set_fact_probabilities({"noise": 0.9})
    assert_close(grad(score, z, retain_graph=True), grad((0.5 + 0.5 * p[0, 1]).log(), z))


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_modes_without_gradients(engine, z, mode):
    with mode():
        values = engine(z.softmax(-1))
    assert not values.requires_grad
    assert_close(values, direct(z.softmax(-1)))


def test_training_follows_inference_mode_and_is_refused_inside_it():
    program = pyxlog.Program.compile("t(0.5)::a. 0.5::b.")
    with torch.inference_mode():
        program.log_prob("a")
        program.set_fact_probabilities({"b": 0.2})
        for train in (program.forward_backward, program.train_epoch, lambda atom: program.fit([{atom: True}])):
            with pytest.raises(pyxlog.UnsupportedError, match="inference_mode"):
                train("a")
    with torch.no_grad():
        program.train_epoch(["a"])
    assert program.learned_probabilities()["a"] > 0.5


def test_half_precision_and_autocast():
    torch.manual_seed(0)
    layer = Layer("t(0.9)::sure. out(X) :- on(X), sure.", {"on": Independent(range(2))}, {"out": [range(2)]})
    model, x = nn.Sequential(nn.Linear(3, 2), nn.Sigmoid(), layer, nn.Linear(2, 1)), torch.randn(5, 3)

    def slopes(x):
        return [each.float() for each in grad(model(x).sum(), list(model.parameters()))]

    want = slopes(x)
    with torch.autocast("cpu", torch.bfloat16):
        assert model[:3](x).dtype == torch.float32
        assert_close(slopes(x), want, atol=0.03, rtol=0.03)
    model.bfloat16()
    assert_close(slopes(x.bfloat16()), want, atol=0.03, rtol=0.03)


@pytest.mark.parametrize(
    "transform",
    [
        lambda f, z: torch.func.grad(lambda z: f(z).sum())(z),
        lambda f, z: torch.func.vmap(f)(z[None]),
        lambda f, z: torch.func.jvp(f, (z,), (z,)),
        lambda f, z: torch.func.functionalize(f)(z),
    ],
)
def test_transforms_are_refused(engine, z, transform):
    with pytest.raises(pyxlog.UnsupportedError, match=r"torch\.func"):
        transform(lambda z: engine(z.softmax(-1)), z)


def test_batched_seeds_are_refused(engine, z):
    with pytest.raises(pyxlog.UnsupportedError, match="vectorize"):
        slope(engine, z, torch.eye(4, dtype=torch.float64), is_grads_batched=True)


def test_forward_mode_is_refused(engine, z):
    with forward_ad.dual_level(), pytest.raises(pyxlog.UnsupportedError, match="forward mode"):
        engine(forward_ad.make_dual(z, z.detach()).softmax(-1))


@pytest.mark.filterwarnings("ignore:Dynamo does not know")  # through_program also compiles its source
def test_compiled_code_calls_the_engine_between_its_graphs(engine, z):
    def step(z):
        total = engine(z.softmax(-1)).sum()
        total.backward()
        return total

    torch.compiler.reset()
    compiled = torch.compile(step, backend="eager")
    for scale in (1, 2):
        x = (scale * z).detach().requires_grad_()
        assert_close(compiled(x), direct(x.softmax(-1)).sum())
        assert_close(x.grad, slope(direct, x))


def test_export_is_refused(z):
    with pytest.raises(pyxlog.UnsupportedError, match="exported"):
        torch.export.export(Layer(SAME, DIGITS, {"same": []}), (z.detach().softmax(-1),))


def test_a_module_that_overrides_train_gets_its_mode_back_through_it():
    class Merging(nn.Softmax):
        merged = False

        def train(self, mode=True):
            self.merged = not mode
            return super().train(mode)

    net = nn.Sequential(Merging(1), nn.Dropout().eval())
    program_of(torch.zeros(1, 3), net).predict("digit(0, D)")
    assert (net[0].merged, net[0].training, net[1].training) == (False, True, False)


def test_a_plain_tensor_as_an_embedding_gets_its_gradient():
    program, table = pyxlog.Program.compile("nn(e, [X], E) :: embed(X, E)."), torch.zeros(2, 1, requires_grad=True)
    program.register_embedding("e", table)
    program.forward_embedding("e", [1, 1]).sum().backward()
    assert table.grad.tolist() == [[0], [2]]
    assert [id(each) for each in program.parameters()] == [id(table)]
