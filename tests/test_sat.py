import gzip
import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import pyxlog
from pyxlog import sat


def pigeons(holes):
    rows = [[p * holes + h + 1 for h in range(holes)] for p in range(holes + 1)]
    return rows + [[-a, -b] for hole in zip(*rows, strict=True) for a, b in itertools.combinations(hole, 2)]


def test_solve():
    found = sat.solve([[1, 2], [-1], [-2, 3]])
    assert found and found.satisfiable and found.model == [-1, 2, 3] and found.core is None
    assert repr(found) == "Solution('SATISFIABLE', model=[-1, 2, 3])"
    refuted = sat.solve([[-1, 2], [-2, 3]], [4, 1, -3])
    assert not refuted and refuted.satisfiable is False and refuted.core == [1, -3]
    assert sat.solve([]) and sat.solve([]).model == []
    assert sat.solve([[]]).core == []


def test_clauses_of_other_types():
    assert sat.solve(np.array([[1, 1], [-2, -1]], np.int8), np.array([3])).model == [1, -2, 3]
    assert sat.solve({v} for v in range(1, 3)).model == [1, 2]


def test_files(tmp_path):
    path = tmp_path / "f.cnf.gz"
    path.write_bytes(gzip.compress(b"p cnf 3 1\r\n1 2 0\r\n%\r\n0\r\n"))
    assert sat.solve(path, [-1]).model[:2] == [-1, 2]
    assert sat.count(str(path)) == 6
    path.write_text("p wcnf 2 3 9\n9 1 2 0\n3 -1 0\n5 -2 0\n")
    assert sat.maxsat(path).cost == 3
    path.write_text("p cnf 1 1\n\n1 y 0\n")
    with pytest.raises(pyxlog.InputError) as caught:
        sat.solve(path)
    assert (caught.value.file, caught.value.line, caught.value.column) == (str(path), 3, 3)


def test_the_written_proof_satisfies_another_checker(tmp_path):
    formula = pigeons(6)
    assert not sat.solve(formula, proof=tmp_path / "proof")
    clauses = dict(enumerate(formula, 1))
    for line in (tmp_path / "proof").read_text().splitlines():
        number, *words = line.split()
        if words[0] == "d":
            del clauses[int(words[1])]
            continue
        numbers = [int(word) for word in words]
        clause, (*hints, conflict) = numbers[: numbers.index(0)], numbers[numbers.index(0) + 1 : -1]
        false = set(clause)
        for hint in hints:
            (unit,) = set(clauses[hint]) - false
            false.add(-unit)
        assert false >= set(clauses[conflict])
        clauses[int(number)] = clause
    assert [] in clauses.values()


@pytest.mark.parametrize("soft", [[([-1], 3), ([-2], 5)], [(3, [-1]), (5.0, [-2])], [[-1]] * 3 + [(-2, -2)] * 5])
def test_maxsat(soft):
    best = sat.maxsat([[1, 2]], soft)
    assert (best.status, best.cost, best.model) == ("OPTIMUM FOUND", 3, [1, -2])
    assert sat.local_search([[1, 2]], soft, flips=100).cost == 3


def test_no_optimum_and_no_verdict():
    assert sat.maxsat([[1], [-1]], [[2]]).status == "UNSATISFIABLE"
    assert sat.maxsat([[1]], []).cost == 0
    assert sat.local_search([[1], [-1]], flips=100).satisfiable is None


def test_count():
    assert sat.count([[1, 2]], variables=20000) == 3 << 19998
    assert sat.count([[1, 2], [2, 3]], project=[1, 3]) == 4
    assert sat.count([[1, 2]], certify=True) == 3
    assert sat.count([[1, 2]], {1: 0.5, 2: Fraction(1, 4)}) == 0.625
    assert sat.count([[1, 2]], {1: 2, -1: np.float32(3)}) == 7


def test_a_count_below_the_float_range():
    with pytest.warns(pyxlog.XlogWarning, match="does not fit"):
        total = sat.count([[v] for v in range(1, 1001)], dict.fromkeys(range(1, 1001), Decimal("0.01")))
    assert total.decimal == Decimal("1e-2000") and total.log10 == pytest.approx(-2000)


@pytest.mark.parametrize("seed", range(20))
def test_against_enumeration(seed):
    rng = random.Random(seed)
    literals = [*range(-6, 0), *range(1, 7)]
    hard = [rng.sample(literals, rng.randint(1, 3)) for _ in range(9)] + [[6, -6]]
    soft = [(rng.sample(literals, 2), rng.randrange(10)) for _ in range(15)]
    weights = {literal: rng.random() for literal in literals}
    worlds = map(set, itertools.product(*[(v, -v) for v in range(1, 7)]))
    models = [world for world in worlds if all(world.intersection(clause) for clause in hard)]
    costs = [sum(cost for clause, cost in soft if model.isdisjoint(clause)) for model in models]
    assert bool(sat.solve(hard)) == bool(models)
    assert sat.maxsat(hard, soft).cost == min(costs, default=None)
    assert sat.count(hard) == len(models)
    assert sat.count(hard, weights) == pytest.approx(sum(math.prod(map(weights.get, model)) for model in models))


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: sat.solve([[1], [2, 0]]), "clause 1 has the literal 0"),
        (lambda: sat.solve([1, 2]), "clause 0 is no list"),
        (lambda: sat.solve([[1.5]]), "clause 0 is no list"),
        (lambda: sat.solve([[2**40]]), "cannot be 1099511627776"),
        (lambda: sat.solve([[1]], [0]), "assumption cannot be 0"),
        (lambda: sat.solve(None), "must be a list"),
        (lambda: sat.solve("p cnf 1 1\n1 0\n"), "path"),
        (lambda: sat.maxsat([], [([1], 0.5)]), "cannot cost 0.5"),
        (lambda: sat.maxsat([], [([1], -1)]), "cannot cost -1"),
        (lambda: sat.maxsat([], [([1], math.nan)]), "cannot cost nan"),
        (lambda: sat.count([[1]], {1: math.inf}), "weight"),
        (lambda: sat.count([[1]], {1: 2}), "literal -1 has no weight"),
        (lambda: sat.count([[1]], [0.5]), "must be a dict"),
    ],
)
def test_bad_arguments(call, says):
    with pytest.raises(pyxlog.InputError, match=says):
        call()


def test_limits_leave_the_engine_working():
    with pytest.raises(pyxlog.CancelledError):
        sat.solve(pigeons(20), timeout=0.05)
    with pytest.raises(MemoryError):
        sat.solve([[2**30]], memory_mb=64)
    assert sat.solve([[1]])
