"""weir.spark on a cluster of two executor processes, on loopback."""

import doctest
import gzip
import os
import signal
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pyspark
import pytest
from helpers.paths import ROOT
from pyspark.sql import SparkSession, functions

import weir
import weir.spark

ROWS = 60_000

pytestmark = pytest.mark.filterwarnings(
    "ignore:PySpark does not yet fully support pandas", "error::weir.Note"
)


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spark")
    # Workers keep their logs under SPARK_HOME, so the installed one is only linked to.
    for part in ("bin", "jars", "python"):
        (folder / part).symlink_to(Path(pyspark.__file__).parent / part)
    (folder / "RELEASE").touch()
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
        "spark.local.dir": str(folder / "scratch"),
        "spark.sql.shuffle.partitions": 3,
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        patch.setenv("SPARK_HOME", str(folder))
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        builder = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
        with builder.getOrCreate() as session:
            yield session


@pytest.fixture(scope="module")
def table():
    return pa.table(
        {
            "id": [None if n % 13 == 0 else n * n % 50_021 for n in range(ROWS)],
            "name": [f"user {n % 9000}" for n in range(ROWS)],
            "team": [["red", None, "", "blue"][n % 4] for n in range(ROWS)],
            "size": [n % 5 for n in range(ROWS)],
        }
    )


@pytest.fixture(scope="module")
def frame(spark, table, tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "rows.parquet"
    pq.write_table(table, path)
    # Five sizes in eight partitions leave some empty.
    return spark.read.parquet(str(path)).repartition(8, "size").cache()


def alone(like, keys, weights=None):
    sketch = like.copy()
    sketch.update(keys, weights)
    return sketch


def alone_by(like, table, column, by):
    members = defaultdict(list)
    for row in table.to_pylist():
        members[tuple(row[name] for name in by)].append(row[column])
    return {group: alone(like, keys).to_bytes() for group, keys in members.items()}


def by_group(frame):
    rows = frame.collect()
    found = {tuple(row[:-1]): bytes(row["sketch"]) for row in rows}
    assert len(found) == len(rows)
    return found


@pytest.mark.parametrize(
    ("like", "column", "weight", "levels"),
    [
        (weir.HyperLogLog(12, seed=3), "id", None, 2),
        (weir.UltraLogLog(12), "name", None, 1),
        (weir.CountMin(500, 3), "name", "size", 3),
        (weir.RangeSketch("integer", exact_values=100), "id", "size", 1),
        (weir.ForeignHyperLogLog("postgres", integer_bits=32), "id", None, 1),
    ],
    ids=lambda value: type(value).__name__ if hasattr(value, "merge") else None,
)
def test_the_same_bytes_as_one_process(frame, table, like, column, weight, levels):
    found = weir.spark.sketch(frame, column, like, weight=weight, levels=levels)
    assert found.to_bytes() == alone(like, table[column], weight and table[weight]).to_bytes()


def test_heavy_hitters_keep_their_bounds(frame, table):
    key = functions.col("id") % (functions.col("size") * 40 + 1)
    found = weir.spark.sketch(frame, key, weir.HeavyHitters(64), levels=1)
    rows = table.drop_null().to_pylist() + table.filter(table["team"].is_null()).to_pylist()
    truth = Counter(r["id"] % (r["size"] * 40 + 1) for r in rows if r["id"] is not None)
    (first,) = found.top(1).rows
    assert first.key == 0 and first.count.lower <= truth[0] <= first.count.upper


def test_no_rows_give_an_empty_sketch(frame):
    assert weir.spark.sketch(frame.limit(0), "id", weir.CountMin()) == weir.CountMin()


def test_groups_are_stored_merged_and_estimated(spark, frame, table, tmp_path):
    like = weir.HyperLogLog(10)
    fine = weir.spark.sketch_by(frame, "id", like, by=["team", "size"])
    fine.write.parquet(str(tmp_path / "stored"))
    stored = spark.read.parquet(str(tmp_path / "stored"))
    assert by_group(stored) == alone_by(like, table, "id", ["team", "size"])

    stored = stored.union(spark.sql("SELECT 'red', 0, NULL"))
    coarse = weir.spark.merge_by(stored, by="team", levels=1).cache()
    expected = alone_by(like, table, "id", ["team"])
    assert by_group(coarse) == expected and (None,) in expected
    assert weir.spark.merge(stored, levels=1) == alone(like, table["id"])
    estimates = {row[:1]: row[1:] for row in weir.spark.with_estimates(coarse).collect()}
    assert estimates == {team: weir.from_bytes(data).estimate() for team, data in expected.items()}


def test_more_partitions_than_one_node_takes(frame, table, monkeypatch):
    monkeypatch.setattr(weir.spark, "_FAN_IN", 2)
    like = weir.CountMin(100, 3)
    found = weir.spark.sketch_by(frame, "name", like, by="team", levels=3)
    assert by_group(found) == alone_by(like, table, "name", ["team"])


def test_wrong_usage_is_refused_before_any_job(spark, frame):
    with pytest.raises(ValueError, match="must be empty"):
        weir.spark.sketch(frame, "id", alone(weir.CountMin(), [1, 2], [1, -1]))
    with pytest.raises(TypeError, match="no weights"):
        weir.spark.sketch(frame, "id", weir.HyperLogLog(), weight="size")
    with pytest.raises(ValueError, match="not exact"):
        weir.spark.scan(spark, "top", "any.log", exact=True)
    with pytest.raises(ValueError, match="Spark Connect"):
        weir.spark.scan(object(), "top", "any.log")


def test_a_scan_of_files_is_the_answer_of_one_process(spark, tmp_path):
    for day in range(5):
        lines = [f"u{n * (day + 1) % 7001},page{n % 3}" for n in range(3000 * day)]
        text = "\n".join(["user,page", *lines, *["short"] * (day == 2)])
        (tmp_path / f"day{day}.csv.gz").write_bytes(gzip.compress(text.encode()))
    files = str(tmp_path / "day*.csv.gz")
    options = {"field": "user", "by": "page", "precision": 10, "keep_sketch": True}
    with pytest.warns(weir.Note):
        found = weir.spark.scan(spark, "distinct", files, tasks=5, **options)
    assert "day2.csv.gz" in found.notes[0]
    with pytest.warns(weir.Note):
        expected = weir.distinct(files, **options)
    assert (found.sketch, found.rows, found.input) == (
        expected.sketch,
        expected.rows,
        expected.input,
    )


def test_a_scan_is_not_upset_by_a_file_without_values(spark, tmp_path):
    for name, rows in {"a": "10.0.0.1,1.25\n", "b": "10.0.0.9,2.50\n", "quiet": ""}.items():
        (tmp_path / f"{name}.csv").write_text(f"ip,amount\n{rows}")
    options = {"field": "ip", "weight": "amount", "q": 0.5}
    found = weir.spark.scan(spark, "quantiles", str(tmp_path / "*.csv"), **options)
    assert found.estimate == "10.0.0.9" and found.input["records"] == 2

    (tmp_path / "whole.csv").write_text("ip,amount\n10.0.0.1,7\n")
    found = weir.spark.scan(spark, "quantiles", str(tmp_path / "*.csv"), **options)
    assert found.estimate == "10.0.0.1"


def test_a_scan_filters_samples_and_reports(spark, tmp_path):
    records = (ROOT / "examples/access.log").read_text().splitlines(keepends=True)
    for n, part in enumerate([records[:700], records[700:], []]):
        (tmp_path / f"{n}.log").write_text("".join(part))
    files = str(tmp_path / "*.log")
    common = {"where": "status != 304", "since": "2026-03-03", "tz": "Asia/Tokyo"}
    for question, options in [
        ("count", {"every": "1w", "by": "method", "n": 1}),
        ("top", {"field": "network(ip, 24)", "distinct": "path"}),
        ("cohorts", {"field": "ip", "every": "1w"}),
        (
            "stats",
            {"by": "method", "measure": "count, p99(bytes), distinct(ip)", "n": 1, "rest": 1},
        ),
        ("report", {}),
    ]:
        found = weir.spark.scan(spark, question, files, tasks=3, **common, **options)
        alone = getattr(weir, question)(files, **common, **options)
        assert found.rows == alone.rows and found.input["filtered"] == alone.input["filtered"]
        assert [part.rows for part in found.reports] == [part.rows for part in alone.reports]


def test_a_scan_takes_saved_sketches_and_deletes_in_another_share(spark, tmp_path):
    alone(weir.CountMin(), ["a"], [5]).save(tmp_path / "before.weir")
    (tmp_path / "today.csv").write_text("key,change\na,-2\n")
    options = {"field": "key", "weight": "change", "key": "a"}
    assert weir.spark.scan(spark, "count", str(tmp_path / "*"), **options).estimate == 3
    with pytest.raises(weir.InvalidArgument, match="change"):
        weir.spark.scan(spark, "count", tmp_path / "today.csv", field="absent", key="a")


def test_a_scan_of_an_object_store_is_the_answer_of_one_process(
    spark, table, store, tmp_path, monkeypatch
):
    monkeypatch.setattr(weir._spark_shares, "_LEAST_PART", 1)
    for day in range(7):
        (tmp_path / f"day={day}").mkdir()
        path = tmp_path / f"day={day}" / "a.parquet"
        pq.write_table(table[: 100 if day else ROWS], path, row_group_size=15_000)
        store.put(f"events/day={day}/a.parquet", path.read_bytes())
    options = {"field": ["name", "day"], "key": ("user 1", 0), "keep_sketch": True}
    remote = {"filesystem": store.filesystem, "tasks": 4}
    store.failures = 2
    found = weir.spark.scan(spark, "count", "s3://lake/events", **remote, **options)
    expected = weir.count(tmp_path, **options)
    assert (found.sketch, found.input) == (expected.sketch, expected.input)
    assert store.later_pages and not store.failures


def test_a_scan_reads_a_table_whole_if_a_cut_falls_within_a_cell(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(weir._spark_shares, "_LEAST_PART", 1)
    (tmp_path / "t.csv").write_text('key,note\na,"' + "a,b\n" * 999 + '"\na,c\n')
    found = weir.spark.scan(spark, "count", tmp_path / "t.csv", field="key", key="a", tasks=2)
    assert found.estimate == 2


def test_groups_may_be_windows_structs_and_arrays(spark):
    rows = spark.range(0, 12, 1, 2).selectExpr(
        "id",
        "timestamp_seconds(id * 10) AS time",
        "element_at(array(NULL, array(), array(NULL), array(1)), int(id % 4) + 1) AS tags",
        "if(id % 3 = 0, NULL, named_struct('a', if(id % 3 = 1, NULL, 1))) AS pair",
    )
    for by in ([functions.window("time", "1 minute"), "tags"], ["pair"]):
        sketches = weir.spark.sketch_by(rows, "id", weir.HyperLogLog(), by=by, levels=1)
        found = weir.spark.with_estimates(sketches, "SKETCH").drop("lower", "upper")
        expected = rows.groupBy(*by).agg(functions.count("id").cast("double").alias("estimate"))
        assert sorted(map(str, found.collect())) == sorted(map(str, expected.collect()))


def test_a_collation_is_honoured_in_groups_and_named_for_keys(spark):
    rows = spark.sql("SELECT collate(k, 'UTF8_LCASE') AS k FROM VALUES ('a'), ('A') AS t(k)")
    with pytest.warns(weir.Note, match="UTF8_LCASE"):
        sketches = weir.spark.sketch_by(rows, "k", weir.HyperLogLog(), by="k", levels=1)
    assert list(by_group(sketches).values()) == [alone(weir.HyperLogLog(), ["a", "A"]).to_bytes()]


def test_spark_types_are_the_keys_of_their_python_values(spark):
    values = {
        "CAST(42 AS SMALLINT)": 42,
        "CAST(42 AS DECIMAL(20, 2))": 42,
        "2.5D": 2.5,
        "true": True,
        "X'FF00'": b"\xff\0",
        "DATE'2026-03-01'": "2026-03-01",
        "TIMESTAMP'2026-03-01 10:30:00+01:00'": "2026-03-01T09:30:00Z",
    }
    row, like = spark.range(0, 1, 1, 1), weir.HyperLogLog()
    for literal, value in values.items():
        found = weir.spark.sketch(row, functions.expr(literal), like, levels=1)
        assert found == alone(like, [value]), literal


def test_the_scale_page(spark):
    failed, attempted = doctest.testfile("docs/scale.md", False, globs={"spark": spark})
    assert attempted and not failed


def test_the_same_bytes_when_an_executor_is_lost(spark, table, frame, tmp_path):
    marker = str(tmp_path / "killed")
    runs = str(tmp_path / "runs")

    def kill_own_executor_once(batches):
        partition = pyspark.TaskContext.get().partitionId()
        executor = os.getppid()
        while Path(f"/proc/{executor}/comm").read_text().strip() != "java":
            executor = int(Path(f"/proc/{executor}/stat").read_text().rsplit(")")[-1].split()[1])
        with open(runs, "a") as log:
            print(partition, executor, file=log)
        yield from batches
        if partition == 7 and not os.path.exists(marker):
            assert b"ExecutorBackend" in Path(f"/proc/{executor}/cmdline").read_bytes()
            Path(marker).touch()
            os.kill(executor, signal.SIGKILL)

    # Counting any partition twice, or not at all, would change a CountMin.
    like = weir.CountMin(500, 3)
    fragile = frame.mapInArrow(kill_own_executor_once, frame.schema)
    assert weir.spark.sketch(fragile, "id", like).to_bytes() == alone(like, table["id"]).to_bytes()
    partitions, executors = zip(*map(str.split, Path(runs).read_text().splitlines()), strict=True)
    assert partitions.count("7") > 1 and len(set(executors)) > 1
