"""weir's own reader of Parquet beside pyarrow's, which version 0.1 read it with."""

import random
import uuid
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
from helpers.paths import shared_data

import weir

pytestmark = pytest.mark.filterwarnings("ignore::weir.Note")


def flattened(table):
    while (flatter := table.flatten()).schema != table.schema:
        table = flatter
    return table


def cells(source, *fields):
    """Every key with its count and the numbers of records, or else that it cannot be read."""
    try:
        result = weir.top(source, field=fields, n=20_000, threads=2)
    except (TypeError, weir.InvalidArgument, weir.OverflowError) as error:
        return type(error)
    assert result.columns["lower"] == result.columns["upper"]
    return result.columns["key"], result.columns["estimate"], result.input


def test_the_conformance_files():
    compared = 0
    for path in sorted((shared_data() / "parquet").glob("*.parquet")):
        # In nanoseconds, pyarrow's times overflow after 2262.
        unit = "us" if path.name == "int96_from_spark.parquet" else None
        table = flattened(pq.read_table(path, coerce_int96_timestamp_unit=unit))
        for name in table.column_names:
            found = cells(path, name)
            if pa.types.is_nested(table[name].type):
                assert found is TypeError, (path.name, name)
                continue
            assert found == cells(table, name), (path.name, name)
            # Beside another column, the order of the rows counts too.
            plain = next(field.name for field in table.schema if not pa.types.is_nested(field.type))
            beside = table.select(list(dict.fromkeys((plain, name))))
            assert cells(path, plain, name) == cells(beside, plain, name), (path.name, name)
            compared += isinstance(found, tuple)
    assert compared > 450


def integers(bits, signed=True):
    low = -(2 ** (bits - 1)) if signed else 0
    return lambda rng: rng.choice(
        [low, low + 2**bits - 1, low + rng.getrandbits(bits), rng.randrange(99)]
    )


def decimals(digits, scale):
    return lambda rng: Decimal(
        f"{10 * rng.randrange(1 - 10 ** (digits - 1), 10 ** (digits - 1)) + 1}e-{scale}"
    )


def real(rng):
    return rng.choice([rng.uniform(-99, 99), float(rng.randrange(9)), float("nan"), -0.0])


def text(rng):
    return (
        "é prefix "[: rng.randrange(10)]
        + "x" * rng.choice([0, 0, 70])
        + str(rng.randrange(999))[1:]
    )


def time(rng):
    return datetime(1900, 1, 1) + timedelta(microseconds=rng.randrange(200 * 365 * 86_400 * 10**6))


NUMBERS, BYTES = (
    ["DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"],
    ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"],
)
FIXED = ["DELTA_BYTE_ARRAY", "BYTE_STREAM_SPLIT"]
# The type, how to make a value, and the encodings that it may have beside the plain one.
TYPES = [
    *((getattr(pa, f"int{bits}")(), integers(bits), NUMBERS) for bits in (8, 16, 32, 64)),
    *((getattr(pa, f"uint{bits}")(), integers(bits, False), NUMBERS) for bits in (8, 32, 64)),
    (pa.bool_(), lambda rng: rng.random() < 0.5, ["RLE"]),
    (pa.float32(), real, ["BYTE_STREAM_SPLIT"]),
    (pa.float64(), real, ["BYTE_STREAM_SPLIT"]),
    (pa.string(), text, BYTES),
    (pa.binary(), lambda rng: rng.randbytes(rng.randrange(20)), BYTES),
    (pa.binary(5), lambda rng: rng.randbytes(5), FIXED),
    (pa.uuid(), lambda rng: uuid.UUID(int=rng.getrandbits(128)).bytes, FIXED),
    *((pa.decimal128(digits, 3), decimals(digits, 3), []) for digits in (7, 16, 33)),
    (pa.date32(), lambda rng: date(1, 1, 1) + timedelta(rng.randrange(10**6)), NUMBERS),
    *((pa.timestamp(unit), time, []) for unit in ("ms", "us", "ns")),
    (pa.timestamp("us", "Europe/Oslo"), lambda rng: time(rng).replace(tzinfo=UTC), []),
]


def random_table(rng):
    rows = rng.choice([1, 40, 1024, 2600])
    columns, encodings = {"row": pa.array(range(rows))}, {}
    for n, (kind, make, allowed) in enumerate(rng.sample(TYPES, 6)):
        pool = [make(rng) for _ in range(rng.choice([1, 5, 600]))]
        nulls, run = rng.choice([0, 0, 0.1, 0.9, 1]), rng.choice([1, 1, 13, 1100])
        picks = [None if rng.random() < nulls else rng.choice(pool) for _ in range(rows)]
        column, name = pa.array([picks[row // run] for row in range(rows)], kind), f"c{n}"
        for _ in range(rng.choice([0, 0, 1, 2])):
            mask = pa.array([rng.random() < 0.1 for _ in range(rows)])
            column, name = pa.StructArray.from_arrays([column], ["in"], mask=mask), name + ".in"
        columns[f"c{n}"], encodings[name] = column, rng.choice(["PLAIN", *allowed])
    fields = [
        pa.field(name, c.type, c.null_count != 0 or rng.random() < 0.5)
        for name, c in columns.items()
    ]
    return pa.table(columns, pa.schema(fields)), encodings


def by_pyarrow(rng, table, encodings, path):
    dictionary = rng.random() < 0.4
    pq.write_table(
        table,
        path,
        compression=rng.choice(["none", "snappy", "gzip", "brotli", "lz4", "zstd"]),
        data_page_version=rng.choice(["1.0", "2.0"]),
        data_page_size=rng.choice([50, 2000, 1 << 20]),
        write_batch_size=rng.choice([7, 1000]),
        row_group_size=rng.choice([700, 10**6]),
        use_dictionary=dictionary,
        dictionary_pagesize_limit=rng.choice([300, 1 << 20]),
        column_encoding=None if dictionary else encodings,
        write_page_checksum=rng.random() < 0.5,
        store_decimal_as_integer=rng.random() < 0.5,
        use_deprecated_int96_timestamps=rng.random() < 0.3,
    )


def by_polars(rng, table, _, path):
    codec = rng.choice(["uncompressed", "snappy", "gzip", "brotli", "lz4", "zstd"])
    sizes = {"row_group_size": rng.choice([700, None]), "data_page_size": rng.choice([500, None])}
    pl.from_arrow(table).write_parquet(path, compression=codec, **sizes)


def by_duckdb(rng, table, _, path):
    codec = rng.choice(["uncompressed", "snappy", "gzip", "brotli", "lz4_raw", "zstd"])
    options = f"COMPRESSION {codec}, PARQUET_VERSION {rng.choice(['V1', 'V2'])}"
    duckdb.register("rows", table)
    duckdb.sql(f"COPY rows TO '{path}' (FORMAT parquet, ROW_GROUP_SIZE 2048, {options})")


def through_duckdb(path):
    """pyarrow refuses some of its pages that hold only nulls."""
    return pa.table(duckdb.read_parquet(str(path)))


@pytest.mark.parametrize(
    ("write", "read", "files"),
    [
        (by_pyarrow, pq.read_table, 70),
        (by_polars, pq.read_table, 20),
        (by_duckdb, through_duckdb, 20),
    ],
)
def test_random_tables(tmp_path, write, read, files):
    for seed in range(files):
        rng, path = random.Random(seed), tmp_path / f"{seed}.parquet"
        write(rng, *random_table(rng), path)
        table = flattened(read(path))
        for name in table.column_names[1:]:
            for fields in ([name], ["row", name]):
                found = cells(path, *fields)
                assert isinstance(found, tuple) and found == cells(table, *fields), (seed, name)


def test_the_same_bytes_as_through_pyarrow(tmp_path):
    rng, rows = random.Random(1), 90_000
    columns = {
        "user": [rng.choice([None, f"u{int(rng.paretovariate(0.2))}"]) for _ in range(rows)],
        "page": [f"/{int(rng.paretovariate(0.3)) % 9000}" for _ in range(rows)],
        "ms": [round(rng.lognormvariate(3, 1), 5) if n % 50 else None for n in range(rows)],
        "size": [rng.randrange(5000) for _ in range(rows)],
        "hour": [f"{n * 3 // rows:02}" for n in range(rows)],
    }
    pq.write_to_dataset(
        pa.table(columns), tmp_path, ["hour"], row_group_size=20_000, use_threads=False
    )
    dataset = pyarrow.dataset.dataset(tmp_path, partitioning="hive")
    for question, options in [
        (weir.distinct, {"field": "user", "precision": 10}),
        (weir.distinct, {"field": "ms", "by": "hour"}),
        (weir.top, {"field": "page", "capacity": 256}),
        (weir.top, {"field": "page"}),
        (weir.top, {"field": "size", "capacity": 9000}),
        (weir.top, {"field": "user", "weight": "size"}),
        (weir.count, {"field": ["size", "hour"], "key": (1, 1)}),
        (weir.quantiles, {"field": "ms"}),
        (weir.quantiles, {"field": "size"}),
    ]:
        ours, theirs = (
            question(s, keep_sketch=True, threads=1, **options) for s in (tmp_path, dataset)
        )
        assert (ours.sketch, ours.input) == (theirs.sketch, theirs.input), options


def test_types_that_only_the_arrow_schema_knows(tmp_path):
    months = pd.DataFrame({"month": pd.period_range("2026-01", periods=2, freq="M")})
    flags = pa.ExtensionArray.from_storage(pa.bool8(), pa.array([0, 3], pa.int8()))
    pq.write_table(pa.table(months).append_column("flag", flags), tmp_path / "t")
    assert weir.top(tmp_path / "t", field="flag").columns["key"] == ["false", "true"]
    with pytest.raises(TypeError, match="pandas.period"):
        weir.top(tmp_path / "t", field="month")
