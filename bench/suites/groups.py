"""`distinct --by` with a million small groups. Everyone writes all the rows as text."""

import tempfile
from pathlib import Path
from typing import Any

import polars as pl
from harness import datasets, engines
from harness.bench import Bench, Target
from harness.cache import cached_value
from harness.contenders import Contender, Run, call


def totals(rows: bytes | Path) -> list[int]:
    """The number of rows, and the sum of the counts that lead them."""
    counts = pl.read_csv(rows, has_header=False, separator="\t").to_series(0)
    return [len(counts), counts.sum()]


def judged_by_file(peer: Contender, output: Path) -> Contender:
    return Contender(peer.name, lambda: Run(peer.run().seconds, totals(output)))


def run(bench: Bench) -> None:
    path = datasets.visits_csv()
    visits = pl.scan_csv(path, infer_schema=False)
    counts: Any = (
        visits.group_by("page").agg(pl.col("visitor").n_unique()).select("visitor", "page")
    )
    truth = cached_value(
        "visits-totals", lambda: counts.select(pl.len(), pl.sum("visitor")).collect().row(0)
    )
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "counts.tsv"
        peers = [
            engines.clickhouse(
                f"INSERT INTO FUNCTION file('{output}', TSV) SELECT uniq(visitor), page"
                f" FROM file('{path}', CSVWithNames, 'page String, visitor String')"
                " GROUP BY page SETTINGS engine_file_truncate_on_insert = 1",
                len,
            ),
            engines.duckdb(
                f"COPY (SELECT count(DISTINCT visitor), page FROM read_csv('{path}') GROUP BY page)"
                f" TO '{output}' (DELIMITER '\t', HEADER false)"
            ),
            call("Polars", lambda: counts.sink_csv(output, separator="\t", include_header=False)),
        ]
        bench.compare(
            "`distinct --by`, a million groups",
            bench.weir(
                "distinct", path, "-f", "visitor", "--by", "page", output="tsv", parse=totals
            ),
            [judged_by_file(peer, output) for peer in peers],
            check=lambda answer: bool(answer == truth),
            target=Target(speedup=1, megabytes=300),
            rounds=2,
        )
