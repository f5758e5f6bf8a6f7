"""The child processes of inference.py: `inference_engines.py ENGINE FILE REPEATS DEVICE`.

Each runs one engine on a program and prints, as JSON, the run of median time.
"""

from __future__ import annotations

import json
import os
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

Report = dict[str, Any]

WARM_UP = "0.5::coin(1). query(coin(1))."  # loads an engine's code before the clock starts
REPEAT_SECONDS = 2  # no run is repeated past this much time in all
SAMPLES = 1_000_000
PEER_SAMPLING_SECONDS = 1.5
PEER_MEMORY_BYTES = 4 << 30


def exact(device: str, source: str) -> Report:
    import pyxlog

    program = pyxlog.Program.compile(source, device)
    result = program.evaluate()
    if not result.certified:
        sys.exit("the answer is not certified")
    return {"prob": dict(result.items()), "program": program}


def split_of(program: Any) -> Report:
    counters = program.neural_cache_stats()
    return {"compile_seconds": counters["compile_ns"] / 1e9, "certify_seconds": counters["certify_ns"] / 1e9}


def sampled(device: str, source: str) -> Report:
    import pyxlog

    program = pyxlog.Program.compile(source, device, prob_engine="mc")
    result = program.evaluate(samples=SAMPLES, sampling_method="rejection")
    return {"prob": dict(result.items()), "worlds": result.samples, "accepted": result.evidence_samples}


def problog_exact(back_end: str, source: str) -> Report:
    from problog import get_evaluatable
    from problog.program import PrologString

    answers = get_evaluatable(back_end).create_from(PrologString(source)).evaluate()
    return {"prob": {str(atom): p for atom, p in answers.items()}}


def problog_sampled(source: str) -> Report:
    """Samples for a fixed time. ProbLog yields only accepted worlds, so its test of the evidence counts them all."""
    from problog.program import PrologString
    from problog.tasks import sample

    deadline = time.perf_counter() + (0 if source == WARM_UP else PEER_SAMPLING_SECONDS)
    verify_evidence, worlds = sample.verify_evidence, 0

    def counted(*arguments: object) -> Any:
        nonlocal worlds
        worlds += 1
        if time.perf_counter() > deadline:
            raise KeyboardInterrupt  # which ProbLog takes as the request to stop
        return verify_evidence(*arguments)

    with mock.patch.object(sample, "verify_evidence", counted):
        accepted = list(sample.sample(PrologString(source), n=0, format="dict"))
    true = Counter(str(atom) for world in accepted for atom, value in world.items() if value)
    prob = {atom: count / len(accepted) for atom, count in true.items()}
    return {"prob": prob, "worlds": worlds, "accepted": len(accepted)}


OURS: dict[str, Callable[[str, str], Report]] = {"exact": exact, "mc": sampled}
PEERS: dict[str, Callable[[str], Report]] = {
    "sdd": partial(problog_exact, "sdd"),
    "ddnnf": partial(problog_exact, "ddnnf"),
    "problog-mc": problog_sampled,
}


def measure(engine: Callable[[str], Report], source: str, repeats: int) -> Report:
    """The peak memory is that of the whole process, once the first run is over."""
    engine(WARM_UP)
    runs: list[Report] = []
    while not runs or (len(runs) < repeats and runs[0]["seconds"] * (len(runs) + 1) < REPEAT_SECONDS):
        start = time.perf_counter()
        report = engine(source)
        seconds, peak_mb = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        report |= split_of(report.pop("program")) if "program" in report else {}
        runs.append({**report, "seconds": seconds, "peak_mb": peak_mb})
    return {**sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2], "peak_mb": runs[0]["peak_mb"]}


def main() -> None:
    name, path, repeats, device = sys.argv[1:]
    if name in PEERS:
        resource.setrlimit(resource.RLIMIT_AS, (PEER_MEMORY_BYTES, PEER_MEMORY_BYTES))
        tempfile.tempdir = os.getcwd()  # the parent removes it, even after a timeout
    engine = PEERS.get(name) or partial(OURS[name], device)
    print(json.dumps(measure(engine, Path(path).read_text(encoding="utf-8"), int(repeats))))


if __name__ == "__main__":
    main()
