"""`quantiles` of latencies, the cost of an update where no value repeats, and `join`."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from harness import engines
from harness.bench import NO_TARGET, Bench, Target, first_estimate, near
from harness.cache import cached_file
from harness.contenders import Contender
from harness.datasets import LINES
from harness.sources import duckdb_plain_split

QUANTILES = [0.5, 0.9, 0.99, 0.999]
LISTED = ",".join(map(str, QUANTILES))
DISTINCT_KEYS = 5_000_000
JOINED_ROWS = 10_000_000


def column_file(name: str, make: Any) -> Path:
    return cached_file(
        name, lambda path: pl.DataFrame(make()).write_csv(path, include_header=False)
    )


def latencies(decimals: int) -> Path:
    """Milliseconds, log-normal about 20, and one in fifty about 400."""

    def make() -> Any:
        random = np.random.default_rng(5)
        drawn = random.lognormal(np.where(random.random(LINES) < 0.02, 6, 3), 0.8)
        return drawn.round(decimals) if decimals else drawn.round().astype(np.int64)

    return column_file(f"latencies-{decimals}.txt", make)


def distinct_keys(bits: int) -> Path:
    def make() -> Any:
        scattered = np.arange(DISTINCT_KEYS, dtype=np.uint64) * np.uint64(0x2545F4914F6CDD1D)
        return scattered.astype(np.uint32 if bits == 32 else np.int64)

    return column_file(f"distinct-{bits}.txt", make)


def estimates(report: Any) -> list[float]:
    return [row["estimate"] for row in report["rows"]]


class Truth:
    def __init__(self, path: Path) -> None:
        self.values = np.sort(pl.read_csv(path, has_header=False).to_series().to_numpy())

    def rank_error(self, answers: list[float]) -> float:
        """How far the worst answer is from its rank, as a share of all values."""
        below = np.searchsorted(self.values, answers, "left") / len(self.values)
        through = np.searchsorted(self.values, answers, "right") / len(self.values)
        return float(np.max([below - QUANTILES, QUANTILES - through], initial=0))

    def is_bounded_by(self, report: Any) -> bool:
        exact = self.values[np.ceil(np.multiply(QUANTILES, len(self.values))).astype(int) - 1]
        rows = zip(report["rows"], exact, strict=True)
        return all(row["lower"] <= value <= row["upper"] for row, value in rows)


def digests(path: Path) -> list[Contender]:
    duckdb_file = duckdb_plain_split(path, "\t", "x: 'DOUBLE'")
    return [
        engines.clickhouse(
            f"SELECT quantilesTDigest({LISTED})(x) FROM file('{path}', TSV, 'x Float64')"
        ),
        engines.duckdb(f"SELECT approx_quantile(x, {QUANTILES}) FROM {duckdb_file}"),
    ]


def compare_quantiles(bench: Bench, work: str, path: Path, target: Target, rounds: int) -> None:
    """weir's bounds must hold, and its rank error must be no worse than any peer's."""
    truth = Truth(path)
    ours = bench.weir("quantiles", path, "-q", LISTED)
    peers = digests(path)
    theirs = {peer.name: truth.rank_error(peer.run().answer) for peer in peers}
    errors = {"weir": truth.rank_error(estimates(ours.run().answer)), **theirs}
    bench.compare(
        work,
        ours,
        peers,
        check=lambda report: (
            truth.is_bounded_by(report)
            and truth.rank_error(estimates(report)) <= min(theirs.values())
        ),
        peer_check=lambda answers: truth.rank_error(answers) < 0.05,
        target=target,
        rounds=rounds,
        note="worst rank error: "
        + ", ".join(f"{name} {error:.1e}" for name, error in errors.items()),
    )


def measure_updates(bench: Bench, bits: int) -> None:
    path = distinct_keys(bits)
    ours = bench.weir("quantiles", path, "--type", "int", "-q", LISTED, "--threads", 1)
    nanoseconds = ours.run().seconds / DISTINCT_KEYS * 1e9
    bench.compare(
        f"`quantiles --type int`, 5 million distinct {bits}-bit keys, one core",
        ours,
        check=Truth(path).is_bounded_by,
        rounds=1,
        note=f"{nanoseconds:.0f} ns an update, reading included",
    )


def compare_join(bench: Bench) -> None:
    """Unique keys, half of them shared: the hardest case for a sketch."""
    a, b = (
        column_file(
            f"join-{first}.txt",
            lambda first=first: np.random.default_rng(first).permutation(JOINED_ROWS) + first,
        )
        for first in (0, JOINED_ROWS // 2)
    )
    left, right = (duckdb_plain_split(path, "\t", "k: 'BIGINT'") for path in (a, b))
    bench.compare(
        "`join`, two files of 10 million unique keys",
        bench.weir("join", a, b, parse=first_estimate),
        [
            engines.duckdb(
                f"SELECT count(*) FROM {left} a JOIN {right} b USING (k)", name="DuckDB (exact)"
            )
        ],
        check=near(JOINED_ROWS / 2, 0.02),
        rounds=2,
    )


def run(bench: Bench) -> None:
    target = Target(speedup=2, megabytes=64)
    compare_quantiles(bench, "`quantiles`, 20 million latencies", latencies(3), target, 3)
    compare_quantiles(bench, "`quantiles`, in whole milliseconds", latencies(0), NO_TARGET, 2)
    measure_updates(bench, 32)
    measure_updates(bench, 64)
    compare_join(bench)
