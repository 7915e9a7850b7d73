"""Measures weir's accuracy and rewrites the tables and plots of docs/accuracy.md."""

import argparse
import importlib
import pkgutil
import sys
import time
from pathlib import Path

import parts
from study import ROOT, Study

PARTS = sorted(module.name for module in pkgutil.iter_modules(parts.__path__))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the CMake build")
    parser.add_argument(
        "--books", type=Path, default=ROOT.parent / "shared/data/books", help="a folder of texts"
    )
    options = parser.parse_args()
    if unknown := set(options.part) - set(PARTS):
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join(PARTS)}")

    study = Study(options.build, options.books)
    for name in options.part or PARTS:
        start = time.monotonic()
        importlib.import_module(f"parts.{name}").run(study)
        print(f"{name}: {time.monotonic() - start:.0f} s", flush=True)
    for promise in study.broken:
        print(f"Not met: {promise}", file=sys.stderr)
    return 1 if study.broken else 0


if __name__ == "__main__":
    sys.exit(main())
