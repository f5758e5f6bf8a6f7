"""Lists of texts as they cross to the engine and back; capi/texts.go is the other side.

They are one array of UTF-8, with a byte that UTF-8 never has after each text. As JSON, millions of
them would take seconds in which neither side could be stopped.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_END = b"\xff"
_ESCAPED_END = _END.decode(errors="surrogateescape")
_TEXTS_AT_ONCE = 1 << 14  # between chances for signal handlers to run
_BYTES_AT_ONCE = 1 << 20


def pack(texts: Iterable[str]) -> NDArray[np.uint8]:
    """Raises UnicodeEncodeError for a text with a lone surrogate."""
    packed, rest = bytearray(), iter(texts)
    while batch := list(itertools.islice(rest, _TEXTS_AT_ONCE)):
        packed += _END.join(map(str.encode, batch)) + _END
    return np.frombuffer(packed, np.uint8)


def unpack(packed: Any) -> list[str]:
    data, start, texts = np.asarray(packed).tobytes(), 0, list[str]()
    while start < len(data):
        end = data.index(_END, min(start + _BYTES_AT_ONCE, len(data) - 1))
        texts += data[start:end].decode(errors="surrogateescape").split(_ESCAPED_END)
        start = end + 1
    return texts
