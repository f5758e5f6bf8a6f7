"""Runs a fuzzer in a child process, in a temporary folder. A failure is shrunk, and printed with its seed.

A seed stands for a sequence of steps, each with random numbers of its own, so that any can be left out.
"""

import argparse
import faulthandler
import itertools
import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

TARGETS = ("abi", "program", "layer", "artifact", "theory")
HANG = 60  # seconds for one seed, on a busy machine
TESTS = Path(__file__).resolve().parents[1]


def target(name):
    """Returns the most steps of a seed, and what runs some, given a Counter of outcomes and a function to log with."""
    if name == "abi":
        from . import abi

        return abi.STEPS, abi.run
    from . import loaders

    return loaders.STEPS, getattr(loaders, name)


def work(options):
    """The child. It keeps its seed in a file, since it may not live to print it."""
    (folder := options.child / "work").mkdir()  # a fuzzer may write and delete in it
    os.chdir(folder)
    if options.memory_mb:
        resource.setrlimit(resource.RLIMIT_DATA, (options.memory_mb << 20,) * 2)
    (steps, run), outcomes, start = target(options.target), Counter(), time.monotonic()
    log = (lambda line: print(line[:2000], file=sys.stderr)) if options.steps else lambda line: None
    with open("../state", "w", buffering=1) as state:
        for seed in itertools.islice(itertools.count(options.seed), options.seeds):
            state.seek(0)
            print(json.dumps([seed, steps, outcomes]), file=state)
            faulthandler.dump_traceback_later(HANG, exit=True)
            run([random.Random(f"{seed} {step}") for step in options.steps or range(steps)], outcomes, log)
            if time.monotonic() - start > options.seconds:
                break
        state.seek(0)
        print(json.dumps([seed, steps, outcomes]), file=state)
    faulthandler.cancel_dump_traceback_later()


def attempt(*arguments):
    """Returns what a child printed if it failed, and its last seed, the number of steps, and the outcomes."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fuzzing", *sys.argv[1:], "--child", folder, *map(str, arguments)]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(TESTS), str(TESTS.parent)])}
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        done = subprocess.run(command, cwd=folder, env=environment, **streams)
        failure = done.returncode and f"{done.stderr.decode(errors='replace')}exit status {done.returncode}"
        if not (state := Path(folder, "state")).exists():
            sys.exit(failure)
        return failure, *json.loads(state.read_text().partition("\n")[0])


def shrink(seed, steps):
    """Returns fewer steps that still fail, and that failure. It is None if the seed does not fail alone."""
    failure, size = attempt("--seed", seed, "--seeds", 1, "--steps", *steps)[0], len(steps)
    while failure and (size := size // 2):
        for start in reversed(range(0, len(steps), size)):
            rest = steps[:start] + steps[start + size :]
            if rest and (again := attempt("--seed", seed, "--seeds", 1, "--steps", *rest)[0]):
                steps, failure = rest, again
    return steps, failure or None


def main():
    parser = argparse.ArgumentParser(prog="python -m fuzzing", description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--seeds", type=int, help="how many to try")
    parser.add_argument("--seconds", type=float, default=600, help="or for how long")
    parser.add_argument("--steps", type=int, nargs="+", help="run only these, and print them")
    parser.add_argument("--memory-mb", type=int, default=3000, help="a limit on the process; 0 for none")
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        return work(options)
    start = time.monotonic()
    failure, seed, count, outcomes = attempt()
    print(*(f"{outcome}: {times}" for outcome, times in sorted(outcomes.items())), sep="\n")
    times = f"{time.monotonic() - start:.0f} s, {sum(os.times()[2:4]):.0f} s of CPU"
    print(f"seeds {options.seed} to {seed}, {sum(outcomes.values())} inputs, {times}", flush=True)
    if failure and not options.steps:
        print(f"seed {seed} failed; shrinking", flush=True)
        steps, shrunk = shrink(seed, list(range(count)))
        again = f"python -m fuzzing {options.target} --seed {seed} --seeds 1 --steps {' '.join(map(str, steps))}"
        failure = f"{shrunk}\nto see it again: {again}" if shrunk else f"{failure}\nseed {seed} did not fail again"
    sys.exit(failure)


if __name__ == "__main__":
    main()
