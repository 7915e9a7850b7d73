"""Times weir beside its peers and prints the results as a Markdown table."""

import argparse
import importlib
import importlib.metadata
import os
import pkgutil
import platform
import re
import subprocess
import sys
import traceback
from pathlib import Path

import suites
from harness.bench import COLUMNS, Bench
from harness.cache import ROOT
from harness.engines import THREADS

SUITES = sorted(module.name for module in pkgutil.iter_modules(suites.__path__))


def describe_setting(program: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = " ".join(subprocess.check_output([program, "--version"], text=True).split())
    required = re.findall(r"^[\w-]+", (ROOT / "bench/requirements.txt").read_text(), re.MULTILINE)
    peers = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in required)
    return f"{model[1] if model else platform.machine()}, {THREADS} cores; {version}; {peers}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="timed rounds after the warm-up")
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="the rows with TEXT in their name"
    )
    parser.add_argument("--weir", type=Path, default=os.environ.get("WEIR", ROOT / "build/weir"))
    options = parser.parse_args()
    if unknown := set(options.suite) - set(SUITES):
        parser.error(f"no suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")

    bench = Bench(options.weir.resolve(), options.rounds, options.only)
    print(describe_setting(bench.program), end="\n\n")
    bench.row(*COLUMNS)
    bench.row(*["---"] * len(COLUMNS))
    failed = []
    for name in options.suite or SUITES:
        try:
            importlib.import_module(f"suites.{name}").run(bench)
        except Exception:  # one broken suite should not cost the results of the others
            traceback.print_exc()
            failed.append(name)
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
