"""Sampling and shards on a local Dask cluster of two spawned workers."""

import os
import signal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import WorkerPlugin

import pyxlog

ALARM = """
0.1::burglary. 0.2::quake. 0.3::day(mon); 0.5::day(tue).
0.9::alarm :- burglary.
0.4::alarm :- quake, not day(mon).
pred near(symbol).
0.7::calls(P) :- alarm, near(P).
query(burglary). query(day(D)). query(calls(P)).
"""
CLOSURE = """
pred edge(symbol, symbol).
reach(X, Y) :- edge(X, Y).
reach(X, Z) :- reach(X, Y), edge(Y, Z).
size(X, count(Y)) :- reach(X, Y).
?- reach(X, Y).
?- size(X, N).
"""
EDGES = [(f"n{a}", f"n{b}") for a, b in np.random.default_rng(0).integers(0, 60, (90, 2))]


def fields(result):
    kept = {key: value for key, value in vars(result).items() if key not in ("stats", "_index")}
    return {key: value.tolist() if isinstance(value, pyxlog.Array) else value for key, value in kept.items()}


def check_sampling(client, **options):
    program = pyxlog.Program.compile(ALARM, prob_engine="mc")
    program.set_fact_probabilities({"quake": 0.35})
    options |= {"inputs": {"near": ["ann", "bo"]}, "evidence": {"calls(ann)": True, "quake": True}, "seed": 2**63 + 5}
    assert fields(program.evaluate(client=client, **options)) == fields(program.evaluate(**options))


def rows(table):
    return sorted(tuple(row.values()) for row in table.to_pylist())


def check_shards(client, folder, edges, shards):
    program = pyxlog.LogicProgram.compile(CLOSURE)
    result = program.evaluate_sharded(client, folder, {"edge": edges}, shards=shards)
    for got, want in zip(result.queries, program.evaluate({"edge": EDGES}).queries, strict=True):
        assert rows(got.to_arrow()) == rows(pq.read_table(got.path)) == want.rows()
        assert (got.num_rows, got.columns, got.split_by) == (want.num_rows, want.columns, "X")
        assert sorted(got.path.iterdir()) == got.files and len(got.files) == result.shards == (shards or 2)
        assert max(pq.read_metadata(file).num_rows for file in got.files) < 0.8 * want.num_rows
    assert sorted(os.listdir(folder)) == ["reach", "size"]


@pytest.mark.parametrize("samples", [100, 100_003])
def test_sampling_equals_one_process(client, samples):
    check_sampling(client, samples=samples)


def test_shards_equal_one_process(client, tmp_path, monkeypatch):
    table = pa.table(dict(zip("ab", zip(*EDGES, strict=True), strict=True)))
    monkeypatch.chdir(tmp_path)
    pq.write_table(table, "edges.parquet")
    for number, edges in enumerate([iter(EDGES), "edges.parquet", table.to_reader()]):
        check_shards(client, f"out{number}", edges, shards=[None, 3, 5][number])


def test_undefined_rows_ground_queries_and_warnings(client, tmp_path):
    program = pyxlog.LogicProgram.compile("""
        #pragma negation = wfs
        game(1). game(2). game(3). move(a, b). move(b, a). move(c, d).
        wins(G, X) :- game(G), move(X, Y), not wins(G, Y).
        half(G, H) :- game(G), H is 6 / (G - 1).
        ?- wins(G, X). ?- game(2). ?- half(G, H). ?- half(3, H).""")
    with pytest.warns(pyxlog.XlogWarning, match="ARITHMETIC"):
        wins, game, half, again = program.evaluate_sharded(client, tmp_path, shards=3).queries
    assert rows(wins.to_arrow()) == [(g, "c") for g in (1, 2, 3)]
    assert rows(pq.read_table(wins.undefined_path)) == [(g, x) for g in (1, 2, 3) for x in "ab"]
    assert (game.num_rows, rows(game.to_arrow()), game.undefined_path) == (1, [(True,)], None)
    assert rows(half.to_arrow()) == [(2, 6), (3, 3)]
    assert (again.path.name, rows(again.to_arrow())) == ("half-2", [(3,)])


def test_failures_say_why_and_leave_nothing(client, tmp_path):
    def run(more, folder=tmp_path, **options):
        pyxlog.LogicProgram.compile(CLOSURE + more).evaluate_sharded(client, folder, {"edge": EDGES}, **options)

    with pytest.raises(pyxlog.UnsupportedError, match="line 8 cannot be split into shards: split by Y"):
        run("?- reach(n1, Y).")
    with pytest.raises(pyxlog.ConstraintViolatedError, match="X = n"):
        run(":- reach(X, X).")
    with pytest.raises(pyxlog.UnsupportedError, match="exact inference cannot be split"):
        pyxlog.Program.compile(ALARM).evaluate(client=client)
    with pytest.raises(pyxlog.InputError, match="Client"):
        pyxlog.Program.compile(ALARM, prob_engine="mc").evaluate(client="a name")
    with pytest.raises(pyxlog.CancelledError):
        pyxlog.Program.compile(ALARM, prob_engine="mc").evaluate(samples=10**14, client=client, timeout=0.3)
    endless = pyxlog.LogicProgram.compile(f"{CLOSURE} edge(a, b) :- between(1, 10000000000000, X), X * 2 < 1.")
    with pytest.raises(pyxlog.CancelledError, match="time limit"):
        endless.evaluate_sharded(client, tmp_path, timeout=0.3)
    assert os.listdir(tmp_path) == []
    (tmp_path / "size").mkdir()
    with pytest.raises(pyxlog.InputError, match="size exists already"):
        run("")


def kill_one_worker(client, marker):
    """The first worker to finish a part dies then, and takes that result and its other tasks with it."""

    class Killer(WorkerPlugin):
        name = "killer"

        def transition(self, key, start, finish, **_):
            if finish == "memory" and str(key).startswith("_perform"):
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    client.wait_for_workers(2)
    client.register_plugin(Killer())


def test_a_lost_worker_changes_nothing(client, tmp_path):
    kill_one_worker(client, tmp_path / "killed sampling")
    check_sampling(client, samples=100_003)
    kill_one_worker(client, tmp_path / "killed in a shard")
    check_shards(client, tmp_path / "out", EDGES, shards=6)
    assert len(list(tmp_path.glob("killed *"))) == 2
