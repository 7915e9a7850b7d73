"""What a service shares among its threads: windows, groups and a rate limit."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar

from weir import _core
from weir._inputs.times import MICROSECOND, Length, Time, length_micros, time_micros, times_micros
from weir._saved import Sketch

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

    from weir._core import _Bytes, _Column, _Key, _Weight
    from weir._inputs.question_inputs import Path

S = TypeVar("S", bound=Sketch)


class Decision(NamedTuple):
    """Whether a key may go on, the weight that it could still have, and when a retry can pass."""

    allowed: bool
    remaining: int
    retry_after: timedelta

    def __bool__(self) -> bool:
        return self.allowed


class Decisions(NamedTuple):
    """A Decision for each row, as arrays."""

    allowed: NDArray[numpy.bool_]
    remaining: NDArray[numpy.int64]
    retry_after: NDArray[numpy.timedelta64]


class _Saved:
    _state: Any

    @classmethod
    def _of(cls, state: Any) -> Self:
        made = cls.__new__(cls)
        made._state = state
        return made

    def copy(self) -> Self:
        """An independent one with the same content."""
        return self._of(self._state.copy())

    def __copy__(self) -> Self:
        return self.copy()

    def to_bytes(self) -> bytes:
        """The saved form."""
        data: bytes = self._state.to_bytes()
        return data

    def save(self, path: Path) -> None:
        """Writes to_bytes() to a file, which is replaced whole or not at all."""
        _core.write_file(path, self.to_bytes())

    @property
    def memory_bytes(self) -> int:
        return int(self._state.memory_bytes())


class _Container(_Saved, Generic[S]):
    def merge(self, other: Self) -> None:
        """Adds all that another holds, which has no lower precision or capacity."""
        if not isinstance(getattr(other, "_state", None), type(self._state)):
            raise TypeError(f"a {type(self).__name__} cannot merge a {type(other).__name__}")
        self._state.merge(other._state)

    @property
    def every(self) -> timedelta | None:
        """The length of a period. A month counts as its mean length."""
        return int(self._state.periods()[0]) * MICROSECOND or None

    @property
    def keep(self) -> timedelta | None:
        return int(self._state.periods()[1]) * MICROSECOND or None

    @property
    def too_old(self) -> int:
        """The keys, and the periods of merged sketches, that came too late to keep."""
        return int(self._state.too_old())

    def __repr__(self) -> str:
        periods = f", every {self.every}, keep {self.keep or 'all'}" if self.every else ""
        return f"<weir.{type(self).__name__} of {type(self._state.empty()).__name__}{periods}>"


class Windowed(_Container[S]):
    """A sketch of the last hour, or the last 30 days, as time passes.

    Each period starts as a copy of `empty`. Those more than `keep` before the newest are dropped.
    """

    __module__ = "weir"

    def __init__(self, empty: S, *, every: Length, keep: Length | None = None) -> None:
        self._state = _core.WindowedState.make(empty, length_micros(every), length_micros(keep))

    def add(self, key: _Key, weight: _Weight = 1, *, time: Time | None = None) -> bool:
        """False if the time, by default the clock's, is too old to keep."""
        return bool(self._state.add(key, weight, time_micros(time)))

    def update(
        self, keys: _Column, weights: _Column | None = None, *, time: Time | _Column | None = None
    ) -> None:
        """Adds a column, at one time or at a column of times. A failure may leave some rows."""
        if isinstance(keys, dict) and weights is None and hasattr(self._state.empty(), "total"):
            weights = keys.values()
        self._state.update(keys, weights, times_micros(time))

    def last(self, length: Length, *, now: Time | None = None) -> S:
        """A new sketch of the whole periods that end with now's."""
        sketch: S = self._state.last(length_micros(length), time_micros(now))
        return sketch

    def all(self) -> S:
        """A new sketch of all the periods that are kept."""
        sketch: S = self._state.last(None, None)
        return sketch

    @classmethod
    def from_bytes(cls, data: _Bytes, keep: Length | None = None) -> Windowed[Any]:
        """Loads the result of to_bytes(), or a file saved with `every`. Neither records `keep`."""
        loaded = cls._of(_core.WindowedState.load(data, length_micros(keep)))
        _core.warn_if_partial(data)
        return loaded

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_bytes, (self.to_bytes(), self.keep)


class Grouped(_Container[S]):
    """A sketch for each of millions of groups, which start as copies of `empty`.

    With `every`, each has periods. Once `memory` bytes are in use, adds raise MemoryLimitError.
    """

    __module__ = "weir"

    def __init__(
        self,
        empty: S,
        *,
        every: Length | None = None,
        keep: Length | None = None,
        memory: int | None = None,
    ) -> None:
        lengths = length_micros(every), length_micros(keep)
        self._state = _core.GroupedState.make(empty, *lengths, memory or 0)

    def add(self, group: _Key, key: _Key, weight: _Weight = 1, *, time: Time | None = None) -> bool:
        """False if the time, which matters only with periods, is too old to keep."""
        return bool(self._state.add(group, key, weight, time_micros(time)))

    def update(
        self,
        groups: _Column,
        keys: _Column,
        weights: _Column | None = None,
        *,
        time: Time | _Column | None = None,
    ) -> None:
        """Adds each key to the group in its row. A failure leaves the rows before."""
        self._state.update(groups, keys, weights, times_micros(time))

    def get(self, group: _Key) -> S:
        """A new sketch of all that is kept of a group; an empty one for an unknown group."""
        sketch: S = self._state.last(group, None, None)
        return sketch

    def last(self, group: _Key, length: Length, *, now: Time | None = None) -> S:
        """A new sketch of a group's whole periods that end with now's."""
        sketch: S = self._state.last(group, length_micros(length), time_micros(now))
        return sketch

    def erase(self, group: _Key) -> bool:
        """False if there was no such group."""
        return bool(self._state.erase(group))

    def groups(self) -> list[str]:
        """In the order of their bytes. A number is listed as its text."""
        names: list[str] = self._state.groups()
        return names

    def __iter__(self) -> Iterator[str]:
        return iter(self.groups())

    def __contains__(self, group: _Key) -> bool:
        return bool(self._state.contains(group))

    def __len__(self) -> int:
        return int(self._state.size())

    @property
    def memory(self) -> int | None:
        return int(self._state.memory()) or None

    @classmethod
    def from_bytes(
        cls, data: _Bytes, keep: Length | None = None, memory: int | None = None
    ) -> Grouped[Any]:
        """Loads the result of to_bytes(), or a file saved with `by`, which record neither limit."""
        loaded = cls._of(_core.GroupedState.load(data, length_micros(keep), memory or 0))
        _core.warn_if_partial(data)
        return loaded

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_bytes, (self.to_bytes(), self.keep, self.memory)


class RateLimiter(_Saved):
    """Never lets a key have more than `limit` in each `per`, beyond a first `burst`.

    Its memory is fixed. If more keys are in debt than it has room for, some are refused too soon.
    """

    __module__ = "weir"

    def __init__(
        self,
        limit: int,
        per: Length,
        *,
        burst: int | None = None,
        memory: int = 16 << 20,
        seed: int = 0,
    ) -> None:
        self._state = _core.LimiterState.make(limit, length_micros(per), burst or 0, memory, seed)

    def acquire(self, key: _Key, weight: _Weight = 1, *, now: Time | None = None) -> Decision:
        """Checks and takes in one step. A refusal changes nothing; None and NaN are refused."""
        allowed, remaining, micros = self._state.acquire(key, weight, time_micros(now))
        return Decision(allowed, remaining, micros * MICROSECOND)

    def acquire_each(
        self, keys: _Column, weights: _Column | None = None, *, now: Time | _Column | None = None
    ) -> Decisions:
        """The same for each row in turn, at one time or at a column of times."""
        allowed, remaining, micros = self._state.acquire_each(keys, weights, times_micros(now))
        return Decisions(allowed != 0, remaining, micros.view("m8[us]"))

    def load(self, *, now: Time | None = None) -> float:
        """The share of its room that keys in debt take, from 0 to 1."""
        return float(self._state.fullness(time_micros(now)))

    @property
    def limit(self) -> int:
        return int(self._state.options()[0])

    @property
    def per(self) -> timedelta:
        return int(self._state.options()[1]) * MICROSECOND

    @property
    def burst(self) -> int:
        return int(self._state.options()[2])

    @classmethod
    def from_bytes(cls, data: _Bytes) -> Self:
        """Loads the result of to_bytes(), checking all of it."""
        return cls._of(_core.LimiterState.load(data))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<weir.RateLimiter {self.limit} per {self.per}, burst {self.burst}>"
