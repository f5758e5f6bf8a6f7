"""Reads the examples' text files, however an editor saved them."""

import codecs
import sys
import unicodedata
from pathlib import Path


def read_text(path: Path) -> str:
    """Takes UTF-8, or UTF-16 with a byte-order mark. An accented letter comes back in one spelling."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except OSError as error:
        sys.exit(f"cannot read {path}: {error.strerror}")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        sys.exit(f"cannot read {path}: line {line} is not in {error.encoding}; save the file as UTF-8")
    return unicodedata.normalize("NFC", "\n".join(text.splitlines()))
