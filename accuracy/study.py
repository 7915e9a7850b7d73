"""What every part needs: the measuring programs, and the page that takes the results."""

import io
import re
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/accuracy.md"
PLOTS = ROOT / "docs/plots"


@dataclass
class Study:
    build: Path
    books: Path
    broken: list[str] = field(default_factory=list)

    def measure(self, name: str, *arguments: object, keys: bytes = b"") -> Any:
        """The table that measure/NAME.cpp prints, as a data frame."""
        command = [str(self.build / f"accuracy/measure_{name}"), *map(str, arguments)]
        return pd.read_csv(io.BytesIO(subprocess.check_output(command, input=keys)), sep="\t")

    def require(self, holds: bool, promise: str) -> None:
        """The results are written either way, but the run fails."""
        if not holds:
            self.broken.append(promise)


def write_table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Replaces the table that follows the line <!-- NAME --> of the page."""
    lines = [header, ["---"] * len(header), *rows]
    table = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    text, found = re.subn(
        rf"(<!-- {name} -->\n)(\|.*\n)*", lambda old: old[1] + table, PAGE.read_text()
    )
    if found != 1:
        raise LookupError(f"{PAGE} must have one line <!-- {name} -->")
    PAGE.write_text(text)


def plot_grid(rows: int, columns: int, **sharing: str) -> tuple[Any, Any]:
    figure: Any = Figure(figsize=(10.5, 0.5 + 2.4 * rows), dpi=90, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for plot in axes.flat:
        plot.grid(alpha=0.25)
        plot.spines[["top", "right"]].set_visible(False)
    return figure, axes


def write_plot(name: str, figure: Any) -> None:
    """Adds one legend for all the plots, and saves with few colours to keep the file small."""
    entries: dict[str, Any] = {}
    for plot in figure.axes:
        handles, labels = plot.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=6, frameon=False)
    figure.align_ylabels()
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png")
    PLOTS.mkdir(exist_ok=True)
    image = Image.open(drawn).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    image.save(PLOTS / f"{name}.png", optimize=True)


def percent(share: float) -> str:
    """Three significant digits."""
    return f"{float(f'{100 * share:.3g}'):g}%"


def size_text(size: float) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} KB"
