"""Reading the stored formats that are JSON."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any

from .errors import InputError


def read_document(path: str | os.PathLike[str], name: str, version: int, what: str) -> dict[str, Any]:
    """Returns the object in a file, which must have this format's name and version. `what` is such a file, in words."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{os.fspath(path)} is not JSON: {error}") from error
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f"{os.fspath(path)} is not {what}", "pass a file that save wrote")
    if (found := document.get("version")) != version:
        raise InputError(f"{os.fspath(path)} has version {found!r}, and this release of pyxlog reads {version}")
    return document


def is_number(value: Any) -> bool:
    """Whether a value from JSON fits a finite float."""
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def is_text(value: Any) -> bool:
    """Whether a value from JSON is a string that UTF-8 can hold."""
    return isinstance(value, str) and value.encode(errors="replace").decode() == value
