"""The DuckDB extension beside DuckDB's own approximate aggregates, on the events in a table."""

import sys
from collections.abc import Callable
from typing import Any

from harness import events
from harness.bench import Bench, Check, Target, near
from harness.contenders import Contender, call, process
from harness.engines import THREADS

import weir.duckdb

CONFIG = {"threads": THREADS, "preserve_insertion_order": False}
# The key, the group and the target. A user is in its own group alone, so endpoints come after it.
GROUPED = [
    ("user", "country", 0.8),
    ("user", "endpoint", 0.8),
    ("user", "user", 0.8),
    ("endpoint", "user", 0.8),
]
ERROR_SETS = 2000
ERROR_KEYS = 100_000


def grouped(count: str, group: str) -> str:
    """Summed, so that fetching the groups is not timed."""
    return f"SELECT sum(n) FROM (SELECT {count} AS n FROM events GROUP BY {group})"


def peak_megabytes(load: str, sql: str) -> float:
    """Of a process of its own, since DuckDB does not count the memory of an extension."""
    script = f"import sys, weir.duckdb; weir.duckdb.connect(config={CONFIG}).execute(sys.argv[1])"
    run = process("DuckDB", [sys.executable, "-c", script, f"{load}; {sql}"]).run()
    return (run.peak_bytes or 0) / 1e6


def standard_errors(bench: Bench, one: Callable[[str], Any]) -> None:
    work = f"Standard error, over {ERROR_SETS:,} sets of {ERROR_KEYS:,} keys"
    if bench.only not in work:
        return
    ours, theirs = (
        one(f"""SELECT sqrt(avg((n / {ERROR_KEYS} - 1) ** 2)) FROM (
                SELECT {function}(range) AS n FROM range({ERROR_SETS * ERROR_KEYS})
                GROUP BY range // {ERROR_KEYS})""")
        for function in ("weir_count_distinct", "approx_count_distinct")
    )
    verdict = "met" if 5 * ours <= theirs else "**missed**"
    bench.row(
        work, f"{ours:.2%}", "", f"approx_count_distinct {theirs:.2%}", "", f"a fifth {verdict}"
    )


def run(bench: Bench) -> None:
    load = f"CREATE TABLE events AS SELECT country, endpoint, user, ms FROM '{events.parquet()}'"
    db = weir.duckdb.connect(config=CONFIG)
    db.execute(f"SET enable_progress_bar = false; {load}")

    def one(sql: str) -> Any:
        return db.execute(sql).fetchone()[0]

    def query(name: str, sql: str) -> Contender:
        return call(name, lambda: one(sql))

    def compare(ours: str, theirs: str, speedup: float, check: Check, peer_check: Check) -> None:
        bench.compare(
            f"`{ours}`",
            query("weir", f"SELECT {ours} FROM events"),
            [query(theirs.partition("(")[0], f"SELECT {theirs} FROM events")],
            check=check,
            peer_check=peer_check,
            target=Target(speedup),
        )

    users = one("SELECT count(DISTINCT user) FROM events")
    compare(
        "weir_count_distinct(user)",
        "approx_count_distinct(user)",
        1,
        near(users, 0.02),
        near(users, 0.15),
    )
    standard_errors(bench, one)

    for key, group, speedup in GROUPED:
        work = f"`weir_count_distinct({key})` by {group}"
        if bench.only not in work:
            continue
        ours = grouped(f"weir_count_distinct({key})", group)
        theirs = grouped(f"approx_count_distinct({key})", group)
        truth = one(grouped(f"count(DISTINCT {key})", group))
        note = ""
        if group == "user":
            used, allowed = (peak_megabytes(load, sql) for sql in (ours, theirs))
            note = f"peak with the table {used:.0f} MB beside {allowed:.0f} MB"
        bench.compare(
            work,
            query("weir", ours),
            [query("approx_count_distinct", theirs)],
            check=near(truth, 0.02),
            peer_check=near(truth, 0.15),
            target=Target(speedup),
            note=note,
        )

    ranked = "SELECT user FROM events GROUP BY user ORDER BY count(*) DESC LIMIT 10"
    top = [user for (user,) in db.execute(ranked).fetchall()]
    compare(
        "weir_top(weir_sketch(user, 'top'), 10)",
        "approx_top_k(user, 10)",
        1.5,
        lambda rows: [row["key"] for row in rows] == top,
        lambda keys: top[0] in keys,
    )
    p99 = one("SELECT quantile_disc(ms, 0.99) FROM events")
    compare(
        "weir_quantile(weir_sketch(ms, 'quantiles'), 0.99)",
        "approx_quantile(ms, 0.99)",
        2,
        lambda found: found["lower"] <= p99 <= found["upper"] <= 1.001 * found["lower"],
        near(p99, 0.05),
    )
    db.close()
