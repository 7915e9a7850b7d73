"""The columns of an answer as an Arrow table or a pandas frame."""

from collections.abc import Mapping
from datetime import datetime
from importlib.util import find_spec
from typing import Any

from weir._optional import optional_module

#: A list of cells, or an Arrow type's name, a length and buffers.
Column = list[Any] | tuple[Any, ...]


def to_arrow(columns: Mapping[str, Column], roles: Mapping[str, str]) -> Any:
    arrays = {_encodable(name): _array(column, roles.get(name)) for name, column in columns.items()}
    return optional_module("pyarrow", "parquet").table(arrays)


def to_pandas(columns: Mapping[str, Column], roles: Mapping[str, str]) -> Any:
    pandas = optional_module("pandas", "pandas")

    def convert(column: Column, role: str | None) -> Any:
        if role == "start":
            return starts(column)
        if isinstance(column, list) and role not in _FIELD_TYPES:
            return _encodable(column)
        array = _array(column, role)
        # As floats, large identifiers would lose digits.
        keeps_integers = role == "integer" and array.null_count != 0
        return array.to_pandas(types_mapper=pandas.ArrowDtype if keeps_integers else None)

    return pandas.DataFrame(
        {_encodable(name): convert(column, roles.get(name)) for name, column in columns.items()}
    )


def has_arrow() -> bool:
    return find_spec("pyarrow") is not None


# What the field of a group may be turned back into.
_FIELD_TYPES = {"integer": ("int64", "uint64"), "real": ("double",), "time": ("timestamp",)}


def _array(column: Column, role: str | None) -> Any:
    pyarrow = optional_module("pyarrow", "parquet")
    if role == "start":
        return pyarrow.array(starts(column))
    if isinstance(column, tuple):
        kind, size, *buffers = column
        buffers = list(map(pyarrow.py_buffer, buffers))
        array = pyarrow.Array.from_buffers(pyarrow.type_for_alias(kind), size, buffers)
    else:
        array = _from_cells(pyarrow, _encodable(column))
    for kind in _FIELD_TYPES.get(role or "", ()):
        compute = optional_module("pyarrow.compute", "parquet")
        texts = array.cast("string")
        present = compute.if_else(compute.equal(texts, ""), None, texts)
        try:
            return present.cast(pyarrow.timestamp("us", "UTC") if kind == "timestamp" else kind)
        except pyarrow.ArrowInvalid:
            continue
    return array


def _from_cells(pyarrow: Any, cells: list[Any]) -> Any:
    for kind in (None, pyarrow.uint64(), pyarrow.decimal128(38)):
        try:
            return pyarrow.array(cells, kind)
        except (OverflowError, pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
            continue
    # The questions of a report may answer in numbers, times and addresses.
    return pyarrow.array([None if cell is None else str(cell) for cell in cells])


def starts(column: Column) -> list[datetime | None]:
    cells = column if isinstance(column, list) else _array(column, None).to_pylist()
    times = {c: datetime.fromisoformat(c) if isinstance(c, str) else c for c in set(cells)}
    return [times[cell] for cell in cells]


def _encodable(value: Any) -> Any:
    """Arrow's text must be UTF-8, so other bytes are spelled out as in "\\xe9"."""
    if isinstance(value, str) and not value.isascii():
        return value.encode(errors="surrogateescape").decode(errors="backslashreplace")
    if isinstance(value, list | tuple):
        return type(value)(map(_encodable, value))
    if isinstance(value, dict):
        return {name: _encodable(cell) for name, cell in value.items()}
    return value
