"""The query engines that weir is compared with, started before any clock runs."""

import functools
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from harness.contenders import Contender, call

Rows = list[Any]
THREADS = len(os.sched_getaffinity(0))


def first_cell(rows: Rows) -> Any:
    return rows[0][0]


@functools.cache
def _duckdb_connection() -> Any:
    import duckdb

    connection = duckdb.connect(config={"threads": THREADS, "preserve_insertion_order": False})
    connection.execute("SET enable_progress_bar = false")
    return connection


@functools.cache
def _clickhouse_session() -> Any:
    import chdb.session

    session = chdb.session.Session()
    session.query(f"SET max_threads = {THREADS}, output_format_json_quote_64bit_integers = 0")
    return session


@contextmanager
def duckdb_limited_to(memory: str, folder: str) -> Iterator[None]:
    """It spills into the folder."""
    duckdb_rows(f"SET memory_limit = '{memory}'; SET temp_directory = '{folder}'")
    try:
        yield
    finally:
        _duckdb_connection().close()
        _duckdb_connection.cache_clear()


def duckdb_rows(sql: str) -> Rows:
    return list(_duckdb_connection().execute(sql).fetchall())


def clickhouse_rows(sql: str) -> Rows:
    output = _clickhouse_session().query(sql, "JSONCompactEachRow").bytes()
    return [json.loads(line) for line in output.splitlines()]


def duckdb(sql: str, answer: Callable[[Rows], Any] = first_cell, name: str = "DuckDB") -> Contender:
    duckdb_rows("SELECT 1")
    return call(name, lambda: answer(duckdb_rows(sql)))


def clickhouse(
    sql: str, answer: Callable[[Rows], Any] = first_cell, name: str = "ClickHouse"
) -> Contender:
    clickhouse_rows("SELECT 1")
    return call(name, lambda: answer(clickhouse_rows(sql)))


def polars(
    query: Any, answer: Callable[[Rows], Any] = first_cell, name: str = "Polars"
) -> Contender:
    """`query` is a lazy frame."""
    return call(name, lambda: answer(query.collect(engine="streaming").rows()))
