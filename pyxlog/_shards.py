"""A Datalog program run as shards on a Dask cluster, with its answers in Parquet files."""

from __future__ import annotations

import contextlib
import html
import os
import secrets
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ._answers import QueryResult
from ._arrow import is_arrow, is_pandas, library
from ._call import Deadline, call, warn
from ._cluster import run_all, worker_options, worker_threads
from ._inputs import timed_inputs
from ._library import Handle
from ._recipe import Recipe
from .errors import InputError, XlogWarning, _from_engine


@dataclass(frozen=True, repr=False)
class ShardedQuery:
    """One query's answer: `path` is a folder with a Parquet file for each shard.

    Each file is sorted, and no row is in two. Rows that are neither true nor false are in `undefined_path`.
    """

    query: str
    relation_name: str
    columns: list[str]
    split_by: str | None
    num_rows: int
    num_undefined: int
    path: Path
    undefined_path: Path | None

    @property
    def files(self) -> list[Path]:
        return sorted(self.path.glob("part-*.parquet"))

    def to_arrow(self) -> Any:
        """Reads all the files into one `pyarrow.Table`."""
        return library("pyarrow").concat_tables(map(library("pyarrow.parquet").read_table, self.files))

    def __repr__(self) -> str:
        return f"{self.query}: {self.num_rows} row{'s' * (self.num_rows != 1)} in {self.path}"


@dataclass(frozen=True, repr=False)
class ShardedResult:
    """The answers to a program's `?-` queries, in the order of the source."""

    queries: list[ShardedQuery]
    shards: int

    def __repr__(self) -> str:
        return "\n".join([f"ShardedResult ({self.shards} shard{'s' * (self.shards != 1)})", *map(repr, self.queries)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


@dataclass(frozen=True)
class _Job:
    """What every shard needs."""

    recipe: Recipe
    inputs: Mapping[str, Any] | None
    shards: int
    folders: list[tuple[Path, Path]]  # for each query: of its true rows, and of its undefined rows


def evaluate(
    program: Handle,
    recipe: Recipe,
    client: Any,
    output_dir: Path,
    inputs: Mapping[str, Any] | None,
    shards: int | None,
    deadline: Deadline,
) -> ShardedResult:
    threads = worker_threads(client)
    splits = call("program_splits", program=program, timeout=deadline.left()) or []
    if isinstance(inputs, Mapping):
        inputs = {relation: _portable(table) for relation, table in inputs.items()}
    names = _folder_names([split["relation"] for split in splits])
    with _staging(output_dir, [name for pair in names for name in pair]) as stage:
        recipe = replace(recipe, options=worker_options(recipe.options))
        job = _Job(recipe, inputs, shards or threads, [(stage / true, stage / undefined) for true, undefined in names])
        reports = run_all(client, _run_shard, job, [(index,) for index in range(job.shards)], deadline)
        for fields in {fields["text"]: fields for report in reports for fields in report["warnings"]}.values():
            warn(_from_engine(fields, XlogWarning))
    queries = []
    for i, (split, (true, undefined)) in enumerate(zip(splits, names, strict=True)):
        rows, undefined_rows = (sum(report["counts"][i][part] for report in reports) for part in (0, 1))
        paths = (output_dir / true, (output_dir / undefined) if undefined_rows else None)
        described = split["query"], split["relation"], split["columns"], split["by"] or None
        queries.append(ShardedQuery(*described, rows, undefined_rows, *paths))
    return ShardedResult(queries, job.shards)


def _run_shard(job: _Job, index: int, timeout: float | None) -> Any:
    if not all(folder.is_dir() for pair in job.folders for folder in pair):
        raise InputError(
            f"a worker cannot see {job.folders[0][0].parent.parent}",
            "put output_dir on a file system that the client and every worker share",
        )
    deadline, name = Deadline(timeout), f"part-{index:05d}.parquet"
    return call(
        "program_run_shard",
        program=job.recipe.build(deadline.left()),
        index=index,
        count=job.shards,
        paths=[[folder / name for folder in pair] for pair in job.folders],
        **timed_inputs(job.inputs, deadline.left()),
    )


def _portable(table: Any) -> Any:
    """Returns a table in a form that can be pickled, read many times, and read from another working folder."""
    if isinstance(table, str | os.PathLike):
        return os.path.abspath(table)
    if isinstance(table, Mapping):
        return {name: list(cells) if isinstance(cells, Iterator) else cells for name, cells in table.items()}
    if is_arrow(table) and not is_pandas(table) and not isinstance(table, QueryResult):
        pyarrow = library("pyarrow")
        if not hasattr(table, "__arrow_c_stream__"):
            return pyarrow.array(table)
        rows = pyarrow.chunked_array(table)
        return pyarrow.Table.from_struct_array(rows) if pyarrow.types.is_struct(rows.type) else rows
    return list(table) if isinstance(table, Iterator) else table


def _folder_names(relations: list[str]) -> list[tuple[str, str]]:
    """Numbers the names that repeat, in any letter case, as the command does for its files."""
    seen: Counter[str] = Counter()
    names = []
    for relation in relations:
        name = relation.translate(dict.fromkeys(map(ord, "/\\\0."), "_"))
        while seen[key := name.lower()]:
            seen[key] += 1
            name = f"{name}-{seen[key]}"
        seen[key] += 1
        names.append((name, f"{name}.undefined"))
    return names


@contextlib.contextmanager
def _staging(output_dir: Path, names: list[str]) -> Iterator[Path]:
    """Gives a hidden folder with these folders in it. If the block succeeds, those with files move to `output_dir`.

    A worker that was given up for lost, and writes late, then finds no folder to write in.
    """
    if taken := [name for name in names if os.path.lexists(output_dir / name)]:
        raise InputError(f"{output_dir / taken[0]} exists already", "remove it, or choose another output_dir")
    stage = output_dir / f".xlog-{secrets.token_hex(12)}"
    try:
        with _writing(output_dir):
            for name in names:
                (stage / name).mkdir(parents=True)
        yield stage
        with _writing(output_dir):
            for draft in stage.glob("*/.xlog-*"):  # left by a worker that was killed
                draft.unlink(missing_ok=True)
            for name in names:
                if any((stage / name).iterdir()):
                    (stage / name).rename(output_dir / name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write in {folder}: {error.strerror}", "check the path, its permissions and the free space"
        ) from error
