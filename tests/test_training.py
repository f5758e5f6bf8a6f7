"""The training loop and its steps, on noisy one-hot pictures of the digits 0 to 2."""

import copy
import itertools
import sys

import pytest
import torch
from pytest import approx
from test_networks import ADDITION, direct
from torch import nn
from torch.testing import assert_close
from torch.utils.data import DataLoader, IterableDataset

import pyxlog

LABELS = torch.arange(60) % 3
IMAGES = torch.eye(3)[LABELS] + 0.1 * torch.randn(60, 3, generator=torch.Generator().manual_seed(0))
CASES = [(i, j, int(LABELS[i] + LABELS[j])) for i, j in itertools.combinations(range(60), 2)][::17]
QUERIES = [f"add{case}" for case in CASES]


def learner(lr=0.5, schedule=lambda _: None, more=""):
    torch.manual_seed(0)
    net = nn.Sequential(nn.Linear(3, 3), nn.Softmax(1))
    optimizer = torch.optim.SGD(net.parameters(), lr)
    program = pyxlog.Program.compile(ADDITION + more)
    program.register_network("net", net, optimizer, schedule(optimizer))
    program.add_tensor_source("train", IMAGES)
    return program, net, optimizer


def direct_loss(net, cases):
    return -torch.stack([direct(net(IMAGES), *case) for case in cases]).log().mean()


def test_digits_are_learnt_from_sums():
    program, net, _ = learner()
    history = pyxlog.train_model_tensor(program, iter(QUERIES), epochs=6, batch_size=10)
    assert torch.equal(net(IMAGES).argmax(1), LABELS)
    assert history.epoch_losses[-1] < history.epoch_losses[0] / 3
    assert (len(history.epoch_times), len(history.batch_losses), history.stopped_early) == (6, 66, False)
    assert pyxlog.train_model is pyxlog.train_model_tensor


@pytest.mark.parametrize("max_grad_norm", [None, 0.01])
def test_an_epoch_is_the_loop_written_in_pytorch(max_grad_norm):
    program, net, _ = learner()
    twin = copy.deepcopy(net)
    optimizer, losses = torch.optim.SGD(twin.parameters(), 0.5), []
    for cases in (CASES[:8], CASES[8:11]):
        optimizer.zero_grad()
        losses.append(direct_loss(twin, cases))
        losses[-1].backward()
        nn.utils.clip_grad_norm_(twin.parameters(), max_grad_norm or 1e9)
        optimizer.step()
    history = pyxlog.train_model(program, QUERIES[:11], 1, 8, shuffle=False, max_grad_norm=max_grad_norm)
    assert_close(net.state_dict(), twin.state_dict())
    assert history.batch_losses == approx([loss.item() for loss in losses], rel=1e-5)
    assert history.epoch_losses == approx([(8 * losses[0] + 3 * losses[1]).item() / 11], rel=1e-5)


CARRYING = [(f"add({{a}}, {{b}}, {total})", {"a": IMAGES[i], "b": IMAGES[j]}) for i, j, total in CASES]


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
@pytest.mark.parametrize(("target", "workers"), [((), 1), ((0.9,), 0)])
def test_a_loader_carries_the_images(target, workers):
    indexed = [(query, *target) if target else query for query in QUERIES]
    want = pyxlog.train_model(learner()[0], indexed, 2, 8, shuffle=False, val_queries=indexed)
    program = learner()[0]
    program.add_tensor_source("train", torch.zeros(1, 3))
    loader = DataLoader([(goal, *target, inputs) for goal, inputs in CARRYING], 8, num_workers=workers)
    got = pyxlog.train_model(program, loader, 2, val_queries=loader)
    assert got.batch_losses + got.val_losses == approx(want.batch_losses + want.val_losses, rel=1e-4)


def test_a_loader_is_read_as_training_goes():
    program, net, _ = learner()
    events = []

    class Stream(IterableDataset):
        def __iter__(self):
            for query in CARRYING[:4]:
                events.append("read")
                yield query

    net.register_forward_hook(lambda *_: events.append("run"))
    pyxlog.train_model(program, DataLoader(Stream(), 2), 2, progress=True)
    assert events == ["read", "read", "run"] * 4


def test_queries_carry_inputs_wherever_they_are_taken():
    program, net, _ = learner()
    want = program.log_prob(QUERIES[:5])
    assert_close(program.log_prob(next(iter(DataLoader(CARRYING, 5)))), want)
    assert_close(program.log_prob(CARRYING[0]), want[0])
    assert program.forward_backward(CARRYING[0], False) == approx(program.nll_loss((QUERIES[0], False)))
    p = net(IMAGES)[0]
    assert_close(program.log_prob(("add({a}, {a}, 2)", {"a": IMAGES[0]})), p[1].log())
    assert_close(program.log_prob(("add({a}, train(0), 0)", {"a": IMAGES[0]})), 2 * p[0].log())


@pytest.mark.parametrize(
    ("goal", "cause"), [("add({a}, {c}, 2)", "no input 'c'"), ("add(0, 1, 2)", "none"), ("add({a}, 1, 2)", "index 1")]
)
def test_a_query_that_misuses_its_inputs(goal, cause):
    with pytest.raises(pyxlog.InputError, match=cause):
        learner()[0].log_prob((goal, {"a": IMAGES[0]}))


def test_training_warns_of_the_rules_that_it_leaves_out():
    rule = "trainable_rule(guess) :: sure(X) :- digit(X, 1)."
    program = learner(more=rule)[0]
    for ask in (program.log_prob, program.train_epoch):
        with pytest.warns(pyxlog.XlogWarning, match="trainable_rule"):
            ask(QUERIES[:1])
    with pytest.warns(pyxlog.XlogWarning, match="trainable_rule"):
        pyxlog.Layer(rule, {"digit": pyxlog.Choice([0], range(3))}, {"sure": [[0]]})


@pytest.mark.parametrize("stage", ["forward", "backward", "step", "validation"])
def test_ctrl_c_in_any_part_of_a_step_leaves_the_program_usable(stage):
    def interrupt(*_):
        if (stage == "validation") != net.training:
            raise KeyboardInterrupt

    program, net, optimizer = learner(lr=0)
    hooks = {"backward": net[0].weight.register_hook, "step": optimizer.register_step_pre_hook}
    program.set_train_mode(stage == "validation")
    with hooks.get(stage, net.register_forward_hook)(interrupt), pytest.raises(KeyboardInterrupt):
        pyxlog.train_model(program, QUERIES, val_queries=QUERIES)
    assert net.training == (stage == "validation") and torch.is_grad_enabled()
    program.set_lr("net", 0.5)
    assert program.train_epoch(QUERIES) == learner()[0].train_epoch(QUERIES)


def test_a_seed_fixes_the_order():
    first, again, other = (pyxlog.train_model(learner()[0], QUERIES, 2, seed=s).batch_losses for s in (1, 1, 2))
    assert first == again != other


def test_training_stops_when_validation_stops_improving():
    contrary = [(query, False) for query in QUERIES]
    history = pyxlog.train_model(learner()[0], QUERIES, 20, 8, val_queries=contrary, patience=2)
    assert history.stopped_early
    assert len(history.epoch_losses) == len(history.val_losses) == 3
    assert "stopped early" in repr(history)


def test_schedulers_step_after_each_epoch():
    program, _, _ = learner(1, lambda optimizer: torch.optim.lr_scheduler.ExponentialLR(optimizer, 0.5))
    pyxlog.train_model(program, QUERIES, 3)
    assert program.get_lr("net") == 0.125
    program, _, _ = learner(1, lambda optimizer: torch.optim.lr_scheduler.ReduceLROnPlateau(optimizer, "max", 0.5, 0))
    pyxlog.train_model(program, QUERIES, 2)
    assert program.get_lr("net") == 0.5


def test_the_lower_level_steps():
    program, net, _ = learner()
    want = direct_loss(net, CASES[:1])
    (gradient,) = torch.autograd.grad(want, net[0].weight)
    assert program.nll_loss(QUERIES[0]) == approx(want.item(), rel=1e-5)
    assert program.evaluate_loss(QUERIES, 7) == approx(direct_loss(net, CASES).item(), rel=1e-5)
    assert program.nll_loss_batch(QUERIES[:2]) == approx(2 * direct_loss(net, CASES[:2]).item(), rel=1e-5)
    assert net[0].weight.grad is None

    with torch.no_grad():
        assert program.forward_backward(QUERIES[0]) == approx(want.item(), rel=1e-5)
    assert_close(program.forward_backward_tensor(QUERIES[0]), want)
    assert_close(net[0].weight.grad, 2 * gradient)

    before = net[0].weight.detach().clone()
    program.set_lr("net", 0.25)
    program.optimizer_step()
    assert_close(net[0].weight, before - 0.5 * gradient)
    program.zero_grad()
    assert net[0].weight.grad is None
    assert program.forward_backward(QUERIES[0], expected=False) == approx(program.nll_loss((QUERIES[0], False)))


def test_a_shared_optimizer_steps_once():
    program, net, optimizer = learner(more="nn(other, [X], Y, [a, b, c]) :: letter(X, Y).")
    program.register_network("other", net, optimizer)
    before = net[0].weight.detach().clone()
    program.forward_backward("digit(0, 1), letter(1, b)")
    program.optimizer_step()
    assert_close(net[0].weight, before - 0.5 * net[0].weight.grad)


def test_training_sets_the_mode_and_puts_it_back():
    program, net, _ = learner()
    modes = set()
    net.register_forward_hook(lambda module, *_: modes.add(module.training))
    program.set_train_mode(False)
    program.train_epoch(QUERIES)
    assert (modes, net.training) == ({True}, False)


def test_progress_and_plot(capsys, tmp_path):
    pyxlog.train_model(learner()[0], QUERIES, 2)
    assert capsys.readouterr().err == ""
    history = pyxlog.train_model(learner()[0], QUERIES, 2, val_queries=QUERIES, progress=True)
    assert f"loss {history.epoch_losses[-1]:.4f}" in capsys.readouterr().err
    lines = history.plot(tmp_path / "loss.png").axes[0].lines
    assert [list(line.get_ydata()) for line in lines] == [
        history.batch_losses,
        history.epoch_losses,
        history.val_losses,
    ]
    assert (tmp_path / "loss.png").read_bytes().startswith(b"\x89PNG")


def test_one_time_limit_covers_the_whole_loop():
    with pytest.raises(pyxlog.CancelledError):
        pyxlog.train_model(learner()[0], QUERIES, 10**9, timeout=0.2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"queries": []}, "no queries"),
        ({"batch_size": 0}, "batch_size"),
        ({"epochs": -1}, "epochs"),
        ({"patience": 2}, "val_queries"),
        ({"max_grad_norm": 0}, "norm"),
    ],
)
def test_a_wrong_argument_is_named(options, cause):
    with pytest.raises(pyxlog.InputError, match=cause):
        pyxlog.train_model(learner()[0], **{"queries": QUERIES, **options})


def test_training_without_an_optimizer_is_an_error():
    program, net, _ = learner()
    program.register_network("net", net, None)
    with pytest.raises(pyxlog.InputError, match="optimizer"):
        pyxlog.train_model(program, QUERIES)


def test_training_runs_no_finalizer_that_could_swallow_ctrl_c():
    program, finalizers = learner()[0], []

    def watch(frame, event, _):
        if event == "call" and "pyxlog" in frame.f_globals.get("__name__", ""):
            finalizer = getattr(frame.f_locals.get("self"), "__del__", None)
            if getattr(finalizer, "__code__", None) is frame.f_code:
                finalizers.append(finalizer)

    sys.setprofile(watch)
    try:
        program.train_epoch(QUERIES)
    finally:
        sys.setprofile(None)
    assert not finalizers
