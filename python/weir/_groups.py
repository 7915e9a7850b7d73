"""A saved file with a sketch for each group and period."""

import os
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from weir import _core
from weir._saved import Sketch, from_bytes

Group = str | tuple[str, ...]


class Groups(Mapping[Any, Sketch]):
    """Sketches by group, by the start of their period, or by (group, start) if the file has both.

    As in a dict, a change to a sketch stays; take its copy() to work on. The file is not changed.
    """

    __module__ = "weir"

    def __init__(self, data: bytes | bytearray | memoryview) -> None:
        every, saved = _core.saved_groups(data)
        #: The length of a period, such as "1d".
        self.every: str | None = every
        #: Whether a run that fed the file was interrupted.
        self.partial: bool = _core.warn_if_partial(data)
        starts = {text: datetime.fromisoformat(text) for _, text, _ in saved if text is not None}
        #: Both are sorted, and empty if the file has none.
        self.periods: list[datetime] = sorted(starts.values())
        self.groups: list[Group] = list(dict.fromkeys(g for g, _, _ in saved if g is not None))
        self._saved: dict[Any, bytes | Sketch] = {}
        for group, text, sketch in saved:
            start = None if text is None else starts[text]
            key = group if start is None else start if group is None else (group, start)
            self._saved[key] = sketch

    def __getitem__(self, key: Any) -> Sketch:
        sketch = self._saved[key]
        if isinstance(sketch, bytes):
            sketch = self._saved[key] = from_bytes(sketch)
        return sketch

    def __contains__(self, key: object) -> bool:
        return key in self._saved

    def __iter__(self) -> Iterator[Any]:
        return iter(self._saved)

    def __len__(self) -> int:
        return len(self._saved)

    def __repr__(self) -> str:
        return f"Groups(sketches={len(self)}, groups={len(self.groups)}, every={self.every!r})"


def load_groups(source: str | os.PathLike[str] | bytes | bytearray | memoryview) -> Groups:
    """The sketches that a question with `by` or `every` saved, from a file or from its bytes."""
    if not isinstance(source, str | os.PathLike):
        return Groups(source)
    with open(source, "rb") as file:
        return Groups(file.read())
