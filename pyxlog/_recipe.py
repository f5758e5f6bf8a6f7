"""What it takes to compile a program again, in any process and with none of its files."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._call import Deadline, call
from ._library import Handle


@dataclass(frozen=True)
class Recipe:
    """Plain values only, so that it can be passed on by a process that has no engine."""

    source: bytes
    options: dict[str, Any]
    surroundings: dict[str, Any]  # imported modules, and the types of undeclared relations
    probabilities: dict[str, float]  # from set_fact_probabilities
    learned: list[float]  # the table of t(p) probabilities

    @classmethod
    def of(cls, program: Handle, source: bytes, options: dict[str, Any]) -> Recipe:
        name = options["name"] and os.fsdecode(options["name"])
        learned = [entry["probability"] for entry in call("program_learnables", program=program) or ()]
        return cls(source, {**options, "name": name}, learned=learned, **call("program_recipe", program=program))

    def build(self, timeout: float | None = None) -> Handle:
        deadline = Deadline(timeout)
        program: Handle = call(
            "program_compile", source=self.source, surroundings=self.surroundings, timeout=timeout, **self.options
        )
        if self.probabilities:
            call(
                "program_set_probabilities", program=program, probabilities=self.probabilities, timeout=deadline.left()
            )
        if self.learned:
            call("program_set_learned", quick=True, program=program, probabilities=np.array(self.learned, np.float64))
        return program
