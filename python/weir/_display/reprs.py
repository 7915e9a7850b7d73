"""The repr of each sketch: its parameters, then what it holds."""

from typing import Any

from weir._answers import Recipe

_PARAMETERS = ("system", "domain", "precision", "capacity", "width", "depth")
_UNLESS_DEFAULT = {"conservative": False, "signed_counts": False, "seed": 0, "recipe": Recipe()}


def describe(sketch: Any) -> str:
    shown = [name for name in _PARAMETERS if hasattr(sketch, name)]
    shown += [
        name for name, usual in _UNLESS_DEFAULT.items() if getattr(sketch, name, usual) != usual
    ]
    parameters = " ".join(f"{name}={getattr(sketch, name)!r}" for name in shown)
    return f"<weir.{type(sketch).__name__} {parameters}: {_content(sketch)}>"


def _content(sketch: Any) -> str:
    if hasattr(sketch, "total"):
        return f"total {sketch.total:,}, {'exact' if sketch.is_exact else 'approximate'}"
    estimate, lower, upper = sketch.estimate()
    if lower == upper:
        return f"{estimate:,.0f} distinct"
    return f"about {estimate:,.0f} distinct ({lower:,.0f} to {upper:,.0f})"
