"""What differentiable ILP learned, as a file."""

from __future__ import annotations

import dataclasses
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._compiled import StrPath
from .._draft import replace_file
from ..errors import InputError
from ._config import TrainConfig

_FORMAT = "pyxlog.ilp.artifact"
_VERSION = 1
_NUMBER = (int, float)
_FIELDS: dict[str, Any] = {
    "template": str,
    "discovered_rule": str,
    "converged": bool,
    "precision": _NUMBER,
    "recall": _NUMBER,
    "weights": dict,
    "losses": list,
    "source_sha256": str,
    "config": dict,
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
        name = os.fspath(path)
        try:
            document = json.loads(Path(path).read_bytes(), parse_constant=str)  # NaN is then no number
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} is not JSON: {error}") from error
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise InputError(f"{name} is not a learned artifact", "pass a file that LearnedArtifact.save wrote")
        if (version := document.get("version")) != _VERSION:
            raise InputError(f"{name} has version {version!r}, and this release of pyxlog reads {_VERSION}")
        for field, kind in _FIELDS.items():
            if not isinstance(document.get(field), kind):
                raise InputError(f"{name} is damaged: its {field} is missing or of the wrong kind")
        if not all(isinstance(number, _NUMBER) for number in (*document["weights"].values(), *document["losses"])):
            raise InputError(f"{name} is damaged: a weight or a loss is not a number")
        try:
            config = TrainConfig(**document["config"])
        except (TypeError, InputError) as error:
            raise InputError(f"{name} is damaged: its config is not a TrainConfig: {error.args[0]}") from error
        document["config"] = config
        return cls(**{field: document[field] for field in (*_FIELDS, "config")})
