"""Turns the caller's program, tables and examples into parts of a request; capi/induce.go reads them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

from .._call import Deadline, call
from .._compiled import Compiled
from .._inputs import Encoded, encode_input, encode_inputs
from .._program import Program
from ..errors import InputError, ResourceExhaustedError

Source: TypeAlias = str | bytes | os.PathLike[str] | Compiled
Tables: TypeAlias = Mapping[str, Any] | None
Atom: TypeAlias = str | tuple[str, Sequence[Any]]
Examples: TypeAlias = Any  # atoms, or any table of the head's rows


class Background(NamedTuple):
    """A compiled program, tables that can be passed to it any number of times, and the limits of one task."""

    program: Compiled
    inputs: dict[str, Encoded]
    deadline: Deadline

    @classmethod
    def of(cls, source: Source, inputs: Tables, timeout: float | None) -> Background:
        deadline = Deadline(timeout)
        tables = {table["relation"]: Encoded(table) for table in encode_inputs(inputs)}
        if isinstance(source, os.PathLike):
            source = Program.from_file(source, inputs=tables, timeout=deadline.left())
        elif not isinstance(source, Compiled):
            source = Program.compile(source, inputs=tables, timeout=deadline.left())
        return cls(source, tables, deadline)

    def call(self, entry: str, **request: Any) -> Any:
        inputs = encode_inputs(self.inputs)
        return call(entry, program=self.program._handle, inputs=inputs, timeout=self.deadline.left(), **request)

    def check_room(self, size: int) -> None:
        """Raises unless the program's budget has so many bytes free, for arrays that the engine never sees."""
        memory = self.program.memory_stats()
        if size > memory["budget_bytes"] - memory["memory_bytes"]:
            raise ResourceExhaustedError(
                f"training needs {size >> 20} MB, which the memory budget of {memory['budget_bytes'] >> 20} MB lacks",
                "compile the program with a larger memory_mb=, or use fewer examples or candidate_relations",
            )


def is_atom(item: Any) -> bool:
    """Tells an atom string, or a pair of a name and its arguments, from a row of a table."""
    if isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[0], str):
        return isinstance(item[1], tuple | list) or getattr(item[1], "ndim", 0) == 1
    return isinstance(item, str)


def atom_text(atom: Any) -> str:
    if not is_atom(atom):
        raise InputError(f"{atom!r} is not an example", 'write ("reach", [1, 3]) or "reach(1, 3)"')
    return atom if isinstance(atom, str) else f"{atom[0]}({', '.join(map(_constant, atom[1]))})"


def _constant(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_constant, value))}]"
    if not isinstance(value, str | int | float) or value != value:
        raise InputError(f"an example cannot hold {value!r}", "an argument is a number, a bool, a string or a list")
    return json.dumps(value, ensure_ascii=False)


def encode_examples(examples: Examples) -> dict[str, Any]:
    if examples is None:
        return {}
    if (isinstance(examples, str) and "(" in examples) or (isinstance(examples, tuple) and is_atom(examples)):
        examples = [examples]
    if isinstance(examples, list | tuple | Set | Iterator):
        examples = list(examples)
        if not examples or is_atom(examples[0]):
            return {"atoms": [atom_text(atom) for atom in examples]}
    return {"table": encode_input("of examples", examples)}


def relation_names(names: str | Iterable[str] | None) -> list[str] | None:
    if names is None:
        return None
    return [names] if isinstance(names, str) else sorted(names) if isinstance(names, Set) else list(names)
