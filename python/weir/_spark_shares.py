"""Divides the files of a scan among its tasks."""

import heapq
import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from weir import _core
from weir._errors import InvalidArgument
from weir._inputs.question_inputs import Input, to_inputs

# A smaller part would cost more to start than to read.
_LEAST_PART = 16 << 20
# The part with the first byte would read all of such a file, and leave the others idle.
_INDIVISIBLE = (b".gz", b".gzip", b".zst", b".zstd", b".xz", b".bz2", b".lz4", b".pcap", b".pcapng")


class Piece(NamedTuple):
    """Some bytes, or all, of an input or of a file in it."""

    size: int
    input: int
    file: int | None
    range: tuple[int, int] | None


def listed(paths: Iterable[Any], filesystem: Any) -> list[Input]:
    """Folders are listed here and once, so that all tasks agree on what is in them."""
    inputs = []
    for each in to_inputs(paths, filesystem):
        if each.frame or each.content is not None or (each.source and each.source.size is None):
            raise TypeError("scan() reads paths and URLs; for a DataFrame, use sketch()")
        if not each.source and not each.files:
            name = os.path.abspath(each.name)
            each = Input(name, files=tuple(_walk(name)) if os.path.isdir(name) else ())
        inputs.append(each)
    return inputs


def _walk(folder: bytes) -> Iterator[Input]:
    for name in os.listdir(folder):
        path = os.path.join(folder, name)
        yield from _walk(path) if os.path.isdir(path) else [Input(path)]


def _is_folder(each: Input) -> bool:
    return bool(each.files) and not each.source


def _size(file: Input) -> int:
    return (file.source.size or 0) if file.source else os.path.getsize(file.name)


def _head(file: Input) -> bytes:
    if file.source:
        return file.source.read(0, min(8, _size(file))) if _size(file) else b""
    if not os.path.isfile(file.name):
        return b""
    with open(file.name, "rb") as opened:
        return opened.read(8)


def is_saved(file: Input) -> bool:
    return _head(file).startswith(_core.MAGIC)


def _is_divisible(file: Input, cuts_text: bool) -> bool:
    if not cuts_text:
        return _head(file).startswith(b"PAR1")
    return not file.name.lower().endswith(_INDIVISIBLE) and not is_saved(file)


def divide(inputs: list[Input], most_shares: int, cuts_text: bool) -> list[list[Piece]]:
    """The largest piece first, each to the share with the fewest bytes so far."""
    if not inputs or most_shares < 1:
        raise InvalidArgument("scan() needs at least one file and one task")
    files = [
        (file, Piece(_size(file), n, m if _is_folder(each) else None, None))
        for n, each in enumerate(inputs)
        for m, file in enumerate(each.files if _is_folder(each) else [each])
    ]
    largest = max(_LEAST_PART, -(-sum(whole.size for _, whole in files) // most_shares))
    pieces = []
    for file, whole in files:
        if whole.size <= largest or not _is_divisible(file, cuts_text):
            pieces.append(whole)
            continue
        count = -(-whole.size // largest)
        for n in range(count):
            begin, end = whole.size * n // count, whole.size * (n + 1) // count
            pieces.append(whole._replace(size=end - begin, range=(begin, end)))

    shares: list[list[Piece]] = [[] for _ in range(min(most_shares, len(pieces)))]
    totals = [(0, n) for n in range(len(shares))]
    for piece in sorted(pieces, key=lambda piece: -piece.size):
        total, n = totals[0]
        shares[n].append(piece)
        heapq.heapreplace(totals, (total + piece.size, n))
    return [share for share in shares if share]


def inputs_of(share: list[Piece], inputs: list[Input]) -> list[Input]:
    chosen = [inputs[p.input]._replace(range=p.range) for p in share if p.file is None]
    for n in sorted({piece.input for piece in share if piece.file is not None}):
        files = inputs[n].files
        # The files of other shares stay, unread, as they settle the fields of the table.
        unread = [file._replace(range=(0, 0)) for file in files]
        own = [
            files[piece.file]._replace(range=piece.range)
            for piece in share
            if piece.input == n and piece.file is not None
        ]
        chosen.append(inputs[n]._replace(files=(*own, *unread)))
    return chosen
