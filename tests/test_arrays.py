"""Arrays out of the engine, and tables into it."""

import gc
import pickle

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from torch.utils.dlpack import to_dlpack

import pyxlog

WANT = [0.25, 0.5]


@pytest.fixture
def prob():
    return pyxlog.Program.compile("0.25::a. 0.5::b. query(a). query(b).").evaluate().prob


def test_views_share_memory(prob):
    tensor = torch.from_dlpack(prob)
    assert tensor.data_ptr() == np.from_dlpack(prob).ctypes.data == np.asarray(prob).ctypes.data
    assert tensor.tolist() == prob.tolist() == list(prob) == pytest.approx(WANT)


def test_an_array_reads_like_a_sequence(prob):
    assert (len(prob), prob.shape, prob.dtype, prob.__dlpack_device__()) == (2, (2,), np.float64, (1, 0))
    assert type(prob[-1]) is float
    assert_allclose(prob[::-1], WANT[::-1])
    assert_allclose(pickle.loads(pickle.dumps(prob)), WANT)
    assert repr(prob) == "Array([0.25, 0.5 ], dtype=float64)"
    with pytest.raises(IndexError):
        prob[2]


@pytest.mark.parametrize(
    ("version", "name"), [(None, "dltensor"), ((0, 8), "dltensor"), ((1, 3), "dltensor_versioned")]
)
def test_a_capsule_has_the_version_asked_for_and_counts_as_a_user(prob, version, name):
    capsule = prob.__dlpack__(max_version=version)
    assert f'"{name}"' in repr(capsule)
    assert prob._shared.users == 2
    del capsule
    assert prob._shared.users == 1
    tensor = torch.from_dlpack(prob.__dlpack__(max_version=version))
    assert prob._shared.users == 2
    del tensor
    assert prob._shared.users == 1


def test_a_copy_is_separate_and_another_device_is_refused(prob):
    torch.from_dlpack(prob.__dlpack__(copy=True)).zero_()
    np.array(prob)[:] = 0
    assert prob.tolist() == pytest.approx(WANT)
    with pytest.raises(BufferError):
        prob.__dlpack__(dl_device=(2, 0))


def test_a_view_outlives_its_result_and_program():
    view = torch.from_dlpack(pyxlog.Program.compile("0.25::a. query(a).").evaluate().prob)
    gc.collect()
    for _ in range(500):  # enough garbage for Go to collect and reuse
        pyxlog.Program.compile("0.75::a. query(a).").evaluate()
    assert view.tolist() == pytest.approx([0.25])


def test_writing_to_a_result_does_not_reach_the_program():
    program = pyxlog.Program.compile("0.25::a. query(a).")
    torch.from_dlpack(program.evaluate().prob).zero_()
    assert program.evaluate()["a"] == pytest.approx(0.25)


EDGES = np.array([[1, 2], [2, 3], [5, 7]])
TABLES = {
    "rows": lambda: [(1, 2), (2, 3), (5, 7)],
    "generator of lists": lambda: (row for row in EDGES.tolist()),
    "NumPy scalars": lambda: [tuple(row) for row in EDGES],
    "mixed cells": lambda: [(1, "2"), (2.0, 3), (5, 7)],
    "matrix": lambda: EDGES,
    "Fortran order": lambda: np.asfortranarray(EDGES),
    "negative strides": lambda: EDGES[::-1, ::-1].copy()[::-1, ::-1],
    "big-endian": lambda: EDGES.astype(">i4"),
    "read-only": lambda: np.broadcast_to(EDGES, (3, 2)),
    "objects": lambda: EDGES.astype(object),
    "strided columns": lambda: [EDGES[:, 0], EDGES.astype(np.uint8)[:, 1]],
    "halves": lambda: [torch.tensor([1, 2, 5], dtype=torch.float16), torch.tensor([2, 3, 7], dtype=torch.bfloat16)],
    "offset tensor": lambda: torch.tensor([[9, 9, 9], [9, 1, 2], [9, 2, 3], [9, 5, 7]])[1:, 1:],
    "tensor in a graph": lambda: torch.tensor(EDGES, dtype=torch.float32, requires_grad=True),
    "raw capsules": lambda: [to_dlpack(torch.tensor(EDGES)[:, i]) for i in range(2)],
    "dict": lambda: {"a": [1, 2, 5], "b": EDGES[:, 1]},
}


@pytest.fixture(scope="module")
def linked():
    return pyxlog.Program.compile("pred edge(u32, u32). 0.5::up. link(A, B) :- up, edge(A, B). query(link(A, B)).")


@pytest.mark.parametrize("form", TABLES)
def test_a_table_in_any_form(linked, form):
    assert linked.evaluate(inputs={"edge": TABLES[form]()}).atoms == ["link(1, 2)", "link(2, 3)", "link(5, 7)"]


def test_a_huge_broadcast_is_refused_before_it_is_copied(linked):
    with pytest.raises(MemoryError):
        linked.evaluate(inputs={"edge": np.broadcast_to(1, (2**31 - 1, 2))})


def used_capsule():
    capsule = to_dlpack(torch.tensor(EDGES))
    torch.from_dlpack(capsule)
    return capsule


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (lambda: [(1, 2), (3,)], "row 2"),
        (lambda: [(1, 2), (3, None)], "row 2"),
        (lambda: [(1, -2)], "-2"),
        (lambda: [(1, 2**70)], str(2**70)),
        (lambda: [np.arange(2), np.arange(3)], "3 rows"),
        (lambda: np.ma.masked_equal(EDGES, 3), "row 2"),
        (lambda: np.zeros((2, 2, 2)), "shape"),
        (lambda: torch.zeros(2, 2, dtype=torch.complex64), "real"),
        (lambda: 7, "int"),
        (used_capsule, "used"),
    ],
)
def test_a_wrong_table_is_refused(linked, table, cause):
    with pytest.raises(pyxlog.InputError, match=cause):
        linked.evaluate(inputs={"edge": table()})
