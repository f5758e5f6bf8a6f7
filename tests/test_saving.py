"""Saved files, pickles and the circuit cache."""

import copy
import io
import multiprocessing
import operator
import os
import pickle
import shutil
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import torch

import pyxlog
from pyxlog import Layer, LogicProgram, Program, _archive
from pyxlog._call import Deadline

SAMPLE = Path(__file__).parent / "data" / "version1.xlogprog"
MODULES = {
    "main.xlog": """use house. use weather.
        nn(eye, [X], Y, [cat, dog]) :: sees(X, Y).
        nn(entity, [X], E) :: embed(X, E).
        0.2::mood(calm); t(0.5)::mood(wild).
        wet :- rain. wet :- leak, room(_).
        query(wet). query(mood(M)).""",
    "house.xlog": "use weather. 0.1::leak.",
    "lib/weather.xlog": "t(0.4)::rain.",
}
ROOMS = {"room": [("hall",)]}
IMAGES = torch.tensor([[1.0, 2.0], [0.5, -1.0]])


def eye():
    return torch.nn.Sequential(torch.nn.Linear(2, 2), torch.nn.BatchNorm1d(2), torch.nn.Softmax(1))


def equip(program):
    net = eye()
    program.register_network("eye", net, torch.optim.Adam(net.parameters()))
    program.register_embedding("entity", torch.randn(3, 2).bfloat16())
    program.add_tensor_source("images", IMAGES)
    return program


def answers(program):
    found = dict(program.evaluate(inputs=ROOMS)) | program.predict("sees(1, Y)")
    return found | {"bo": program.forward_embedding("entity", "bo")[0].item()}


@pytest.fixture
def trained(tmp_path, monkeypatch):
    """A program with every kind of state, whose source files are gone."""
    monkeypatch.chdir(tmp_path)
    Path("source/lib").mkdir(parents=True)
    for name, text in MODULES.items():
        Path("source", name).write_text(text)
    torch.manual_seed(0)
    program = equip(Program.from_file("source/main.xlog", module_paths="source/lib", inputs=ROOMS))
    shutil.rmtree("source")
    program.forward_embedding("entity", ["ann", "bo"])
    program.set_fact_probabilities({"leak()": 0.9, "mood(wild)": 0.7})
    pyxlog.train_model(program, ["rain", ("mood(wild)", False), "sees(0, cat)", "sees(1, dog)"], epochs=30)
    program.set_fact_probabilities({"leak": 0.25, "mood(calm)": 0.4})  # 0.4 fits only beside what was learned
    return program


def test_a_program_comes_back_with_all_that_it_learned(trained):
    trained.save("first")
    Program.load("first").save("second")  # weights that no network has taken yet are kept
    loaded = equip(Program.load("second"))
    assert answers(loaded) == pytest.approx(answers(trained), rel=1e-14)
    assert loaded.learned_probabilities() == pytest.approx(trained.learned_probabilities(), rel=1e-14)
    assert loaded.learned_probabilities()["rain"] > 0.6
    assert answers(equip(Program.load("first", weights=False)))["bo"] != answers(trained)["bo"]


def test_the_sample_file_loads():
    want = {
        "wet": 0.8315,
        "mood(calm)": 0.4,
        "mood(wild)": 0.4205,
        "sees(1, cat)": 0.1897,
        "sees(1, dog)": 0.8103,
        "bo": 0.1602,
    }
    assert answers(equip(Program.load(SAMPLE))) == pytest.approx(want, abs=1e-4)


def test_weights_that_do_not_fit_change_nothing():
    program, net = Program.load(SAMPLE), torch.nn.Sequential(torch.nn.Linear(2, 2))
    before = copy.deepcopy(net.state_dict())
    with pytest.raises(pyxlog.InputError, match=r"networks\.eye in .*version1\.xlogprog do not fit"):
        program.register_network("eye", net)
    torch.testing.assert_close(net.state_dict(), before)
    with pytest.warns(pyxlog.XlogWarning, match="a function cannot take them"):
        program.register_network("eye", lambda x: x)


def test_a_damaged_file_gets_an_error_that_names_it(tmp_path):
    good, path = SAMPLE.read_bytes(), tmp_path / "model"
    flipped = [good[:i] + bytes([good[i] ^ 1]) + good[i + 1 :] for i in (*range(24), *range(24, len(good), 41))]
    for data in [*flipped, *(good[:size] for size in (0, 5, 20, 60, -1)), good + b"\n", pickle.dumps({})]:
        path.write_bytes(data)
        with pytest.raises(pyxlog.InputError, match=f"{path} (is damaged|is not a saved program|has format version)"):
            Program.load(path)
    with pytest.raises(pyxlog.InputError, match=r"cannot read .*absent"):
        Program.load(tmp_path / "absent")
    with pytest.raises(pyxlog.InputError, match=r"use Program\.load"):
        Layer.load(SAMPLE)


@pytest.mark.parametrize(
    ("where", "value"),
    [
        (["program"], []),
        (["program", "source"], 10**12),
        (["program", "source"], b"use elsewhere."),
        (["program", "learned"], [2.0]),
        (["program", "probabilities"], {"nothing": 0.5}),
        (["weights", "networks.eye", "entries", "0.weight", "shape"], [10**9, 10**9]),
        (["weights", "networks.eye", "entries", "0.weight", "dtype"], "load"),
    ],
)
def test_a_wrong_document_under_a_right_checksum_names_the_file_too(tmp_path, where, value):
    part = document = _archive.read(SAMPLE)
    for key in where[:-1]:
        part = part[key]
    part[where[-1]] = value
    _archive.write(tmp_path / "model", document)
    with pytest.raises(pyxlog.XlogError, match=str(tmp_path / "model")):
        Program.load(tmp_path / "model")


def test_a_file_is_written_and_read_in_pieces_between_which_the_time_limit_counts(tmp_path, monkeypatch):
    document = _archive.read(SAMPLE)
    monkeypatch.setattr(_archive, "_BYTES_AT_ONCE", 7)
    _archive.write(tmp_path / "copy", document)
    assert (tmp_path / "copy").read_bytes() == SAMPLE.read_bytes()
    assert _archive.read(SAMPLE) == document
    with pytest.raises(pyxlog.CancelledError):
        _archive.read(SAMPLE, Deadline(0))


def test_an_interrupted_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / "model"
    Program.compile("0.5::a. query(a).").save(path)
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        Program.compile("0.9::a. query(a).").save(path)
    assert Program.load(path).evaluate()["a"] == 0.5
    assert os.listdir(tmp_path) == ["model"]
    with pytest.raises(pyxlog.InputError, match=r"cannot write .*absent"):
        Program.load(path).save(tmp_path / "absent" / "model")


def test_a_layer_is_saved_pickled_and_copied(tmp_path):
    layer = Layer(
        "t(0.8)::works. lit(C) :- colour(C), on(0.5), works.",
        inputs={"colour": pyxlog.Choice(["red", "Deep blue"]), "on": pyxlog.Independent([0.5, 2.0], log=True)},
        outputs={"lit": [["red", "Deep blue"]]},
        log=True,
        cache_dir=tmp_path / "cache",
    ).float()
    assert os.listdir(tmp_path / "cache")
    with torch.no_grad():
        layer.probabilities.logits[0] += 1
    layer.save(tmp_path / "layer")
    torch.save(layer, stream := io.BytesIO())
    copies = Layer.load(tmp_path / "layer"), torch.load(io.BytesIO(stream.getvalue()), weights_only=False)
    given = torch.tensor([[0.3, 0.7]]), torch.tensor([[-1.0, -2.0]])
    for other in (*copies, copy.deepcopy(layer)):
        assert torch.equal(other(*given), layer(*given))
        torch.testing.assert_close(other.state_dict(), layer.state_dict(), rtol=0, atol=0)
        assert other.probabilities.logits.requires_grad


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_a_copy_of_a_program_trains_on_alike_and_apart(trained, duplicate):
    other, before = duplicate(trained), answers(trained)
    assert answers(other) == before
    queries = ["not rain", "sees(0, dog)", "sees(1, dog)"]
    other.train_epoch(queries)
    assert answers(other) != before == answers(trained)
    trained.train_epoch(queries)
    assert answers(other) == answers(trained)


def test_results_are_pickled_and_copied():
    rows = LogicProgram.compile("""#pragma negation = wfs
        p(1, "A b", [1, f(x)], 0.5, true). p(2, c, [], -1.0, false). w(1) :- not w(1).
        ?- p(N, S, T, F, B). ?- w(X). ?- p(1, _, _, _, _). ?- p(9, _, _, _, _).""").evaluate()
    marginals = Program.compile("0.3::a. b :- a. query(b).").evaluate(return_grads=True)
    for rows_again, marginals_again in copy.deepcopy(
        [pickle.loads(pickle.dumps((rows, marginals))), (rows, marginals)]
    ):
        for got, want in zip(rows_again.queries, rows.queries, strict=True):
            assert (got.rows(), got.undefined, repr(got)) == (want.rows(), want.undefined, repr(want))
            assert got.to_arrow() == want.to_arrow()
        assert dict(marginals_again) == dict(marginals)
        np.testing.assert_array_equal(marginals_again.grad_true["b"], marginals.grad_true["b"])


def test_programs_go_to_a_spawned_worker_and_results_come_back():
    logic, chance = LogicProgram.compile("e(1, [a]). ?- e(X, Y)."), Program.compile("0.1::a. query(a).")
    chance.set_fact_probabilities({"a": 0.25})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        rows, marginals = pool.map(operator.methodcaller("evaluate"), [logic, chance])
    assert (rows.queries[0].rows(), marginals["a"]) == ([(1, ["a"])], pytest.approx(0.25))


ALARM = "0.1::a. 0.2::b. c :- a. c :- b. query(c)."


def through_cache(folder, source=ALARM):
    program = Program.compile(source, cache_dir=folder)
    result = program.evaluate()
    assert result.certified
    return round(result["c"], 12), program.template_compile_count()


def test_the_cache_spares_compiling_and_is_never_trusted(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with ThreadPoolExecutor(4) as pool:
            assert {answer for answer, _ in pool.map(through_cache, [tmp_path] * 8)} == {0.28}
        assert through_cache(tmp_path, ALARM.replace("0.1", "0.5")) == (0.6, 0)
        (file,) = tmp_path.iterdir()
        assert through_cache(tmp_path / "other", ALARM.replace(":- b", ":- not b")) == (0.82, 1)
    for data in (file.read_bytes()[:-9], next((tmp_path / "other").iterdir()).read_bytes()):
        file.write_bytes(data)
        with pytest.warns(pyxlog.XlogWarning, match=f"{file} is not used"):
            assert through_cache(tmp_path) == (0.28, 1)
        assert through_cache(tmp_path) == (0.28, 0)
    with pytest.warns(pyxlog.XlogWarning, match="cannot write to the circuit cache"):
        assert through_cache(file / "below") == (0.28, 1)
