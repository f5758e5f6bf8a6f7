"""What differentiable ILP learned, as a file."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._compiled import StrPath
from .._documents import is_number, is_text, read_document
from .._draft import replace_file
from ..errors import InputError
from ._config import TrainConfig

_FORMAT = "pyxlog.ilp.artifact"
_VERSION = 1
_FIELDS: dict[str, Callable[[Any], bool]] = {
    "template": is_text,
    "discovered_rule": is_text,
    "converged": lambda value: isinstance(value, bool),
    "precision": is_number,
    "recall": is_number,
    "weights": lambda value: isinstance(value, dict),
    "losses": lambda value: isinstance(value, list),
    "source_sha256": is_text,
    "config": lambda value: isinstance(value, dict),
}


@dataclass(frozen=True)
class LearnedArtifact:
    """A learned rule, with the evidence for it and what is needed to learn it again."""

    template: str
    discovered_rule: str
    converged: bool
    precision: float
    recall: float
    weights: dict[str, float]  # the heaviest candidates' shares of the mask, heaviest first
    losses: list[float]  # by step of the attempt that found the rule
    source_sha256: str
    config: TrainConfig

    def save(self, path: StrPath) -> None:
        """Writes JSON. A reader sees the old file or the new one, and never a part."""
        document = {"format": _FORMAT, "version": _VERSION, **dataclasses.asdict(self)}
        text = json.dumps(document, indent=2, allow_nan=False, default=lambda number: number.item()) + "\n"
        replace_file(Path(path), [text.encode()])

    @classmethod
    def load(cls, path: StrPath) -> LearnedArtifact:
        """Reads what `save` wrote."""
        name, document = os.fspath(path), read_document(path, _FORMAT, _VERSION, "a learned artifact")
        for field, fits in _FIELDS.items():
            if not fits(document.get(field)):
                raise InputError(f"{name} is damaged: its {field} is missing or of the wrong kind")
        if not all(map(is_number, (*document["weights"].values(), *document["losses"]))):
            raise InputError(f"{name} is damaged: a weight or a loss is not a number")
        try:
            config = TrainConfig(**document["config"])
        except (TypeError, OverflowError, InputError) as error:
            raise InputError(f"{name} is damaged: its config is not a TrainConfig: {error.args[0]}") from error
        if not all(map(is_text, config.protected_relations)) or not all(
            isinstance(flag, bool) for flag in (config.allow_recursive_candidates, config.check_ambiguity)
        ):
            raise InputError(f"{name} is damaged: its config has a value of the wrong kind")
        document["config"] = config
        return cls(**{field: document[field] for field in (*_FIELDS, "config")})
