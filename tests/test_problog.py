"""Programs in ProbLog's syntax get ProbLog's own answers."""

import re
from pathlib import Path

import pytest

import pyxlog

PROGRAMS = sorted((Path(__file__).parents[1] / "gosrc/xlog/testdata/problog").glob("*.pl"))
each_program = pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)


def possible(answers: dict[str, float]) -> dict[str, float]:
    return {atom.replace(" ", ""): p for atom, p in answers.items() if p > 1e-12}


def recorded(path: Path) -> dict[str, float]:
    lines = re.findall(r"^%= (\S+) (\S+)$", path.read_text(), flags=re.MULTILINE)
    return possible({atom: float(p) for atom, p in lines})


@each_program
def test_we_give_the_recorded_answers(path: Path) -> None:
    result = pyxlog.Program.from_file(path).evaluate()
    answers = dict(zip(result.atoms, result.prob.tolist(), strict=True))
    assert possible(answers) == pytest.approx(recorded(path))


@each_program
@pytest.mark.filterwarnings("ignore")
def test_problog_gives_the_recorded_answers(path: Path) -> None:
    problog = pytest.importorskip("problog")
    program = problog.program.PrologString(path.read_text())
    answers = problog.get_evaluatable().create_from(program).evaluate()
    assert possible({str(atom): p for atom, p in answers.items()}) == pytest.approx(recorded(path))
