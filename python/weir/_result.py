"""The answer to a question, and its forms for pandas, Arrow and notebooks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from weir import _core
from weir._display import frames, plot
from weir._errors import InvalidArgument
from weir._optional import optional_module


def rows_of(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _nested(flat: dict[str, Any], roles: dict[str, str]) -> dict[str, Any]:
    """A row of stats() as the program's JSON has it."""
    row: dict[str, Any] = {}
    group = []
    cells: dict[str, dict[str, Any]] = {}
    cell: dict[str, Any] = {}
    for name, role in roles.items():
        value = flat[name]
        if role == "measure":
            cell = cells[name] = dict.fromkeys(("estimate", "lower", "upper"), value)
        elif role == "count":
            cell.update(key=cell["estimate"], estimate=value)
        elif role == "bound":
            cell[name.rpartition("_")[2]] = value
        elif role not in ("start", "rest"):
            group.append(value)
        elif value:
            row[name] = value
    if group and "rest" not in row:
        row = {"group": group[0] if len(group) == 1 else tuple(group)} | row
    measures = {name: None if cell["estimate"] is None else cell for name, cell in cells.items()}
    return row | {"measures": measures}


class _Forms(dict[str, Any]):
    """The columns, frame, text and html of an answer, each made when it is asked for."""

    def __init__(self, answer: _core._Answer) -> None:
        self.answer = answer

    def __missing__(self, form: str) -> Any:
        return getattr(self.answer, form)()


@dataclass(repr=False)
class Result:
    """A table of rows with the fields of the program's JSON."""

    __module__ = "weir"

    #: The labels that apply (group, start, key, q, distance, field), then estimate, lower, upper.
    columns: dict[str, list[Any]]
    summary: dict[str, Any]
    #: The number of records read, and of those missing, malformed, ragged and filtered.
    input: dict[str, int]
    #: Messages and advice, which are also issued as warnings.
    notes: list[str]
    #: What the estimates measure.
    quantity: str
    #: With keep_sketch=True, the bytes that `save` would write.
    sketch: bytes | None
    #: Of report(): a result for each question, which has its text in `question`.
    reports: list[Result] = field(default_factory=list)
    question: str = ""
    _title: str = field(default="", compare=False)
    _input_notes: list[str] = field(default_factory=list, compare=False)
    _roles: dict[str, str] = field(default_factory=dict, compare=False)
    _made: Mapping[str, Any] = field(default_factory=lambda: defaultdict(str), compare=False)

    @property
    def rows(self) -> list[dict[str, Any]]:
        rows = rows_of(self.columns)
        if "measure" not in self._roles.values():
            return rows
        return [_nested(row, self._roles) for row in rows]

    @property
    def estimate(self) -> Any:
        """Of a result that has one row; so are `lower` and `upper`."""
        return self._only("estimate")

    @property
    def lower(self) -> Any:
        return self._only("lower")

    @property
    def upper(self) -> Any:
        return self._only("upper")

    def __len__(self) -> int:
        if isinstance(self._made, _Forms) and "columns" not in vars(self):
            return len(self._made.answer)
        return len(next(iter(self.columns.values()), ()))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def to_pandas(self) -> Any:
        """For a report, the rows of all its questions; so is to_arrow()."""
        return frames.to_pandas(*self._frame(frames.has_arrow()))

    def to_arrow(self) -> Any:
        return frames.to_arrow(*self._frame(as_buffers=True))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_html(self) -> str:
        """A page of its own with what a notebook shows."""
        return _core.html_page(self._title.encode(errors="surrogateescape"), self._made["html"])

    def plot(self, axes: Any = None) -> Any:
        """Draws the estimates (of a table, its first measure) and returns matplotlib's axes."""
        if axes is None:
            pyplot = optional_module("matplotlib.pyplot", "plot")
            _, axes = pyplot.subplots(layout="constrained")
        measure = next((name for name, role in self._roles.items() if role == "measure"), None)
        if measure is None:
            plot.draw(axes, self.columns, self.quantity)
        else:
            plot.draw(axes, self._one_measure(measure), measure)
        return axes

    def __repr__(self) -> str:
        return self._made["text"] or f"Result({self.columns}, {self.summary})"

    def _repr_html_(self) -> str | None:
        return self._made["html"] or None

    def _only(self, column: str) -> Any:
        if len(self) != 1:
            raise InvalidArgument(f"the result has {len(self)} rows; use columns[{column!r}]")
        if "measure" in self._roles.values():
            raise InvalidArgument(f"a table has no one {column}; use rows[0]['measures']")
        return self.columns[column][0]

    def _one_measure(self, name: str) -> dict[str, list[Any]]:
        rows = [row for row in self if row["measures"][name] and "rest" not in row]
        labels = [label for label in ("group", "start") if rows and label in rows[0]]
        return {label: [row[label] for row in rows] for label in labels} | {
            end: [row["measures"][name][end] for row in rows]
            for end in ("estimate", "lower", "upper")
        }

    def _frame(self, as_buffers: bool) -> tuple[Mapping[str, frames.Column], dict[str, str]]:
        if self.reports:
            return self._made["frame"], {"start": "start"}
        # Lists that have been handed out may have been changed.
        is_unread = as_buffers and "columns" not in vars(self)
        return self._made["frame"] if is_unread else self.columns, self._roles

    def __getattr__(self, name: str) -> Any:
        """to_result() leaves `columns` out, until it is wanted."""
        if name != "columns" or "_made" not in vars(self):
            raise AttributeError(f"'Result' object has no attribute {name!r}", name=name, obj=self)
        self.columns = self._made["columns"]
        if self._roles.get("start") == "start":
            self.columns["start"] = frames.starts(self.columns["start"])
        return self.columns

    def __getstate__(self) -> dict[str, Any]:
        forms = ("text", "html", "frame") if self.reports else ("text", "html")
        made = {form: self._made[form] for form in forms}
        return {"columns": self.columns} | vars(self) | {"_made": made}


def to_result(report: dict[str, Any]) -> Result:
    report["summary"] = next(iter(rows_of(report["summary"])), {})
    (report["input"],) = rows_of(report["input"])
    report["reports"] = list(map(to_result, report["reports"]))
    failure = report.pop("save_failure", None)
    made = _Forms(report.pop("answer"))
    result = Result({}, **report, _made=made)
    del result.columns
    if failure is not None:
        failure.result = result
        failure.add_note("the answer is this exception's `result`")
        raise failure
    return result
