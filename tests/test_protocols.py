"""Our side of DLPack and of Arrow's C interfaces, against their headers and their rules."""

import ctypes
import datetime
import decimal
import gc
import importlib.util
import itertools
import subprocess
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from cuda_driver import contents
from pyarrow.cffi import ffi

import pyxlog
from pyxlog import LogicProgram
from pyxlog._call import call
from pyxlog._library import binding

CAPI = Path(__file__).parents[1] / "capi"

DLPACK = {
    "DLTensor": "data device.device_type device.device_id ndim dtype.code dtype.bits dtype.lanes shape strides "
    "byte_offset",
    "DLManagedTensor": "dl_tensor manager_ctx deleter",
    "DLManagedTensorVersioned": "version.major version.minor manager_ctx deleter flags dl_tensor",
}
ARROW = {
    "arrow_schema": "format name metadata flags n_children children dictionary release private_data",
    "arrow_array": "length null_count offset n_buffers n_children buffers children dictionary release private_data",
    "arrow_stream": "get_schema get_next get_last_error release private_data",
    "arrow_device_array": "array device_id device_type sync_event reserved",
}
CONSTANTS = "kDLCPU kDLCUDA kDLCUDAHost kDLInt kDLUInt kDLFloat kDLBfloat kDLBool"


def layout(folder, preamble):
    """Compiles a program that prints the size and place of each field, and the constants."""
    figures = CONSTANTS.split()
    for struct, fields in (DLPACK | ARROW).items():
        figures.append(f"sizeof({struct})")
        figures += [f"offsetof({struct}, {f}) * 1000 + sizeof((({struct} *)0)->{f})" for f in fields.split()]
    prints = "".join(f'printf("%s %ld\\n", "{figure}", (long)({figure}));' for figure in figures)
    source = f"#include <stdio.h>\n{preamble}\nint main(void) {{ {prints} }}"
    subprocess.run(["cc", "-Werror", "-xc", "-", "-o", folder / "layout"], input=source, text=True, check=True)
    return subprocess.check_output(folder / "layout", text=True).splitlines()


def test_our_structs_are_those_of_the_headers(tmp_path):
    dlpack = Path(importlib.util.find_spec("torch").origin).parent / "include/ATen/dlpack.h"
    names = zip(ARROW, ["ArrowSchema", "ArrowArray", "ArrowArrayStream", "ArrowDeviceArray"], strict=True)
    theirs = [f'#include "{header}"' for header in (dlpack, CAPI / "xlog.h", f"{pa.get_include()}/arrow/c/abi.h")]
    theirs += [f"typedef struct {name} {ours};" for ours, name in names]
    theirs += ['_Static_assert(ARROW_DEVICE_CPU == kDLCPU && ARROW_DEVICE_CUDA == kDLCUDA, "");']
    theirs += [f'_Static_assert(DLPACK_FLAG_BITMASK_IS_COPIED == {IS_COPIED}, "");']
    assert layout(tmp_path, f'#include "{CAPI}/arrow.h"') == layout(tmp_path, "\n".join(theirs))


IS_COPIED = 2
ROWS = LogicProgram.compile("pred p(n: i64, s: symbol, b: bool). p(1, a, true). p(2, b, false). ?- p(N, S, B).")
PAIRS = LogicProgram.compile("pred p(a: i64, b: i64). ?- p(A, B).")


def managed(capsule):
    return binding().ffi.cast("DLManagedTensorVersioned *", contents(capsule, b"dltensor_versioned"))


def pairs(table):
    return PAIRS.evaluate({"p": table}).queries[0].rows()


@pytest.mark.parametrize("copy", [None, False, True])
def test_an_export_says_whether_it_is_a_copy(copy):
    column = ROWS.evaluate().queries[0].tensors[0]
    capsule = column.__dlpack__(max_version=(1, 2), dl_device=(1, 0), copy=copy)
    tensor = managed(capsule).dl_tensor
    assert (managed(capsule).version.major, managed(capsule).flags) == (1, IS_COPIED if copy else 0)
    assert (tensor.data == column._tensor.data) == (not copy)
    assert (tensor.ndim, tensor.shape[0], tensor.byte_offset) == (1, 2, 0)


def test_an_empty_export_has_no_address():
    capsule = PAIRS.evaluate().queries[0].tensors[0].__dlpack__(max_version=(1, 0))
    assert not managed(capsule).dl_tensor.data and managed(capsule).dl_tensor.strides


@pytest.mark.parametrize("stream", [0, 1, 7])
def test_the_host_has_no_stream(stream):
    with pytest.raises(ValueError, match="stream"):
        ROWS.evaluate().queries[0].tensors[0].__dlpack__(stream=stream)


def test_writing_to_an_answer_reaches_neither_its_input_nor_its_session():
    given, session = np.array([[1, 2]]), PAIRS.session()
    session.put_relation("p", [given[:, 0].copy(), given[:, 1].copy()])
    for answer in (lambda: PAIRS.evaluate({"p": given}), session.evaluate):
        column = answer().queries[0].tensors[0]
        ctypes.memset(np.asarray(column).ctypes.data, 0, 8)
        assert answer().queries[0].rows() == [(1, 2)]


class Producer:
    """Has nothing but the protocol, and lets a test change the tensor."""

    def __init__(self, array, change=lambda managed: None):
        self._array, self._change = array, change

    def __dlpack_device__(self):
        return 1, 0

    def __dlpack__(self, *, max_version=None, stream=None):
        assert stream is None
        self._change(managed(capsule := self._array.__dlpack__(max_version=max_version)))
        return capsule


def with_an_offset(managed):
    tensor, ffi = managed.dl_tensor, binding().ffi
    tensor.data, tensor.byte_offset, tensor.strides = ffi.cast("char *", tensor.data) - 256, 256, ffi.NULL


def test_any_producer_is_read():
    rows = np.array([[1, 2], [3, 4]])
    unaligned = np.frombuffer(b"\0" + rows.T.tobytes(), rows.dtype, offset=1).reshape(2, 2)
    for table in (Producer(rows), [*map(Producer, rows.T)], Producer(rows, with_an_offset), list(unaligned)):
        assert pairs(table) == [(1, 2), (3, 4)]
    with pytest.raises(pyxlog.InputError, match="DLPack 1"):
        pairs(Producer(rows, lambda managed: setattr(managed.version, "major", 2)))
    with pytest.raises(pyxlog.InputError, match="shape"):
        pairs(np.array(5))


def test_an_empty_tensor_may_have_any_address():
    def nowhere(managed):
        managed.dl_tensor.data, managed.dl_tensor.byte_offset = binding().ffi.NULL, 8

    for _ in range(200):  # so that a stack grows while it holds the address
        assert pairs(Producer(np.zeros((0, 2), np.int64), nowhere)) == []


def test_copies_of_an_input_are_bounded():
    small = LogicProgram.compile("pred p(a: i64, b: i64). ?- p(0, 0).", memory_mb=1)
    with pytest.raises(pyxlog.ResourceExhaustedError, match="budget"):
        small.evaluate({"p": np.zeros((10**6, 2), np.int64)})
    with pytest.raises(pyxlog.ResourceExhaustedError, match="broadcast"):
        pairs(np.broadcast_to(1, (2**25, 100)))


NUMBERS, WORDS, LISTS = (
    [5, 1, 4, 2, 3] * 3,
    ["ann", "", "a much longer name", "bo", "é"] * 3,
    [[1, 2], [3, 4], [5, 6]] * 5,
)
READABLE = [
    *(("i64", pa.array(NUMBERS, kind)) for kind in ("int8", "uint16", "int32", "uint64")),
    *(("f64", pa.array(NUMBERS).cast(kind)) for kind in (pa.float32(), pa.float64(), pa.decimal128(22, 2))),
    ("f64", pa.array(np.array(NUMBERS, "f2"))),
    ("bool", pa.array([n > 2 for n in NUMBERS])),
    *(("symbol", pa.array(WORDS, kind)) for kind in (pa.string(), pa.large_string(), pa.string_view())),
    ("symbol", pa.array(WORDS).dictionary_encode()),
    ("symbol", pc.run_end_encode(pa.array(sorted(WORDS)))),
    *(
        ("term", pa.array(LISTS, kind(pa.int32())))
        for kind in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)
    ),
    ("term", pa.array(LISTS, pa.list_(pa.int8(), 2))),
]
PARTS = [pa.array(NUMBERS), pa.array(WORDS)]
UNREADABLE = [
    pa.nulls(15),
    pa.array([None, 1, 2] * 5),
    pa.array([b""] * 15, pa.binary(0)),
    pa.array([b"abc"] * 15, pa.binary(3)),
    pa.array([datetime.datetime(2020, 1, 1)] * 15),
    pa.array([decimal.Decimal(1)] * 15, pa.decimal256(40)),
    pa.array([pa.MonthDayNano([1, 2, 3])] * 15),
    pa.array([[("k", 1)]] * 15, pa.map_(pa.string(), pa.int8())),
    pa.StructArray.from_arrays(PARTS, "xy"),
    pa.UnionArray.from_sparse(pa.array([0, 1, 1] * 5, pa.int8()), PARTS),
    pa.UnionArray.from_dense(pa.array([0, 1, 1] * 5, pa.int8()), pa.array(range(15), pa.int32()), PARTS),
]


class Stream:
    """Lets a test change each array of a table's stream, as another producer might have made it."""

    def __init__(self, table, change):
        self._table, self._change = table, change

    def __arrow_c_stream__(self, requested_schema=None):
        capsule = self._table.__arrow_c_stream__()
        stream = ffi.cast("struct ArrowArrayStream *", contents(capsule, b"arrow_array_stream"))
        get_next = stream.get_next

        @ffi.callback("int(struct ArrowArrayStream *, struct ArrowArray *)")
        def changed(stream, batch):
            status, arrays = get_next(stream, batch), [batch] * bool(batch.release)
            for array in arrays:
                arrays += [*(array.children[i] for i in range(array.n_children)), *filter(None, [array.dictionary])]
                self._change(array)
            return status

        stream.get_next = self._callback = changed
        return capsule


def uncounted(array):
    array.null_count = -1


def without_empty_buffers(address):
    def change(array):
        for i in range(array.n_buffers * (array.length == 0)):
            array.buffers[i] = ffi.cast("void *", address)

    return change


def in_parts(*columns):
    """Batches with offsets, in their columns and in themselves, and an empty one."""
    rows = pa.StructArray.from_arrays(
        [column[1:] for column in (pa.array(range(15)), *columns)], "abc"[: 1 + len(columns)]
    )
    return pa.chunked_array([rows[:2], rows[5:5], rows[8:]]), [1, 2, *range(9, 15)]


CHANGES = [lambda array: None, uncounted, without_empty_buffers(0), without_empty_buffers(8)]


@pytest.mark.parametrize(("kind", "column"), READABLE, ids=[str(column.type) for _, column in READABLE])
def test_arrow_columns_are_read_with_their_offsets(kind, column):
    program, (table, kept) = LogicProgram.compile(f"pred p(a: i64, b: {kind}). ?- p(A, B)."), in_parts(column)
    for change in CHANGES:
        rows = program.evaluate({"p": Stream(table, change)}).queries[0].rows()
        assert rows == [(row, column[row].as_py()) for row in kept]


@pytest.mark.parametrize("column", UNREADABLE, ids=[str(column.type) for column in UNREADABLE])
def test_an_arrow_column_of_any_type_may_stand_by(column):
    table, kept = in_parts(pa.array(NUMBERS), column)
    for change in CHANGES:
        assert pairs(Stream(table, change)) == [(row, NUMBERS[row]) for row in kept]


@pytest.mark.parametrize("field", ["n_buffers", "n_children", "length", "buffer"])
def test_a_malformed_arrow_array_is_refused_and_released(field):
    def spoil(array):
        if field == "buffer" and array.n_buffers > 1:
            array.buffers[1] = ffi.NULL
        elif field != "buffer" and (field != "n_children" or array.n_children):
            setattr(array, field, -1 if field == "length" else 0)

    gc.collect()
    before = pa.total_allocated_bytes()
    with pytest.raises(pyxlog.InputError, match="cannot be read"):
        pairs(Stream(pa.table({"a": [1], "b": ["2"]}), spoil))
    gc.collect()
    assert field == "n_children" or pa.total_allocated_bytes() == before  # PyArrow finds the children by that count


def test_an_endless_or_failing_stream():
    batch = pa.record_batch({"a": [1], "b": [2]})
    with pytest.raises(pyxlog.CancelledError, match="time limit"):
        PAIRS.evaluate({"p": pa.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch))}, timeout=0.05)
    with pytest.raises(pyxlog.InputError, match="division"):
        pairs(pa.RecordBatchReader.from_batches(batch.schema, (1 / n and batch for n in (1, 0))))


def test_an_exported_stream_follows_the_rules():
    gc.collect()
    before = call("census", quick=True)["arrays"]
    capsule = ROWS.evaluate().queries[0].__arrow_c_stream__()
    stream = ffi.cast("struct ArrowArrayStream *", contents(capsule, b"arrow_array_stream"))
    schemas, arrays = ffi.new("struct ArrowSchema[2]"), ffi.new("struct ArrowArray[4]")
    assert [stream.get_schema(stream, schemas + i) for i in range(2)] == [0, 0]
    assert [stream.get_next(stream, arrays + i) for i in range(3)] == [0, 0, 0]
    assert [bool(arrays[i].release) for i in range(3)] == [True, False, False]
    stream.release(stream)
    assert not stream.release
    arrays[3], arrays[0].children[1].release = arrays[0].children[1][0], ffi.NULL  # moves a child out
    arrays[0].release(arrays)
    assert not arrays[0].release
    first, second = (pa.Schema._import_from_c(int(ffi.cast("uintptr_t", schemas + i))) for i in range(2))
    moved = pa.Array._import_from_c(int(ffi.cast("uintptr_t", arrays + 3)), first.types[1])
    assert first == second and moved.to_pylist() == ["a", "b"]
    del moved
    assert call("census", quick=True)["arrays"] == before


def test_arrow_exchanges_leave_nothing_in_the_c_heap():
    class Figures(ctypes.Structure):
        _fields_ = (("words", ctypes.c_int * 10),)

    def in_use_after(rounds):
        for _ in range(rounds):
            call("arrow_import", quick=True, stream=answer.__arrow_c_stream__())
            answer.__arrow_c_device_array__()
        return ctypes.CFUNCTYPE(Figures)(("mallinfo", ctypes.CDLL(None)))().words[7]

    answer = ROWS.evaluate().queries[0]
    before = in_use_after(200)
    assert in_use_after(1000) - before < 64 * 1000


@pytest.mark.parametrize("limit", [None, 0])
def test_exports_are_valid(limit):
    answer = ROWS.evaluate(limit=limit).queries[0]
    schema, array = answer.__arrow_c_device_array__()
    device = ffi.cast("struct ArrowDeviceArray *", contents(array, b"arrow_device_array"))
    assert (device.device_type, device.device_id, device.sync_event) == (1, -1, ffi.NULL)
    for rows in (answer.to_arrow(), pa.RecordBatch._import_from_c_device_capsule(schema, array)):
        rows.validate(full=True)
        assert [tuple(row.values()) for row in rows.to_pylist()] == answer.rows()


def test_a_requested_schema_must_have_the_answers_columns():
    answer = ROWS.evaluate().queries[0]
    wanted = pa.schema({"N": pa.int8(), "S": pa.string(), "B": pa.bool_()})
    assert pa.table(answer, schema=wanted).schema == wanted
    for export in (answer.__arrow_c_stream__, answer.__arrow_c_device_array__):
        with pytest.raises(ValueError, match="2 columns"):
            export(wanted.remove(0).__arrow_c_schema__())
