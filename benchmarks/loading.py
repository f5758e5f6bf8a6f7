"""Times loading a relation, before duplicates are removed, and the command's start.

Files are read beside PyArrow, with the same types. An Arrow table is read beside a copy of its memory.
"""

from __future__ import annotations

import argparse
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import harness
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
import report
from report import Target

import pyxlog

SECONDS = {"h": 3600, "m": 60, "s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
NAMES = {pa.uint32(): "u32", pa.int64(): "i64", pa.float64(): "f64", pa.string(): "symbol"}

Reader = Callable[[], pa.Table]


def seconds(duration: str) -> float:
    return sum(float(amount) * SECONDS[unit] for amount, unit in re.findall(r"([\d.]+)([^\d.]+)", duration))


def csv_case(table: pa.Table, path: Path) -> tuple[Path, Reader]:
    with pa.output_stream(path) as out:
        pyarrow.csv.write_csv(table, out, pyarrow.csv.WriteOptions(quoting_style="none"))
    return path, lambda: pyarrow.csv.read_csv(
        path, convert_options=pyarrow.csv.ConvertOptions(column_types=table.schema)
    )


def copy(table: pa.Table) -> pa.Table:
    return pa.table({c: np.concatenate([chunk.to_numpy() for chunk in table[c].chunks]) for c in table.column_names})


def cases(rows: int, folder: Path) -> Iterator[tuple[str, Any, Reader]]:
    """Yields a name, our input, and how the peer gets the same table."""
    rng = np.random.default_rng(0)
    pairs = pa.table({name: rng.integers(0, rows, rows, np.uint32) for name in "ab"})
    wide = pairs.cast(pa.schema({"a": pa.int64(), "b": pa.int64()}))
    yield "CSV, two u32", *csv_case(pairs, folder / "pairs.csv")
    yield "CSV, two i64", *csv_case(wide, folder / "pairs.csv")
    chunks = pa.Table.from_batches(pairs.to_batches(max(rows // 10, 1)))
    for name, table in [("u32", pairs), ("i64", wide), ("u32 in ten chunks", chunks)]:
        yield f"Arrow table, two {name}", table, partial(copy, table)
    few = pairs.slice(0, rows // 5)
    yield "CSV gzipped, a fifth", *csv_case(few, folder / "pairs.csv.gz")
    words = pa.array([f"node_{i}" for i in range(max(rows // 100, 1))])
    mixed = pa.table({"a": words.take(rng.integers(0, len(words), len(few))), "b": rng.random(len(few)).round(6)})
    yield "CSV symbol, f64, a fifth", *csv_case(mixed, folder / "mixed.csv")
    pyarrow.feather.write_feather(pairs, folder / "pairs.arrow", compression="uncompressed")
    yield (
        "Arrow file",
        folder / "pairs.arrow",
        lambda: pyarrow.feather.read_table(folder / "pairs.arrow", memory_map=False),
    )
    pyarrow.parquet.write_table(pairs, folder / "pairs.parquet")
    yield "Parquet", folder / "pairs.parquet", lambda: pyarrow.parquet.read_table(folder / "pairs.parquet")


def measure(name: str, source: Any, peer: Reader, repeats: int, device: str) -> Target:
    theirs = peer()
    declaration = "pred p({}).".format(", ".join(f"{field.name}: {NAMES[field.type]}" for field in theirs.schema))
    cut = pc.max(theirs["b"]).as_py() / 1000  # a thousandth of the rows, from all over the input
    check = pyxlog.LogicProgram.compile(
        f"{declaration} q(A, B) :- p(A, B), cast(B, f64) < {cut!r}. ?- q(A, B).", device
    )
    wanted = theirs.filter(pc.less(theirs["b"], cut)).to_pydict()
    if set(check.evaluate({"p": source}).queries[0].rows()) != set(zip(*wanted.values(), strict=True)):
        sys.exit(f"{name}: the rows differ")
    del theirs
    program = pyxlog.LogicProgram.compile(declaration, device)
    time = median(seconds(program.evaluate({"p": source}).stats["inputs"]) for _ in range(repeats))
    peer_time = harness.median_seconds(peer, repeats)
    peer_name = "a copy's" if isinstance(source, pa.Table) else "PyArrow's"
    what = f"{name}: our time over {peer_name} {report.figure(1000 * peer_time)} ms"
    return Target(what, time / peer_time, at_most=2 if ", two" in name else math.inf)


def inputs(options: argparse.Namespace) -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder:
        for name, source, peer in cases(options.rows, Path(folder)):
            if re.search(options.match, name):
                yield measure(name, source, peer, options.repeats, options.device)


def start(options: argparse.Namespace) -> Iterator[Target]:
    with tempfile.NamedTemporaryFile("w", suffix=".xlog") as small:
        print("e(1, 2). e(2, 3). r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z). ?- r(1, 3).", file=small, flush=True)

        def milliseconds(*command: str | Path) -> float:
            run = harness.run([*command, "run", small.name, "--device", options.device], repeats=10 * options.repeats)
            harness.expect(f"the small program ({run.stderr})", run.stdout.split()[-1:], ["true"])
            return 1000 * run.seconds

        yield Target("a small program from the command, ms", milliseconds(options.xlog), at_most=30)
        yield Target("the same from `python -m pyxlog`, ms", milliseconds(sys.executable, "-m", "pyxlog"))


if __name__ == "__main__":
    parser = report.parser(__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.set_defaults(repeats=9)  # the first few of either side wait for fresh pages
    report.run(parser, inputs, start)
