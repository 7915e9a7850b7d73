"""Loads a saved sketch of whichever kind."""

import os

from weir import _core
from weir._errors import FormatError

Sketch = (
    _core.HyperLogLog
    | _core.UltraLogLog
    | _core.CountMin
    | _core.HeavyHitters
    | _core.RangeSketch
    | _core.DistinctSample
)


def from_bytes(data: bytes | bytearray | memoryview) -> Sketch:
    """The sketch whose to_bytes() gave this."""
    name = _core.saved_kind(data)
    if question := {"report": "report", "table": "stats"}.get(name):
        raise FormatError(f"this is a saved {name}; give it to weir.{question}()", "wrong_kind")
    if name == "RateLimiter":
        raise FormatError(
            "this is no sketch; give it to weir.RateLimiter.from_bytes()", "wrong_kind"
        )
    kind: type[Sketch] | None = getattr(_core, name, None)
    if kind is None:
        raise FormatError(
            "this holds a sketch for each group; open it with weir.load_groups(), "
            "or give it to a question such as weir.distinct()",
            "wrong_kind",
        )
    return kind.from_bytes(data)


def load(path: str | os.PathLike[str]) -> Sketch:
    """The sketch in a file written by save() or by the program."""
    with open(path, "rb") as file:
        return from_bytes(file.read())
