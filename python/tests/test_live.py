"""Windowed, Grouped and RateLimiter, and their files to and from the program."""

import copy
import pickle
import threading
import time
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import weir

START = datetime(2026, 3, 1, tzinfo=UTC)
DAY = timedelta(days=1)
SKETCHES = [
    (weir.HyperLogLog(precision=8), ["distinct", "--precision", 8]),
    (weir.UltraLogLog(), ["distinct", "--sketch", "ull"]),
    (weir.DistinctSample(), ["distinct", "--sketch", "sample"]),
    (weir.CountMin(), ["count"]),
    (weir.HeavyHitters(), ["top"]),
    (weir.RangeSketch(), ["quantiles"]),
]


@pytest.fixture
def events(tmp_path):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "time": pd.to_datetime(random.integers(-99, 99, 2000) * 30_000, unit="s", utc=True),
            "post": [f"post-{n}" * (1 + n % 3) for n in random.zipf(1.5, 2000) % 200],
            "user": random.integers(0, 500, 2000).astype(str),
        }
    )
    frame.to_csv(tmp_path / "events.csv", index=False)
    return frame


@pytest.mark.parametrize(("empty", "question"), SKETCHES, ids=lambda x: type(x).__name__)
@pytest.mark.parametrize(("by", "every"), [(True, None), (True, "1mo"), (False, "1w")])
def test_the_bytes_are_the_programs(program, tmp_path, events, empty, question, by, every):
    flags = ["--by", "post"] * by + ["--every", every] * bool(every)
    program(*question, "events.csv", "-f", "user", *flags, "--save", "theirs.weir")
    theirs = (tmp_path / "theirs.weir").read_bytes()
    if by:
        ours = weir.Grouped(empty, every=every)
        ours.update(events.post, events.user, time=events.time)
    else:
        ours = weir.Windowed(empty, every=every)
        ours.update(events.user, time=events.time)
    assert ours.to_bytes() == theirs
    assert type(ours).from_bytes(theirs).to_bytes() == theirs


def test_files_that_do_not_fit_are_named(program, tmp_path, events):
    def saved(*flags):
        program("distinct", "events.csv", "-f", "user", *flags, "--save", "saved.weir")
        return (tmp_path / "saved.weir").read_bytes()

    with pytest.raises(weir.FormatError, match="Europe/Berlin"):
        weir.Windowed.from_bytes(saved("--every", "1d", "--tz", "Europe/Berlin"))
    two_fields = saved("--by", "post,user")
    with pytest.raises(weir.FormatError, match="--by"):
        weir.Windowed.from_bytes(two_fields)
    assert weir.Grouped.from_bytes(two_fields).to_bytes() == two_fields
    with pytest.raises(weir.FormatError, match="RateLimiter.from_bytes"):
        weir.from_bytes(weir.RateLimiter(1, "1s", memory=64).to_bytes())


def test_a_window_moves_on():
    visitors = weir.Windowed(weir.HyperLogLog(), every="1d", keep=3 * DAY)
    for day in range(5):
        assert visitors.add(day, time=START + day * DAY)
    assert not visitors.add("late", time=START.timestamp())
    for each in (visitors, pickle.loads(pickle.dumps(visitors)), copy.deepcopy(visitors)):
        assert (each.every, each.keep) == (DAY, 3 * DAY)
        assert each.last("2d", now=START + 4 * DAY).estimate().estimate == 2
        assert each.all().estimate().estimate == 3
    assert visitors.too_old == 1
    with pytest.raises(weir.InvalidArgument, match="check its unit"):
        visitors.add("in milliseconds", time=1000 * START.timestamp())
    visitors.update(["a", "b"])
    assert visitors.last("2d").estimate().estimate == 2


@pytest.mark.parametrize("column", [list, iter, np.array, pd.Series, pl.Series, pa.array])
@pytest.mark.parametrize("convert", [lambda time: time, datetime.timestamp])
def test_columns_of_each_library(column, convert):
    times = [convert(START + DAY - timedelta(microseconds=n)) for n in (1, 0, 0)]
    spent = weir.Grouped(weir.CountMin(), every="1d")
    spent.update(column([7, 7, 8]), column(["a", "a", "b"]), column([1, 2, 4]), time=column(times))
    assert spent.last("7", "1d", now=START).estimate("a").estimate == 1
    assert (spent.get(7).total, spent.groups()) == (3, ["7", "8"])


def test_a_fault_in_a_column_adds_nothing():
    views = weir.Grouped(weir.HyperLogLog(), every="1d")
    with pytest.raises(weir.InvalidArgument, match="2 keys but 1 groups"):
        views.update(["p"], ["a", "b"])
    with pytest.raises(weir.InvalidArgument, match="row 1 has no time"):
        views.update(["p", "p"], ["a", "b"], time=[START, None])
    with pytest.raises(weir.InvalidArgument, match="no weights"):
        views.add("p", "a", 2)
    with pytest.raises(TypeError, match="cannot merge a Windowed"):
        views.merge(weir.Windowed(weir.HyperLogLog(), every="1d"))
    with pytest.raises(TypeError, match="give an empty"):
        weir.Grouped(weir.HyperLogLog)
    views.update([None, "p"], ["a", None])
    assert len(views) == 0


def test_groups_are_listed_erased_and_limited():
    views = weir.Grouped(weir.HyperLogLog(), memory=200_000)
    with pytest.raises(weir.MemoryLimitError):
        views.update(np.arange(100_000), np.arange(100_000))
    again = pickle.loads(pickle.dumps(views))
    assert again.memory == 200_000 and list(again) == sorted(map(str, range(len(views))))
    assert again.erase(5) and 5 not in again and 5 in views
    assert again.get(5) == weir.HyperLogLog()


def test_the_limiter():
    limiter = weir.RateLimiter(limit=2, per="1m", memory=1024)
    assert limiter.acquire("a", now=START) == (True, 1, timedelta(0))
    limiter = pickle.loads(pickle.dumps(limiter))
    decisions = limiter.acquire_each(["a", "a", None, "b"], now=START)
    assert decisions.allowed.tolist() == [True, False, False, True]
    assert decisions.retry_after[1] == np.timedelta64(30, "s")
    assert not limiter.acquire("a", now=START.timestamp() + 29.999999)
    assert limiter.acquire("a", now=START.timestamp() + 30)
    assert limiter.load(now=START) == 2 / (7 * 16)
    assert repr(limiter) == "<weir.RateLimiter 2 per 0:01:00, burst 2>"


def test_another_thread_sees_a_batch_under_way():
    """It could not if the batch held the GIL. A batch of this size is not paused for signals."""
    counts, rows, seen = weir.Grouped(weir.CountMin()), np.zeros(250_000, int), set()
    deadline = time.monotonic() + 60
    while not any(total % len(rows) for total in seen):
        assert time.monotonic() < deadline
        thread = threading.Thread(target=counts.update, args=(rows, rows))
        thread.start()
        while thread.is_alive():
            seen.add(counts.get(0).total)
