"""Networks inside recursion, negation, aggregates and lists, against sums over all labellings; and data loaders."""

import itertools

import pytest
import torch
from torch.utils.data import DataLoader, Dataset

import pyxlog
from pyxlog import Program

NETWORK = "nn(net, [X], Y, [0, 1, 2]) :: label(X, Y). item(0). item(1). item(2). item(3).\n"
CYCLE = """
    edge(0, 1). edge(1, 2). edge(2, 0). edge(2, 3). edge(0, 3).
    step(X, Y) :- edge(X, Y), label(X, A), label(Y, B), A <= B.
    reach(X, Y) :- step(X, Y).
    reach(X, Z) :- reach(X, Y), step(Y, Z).
"""
LISTS = """
    total([], 0).
    total([H | T], S) :- label(H, A), total(T, R), S is A + R.
    some(L, Y) :- member(X, L), label(X, Y).
"""
CASES = {
    "recursion": (CYCLE, "reach(1, 3)", lambda w: w[1] <= w[2] <= w[3]),
    "cycle": (CYCLE, "reach(0, 0)", lambda w: w[0] == w[1] == w[2]),
    "negation": (
        "odd :- item(X), label(X, 1). calm(X) :- label(X, 0), not odd.",
        "calm(2)",
        lambda w: w[2] == 0 and 1 not in w,
    ),
    "count": ("twos(count(X)) :- item(X), label(X, 2).", "twos(2)", lambda w: w.count(2) == 2),
    "sum": ("all(sum(Y)) :- item(X), label(X, Y).", "all(5)", lambda w: sum(w) == 5),
    "max": ("top(max(Y)) :- item(X), label(X, Y).", "top(1)", lambda w: max(w) == 1),
    "list": (LISTS, "total([3, 1, 3], 4)", lambda w: 2 * w[3] + w[1] == 4),
    "member": (LISTS, "some([2, 0], 1), not some([0, 1], 2)", lambda w: 1 in (w[2], w[0]) and 2 not in w[:2]),
    "two predicates": (
        "nn(net, [X], Y, [a, b, c]) :: letter(X, Y). both(X, Z) :- label(X, 1), letter(X, b), letter(Z, a).",
        "both(3, 1)",
        lambda w: w[3] == 1 and w[1] == 0,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_values_and_gradients(case):
    rules, goal, holds = CASES[case]
    scores = torch.randn(4, 3, dtype=torch.float64, requires_grad=True)
    program = Program.compile(NETWORK + rules)
    program.register_network("net", lambda rows: rows, output="logits")
    program.add_tensor_source("scores", scores)
    worlds = torch.tensor([w for w in itertools.product(range(3), repeat=4) if holds(w)])
    got, want = program.log_prob(goal), scores.softmax(1)[range(4), worlds].prod(1).sum().log()
    torch.testing.assert_close(got, want)
    torch.testing.assert_close(torch.autograd.grad(got, scores), torch.autograd.grad(want, scores))


class Images(Dataset):
    def __len__(self):
        return 3

    def __getitem__(self, i):
        return torch.eye(3)[i], i


class Labels(Dataset):
    def __len__(self):
        return 9

    def __getitem__(self, i):
        return f"label({i // 3}, {i % 3})", float(i // 3 == i % 3)


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
@pytest.mark.parametrize("workers", [None, 0, 1])
def test_data_sets_and_loaders_of_queries(workers):
    net = torch.nn.Linear(3, 3)
    program = Program.compile(NETWORK)
    program.register_network("net", net, torch.optim.Adam(net.parameters(), lr=0.3), output="logits")
    program.add_tensor_source("images", Images())
    queries = Labels() if workers is None else DataLoader(Labels(), 2, shuffle=True, num_workers=workers)
    history = pyxlog.train_model(program, queries, epochs=3, **({"batch_size": 2} if workers is None else {}))
    assert len(history.batch_losses) == 3 * 5
    assert net(torch.eye(3)).argmax(1).tolist() == [0, 1, 2]


def test_a_layer_behind_a_loader_with_a_worker():
    layer = pyxlog.Layer("up(Y) :- x(X), Y is X + 1.", {"x": pyxlog.Choice(range(3))}, {"up": [range(4)]})
    for images, labels in DataLoader(Images(), 2, num_workers=1):
        assert torch.equal(layer(images).argmax(1), labels + 1)
