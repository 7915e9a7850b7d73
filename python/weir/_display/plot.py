"""Draws a result: lines over time, quantile or distance, and otherwise bars."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from weir._errors import InvalidArgument

Columns = Mapping[str, Sequence[Any]]

_ORDERED_LABELS = ("start", "q", "distance")
_LABELS = ("field", "group", "key", *_ORDERED_LABELS)
_MOST_BARS = 40
_MOST_LINES = 10
_LONGEST_NAME = 48


def draw(axes: Any, columns: Columns, quantity: str) -> None:
    estimates = columns.get("estimate")
    if estimates is None or not all(isinstance(value, int | float) for value in estimates):
        raise InvalidArgument("only a result whose estimates are numbers can be plotted")
    along = next((name for name in _ORDERED_LABELS if name in columns), None)
    labels = [columns[name] for name in _LABELS if name in columns and name != along]
    names = [_name([cells[row] for cells in labels]) for row in range(len(estimates))]
    if along:
        _draw_lines(axes, columns, along, names)
        axes.set(xlabel=along, ylabel=quantity)
    else:
        _draw_bars(axes, columns, names)
        axes.set(xlabel=quantity)


def _label(value: Any) -> str:
    """A cell for people to read. Characters that would not print are escaped."""
    match value:
        case None:
            return ""
        case bool():
            return str(value)
        case int():
            return f"{value:,}"
        case float():
            return f"{value:,.10g}"
        case datetime():
            return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
        case tuple() | list():
            return ", ".join(map(_label, value))
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value))


def _name(labels: list[Any]) -> str:
    text = _label(labels)
    if len(text) > _LONGEST_NAME:
        text = text[: _LONGEST_NAME - 1] + "…"
    # matplotlib would read what lies between dollar signs as a formula.
    return text.replace("$", r"\$")


def _draw_bars(axes: Any, columns: Columns, names: list[str]) -> None:
    estimates, lower, upper = (columns[n][:_MOST_BARS] for n in ("estimate", "lower", "upper"))
    places = range(len(estimates))
    axes.barh(places, estimates)
    axes.hlines(places, lower, upper, color="black")
    axes.set_yticks(places, names[:_MOST_BARS])
    axes.invert_yaxis()
    if len(names) > _MOST_BARS:
        axes.set_title(f"The first {_MOST_BARS} of {len(names):,} rows")


def _draw_lines(axes: Any, columns: Columns, along: str, names: list[str]) -> None:
    series = defaultdict(list)
    for row, name in enumerate(names):
        series[name].append(row)
    largest = sorted(series, key=lambda name: -sum(columns["estimate"][r] for r in series[name]))
    lines = []
    for name in largest[:_MOST_LINES]:
        rows = sorted(series[name], key=columns[along].__getitem__)
        x, y, lower, upper = (
            [columns[column][row] for row in rows]
            for column in (along, "estimate", "lower", "upper")
        )
        lines += axes.plot(x, y, marker=".")
        axes.fill_between(x, lower, upper, color=lines[-1].get_color(), alpha=0.2, linewidth=0)
    if any(series):
        axes.legend(lines, largest[:_MOST_LINES])
    if len(series) > _MOST_LINES:
        axes.set_title(f"The largest {_MOST_LINES} of {len(series):,} series")
    if along == "start":
        axes.tick_params(axis="x", labelrotation=30)
