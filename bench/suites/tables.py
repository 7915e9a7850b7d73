"""`stats`: tables of measures, for few groups and for more than fit in memory."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl
from harness import engines, events
from harness.bench import Bench, Target
from harness.cache import cached_file, cached_value, scaled
from harness.contenders import Contender, Run
from harness.grouped import Writers, totals

from suites.events import Table

FIVE = "count, count where status >= 500, distinct({0}), mean(ms), p99(ms)"
# Each peer's ways to count different values and to find a quantile.
CLICKHOUSE = [("uniq", "quantile"), ("uniqCombined", "quantileTDigest"), ("uniqHLL12", "quantile")]
DUCKDB = {
    "approximate": "approx_count_distinct({0}), avg(ms), approx_quantile(ms, 0.99)",
    "exact": "count(DISTINCT {0}), avg(ms), quantile_disc(ms, 0.99)",
}


def counted(rows: bytes | Path) -> list[float]:
    """As the peers' `totals`, of a table that has a header, and its count in the second column."""
    counts = pl.read_csv(rows, separator="\t", infer_schema=False).to_series(1)
    return [len(counts), counts.cast(pl.Float64).sum()]


@dataclass(frozen=True)
class ParquetTable(Table):
    def clickhouse(self, *columns: str) -> str:
        return f"file('{self.path}', Parquet)"

    def duckdb(self) -> str:
        return f"read_parquet('{self.path}')"

    def polars(self) -> Any:
        return pl.scan_parquet(self.path)


def named(name: str, contender: Contender) -> Contender:
    return replace(contender, name=name)


def truth_of(table: Table, group: str, limit: int | None = None) -> list[float]:
    counts = table.polars().group_by(group).len().sort("len", descending=True).head(limit or 2**31)
    summed = counts.select(pl.len().alias("groups"), pl.sum("len"))
    return list(cached_value(f"tables-{group}-{limit}", lambda: summed.collect().row(0)))


def five_in_duckdb(writers: Writers, table: Table, group: str, key: str) -> list[Contender]:
    return [
        writers.duckdb(
            way,
            f"SELECT count(*) AS n, count_if(status >= 500), {rest.format(key)}, {group}"
            f" FROM {table.duckdb()} GROUP BY {group} ORDER BY n DESC",
        )
        for way, rest in DUCKDB.items()
    ]


def five_measures(bench: Bench, writers: Writers, table: Table, group: str, target: Target) -> None:
    peers = five_in_duckdb(writers, table, group, "user")
    peers += [
        writers.clickhouse(
            f"`{distinct}`, `{quantile}`",
            f"SELECT count() AS n, countIf(status >= 500), {distinct}(user), avg(ms),"
            f" {quantile}(0.99)(ms), {group} FROM {table.clickhouse(group, 'status', 'user', 'ms')}"
            f" GROUP BY {group} ORDER BY n DESC",
        )
        for distinct, quantile in CLICKHOUSE
    ]
    user, ms = pl.col("user"), pl.col("ms")
    for way, distinct in [("approximate", user.approx_n_unique()), ("exact", user.n_unique())]:
        measures = pl.len(), (pl.col("status") >= 500).sum(), distinct, ms.mean()
        rows = table.polars().group_by(group).agg(*measures, p99=ms.quantile(0.99))
        peers.append(writers.polars(way, rows.sort("len").select(pl.exclude(group), group)))
    question = ("stats", table.path, "--by", group, "-m", FIVE.format("user"))
    work = f"Five measures by {group}, {'CSV' if table.path.suffix == '.csv' else 'Parquet'}"
    check = truth_of(table, group).__eq__
    ours = bench.weir(*question, output="tsv", parse=counted)
    bench.compare(work, ours, peers, check=check, target=target, rounds=3)
    if bench.has_more_than_avx2():
        narrow = bench.weir(*question, output="tsv", parse=counted, env={"WEIR_SIMD": "avx2"})
        bench.compare(
            f"{work}, AVX2", narrow, [named("weir with AVX-512", ours)], check=check, rounds=3
        )


def first_users(bench: Bench, writers: Writers, table: Table) -> None:
    def sql(measures: str, source: str, limit: int) -> str:
        return (
            f"SELECT count(*) AS n{measures}, user FROM {source}"
            f" GROUP BY user ORDER BY n DESC LIMIT {limit}"
        )

    def in_polars(limit: int, *measures: Any) -> Any:
        rows = table.polars().group_by("user").agg(pl.len(), *measures).top_k(limit, by="len")
        return rows.select(pl.exclude("user"), "user")

    source, duckdb = table.clickhouse("user", "ms", "endpoint"), table.duckdb()
    measures = "count, sum(ms), distinct(endpoint)"
    question = ("stats", table.path, "--by", "user", "-m", measures, "-n", 100)
    bench.compare(
        f"`{measures}` by user, the first 100",
        bench.weir(*question, output="tsv", parse=counted),
        [
            writers.clickhouse("`uniq`", sql(", sum(ms), uniq(endpoint)", source, 100)),
            writers.clickhouse("`uniqHLL12`", sql(", sum(ms), uniqHLL12(endpoint)", source, 100)),
            writers.duckdb("exact", sql(", sum(ms), count(DISTINCT endpoint)", duckdb, 100)),
            writers.duckdb(
                "approximate", sql(", sum(ms), approx_count_distinct(endpoint)", duckdb, 100)
            ),
            writers.polars("exact", in_polars(100, pl.sum("ms"), pl.n_unique("endpoint"))),
        ],
        check=truth_of(table, "user", 100).__eq__,
        target=Target(speedup=2, megabytes=400),
        rounds=3,
    )
    bench.compare(
        "`count --by user -n 10`",
        bench.weir(*("count", table.path, "--by", "user", "-n", 10), output="tsv", parse=totals),
        [
            writers.clickhouse("exact", sql("", table.clickhouse("user"), 10)),
            writers.duckdb("exact", sql("", duckdb, 10)),
            writers.polars("exact", in_polars(10)),
        ],
        check=truth_of(table, "user", 10).__eq__,
        target=Target(speedup=2, megabytes=200),
        rounds=3,
    )


def long_window(bench: Bench) -> None:
    def write(path: Path) -> None:
        rows, random = scaled(10_000_000), np.random.default_rng(8)
        seconds = events.START + np.arange(rows) * 365 * events.DAY // rows
        pl.DataFrame({"time": seconds, "ms": random.lognormal(3.5, 1, rows).round(2)}).write_csv(
            path
        )

    question = ("quantiles", cached_file("year.csv", write), "-f", "ms", "--every", "1h")
    bench.compare(
        "A year of hourly `quantiles --window 30d`",
        bench.weir(*question, "--window", "30d", output="tsv", parse=totals),
        [named("weir without a window", bench.weir(*question, output="tsv", parse=totals))],
        check=lambda answer: answer[0] == 3 * 365 * 24,
        target=Target(within=3),
        rounds=3,
    )


def limited(bench: Bench, writers: Writers, table: Table) -> None:
    question = ("stats", table.path, "--by", "user", "-m", FIVE.format("endpoint"))
    ours = bench.weir(*question, "--memory", "128M", output="tsv", parse=counted)
    check = truth_of(table, "user").__eq__
    bench.compare(
        "Five measures by user, `--memory 128M`",
        ours,
        [named("weir without a limit", bench.weir(*question, output="tsv", parse=counted))],
        check=check,
        target=Target(within=2, megabytes=round(1.15 * 2**27 / 1e6)),
        rounds=3,
    )
    work = "Five measures by user, `--memory 128M`, beside DuckDB"
    if bench.only not in work:
        return
    # DuckDB gets the least limit with which it answers.
    for mebibytes in (128, 256, 512, 1024, 2048, 4096):
        with engines.duckdb_limited_to(f"{mebibytes}MiB", str(writers.output.parent / "spill")):
            peers = [
                peer for peer in five_in_duckdb(writers, table, "user", "endpoint") if answers(peer)
            ]
            if peers:
                note = f"DuckDB needs a limit of {mebibytes} MiB"
                bench.compare(work, ours, peers, check=check, target=Target(1), rounds=1, note=note)
                return


def answers(peer: Contender) -> bool:
    try:
        peer.run()
    except duckdb.OutOfMemoryException:
        return False
    return True


def accounts(count: int) -> Path:
    """A record for each of so many names of 12 bytes, in no order."""

    def write(path: Path) -> None:
        numbers = pl.Series(np.random.default_rng(9).permutation(count))
        name = "id-" + numbers.cast(pl.String).str.zfill(9)
        pl.DataFrame({"name": name, "amount": numbers % 1000}).write_csv(path)

    return cached_file(f"accounts-{count}.csv", write)


def growth(bench: Bench) -> None:
    def table_of(count: int) -> Contender:
        question = ("stats", accounts(count), "--by", "name", "-m", "count, sum(amount)")
        run = bench.weir(*question, "--memory", "512M", output="tsv", parse=counted).run

        def judged() -> Run:
            result = run()
            return replace(result, answer=result.answer == [count, count])

        return Contender(f"weir with {count:,} groups", judged)

    bench.compare(
        "20 million groups, `--memory 512M`",
        table_of(scaled(20_000_000)),
        [table_of(scaled(2_000_000))],
        check=bool,
        target=Target(within=13, megabytes=round(1.15 * 2**29 / 1e6)),
        rounds=3,
    )


def saved_table(bench: Bench, folder: Path) -> None:
    count, saved = scaled(1_000_000), folder / "accounts.weir"
    question = ("--by", "name", "-m", "count, sum(amount)", "-n", 1)
    bench.weir("stats", accounts(count), *question, "--save", saved).run()
    bench.compare(
        "One group of a saved million",
        bench.weir("stats", saved, "--where", "name = id-000001234"),
        [named("weir on an empty input", bench.weir("count"))],
        check=lambda answer: answer["rows"][0]["measures"]["sum(amount)"]["estimate"] == 234,
        peer_check=bool,
        target=Target(within=5),
        note=f"{saved.stat().st_size / count:.1f} bytes saved for a group",
    )
    bench.compare(
        "Adding 100 records to a saved million",
        bench.weir("stats", saved, accounts(100), "-n", 1, "--save", folder / "more.weir"),
        check=lambda answer: answer["rows"][0]["measures"]["count"]["estimate"] == 2,
    )


def run(bench: Bench) -> None:
    table = Table(events.csv())
    with tempfile.TemporaryDirectory() as folder:
        writers = Writers(Path(folder) / "rows.tsv")
        five_measures(bench, writers, table, "endpoint", Target(speedup=3, megabytes=150))
        five_measures(bench, writers, ParquetTable(events.parquet()), "country", Target(speedup=2))
        first_users(bench, writers, table)
        long_window(bench)
        limited(bench, writers, table)
        growth(bench)
        saved_table(bench, Path(folder))
