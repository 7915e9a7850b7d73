"""The textbook settings, on the words of whole books."""

import gzip
import math
import re
import sys
from pathlib import Path

from study import Study, size_text, write_table

from parts.distinct import THEORY

DISTINCT_TRIALS = 10_000
COUNT_TRIALS = 20
WORD = re.compile(r"[^\W_]+(?:'[^\W_]+)*")


def words_of(book: Path) -> list[str]:
    data = book.read_bytes()
    text = (gzip.decompress(data) if book.suffix == ".gz" else data).decode()
    return WORD.findall(text.casefold().replace("’", "'"))


def as_lines(words: list[str]) -> bytes:
    return "".join(f"{word}\n" for word in words).encode()


def distinct_rows(study: Study, words: list[str]) -> list[list[str]]:
    rows = []
    for precision in (5, 10):
        results = study.measure("word_distinct", precision, DISTINCT_TRIALS, keys=as_lines(words))
        for row in results.itertuples():
            theory = THEORY[row.estimator] * 2 ** (-precision / 2)
            coverage = f"{row.coverage:.1%}" if row.coverage >= 0 else ""
            numbers = [f"{theory:.2%}", f"{row.error:.2%}", f"{row.bias:+.2%}", coverage]
            rows.append([f"{2**precision:,}", row.estimator, *numbers])
    return rows


def count_rows(study: Study, title: str, words: list[str]) -> list[list[str]]:
    rows = []
    for row in study.measure("word_counts", COUNT_TRIALS, keys=as_lines(words)).itertuples():
        is_sketch = "×" in row.method
        if is_sketch:
            delta = math.exp(-int(row.method.split()[0]))
            study.require(row.under == 0 and row.beyond <= delta, f"{row.method} keeps its bounds")
        errors = [f"{row.error:.1f}", f"{row.top_error:.2%}", f"{row.under:.0%}"]
        errors.append(f"{row.beyond:.3%}" if is_sketch else "")
        costs = [size_text(row.memory), f"{1e9 * row.seconds / len(words):.1f}"]
        rows.append(["", row.method, *errors, *costs])
    rows[0][0], rows[1][0], rows[2][0] = (
        title,
        f"{len(words):,} words",
        f"{len({*words}):,} different",
    )
    return rows


def run(study: Study) -> None:
    books = {path.name.split(".")[0]: words_of(path) for path in sorted(study.books.glob("*.txt*"))}
    if not books:
        print(f"No books in {study.books}, so their tables stay; set BOOKS", file=sys.stderr)
        return
    header = ["m", "Estimate", "Error in theory", "Error", "Bias", "Coverage"]
    write_table("words", header, distinct_rows(study, max(books.values(), key=len)))
    header = ["Book", "Method", "Mean error", "Error of the top 20", "Under", "Over by εN"]
    rows = [row for title, words in books.items() for row in count_rows(study, title, words)]
    write_table("counts", [*header, "Memory", "ns a word"], rows)
