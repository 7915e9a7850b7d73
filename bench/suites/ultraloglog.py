"""UltraLogLog beside HyperLogLog in the library: saved size for an error, and batch speed."""

import json
import subprocess
from typing import Any

from harness.bench import Bench

# Saved bits times squared relative error.
SIZE_TARGETS = {"HyperLogLog": 3.25, "UltraLogLog": 2.40}
SPEED_TARGET = 1.3


def results(bench: Bench, name: str) -> Any:
    program = bench.program.with_name("library_bench")
    command = [str(program), f"--benchmark_filter=^{name}/", "--benchmark_format=json"]
    return json.loads(subprocess.check_output(command))["benchmarks"]


def verdict(figure: float, most: float) -> str:
    return f"at most {most:g} {'met' if figure <= most else '**missed**'}"


def run(bench: Bench) -> None:
    for result in results(bench, "saved_size"):
        sketch = result["name"].split("/")[1]
        figure = result["bits_times_squared_error"]
        work = f"{sketch}: saved bits × squared error, precision 12, 200,000 keys"
        note = f"{result['bytes']:.0f} bytes; {result['trials']:,.0f} trials"
        bench.row(work, f"{figure:.2f}", "", "", "", verdict(figure, SIZE_TARGETS[sketch]), note)
    for result in results(bench, "batch_ratio"):
        precision, keys = map(int, result["name"].split("/")[1:3])
        ratio = result["ratio"]
        work = f"UltraLogLog's time over HyperLogLog's: precision {precision}, {keys:,} integers"
        note = f"HyperLogLog {result['hyperloglog_ns']:.2f} ns a key"
        bench.row(work, f"{ratio:.2f}×", "", "", "", verdict(ratio, SPEED_TARGET), note)
