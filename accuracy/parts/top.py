"""Top-k recall and count error beside DataSketches, ClickHouse and DuckDB."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import chdb
import datasketches
import duckdb
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from study import Study, plot_grid, size_text, write_plot, write_table

EXPONENTS = (0.7, 0.9, 1.1, 1.3, 1.5)
RECORDS = 2_000_000
UNIVERSE = 1_000_000
STREAMS = 3
# A slot of DataSketches' C++ map: a std::string, a count and two bytes of state.
SLOT_BYTES = 32 + 8 + 2
COLOURS = {
    "weir": "#0072b2",
    "DataSketches": "#e69f00",
    "ClickHouse": "#cc79a7",
    "DuckDB": "#009e73",
}


class Stream:
    """Independent draws, key r in proportion to r^-exponent, in memory and in a file."""

    def __init__(self, exponent: float, seed: int, path: Path) -> None:
        random = np.random.default_rng(seed)
        weights = np.arange(1.0, UNIVERSE + 1) ** -exponent
        counts = random.multinomial(RECORDS, weights / weights.sum())
        present = np.flatnonzero(counts)
        names = np.array([f"k{seed}-{rank}" for rank in present.tolist()], dtype=object)
        self.truth = pd.Series(counts[present], names)
        self.keys = random.permutation(np.repeat(names, counts[present])).tolist()
        self.path = path
        path.write_text("\n".join(self.keys) + "\n")

    def score(self, listed: Any, k: int) -> dict[str, float]:
        """Any key as frequent as the true k-th counts as found."""
        listed = listed.head(k)
        truth = self.truth[listed.key].to_numpy()
        scores = {"recall": (truth >= self.truth.nlargest(k).min()).sum() / k}
        if "estimate" in listed:
            scores["error"] = (listed.estimate - truth).abs().mean()
            scores["width"] = (listed.upper - listed.lower).mean()
        if "memory" in listed:
            scores["memory"] = listed.memory.max()
        return scores


def weir(study: Study, size: tuple[float, ...], stream: Stream, k: int) -> Any:
    listed = study.measure("top", k, *size, keys=stream.path.read_bytes())
    truth = stream.truth[listed.key].to_numpy()
    holds = (listed.lower <= truth) & (truth <= listed.upper)
    study.require(holds.all(), "every bound of a top key holds")
    return listed


def frequent_items(log_slots: int, stream: Stream, _: int) -> Any:
    sketch = datasketches.frequent_strings_sketch(log_slots)
    for key in stream.keys:
        sketch.update(key)
    rows = sketch.get_frequent_items(datasketches.frequent_items_error_type.NO_FALSE_NEGATIVES)
    listed = pd.DataFrame(rows, columns=["key", "estimate", "lower", "upper"])
    return listed.assign(memory=SLOT_BYTES << log_slots)


def clickhouse(stream: Stream, k: int) -> Any:
    # 3 is its default load factor, which must be given to reach the option after it.
    source = f"file('{stream.path}', LineAsString) SETTINGS max_threads = 1"
    query = f"SELECT arrayJoin(topK({k}, 3, 'counts')(line)) AS row FROM {source}"
    lines = chdb.query(query, "JSONEachRow").bytes().splitlines()
    listed = pd.DataFrame(json.loads(line)["row"] for line in lines)
    count, error = listed["count"].astype(int), listed.error.astype(int)
    return listed.assign(key=listed["item"], estimate=count, lower=count - error, upper=count)


def duck(stream: Stream, k: int) -> Any:
    source = f"read_csv('{stream.path}', header = false, columns = {{'line': 'VARCHAR'}})"
    with duckdb.connect(config={"threads": 1}) as connection:
        rows = connection.execute(f"SELECT approx_top_k(line, {k}) FROM {source}").fetchall()
    return pd.DataFrame({"key": rows[0][0]})


def contests(study: Study) -> dict[tuple[str, int], dict[str, Callable[[Stream, int], Any]]]:
    """Who meets whom, for each setting and k."""
    return {
        ("equal memory, small", 100): {
            "weir": partial(weir, study, (200, 8e-4)),
            "DataSketches": partial(frequent_items, 10),
        },
        ("equal memory, large", 1000): {
            "weir": partial(weir, study, (4096, 5e-5)),
            "DataSketches": partial(frequent_items, 14),
        },
        ("defaults", 100): {
            "weir": partial(weir, study, ()),
            "ClickHouse": clickhouse,
            "DuckDB": duck,
        },
    }


def measure(study: Study, path: Path) -> Any:
    results = []
    for exponent in EXPONENTS:
        for seed in range(STREAMS):
            stream = Stream(exponent, seed, path)
            for (setting, k), contenders in contests(study).items():
                for name, top in contenders.items():
                    labels = {
                        "setting": f"top {k:,}, {setting}",
                        "name": name,
                        "exponent": exponent,
                    }
                    results.append(labels | stream.score(top(stream, k), k))
    return pd.DataFrame(results)


def draw(results: Any) -> None:
    settings = results.groupby("setting", sort=False)
    figure, axes = plot_grid(2, len(settings), sharex="all", sharey="row")
    for (recall, error), (setting, contest) in zip(axes.T, settings, strict=True):
        for name, own in contest.groupby("name", sort=False):
            means = own.groupby("exponent")[["recall", "error"]].mean()
            style = {"color": COLOURS[name], "label": name, "marker": "o", "markersize": 4}
            recall.plot(means.recall, **style, zorder=3 if name == "weir" else 2)
            error.plot(means.error, **style, zorder=3 if name == "weir" else 2)
        recall.set(title=setting, ylim=(0, 1.05))
        recall.yaxis.set_major_formatter(PercentFormatter(1))
        error.set(xlabel="Zipf exponent", xticks=EXPONENTS)
    axes[0, 0].set_ylabel("recall")
    axes[1, 0].set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes[1, 0].set(ylabel="mean count error", ylim=(-0.02, None))
    write_plot("top", figure)


def figures(means: Any) -> str:
    counts = "" if np.isnan(means.error) else f" / {means.error:,.2f} / {means.width:,.1f}"
    return f"{means.recall:.1%}{counts}"


def run(study: Study) -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = measure(study, Path(folder) / "keys.txt")
    draw(results)
    rows = []
    for (setting, name), own in results.groupby(["setting", "name"], sort=False):
        means = own.groupby("exponent")[["recall", "error", "width"]].mean()
        memory = size_text(own.memory.max()) if own.memory.notna().any() else ""
        rows.append([setting, name, memory, *map(figures, means.itertuples())])
    write_table("top", ["Setting", "Sketch", "Memory", *map(str, EXPONENTS)], rows)
    for setting, contest in results[results.setting.str.contains("equal")].groupby("setting"):
        memory = contest.groupby("name").memory.max()
        study.require(memory["weir"] <= memory["DataSketches"], f"{setting}: weir takes no more")
