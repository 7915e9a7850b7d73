"""Everyday questions about a month of requests to a web service."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
from harness import events
from harness.bench import Bench, Check, Target, near
from harness.cache import cached_value
from harness.contenders import Contender
from harness.grouped import Writers, totals
from harness.sources import (
    PEER_TOLERANCE,
    TOLERANCE,
    Source,
    compare_distinct,
    compare_top,
    json_field,
    lines,
    log_addresses,
)

QUANTILES = [0.5, 0.9, 0.99]
LISTED = ", ".join(map(str, QUANTILES))
COLUMNS = ("time", "country", "endpoint", "user", "ip", "status", "ms")
# For ClickHouse, DuckDB and Polars.
TEXT = ("String", "VARCHAR", pl.String)
TYPES = {"ms": ("Float64", "DOUBLE", pl.Float64), "status": ("UInt16", "SMALLINT", pl.Int16)}


@dataclass(frozen=True)
class Table:
    """The CSV file as each peer reads it fastest: told that it has no quotes, and the types."""

    path: Path

    def clickhouse(self, *columns: str) -> str:
        types = ", ".join(f"{name} {TYPES.get(name, TEXT)[0]}" for name in columns)
        return f"file('{self.path}', CSVWithNames, '{types}')"

    def duckdb(self) -> str:
        types = ", ".join(f"'{name}': '{TYPES.get(name, TEXT)[1]}'" for name in COLUMNS)
        return (
            f"read_csv('{self.path}', columns = {{{types}}}, header = true, auto_detect = false,"
            " quote = '', escape = '', strict_mode = false)"
        )

    def polars(self) -> Any:
        types = {name: TYPES.get(name, TEXT)[2] for name in COLUMNS}
        return pl.scan_csv(self.path, schema=types, quote_char=None)

    def column(self, name: str) -> Source:
        return Source(
            f"{self.path.stem}-csv-{name}",
            self.path,
            ("-f", name),
            f"SELECT {name} AS k FROM {self.clickhouse(name)}",
            f'SELECT "{name}" AS k FROM {self.duckdb()}',
            self.polars().select(k=name),
        )


@dataclass(frozen=True)
class Grouping:
    """One way to group the table, as each contender says it."""

    flags: tuple[str, ...]
    column: str
    sql: str
    polars: Any


def by(column: str) -> Grouping:
    return Grouping(("--by", column), column, f'"{column}"', pl.col(column))


# The peers are spared reading times: the first ten characters name the day.
EACH_DAY = Grouping(
    ("--time", "time", "--every", "1d"),
    "time",
    'substring("time", 1, 10)',
    pl.col("time").str.slice(0, 10),
)


@dataclass(frozen=True)
class GroupedQuestions:
    bench: Bench
    table: Table
    writers: Writers

    def compare(
        self,
        work: str,
        command: Sequence[str],
        exact: Any,
        peers: Sequence[Contender],
        speedup: float,
    ) -> None:
        """`exact` is a lazy frame of the true rows, the number first."""
        summed = exact.select(pl.len(), pl.first().sum().alias("sum"))
        name = "-".join([self.table.path.stem, *(word.lstrip("-") for word in command)])
        rows, total = cached_value(name, lambda: summed.collect().row(0))

        def within(tolerance: float) -> Check:
            return lambda answer: answer[0] == rows and near(total, tolerance)(answer[1])

        self.bench.compare(
            work,
            self.bench.weir(*command, self.table.path, output="tsv", parse=totals),
            [*peers, self.writers.polars("exact", exact)],
            check=within(TOLERANCE),
            peer_check=within(PEER_TOLERANCE),
            target=Target(speedup=speedup),
            rounds=3,
        )

    def distinct(self, work: str, key: str, groups: Grouping, speedup: float) -> None:
        def sql(count: str, table: str) -> str:
            return f"SELECT {count}, {groups.sql} AS g FROM {table} GROUP BY g"

        def in_polars(count: Any) -> Any:
            return self.table.polars().group_by(g=groups.polars).agg(n=count).select("n", "g")

        clickhouse, duckdb = self.table.clickhouse(key, groups.column), self.table.duckdb()
        peers = [
            self.writers.clickhouse(f"`{function}`", sql(f"{function}({key})", clickhouse))
            for function in ("uniq", "uniqCombined", "uniqHLL12")
        ]
        peers += [
            self.writers.duckdb("approximate", sql(f'approx_count_distinct("{key}")', duckdb)),
            self.writers.duckdb("exact", sql(f'count(DISTINCT "{key}")', duckdb)),
            self.writers.polars("approximate", in_polars(pl.col(key).approx_n_unique())),
        ]
        exact = in_polars(pl.col(key).n_unique())
        self.compare(work, ["distinct", "-f", key, *groups.flags], exact, peers, speedup)

    def top(self, key: str, group: str, speedup: float) -> None:
        clickhouse, duckdb = self.table.clickhouse(key, group), self.table.duckdb()
        counted = f"SELECT count(*) AS n, {group}, {key} FROM {{}} GROUP BY {group}, {key}"
        # DuckDB's approx_top_k gives no counts.
        peers = [
            self.writers.clickhouse(
                "`topK`",
                f"SELECT t.2, {group}, t.1 FROM (SELECT {group}, arrayJoin("
                f"topK(10, 3, 'counts')({key})) AS t FROM {clickhouse} GROUP BY {group})",
            ),
            self.writers.clickhouse(
                "exact", f"{counted.format(clickhouse)} ORDER BY n DESC LIMIT 10 BY {group}"
            ),
            self.writers.duckdb(
                "exact",
                f"{counted.format(duckdb)}"
                f" QUALIFY row_number() OVER (PARTITION BY {group} ORDER BY n DESC) <= 10",
            ),
        ]
        counts = self.table.polars().group_by(group, key).len().sort("len", descending=True)
        exact = counts.group_by(group).head(10).select("len", group, key)
        command = ["top", "-f", key, "--by", group]
        self.compare(f"`{' '.join(command)}`", command, exact, peers, speedup)

    def quantiles(self, value: str, group: str, speedup: float) -> None:
        clickhouse, duckdb = self.table.clickhouse(value, group), self.table.duckdb()
        peers = [
            self.writers.clickhouse(
                f"`{function}`",
                f"SELECT arrayJoin({function}({LISTED})({value})), {group}"
                f" FROM {clickhouse} GROUP BY {group}",
            )
            for function in ("quantiles", "quantilesTDigest", "quantilesExact")
        ]
        peers += [
            self.writers.duckdb(
                way,
                f"SELECT unnest({function}({value}, {QUANTILES})), {group}"
                f" FROM {duckdb} GROUP BY {group}",
            )
            for way, function in [("approximate", "approx_quantile"), ("exact", "quantile_disc")]
        ]
        each = {str(q): pl.col(value).quantile(q, "equiprobable") for q in QUANTILES}
        exact = self.table.polars().group_by(group).agg(**each).unpivot(index=group)
        command = ["quantiles", "-f", value, "--by", group]
        self.compare(
            f"`{' '.join(command)}`", command, exact.select("value", group), peers, speedup
        )


def run(bench: Bench) -> None:
    ids = lines(events.session_ids())
    table = Table(events.csv())
    compare_distinct(bench, "`distinct`, session ids", ids, Target(speedup=3, megabytes=32))
    compare_top(bench, "`top`, session ids", ids, Target(speedup=5, megabytes=32), rounds=3)
    for work, source, speedup in [
        ("`distinct -f ip`, log", log_addresses(events.log()), 4),
        ("`distinct -f user`, CSV", table.column("user"), 3),
        ("`distinct -f user`, JSON Lines", json_field(events.jsonl(), "user"), 3),
    ]:
        compare_distinct(bench, work, source, Target(speedup=speedup, megabytes=32))

    with tempfile.TemporaryDirectory() as folder:
        grouped = GroupedQuestions(bench, table, Writers(Path(folder) / "rows.tsv"))
        grouped.distinct("`distinct -f user --by endpoint`", "user", by("endpoint"), 3)
        grouped.distinct("`distinct -f user` for each day", "user", EACH_DAY, 3)
        grouped.top("endpoint", "country", 3)
        grouped.quantiles("ms", "endpoint", 2.5)
        grouped.distinct("`distinct -f endpoint --by user`", "endpoint", by("user"), 2)
