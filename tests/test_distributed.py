"""Two gloo processes on the loopback interface must train as one does. Run as a script, this file is one of them."""

import datetime
import os
import subprocess
import sys
from pathlib import Path

import pytest
import torch
import torch.distributed as dist

import pyxlog

SOURCE = """
nn(digit_net, [X], Y, [0, 1, 2]) :: digit(X, Y).
nn(rare_net, [X], Y, [yes, no]) :: rare(X, Y).
nn(entity, [X], E) :: embed(X, E).
nn(near, [A], Y, [yes, no]) :: liked(A, Y).
t(0.3)::slip.
total(X, Y, S) :- digit(X, A), digit(Y, B), S is A + B, not slip.
total(X, Y, 0) :- digit(X, _), digit(Y, _), slip.
likes(X) :- embed(X, A), liked(A, yes).
"""
# In batches of 5, the shares are 3 and 2, and the last batch leaves one process with nothing.
QUERIES = [f"total({i}, {i + 1}, {i % 5})" for i in range(7)]
QUERIES += ["rare(0, yes)", "likes(ann)", ("likes(bo)", False), ("likes(cy)", 0.3)]


def train(seed, queries=QUERIES):
    images = torch.randn(8, 4, generator=torch.Generator().manual_seed(0), dtype=torch.float64)
    torch.manual_seed(seed)
    program = pyxlog.Program.compile(SOURCE)
    for name, labels in (("digit_net", 3), ("rare_net", 2), ("near", 2)):
        net = torch.nn.Linear(4, labels).double()
        optimizer = torch.optim.SGD(net.parameters(), 0.1, momentum=0.9, weight_decay=0.01)  # moves on a zero gradient
        program.register_network(name, net, optimizer, output="logits")
    program.register_embedding("entity", torch.nn.Embedding(4, 4, sparse=True).double())
    program.add_tensor_source("images", images)
    history = pyxlog.train_model_tensor(program, queries, 3, 5, max_grad_norm=0.7, val_queries=["likes(di)", *QUERIES])
    return program.state_dict(), history.batch_losses, history.epoch_losses, history.val_losses


def train_layer(wrap, share):
    torch.manual_seed(0)
    layer = pyxlog.Layer(
        "t(0.8)::works. total(S) :- digit(0, A), digit(1, B), S is A + B, works.",
        inputs={"digit": pyxlog.Choice(range(2), range(3))},
        outputs={"total": [range(5)]},
        log=True,
    )
    model = torch.nn.Sequential(torch.nn.Linear(4, 3), torch.nn.Softmax(-1), layer).double()
    images, sums = torch.randn(6, 2, 4, dtype=torch.float64), torch.arange(6) % 5
    wrapped, optimizer = wrap(model), torch.optim.SGD(model.parameters(), 0.5)
    for _ in range(3):
        optimizer.zero_grad()
        torch.nn.functional.nll_loss(wrapped(images[share]), sums[share]).backward()
        optimizer.step()
    return model.state_dict()


def failure(queries):
    with pytest.raises(pyxlog.XlogError) as caught:
        train(0, queries)
    return caught.value.message


def member(rank, folder):
    store = f"file://{folder}/rendezvous"
    dist.init_process_group("gloo", store, datetime.timedelta(seconds=120), world_size=2, rank=rank)
    report = {
        "different": failure(QUERIES[rank:]),
        "one fails": failure(["total(0, 99, 1)"]),
        "program": train(seed=rank),  # the first process's start, and its order, must prevail
        "layer": train_layer(torch.nn.parallel.DistributedDataParallel, slice(rank, None, 2)),
    }
    torch.save(report, folder / f"{rank}.pt")
    dist.destroy_process_group()


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gloo")
    settings = {"GLOO_SOCKET_IFNAME": "lo", "OMP_NUM_THREADS": "1", "PYTHONPATH": str(Path(pyxlog.__file__).parents[1])}
    members = [subprocess.Popen([sys.executable, __file__, rank, folder], env=os.environ | settings) for rank in "01"]
    try:
        assert [each.wait(300) for each in members] == [0, 0]
    finally:
        for each in members:
            each.kill()
    return [torch.load(folder / f"{rank}.pt") for rank in range(2)]


def test_two_processes_train_a_program_as_one_does(reports):
    torch.testing.assert_close(reports[0]["program"], train(seed=0), rtol=1e-9, atol=1e-11)
    torch.testing.assert_close(reports[1]["program"], reports[0]["program"], rtol=0, atol=0)


def test_a_layer_works_inside_distributed_data_parallel(reports):
    for report in reports:
        torch.testing.assert_close(report["layer"], train_layer(lambda model: model, slice(None)))


def test_a_failure_stops_every_process(reports):
    assert [report["different"] for report in reports] == ["the processes were given different queries"] * 2
    assert "index 99 is outside" in reports[0]["one fails"]
    assert reports[1]["one fails"] == "training failed in another process"


def test_asking_for_processes_that_were_never_started():
    with pytest.raises(pyxlog.InputError, match="has not been started"):
        pyxlog.train_model_tensor(pyxlog.Program.compile("t(0.5)::a."), ["a"], distributed=True)


if __name__ == "__main__":
    member(int(sys.argv[1]), Path(sys.argv[2]))
