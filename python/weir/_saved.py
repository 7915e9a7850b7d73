"""Loads a saved sketch of whichever kind."""

import os

from weir import _core
from weir._errors import FormatError

Sketch = (
    _core.HyperLogLog | _core.UltraLogLog | _core.CountMin | _core.HeavyHitters | _core.RangeSketch
)

# By the number of their kind in the saved format.
_CLASSES: dict[int, type[Sketch]] = {
    1: _core.HyperLogLog,
    2: _core.UltraLogLog,
    3: _core.CountMin,
    4: _core.HeavyHitters,
    5: _core.RangeSketch,
}


def from_bytes(data: bytes | bytearray | memoryview) -> Sketch:
    """The sketch whose to_bytes() gave this."""
    kind = _CLASSES.get(_core.saved_kind(data))
    if kind is None:
        raise FormatError(
            "this holds a sketch for each group; give it to a question such as weir.distinct()",
            "wrong_kind",
        )
    return kind.from_bytes(data)


def load(path: str | os.PathLike[str]) -> Sketch:
    """The sketch in a file written by save() or by the program."""
    with open(path, "rb") as file:
        return from_bytes(file.read())
