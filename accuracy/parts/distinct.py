"""Bias, error and coverage of distinct counts from 1 key to 10^15."""

from typing import Any

from matplotlib.ticker import PercentFormatter
from study import Study, percent, plot_grid, write_plot, write_table

PRECISIONS = (4, 16, 22)
TRIALS = 20_000
# Keys for each register, from which the registers count as filled.
FILLED = 16
THEORY = {"HyperLogLog": 1.04, "UltraLogLog": 0.76, "classic": 1.04, "LogLog": 1.30}
COLOURS = {
    "LogLog": "#999999",
    "classic": "#e69f00",
    "HyperLogLog": "#0072b2",
    "UltraLogLog": "#009e73",
}


def draw(column: Any, precision: int, results: Any) -> None:
    bias, error, coverage = column
    unit = 2 ** (-precision / 2)
    for name, colour in COLOURS.items():
        own = results[results.estimator == name]
        for plot, measure in zip(column, ("bias", "error", "coverage"), strict=True):
            plot.semilogx(own["keys"], own[measure], color=colour, label=name, linewidth=1.3)
        error.axhline(THEORY[name] * unit, color="black", lw=0.8, ls=":", label="theory")
    coverage.axhspan(0.93, 0.97, color="#eeeeee", zorder=0)
    bias.set(title=f"precision {precision}", ylim=(-0.5 * unit, 1.5 * unit))
    error.set(ylim=(0, 2 * unit))
    coverage.set(ylim=(0.9, 1.005), xlabel="different keys", xticks=[1e3**n for n in range(6)])
    for plot in column:
        plot.yaxis.set_major_formatter(PercentFormatter(1))


def summarise(study: Study, precision: int, name: str, results: Any) -> list[object]:
    own = results[results.estimator == name]
    filled = own[own["keys"] >= FILLED * 2**precision]
    theory = THEORY[name] * 2 ** (-precision / 2)
    row = [precision, name, *map(percent, (theory, filled.error.mean(), own.error.max()))]
    row.append(percent(own.bias.abs().max()))
    if name == "classic":
        return [*row, "", ""]
    subject = f"{name} at precision {precision}"
    study.require(own.coverage.min() >= 0.93, f"{subject} covers at least 93%")
    study.require(filled.coverage.max() <= 0.97, f"{subject} covers at most 97% once filled")
    study.require(own.bias.abs().max() <= 0.05 * theory, f"{subject} has no bias")
    study.require(own.error.max() <= 1.1 * theory, f"{subject} keeps its standard error")
    return [*row, f"{own.coverage.min():.1%}", f"{filled.coverage.max():.1%}"]


def run(study: Study) -> None:
    figure, axes = plot_grid(3, len(PRECISIONS), sharex="all")
    rows = []
    for precision, column in zip(PRECISIONS, axes.T, strict=True):
        results = study.measure("counts", precision, TRIALS)
        draw(column, precision, results)
        for name in ("HyperLogLog", "UltraLogLog", "classic"):
            rows.append(summarise(study, precision, name, results))
    for plot, label in zip(axes[:, 0], ("bias", "error", "coverage"), strict=True):
        plot.set_ylabel(label)
    write_plot("distinct", figure)
    header = ["Precision", "Estimate", "Error in theory", "Error once filled", "Worst error"]
    header += ["Worst bias", "Least coverage", "Most coverage once filled"]
    write_table("distinct", header, rows)
