"""Arrow, Parquet and CSV files as other libraries write them."""

import datetime
import decimal
import random

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import pyxlog

SOURCE = """pred p(id: u64, small: i32, x: f64, ok: bool, word: symbol, price: f64, day: symbol).
?- p(Id, Small, X, Ok, Word, Price, Day)."""


def make_table(rows):
    rng = random.Random(0)
    return pa.table(
        {
            "skipped": [[i, None] for i in range(rows)],
            "id": pa.array(sorted({rng.getrandbits(64) for _ in range(rows)}), pa.uint64()),
            "small": pa.array([rng.randint(-(2**31), 2**31 - 1) >> rng.choice([0, 28]) for _ in range(rows)], "int32"),
            "x": [rng.random() for _ in range(rows)],
            "ok": [rng.random() < 0.9 for _ in range(rows)],
            "word": [f'wörd, "{rng.randrange(rows // 20)}"' for _ in range(rows)],
            "price": pa.array([decimal.Decimal(rng.randint(-999, 999)) / 4 for _ in range(rows)], pa.decimal128(9, 2)),
            "day": [datetime.date(1960, 1, 1) + datetime.timedelta(rng.randrange(30_000)) for _ in range(rows)],
        }
    )


TABLE = make_table(3000)
FLAT = TABLE.drop_columns("skipped")
WANT = [(*row[:5], float(row[5]), str(row[6])) for row in zip(*FLAT.to_pydict().values(), strict=True)]
DELTAS = {"id": "DELTA_BINARY_PACKED", "small": "DELTA_BINARY_PACKED", "x": "BYTE_STREAM_SPLIT", "ok": "RLE"}


def parquet(**options):
    return lambda path: pq.write_table(TABLE, path, row_group_size=1700, data_page_size=2000, **options)


def stream(path):
    with pa.ipc.new_stream(path, TABLE.schema) as writer:
        writer.write_table(TABLE, max_chunksize=500)


def dictionary_file(path):
    pyarrow.feather.write_feather(TABLE.set_column(5, "word", TABLE["word"].dictionary_encode()), path, chunksize=50)


WRITERS = {
    **{f"{codec}.parquet": parquet(compression=codec) for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]},
    "plain.parquet": parquet(use_dictionary=False, store_decimal_as_integer=True, write_page_checksum=True),
    "overflowing.parquet": parquet(dictionary_pagesize_limit=500, data_page_version="2.0"),
    "prefixes.parquet": parquet(use_dictionary=False, column_encoding={**DELTAS, "word": "DELTA_BYTE_ARRAY"}),
    "lengths.parquet": parquet(use_dictionary=False, column_encoding={"word": "DELTA_LENGTH_BYTE_ARRAY"}),
    "polars.parquet": lambda path: pl.DataFrame(TABLE).write_parquet(path),
    "duckdb.parquet": lambda path: duckdb.from_arrow(TABLE).write_parquet(path),
    "duckdb2.parquet": lambda path: duckdb.from_arrow(TABLE).query("t", f"copy t to '{path}' (parquet_version v2)"),
    "lz4.feather": lambda path: pyarrow.feather.write_feather(TABLE, path, compression="lz4"),
    "zstd.feather": lambda path: pyarrow.feather.write_feather(TABLE, path, compression="zstd"),
    "dictionary.feather": dictionary_file,
    "stream": stream,
    "polars.arrow": lambda path: pl.DataFrame(TABLE).write_ipc(path),
    "categorical.arrow": lambda path: pl.DataFrame(TABLE).cast({"word": pl.Categorical}).write_ipc(path),
    "polars.arrows": lambda path: pl.DataFrame(TABLE).write_ipc_stream(path, compression="zstd"),
    "pyarrow.csv": lambda path: pyarrow.csv.write_csv(FLAT, path),
    "pandas.csv.gz": lambda path: FLAT.to_pandas().to_csv(path),
    "german.csv": lambda path: FLAT.to_pandas().to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "polars.tsv": lambda path: pl.DataFrame(FLAT).write_csv(path, separator="\t"),
}


def read(path, source=SOURCE):
    return pyxlog.LogicProgram.compile(source, memory_mb=200).evaluate({"p": path}).queries[0].rows()


@pytest.mark.parametrize("name", WRITERS)
def test_files_of_other_libraries(name, tmp_path):
    WRITERS[name](str(tmp_path / name))
    assert read(tmp_path / name) == WANT


@pytest.mark.parametrize("name", [name for name in WRITERS if "sv" not in name])
def test_damage_is_never_a_crash(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](str(path))
    whole, rng, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(15):
        data = bytearray(whole)
        for _ in range(5):
            at = rng.choice([rng.randrange(len(data)), rng.randrange(800), -5 - rng.randrange(800)])
            data[at] ^= rng.choice([0x7F, 0x80, 0xFF])
        path.write_bytes(data)
        try:
            read(path)
        except (pyxlog.InputError, pyxlog.ResourceExhaustedError):
            refused += 1
    assert refused > 0


@pytest.mark.parametrize("write", [pq.write_table, pyarrow.feather.write_feather])
def test_a_null_names_its_place(write, tmp_path):
    write(pa.table({"x": [*range(70_000), None]}), tmp_path / "nulls")
    with pytest.raises(pyxlog.InputError, match=r"row 70001, column x .* null\n.*nulls"):
        read(tmp_path / "nulls", "pred p(x: u32). ?- p(X).")


def test_the_index_of_pandas_is_no_column(tmp_path):
    pd.DataFrame({"a": [1, 2, 3]}, index=[7, 2, 5]).to_parquet(tmp_path / "f.parquet")
    assert read(tmp_path / "f.parquet", "pred p(u32). ?- p(X).") == [(1,), (2,), (3,)]


def test_decoding_is_charged(tmp_path):
    pq.write_table(pa.table({"x": pa.repeat(1, 6_000_000)}), tmp_path / "f.parquet")
    with pytest.raises(pyxlog.ResourceExhaustedError):
        pyxlog.LogicProgram.compile("pred p(u32). ?- p(X).", memory_mb=16).evaluate({"p": tmp_path / "f.parquet"})
