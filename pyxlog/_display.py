"""Small tables of text, for terminals and notebooks."""

from __future__ import annotations

import html

SHOWN_ROWS = 20


def printable(text: str) -> str:
    """Quotes and escapes a text that could steer a terminal or break a line."""
    return text if text.isprintable() else repr(text)


def text_table(caption: str, table: list[list[str]]) -> str:
    """Aligns rows, the first of which is the header, under a caption."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n  ".join([caption, *("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)])


def html_table(caption: str, table: list[list[str]]) -> str:
    """The same as an HTML table, with everything escaped."""
    rows = (
        "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for i, row in enumerate(table)
        for tag in ["td" if i else "th"]
    )
    return f"<table><caption>{html.escape(caption)}</caption>{''.join(rows)}</table>"
