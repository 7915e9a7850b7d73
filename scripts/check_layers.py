"""Fails if a folder of src/ includes one that stands above it."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the bottom up. A file belongs to the longest entry that its path starts with.
LAYERS = """
    base kernels codec sketch live c foreign graph
    input/text input/values input/columns input/io input/formats input/scan input/feed
    engine/report engine/request engine/keys engine/expr engine/kinds engine/measures
    engine/groups engine
    commands cli
""".split()  # noqa: SIM905


def layer_of(path: str) -> str | None:
    return max((name for name in LAYERS if path.startswith(name + "/")), key=len, default=None)


def faults(root: Path) -> Iterator[str]:
    for file in sorted(root.rglob("*.[ch]pp")):
        own = layer_of(file.relative_to(root).as_posix())
        if own is None:
            yield f"{file}: its folder is not among the layers"
            continue
        for header in re.findall(r'^#include "(?!weir/)(.+)"', file.read_text(), re.MULTILINE):
            other = layer_of(header)
            if other is None or LAYERS.index(other) > LAYERS.index(own):
                yield f"{file}: {own} must not include {header}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or 0)
