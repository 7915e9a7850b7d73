"""Filters, zones, samples and reports from Python."""

import pickle
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from helpers.paths import ROOT

import weir

LOG = ROOT / "examples/access.log"


@pytest.fixture
def events():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"user": rng.integers(300, size=3000), "ms": rng.exponential(50, 3000)})
    frame["time"] = pd.date_range("2026-03-20", periods=3000, freq="7min")
    frame["page"] = pd.Categorical(rng.choice(["/a?x=1", "/a", "/b", None], 3000))
    return frame


def test_a_frame_is_filtered_by_its_types(events):
    where = ["ms > 20.5 or user in (1, 2)", "url_path(page) = /a"]
    result = weir.distinct(events, field="user", where=where, since=datetime(2026, 3, 25, 6))
    kept = events[
        ((events.ms > 20.5) | events.user.isin([1, 2]))
        & events.page.isin(["/a?x=1", "/a"])
        & (events.time >= "2026-03-25 06:00")
    ]
    assert (result.estimate, result.input["filtered"]) == (kept.user.nunique(), 3000 - len(kept))
    assert (
        weir.top(events, field=["url_path(page)", "extract(user, '^(\\d{1,2})')"]).rows[0]["key"][0]
        == "/a"
    )


def test_days_of_a_zone(events):
    zone = ZoneInfo("Europe/Berlin")
    aware = events.assign(time=events.time.dt.tz_localize(UTC))
    for frame, days in (
        (events, events.time.dt.date),
        (aware, aware.time.dt.tz_convert(zone).dt.date),
    ):
        result = weir.count(frame, every=timedelta(days=1), tz=zone)
        assert {
            row["start"].date(): row["estimate"] for row in result
        } == days.value_counts().to_dict()
    first = weir.count(aware, every="1d", tz=timezone(timedelta(hours=-3))).rows[0]
    assert first["start"].isoformat() == "2026-03-19T00:00:00-03:00"


def test_diff_cohorts_and_top_distinct(events):
    change = weir.diff({"k": list("aab")}, {"k": list("bbbbc")})
    assert [(row["key"], row["estimate"]) for row in change] == [("b", 3), ("a", -2), ("c", 1)]
    cohorts = weir.cohorts(events, field="user", every="1w").to_pandas()
    assert cohorts[cohorts.age == 0].estimate.sum() == events.user.nunique()
    widest = weir.top(events, field="page", distinct="user")
    assert {row["key"]: row["estimate"] for row in widest} == events.groupby(
        "page"
    ).user.nunique().to_dict()


def test_a_sample_is_that_of_the_program(events):
    sample = weir.DistinctSample(64)
    sample.update(events.user, events.page)
    with pytest.warns(weir.Note):
        result = weir.top(
            events,
            field="page",
            distinct="user",
            capacity=64,
            n=300,
            confidence=0.999999,
            keep_sketch=True,
        )
    assert weir.from_bytes(result.sketch) == sample == pickle.loads(pickle.dumps(sample))
    assert [row.label for row in sample.top(3)] == result.columns["key"]
    assert sample.estimate_for(sample.top(1)[0].label) == sample.top(1)[0].keys

    first, second = weir.DistinctSample(), weir.DistinctSample()
    first.update(np.arange(1000))
    second.add("7")
    assert (first.overlap(second).both, (first | second).estimate().estimate) == ((1, 1, 1), 1000)
    assert repr(second) == "<weir.DistinctSample capacity=65536: 1 distinct>"


def test_a_report(events):
    result = weir.report(events, ask=["distinct -f user", "top -f page -n 1"], keep_sketch=True)
    assert [part.question for part in result.reports] == ["distinct -f user", "top -f page -n 1"]
    assert weir.report(result.sketch, events).reports[0].estimate == events.user.nunique()
    assert len(weir.report(events).reports) == 8
    page = weir.report(LOG)
    assert "Visitors: 365" in repr(page) and "<svg" in page._repr_html_()
    assert page.to_html().startswith("<!DOCTYPE html>") and page._repr_html_() in page.to_html()


def test_a_list_of_keys_gets_advice_that_works():
    with pytest.raises(FileNotFoundError, match="pass {'key': keys}"):
        weir.distinct(["ann", "bob", "ann"])
    assert weir.distinct({"key": ["ann", "bob", "ann"]}).estimate == 2
