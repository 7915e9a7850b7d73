"""docs/performance.md, with a table for each suite, and the README, which repeats some rows."""

import re
from collections.abc import Sequence

from harness.cache import ROOT

PAGE = ROOT / "docs/performance.md"
README = ROOT / "README.md"
# The rows of the README: how each starts on the page, and what it is called there.
HEADLINES = {
    "`distinct`, session ids": "`distinct`, 20 million ids",
    "`top`, session ids": "`top`, the same",
    "`distinct -f user`, CSV": "`distinct -f user`, CSV",
    "`distinct -f user`, Parquet": "`distinct -f user`, Parquet",
    "Five measures by endpoint, CSV": "`stats`, five measures by 2,000 endpoints",
    "`count, sum(ms), distinct(endpoint)` by user": "`stats`, three measures by 1.6 million users",
    "`report`, 1 GB of log": "`report`, 1 GB of log, beside GoAccess",
    "`WEIR.ADD`": "Valkey: `WEIR.ADD`, beside `PFADD`",
    "`weir_count_distinct(user)`": "DuckDB: `weir_count_distinct`, beside `approx_count_distinct`",
    "Spark, 20M addresses in Parquet: `weir.spark.sketch`": (
        "Spark: `sketch` of a data frame, beside `hll_sketch_agg`"
    ),
}


def markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def with_table(
    page: str, suite: str, header: Sequence[str], rows: Sequence[Sequence[str]], machine: str = ""
) -> str:
    """Replaces the table and the caption that follow the line <!-- SUITE -->.

    Columns that are empty throughout are left out, and so are our own targets.
    """
    used = [n for n, name in enumerate(header) if name != "Target" and any(row[n] for row in rows)]
    lines = [header, ["---"] * len(header), *rows]
    table = "".join(markdown_row([line[column] for column in used]) + "\n" for line in lines)
    text, found = re.subn(
        rf"(<!-- {suite} -->\n)(\|.*\n)*(\n<sub>.*\n)?",
        lambda old: old[1] + table + (f"\n<sub>{machine}</sub>\n" if machine else ""),
        page,
    )
    if found != 1:
        raise LookupError(f"the page must have one line <!-- {suite} -->")
    return text


def with_headlines(readme: str, page: str) -> str:
    rows: list[dict[str, str]] = []
    for table in re.findall(r"^<!-- \w+ -->\n((?:\|.*\n)+)", page, re.MULTILINE):
        header, _, *lines = (line[2:-2].split(" | ") for line in table.splitlines())
        rows += (dict(zip(header, line, strict=True)) for line in lines)
    columns = ("weir", "Peak memory", "Speed-up")
    chosen = []
    for start, name in HEADLINES.items():
        row = next(row for row in rows if row["Work"].startswith(start))
        chosen.append([name, *(row.get(column, "") for column in columns)])
    return with_table(readme, "figures", ("Work", *columns), chosen)
