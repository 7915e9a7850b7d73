"""Filters, keys by their different values, and many questions at once."""

import json
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
from harness import datasets, engines, events
from harness.bench import Bench, Target, near
from harness.cache import cached_value
from harness.contenders import Contender, Run, call, process
from harness.sources import PEER_TOLERANCE, TOLERANCE

from suites.events import Table


def keys_of(rows: Any) -> list[str]:
    return [row[0] for row in rows]


def listed_keys(output: bytes) -> list[str]:
    return [row["key"] for row in json.loads(output)["rows"]]


def compare_filter(bench: Bench, table: Table) -> None:
    errors = pl.scan_csv(table.path, quote_char=None).filter(pl.col("status") >= 500)
    exact = errors.group_by("ip").len().top_k(10, by="len")
    truth = cached_value(f"{table.path.stem}-errors", lambda: keys_of(exact.collect().rows()))
    clickhouse = (
        f"file('{table.path}', CSVWithNames, 'ip String, status UInt16') WHERE status >= 500"
    )
    duckdb = (
        table.duckdb().replace("'status': 'VARCHAR'", "'status': 'SMALLINT'")
        + " WHERE status >= 500"
    )
    counted = "SELECT ip FROM {} GROUP BY ip ORDER BY count(*) DESC LIMIT 10"
    bench.compare(
        "`top -f ip --where 'status >= 500'`",
        bench.weir("top", table.path, "-f", "ip", "--where", "status >= 500", parse=listed_keys),
        [
            engines.clickhouse(f"SELECT topK(10)(ip) FROM {clickhouse}", name="ClickHouse `topK`"),
            engines.clickhouse(counted.format(clickhouse), keys_of, "ClickHouse exact"),
            engines.duckdb(f"SELECT approx_top_k(ip, 10) FROM {duckdb}", name="DuckDB approximate"),
            engines.duckdb(counted.format(duckdb), keys_of, "DuckDB exact"),
            engines.polars(exact, keys_of),
        ],
        check=lambda keys: set(keys) == set(truth),
        peer_check=lambda keys: truth[0] in keys or len(set(keys) & set(truth)) > 3,
        target=Target(speedup=3, megabytes=32),
        rounds=3,
    )


def compare_widest(bench: Bench, table: Table) -> None:
    def ranked(count: Any, key: str) -> Any:
        return table.polars().group_by(key).agg(n=count).top_k(20, by="n")

    def sql(count: str, source: str) -> str:
        return f"SELECT endpoint FROM {source} GROUP BY endpoint ORDER BY {count} DESC LIMIT 20"

    exact = ranked(pl.col("user").n_unique(), "endpoint")
    truth = set(cached_value(f"{table.path.stem}-widest", lambda: keys_of(exact.collect().rows())))
    clickhouse = table.clickhouse("endpoint", "user")
    bench.compare(
        "`top -f endpoint --distinct user`",
        bench.weir(
            "top", table.path, "-f", "endpoint", "--distinct", "user", "-n", 20, parse=listed_keys
        ),
        [
            *(
                engines.clickhouse(sql(f"{way}(user)", clickhouse), keys_of, f"ClickHouse `{way}`")
                for way in ("uniq", "uniqHLL12")
            ),
            engines.duckdb(sql('approx_count_distinct("user")', table.duckdb()), keys_of),
            engines.polars(ranked(pl.col("user").approx_n_unique(), "endpoint"), keys_of),
        ],
        check=lambda keys: len(truth & set(keys)) >= 19,
        peer_check=lambda keys: len(truth & set(keys)) >= 15,
        target=Target(speedup=3, megabytes=64),
        rounds=3,
        note="at least 19 of the true 20",
    )
    bench.compare(
        "`top -f user --distinct ip`, 1.6 million keys",
        bench.weir("top", table.path, "-f", "user", "--distinct", "ip", parse=listed_keys),
        check=lambda keys: len(keys) == 10,
        target=Target(megabytes=64),
        rounds=1,
    )


def compare_eight(bench: Bench, table: Table) -> None:
    """Each engine asks all eight in one scan. Its answer is the number of different users."""
    questions = [
        "distinct -f user",
        "distinct -f ip",
        "top -f endpoint",
        "top -f ip",
        "top -f country",
        "quantiles -f ms",
        "top -f endpoint --where 'status >= 500'",
        "distinct -f user --every 1d",
    ]
    clickhouse = (
        "SELECT uniq(user), uniq(ip), topK(10)(endpoint), topK(10)(ip), topK(10)(country),"
        " quantiles(0.5, 0.9, 0.99)(ms), topKIf(10)(endpoint, status >= '500'),"
        " uniqMap(map(substring(time, 1, 10), user))"
        f" FROM {table.clickhouse('time', 'country', 'endpoint', 'user', 'ip', 'status', 'ms')}"
    )
    duckdb = (
        'SELECT approx_count_distinct("user"), approx_count_distinct(ip),'
        " approx_top_k(endpoint, 10),"
        " approx_top_k(ip, 10), approx_top_k(country, 10), approx_quantile(ms, [0.5, 0.9, 0.99]),"
        " approx_top_k(endpoint, 10) FILTER (status >= '500'), "
        + ", ".join(
            f"approx_count_distinct(\"user\") FILTER (day = '2026-01-{day:02}')"
            for day in range(1, events.BATCHES + 1)
        )
        + f' FROM (SELECT *, substring("time", 1, 10) AS day FROM {table.duckdb()})'
    )

    def in_polars() -> Any:
        rows = table.polars()

        def top(frame: Any, key: str) -> Any:
            return frame.group_by(key).len().top_k(10, by="len")

        queries = [
            rows.select(
                pl.col("user", "ip").approx_n_unique(),
                *(pl.col("ms").quantile(q).alias(str(q)) for q in (0.5, 0.9, 0.99)),
            ),
            *(top(rows, key) for key in ("endpoint", "ip", "country")),
            top(rows.filter(pl.col("status") >= 500), "endpoint"),
            rows.group_by(pl.col("time").str.slice(0, 10)).agg(pl.col("user").approx_n_unique()),
        ]
        return pl.collect_all(queries, engine="streaming")[0].item(0, 0)

    users = table.column("user").exact_distinct()
    asked = [word for question in questions for word in ("--ask", question)]
    bench.compare(
        "`report`, eight questions",
        bench.weir(
            "report",
            table.path,
            *asked,
            parse=lambda out: json.loads(out)["reports"][0]["rows"][0]["estimate"],
        ),
        [engines.clickhouse(clickhouse), engines.duckdb(duckdb), call("Polars", in_polars)],
        check=near(users, TOLERANCE),
        peer_check=near(users, PEER_TOLERANCE),
        target=Target(speedup=5),
        rounds=3,
    )


def goaccess(log: Path, output: Path) -> Contender:
    """It takes minutes, so its one run serves for every round."""
    command = ["goaccess", log, "--log-format=COMBINED", "--no-progress", "-o", output]

    @cache
    def run() -> Run:
        seconds = process("GoAccess", command).run().seconds
        return Run(seconds, json.loads(output.read_text())["general"]["valid_requests"])

    return Contender("GoAccess", run)


def compare_dashboard(bench: Bench) -> None:
    def requests(output: bytes) -> Any:
        return json.loads(output)["reports"][0]["rows"][0]["estimate"]

    log = datasets.access_log()
    lines = cached_value("access-lines", lambda: log.read_bytes().count(b"\n"))
    with tempfile.TemporaryDirectory() as folder:
        bench.compare(
            "`report`, 1 GB of log",
            bench.weir("report", log, parse=requests),
            [goaccess(log, Path(folder) / "report.json")],
            check=near(lines, 1e-5),
            target=Target(speedup=50, megabytes=128),
            rounds=3,
        )
    bench.compare(
        "`report`, the log × 10",
        bench.weir("report", *[log] * 10, parse=requests),
        check=near(10 * lines, 0),
        target=Target(megabytes=128),
        rounds=1,
    )


def run(bench: Bench) -> None:
    table = Table(events.csv())
    compare_filter(bench, table)
    compare_widest(bench, table)
    compare_eight(bench, table)
    compare_dashboard(bench)
