"""pandas, Polars, PyArrow and DuckDB, in and out."""

import datetime
import decimal
import gc
import sys

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pyxlog

PEOPLE = "pred p(name: symbol, age: u32). ?- p(Name, Age)."
CELLS = {"note": [None, 1.5], "Age": [41, 7], "name": ["a name of over twelve bytes", "007"]}
ROWS = [("007", 7), ("a name of over twelve bytes", 41)]


def answer(source, table):
    return pyxlog.LogicProgram.compile(source).evaluate({"p": table}).queries[0]


def column(kind, table):
    return [row[0] for row in answer(f"pred p({kind}). ?- p(X).", table).rows()]


FRAMES = {
    "pyarrow": lambda: pa.table(CELLS),
    "batch": lambda: pa.record_batch(CELLS),
    "reader": lambda: pa.table(CELLS).to_reader(max_chunksize=1),
    "sliced": lambda: pa.concat_tables([pa.table(CELLS)] * 2).combine_chunks().slice(1, 2),
    "struct": lambda: pa.concat_arrays([pa.record_batch(CELLS).to_struct_array()] * 2).slice(1, 2),
    "pandas": lambda: pd.DataFrame(CELLS, index=[5, 3]),
    "indexed": lambda: pd.DataFrame(CELLS).set_index("name"),
    "categorical": lambda: pd.DataFrame(CELLS).astype({"name": "category", "Age": "Int16"}),
    "polars": lambda: pl.DataFrame(CELLS),
    "polars categorical": lambda: pl.DataFrame(CELLS).with_columns(pl.col("name").cast(pl.Categorical)),
    "duckdb": lambda: duckdb.from_arrow(pa.table(CELLS)).project("name, Age::hugeint as age, now() as at"),
    "result": lambda: answer(PEOPLE, ROWS),
    "series": lambda: [pl.Series(CELLS["name"]), pd.Series(CELLS["Age"])],
}


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
def test_frames_are_read_by_column_name(make):
    assert answer(PEOPLE, make()).rows() == ROWS


def test_pandas_needs_no_pyarrow(monkeypatch):
    frame = pd.DataFrame({"age": CELLS["Age"], "name": pd.Series(CELLS["name"], dtype=object)})
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert answer(PEOPLE, frame).rows() == ROWS


@pytest.mark.parametrize(
    ("kind", "cells", "want"),
    [
        ("i64", pa.array([3, -1], pa.int8()), [-1, 3]),
        ("u32", pa.chunked_array([[1.0], [], [2.0]], pa.float64()), [1, 2]),
        ("u32", pl.Series([2, 1]), [1, 2]),
        ("u32", pd.Series([2, 1], index=[9, 8]), [1, 2]),
        ("u32", pa.array([5, 5, 6]).dictionary_encode(), [5, 6]),
        ("f32", pa.array(np.array([0.5], np.float16)), [0.5]),
        ("f64", pa.array([decimal.Decimal("-0.025"), decimal.Decimal("1.234")]), [-0.025, 1.234]),
        ("bool", pa.array([False] * 9 + [True]).slice(9), [True]),
        ("symbol", pa.array([datetime.date(2020, 2, 29)]), ["2020-02-29"]),
        ("symbol", pa.array([b"x"], pa.large_binary()), ["x"]),
        ("list<symbol>", pa.array([["a b", "1"], []]), [[], ["a b", "1"]]),
        ("term", pa.array([[[1.0], [2.5]]]), [[[1.0], [2.5]]]),
        ("term", pd.Series([1, "f(x)"]), [1, "f(x)"]),
    ],
)
def test_types(kind, cells, want):
    assert column(kind, cells) == want


@pytest.mark.parametrize(
    "table",
    [
        pa.concat_tables([pa.table({"x": [1.0, 2.0]}), pa.table({"x": pa.array([None], pa.float64())})]),
        pl.DataFrame({"x": [1.0, 2.0, None]}),
        pd.DataFrame({"x": [1.0, 2.0, np.nan]}),
        pa.table({"x": pa.DictionaryArray.from_arrays([0, 0, 1], ["1", None])}),
    ],
)
def test_a_null_names_its_row_and_column(table):
    with pytest.raises(pyxlog.InputError, match="row 3, column x of the input for p: the value is null"):
        column("x: f64", table)


@pytest.mark.parametrize("series", [pa.array, pl.Series, pd.Series])
def test_a_null_in_a_list_of_columns_is_no_nan(series):
    with pytest.raises(pyxlog.InputError, match="row 2"):
        column("f64", [series([1.0, None])])


def test_what_cannot_be_read():
    with pytest.raises(pyxlog.InputError, match=r"timestamp.*\n.*cast"):
        column("symbol", pa.array([datetime.datetime(2020, 1, 1)]))
    with pytest.raises(pyxlog.InputError, match=r"row 2, .* -1 does not fit u32"):
        column("u32", pa.array([1, -1]))
    for misfit in (pa.array([["a"]]), pa.array([1])):
        with pytest.raises(pyxlog.InputError, match="row 1"):
            column("list<u32>", misfit)
    assert repr(column("list<f64>", pa.array([[1]]))) == "[[1.0]]"

    def batches():
        yield pa.record_batch({"x": [1]})
        raise OSError("the disk is gone")

    with pytest.raises(pyxlog.InputError, match="the disk is gone"):
        column("u32", pa.RecordBatchReader.from_batches(pa.schema({"x": pa.int64()}), batches()))


def test_an_input_is_let_go():
    gc.collect()
    before = pa.total_allocated_bytes()
    table = pa.table({"name": pa.array(["a", "b"] * 500).dictionary_encode(), "age": pa.array(range(1000))})
    assert answer(PEOPLE, table).num_rows == 1000
    del table
    assert pa.total_allocated_bytes() == before


def test_probabilities_and_undeclared_types():
    links = pl.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "prob": [0.5, 0.25]})
    program = pyxlog.Program.compile("far(X, Z) :- link(X, Y), link(Y, Z). query(far(x, z)).", inputs={"link": links})
    assert program.evaluate(inputs={"link": links})["far(x, z)"] == pytest.approx(0.125)


def test_results_leave_in_every_library():
    source = """pred p(u64, i32, f32, bool, symbol, term).
        p(18446744073709551615, -1, 0.5, true, "=b", [1, f(x)]). p(1, 2, 3, false, a, 4).
        ?- p(A, B, C, D, E, F)."""
    result = pyxlog.LogicProgram.compile(source).evaluate().queries[0]
    want = [(1, 2, 3.0, False, "a", "4"), (2**64 - 1, -1, 0.5, True, "=b", "[1, f(x)]")]
    table = result.to_arrow()
    table.validate(full=True)
    text = pa.dictionary(pa.int32(), pa.string())
    assert table.schema.types == [pa.uint64(), pa.int32(), pa.float32(), pa.bool_(), text, text]
    assert [tuple(row.values()) for row in table.to_pylist()] == want
    assert list(result.to_pandas().itertuples(index=False)) == want
    assert result.to_polars().rows() == want
    assert duckdb.sql("select * from result").fetchall() == want


def test_a_shown_symbol_stays_text():
    result = answer("pred p(symbol). ?- p(X).", ["\x1b[2J<b>"])
    assert "\x1b" not in repr(result)
    assert "<b>" not in result._repr_html_()


def test_results_without_rows_or_columns():
    empty, holds = pyxlog.LogicProgram.compile(PEOPLE + "?- p(a, 1).").evaluate().queries
    assert empty.to_arrow().shape == empty.to_pandas().shape == empty.to_polars().shape == (0, 2)
    assert holds.to_arrow().to_pydict() == holds.to_pandas().to_dict("list") == {"holds": [False]}


def test_numbers_are_shared_and_outlive_their_result():
    result = answer("pred p(i64). ?- p(X).", np.arange(100_000))
    address = np.from_dlpack(result.tensors[0]).ctypes.data
    table = result.to_arrow()
    assert table["X"].chunk(0).buffers()[1].address == address
    assert result.to_pandas()["X"].to_numpy().ctypes.data == address
    del result
    for _ in range(20):  # enough garbage for the engine to collect
        answer("pred p(i64). ?- p(X).", np.full(500_000, -1))
    assert np.array_equal(table["X"], np.arange(100_000))
