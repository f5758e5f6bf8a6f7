"""Tensors on the emulated GPU, in and out."""

import struct

import numpy as np
import pytest
from cuda_driver import EMULATED, WHY_SKIPPED, ArrowDeviceArray, Gpu, Tensor, consume, contents, cu, tally

import pyxlog
from pyxlog._call import call
from pyxlog._library import binding

pytestmark = pytest.mark.skipif(not EMULATED, reason=WHY_SKIPPED)

CLOSURE = """pred edge(a: u32, b: u32).
reach(X, Y) :- edge(X, Y). reach(X, Z) :- reach(X, Y), edge(Y, Z). ?- reach(X, Y)."""
PAIRS = np.array([(i, i + 1) for i in range(20)])
REACHED = [(i, j) for i in range(21) for j in range(i + 1, 21)]


@pytest.fixture(scope="module")
def gpu():
    return Gpu()


def compiled(source, device="cuda"):
    return pyxlog.LogicProgram.compile(source, device=device)


def moved(before, key):
    return tally()[key] - before[key]


@pytest.mark.parametrize("device", ["cuda", "cpu"])
def test_every_form_of_table(gpu, device):
    program = compiled(CLOSURE, device)
    a, b = (Tensor(gpu, PAIRS[::-1, i]) for i in range(2))
    for table in (Tensor(gpu, PAIRS), [a, b], {"b": b, "a": a}, [a, PAIRS[::-1, 1]], [a.__dlpack__(stream=1), b]):
        assert program.evaluate({"edge": table}).queries[0].rows() == REACHED


def test_rows_never_cross_the_bus(gpu):
    rows = 20_000
    program = compiled("pred p(u32, f64). q(X, Y) :- p(X, Y), X > 0. ?- q(X, Y).")
    keys = np.arange(rows)[::-1].copy()
    table, before = [Tensor(gpu, keys), Tensor(gpu, keys / 2)], tally()
    answer = program.evaluate({"p": table}).queries[0]
    again = program.evaluate({"p": answer}).queries[0]
    stats = program.host_transfer_stats()
    assert stats["dtoh_bytes"] == moved(before, "downloaded_bytes") < rows
    assert stats["htod_bytes"] == moved(before, "uploaded_bytes") < rows
    _capsule, tensor = consume(gpu, again.tensors[0])
    assert (tuple(tensor.device), tensor.code, tensor.bits, tensor.shape[0]) == ((2, 0), 1, 32, rows - 1)
    assert gpu.words(tensor.data, rows - 1) == list(range(1, rows))
    assert again.to_arrow().column(1).to_pylist() == [i / 2 for i in range(1, rows)]
    program.reset_host_transfer_stats()
    assert set(program.host_transfer_stats().values()) == {0}


EDGES = [0, 1, -1, 2, 0.5, -0.0, 255, 2**24 + 1, 2**31, -(2**31), -(2**31) - 1, 2**32, 2**53 + 1, 2**63, -(2**63)]
EDGES += [2**64 - 1, 2**64, 1e300, 6e-8, np.inf, np.nan]


@pytest.mark.parametrize("kind", ["u32", "u64", "i32", "i64", "f32", "f64", "bool"])
def test_values_fit_as_they_do_on_the_host(gpu, kind):
    source = f"pred p({kind}). ?- p(X)."
    on_host, on_gpu = compiled(source, "cpu"), compiled(source)

    def outcome(program, column):
        try:
            return repr(program.evaluate({"p": [column]}).queries[0].rows())
        except pyxlog.XlogError as error:
            return str(error)

    for dtype in map(np.dtype, ["i1", "u2", "i4", "i8", "u8", "f2", "f4", "f8", "?"]):
        whole = dtype.kind in "iu"
        for value in EDGES:
            if not whole or (isinstance(value, int) and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max):
                with np.errstate(over="ignore"):
                    column = np.array([value if whole else float(value)]).astype(dtype)
                assert outcome(on_gpu, Tensor(gpu, column)) == outcome(on_host, column), (dtype, value)


def test_a_session_copies_what_it_is_given(gpu):
    with compiled(CLOSURE).session() as session:
        edges = Tensor(gpu, PAIRS)
        session.put_relation("edge", edges)
        gpu.free(edges.address)
        session.delete_relation("edge", Tensor(gpu, PAIRS[1:]))
        session.insert_relation("edge", Tensor(gpu, PAIRS[1:2]))
        assert session.evaluate().queries[0].rows() == [(0, 1), (0, 2), (1, 2)]
        assert session.export_relation("edge").tensors[1].__dlpack_device__() == (2, 0)


def test_memory_outlasts_a_consumers_queued_work_and_is_then_freed(gpu):
    target, before = gpu.allocate(4 * len(REACHED)), tally()
    capsule, tensor = consume(gpu, compiled(CLOSURE).evaluate({"edge": PAIRS}).queries[0].tensors[1])
    cu("MemcpyDtoDAsync_v2", target, tensor.data, 4 * len(REACHED), gpu.stream)
    del capsule, tensor
    assert moved(before, "live") <= 0
    for _ in range(5):  # which reuses the memory
        compiled(CLOSURE).evaluate({"edge": PAIRS + 100})
    assert gpu.words(target, len(REACHED)) == [j for _, j in REACHED]


def test_copies(gpu):
    column = compiled("p(3). p(4). ?- p(X).").evaluate().queries[0].tensors[0]
    (_shared, original), (_copied, copy) = consume(gpu, column), consume(gpu, column, copy=True)
    assert original.data != copy.data and gpu.download(copy.data, 8) == gpu.download(original.data, 8)
    _on_host, tensor = consume(gpu, column, dl_device=(1, 0))
    assert tuple(tensor.device) == (1, 0)
    assert column.tolist() == np.asarray(column).tolist() == [3, 4]
    with pytest.raises(BufferError):
        column.__dlpack__(dl_device=(1, 0), copy=False)
    with pytest.raises(ValueError, match="stream"):
        column.__dlpack__(stream=0)
    for options, is_copied in (({}, 0), ({"copy": True}, 2), ({"dl_device": (1, 0)}, 2)):
        capsule = column.__dlpack__(max_version=(1, 0), **options)
        assert (
            binding().ffi.cast("DLManagedTensorVersioned *", contents(capsule, b"dltensor_versioned")).flags
            == is_copied
        )


def test_tensors_that_would_fault_are_refused(gpu):
    program, crooked = compiled(CLOSURE), Tensor(gpu, PAIRS)
    crooked.managed.byte_offset = 2
    with pytest.raises(ValueError, match="not aligned"):
        program.evaluate({"edge": crooked})
    with pytest.raises(RuntimeError, match="no device cuda:1"):
        program.evaluate({"edge": Tensor(gpu, PAIRS, ordinal=1)})


def test_arrow_device_array(gpu):
    source = "pred p(i64, symbol, bool). p(7, pear, true). p(8, fig, false). p(9, pear, true). ?- p(N, S, B)."
    answer, before = compiled(source).evaluate().queries[0], tally()
    _schema, capsule = answer.__arrow_c_device_array__()
    batch = ArrowDeviceArray.from_address(contents(capsule, b"arrow_device_array"))
    assert (batch.device_type, batch.device_id, batch.event, batch.array.length) == (2, 0, None, 3)
    numbers, symbols, truths = (batch.array.children[i].contents for i in range(batch.array.n_children))
    _shared, tensor = consume(gpu, answer.tensors[0])
    assert numbers.buffers[1] == tensor.data
    assert struct.unpack("3q", gpu.download(numbers.buffers[1], 24)) == (7, 8, 9)
    assert gpu.words(symbols.buffers[1], 3) == [1, 0, 1]
    words = symbols.dictionary.contents
    assert (gpu.words(words.buffers[1], 3), gpu.download(words.buffers[2], 7)) == ([0, 3, 7], b"figpear")
    assert gpu.download(truths.buffers[1], 1) == b"\5"
    del capsule
    assert moved(before, "live") <= 0


def test_arrow_export_of_numbers_copies_nothing(gpu):
    answer = compiled(CLOSURE).evaluate({"edge": PAIRS}).queries[0]
    before = tally()
    _schema, capsule = answer.__arrow_c_device_array__()
    assert moved(before, "downloads") == moved(before, "uploads") == 0
    del answer
    batch = ArrowDeviceArray.from_address(contents(capsule, b"arrow_device_array")).array
    assert gpu.words(batch.children[0].contents.buffers[1], batch.length) == [i for i, _ in REACHED]


def test_a_training_step_leaves_its_numbers_on_the_gpu(gpu):
    source = "nn(net, [X], Y, [0, 1]) :: digit(X, Y). total(A, B, S) :- digit(A, X), digit(B, Y), S is X + Y."
    program = pyxlog.Program.compile(source, device="cuda")
    batch = call("batch_prepare", program=program._handle, goals=["total(0, 1, 1)"])["batch"]

    def step(weights, **options):
        values, gradient = Tensor(gpu, np.array(weights, "f4"), **options), Tensor(gpu, np.zeros((2, 2), "f4"))
        scores, seeds = Tensor(gpu, np.zeros(1)), Tensor(gpu, np.ones(1))
        outputs, before = [{"values": values, "gradient": gradient}], tally()
        call("batch_evaluate", batch=batch, outputs=outputs, log_values=scores, seeds=seeds)
        assert moved(before, "downloaded_bytes") == 8
        return np.frombuffer(scores.read()), np.frombuffer(gradient.read(), "f4")

    scores, gradient = step([[0.2, 0.8], [0.5, 0.5]])
    assert scores == pytest.approx([np.log(0.5)]) and gradient == pytest.approx([1, 1, 1.6, 0.4])
    with pytest.raises(ValueError, match="NaN is not a probability"):
        step([[0.2, np.nan], [0.5, 0.5]])
    with pytest.raises(RuntimeError, match="a tensor is on cuda:1, and the program on cuda:0"):
        step([[0.2, 0.8], [0.5, 0.5]], ordinal=1)
