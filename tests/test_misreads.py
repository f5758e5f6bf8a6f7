"""Nothing that a caller passes or writes is changed or passed over in silence."""

import math

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pyxlog
from pyxlog import LogicProgram, Program


def test_unusual_cells_are_read_or_refused_with_a_code():
    lists = LogicProgram.compile("pred e(term). ?- e(X).")
    cells = [["a\r\b\f", "\\r"], [np.int64(1)], np.arange(2)]
    rows = lists.evaluate({"e": [(cell,) for cell in cells]}).queries[0].rows()
    assert rows == [([0, 1],), ([1],), (cells[0],)]
    floats = LogicProgram.compile("pred e(f64). ?- e(X).")
    assert floats.evaluate({"e": [np.array([0.5], np.longdouble)]}).queries[0].rows() == [(0.5,)]


@pytest.mark.parametrize("count", [0, 1, 200_000])
def test_any_symbols_come_back_as_they_went_in(count):
    symbols = [*["", "ÿ", "a\0b", "\ufffd", "😀"][: 5 * count], *(f"symbol {i}" for i in range(count))]
    answer = pyxlog.LogicProgram.compile("pred n(symbol). ?- n(X).").evaluate({"n": symbols}).queries[0]
    assert answer.dictionaries == [sorted(symbols)]
    assert answer.rows() == [(symbol,) for symbol in sorted(symbols)]


def test_texts_that_are_not_unicode_are_refused_rather_than_merged():
    with pytest.raises(pyxlog.InputError, match="row 2 of the input n holds a lone surrogate"):
        pyxlog.LogicProgram.compile("pred n(symbol). ?- n(X).").evaluate({"n": ["a", "caf\udce9", "caf\udce8"]})


def test_a_list_of_tensors_with_no_axis_is_one_column():
    torch = pytest.importorskip("torch")
    answer = LogicProgram.compile("pred n(i64). ?- n(X).").evaluate({"n": list(torch.arange(2))}).queries[0]
    assert answer.rows() == [(0,), (1,)]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_the_queries_of_a_data_frame_are_its_rows_and_not_the_names_of_its_columns(frame):
    program = pyxlog.Program.compile("0.5::a. 0.25::b. 0.125::c.")
    assert program.log_prob(frame({"a": ["b", "c"]})).exp().tolist() == pytest.approx([0.25, 0.125])
    with_targets = frame({"a": ["b", "c"], "b": [True, False]})
    assert program.log_prob(with_targets).exp().tolist() == pytest.approx([0.25, 0.875])


def test_a_question_for_the_other_kind_of_program_is_not_passed_over_in_silence():
    with pytest.warns(pyxlog.XlogWarning, match=r"query\(atom\)"):
        assert len(Program.compile("0.5::a. ?- a.").evaluate()) == 0


def test_a_tensor_keeps_a_sign_that_is_not_in_its_memory():
    torch = pytest.importorskip("torch")
    negated = torch.tensor([1 + 2j]).conj().imag
    assert LogicProgram.compile("pred e(f32). ?- e(X).").evaluate({"e": [negated]}).queries[0].rows() == [(-2.0,)]


def test_a_float_in_a_list_stays_a_float():
    source = 't([X, "Infinity"]) :- X is 1.0 / 0.0. ?- t(L).'
    assert LogicProgram.compile(source).evaluate().queries[0].rows() == [([math.inf, "Infinity"],)]


@pytest.mark.parametrize(
    "rule", ["trainable_rule(r, weight=0.0) :: p(X, Y) :- e(X, Y).", "learnable(W) :: p(X, Y) :- b(X, Z), c(Z, Y)."]
)
def test_rules_that_only_learning_reads_get_a_warning(rule):
    source = f"pred p(i64, i64). e(1, 2). {rule} ?- p(1, 2). query(p(1, 2))."
    logic = LogicProgram.compile(source)
    for answer in (logic.evaluate, logic.session().evaluate, Program.compile(source).evaluate):
        with pytest.warns(pyxlog.XlogWarning, match="play no part"):
            answer()
