"""The keys that Python's less common values stand for. The extension reads the common ones."""

import operator
import sys
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from ipaddress import IPv4Address, IPv6Address
from typing import Any

from weir._errors import InvalidArgument

Plain = str | bytes | bool | int | float | None

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def is_instance(value: object, module: str, *classes: str) -> bool:
    """isinstance() that imports nothing: no object can come from a module that is not loaded."""
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)


def utc_time(microseconds: int) -> datetime:
    return _EPOCH + microseconds * _MICROSECOND


def plain_key(value: Any, times_as_microseconds: bool) -> Plain:
    if is_instance(value, "numpy", "generic"):
        return _numpy_key(value, times_as_microseconds)
    if is_instance(value, "pandas.api.typing", "NAType", "NaTType") or _is_masked(value):
        return None
    if isinstance(value, date):
        return _microseconds(value) if times_as_microseconds else _iso_text(value)
    if isinstance(value, Decimal):
        whole = value.is_finite() and value == value.to_integral_value()
        return int(value) if whole else float(value)
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    if isinstance(value, IPv4Address | IPv6Address):
        return str(value)
    if is_instance(value, "pyarrow", "Scalar"):
        return _key_of(value.as_py(), times_as_microseconds)
    if isinstance(value, Iterable):
        raise TypeError(f"a {type(value).__name__} is not one key; update() takes many")
    if hasattr(value, "__index__"):
        return operator.index(value)
    raise TypeError(f"a {type(value).__name__} cannot be a key; pass text, bytes or a number")


def _key_of(value: object, times_as_microseconds: bool) -> Plain:
    return value if isinstance(value, Plain) else plain_key(value, times_as_microseconds)


def _is_masked(value: object) -> bool:
    return is_instance(value, "numpy.ma.core", "MaskedConstant")


def _numpy_key(value: Any, times_as_microseconds: bool) -> Plain:
    kind = value.dtype.kind
    if kind in "biuSU":
        return _key_of(value.item(), times_as_microseconds)
    if kind == "f":
        return float(value)
    if kind != "M":
        raise TypeError(f"a NumPy {value.dtype} cannot be a key; pass text, bytes or a number")
    if value != value:
        return None
    microseconds = value.astype("M8[us]")
    if times_as_microseconds:
        return int(microseconds.astype("i8"))
    if microseconds != value:
        return str(value.astype("M8[ns]"))
    moment = value.item() if isinstance(value.item(), date) else microseconds.item()
    if not isinstance(moment, date):
        raise InvalidArgument("a date lies outside the years 1 to 9999; pass it as an integer")
    return moment.isoformat()


def _iso_text(moment: date) -> str:
    if isinstance(moment, datetime) and moment.utcoffset() is not None:
        return moment.astimezone(UTC).replace(tzinfo=None).isoformat() + "Z"
    return moment.isoformat()


def _microseconds(moment: date) -> int:
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.utcoffset() is None:
        moment = moment.replace(tzinfo=UTC)
    return (moment - _EPOCH) // _MICROSECOND
