"""Explanations, pictures and the cell magic."""

from xml.etree import ElementTree

import pyarrow as pa
import pytest

import pyxlog

REACH = "reach(X, Y) :- edge(X, Y).\nreach(X, Z) :- reach(X, Y), edge(Y, Z).\n"


def labels(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_a_proof_is_drawn_and_escaped():
    session = pyxlog.LogicProgram.compile(REACH + 'edge(a, "<script>&"). edge("<script>&", c).').session()
    proof = session.why("reach(a, c)")
    assert labels(proof.svg()) == [
        "reach(a, c)",
        'reach(a, "<script>&")',
        'edge(a, "<script>&")',
        'edge("<script>&", c)',
    ]
    assert "<script>" not in proof._repr_html_()


def test_a_large_proof_is_shown_as_text():
    session = pyxlog.LogicProgram.compile("n(0). n(Y) :- n(X), X < 2000, Y is X + 1.").session()
    proof = session.why("n(2000)")
    assert proof.svg() is None
    assert proof._repr_html_().startswith("<pre>n(2000)")


def test_a_circuit_is_drawn():
    explanation = pyxlog.Program.compile("0.3::a. 0.6::b. c :- a. c :- b. query(c).").explain()
    assert {"0.3::a", "0.7::not a", "0.6::b", "? c", "? not c", "+"} <= set(labels(explanation.svg()))
    weights = []
    for node in explanation.circuit:  # with "? not c" at 0, the root is the probability of c
        value = {"? c": 1, "? not c": 0, "+": 0}.get(node["label"], 1)
        if "::" in node["label"]:
            value = float(node["label"].partition("::")[0])
        for child in node["children"]:
            value = value + weights[child] if node["kind"] == "sum" else value * weights[child]
        weights.append(value)
    assert weights[-1] == pytest.approx(1 - 0.7 * 0.4)


def test_a_neural_program_is_explained_without_its_network():
    source = "nn(net, [X], Y, [0, 1]) :: bit(X, Y). same :- bit(0, B), bit(1, B). query(same)."
    assert "net::bit(0, 1)" in labels(pyxlog.Program.compile(source).explain().svg())


def test_plans_are_explained():
    program = pyxlog.LogicProgram.compile("pred edge(u32, u32).\n" + REACH + "?- reach(X, Y).")
    explanation = program.explain({"edge": [(1, 2), (2, 3)]})
    (stratum,) = explanation.strata
    assert (stratum["heads"], stratum["reads"]) == ([{"name": "reach/2", "rows": 3}], ["edge/2"])
    assert stratum["joins"][0].splitlines()[0] in repr(explanation)
    assert explanation.svg() is None


def test_the_cell_magic(shell):
    shell.run_line_magic("load_ext", "pyxlog")
    roads = pa.table({"a": [1, 2], "b": [2, 3]})
    shell.push({"roads": roads.to_reader(), "edge": roads})
    assert shell.run_cell_magic("xlog", "edge=roads", REACH + "?- reach(1, Y).").queries[0].rows() == [(2,), (3,)]
    assert shell.run_cell_magic("xlog", "--why 'reach(1, 3)' edge", REACH).atom == "reach(1, 3)"
    assert shell.run_cell_magic("xlog", "", "0.25::a. query(a).")["a"] == pytest.approx(0.25)
    assert shell.run_cell_magic("xlog", "--why a", "0.25::a.").rule == "0.25::a."
    assert shell.run_cell_magic("xlog", "--explain", "0.25::a. query(a).").circuit
    with pytest.raises(pyxlog.InputError, match="no variable gone"):
        shell.run_cell_magic("xlog", "edge=gone", REACH)
    with pytest.raises(pyxlog.XlogSyntaxError) as error:
        shell.run_cell_magic("xlog", "", "p(1")
    assert error.value.line == 2  # the cell's first line is the magic's
