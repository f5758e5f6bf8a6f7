"""What concerns GPUs and can be tested without one, or with a real one."""

import ctypes.util
import json
import subprocess
import sys

import pyarrow
import pytest
import torch

import pyxlog
from pyxlog import _outputs

ADDITION = """nn(net, [X], Y, [0, 1, 2]) :: digit(X, Y). total(A, B, S) :- digit(A, X), digit(B, Y), S is X + Y.
0.4::noisy(). evidence(noisy(), true)."""
QUERIES = ["total(0, 1, 2)", ("total(1, 2, 3)", False), ("total(2, 3, 1)", 0.25)]


@pytest.mark.skipif(bool(ctypes.util.find_library("cuda")), reason="this machine has a driver")
def test_asking_for_cuda_says_what_is_missing():
    with pytest.raises(pyxlog.XlogError, match=r"no NVIDIA driver|no CUDA kernels") as caught:
        pyxlog.Program.compile("0.5::a().", device="cuda")
    assert caught.value.code == "DEVICE"


@pytest.mark.parametrize("name", ["gpu", "cuda:", "cuda:-1", "cuda:x", "mps"])
def test_an_unknown_device_is_refused(name):
    with pytest.raises(pyxlog.XlogError, match="there is no device"):
        pyxlog.Program.compile("0.5::a().", device=name)


def test_the_doctor():
    report = json.loads(subprocess.check_output([sys.executable, "-m", "pyxlog", "doctor", "--output", "json"]))
    assert report["version"] == pyxlog.__version__
    assert ("no_cuda" in report) == (len(report["devices"]) == 1)
    assert report["devices"][0]["name"] == "cpu" and {"name": "gradients"} in report["devices"][0]["tests"]


def test_an_arrow_device_array_on_the_host():
    source = "pred p(f32, symbol, bool). p(0.5, pear, true). p(2.0, fig, false). ?- p(N, S, B). ?- p(0.5, _, _)."
    rows, holds = pyxlog.LogicProgram.compile(source).evaluate().queries
    for answer in (rows, holds):
        batch = pyarrow.RecordBatch._import_from_c_device_capsule(*answer.__arrow_c_device_array__())
        batch.validate(full=True)
        assert batch.to_pydict() == answer.to_arrow().to_pydict()


def train(engine, place):
    """Returns the losses and gradients of both kinds of step."""
    torch.manual_seed(0)
    net, program = torch.nn.Linear(4, 3).to(place), pyxlog.Program.compile(ADDITION, device=engine)
    program.register_network("net", net, output="logits")
    program.add_tensor_source("train", torch.randn(4, 4).to(place))
    scores = program.log_prob(QUERIES)
    scores.sum().backward()
    losses = [program.forward_backward(query) for query in ("total(0, 3, 2)", "total(1, 1, 2)")]
    return [*scores.tolist(), *losses, program.nll_loss_batch(QUERIES), *net.weight.grad.flatten().tolist()]


def test_a_step_in_tensors_agrees_with_one_in_arrays(monkeypatch):
    want = train("cpu", "cpu")
    monkeypatch.setattr(_outputs, "is_on", lambda tensor, engine: True)  # as if the host were the engine's GPU
    assert train("cpu", "cpu") == pytest.approx(want, abs=1e-6)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a real GPU")
@pytest.mark.parametrize(("engine", "place"), [("cuda", "cuda"), ("cuda", "cpu"), ("cpu", "cuda")])
def test_training_on_a_real_gpu(engine, place):
    assert train(engine, place) == pytest.approx(train("cpu", "cpu"), abs=1e-4)
