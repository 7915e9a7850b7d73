"""A result as a table of text or of HTML."""

import html
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

Columns = Mapping[str, Sequence[Any]]

_MOST_ROWS = 40


def label(value: Any) -> str:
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
            return ", ".join(map(label, value))
        case dict():
            shown = (cell for name, cell in value.items() if name not in ("lower", "upper"))
            return ": ".join(map(label, shown))
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value))


def _visible(columns: Columns) -> list[tuple[list[str], bool]]:
    """For each column, its name and first cells, and whether it holds numbers."""
    return [
        (
            [name, *map(label, cells[:_MOST_ROWS])],
            any(isinstance(cell, int | float) for cell in cells[:_MOST_ROWS]),
        )
        for name, cells in columns.items()
    ]


def _footnotes(columns: Columns, summary: Mapping[str, Any]) -> list[str]:
    hidden = len(next(iter(columns.values()), ())) - _MOST_ROWS
    notes = [f"and {hidden:,} more rows"] if hidden > 0 else []
    if summary:
        notes.append("; ".join(_facts(summary)))
    return notes


def _facts(summary: Mapping[str, Any]) -> Iterator[str]:
    """Each entry, with its bounds beside it if it is not exact."""
    bounds = {f"{name}_{side}" for name in summary for side in ("lower", "upper")}
    for name, value in summary.items():
        if name not in bounds:
            lower, upper = summary.get(f"{name}_lower"), summary.get(f"{name}_upper")
            spread = "" if lower == upper else f" ({label(lower)} to {label(upper)})"
            yield f"{name}: {label(value)}{spread}"


def as_text(columns: Columns, summary: Mapping[str, Any]) -> str:
    padded = []
    for cells, numeric in _visible(columns):
        width = max(map(len, cells))
        padded.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    return "\n".join(lines + _footnotes(columns, summary))


def as_html(columns: Columns, summary: Mapping[str, Any]) -> str:
    tagged = []
    for cells, numeric in _visible(columns):
        style = f'style="text-align: {"right" if numeric else "left"}"'
        name, *values = map(html.escape, cells)
        tagged.append([f"<th {style}>{name}</th>", *(f"<td {style}>{v}</td>" for v in values)])
    rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*tagged, strict=True)]
    table = f"<table><thead>{''.join(rows[:1])}</thead><tbody>{''.join(rows[1:])}</tbody></table>"
    return table + "".join(f"<p>{html.escape(note)}</p>" for note in _footnotes(columns, summary))
