"""A key is the same key in whatever container it arrives."""

import array
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import weir

# Several blocks of rows, and no multiple of their size.
ROWS = 5003
INTEGERS = [n * 7919 % 10_007 - 5000 for n in range(ROWS)]
TEXTS = [
    ["", "é", "42", "日本語", "🙂", "more than twelve bytes "][n % 6] * (n % 3) for n in range(ROWS)
]
TEXTS = [text + str(n) * (n % 5 > 1) for n, text in enumerate(TEXTS)]


def with_nulls(values):
    return [None if n % 7 == 3 else value for n, value in enumerate(values)]


def saved(keys, weights=None):
    """While exact, a CountMin holds every key's hash and count."""
    sketch = weir.CountMin()
    sketch.update(keys, weights)
    assert sketch.is_exact
    return sketch.to_bytes()


def one_by_one(keys, weights=None):
    sketch = weir.CountMin()
    for key, weight in zip(keys, weights or [1] * len(keys), strict=True):
        if weight is not None:
            sketch.add(key, weight)
    return sketch.to_bytes()


def sliced(values, type=None):
    """The values in the middle of an array, from a bit that does not start a byte."""
    return pa.array(values[-3:] + values + values[:9], type).slice(3, len(values))


def chunked(values, type=None):
    cuts = [0, 1, 1, 2500, len(values)]
    whole = sliced(values, type)
    return pa.chunked_array([whole[start:end] for start, end in zip(cuts, cuts[1:], strict=False)])


def unaligned(values):
    records = np.zeros(len(values), [("pad", "u1"), ("key", "i8")])
    records["key"] = values
    return records["key"]


def masked(values):
    return np.ma.masked_array([value or 0 for value in values], [value is None for value in values])


def cases(**containers):
    return pytest.mark.parametrize("container", containers.values(), ids=containers.keys())


ANY_TYPE = {
    "list": list,
    "tuple": tuple,
    "generator": lambda values: (value for value in values),
    "objects": lambda values: np.array(values, object),
    "pandas": pd.Series,
    "pandas_objects": lambda values: pd.Series(values, dtype=object),
    "pandas_nullable": pd.array,
    "pandas_index": pd.Index,
    "pandas_categories": pd.Categorical,
    "pandas_frame": lambda values: pd.DataFrame({"key": values}),
    "polars": pl.Series,
    "polars_objects": lambda values: pl.Series(values, dtype=pl.Object),
    "polars_chunks": lambda values: pl.Series(values[:99]).append(pl.Series(values)[99:]),
    "arrow_slice": sliced,
    "arrow_chunks": chunked,
    "arrow_scalars": lambda values: list(pa.array(values)),
    "arrow_dictionary": lambda values: chunked(values).dictionary_encode(),
    "arrow_null_in_dictionary": lambda values: sliced(values).dictionary_encode("encode"),
    "arrow_reader": lambda values: pa.table({"key": chunked(values)}).to_reader(),
}


@cases(**ANY_TYPE)
@pytest.mark.parametrize(
    "values",
    [INTEGERS, with_nulls(INTEGERS), TEXTS, with_nulls(TEXTS)],
    ids=["integers", "integers_and_nulls", "texts", "texts_and_nulls"],
)
def test_containers(container, values):
    assert saved(container(values)) == one_by_one(values)


@cases(
    numpy=np.array,
    reversed=lambda values: np.array(values)[::-1],
    strided=lambda values: np.repeat(values, 3)[::3],
    unaligned=unaligned,
    big_endian=lambda values: np.array(values, ">i4"),
    floats=lambda values: np.array(values, "f4"),
    scalars=lambda values: list(np.array(values)),
    array_module=lambda values: array.array("h", values),
    text=lambda values: np.array(values).astype(str),
    decimals=lambda values: pa.array(map(Decimal, values), pa.decimal128(20, 2)),
)
def test_integers(container):
    assert saved(container(INTEGERS)) == one_by_one(INTEGERS)


@cases(
    unicode=np.array,
    strided=lambda values: np.repeat(values, 2)[::-2],
    padded_bytes=lambda values: np.array([value.encode() for value in values]),
    variable=lambda values: np.array(values, np.dtypes.StringDType()),
    bytes=lambda values: [bytearray(value.encode()) for value in values],
    large=lambda values: sliced(values, pa.large_string()),
    binary=lambda values: sliced(values, pa.binary()),
    views=lambda values: sliced(with_nulls(values) + values[3::7], pa.string_view()),
    polars_categories=lambda values: pl.Series(values, dtype=pl.Categorical),
)
def test_texts(container):
    assert saved(container(TEXTS)) == one_by_one(TEXTS)


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"])
def test_the_ends_of_every_integer_type(dtype):
    ends = [np.iinfo(dtype).min, np.iinfo(dtype).max]
    expected = saved([str(end) for end in ends])
    assert saved(ends) == saved(np.array(ends, dtype)) == expected
    assert saved(pa.array(np.array(ends, dtype))) == expected


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_floats(dtype):
    values = [0.5, -2.25, 3.0, -0.0, 2.0**-24, float("inf"), float("nan")]
    expected = saved([0.5, -2.25, 3, 0, 2.0**-24, float("inf")])
    assert saved(np.array(values, dtype)) == saved(pa.array(np.array(values, dtype))) == expected


def test_decimals_are_numbers():
    values = [Decimal("12.50"), Decimal("-0.10"), Decimal(2**64 - 1), Decimal(-(2**63)), None]
    expected = saved([12.5, -0.1, 2**64 - 1, -(2**63)])
    assert saved(values) == saved(pa.array(values)) == expected
    assert saved(pa.array(values[:2], pa.decimal32(5, 2))) == saved([12.5, -0.1])


def test_booleans_are_text():
    values = with_nulls([n % 3 == 0 for n in range(50)])
    expected = saved([str(value).lower() for value in values if value is not None])
    assert saved(values) == saved(sliced(values)) == saved(pd.array(values)) == expected
    assert saved(np.array([True, False])) == saved([np.True_, "false"])


def test_dates_are_iso_text():
    texts = ["0001-01-01", "1969-12-31", "2024-02-29", "9999-12-31"]
    dates = [*map(date.fromisoformat, texts), None]
    in_numpy = np.array(dates, "M8[D]")
    for column in (dates, in_numpy, list(in_numpy), pl.Series(dates), pa.array(dates, pa.date64())):
        assert saved(column) == saved(texts)


def test_timestamps_are_iso_text():
    texts = ["1969-12-31T23:59:59.250000", "2024-02-29T00:00:00"]
    times = [*map(datetime.fromisoformat, texts), None]
    for unit in ("ms", "us", "ns"):
        in_numpy = np.array(times, f"M8[{unit}]")
        in_pandas = pd.Series(in_numpy)
        for column in (
            times,
            in_numpy,
            list(in_numpy),
            in_pandas,
            list(in_pandas),
            pa.array(in_numpy),
        ):
            assert saved(column) == saved(texts)
    fine = np.array(["2024-01-01T00:00:00.000000001"], "M8[ns]")
    assert (
        saved(fine) == saved(list(fine)) == saved(list(pd.Series(fine))) == saved(fine.astype(str))
    )


def test_timestamps_with_a_zone_are_utc_text():
    times = [datetime(2024, 1, 1, 1, tzinfo=timezone(timedelta(hours=2)))]
    for column in (times, [times[0].astimezone(UTC)], pa.array(times), pd.Series(times)):
        assert saved(column) == saved(["2023-12-31T23:00:00Z"])


def test_every_kind_of_null_is_missing():
    nulls = [None, float("nan"), np.float32("nan"), pd.NA, pd.NaT, np.datetime64("NaT", "s")]
    struct = pa.StructArray.from_arrays([pa.array([1])], ["key"], mask=pa.array([True]))
    no_dictionary = pa.array([None], pa.string()).dictionary_encode()
    for column in (nulls, pa.nulls(5), struct, no_dictionary, masked([None]), list(masked([None]))):
        assert saved(column) == saved([])
    assert saved(masked(with_nulls(INTEGERS))) == one_by_one(with_nulls(INTEGERS))


def test_keys_that_differ_stay_apart():
    keys = [-1, 2**64 - 1, "", "042", 42, "4.0", 4, 4.5, "4.5", b"\xff", b"\xfe", "a", "a\0"]
    sketch = weir.HyperLogLog()
    sketch.update(keys)
    assert sketch.estimate().estimate == len(keys)
    assert saved(pa.array([b"a\0"], pa.binary(2))) == saved(["a\0"])
    assert saved(np.array(["\udcff"])) == saved(["\udcff"]) == saved([b"\xff"])


@cases(list=list, generator=iter, floats=pd.Series, masked=masked, chunks=chunked)
def test_weights_follow_their_keys(container):
    keys = with_nulls(TEXTS)
    weights = [None if n % 11 == 0 else n - 100 for n in range(ROWS)]
    for column in (keys, iter(keys), pl.Series(keys), pa.chunked_array([keys[:7], keys[7:]])):
        assert saved(column, container(weights)) == one_by_one(keys, weights)


@pytest.mark.parametrize(
    ("keys", "weights", "error", "message"),
    [
        ("alice", None, TypeError, r"not one str; add\(\)"),
        (b"alice", None, TypeError, "not one bytes"),
        (42, None, TypeError, "not iterable"),
        (np.zeros((2, 2)), None, TypeError, "ravel"),
        (np.zeros(2, complex), None, TypeError, "complex128"),
        (pd.DataFrame({"a": [1], "b": [2]}), None, TypeError, "one column, not 2"),
        (pl.DataFrame({"a": [1], "b": [2]}), None, TypeError, "one column, not 2"),
        (pa.array([[1]]), None, TypeError, "cannot be keys"),
        ([*INTEGERS * 20, object()], None, TypeError, "object cannot be a key"),
        ([1, (2, 3)], None, TypeError, "tuple is not one key"),
        ([1, 2**64], None, OverflowError, "as text"),
        ([1, -(2**63) - 1], None, OverflowError, "as text"),
        (pa.array([Decimal(2**64)]), None, OverflowError, "to text"),
        (["\ud800"], None, ValueError, "surrogate"),
        (np.array(["\ud800"]), None, ValueError, "UTF-8 cannot encode"),
        (np.array([10**7], "M8[D]"), None, ValueError, "9999"),
        ([1, 2], [1], ValueError, "2 keys and 1 weights"),
        ([1, 2], iter([1]), ValueError, "more keys than weights"),
        ([1, 2], iter([1, 2, 3]), ValueError, "more weights than keys"),
        ([1, 2], [1, 2.5], ValueError, "weight 2.5"),
        ([1], ["3"], TypeError, "must be an integer"),
        ([1], [2**63], OverflowError, "above 2"),
        (np.arange(10**5), np.full(10**5, 10**14), OverflowError, "2\\^63"),
    ],
)
def test_a_refused_collection_leaves_the_sketch_as_it_was(keys, weights, error, message):
    sketch = weir.CountMin()
    sketch.add("earlier")
    with pytest.raises(error, match=message):
        sketch.update(keys, weights)
    assert sketch.to_bytes() == saved(["earlier"])


def test_what_an_iterator_yielded_before_a_failure_is_kept():
    def failing(last):
        yield from INTEGERS
        yield last()

    for last, error in ((lambda: 1 / 0, ZeroDivisionError), (object, TypeError)):
        sketch = weir.CountMin()
        with pytest.raises(error):
            sketch.update(failing(last))
        assert sketch.to_bytes() == saved(INTEGERS)


def test_a_failing_arrow_stream_is_reported():
    def batches():
        yield pa.record_batch({"key": [1]})
        raise RuntimeError("the disk is gone")

    reader = pa.RecordBatchReader.from_batches(pa.schema({"key": pa.int64()}), batches())
    with pytest.raises(weir.Error, match="the disk is gone"):
        weir.HyperLogLog().update(reader)


def test_an_index_outside_its_dictionary_is_refused():
    damaged = pa.DictionaryArray.from_arrays([0, 5], ["a"], safe=False)
    with pytest.raises(ValueError, match="outside its dictionary"):
        weir.HyperLogLog().update(damaged)


def test_arrow_memory_is_given_back():
    before = pa.total_allocated_bytes()
    column = chunked(TEXTS)
    assert pa.total_allocated_bytes() > before
    saved(column)
    del column
    assert pa.total_allocated_bytes() <= before
