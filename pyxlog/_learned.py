"""The probabilities written t(p), as parameters."""

from __future__ import annotations

from collections import Counter
from typing import Any

import torch

from ._call import call
from ._library import Handle

_LEAST = 1e-12  # where t(0) starts from, since a logit of minus infinity could never move


class LearnedProbabilities(torch.nn.Module):
    """Has a logit for each free entry of the engine's table of learned probabilities.

    The free entries of a clause share, by a softmax, what its other heads leave.
    """

    def __init__(self, entries: list[dict[str, Any]]) -> None:
        super().__init__()
        free = [place for place, entry in enumerate(entries) if entry["free"]]
        self._entries = entries
        self._places = torch.tensor(free, device="cpu")
        self._clauses = torch.tensor([entries[place]["clause"] for place in free], device="cpu")
        self.logits = torch.nn.Parameter(torch.zeros(len(free), dtype=torch.float64, device="cpu"))
        self._start(entries)

    @classmethod
    def of(cls, program: Handle) -> LearnedProbabilities | None:
        """Returns None for a program that has none."""
        entries = call("program_learnables", program=program)
        with torch.inference_mode(False):  # they outlive the call that first needs them
            return cls(entries) if entries else None

    def read(self, program: Handle) -> None:
        """Takes on the probabilities that the engine has."""
        with torch.inference_mode(False):
            self._start(call("program_learnables", program=program))

    def _start(self, entries: list[dict[str, Any]]) -> None:
        table = torch.tensor([entry["probability"] for entry in entries], dtype=torch.float64, device="cpu")
        self._fixed = table.log()
        self._masses = self._by_clause(table[self._places], "sum").log()
        with torch.no_grad():
            self.logits.copy_(table[self._places].clamp(min=_LEAST).log())
        self._published = self.logits.detach().clone()

    def _by_clause(self, values: torch.Tensor, reduction: str) -> torch.Tensor:
        """Reduces a value for each free entry over each clause, and gives every entry its clause's result."""
        results = values.new_zeros(self._entries[-1]["clause"] + 1)
        return results.scatter_reduce(0, self._clauses, values, reduction, include_self=False)[self._clauses]

    def forward(self) -> torch.Tensor:
        """Returns the logarithms of the whole table, in float64 on the host."""
        logits = self.logits.to("cpu", torch.float64)
        logits = logits - self._by_clause(logits.detach(), "amax")
        return self._fixed.index_copy(
            0, self._places, logits - self._by_clause(logits.exp(), "sum").log() + self._masses
        )

    def publish(self, program: Handle) -> None:
        """Gives the engine the probabilities, if they have changed."""
        logits = self.logits.detach().to(self._published, copy=True)
        if not torch.equal(logits, self._published):
            call("program_set_learned", quick=True, program=program, probabilities=self().detach().exp())
            self._published = logits

    def unknown(self) -> torch.Tensor:
        """Tells for each logit whether it was written t(_)."""
        return torch.tensor([entry["unknown"] for entry in self._entries], device="cpu")[self._places]

    def by_head(self) -> dict[str, float]:
        """The probability of each t(p) head, under its text. A second of the same text ends in " #2"."""
        found, seen = {}, Counter[str]()
        for entry, probability in zip(self._entries, self().detach().exp().tolist(), strict=True):
            if entry["free"] and (text := entry["text"]):
                seen[text] += 1
                found[text if seen[text] == 1 else f"{text} #{seen[text]}"] = probability
        return found
