"""The Python package's updates, beside C++, DataSketches, Polars and DuckDB."""

import ctypes
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from operator import or_
from typing import Any

import datasketches
import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
from harness import datasets, engines
from harness.bench import Bench, Target, near
from harness.contenders import Contender, call

import weir

PRECISION = 14
TOLERANCE = 0.04
LIST_KEYS = 5_000_000


def sketch_of(keys: Any) -> weir.HyperLogLog:
    sketch = weir.HyperLogLog(PRECISION)
    sketch.update(keys)
    return sketch


def ours(keys: Any) -> Contender:
    return call("weir", lambda: sketch_of(keys).estimate().estimate)


def each(add: Callable[[str], object], keys: list[str]) -> None:
    for key in keys:
        add(key)


def compare_integers(bench: Bench) -> None:
    native = ctypes.CDLL(str(bench.program.parent / "python" / "libcpp_batch.so")).count_distinct
    native.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
    native.restype = ctypes.c_double
    keys = np.random.default_rng(1).integers(0, 2**63, 100_000_000)
    bench.compare(
        "Python, 100M integers in NumPy",
        ours(keys),
        [call("C++ batch", lambda: native(keys.ctypes.data, len(keys), PRECISION))],
        check=near(len(keys), TOLERANCE),
        target=Target(within=1.2),
    )


def compare_list(bench: Bench, keys: list[str]) -> None:
    def theirs(kind: Any) -> float:
        sketch = datasketches.hll_sketch(PRECISION, kind)
        each(sketch.update, keys)
        return float(sketch.get_estimate())

    def one_at_a_time() -> float:
        sketch = weir.HyperLogLog(PRECISION)
        each(sketch.add, keys)
        return sketch.estimate().estimate

    peers = [call("datasketches HLL_8", partial(theirs, datasketches.tgt_hll_type.HLL_8))]
    check = near(len(set(keys)), TOLERANCE)
    work = "Python, 5M addresses in a list"
    bench.compare(work, ours(keys), peers, check=check, target=Target(speedup=5))
    bench.compare(f"{work}, `add` in a loop", call("weir", one_at_a_time), peers, check=check)


def compare_arrow(bench: Bench, series: Any) -> None:
    """Each engine reads the column from its own memory, which is its best case."""
    column = series.to_arrow().cast(pa.string())
    truth = series.n_unique()
    database = duckdb.connect()
    database.from_arrow(pa.table({"key": column})).create("keys")

    def in_duckdb(threads: int) -> Contender:
        database.execute(f"SET threads = {threads}")
        query = "SELECT approx_count_distinct(key) FROM keys"
        return call("DuckDB", lambda: engines.first_cell(database.execute(query).fetchall()))

    def on_all_cores() -> float:
        share = -(-len(column) // engines.THREADS)
        parts = [column.slice(start, share) for start in range(0, len(column), share)]
        with ThreadPoolExecutor(engines.THREADS) as pool:
            return reduce(or_, pool.map(sketch_of, parts)).estimate().estimate

    # DuckDB's sketch has 64 registers.
    compare = partial(bench.compare, check=near(truth, TOLERANCE), peer_check=near(truth, 0.5))
    faster = Target(speedup=1)
    peers = [call("Polars", series.approx_n_unique), in_duckdb(1)]
    compare("Python, 20M addresses in Arrow, one thread", ours(column), peers, target=faster)
    compare("Python, the same in a Polars column, one thread", ours(series), peers, target=faster)
    query = series.to_frame().lazy().select(pl.all().approx_n_unique())
    peers = [engines.polars(query), in_duckdb(engines.THREADS)]
    work = "Python, 20M addresses in Arrow, all cores"
    compare(work, call("weir", on_all_cores), peers, target=faster)


def run(bench: Bench) -> None:
    compare_integers(bench)
    addresses = pl.read_csv(datasets.addresses(), has_header=False).to_series().rechunk()
    compare_list(bench, addresses.head(LIST_KEYS).to_list())
    compare_arrow(bench, addresses)
