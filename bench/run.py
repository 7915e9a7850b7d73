"""Times weir beside its peers and prints the results as a Markdown table."""

import argparse
import importlib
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
from harness.cache import ROOT, SCALE
from harness.engines import THREADS
from harness.page import PAGE, README, markdown_row, with_headlines, with_table

SUITES = sorted(module.name for module in pkgutil.iter_modules(suites.__path__))


def describe_machine(program: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    version = " ".join(subprocess.check_output([program, "--version"], text=True).split())
    return f"{model[1] if model else platform.machine()}, {THREADS} cores; {system}; {version}"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="timed rounds after the warm-up")
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="the rows with TEXT in their name"
    )
    parser.add_argument("--no-peers", action="store_true", help="time and check weir alone")
    parser.add_argument(
        "--write", action="store_true", help=f"rewrite these suites' tables in {PAGE.name}"
    )
    parser.add_argument("--weir", type=Path, default=os.environ.get("WEIR", ROOT / "build/weir"))
    options = parser.parse_args()
    if unknown := set(options.suite) - set(SUITES):
        parser.error(f"no suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    if options.write and (options.only or options.no_peers or SCALE != 1):
        parser.error("--write takes whole suites, with their peers and at full scale")
    return options


def main() -> int:
    options = parse_options()
    program = options.weir.resolve()
    machine = describe_machine(program)
    print(machine, "", markdown_row(COLUMNS), markdown_row(["---"] * len(COLUMNS)), sep="\n")
    failed = []
    for name in options.suite or SUITES:
        bench = Bench(program, options.rounds, options.only, with_peers=not options.no_peers)
        try:
            importlib.import_module(f"suites.{name}").run(bench)
            if options.write:
                PAGE.write_text(with_table(PAGE.read_text(), name, COLUMNS, bench.rows, machine))
        except Exception:  # one broken suite should not cost the results of the others
            traceback.print_exc()
            failed.append(name)
    if options.write:
        README.write_text(with_headlines(README.read_text(), PAGE.read_text()))
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
