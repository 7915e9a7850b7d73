"""What a question can read: files, URLs, saved sketches and data frames."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from weir import _core, _file_systems
from weir._errors import InvalidArgument
from weir._inputs import byte_sources
from weir._inputs.key_columns import speaks_arrow
from weir._inputs.keys import is_instance
from weir._optional import optional_module
from weir._saved import Sketch

Path = str | os.PathLike[str]
FieldPath = tuple[str, ...]


class Frame(NamedTuple):
    """A table. select(positions) gives those of its `fields` as Arrow data, once for each pass.

    If `fields` is None, select() gives all columns and the Arrow data names them.
    """

    fields: list[str] | None
    select: Callable[[Any], object]


class Input(NamedTuple):
    """The file of this name, unless there is a frame, content, a source of bytes or files."""

    name: bytes
    frame: Frame | None = None
    content: bytes | None = None
    source: byte_sources.ByteSource | None = None
    # Those of a folder.
    files: tuple["Input", ...] = ()
    # Only the records that go with these bytes are read.
    range: tuple[int, int] | None = None


def matching(name: str) -> list[str]:
    """The files of a pattern such as "*.log", as a shell would list them."""
    return [name] if os.path.lexists(name) else sorted(glob.glob(name, recursive=True)) or [name]


def to_inputs(sources: Iterable[Any], filesystem: Any = None, rereads: bool = False) -> list[Input]:
    """Takes lists apart, and replaces patterns by their files. With `rereads`, none is a stream."""
    inputs: list[Input] = []
    for item in sources:
        if isinstance(item, Input):
            inputs.append(item)
        elif (
            isinstance(item, list | tuple | Iterator)
            and not _is_file(item)
            and not speaks_arrow(item)
        ):
            inputs += to_inputs(item, filesystem, rereads)
        elif isinstance(item, str) and (filesystem is not None or _file_systems.is_url(item)):
            inputs += map(_remote_input, _file_systems.find(item, filesystem))
        elif isinstance(item, str):
            inputs += (Input(os.fsencode(path)) for path in matching(item))
        else:
            inputs.append(_input(item, rereads))
    return inputs


def _remote_input(match: _file_systems.Match) -> Input:
    files = tuple(map(_remote_input, match.files))
    return Input(os.fsencode(match.name), source=match.file, files=files)


def _input(source: Any, rereads: bool) -> Input:
    if isinstance(source, os.PathLike):
        return Input(os.fsencode(source))
    name = f"<{type(source).__name__}>".encode()
    if isinstance(source, Sketch | _core.ForeignHyperLogLog):
        return Input(name, content=source.to_bytes())
    if isinstance(source, bytes | bytearray | memoryview):
        return Input(name, content=bytes(source))
    if _is_file(source) and not speaks_arrow(source):
        return Input(name, source=byte_sources.of_open_file(source, rereads))
    return Input(name, _frame(source))


def _is_file(source: object) -> bool:
    return callable(getattr(type(source), "read", None))


def _dataset_frame(dataset: Any) -> Frame:
    pyarrow, field = import_module("pyarrow"), import_module("pyarrow.dataset").field

    def members(parent: Any) -> Any:
        return parent.type if pyarrow.types.is_struct(parent.type) else None

    def select(paths: list[FieldPath]) -> object:
        return dataset.scanner({".".join(path): field(*path) for path in paths}).to_reader()

    return _nested_frame(_leaves(dataset.schema, members), select)


def _leaves(fields: Iterable[Any], members: Callable[[Any], Any]) -> Iterator[FieldPath]:
    """The way to each field that is no struct. members(field) are those of a struct, or None."""
    for field in fields:
        if (inner := members(field)) is None:
            yield (field.name,)
        else:
            yield from ((field.name, *rest) for rest in _leaves(inner, members))


def _nested_frame(
    leaves: Iterable[FieldPath], select: Callable[[list[FieldPath]], object]
) -> Frame:
    """The members of a struct go by dotted paths, as in JSON."""
    paths = list(leaves)
    return Frame(list(map(".".join, paths)), lambda chosen: select([paths[i] for i in chosen]))


def _frame(source: Any) -> Frame:
    if is_instance(source, "pandas", "Series", "Index"):
        return _columns_frame(["value" if source.name is None else str(source.name)], [source])
    if is_instance(source, "polars", "Series"):
        source = source.to_frame()
    if is_instance(source, "pandas", "DataFrame"):
        return _pandas_frame(source)
    if is_instance(source, "polars", "DataFrame", "LazyFrame"):
        return _polars_frame(source.lazy())
    if is_instance(source, "pyarrow.dataset", "Dataset"):
        return _dataset_frame(source)
    if is_instance(source, "numpy", "ndarray"):
        if source.ndim == 2:
            return _columns_frame([str(n + 1) for n in range(source.shape[1])], list(source.T))
        return _columns_frame(["value"], [source])
    if isinstance(source, Mapping):
        return _columns_frame(list(map(str, source)), list(source.values()))
    if is_instance(source, "pyarrow", "Table", "RecordBatch"):
        table = import_module("pyarrow").table(source)
        while (flatter := table.flatten()).schema != table.schema:
            table = flatter
        return Frame(None, lambda _: table)
    if is_instance(source, "pyarrow", "Array", "ChunkedArray"):
        return Frame(None, lambda _: source)
    if speaks_arrow(source):
        return _stream_frame(source)
    raise TypeError(
        f"cannot read a {type(source).__name__}; pass paths, sketches or data frames "
        "(keys in a list go in as {'key': keys})"
    )


def _pandas_frame(frame: Any) -> Frame:
    """The named levels of the index follow the columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    columns += map(frame.index.get_level_values, levels)
    return _columns_frame(list(map(str, [*frame.columns, *levels])), columns)


def _polars_frame(lazy: Any) -> Frame:
    polars, schema = import_module("polars"), lazy.collect_schema()

    def column(path: FieldPath) -> Any:
        name, *inner = path
        if schema[name].is_object():
            raise TypeError(f"the objects of column {name!r} cannot be keys; convert them")
        # By position, since Polars would take some names for patterns.
        found = polars.nth(schema.names().index(name))
        for member in inner:
            found = found.struct.field(member)
        return found.alias(".".join(path))

    leaves = _leaves(polars.Struct(schema).fields, lambda f: getattr(f.dtype, "fields", None))
    return _nested_frame(leaves, lambda paths: lazy.select(map(column, paths)).collect())


def _columns_frame(fields: list[str], columns: list[Any]) -> Frame:
    pyarrow = optional_module("pyarrow", "pandas")

    def convert(column: Any) -> Any:
        try:
            return pyarrow.array(column, from_pandas=True)
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError, OverflowError):
            # Arrow has no column of mixed types, but every key has a text.
            return pyarrow.array(map(_core.cell_bytes, column), pyarrow.large_binary())

    def select(positions: list[int]) -> object:
        return pyarrow.table(
            [convert(columns[i]) for i in positions], [fields[i] for i in positions]
        )

    return Frame(fields, select)


def _stream_frame(stream: object) -> Frame:
    unread = [stream]

    def select(_: object) -> object:
        if not unread:
            raise InvalidArgument(
                "this question reads its input twice, which a stream does not allow; "
                "collect it into a table first"
            )
        return unread.pop()

    return Frame(None, select)
