"""Checks an installed wheel: the library, the types and the command."""

import json
import math
import subprocess
from importlib.resources import files

import pyxlog

SOURCE = "0.5::a. 0.2::b. either :- a. either :- b. query(either)."

result = pyxlog.Program.compile(SOURCE).evaluate()
assert result.certified and math.isclose(result["either"], 0.6), result
assert files("pyxlog").joinpath("py.typed").is_file()

printed = subprocess.check_output(["xlog", "prob", "-", "--output", "json"], input=SOURCE, text=True)
assert math.isclose(json.loads(printed)["queries"][0]["prob"], 0.6), printed
print(f"pyxlog {pyxlog.__version__} works from {pyxlog.__file__}")
