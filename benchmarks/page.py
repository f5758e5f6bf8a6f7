"""Puts the figures that the benchmarks recorded into the benchmark page, and draws its plot.

In the page, `<!-- targets SCRIPT... -->` opens the table of those scripts' targets, and `<!-- table SCRIPT.PART -->`
the table that one part printed. A table keeps its old figures unless there are records for it.
"""

from __future__ import annotations

import argparse
import json
import math
import re
from pathlib import Path
from typing import Any

import harness
import report
from matplotlib.axes import Axes
from matplotlib.figure import Figure

PAGE = harness.ROOT / "docs" / "benchmarks.md"
BLOCK = re.compile(r"^(<!-- (targets|table) (.+) -->\n)(?:\|.*\n)*", re.MULTILINE)
PLOTTED = {"datalog.heavy": "Datalog", "inference.exact": "Exact inference, certificate included"}
COLOURS = {"pyxlog": "#c2410c", "Soufflé": "#1d4ed8", "DuckDB": "#047857", "clingo": "#6b7280", "ProbLog": "#7e22ce"}

Records = dict[str, dict[str, Any]]


def fill(page: str, records: Records) -> str:
    def block(found: re.Match[str]) -> str:
        opening, kind, names = found.groups()
        if kind == "table":
            table = records[names]["tables"][0] if names in records else {"rows": []}
        else:
            parts = sorted(records.items(), key=lambda item: item[1]["order"])
            chosen = (record for script in names.split() for name, record in parts if name.startswith(f"{script}."))
            table = {"header": report.TARGET_HEADER, "rows": [row for record in chosen for row in record["targets"]]}
        if not table["rows"]:
            return found[0]
        lines = [table["header"], ["---"] * len(table["header"]), *table["rows"]]
        return opening + "".join(report.markdown(line) + "\n" for line in lines)

    return BLOCK.sub(block, page)


def draw(axes: Axes, title: str, table: dict[str, Any]) -> None:
    """One line a case and one dot an engine. A peer that ran out of time is an arrow at the edge."""
    names, *columns = zip(*table["rows"], strict=True)
    titled = zip(table["header"][1:], columns, strict=True)
    engines = {name[:-2] or "pyxlog": times for name, times in titled if name.split()[-1] == "s"}
    edge = 3 * max(report.finite(seconds for times in engines.values() for seconds in times))
    for number, (engine, times) in enumerate(engines.items()):
        colour = COLOURS[engine.rstrip("*")]
        axes.plot([t if math.isfinite(t) else math.nan for t in times], names, "o", color=colour, label=engine)
        late = [name for name, t in zip(names, times, strict=True) if math.isinf(t)]
        axes.plot([edge * 1.4**number] * len(late), late, ">", color=colour, fillstyle="none")
    axes.set(title=title, xscale="log", xlabel="seconds; ▷ ran out of time", ylim=(len(names) - 0.5, -0.5))
    axes.grid(color="0.92")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=len(engines), frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path, help="the folder given to --record")
    parser.add_argument("--publish", action="store_true", help="write to docs/, and not beside the records")
    options = parser.parse_args()
    records = {path.stem: json.loads(path.read_text()) for path in options.records.glob("*.json")}
    page = PAGE if options.publish else options.records / PAGE.name
    page.write_text(fill(PAGE.read_text(encoding="utf-8"), records), encoding="utf-8")
    if all(name in records and records[name]["tables"][0]["rows"] for name in PLOTTED):
        figure = Figure(figsize=(12, 6), layout="constrained")
        for axes, (name, title) in zip(figure.subplots(1, len(PLOTTED)), PLOTTED.items(), strict=True):
            draw(axes, title, records[name]["tables"][0])
        figure.savefig(page.with_suffix(".png"), dpi=100, metadata={"Software": None})
    targets = [row for record in records.values() for row in record["targets"]]
    if missed := [row for row in targets if row[-1] == report.MISSED]:
        report.print_table(report.TARGET_HEADER, missed)
    print(f"{len(missed)} of {sum(bool(row[-1]) for row in targets)} targets are missed. The figures are in {page}")


if __name__ == "__main__":
    main()
