"""One real stream of ten billion keys, to confirm the simulation."""

from study import Study, percent, write_table

from parts.distinct import PRECISIONS, THEORY

KEYS = 10**10


def run(study: Study) -> None:
    rows = []
    for row in study.measure("stream", KEYS, *PRECISIONS).itertuples():
        error = row.estimate / KEYS - 1
        deviations = error / THEORY[row.sketch] * 2 ** (row.precision / 2)
        study.require(abs(deviations) < 4, f"{row.sketch} counts the real stream")
        numbers = (f"{number:,.0f}" for number in (row.estimate, row.lower, row.upper))
        rows.append([row.precision, row.sketch, *numbers, percent(error), f"{deviations:+.1f}"])
    header = ["Precision", "Sketch", "Estimate", "Lower", "Upper", "Error", "In standard errors"]
    write_table("stream", header, rows)
