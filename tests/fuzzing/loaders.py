"""Damages the sample files, behind their checksums too. Loading one gives an XlogError, or an object that works.

A step is one change, so the steps of a seed add up. What was loaded is used, saved and loaded again.
"""

import contextlib
import functools
import hashlib
import json
import struct
import warnings
from pathlib import Path

import numpy as np

import pyxlog
from pyxlog import _archive

from .mutator import mutate, spliced

STEPS = 3
DATA = Path(__file__).resolve().parents[1] / "data"
FILE, AGAIN = Path("file"), Path("again")
LIMITS = {"memory_mb": 64, "timeout": 5}
WORDS = ["Program", "Layer", "problog", "mc", "on", "symbol", "term", "f64", "value", "leak", "rain", "$block"]
WORDS += ["float16", "float64", "complex64", "bool", "uint16", "qint8", "bits8", "float8_e5m2", "int4", "float"]
WORDS += ["direct", "holds", "is", "not", "<", "!=", "time", "who", "heat", "label", {"days": 1}, {"value": 1}]


def fuzzer(samples, encode):
    """Makes a fuzzer of a function that loads a file, and returns what uses the object."""

    def decorate(load):
        def run(randoms, outcomes, log):
            document = randoms[0].choice(samples())
            for random in randoms:
                document = mutate(random, document, WORDS)
                log(repr(document))
                FILE.write_bytes(encode(random, document))
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", pyxlog.XlogWarning)
                    outcomes[try_out(load)] += 1

        return run

    return decorate


def try_out(load):
    try:
        loaded, use = load(FILE)
    except pyxlog.XlogError as error:
        assert error.code != "INTERNAL" and str(error)
        return error.code
    assert isinstance(repr(loaded), str)
    loaded.save(AGAIN)
    load(AGAIN)
    with refusals():
        use()
        return "works"
    return "loads, and does not fit its data"


@contextlib.contextmanager
def refusals():
    try:
        yield
    except pyxlog.XlogError as error:
        assert error.code != "INTERNAL", error


def as_json(random, document):
    text = json.dumps(document, default=lambda block: 0).encode()
    return spliced(random, text, random.choice([b"", b"\xff", b"[" * 10**5])) if random.random() < 0.05 else text


def as_archive(random, document):
    blocks = bytearray()

    def refer(block):
        blocks.extend(block)
        place = {"$block": [len(blocks) - len(block), len(block)]}
        if random.random() >= 0.02:
            return place
        # A block inside the changed place could be this very one, which JSON would take for a cycle.
        return json.loads(json.dumps(mutate(random, place), default=lambda _: 0))

    text = json.dumps(document, default=refer).encode()
    body = struct.pack("<8sIQ", b"\x89XLOG\r\n\x1a", _archive.VERSION, len(text)) + text + blocks
    body = spliced(random, body, random.choice([b"", b"\xff" * 8, b"[" * 10**5])) if random.random() < 0.05 else body
    return body + hashlib.sha256(body).digest()


def from_archive(path):
    def plain(tree):
        if isinstance(tree, dict):
            return {key: plain(value) for key, value in tree.items()}
        return bytes(tree) if isinstance(tree, memoryview) else tree

    return plain(_archive.read(path))


@fuzzer(functools.cache(lambda: [from_archive(DATA / "version1.xlogprog")]), as_archive)
def program(path):
    import torch

    loaded = pyxlog.Program.load(path, **LIMITS)

    def use():
        with refusals():
            loaded.evaluate(inputs={"room": ["hall"]}, timeout=5)
        loaded.learned_probabilities()
        net = torch.nn.Sequential(torch.nn.Linear(2, 2), torch.nn.BatchNorm1d(2), torch.nn.Softmax(1))
        loaded.register_network("eye", net)
        loaded.register_embedding("entity", torch.zeros(3, 2, dtype=torch.bfloat16))
        loaded.add_tensor_source("images", torch.ones(2, 2))
        loaded.forward_embedding("entity", "bo")
        loaded.predict("sees(1, Y)", timeout=5)

    return loaded, use


@fuzzer(functools.cache(lambda: [from_archive(DATA / "version1.xloglayer")]), as_archive)
def layer(path):
    import torch

    loaded = pyxlog.Layer.load(path, **LIMITS)

    def use():
        loaded.learned_probabilities()
        inputs = {
            name: torch.full((2, *axes.shape), 1 / (axes.shape or [2])[-1]) for name, axes in loaded._inputs.items()
        }
        results = loaded({name: each.log() if loaded._inputs[name].log else each for name, each in inputs.items()})
        total = sum(each.sum() for each in (results.values() if isinstance(results, dict) else [results]))
        assert not total.isnan()
        if total.requires_grad:
            total.backward()

    return loaded, use


@fuzzer(functools.cache(lambda: [json.loads((DATA / "artifact-v1.json").read_text())]), as_json)
def artifact(path):
    loaded = pyxlog.ilp.LearnedArtifact.load(path)

    def use():
        assert np.isfinite(
            np.array([loaded.precision, loaded.recall, *loaded.losses, *loaded.weights.values()], float)
        ).all()
        np.random.default_rng(loaded.config.seed)
        assert all(isinstance(name, str) for name in loaded.config.protected_relations)

    return loaded, use


@functools.cache
def theories():
    """The sample, and one with weights, a group and a detector."""
    crisp = json.loads((DATA / "theory-v1.json").read_text())
    seen = {"head": "initiated", "body": [{"column": "eye", "operator": "is", "value": None}], "score": 1.0}
    clauses = [clause | {"logit": 1.5} for clause in [*crisp["clauses"], seen]]
    eye = {"inputs": ["heat"], "state": {"weight": [[0.5]], "bias": [-30.0]}}
    layout = crisp["layout"] | {"group": "who"}
    return [crisp, crisp | {"clauses": clauses, "layout": layout, "detectors": {"eye": eye}}]


@fuzzer(theories, as_json)
def theory(path):
    import torch

    eye = torch.nn.Linear(1, 1)
    eye.register_forward_pre_hook(lambda _, given: given[0].reshape(len(given[0]), -1)[:, :1])  # of any width
    loaded = pyxlog.events.Theory.load(path, networks={"eye": eye})
    table = {"who": [1, 1, 1, 2], "time": [0, 1, 5, 0], "heat": [90.0, 20, 85, 10], "mode": ["on", "off", "on", "on"]}
    table["label"] = [False, True, False, False]

    def use():
        source = loaded.to_xlog()
        assert loaded.predict(table).shape == (4,)
        loaded.evaluate(table)
        try:
            compiled = pyxlog.LogicProgram.compile(source)
        except pyxlog.XlogError as error:
            raise AssertionError(source) from error
        compiled.evaluate(loaded.xlog_inputs(table))

    return loaded, use
