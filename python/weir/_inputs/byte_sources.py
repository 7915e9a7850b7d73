"""Open files, which the extension reads a block at a time."""

import io
import tempfile
import threading
import weakref
from typing import Any, Protocol

_BLOCK = 1 << 20


class ByteSource(Protocol):
    """With a size, any thread may read any range. Without one, it is read once and in order."""

    @property
    def size(self) -> int | None: ...

    def read(self, offset: int, count: int) -> bytes: ...


class _Stream:
    size = None

    def __init__(self, file: Any, head: str | bytes) -> None:
        self._file, self._head = file, head

    def read(self, offset: int, count: int) -> bytes:
        block, self._head = self._head or self._file.read(count), b""
        return _encoded(block)


class _Seekable:
    def __init__(self, file: Any, start: int) -> None:
        self._file, self._start, self._lock = file, start, threading.Lock()
        file.seek(0, io.SEEK_END)
        self.size: int = file.tell() - start

    def read(self, offset: int, count: int) -> bytes:
        blocks = []
        with self._lock:
            self._file.seek(self._start + offset)
            while count and (block := self._file.read(count)):
                blocks.append(block)
                count -= len(block)
        return b"".join(blocks)


def _encoded(block: str | bytes) -> bytes:
    return block.encode(errors="surrogateescape") if isinstance(block, str) else block


def of_open_file(file: Any, rereads: bool) -> ByteSource:
    """From where the file stands. It is not asked to seek without need, as that may be slow."""
    try:
        head = file.read(4)
    except TypeError:
        # Its read() takes no size.
        return _Seekable(io.BytesIO(_encoded(file.read())), 0)
    if not rereads and head != b"PAR1":
        return _Stream(file, head)
    if not isinstance(head, str) and getattr(file, "seekable", bool)():
        return _Seekable(file, file.tell() - len(head))
    stream, copy = _Stream(file, head), tempfile.TemporaryFile()  # noqa: SIM115
    while block := stream.read(0, _BLOCK):
        copy.write(block)
    source = _Seekable(copy, 0)
    weakref.finalize(source, copy.close)
    return source
