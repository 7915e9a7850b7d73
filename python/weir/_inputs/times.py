"""Times and lengths of time as the microseconds that the extension takes."""

import math
from datetime import date, timedelta
from typing import Any

from weir import _core
from weir._errors import InvalidArgument
from weir._inputs.key_columns import is_collection
from weir._inputs.keys import is_instance, plain_key

#: A datetime, which is in UTC if it has no zone, or seconds since 1970.
Time = date | float
#: Text such as "30d", a timedelta, or seconds.
Length = str | timedelta | float

MICROSECOND = timedelta(microseconds=1)
# Beyond the year 9999, and within 64 bits.
_FAR_SECONDS = 1e12


def length_micros(length: Length | None) -> int:
    """None is 0."""
    if length is None:
        return 0
    if isinstance(length, str):
        return _core.parse_duration(length)
    seconds = length.total_seconds() if isinstance(length, timedelta) else length
    if not 1e-6 <= seconds < _FAR_SECONDS:
        raise InvalidArgument(f"{length!r} is out of range for a length of time")
    return round(seconds * 1_000_000)


def time_micros(time: Any) -> int | None:
    """None stays, and stands for the clock."""
    if time is None:
        return None
    if isinstance(time, date) or is_instance(time, "numpy", "datetime64"):
        if isinstance(micros := plain_key(time, True), int):
            return micros
    elif isinstance(time, str | bytes):
        raise TypeError("a time is a datetime, or seconds since 1970")
    elif abs(time) < _FAR_SECONDS:
        return int(math.floor(time) * 1_000_000 + min(round(time % 1 * 1_000_000), 999_999))
    raise InvalidArgument(f"the time {time!r} is outside the years 1 to 9999: check its unit")


def times_micros(times: Any) -> Any:
    """One time for all rows, or an array with one for each."""
    if times is None or not is_collection(times):
        return time_micros(times)
    import numpy

    # Unless it is told the type, pandas makes an object of each time that has a zone.
    dtype = (
        "M8[us]" if is_instance(getattr(times, "dtype", 0), "pandas", "DatetimeTZDtype") else None
    )
    array = numpy.asarray(times if hasattr(times, "__array__") else list(times), dtype)
    if array.dtype.kind == "M" and not numpy.isnat(array).any():
        return array.astype("M8[us]").astype("i8")
    if array.dtype.kind in "iuf" and (abs(array) < _FAR_SECONDS).all():
        fractions = numpy.minimum(numpy.round(array % 1 * 1e6), 999_999)
        return (array // 1).astype("i8") * 1_000_000 + fractions.astype("i8")
    micros = [time_micros(time) for time in array]
    if None in micros:
        raise InvalidArgument(f"row {micros.index(None)} has no time")
    return numpy.array(micros, dtype="i8")
