"""A quick seeded run of each fuzzer in tests/fuzzing."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


def fuzz(target, seeds, *options):
    """Returns the outcomes that occurred."""
    command = [sys.executable, "-m", "fuzzing", target, "--seeds", str(seeds), *options]
    done = subprocess.run(command, cwd=TESTS, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(re.findall(r"^(.+): \d+$", done.stdout, re.MULTILINE))


def test_random_calls_on_the_abi():
    entries = set(re.findall(r"^xlog_status xlog_(\w+)", (TESTS.parent / "capi/xlog.h").read_text(), re.MULTILINE))
    outcomes = fuzz("abi", 80)
    assert {entry for entry in entries - {"resume"} if f"{entry} done" not in outcomes} == {"array_copy"}  # of a GPU
    assert {"program_infer abandoned", "program_run CANCELLED", "array_copy INPUT", "main 0"} <= outcomes


@pytest.mark.parametrize("target", ["program", "layer", "artifact", "theory"])
def test_damaged_files(target):
    assert {"works", "INPUT"} <= fuzz(target, 150, "--memory-mb", "0")  # a GPU's libraries map more than any limit
