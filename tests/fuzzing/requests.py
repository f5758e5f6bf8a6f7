"""A valid request for each entry of xlog.h. Each function takes the model, which makes the handles that it needs."""

import os
from pathlib import Path

import numpy as np
import pyarrow as pa

from pyxlog._texts import pack

from .lending import Arrow

EDGE = "pred edge(a: u32, b: u32). edge(0, 1). edge(1, 2). "
REACH = "reach(X, Y) :- edge(X, Y). reach(X, Z) :- reach(X, Y), edge(Y, Z). "
LEARN = "nn(net, [X], Y, [0, 1]) :: bit(X, Y). t(0.4)::rain. t(_)::a; t(_)::b. 0.2::leak. wet :- rain, a. wet :- leak. "
SOURCES = {
    "reach": EDGE + REACH + ":- edge(7, 7). ?- reach(X, Y).",
    "rich": EDGE
    + REACH
    + "use near.\n#pragma negation = wfs\nwin(X) :- edge(X, Y), not win(Y). n(X, count(Y)) :- reach(X, Y). "
    "w([X, s], f(X), z, 0.5, true) :- edge(X, _). ?- win(X). ?- n(X, N). ?- w(A, B, C, D, E). ?- reach(0, 2).",
    "endless": EDGE + "p(X) :- edge(_, N), N > 2, between(1, 100000000000, X), X * 2 < 3. ?- p(X).",
    "modal": EDGE + "up(X) :- edge(X, _), not know down(X). down(X) :- edge(X, _), not know up(X). ?- up(X).",
    "chance": EDGE + LEARN + "0.6::up(X) :- edge(X, _). on(Y) :- up(X), edge(X, Y). query(on(X)). query(wet).",
    "neural": EDGE + LEARN + "sum(A, B, S) :- bit(A, X), bit(B, Y), S is X + Y. evidence(wet). query(sum(0, 1, S)).",
    "layer": "pred digit(i64, i64). pred on(symbol). t(0.5)::k. total(S) :- digit(0, A), digit(1, B), S is A + B. "
    "lit :- on(_), k.",
    "template": EDGE + "edge(2, 3). edge(3, 4). edge(4, 0). nn(net, [E], L, [0, 1]) :: bit(E, L). pred two(u32, u32). "
    "learnable(W) :: two(X, Y) :- left(X, Z), right(Z, Y).",
    "trainable": EDGE + "trainable_rule(r, weight=1.0) :: h(X) :- edge(X, _). train(h, binary_cross_entropy).",
}
CERTAIN, UNCERTAIN = ("reach", "rich", "endless", "modal"), ("chance", "neural")
FILES = {
    "near.xlog": "near(1).",
    "reach.xlog": SOURCES["reach"],
    "edges.csv": "b,a\n3,2\n1,3\n",
    "small.cnf": "p cnf 2 2\n1 2 0\n-1 0\n",
}
WORDS = ["edge", "reach/2", "wet", "bit(0, 1)", "not leak", "mc", "on", "problog", "cuda:99", "holds", "term", *FILES]


class Stale(Exception):
    """A step cannot be taken, because of what was released before it."""


def write_files():
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name in set(os.listdir()) - {*FILES, "cache"}:
        if os.path.isfile(name):
            os.remove(name)


def machine(m):
    return {"device": "cpu", "threads": m.random.choice([1, 2, 5]), "memory_mb": 64}


def compilation(m, name):
    options = {"name": "main.xlog", "dialect": "xlog", "module_paths": ["."], "wcoj": "auto", "magic_sets": "auto"}
    return {"source": SOURCES[name].encode(), **machine(m), **options, "cache_dir": m.random.choice(["", "", "cache"])}


def any_compilation(m):
    name = m.random.choice(list(SOURCES))
    modules = {"texts": {"near.xlog": FILES["near.xlog"]}, "imports": {"main.xlog": {"near.xlog": "near.xlog"}}}
    surroundings = {"surroundings": {"modules": modules, "input_types": {"edge/2": ["u32", "i64"]}}}
    request = compilation(m, name) | m.random.choice([surroundings, {"inputs": [table(m)]}, {"prob_engine": "mc"}])
    return request | m.random.choice([{}, {"source": f"{REACH} ?- reach(X, Y).".encode()}])


def on(m, *names):
    return {"program": m.get("program_compile", compilation, m.random.choice(names or list(SOURCES)))}


def fed(m, *names):
    return on(m, *names) | {"inputs": [table(m) for _ in range(m.random.randrange(3))], "limit": 5}


STREAMS = [
    lambda: pa.table({"a": [2, 3, 4], "b": [3, 1, 2]}).slice(1),
    lambda: pa.table({"b": pa.array(["3", "4"]).dictionary_encode(), "x": [[1], None], "a": [2.0, 3.0]}),
    lambda: pa.concat_tables([pa.table([[2], [3]], ["a", "b"]), pa.table([[3], [None]], ["a", "b"]).cast(PAIR)]),
    lambda: pa.chunked_array([[1, 2], [3]]),
]
PAIR = pa.schema({"a": pa.int64(), "b": pa.int64()})


def stream(m, index=None):
    return {"stream": Arrow("stream", m.random.choice(STREAMS) if index is None else STREAMS[index])}


def table(m):
    rows = np.array([[m.random.randrange(5) for _ in "ab"] for _ in range(m.random.randint(1, 4))])
    places = rows[:, 1].astype(np.uint32)
    columns = [{"name": "a", "values": rows[:, 0]}, {"name": "b", "values": places, "dictionary": pack("01234")}]
    forms = [{"matrix": rows}, {"columns": columns, "rows": len(rows)}, {"path": "edges.csv", "header": "auto"}, None]
    return {"relation": "edge"} | (
        m.random.choice(forms) or {"arrow": m.get("arrow_import", stream, m.random.randrange(2))}
    )


def result(m):
    answers = m.get("program_run", on, m.random.choice(["reach", "rich"]))["answers"]
    return {"table": m.random.choice(answers)["rows"]["table"]}


def session(m, **fields):
    return {"session": m.get("session_open", on, m.random.choice(CERTAIN)), **fields}


def inference(m):
    request = fed(m, *UNCERTAIN) | m.random.choice([{}, {"queries": ["wet", "bit(0, X)"], "evidence": {"leak": False}}])
    if m.random.random() < 0.5:
        return request | {"gradients": True}
    sampling = {"samples": 200, "seed": 1, "confidence": 0.9, "method": "auto", "ranges": m.random.random() < 0.7}
    return request | sampling | {"program": m.get("program_compile", sampled, m.random.choice(UNCERTAIN))}


def sampled(m, name):
    return compilation(m, name) | {"prob_engine": "mc"}


def outputs(m, asked, gradients=False):
    dtype, log = m.random.choice(["f4", "f8"]), m.random.random() < 0.5
    values = [np.full(shape, np.log(1 / shape[-1]) if log else 1 / shape[-1], dtype) for shape in asked]
    return [{"values": each, "log": log, "gradient": np.zeros_like(each) if gradients else None} for each in values]


def shapes(requests):
    return [(len(request["inputs"]), request["labels"]) for request in requests]


def answer(m, question):
    if isinstance(question, list):
        return {"outputs": outputs(m, shapes(question))}
    request = {"job": question["job"].tobytes(), "first": 0, "count": min(question["samples"], 1000)}
    return {"counts": [m.get("sample_range", lambda m: request)]}


def in_ranges(m):
    return {"program": m.get("program_compile", sampled, "chance"), "samples": 200, "ranges": True}


def sample_range(m):
    return {"job": m.get("program_infer", in_ranges)["job"].tobytes(), "first": 3, "count": 100, **machine(m)}


def goals(m):
    return on(m, "neural") | {"goals": ["sum(0, 1, 1)", "not bit(2, 0), wet | leak", "sum(1, 1, 2)"]}


def observations(m):
    return on(m, *UNCERTAIN) | {"atoms": ["wet", "a", "bit(0, 1)"], "examples": [[0, 3], [0, 4], [0, 3]]}


def batch(m):
    made = m.get(*m.random.choice([("batch_prepare", goals), ("batch_observe", observations)]))
    lanes = {"log_values": np.zeros(made["lanes"]), "seeds": np.ones(made["lanes"])}
    return {"batch": made["batch"], "outputs": outputs(m, shapes(made["requests"]), True), **lanes}


def axes(m):
    digit = {"predicate": "digit", "values": [[0, 1], [0, 1, 2]], "exclusive": True}
    out = [{"predicate": "total", "values": [[0, 1, 2, 3]]}, {"predicate": "lit", "values": []}]
    return on(m, "layer") | {"inputs": [digit, {"predicate": "on", "values": [["x", "y"]]}], "outputs": out}


def layer(m):
    made = m.get("layer_compile", axes)
    lanes = {name: np.ones((3, made["width"])) for name in ("log_values", "seeds", "log_divisors")}
    return {"layer": made["layer"], "samples": 3, "outputs": outputs(m, [(3, 2, 3), (3, 2)], True), **lanes}


def timeline(m):
    time = np.arange(24)
    columns = [{"name": "on", "truth": time % 4 < 2}, {"name": "heat", "numbers": time % 5 / 2}]
    rows = {"previous": np.where(time % 6, time - 1, -1), "groups": time // 6, "labels": time % 4 < 2}
    head = m.random.choice(["holds", "initiated", "terminated"])
    return rows | machine(m) | {"columns": [*columns, {"name": "eye", "neural": True}], "head": head}


BODIES = [[{"column": 0, "negated": False}], [{"column": 1, "negated": True, "cut": 1.0}, {"column": 0}]]
FOLDING = {"folds": 2, "grouped": True, "seed": 1}
SEARCH = {"min_literals": 1, "max_literals": 2, "max_clauses": 2, "negation": True, "thresholds": 3, "beam": 4}
SEARCH |= {"inner": FOLDING, "accuracy": False, "permutations": 3, "quantile": 0.5, "min_fit": 0.1}
SEARCH |= {"shortest": True, "min_covered": 1, "min_gain": 0.0}


def weighing(m):
    weights = {"logits": [0.0, 1.0], "mean": [0.0, 0.0], "square": [0.0, 0.0], "steps": 1}
    schedule = m.random.choice([{}, {"order": np.arange(24)}])
    return timeline(m) | {"bodies": BODIES, "weights": weights, "rate": 0.1, "steps": 3, "batch_size": 5, **schedule}


def prediction(m):
    heads = m.random.choice([["holds"], ["initiated", "terminated"]])
    theory = {head: {"bodies": BODIES, "logits": m.random.choice([None, [0.5, -1.0]])} for head in heads}
    return timeline(m) | {"theory": theory, "scores_of": m.random.choice(["", heads[0]])}


def examples(m):
    return {
        "examples": [
            {"atoms": ["two(0, 2)", "two(1, 3)", "two(4, 1)"]},
            {"table": {"matrix": np.array([[2, 1], [3, 3]])}},
        ]
    }


def candidates(m):
    options = {"template": "W", "relations": ["edge", "bit"], "recursive": True, "features": {"net": 5}}
    return fed(m, "template") | examples(m) | options


def candidate(m):
    return {"set": m.get("program_candidates", candidates)["set"], "candidate": 0, "protected": ["edge"]}


def formula(m):
    clauses = m.random.choice([{"hard": np.array([1, 2, 0, -1, 3, 0, -2, -3, 0])}, {"path": "small.cnf"}])
    soft = {"soft": np.array([1, 0, 2, 0]), "costs": [2, 3]}
    counting = {"count": True, "variables": 4, "weights": {"1": "0.3", "-1": "1/3"}}
    jobs = [{"assumptions": [1, -3]}, {"proof": "proof.lrat"}, soft, soft | {"flips": 50, "seed": 1}]
    jobs += [counting | {"certify": True}, counting | {"shown": [1, 2]}]
    return clauses | m.random.choice(jobs) | {"memory_mb": 64}


def labelling(m):
    pairs = {"shapes": np.array([2, 4, 4]), "scopes": np.array([0, 1, 1, 2]), "allowed": np.array([0, 1, 1, 0])}
    return {"labels": 2, "scores": np.arange(6.0), "max_width": 4, **pairs, **machine(m)}


def rules(m):
    scored = [{"name": "r", "score": 0.9, "withheld": 0.1, "neural": False, "length": n, "cover": n} for n in (1, 2)]
    gates = {"min_coverage": 0.5, "min_fit": 0.5, "examples": 10, "shortest": False}
    return {"candidates": scored, "gates": gates}


def columns(m):
    words = {"name": "W", "type": m.random.choice(["symbol", "term"]), "dictionary": pack(["a", "f([1])"])}
    numbers = {"name": "N", "type": "i64", "values": np.array([5, 6])}
    return {"columns": [numbers, words | {"values": np.array([1, 0], np.uint32)}], "rows": 2}


COMMANDS = [b"run\0reach.xlog\0--input\0edge=edges.csv\0", b"sat\0small.cnf\0--count\0", b"explain\0reach.xlog\0"]
GATES = [{"rule": "r", "network": "gate", "variable": "X"}]

ENTRIES = {
    "census": lambda m: {"collect": m.random.random() < 0.05},
    "program_compile": any_compilation,
    "program_counters": on,
    "program_run": lambda m: fed(m, *CERTAIN),
    "program_export_statistics": on,
    "program_merge_statistics": lambda m: on(m) | {"statistics": m.get("program_export_statistics", on, "reach")},
    "program_index_stats": on,
    "table_json": result,
    "session_open": lambda m: on(m, *CERTAIN),
    "session_put": lambda m: session(m, input=table(m)),
    "session_insert": lambda m: session(m, input=table(m)),
    "session_delete": lambda m: session(m, input=table(m)),
    "session_remove": lambda m: session(m, relation="edge"),
    "session_clear": session,
    "session_evaluate": lambda m: session(m, limit=3),
    "session_export": lambda m: session(m, relation="edge/2"),
    "session_delta": session,
    "session_why": lambda m: session(m, atom=m.random.choice(["reach(0, 2)", "win(1)", "edge(0, 1)"])),
    "program_infer": inference,
    "program_variables": lambda m: on(m, *UNCERTAIN),
    "program_set_probabilities": lambda m: on(m, *UNCERTAIN) | {"probabilities": {"leak": 0.5}},
    "program_recipe": on,
    "table_rebuild": columns,
    "sample_range": sample_range,
    "program_splits": lambda m: on(m, *CERTAIN),
    "program_run_shard": lambda m: fed(m, "reach") | {"index": 1, "count": 2, "paths": [["true.pq", "undefined.pq"]]},
    "program_world_views": lambda m: fed(m, *CERTAIN),
    "world_views_next": lambda m: {"views": m.get("program_world_views", on, "modal")},
    "program_evidence_for": lambda m: fed(m, "modal") | {"target": on(m, "chance")["program"], "view": 1},
    "solve_joint": labelling,
    "program_networks": on,
    "batch_prepare": goals,
    "batch_evaluate": batch,
    "program_learnables": on,
    "program_set_learned": lambda m: on(m, *UNCERTAIN) | {"probabilities": np.array([0.3, 0.7, 0.5, 0.5, 0])},
    "batch_observe": observations,
    "layer_compile": axes,
    "layer_evaluate": layer,
    "arbitrate": rules,
    "events_folds": lambda m: timeline(m) | FOLDING,
    "events_search": lambda m: timeline(m) | {"settings": SEARCH, "pool": m.random.random() < 0.5},
    "events_witnesses": lambda m: timeline(m) | {"bodies": BODIES},
    "events_weigh": weighing,
    "events_predict": prediction,
    "program_induce": lambda m: fed(m, "template") | examples(m) | {"head": "two", "relations": ["edge"], "keep": 2},
    "program_candidates": candidates,
    "candidate_audit": candidate,
    "candidate_commit": candidate,
    "program_lower_trainables": lambda m: fed(m, "trainable") | {"examples": ["h(1)"], "rows": 2, "gates": GATES},
    "sat": formula,
    "array_copy": lambda m: {"array": np.arange(3), "to_host": True},  # is refused: it needs a GPU
    "arrow_export_device": lambda m: result(m) | {"schema": Arrow("schema"), "array": Arrow("device_array")},
    "arrow_import": stream,
    "arrow_export": lambda m: result(m) | {"stream": Arrow("stream")},
    "program_explain": fed,
    "program_why": lambda m: fed(m, "reach", "rich", *UNCERTAIN) | {"atom": m.random.choice(["reach(0, 2)", "wet"])},
    "program_is_probabilistic": on,
}
# Those with the most fields, or with state, come more often.
WEIGHTED = [*ENTRIES, *["program_infer"] * 6, *["program_run", "events_search", "sat", "sample_range"] * 2]
WEIGHTED += [entry for entry in ENTRIES if entry.endswith(("evaluate", "insert", "delete", "compile"))]
