"""weir.stats() beside DuckDB, and its result as rows and frames."""

import gzip
import json
import pickle
import subprocess
import sys
from datetime import UTC, datetime

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers.paths import ROOT, shared_data
from matplotlib.figure import Figure

import weir

ORDERS = ROOT / "examples" / "orders.csv"


def holds(cell, truth):
    return cell["lower"] <= truth <= cell["upper"]


def test_endpoints_of_a_real_log():
    log = shared_data() / "logs/apache_access.log.gz"
    fields = [line.split() for line in gzip.decompress(log.read_bytes()).decode().splitlines()]
    table = pa.table(
        {
            "ip": [f[0] for f in fields],
            "page": [f[6].partition("?")[0] for f in fields],
            "status": [int(f[8]) for f in fields],
            "bytes": [int(f[9]) if f[9].isdigit() else 0 for f in fields],
        }
    )
    truth = duckdb.from_arrow(table).query(
        "t",
        "SELECT page, count(*) n, count_if(status >= 400), count(DISTINCT ip),"
        " quantile_disc(bytes, 0.99) FROM t GROUP BY page HAVING n >= 100",
    )
    result = weir.stats(
        log,
        by="url_path(path)",
        having="count >= 100",
        sort="rate",
        measure="count, count where status >= 400 as errors, distinct(ip), p99(bytes),"
        " errors / count as rate",
    )
    found = {row["group"]: list(row["measures"].values()) for row in result}
    assert len(found) == len(truth) > 5
    for page, *values in truth.fetchall():
        assert all(map(holds, found[page], [*values, values[1] / values[0]])), page
    assert result.columns["rate"] == sorted(result.columns["rate"], reverse=True)


def test_active_users_of_parquet(tmp_path):
    random = np.random.default_rng(1)
    times = np.datetime64("2026-01-01", "us") + random.integers(0, 40 * 86_400, 300_000) * 10**6
    table = pa.table({"time": times, "user": random.integers(0, 50_000, len(times))})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=50_000)
    measures = ["distinct(user) as dau", "distinct(user) over 30d as mau", "dau / mau as sticky"]
    result = weir.stats(tmp_path / "t.parquet", every="1d", measure=measures, confidence=0.9999)
    truth = duckdb.from_arrow(table).query(
        "t",
        "SELECT count(DISTINCT user) FILTER (time::DATE = day), count(DISTINCT user)"
        " FROM (SELECT DISTINCT time::DATE AS day FROM t), t"
        " WHERE time::DATE BETWEEN day - 29 AND day GROUP BY day ORDER BY day",
    )
    for row, (dau, mau) in zip(result, truth.fetchall(), strict=True):
        assert all(map(holds, row["measures"].values(), (dau, mau, dau / mau))), row


def test_rows_are_those_of_the_json():
    flags = {"by": "product,country", "measure": "count, top(customer), p50(amount)", "limit": 2}
    words = [word for name, value in flags.items() for word in (f"--{name}", str(value))]
    printed = subprocess.check_output(
        [sys.executable, "-m", "weir", "stats", ORDERS, *words, "--rest", "--json"]
    )
    rows = weir.stats(ORDERS, **flags, rest=True).rows
    assert json.loads(json.dumps(rows)) == json.loads(printed)["rows"]


def test_frames_keep_the_types_of_groups():
    day = datetime(2026, 3, 1, tzinfo=UTC)
    table = pa.table({"id": [2**60 + 1, None], "at": [day, day], "name": ["7", "7"], "v": [1, 2.5]})
    result = weir.stats(table, by=["id", "at", "name"], measure="sum(v), distinct(v)")
    ends = {f"distinct(v){end}": [1, 1] for end in ("", "_lower", "_upper")}
    expected = {"id": [None, 2**60 + 1], "at": [day, day], "name": ["7", "7"], "sum(v)": [2.5, 1]}
    assert result.to_arrow().to_pydict() == expected | ends
    assert result.to_pandas()["id"][1] == 2**60 + 1
    assert pickle.loads(pickle.dumps(result)).to_arrow() == result.to_arrow()


def test_a_result_is_the_same_before_and_after_its_lists_are_made():
    def ask():
        return weir.stats(ORDERS, by="product", every="1w", measure="count, mean(amount)")

    listed = ask()
    assert len(listed.columns["start"]) == len(ask()) > 5
    assert ask().to_arrow() == listed.to_arrow() and ask().to_pandas().equals(listed.to_pandas())
    copied = pickle.loads(pickle.dumps(ask()))
    assert copied == listed and repr(copied) == repr(listed) and "teapot" in repr(copied)
    assert len(ask().plot(Figure().subplots()).lines) == len(set(listed.columns["product"]))


def test_a_saved_table_says_what_opens_it():
    saved = weir.stats(ORDERS, by="product", keep_sketch=True).sketch
    assert weir.stats(saved, saved).columns["count"][0] == 2 * 155
    for load in (weir.from_bytes, weir.load_groups):
        with pytest.raises(weir.FormatError, match="stats"):
            load(saved)


def test_a_report_converts_to_one_frame():
    result = weir.report(ORDERS, ask=["count", "quantiles -f time -q 0", "stats -m 'max(amount)'"])
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert each.to_pandas()["estimate"].tolist() == [400, "2026-03-01T03:20:56Z", 156]
        assert each.to_arrow()["question"][0].as_py() == "count"


def test_a_change_to_a_loaded_group_stays():
    groups = weir.load_groups(weir.distinct(b"a x\n", field=2, by=1, keep_sketch=True).sketch)
    groups["a"].add("y")
    assert groups["a"].estimate().estimate == 2
