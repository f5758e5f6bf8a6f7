"""The container of a saved program. Reading one runs no code, and allocates no more than its size.

A file is the prefix, a JSON document, the blocks of bytes that the document refers to, and the
SHA-256 of all that. In the document, a block is {"$block": [offset, size]}.
"""

from __future__ import annotations

import hashlib
import json
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ._call import NO_DEADLINE, Deadline
from ._draft import replace_file
from .errors import InputError

VERSION = 1
_MAGIC = b"\x89XLOG\r\n\x1a"  # as PNG's, it shows a transfer in text mode
_PREFIX = struct.Struct("<8sIQ")  # the magic, the version, and the size of the document
_DIGEST_SIZE = hashlib.sha256().digest_size
_BYTES_AT_ONCE = 1 << 24  # between chances to stop


def write(path: Path, document: dict[str, Any]) -> None:
    """Saves a document that may hold, at any depth, what JSON can, and bytes."""
    blocks: list[memoryview] = []
    end = 0

    def refer(block: bytes | memoryview) -> dict[str, list[int]]:
        nonlocal end
        blocks.append(memoryview(block))
        end += blocks[-1].nbytes
        return {"$block": [end - blocks[-1].nbytes, blocks[-1].nbytes]}

    text = json.dumps(document, default=refer).encode()
    replace_file(path, _sealed([_PREFIX.pack(_MAGIC, VERSION, len(text)), text, *blocks]))


def _sealed(parts: Iterable[bytes | memoryview]) -> Iterator[bytes | memoryview]:
    digest = hashlib.sha256()
    for part in parts:
        for piece in _pieces(memoryview(part)):
            digest.update(piece)
            yield piece
    yield digest.digest()


def _pieces(data: memoryview) -> Iterator[memoryview]:
    return (data[start : start + _BYTES_AT_ONCE] for start in range(0, len(data), _BYTES_AT_ONCE))


def read(path: Path, deadline: Deadline = NO_DEADLINE) -> Any:
    """Returns the document, with a memoryview for each block."""
    try:
        with path.open("rb") as file:
            prefix = file.read(_PREFIX.size)
            size = _document_size(path, prefix)
            content = bytearray()
            while part := file.read(_BYTES_AT_ONCE):
                deadline.check()
                content += part
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    rest = memoryview(content)
    body, digest = rest[:-_DIGEST_SIZE], hashlib.sha256(prefix)
    for piece in _pieces(body):
        deadline.check()
        digest.update(piece)
    if digest.digest() != rest[-_DIGEST_SIZE:]:
        raise damaged(path, "its checksum is wrong")
    blocks = body[size:]

    def resolve(item: dict[str, Any]) -> Any:
        if list(item) != ["$block"]:
            return item
        start, length = item["$block"]
        if not 0 <= start <= start + length <= len(blocks):
            raise ValueError("a block lies outside the file")
        return blocks[start : start + length]

    try:
        return json.loads(bytes(body[:size]), object_hook=resolve)
    except (ValueError, TypeError, RecursionError) as error:
        raise damaged(path, str(error)) from None


def _document_size(path: Path, prefix: bytes) -> int:
    if not _MAGIC.startswith(prefix[: len(_MAGIC)]):
        raise InputError(f"{path} is not a saved program", "load reads what save wrote; for source text, use from_file")
    if len(prefix) < _PREFIX.size:
        raise damaged(path, "it ends too soon")
    _, version, size = _PREFIX.unpack(prefix)
    if version != VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads {VERSION}",
            "load it with the release that saved it, or a later one",
        )
    return int(size)


def damaged(path: Path, reason: str) -> InputError:
    return InputError(f"{path} is damaged: {reason}", "copy it again, or restore it from a backup")
