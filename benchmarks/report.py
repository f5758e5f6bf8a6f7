"""How the benchmarks report: a script is a few parts, each of which prints tables and yields its targets."""

from __future__ import annotations

import argparse
import json
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import ROOT

Row = Sequence[str | float]
Part = Callable[[argparse.Namespace], Iterator["Target"]]

TARGET_HEADER = ["measure", "measured", "target", "met"]
MISSED = "**no**"
_printed: list[dict[str, Any]] = []  # the tables of the part that is running


@dataclass(frozen=True)
class Target:
    """A figure, and the bounds that we aim at, if any."""

    what: str
    measured: float
    at_least: float = -math.inf
    at_most: float = math.inf
    digits: int = 3

    def row(self) -> Row:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        wanted = " and ".join(f"{words} {bound:,g}" for words, bound in bounds if math.isfinite(bound))
        verdict = "yes" if self.at_least <= self.measured <= self.at_most else MISSED
        judged = wanted and not math.isnan(self.measured)
        return [self.what, figure(self.measured, self.digits), wanted, verdict if judged else ""]


def parser(description: str | None) -> argparse.ArgumentParser:
    """Returns a parser with the options that every benchmark takes."""
    p = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    p.add_argument("parts", nargs="*", help="what to run; all by default")
    p.add_argument("-k", dest="match", default="", help="only cases that match this pattern")
    p.add_argument("--shared", type=absolute, default=ROOT.parent / "shared", help="folder of cases/ and data/")
    p.add_argument("--xlog", type=absolute, default=ROOT / "build" / "xlog", help="the command")
    p.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    p.add_argument("--device", default="cpu", help="cpu, cuda or cuda:N")
    p.add_argument("--peer-timeout", type=float, default=10, help="seconds for one run of a peer")
    p.add_argument("--record", type=absolute, help="folder to keep the figures in, for page.py")
    return p


def absolute(path: str) -> Path:
    return Path(path).absolute()


def run(arguments: argparse.ArgumentParser, *parts: Part) -> None:
    """Runs the parts that the command line names. A missed target is printed; only a wrong answer fails."""
    options, named = arguments.parse_args(), {part.__name__: part for part in parts}
    if unknown := set(options.parts) - set(named):
        arguments.error(f"no part {', '.join(unknown)}; choose from {', '.join(named)}")
    for name in options.parts or named:
        print(f"## {name}\n", flush=True)
        _printed.clear()
        targets = [target.row() for target in named[name](options)]
        if options.record:
            options.record.mkdir(parents=True, exist_ok=True)
            record = {"order": list(named).index(name), "tables": _printed, "targets": targets}
            (options.record / f"{Path(arguments.prog).stem}.{name}.json").write_text(json.dumps(record))
        if targets:
            print_table(TARGET_HEADER, targets)


def print_table(header: Sequence[str], rows: Iterable[Row]) -> None:
    """Prints a Markdown table, each row as it comes."""
    widths = [max(len(title), 8 if i else 24) for i, title in enumerate(header)]

    def line(row: Row) -> Row:
        print(markdown([text.ljust(width) for text, width in zip(cells(row), widths, strict=True)]), flush=True)
        return row

    line(header)
    line(["-" * width for width in widths])
    _printed.append({"header": header, "rows": [line(row) for row in rows]})
    print()


def cells(row: Row) -> list[str]:
    return [cell if isinstance(cell, str) else figure(cell) for cell in row]


def markdown(row: Row) -> str:
    return "| " + " | ".join(cells(row)) + " |"


def figure(value: float, digits: int = 3) -> str:
    """So many significant digits without an exponent; a dash for what was not measured."""
    if math.isnan(value):
        return "-"
    if math.isinf(value):
        return "timeout"
    whole = isinstance(value, int) or value == 0
    return f"{value:,.{0 if whole else max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def ratio(theirs: float, ours: float, timeout: float = math.nan) -> str:
    """How many times faster we are. A peer that ran out of time gives a lower bound."""
    return f"over {figure(timeout / ours)}" if math.isinf(theirs) else figure(theirs / ours)


def finite(values: Iterable[float]) -> list[float]:
    """Leaves out what timed out or was not measured, and gives one NaN if nothing is left."""
    return [value for value in values if math.isfinite(value)] or [math.nan]


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, finite(values))))
