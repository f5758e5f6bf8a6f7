"""Times loading a relation, before duplicates are removed, and the command's start.

Files are read beside PyArrow, with the same types. An Arrow table is read beside a copy of its memory.
The targets: at most twice PyArrow's time for CSV, twice the copy's for Arrow, and 30 ms for a small program.
"""

from __future__ import annotations

import re
import sys
import tempfile
from collections.abc import Callable, Iterator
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


def cases(rows: int, folder: Path) -> Iterator[tuple[str, Any, Reader]]:
    """Yields a name, our input, and how the peer gets the same table."""
    rng = np.random.default_rng(0)
    pairs = pa.table({name: rng.integers(0, rows, rows, np.uint32) for name in "ab"})
    wide = pairs.cast(pa.schema({"a": pa.int64(), "b": pa.int64()}))
    yield "CSV, two u32", *csv_case(pairs, folder / "pairs.csv")
    yield "CSV, two i64", *csv_case(wide, folder / "pairs.csv")
    for name, table in [("u32", pairs), ("i64", wide)]:
        yield f"Arrow table, two {name}", table, lambda t=table: pa.table({c: t[c].to_numpy().copy() for c in "ab"})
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


def measure(name: str, source: Any, peer: Reader, repeats: int, device: str) -> list[str | float]:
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
    return [name, 1000 * time, 1000 * peer_time, time / peer_time]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        chosen = (case for case in cases(options.rows, folder) if re.search(options.match, case[0]))
        header = [f"{options.rows} rows", "xlog ms", "peer ms", "xlog / peer"]
        harness.print_table(header, (measure(*case, options.repeats, options.device) for case in chosen))
        (folder / "small.xlog").write_text(
            "e(1, 2). e(2, 3). r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z). ?- r(1, 3)."
        )
        start = harness.run(
            [options.xlog, "run", "small.xlog", "--device", options.device], folder, repeats=10 * options.repeats
        )
    if start.stdout.split()[-1:] != ["true"]:
        sys.exit(f"the small program failed: {start.stderr}")
    print(f"A small program, whole process: {harness.figure(1000 * start.seconds)} ms")


if __name__ == "__main__":
    main()
