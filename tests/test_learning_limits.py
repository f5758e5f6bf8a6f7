"""A time limit, Ctrl-C and the memory budget reach every learner, and a failed fit leaves no trace."""

import _thread
import itertools
import signal
import threading

import numpy as np
import pytest
import torch

import pyxlog
from pyxlog import ilp
from pyxlog.events import Detector, RuleLearner, WeightedRuleLearner

LINE = "".join(f"next({i}, {i + 1}). " for i in range(9)) + "pred two(i64, i64). "
LEARNABLE = LINE + "learnable(W) :: two(X, Y) :- left(X, Z), right(Z, Y)."
NEURAL = LEARNABLE + "next(9, 0). nn(net, [E], L, [0, 1]) :: kind(E, L)."
EXAMPLES = [(0, 0), (1, 1)], [(2, 0), (3, 1)]  # which no rule fits
PERCEPTION = {"networks": {"net": torch.nn.Linear(1, 2)}, "features": torch.zeros(10, 1), "output": "logits"}
ROWS = np.arange(400)
TABLE = {"time": ROWS, "a": ROWS % 2, "x": ROWS % 5, "label": ROWS % 10 == 9}


def mask(train):
    return lambda n, **limit: train(LEARNABLE, "W", *EXAMPLES, ilp.TrainConfig(max_attempts=n), **limit)


def credit(train):
    return lambda n, **limit: train(NEURAL, "W", *EXAMPLES, ilp.CreditConfig(steps=n), **PERCEPTION, **limit)


def weights(n, **limit):
    source, config = LINE + "trainable_rule(r) :: two(X, Y) :- next(X, Y).", ilp.NeuroSymbolicTrainingConfig(steps=n)
    return ilp.train_neurosymbolic_program(source, examples=["two(0, 1)"], config=config, **limit)


def detector(n, **limit):
    detectors = {"d": Detector(torch.nn.Linear(1, 1), ["x"])}
    return RuleLearner(detectors=detectors, detector_steps=n, permutations=0, **limit).fit(TABLE)


ROUTES = {
    "train_only": mask(ilp.train_only),
    "train_and_promote": mask(ilp.train_and_promote),
    "train_engine_mode": credit(ilp.train_engine_mode),
    "kfold_select": credit(ilp.kfold_select),
    "trainable rules": weights,
    "a detector": detector,
    "permutations": lambda n, **limit: RuleLearner(permutations=min(n, 10**6), **limit).fit(TABLE),
    "weighted clauses": lambda n, **limit: WeightedRuleLearner(steps=n, permutations=0, **limit).fit(TABLE),
    "constraints": lambda n, **limit: pyxlog.solve_joint([[0.0]], itertools.repeat(((), ()), n), **limit),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_time_limit_and_ctrl_c_stop_every_learner(route):
    job = ROUTES[route]
    assert job(1)
    with pytest.raises(pyxlog.CancelledError, match="time limit"):
        job(10**12, timeout=0.05)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.05, _thread.interrupt_main)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            job(10**12, timeout=60)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert job(1)


@pytest.mark.parametrize("train", [ilp.train_only, ilp.train_engine_mode])
def test_the_budget_covers_what_python_makes_of_the_covers(train):
    # Each candidate covers all the stated examples, which costs the engine a bit and training some hundred bytes.
    stated = "".join(f"h({i}, {i}). " for i in range(4000)) + "".join(f"r{i}(-1, {-2 - i}). " for i in range(500))
    source = stated + "learnable(W) :: h(X, Y) :- slot(X, Y)."
    positives = [(i, i) for i in range(4000)] + [(-1, -2 - i) for i in range(500)]
    with pytest.raises(pyxlog.ResourceExhaustedError, match="training needs"):
        train(pyxlog.Program.compile(source, memory_mb=64), "W", positives)


def test_a_fit_that_fails_changes_nothing():
    learner = WeightedRuleLearner(permutations=0, steps=10**12, timeout=0.2)
    with pytest.raises(pyxlog.CancelledError):
        learner.fit(TABLE)
    assert not hasattr(learner, "theory_")
    theory = learner.set_params(steps=100, timeout=None).fit(TABLE).theory_
    with pytest.raises(pyxlog.CancelledError):
        learner.set_params(steps=10**12, timeout=0.2).fit(TABLE)
    assert learner.theory_ is theory


def test_a_detector_trains_when_doubles_are_the_default():
    torch.set_default_dtype(torch.float64)
    try:
        assert detector(1).theory_.detectors["d"].network.weight.dtype == torch.float64
    finally:
        torch.set_default_dtype(torch.float32)
