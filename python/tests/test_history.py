"""history=, keep= and split= from Python."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

import weir


def test_a_history_counts_a_file_once_and_a_frame_each_time(tmp_path):
    log, options = tmp_path / "t.csv", {"every": "1d", "history": tmp_path / "h.weir"}
    log.write_text("time,k\n2026-03-01,a\n2026-03-02,b\n")
    assert weir.count(log, **options).columns["estimate"] == [1, 1]
    log.write_text(log.read_text() + "2026-03-02,c\n")
    assert weir.count(log, log.read_bytes(), **options).columns["estimate"] == [1, 2]
    frame = pd.DataFrame({"time": [datetime(2026, 3, 2, tzinfo=UTC)]})
    for total in (3, 4):
        with pytest.warns(weir.Note, match="counts as new"):
            result = weir.count(log, frame, keep=timedelta(days=1), **options)
        assert result.columns["estimate"] == [total]


def test_a_diff_within_one_input():
    frame = pd.DataFrame({"time": [datetime(2026, 3, day) for day in (1, 1, 2)], "k": list("aab")})
    result = weir.diff(frame, field="k", split=datetime(2026, 3, 2, tzinfo=UTC))
    assert dict(zip(result.columns["key"], result.columns["estimate"], strict=True)) == {
        "a": -2,
        "b": 1,
    }
