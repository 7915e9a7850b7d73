"""The commands of the program as functions. Their keywords come from its table of flags."""

import os
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta, tzinfo
from functools import cache
from ipaddress import IPv4Network, IPv6Network
from typing import Any, NamedTuple, TypeVar

from weir import _core
from weir._errors import InvalidArgument, Note
from weir._inputs import question_inputs
from weir._inputs.key_columns import is_collection
from weir._result import Result, to_result

Question = TypeVar("Question", bound=Callable[..., Result])

_SHORT_KEYWORDS = {"n": "limit", "q": "quantile", "m": "measure"}
_FOR_TERMINALS = ("output", "output-file", "json", "live", "follow", "interval")


class _Flag(NamedTuple):
    name: str
    value: str
    help: str


@cache
def _flags(command: str) -> dict[str, _Flag]:
    """By keyword: `--ignore-case` is `ignore_case`, and a word of Python's own ends in `_`."""
    flags = (_Flag(*flag) for flag in _core.flags_of(command) if flag[0] not in _FOR_TERMINALS)
    return {f.name.replace("-", "_") + "_" * (f.name in ("from", "with")): f for f in flags}


def _find_flag(command: str, keyword: str) -> _Flag:
    flags = _flags(command)
    if flag := flags.get(_SHORT_KEYWORDS.get(keyword, keyword)) or flags.get(keyword + "_"):
        return flag
    near = _core.nearest(list(flags), keyword)
    advice = f"; did you mean {near!r}?" if near else ""
    raise TypeError(f"{command}() got an unexpected keyword argument {keyword!r}{advice}")


def _text(value: Any) -> bytes:
    """A value as it would be typed. Several make a row of CSV."""
    if isinstance(value, os.PathLike):
        return os.fsencode(value)
    if isinstance(value, timedelta):
        return _text(value.total_seconds()) + b"s"
    if isinstance(value, IPv4Network | IPv6Network | tzinfo):
        # A fixed offset prints as UTC+05:30.
        return (str(value).removeprefix("UTC") or "UTC").encode()
    if is_collection(value):
        return b",".join(_quoted(_text(part)) for part in value)
    return _core.cell_bytes(value)


def _quoted(cell: bytes) -> bytes:
    return b'"' + cell.replace(b'"', b'""') + b'"' if set(cell) & set(b'", \t\r\n') else cell


def _texts(flag: _Flag, value: Any) -> list[bytes]:
    if not flag.value:
        if value not in (True, False):
            raise TypeError(f"{flag.name.replace('-', '_')} must be True or False")
        return [b""] if value else []
    # Any other collection is one row: several fields or quantiles, or the parts of a key.
    is_repeated = flag.name in ("where", "ask", "measure", "having") or (
        flag.name == "key" and not isinstance(value, tuple)
    )
    if is_repeated and is_collection(value):
        return [_text(item) for item in value]
    return [_text(value)]


class _KeysAsFiles(InvalidArgument, FileNotFoundError):
    """Either reading of the list has failed."""


def _refuse_keys_as_files(inputs: list[Any]) -> None:
    for names in inputs:
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            continue
        files = (file for name in names for file in question_inputs.matching(name))
        if names and not any(
            name == "-" or "://" in name or os.path.lexists(name) for name in files
        ):
            raise _KeysAsFiles(
                f"there is no file {names[0]!r}, and a list of strings names files; "
                "to count the strings themselves, pass {'key': keys}"
            )


def run(
    command: str, inputs: Iterable[Any], options: Mapping[str, Any], is_part: bool = False
) -> Result:
    given = {keyword: value for keyword, value in options.items() if value is not None}
    keep_sketch = bool(given.pop("keep_sketch", False))
    filesystem = given.pop("filesystem", None)
    flags, subtract = [], []
    for keyword, value in given.items():
        flag = _find_flag(command, keyword)
        if flag.name == "subtract":
            subtract = question_inputs.to_inputs([value], filesystem)
        else:
            flags += [(flag.name, text) for text in _texts(flag, value)]
    inputs = list(inputs)
    if filesystem is None:
        _refuse_keys_as_files(inputs)
    sources = question_inputs.to_inputs(inputs, filesystem, rereads=bool(given.get("exact")))
    if not sources:
        raise InvalidArgument(f"{command}() has nothing to read; standard input is '-'")
    return to_result(_core.run(command, sources, subtract, flags, keep_sketch, is_part))


def warned(result: Result) -> Result:
    """Tells the caller's caller what the program would write on standard error."""
    for note in result.notes:
        warnings.warn(note, Note, stacklevel=3)
    return result


def _documented(question: Question) -> Question:
    lines = [f"{keyword}: {flag.help}" for keyword, flag in _flags(question.__name__).items()]
    entries = (textwrap.fill(line, 88, subsequent_indent="    ") for line in lines)
    keywords = textwrap.indent("\n".join(entries), "    ")
    question.__doc__ = f"{question.__doc__}\n\nKeywords:\n{keywords}"
    question.__module__ = "weir"
    return question


@_documented
def distinct(*inputs: Any, **options: Any) -> Result:
    """How many different keys?"""
    return warned(run("distinct", inputs, options))


@_documented
def top(*inputs: Any, **options: Any) -> Result:
    """The most frequent keys."""
    return warned(run("top", inputs, options))


@_documented
def count(*inputs: Any, **options: Any) -> Result:
    """How many records there are, or how often given keys occur."""
    return warned(run("count", inputs, options))


@_documented
def stats(*inputs: Any, **options: Any) -> Result:
    """A table of measures for each group."""
    return warned(run("stats", inputs, options))


@_documented
def quantiles(*inputs: Any, **options: Any) -> Result:
    """The median and percentiles."""
    return warned(run("quantiles", inputs, options))


@_documented
def range(*inputs: Any, **options: Any) -> Result:
    """The weight between two values, ends included."""
    return warned(run("range", inputs, options))


@_documented
def diff(a: Any, b: Any = None, **options: Any) -> Result:
    """The keys whose counts changed most from `a` to `b`, or within `a` at the time `split`."""
    return warned(run("diff", (a,) if b is None else (a, b), options))


@_documented
def cohorts(*inputs: Any, **options: Any) -> Result:
    """For each period, the keys first seen in it, and how many of them are seen later."""
    return warned(run("cohorts", inputs, options))


@_documented
def report(*inputs: Any, **options: Any) -> Result:
    """Many questions in one pass. Their answers are the result's `reports`."""
    return warned(run("report", inputs, options))


@_documented
def join(a: Any, b: Any, **options: Any) -> Result:
    """The rows that an equi-join would give."""
    return warned(run("join", (a, b), options))


@_documented
def overlap(a: Any, b: Any, **options: Any) -> Result:
    """The different keys in each input, in either, in both and in one alone."""
    return warned(run("overlap", (a, b), options))


@_documented
def profile(*inputs: Any, **options: Any) -> Result:
    """For every field: missing, distinct, top keys, and quantiles if it is numeric."""
    return warned(run("profile", inputs, options))


@_documented
def graph(*inputs: Any, **options: Any) -> Result:
    """Distances in an edge list."""
    return warned(run("graph", inputs, options))


@_documented
def merge(*inputs: Any, **options: Any) -> Result:
    """Combines saved sketches into the file `save`, or else into the result's `sketch`."""
    return warned(
        run(
            "merge",
            inputs,
            {"keep_sketch": not (options.get("save") or options.get("history"))} | options,
        )
    )


@_documented
def info(*inputs: Any, **options: Any) -> Result:
    """Describes a saved sketch."""
    return warned(run("info", inputs, options))
