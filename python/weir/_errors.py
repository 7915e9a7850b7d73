"""The exceptions of weir. Most are also the built-in exception that Python would raise."""

import builtins
from typing import Literal

FormatCode = Literal["not_a_sketch", "truncated", "damaged", "newer_version", "wrong_kind"]


class Error(Exception):
    """Any failure of weir."""

    __module__ = "weir"


class InvalidArgument(Error, ValueError):
    """A parameter is out of range, or the sketch cannot do what was asked of it."""

    __module__ = "weir"


class MismatchError(Error, ValueError):
    """Two sketches cannot be combined. The message names what differs."""

    __module__ = "weir"


class OverflowError(Error, builtins.OverflowError):
    """A key, a weight or the sum of the weights' magnitudes needs more than 64 bits."""

    __module__ = "weir"


class NegativeCountError(Error, ValueError):
    """More was deleted than added, so the bounds of an answer would not hold."""

    __module__ = "weir"


class MemoryLimitError(Error, MemoryError):
    """A Grouped has reached its memory limit."""

    __module__ = "weir"


class FormatError(Error, ValueError):
    """Bytes cannot be loaded as a sketch; `code` says why."""

    __module__ = "weir"

    def __init__(self, message: str, code: FormatCode = "damaged") -> None:
        super().__init__(message)
        self.code = code


class CutInCell(Error):
    """A table was divided at a line break within a cell. scan() then reads it whole."""


class Note(UserWarning):
    """What the program would write on standard error, such as that a record was skipped."""

    __module__ = "weir"
