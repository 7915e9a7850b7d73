"""The library on one core, in nanoseconds a key, beside Java's sketches and a bare pass."""

import json
import os
import subprocess
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

from harness.bench import NO_TARGET, Bench, Target, near, show_speedup
from harness.cache import ROOT
from harness.jvm import java_server

KEYS = 20_000_000
SKEWED_VALUES = 1_000_000
WARM_UPS = 3
HLL_PEERS = ["hash4j HyperLogLog", "DataSketches HLL_8"]
ULL_PEERS = ["hash4j UltraLogLog", "DataSketches CPC"]
# The rest report a sum, a digest or a count of addresses that is not known here.
ANSWER_IS_THE_NUMBER_OF_KEYS = ("integers/hll", "integers/ull", "count_min", "heavy_hitters")

Times = Mapping[str, float]


def check(name: str, answer: float, truth: int = KEYS) -> None:
    if not near(truth, 0.03)(answer):
        raise RuntimeError(f"{name} answered {answer}")


def time_ours(bench: Bench, pattern: str, simd: str = "") -> Times:
    """Medians of runs that are interleaved, so that a busy moment hits all alike."""
    command = [
        str(bench.program.with_name("library_bench")),
        f"--benchmark_filter=^({pattern})$",
        f"--benchmark_repetitions={bench.rounds}",
        "--benchmark_enable_random_interleaving",
        "--benchmark_min_time=0.02",
        "--benchmark_format=json",
    ]
    output = subprocess.check_output(
        command, env=os.environ | {"WEIR_SIMD": simd} if simd else None
    )
    runs = defaultdict(list)
    for result in json.loads(output)["benchmarks"]:
        if result["run_type"] == "iteration":
            if any(part in result["name"] for part in ANSWER_IS_THE_NUMBER_OF_KEYS):
                check(result["name"], result["answer"])
            elif result["name"].startswith("skewed/hll"):
                check(result["name"], result["answer"], SKEWED_VALUES)
            runs[result["name"]].append(result["real_time"] * 1e6 / KEYS)
    return {name: median(times) for name, times in runs.items()}


def time_java(bench: Bench) -> Times:
    source = ROOT / "bench" / "distinct_peers" / "TimeDistinct.java"
    times = {}
    with java_server(source, KEYS) as ask:
        for name in HLL_PEERS + ULL_PEERS:
            runs = [ask(name) for _ in range(WARM_UPS + bench.rounds)][WARM_UPS:]
            check(name, runs[-1][1])
            times[name] = median(seconds for seconds, _ in runs) * 1e9 / KEYS
    return times


def report(
    bench: Bench,
    work: str,
    times: Times,
    name: str,
    peers: Sequence[str] = (),
    target: Target = NO_TARGET,
) -> None:
    """The target is against summing the array, the least that any sketch must do."""
    ours = times[name]
    ranked = sorted(peers, key=times.__getitem__)
    shown = [f"{peer} {times[peer]:.2f} ns" for peer in ranked]
    if hashing := times.get(name.split("/")[0] + "/hash"):
        note, verdict = f"{ours - hashing:.1f} ns beyond hashing", ""
    else:
        total = times["skewed/sum" if name.startswith("skewed") else "integers/sum"]
        note, verdict = f"{ours / total:.1f}× the array's sum", target.verdict(total / ours, 0)
    bench.row(
        work,
        f"{ours:.2f} ns",
        "",
        shown[0] if shown else "",
        show_speedup(times[ranked[0]] / ours) if ranked else "",
        verdict,
        "; ".join([note, *shown[1:]]),
    )


def run(bench: Bench) -> None:
    if bench.only not in "library":
        return
    java = time_java(bench)
    for simd in ("", "avx2") if bench.has_more_than_avx2() else ("",):
        times = {**java, **time_ours(bench, "integers/(sum|hll|ull|count_min)", simd)}
        keys = f"integers, {simd}" if simd else "integers"
        hll_target = Target(within=2.5)
        report(bench, f"HyperLogLog p = 14, {keys}", times, "integers/hll", HLL_PEERS, hll_target)
        report(bench, f"UltraLogLog p = 14, {keys}", times, "integers/ull", ULL_PEERS)
        grid_target = Target(within=10)
        report(bench, f"CountMin 5 × 2,719, {keys}", times, "integers/count_min", (), grid_target)

    others = {
        "integers/count_min_conservative": "CountMin 5 × 2,719, conservative, integers",
        "integers/count_min_default": "CountMin 5 × 27,183, integers",
        "integers/count_min_large": "CountMin 5 × 2,718,282, integers",
        "singly/hll": "HyperLogLog p = 14, one integer a call",
        "singly/count_min": "CountMin 5 × 2,719, one integer a call",
        "skewed/hll": "HyperLogLog p = 14, skewed integers",
        "skewed/hll_singly": "the same, one a call",
        "skewed/count_min": "CountMin 5 × 2,719, skewed integers",
        "skewed/count_min_singly": "the same, one a call",
        "skewed/heavy_hitters": "HeavyHitters, skewed integers",
        "text/hll": "HyperLogLog, addresses",
        "text/count_min": "CountMin, addresses",
        "text/heavy_hitters": "HeavyHitters, addresses",
    }
    baselines = ["integers/sum", "skewed/sum", "text/hash"]
    times = {**java, **time_ours(bench, "|".join([*baselines, *others]))}
    for name, work in others.items():
        report(bench, work, times, name, HLL_PEERS if name == "singly/hll" else ())
