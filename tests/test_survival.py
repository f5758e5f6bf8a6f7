"""Whatever a program does, the Python process survives it, and the program stays usable."""

import gc
import inspect
import itertools
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import pyxlog
from pyxlog import LogicProgram, Program, _call

# Each is quick with a small row in size, and endless with a large one.
SCAN = "pred size(i64). p(X) :- size(N), between(1, N, X), X * 2 < 3. found :- p(_). ?- p(X)."
COUNT = "#pragma max_iterations = 2000000000\npred size(i64). n(0). n(Y) :- n(X), size(N), X < N, Y is X + 1. ?- n(_)."
PIGEONS = """pred size(i64).
    hole(H) :- size(N), between(1, N, H). pigeon(P) :- size(N), between(0, N, P), N > 1.
    in(P, H) :- pigeon(P), hole(H), not out(P, H). out(P, H) :- pigeon(P), hole(H), not in(P, H).
    housed(P) :- in(P, _). :- pigeon(P), not housed(P). :- in(P, H), in(Q, H), P < Q.
    sized :- know size(_). ?- sized."""
MESH = """pred size(i64). node(X) :- size(N), between(1, N, X). 0.5::link(X, Y) :- node(X), node(Y).
    up(1). up(Y) :- up(X), link(X, Y). all :- size(N), up(N). query(all)."""
GOALS = "t(0.25)::heads. slow :- heads, between(1, 10000000000000, X), X * 2 < 3."
DOUBLING = "t(0, a). t(M, f(T, T)) :- t(N, T), N < 100, M is N + 1."


def census():
    counts = _call.call("census", quick=True)
    return {key: counts[key] for key in ("handles", "arrays", "jobs")}


def sized(n):
    return {"size": [n]}


def pigeonhole(holes):
    pigeons = [[p * holes + h + 1 for h in range(holes)] for p in range(holes + 1)]
    return pigeons + [[-a, -b] for hole in zip(*pigeons, strict=True) for a, b in itertools.combinations(hole, 2)]


def evaluated(kind, source, large, **options):
    program = kind.compile(source, **options)
    return lambda long, **limit: program.evaluate(inputs=sized(large if long else 1), **limit)


def solving(solve, **options):
    return lambda long, **limit: solve(pigeonhole(14) if long else [[1]], **options, **limit)


def on_scan(use):
    program = LogicProgram.compile(SCAN)
    return lambda long, **limit: use(program, sized(10**13 if long else 1), **limit)


def in_a_session(use):
    session = LogicProgram.compile(SCAN).session()

    def job(long, **limit):
        session.put_relation("size", [10**13 if long else 1])
        return use(session, **limit)

    return job


def updated(method, row):
    """Adding 1 to `on` starts the scan, and so does taking 2 from it."""
    source = "pred on(i64). on(2). go :- on(1). go :- not on(2). p(X) :- go, between(1, 10000000000000, X), X * 2 < 3."
    session = LogicProgram.compile(source + " ?- p(X).").session()
    session.evaluate()
    return lambda long, **limit: getattr(session, method)("on", [row if long else 3], **limit)


def fed_for_ever(use):
    return lambda long, **limit: use((1 for _ in (itertools.count() if long else [0])), **limit) or True


def on_goal(use):
    program = Program.compile(GOALS)
    return lambda long, **limit: use(program, "slow" if long else "heads", **limit) is not None


def on_source(use):
    return lambda long, **limit: use(Program.compile(f"{GOALS} query({'slow' if long else 'heads'})."), **limit) or True


def loaded(save, load):
    """Loading is slow in proportion to the source, so this goes on loading, with less time for each."""
    save(" ".join(f"0.5::f({i})." for i in range(20_000)), "saved")

    def job(long, timeout=None):
        while long:
            load("saved", timeout=timeout if timeout > 1 else timeout / 1000)
        return load("saved")

    return job


def saved_layer(source, path):
    pyxlog.Layer(source, {}, {"f": [[0]]}).save(path)


def listed():
    program = LogicProgram.compile(PIGEONS)
    return lambda long, **limit: list(program.world_views(sized(14 if long else 1), **limit))


def sampled():
    program = Program.compile(MESH, prob_engine="mc")
    return lambda long, **limit: program.evaluate(samples=10**13 if long else 10, inputs=sized(5), **limit)


# For each public call with a time limit, and each route behind it: what makes a job that is endless or quick.
# Those of solve_joint, pyxlog.ilp and pyxlog.events are in test_learning_limits.py.
CALLS = {
    "LogicProgram.compile": lambda: fed_for_ever(
        lambda rows, **limit: LogicProgram.compile("?- n(X).", inputs={"n": rows}, **limit)
    ),
    "LogicProgram.evaluate of a join": lambda: evaluated(LogicProgram, SCAN, 10**13),
    "LogicProgram.evaluate of a fixpoint": lambda: evaluated(LogicProgram, COUNT, 10**13),
    "LogicProgram.evaluate of a search": lambda: evaluated(LogicProgram, PIGEONS, 14),
    "LogicProgram.explain": lambda: on_scan(LogicProgram.explain),
    "LogicProgram.evaluate_conditioned": lambda: on_scan(
        lambda program, inputs, **limit: program.evaluate_conditioned("0.5::p(1). 0.5::a. query(a).", inputs, **limit)
    ),
    "LogicProgram.why": lambda: on_scan(lambda program, inputs, **limit: program.why("found", inputs, **limit)),
    "Program.why": lambda: on_goal(Program.why),
    "LogicProgram.world_views": listed,
    "Session.evaluate": lambda: in_a_session(lambda session, **limit: session.evaluate(**limit)),
    "Session.export_relation": lambda: in_a_session(lambda session, **limit: session.export_relation("p", **limit)),
    "Session.why": lambda: in_a_session(lambda session, **limit: session.why("found", **limit)),
    "Session.insert_relation": lambda: updated("insert_relation", 1),
    "Session.delete_relation": lambda: updated("delete_relation", 2),
    "Session.put_relation": lambda: fed_for_ever(partial(LogicProgram.compile(SCAN).session().put_relation, "size")),
    "Program.compile": lambda: fed_for_ever(
        lambda rows, **limit: Program.compile("query(n(X)).", inputs={"n": rows}, **limit)
    ),
    "Program.load": lambda: loaded(lambda source, path: Program.compile(source).save(path), Program.load),
    "Program.evaluate by a circuit": lambda: evaluated(Program, MESH, 40),
    "Program.evaluate by sampling": sampled,
    "Program.explain": lambda: on_source(Program.explain),
    "Program.prob_var_map": lambda: on_source(Program.prob_var_map),
    "Program.predict": lambda: on_goal(Program.predict),
    "Program.log_prob": lambda: on_goal(Program.log_prob),
    "Program.nll_loss": lambda: on_goal(Program.nll_loss),
    "Program.nll_loss_batch": lambda: on_goal(lambda p, goal, **limit: p.nll_loss_batch([goal], **limit)),
    "Program.evaluate_loss": lambda: on_goal(lambda p, goal, **limit: p.evaluate_loss([goal], **limit)),
    "Program.forward_backward": lambda: on_goal(Program.forward_backward),
    "Program.forward_backward_tensor": lambda: on_goal(Program.forward_backward_tensor),
    "Program.train_epoch": lambda: on_goal(lambda p, goal, **limit: p.train_epoch([goal], **limit)),
    "Program.fit": lambda: on_goal(lambda p, goal, **limit: p.fit([{goal: True}], **limit)),
    "train_model": lambda: on_goal(lambda p, goal, **limit: pyxlog.train_model(p, [goal], 1, **limit)),
    "Layer.load": lambda: loaded(saved_layer, pyxlog.Layer.load),
    "Layer": lambda: lambda long, **limit: pyxlog.Layer(GOALS, {}, {"slow" if long else "heads": []}, **limit),
    "solve": lambda: solving(pyxlog.sat.solve),
    "maxsat": lambda: solving(pyxlog.sat.maxsat, soft=[([1], 1)]),
    "local_search": lambda: solving(pyxlog.sat.local_search, flips=10**15),
    "count": lambda: solving(pyxlog.sat.count),
    "solve while it reads": lambda: fed_for_ever(lambda ones, **limit: pyxlog.sat.solve(zip(ones), **limit)),
    "maxsat while it reads": lambda: fed_for_ever(lambda ones, **limit: pyxlog.sat.maxsat([], zip(ones), **limit)),
    "Program.fit while it reads": lambda: fed_for_ever(
        lambda ones, **limit: Program.compile(GOALS).fit(({"heads": one} for one in ones), **limit)
    ),
}


def test_the_table_has_every_call_with_a_time_limit():
    owners = {"": pyxlog, "sat": pyxlog.sat}
    owners |= {kind.__name__: kind for kind in (LogicProgram, Program, pyxlog.Session, pyxlog.Layer)}
    timed = {
        f"{prefix}.{name}".removeprefix("sat").lstrip(".")
        for prefix, owner in owners.items()
        for name, each in inspect.getmembers(owner, lambda each: inspect.isfunction(each) or inspect.ismethod(each))
        if name in getattr(owner, "__all__", [name])
        and name[0] != "_"
        and "timeout" in inspect.signature(each).parameters
    }
    elsewhere = {"LogicProgram.evaluate_sharded", "train_model_tensor", "solve_joint"}
    elsewhere.add("Program.set_fact_probabilities")  # which only reads its argument
    assert timed - elsewhere <= {name.split()[0] for name in CALLS}


def press_ctrl_c_in(action):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            action()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("name", CALLS)
def test_a_time_limit_and_ctrl_c_stop_every_call(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = CALLS[name]()
    assert job(False)  # which imports whatever it needs
    with pytest.raises(pyxlog.CancelledError, match="time limit"):
        job(True, timeout=0.05)
    press_ctrl_c_in(lambda: job(True, timeout=60))
    assert job(False)
    assert census()["jobs"] == 0


def test_ctrl_c_as_a_call_ends_leaks_nothing(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    program = LogicProgram.compile("p(1). ?- p(X).")
    gc.collect()
    before = census()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_call._Frame, "receive", interrupted)
        program.evaluate()
    assert census() == before


@pytest.mark.parametrize(
    ("kind", "source", "large"),
    [
        (LogicProgram, "pred size(i64). p(X, Y) :- size(N), between(1, N, X), Y is X * 7919. ?- p(X, Y).", 10**9),
        (LogicProgram, "pred size(i64). p :- size(N), between(1, N, X), f(X) =.. [_, Y], Y < 0. ?- p.", 10**6),
        (LogicProgram, PIGEONS, 150),
        (Program, MESH, 40),
    ],
    ids=["rows", "terms", "search", "circuits"],
)
def test_the_budget_stops_a_call_and_the_next_one_works(kind, source, large):
    job = evaluated(kind, source, large, memory_mb=8)
    with pytest.raises(pyxlog.ResourceExhaustedError):
        job(True, timeout=60)
    assert job(False)


def test_a_listing_counts_against_the_budget_until_it_ends_or_is_dropped():
    program = LogicProgram.compile("p :- not know q. q :- not know p. ?- p.")
    for finish in (list, next):
        views = program.world_views()
        assert program.memory_stats()["memory_bytes"] > 0
        finish(views)
        if finish is next:
            del views
            gc.collect()
        assert program.memory_stats()["memory_bytes"] == 0


@pytest.mark.parametrize(("depth", "error"), [(100, pyxlog.CapacityExceededError), (24, pyxlog.ResourceExhaustedError)])
def test_a_small_term_with_a_huge_text_is_refused(depth, error):
    with pytest.raises(error):
        LogicProgram.compile(f"{DOUBLING} ?- t({depth}, T).", memory_mb=16).evaluate()
    with pytest.raises(error):
        Program.compile(f"{DOUBLING} query(t({depth}, T)).", memory_mb=16).evaluate()


def test_a_list_too_deep_for_python_is_an_error_with_a_code():
    deep = LogicProgram.compile("t(0, a). t(M, [T]) :- t(N, T), N < 50000, M is N + 1. ?- t(50000, T).").evaluate()
    with pytest.raises(pyxlog.CapacityExceededError):
        deep.queries[0].rows()


@pytest.mark.parametrize(
    "source",
    [
        "p(" + "f(" * 20_000 + "a" + ")" * 20_000 + ").",
        "p(X) :- X is 1" + " + 1" * 20_000 + ".",
        "a. p :- " + "know not " * 20_000 + "a.",
        "p(" + "1, " * 2000 + "1).",
        "a. p :- " + "a, " * 20_000 + "a.",
        "func f0(X) = X + X. p(Y) :- Y is f40(1). " + " ".join(f"func f{i + 1}(X) = f{i}(f{i}(X))." for i in range(40)),
    ],
    ids=["term", "expression", "modal chain", "arity", "body", "expansion"],
)
def test_a_program_past_a_limit_is_refused(source):
    with pytest.raises(pyxlog.CapacityExceededError):
        LogicProgram.compile(source)


def test_threads_share_a_program_a_session_and_a_listing():
    program = LogicProgram.compile(
        "pred n(i64). p(X) :- n(X), not know q(X). q(X) :- n(X), not know p(X). w([X]) :- n(X). ?- p(X). ?- w(L)."
    )
    session, views = program.session(), program.world_views({"n": range(5)})

    def work(i):
        session.insert_relation("n", [i])
        assert program.evaluate({"n": [i]}).queries[1].rows() == [([i],)]
        return tuple(next(views).queries[0].rows())

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(work, range(32)))) == 32
    assert next(views, None) is None
    assert session.evaluate().queries[1].num_rows == 32


def test_threads_that_update_a_session_see_whole_updates():
    session = LogicProgram.compile(
        "pred e(i64, i64). r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z). ?- r(X, Y)."
    ).session()
    session.evaluate()

    def work(i):
        ring = [(3 * i + k, 3 * i + (k + 1) % 3) for k in range(3)]
        assert session.insert_relation("e", ring)["inserted_rows"] == 3
        assert session.evaluate().queries[0].num_rows % 9 == 0
        assert i % 2 or session.delete_relation("e", ring)["deleted_rows"] == 3

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(100)))
    assert session.evaluate().queries[0].num_rows == 9 * 50


def test_a_session_is_closed_without_waiting_for_another_threads_call():
    program = LogicProgram.compile(SCAN)
    session = program.session()
    session.put_relation("size", [10**13])
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(session.evaluate, timeout=1)
        while not census()["jobs"] and not running.done():
            time.sleep(0.001)
        session.close()
        assert not running.done()
        assert running.exception().code in ("CANCELLED", "INPUT")  # INPUT if its job had not yet begun
    assert program.memory_stats()["memory_bytes"] == 0
    with pytest.raises(pyxlog.InputError, match="closed"):
        session.evaluate()


@pytest.mark.parametrize("megabytes", [2**30, 2**44 + 1])
def test_a_budget_is_never_more_than_the_process_can_have(megabytes):
    default, asked = (LogicProgram.compile("", memory_mb=mb).memory_stats()["budget_bytes"] for mb in (None, megabytes))
    assert asked == pytest.approx(default * 4 / 3)


def test_any_number_of_threads_may_be_asked_for():
    assert LogicProgram.compile(COUNT, threads=2**40).evaluate(sized(3)).queries[0].is_true
