"""The `%%xlog` cell magic, which `%load_ext pyxlog` installs."""

from __future__ import annotations

import argparse
import shlex
from typing import Any, NoReturn

from ._call import call
from ._inputs import Encoded, encode_input
from ._logic import LogicProgram
from ._program import Program
from .errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message, self.format_usage().strip())


def _parser() -> _Parser:
    parser = _Parser(prog="%%xlog", add_help=False)
    parser.add_argument("inputs", nargs="*", metavar="RELATION[=VARIABLE]", help="a variable that holds a table")
    parser.add_argument("--dialect", choices=["xlog", "problog"])
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--why", metavar="ATOM", help="show a proof")
    instead.add_argument("--explain", action="store_true", help="show the plans, or the circuit")
    return parser


def run_cell(line: str, cell: str, variables: dict[str, Any]) -> Any:
    """Returns the answers of a cell's program, whose inputs are among `variables`."""
    options = _parser().parse_intermixed_args(shlex.split(line))
    inputs = {}
    for word in options.inputs:
        relation, _, variable = word.partition("=")
        if (variable or relation) not in variables:
            raise InputError(f"there is no variable {variable or relation} to read {relation} from")
        inputs[relation] = Encoded(encode_input(relation, variables[variable or relation]))
    program = LogicProgram.compile("\n" + cell, dialect=options.dialect, name="<cell>", inputs=inputs)
    if options.explain:
        return program.explain(inputs)
    if options.why:
        return program.why(options.why, inputs) or False
    if call("program_is_probabilistic", quick=True, program=program._handle):
        return Program(program._handle, program._source, program._options).evaluate(inputs=inputs)
    return program.evaluate(inputs)


def load_ipython_extension(shell: Any) -> None:
    """Adds the cell magic `%%xlog`. IPython calls this on `%load_ext pyxlog`."""

    def xlog(line: str, cell: str) -> Any:
        return run_cell(line, cell, shell.user_ns)

    xlog.__doc__ = "Runs the cell as an XLOG program.\n\n" + _parser().format_help()
    shell.register_magic_function(xlog, "cell")
