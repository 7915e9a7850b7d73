"""UltraLogLog beside HyperLogLog in the library: the speed of a batch."""

import json
import subprocess
from typing import Any

from harness.bench import Bench

SPEED_TARGET = 1.3


def results(bench: Bench, name: str) -> Any:
    program = bench.program.with_name("library_bench")
    command = [str(program), f"--benchmark_filter=^{name}/", "--benchmark_format=json"]
    return json.loads(subprocess.check_output(command))["benchmarks"]


def verdict(figure: float, most: float) -> str:
    return f"at most {most:g} {'met' if figure <= most else '**missed**'}"


def run(bench: Bench) -> None:
    for result in results(bench, "batch_ratio"):
        precision, keys = map(int, result["name"].split("/")[1:3])
        ratio = result["ratio"]
        work = f"UltraLogLog's time over HyperLogLog's: precision {precision}, {keys:,} integers"
        note = f"HyperLogLog {result['hyperloglog_ns']:.2f} ns a key"
        bench.row(work, f"{ratio:.2f}×", "", "", "", verdict(ratio, SPEED_TARGET), note)
