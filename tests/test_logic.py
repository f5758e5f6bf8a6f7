"""LogicProgram, its results and its sessions."""

from __future__ import annotations

import gc
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import pyxlog

RULES = """
pred edge(src: u32, dst: u32).
reach(X, Y) :- edge(X, Y).
reach(X, Z) :- reach(X, Y), edge(Y, Z).
"""
CLOSURE = RULES + "?- reach(X, Y)."
EDGES = [(2, 3), (1, 2)]
REACH = [(1, 2), (1, 3), (2, 3)]


def first(source: str, **options: Any) -> pyxlog.QueryResult:
    return pyxlog.LogicProgram.compile(source).evaluate(**options).queries[0]


def test_every_form_of_table(tmp_path: Path) -> None:
    path = tmp_path / "edge.csv"
    path.write_text("dst,src\n3,2\n2,1\n")
    matrix = np.array(EDGES, np.int16)
    program = pyxlog.LogicProgram.compile(CLOSURE)
    for table in (EDGES, matrix, [matrix[:, 0], matrix[:, 1]], path, str(path)):
        assert program.evaluate({"edge": table}).queries[0].rows() == REACH
    capsules = [column.__dlpack__() for column in matrix.T]
    assert program.evaluate(dlpack_inputs={"edge": capsules}).queries[0].rows() == REACH
    assert program.evaluate({"edge": []}).queries[0].rows() == []


def test_columns_are_shared_and_outlive_the_program() -> None:
    torch = pytest.importorskip("torch")
    answer = first("pred e(i64, f32). ?- e(A, B).", inputs={"e": [torch.tensor([2, 1]), torch.tensor([0.5, 1.5])]})
    assert (answer.relation_name, answer.columns, answer.num_rows) == ("e", ["A", "B"], 2)
    column, view = torch.from_dlpack(answer.tensors[0]), np.from_dlpack(answer.tensors[0])
    del answer
    gc.collect()
    assert column.tolist() == [1, 2]
    assert column.data_ptr() == view.ctypes.data


def test_cells_of_every_kind() -> None:
    answer = first(
        'pred r(u64, bool, symbol, list<i64>, term). r(18446744073709551615, true, "a b", [1], f(x)).'
        "?- r(A, B, C, D, E)."
    )
    assert answer.rows() == [(2**64 - 1, True, "a b", [1], "f(x)")]
    assert answer.dictionaries[2] == ["a b"]


def test_ground_and_undefined_answers() -> None:
    program = pyxlog.LogicProgram.compile(
        "#pragma negation = wfs\nn(1). p(X) :- n(X), not p(X). ?- n(1). ?- n(2). ?- p(X)."
    )
    true, false, undefined = program.evaluate().queries
    assert (true.is_true, true.rows(), false.is_true, false.rows()) == (True, [()], False, [])
    assert (undefined.rows(), undefined.undefined, true.undefined) == ([], [(1,)], [])


def test_a_limit_keeps_the_count() -> None:
    answer = first(CLOSURE, inputs={"edge": EDGES}, limit=1)
    assert (answer.num_rows, answer.rows()) == (3, REACH[:1])
    assert "2 more" in repr(answer)


def test_html_is_escaped() -> None:
    page = pyxlog.LogicProgram.compile('p("<script>", a). ?- p(X, a). ?- p("<script>", a).').evaluate()._repr_html_()
    assert "<script>" not in page
    assert "<td>&lt;script&gt;</td>" in page


@pytest.mark.parametrize(
    ("source", "options", "error"),
    [
        ("0.5::a. ?- a.", {}, pyxlog.UnsupportedError),
        ("e(1, 1). :- e(X, X).", {}, pyxlog.ConstraintViolatedError),
        (CLOSURE, {"inputs": {"edge": [(1, -2)]}}, pyxlog.InputError),
        (CLOSURE, {"inputs": {}, "dlpack_inputs": {}}, pyxlog.InputError),
        (CLOSURE, {"limit": -1}, pyxlog.InputError),
        ("n(0). n(Y) :- n(X), Y is X + 1. ?- n(X).", {"timeout": 0.02}, pyxlog.CancelledError),
    ],
)
def test_failures_are_typed(source: str, options: dict[str, Any], error: type[Exception]) -> None:
    with pytest.raises(error):
        first(source, **options)


def test_arithmetic_without_a_value_warns() -> None:
    with pytest.warns(pyxlog.XlogWarning, match="ARITHMETIC"):
        assert first("n(0). n(4). r(Y) :- n(X), Y is 8 / X. ?- r(Y).").rows() == [(2,)]


def test_plans_and_statistics() -> None:
    program = pyxlog.LogicProgram.compile(RULES + "?- reach(1, Y).")
    assert "derived reach/2 on demand" in str(program.explain({"edge": EDGES}))
    later = pyxlog.LogicProgram.compile(CLOSURE)
    later.merge_statistics(program.export_statistics())
    assert json.loads(later.export_statistics()) == {"version": 1, "rows": {"reach^bf/2": 2}}


def test_a_session_follows_its_updates() -> None:
    program = pyxlog.LogicProgram.compile(CLOSURE + " edge(8, 9).")
    with program.session() as session:
        session.put_relation("edge", [(5, 6)])
        session.put_relation("edge", EDGES)
        kept = session.evaluate().queries[0]
        np.from_dlpack(kept.tensors[0])[-1] = 7
        assert session.evaluate().queries[0].rows() == [*REACH, (8, 9)]

        delta = session.insert_relation("edge", [(3, 4), (1, 2)])
        assert (delta["inserted_rows"], delta["incremental_strata"], delta["recomputed_strata"]) == (1, 1, 0)
        assert session.evaluate().queries[0].num_rows == 7
        assert session.delete_relation("edge", [(2, 3), (8, 9)])["deleted_rows"] == 2
        assert session.export_relation("reach").rows() == [(1, 2), (3, 4)]
        assert session.export_relation("edge/2").columns == ["src", "dst"]

        session.remove_relation("edge")
        assert session.export_relation("reach").rows() == [(8, 9)]
        session.insert_relation("reach", [(1, 8)])
        session.clear_relations()
        assert session.evaluate().queries[0].rows() == [(8, 9)]
    assert program.memory_stats()["memory_bytes"] == 0
    assert kept.rows()[:3] == REACH
    with pytest.raises(pyxlog.InputError, match="closed"):
        session.evaluate()


def test_a_failed_update_changes_nothing() -> None:
    session = pyxlog.LogicProgram.compile(CLOSURE + " :- reach(X, X).").session()
    session.put_relation("edge", EDGES)
    session.evaluate()
    with pytest.raises(pyxlog.ConstraintViolatedError, match="X = 1"):
        session.insert_relation("edge", [(3, 1)])
    with pytest.raises(pyxlog.InputError):
        session.put_relation("edge", [(1, 2), (3, "x")])
    with pytest.raises(pyxlog.UnknownPredicateError, match="edge"):
        session.export_relation("egde")
    assert session.evaluate().queries[0].rows() == REACH


def test_indexes_last_between_calls() -> None:
    session = pyxlog.LogicProgram.compile(
        "pred big(u32, u32). pred ask(u32). q(X) :- ask(Y), big(X, Y). ?- q(X)."
    ).session()
    session.put_relation("big", np.arange(40_000).reshape(-1, 2))
    for value in (1, 3, 5):
        before = session.join_index_cache_stats()
        session.put_relation("ask", [value])
        assert session.evaluate().queries[0].rows() == [(value - 1,)]
    after = session.join_index_cache_stats()
    assert after["hits"] > before["hits"]
    assert after["bytes"] > 0


def test_threads_share_a_session() -> None:
    session = pyxlog.LogicProgram.compile(CLOSURE).session()
    session.evaluate()
    with ThreadPoolExecutor(4) as pool:
        deltas = list(pool.map(lambda i: session.insert_relation("edge", [(i, i + 1)] * 2 + [(0, 1)]), range(20)))
    assert sum(delta["inserted_rows"] for delta in deltas) == 20
    assert session.evaluate(limit=0).queries[0].num_rows == 210


def test_why() -> None:
    session = pyxlog.LogicProgram.compile(RULES + "far(X, Z) :- reach(X, Z), not edge(X, Z).").session()
    session.put_relation("edge", [*EDGES, (3, 1)])
    proof = session.why("far(1, 3)")
    assert proof is not None
    assert (proof.conditions, [premise.atom for premise in proof.premises]) == (["not edge(1, 3)"], ["reach(1, 3)"])
    assert str(proof).splitlines()[2:] == [
        "  reach(1, 3)  by reach(X, Z) :- reach(X, Y), edge(Y, Z).",
        "    reach(1, 2)  by reach(X, Y) :- edge(X, Y).",
        "      edge(1, 2)  is a fact",
        "    edge(2, 3)  is a fact",
    ]
    assert session.why("far(1, 2)") is None


def test_no_input_array_is_kept_after_the_call():
    program = pyxlog.LogicProgram.compile("pred p(u32, u32). ?- p(A, B).")
    left, right = np.array([1, 1, 2], np.uint32), np.array([3, 4, 5], np.uint32)
    result, session = program.evaluate({"p": [left, right]}), program.session()
    session.put_relation("p", [left[:2], right[:2]])
    session.insert_relation("p", [left[2:], right[2:]])
    left[:], right[:] = 9, 9
    assert result.queries[0].rows() == session.evaluate().queries[0].rows() == [(1, 3), (1, 4), (2, 5)]
