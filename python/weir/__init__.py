"""Distinct counts, frequencies, top keys and ranges of streams, with error bounds."""

from weir._answers import (
    Bounded,
    CentralNode,
    Count,
    Counts,
    Estimate,
    GraphDistances,
    InnerProduct,
    Overlap,
    Prefix,
    Ranking,
    Recipe,
    Row,
    ValueRow,
)
from weir._core import (
    CountMin,
    ForeignHyperLogLog,
    HeavyHitters,
    HyperLogLog,
    RangeSketch,
    UltraLogLog,
    graph_distances,
    instruction_set,
)
from weir._core import __version__ as __version__
from weir._errors import Error, FormatError, InvalidArgument, MismatchError, NegativeCountError
from weir._errors import OverflowError as OverflowError
from weir._saved import from_bytes, load

# Names that would hide a built-in are left out of `from weir import *`.
__all__ = [
    "Bounded",
    "CentralNode",
    "Count",
    "CountMin",
    "Counts",
    "Error",
    "Estimate",
    "ForeignHyperLogLog",
    "FormatError",
    "GraphDistances",
    "HeavyHitters",
    "HyperLogLog",
    "InnerProduct",
    "InvalidArgument",
    "MismatchError",
    "NegativeCountError",
    "Overlap",
    "Prefix",
    "RangeSketch",
    "Ranking",
    "Recipe",
    "Row",
    "UltraLogLog",
    "ValueRow",
    "from_bytes",
    "graph_distances",
    "instruction_set",
    "load",
]
