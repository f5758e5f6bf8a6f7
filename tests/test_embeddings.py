"""Embeddings, symbols and named sources as the inputs of networks."""

import pytest
import torch

import pyxlog
from pyxlog import Program

LINKS = """
    nn(entity, [X], E) :: embed(X, E).
    nn(near, [A, B], Y, [yes]) :: close(A, B, Y).
    link(X, Y) :- embed(X, A), embed(Y, B), close(A, B, yes).
"""
NAMES = ["ann", "bob", "Eve Z"]


def linked(table, source=LINKS, **options):
    program = Program.compile(source)
    program.register_embedding("entity", table, **options)
    program.register_network("near", lambda a, b: (a * b.flip(1) * torch.tensor([1, 2])).sum(1), output="logits")
    return program


def chance(table, a, b):
    return (table[a, 0] * table[b, 1] + 2 * table[a, 1] * table[b, 0]).sigmoid()


def test_look_up_by_id_and_symbol():
    module = torch.nn.Embedding(3, 2)
    program = linked(module, symbols=NAMES)
    assert torch.equal(program.forward_embedding("entity", ["Eve Z", 0]), module.weight[[2, 0]])
    assert torch.equal(program.forward_embedding("entity", "bob"), module.weight[1])
    assert program.forward_embedding("entity", torch.tensor([[0, 1]])).shape == (1, 2, 2)
    assert program.forward_embedding("entity", []).shape == (0, 2)
    assert program.forward_embedding("entity", [1]).requires_grad
    assert not linked(module, trainable=False).forward_embedding("entity", [1]).requires_grad
    for key, message in [(3, "id 3 is outside"), (-1, "id -1"), ("zed", "no symbol 'zed'"), (1.5, "neither")]:
        with pytest.raises(pyxlog.InputError, match=message):
            program.forward_embedding("entity", [key])


def test_unlisted_symbols_take_rows_that_the_state_remembers():
    table = torch.randn(2, 2)
    program, other = linked(table), linked(torch.zeros(2, 2))
    assert torch.equal(program.forward_embedding("entity", ["b", "a", "b"]), table[[0, 1, 0]])
    other.load_state_dict(program.state_dict())
    assert torch.equal(other.forward_embedding("entity", "a"), table[1])
    with pytest.raises(pyxlog.InputError, match="no row left"):
        program.forward_embedding("entity", "c")


def test_embeddings_feed_a_network_and_goals_share_a_grounding():
    table = torch.nn.Parameter(torch.randn(3, 2))
    program = linked(table, symbols=NAMES)
    goals = {"link(ann, bob)": (0, 1), 'link("Eve Z", ann)': (2, 0), "link(2, 1)": (2, 1), "link(1, 0)": (1, 0)}
    got, want = program.log_prob(list(goals)), torch.stack([chance(table, *pair) for pair in goals.values()]).log()
    torch.testing.assert_close(got, want)
    torch.testing.assert_close(torch.autograd.grad(got.sum(), table), torch.autograd.grad(want.sum(), table))
    assert program.neural_cache_stats()["misses"] == 2
    assert program.log_prob("close(entity(2), entity(ann), yes)").exp().item() == pytest.approx(
        chance(table, 2, 0).item()
    )
    assert program.predict("link(bob, 2)") == {"link(bob, 2)": pytest.approx(chance(table, 1, 2).item())}


@pytest.mark.parametrize("trainable", [True, False])
def test_they_learn_through_rules(trainable):
    table = torch.tensor([[0.1, 0.2], [0.3, -0.1], [0.2, 0.2]])
    rules = LINKS + 'knows(ann, bob). knows("Eve Z", ann). hop(X, Z) :- knows(X, Y), link(Y, Z).'
    program, start = linked(table, rules, symbols=NAMES, trainable=trainable), table.clone()
    before = program.nll_loss("hop(ann, ann)")
    assert before == pytest.approx(-chance(table, 1, 0).log().item())
    program.forward_backward("hop(ann, ann)")
    program.optimizer_step()
    assert (program.nll_loss("hop(ann, ann)") < before) == trainable == bool(list(program.parameters()))
    assert torch.equal(table[2], start[2])


def test_symbols_alone_and_in_lists():
    program = Program.compile("""
        nn(net, [X], Y, [0, 1]) :: bit(X, Y).
        ones([], 0).
        ones([H | T], N) :- bit(H, B), ones(T, M), N is B + M.
    """)
    program.register_network("net", lambda rows: rows)
    program.add_tensor_source("named", {"a": torch.tensor([0.9, 0.1]), "b": [0.5, 0.5], 7: [0.8, 0.2]})
    goals = ["bit(a, 1)", "bit(b, 1)", "ones([a, b, 7], 3)", "ones([a, a], 2)", "ones([7, b], 0)"]
    assert program.log_prob(goals).exp().tolist() == pytest.approx([0.1, 0.5, 0.01, 0.1, 0.4])
    assert program.predict("ones([a, b], 2)") == {"ones([a, b], 2)": pytest.approx(0.05)}
    with pytest.raises(pyxlog.InputError, match="nothing for the symbol 'c'"):
        program.log_prob("ones([c], 1)")


def test_a_source_for_each_network_and_place():
    program = Program.compile("nn(f, [X], Y, [t]) :: f(X, Y). nn(g, [X, Z], Y, [t]) :: g(X, Z, Y).")
    for name, values in {"active": [0.1, 0.2], "left": [0.3, 0.4], "right": [0.5, 0.6]}.items():
        program.add_tensor_source(name, torch.tensor(values))
    program.register_network("f", lambda x: x, source="left")
    program.register_network("g", lambda x, z: x * z, source=[None, "right"])
    goals = ["f(1, t)", "g(1, 0, t)", "f(right(1), t)", "f(0, t)", "f(right(0), t)"]
    assert program.log_prob(goals).exp().tolist() == pytest.approx([0.4, 0.1, 0.6, 0.3, 0.5])
    with pytest.raises(pyxlog.InputError, match="no tensor source 'up'"):
        program.log_prob("f(up(1), t)")
    with pytest.raises(pyxlog.InputError, match="2 inputs and 1 sources"):
        program.register_network("g", lambda x, z: x, source=["left"])


def test_bad_registrations():
    program = Program.compile(LINKS)
    for attempt, message in [
        (lambda: program.register_embedding("near", torch.eye(2)), "declares no embedding 'near'"),
        (lambda: program.register_network("entity", torch.nn.Linear(2, 2)), "as an embedding"),
        (lambda: program.register_embedding("entity", torch.ones(3)), r"shape \[3\]"),
        (lambda: program.register_embedding("entity", torch.eye(2), symbols=NAMES), "2 rows and 3 symbols"),
        (lambda: program.forward_embedding("entity", [0]), "not registered"),
    ]:
        with pytest.raises(pyxlog.InputError, match=message):
            attempt()
