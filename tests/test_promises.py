"""The public names, arguments and flags are promises, and data/promises.txt lists them.

A line of that file may never go or change. After adding to the interface on purpose, run this module to add its lines.
"""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pyxlog

PROMISES = Path(__file__).parent / "data" / "promises.txt"
MADE_BY_USERS = r"(Layer|Choice|Independent|Config|Learner|Spec|Detector)$"  # unlike programs, results and errors


def parameters(name, function):
    """A line for each parameter, with its place if it may be given by position, and its default."""
    required = []
    for place, each in enumerate(p for p in inspect.signature(function).parameters.values() if p.name != "self"):
        where = place if each.kind <= each.POSITIONAL_OR_KEYWORD else each.kind.description
        if each.default is not each.empty:
            plain = isinstance(each.default, bool | int | float | str | tuple | None)
            yield f"{name} {each.name} ({where}) = {repr(each.default) if plain else '...'}"
        else:
            yield f"{name} {each.name} ({where})"
            required += [each.name] * (each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD))
    yield f"{name}({', '.join(required)})"


def ours(value):
    return getattr(value, "__module__", "").startswith("pyxlog")


def members(name, kind):
    if re.search(MADE_BY_USERS, kind.__name__):
        yield from parameters(name, kind.__init__)
    for base in filter(ours, kind.__mro__):
        assigned = re.findall(r"\bself\.(\w+)(?::.+)? = ", inspect.getsource(base))
        for member in {*vars(base), *inspect.get_annotations(base), *assigned}:
            value = getattr(kind, member, None)
            if member.startswith("_"):
                continue
            if inspect.isroutine(value) and ours(value):
                yield from parameters(f"{name}.{member}", value)
            else:
                yield f"{name}.{member}"


def names(module):
    for short in [*module.__all__, *["Layer"] * (module is pyxlog)]:
        name, value = f"{module.__name__}.{short}", getattr(module, short)
        yield name
        if inspect.ismodule(value):
            yield from names(value)
        elif inspect.isclass(value):
            yield from members(name, value)
        elif inspect.isroutine(value):
            yield from parameters(name, value)


def flags():
    def help_of(*words):
        return subprocess.check_output([sys.executable, "-m", "pyxlog", *words, "--help"], text=True)

    for command in re.findall(r"^  ([a-z]+)  ", help_of().partition("Commands:")[2], re.MULTILINE):
        yield f"xlog {command}"
        for pair in re.findall(r"^ +(?:(-\w), )?(--[\w-]+)", help_of(command).partition("Flags:")[2], re.MULTILINE):
            yield from (f"xlog {command} {flag}" for flag in pair if flag)


def offered():
    return {*names(pyxlog), *flags()}


def test_the_interface_is_what_was_promised():
    promised, now = set(PROMISES.read_text().splitlines()), offered()
    assert not sorted(promised - now), "a released program may rely on these"
    assert not sorted(now - promised), "make these private, or promise them"


if __name__ == "__main__":
    PROMISES.write_text("\n".join(sorted({*PROMISES.read_text().splitlines(), *offered()})) + "\n")
