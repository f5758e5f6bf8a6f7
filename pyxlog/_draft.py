"""Replacing a file atomically."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError


def replace_file(path: Path, parts: Iterable[bytes | memoryview]) -> None:
    """Whatever interrupts this, the path has all of the old file or all of the new."""
    try:
        _write(Path(os.path.realpath(path)), parts)  # a link keeps pointing at the file
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}", "check the path, its permissions and the free space"
        ) from error


def _write(target: Path, parts: Iterable[bytes | memoryview]) -> None:
    draft = target.parent / f".xlog-{secrets.token_hex(12)}"
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
