"""Chooses the cheapest form in which the extension can read a collection of keys."""

import array
import sys
from collections.abc import Iterable, Sized
from importlib.util import find_spec
from typing import Any, Literal, NamedTuple

from weir._inputs.keys import is_instance

_ONE_KEY = str | bytes | bytearray | memoryview
_TICKS_PER_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}


class Strided(NamedTuple):
    """A NumPy array. `kind` is that of its dtype, or "date" or "time"."""

    kind: str
    values: memoryview
    validity: memoryview | None = None
    ticks_per_day: int = 1


class Prepared(NamedTuple):
    form: Literal["list", "strided", "arrow", "iterable"]
    rows: object
    size: int | None


def speaks_arrow(value: object) -> bool:
    kind = type(value)
    return hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__")


def is_collection(value: object) -> bool:
    return not isinstance(value, _ONE_KEY) and (isinstance(value, Iterable) or speaks_arrow(value))


def prepare(keys: Any) -> Prepared:
    if is_instance(keys, "numpy", "ndarray"):
        return _prepare_numpy(keys)
    if isinstance(keys, _ONE_KEY):
        raise TypeError(f"expected a collection, not one {type(keys).__name__}; add() takes a key")
    if is_instance(keys, "pandas", "DataFrame", "Series", "Index") or is_instance(
        keys, "pandas.api.extensions", "ExtensionArray"
    ):
        return _prepare_pandas(keys)
    if is_instance(keys, "polars", "Series") and keys.dtype == sys.modules["polars"].Object:
        # Arrow would show the objects' addresses.
        return Prepared("list", keys.to_list(), None)
    if isinstance(keys, array.array) and keys.typecode not in "uw":
        kind = "f" if keys.typecode in "fd" else "u" if keys.typecode.isupper() else "i"
        return Prepared("strided", Strided(kind, memoryview(keys)), len(keys))
    if speaks_arrow(keys):
        # The length of a lazy table, such as DuckDB's, would cost a query of its own.
        in_memory = type(keys).__module__.startswith(("pyarrow", "polars"))
        return Prepared("arrow", keys, len(keys) if in_memory and isinstance(keys, Sized) else None)
    return Prepared("iterable", keys, len(keys) if isinstance(keys, Sized) else None)


def _prepare_pandas(keys: Any) -> Prepared:
    import numpy
    import pandas

    if isinstance(keys, pandas.DataFrame):
        if keys.shape[1] != 1:
            raise TypeError(f"expected one column, not {keys.shape[1]}; select one")
        keys = keys.iloc[:, 0]
    if isinstance(keys.dtype, numpy.dtype):
        return _prepare_numpy(keys.to_numpy())
    if isinstance(keys.dtype, pandas.PeriodDtype):
        raise TypeError("periods cannot be keys; convert them with astype(str)")
    # Arrow has no column of mixed types, which categories may be.
    mixed = (
        isinstance(keys.dtype, pandas.CategoricalDtype) and keys.dtype.categories.dtype == object
    )
    if mixed or isinstance(keys.dtype, pandas.SparseDtype) or not find_spec("pyarrow"):
        return Prepared("list", keys.tolist(), None)
    return Prepared("arrow", pandas.Series(keys, copy=False), len(keys))


def _prepare_numpy(keys: Any) -> Prepared:
    import numpy

    if keys.ndim != 1:
        raise TypeError(f"expected one dimension, not {keys.ndim}; ravel() makes each cell a key")
    kind = keys.dtype.kind
    if kind in "OT" or keys.dtype == numpy.longdouble:
        return Prepared("list", keys.tolist(), None)
    if kind not in "iufbSUM":
        raise TypeError(f"an array of {keys.dtype} cannot be keys; convert it to text or numbers")

    validity = None
    if is_instance(keys, "numpy.ma", "MaskedArray"):
        validity = numpy.packbits(~numpy.ma.getmaskarray(keys), bitorder="little").data
        keys = keys.data
    if not keys.dtype.isnative:
        keys = keys.astype(keys.dtype.newbyteorder("="))
    ticks_per_day = 1
    if kind == "M":
        unit, _ = numpy.datetime_data(keys.dtype)
        if unit in ("Y", "M", "W", "D"):
            kind, unit = "date", "D"
        else:
            kind, unit = "time", {"h": "s", "m": "s"}.get(unit, unit)
            unit = unit if unit in _TICKS_PER_DAY else "ns"
            ticks_per_day = _TICKS_PER_DAY[unit]
        keys = keys.astype(f"M8[{unit}]", copy=False).view("i8")
    return Prepared("strided", Strided(kind, memoryview(keys), validity, ticks_per_day), len(keys))
