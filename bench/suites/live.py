"""Windowed, Grouped, RateLimiter and the C interface, beside what a service would do without."""

import os
import shutil
import subprocess
from pathlib import Path

from harness.bench import NO_TARGET, Bench, Target, near
from harness.cache import FOLDER, ROOT
from harness.contenders import Contender, Run

CALLS = 10_000_000


def work(name: str, program: Path, *words: object, simd: str = "") -> Contender:
    """A program that makes its own keys, and keeps its own clock."""

    def run() -> Run:
        env = os.environ | {"WEIR_SIMD": simd} if simd else None
        output = subprocess.check_output([program, *map(str, words)], env=env)
        seconds, answer, grown = map(float, output.split())
        # Only the groups grow while they are timed.
        return Run(seconds, answer, int(grown) if grown > 5e6 else None)

    return Contender(name, run)


def build_rate_peers() -> Path | None:
    if not shutil.which("cargo"):
        return None
    folder = FOLDER / "rate_peers"
    shutil.copytree(ROOT / "bench/rate_peers", folder, dirs_exist_ok=True)
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=folder, check=True)
    return folder / "target/release/rate_peers"


def run(bench: Bench) -> None:
    program = bench.program.with_name("live_bench")

    def compare(
        title: str, ours: str, peer: tuple[str, str], threads: int, target: Target, simd: str = ""
    ) -> None:
        """The peer's first run gives the answer, and the memory to halve."""
        if bench.only not in title:
            return
        theirs = work(peer[0], program, peer[1], threads, simd=simd)
        first = theirs.run()
        note = ""
        if ours == "grouped":
            megabytes = (first.peak_bytes or 0) / 1e6
            target = Target(target.speedup, megabytes=round(megabytes / 2))
            note = f"the maps take {megabytes:.0f} MB"
        own = work("weir", program, ours, threads, simd=simd)
        bench.compare(title, own, [theirs], check=near(first.answer, 0), target=target, note=note)

    mutex = ("a sketch under a mutex", "mutex")
    add = "`Windowed<HyperLogLog>::add`, 10 million texts"
    compare(f"{add}, 1 thread", "windowed", mutex, 1, Target(1))
    compare("The same, 2 threads", "windowed", mutex, 2, Target(3))
    if bench.has_more_than_avx2():
        compare("The same, 2 threads, avx2", "windowed", mutex, 2, Target(3), "avx2")
    compare("The same, 1 thread, reading the clock", "windowed_clock", mutex, 1, NO_TARGET)
    hour = "The top ten of the last hour, of 60 periods, 100 times between adds"
    compare(hour, "trending", ("merging the 60", "ring"), 1, Target(30))
    views = "`Grouped<HyperLogLog>`: 10 million views of 1.6 million posts, 2 threads"
    compare(views, "grouped", ("64 locked maps", "maps"), 2, Target(3))
    compare("10 million adds through C", "c", ("C++", "c++"), 1, Target(within=1.2))

    peers = build_rate_peers() if bench.with_peers else None
    for crate, speedup in (("governor", 1.5), ("pingora-limits", 1)):
        for threads in (1, 2):
            bench.compare(
                f"`RateLimiter`, 10 million calls, a million keys, {threads} thread"
                + "s" * (threads > 1),
                work("weir", program, "limiter", threads),
                [work(crate, peers, crate, threads)] if peers else [],
                check=near(CALLS, 0),
                # Its counters are shared, so it refuses some.
                peer_check=near(CALLS, 0.2),
                target=Target(speedup),
                note="" if peers else f"{crate} needs cargo",
            )
