"""Runs contenders in turn and prints each comparison as a Markdown row."""

import json
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

from harness.contenders import Contender, Run, process
from harness.page import markdown_row

Check = Callable[[Any], bool]

COLUMNS = ("Work", "weir", "Peak memory", "Fastest peer", "Speed-up", "Target", "Notes")
# A peer this many times slower than the best in the first round is not run again.
OUT_OF_THE_RACE = 1.6
# Engines go on freeing memory in other threads after they have answered.
SETTLING_SECONDS = 0.1


def near(truth: float, tolerance: float) -> Check:
    return lambda answer: bool(abs(answer - truth) <= tolerance * abs(truth))


def first_estimate(output: bytes) -> Any:
    return json.loads(output)["rows"][0]["estimate"]


def show_seconds(seconds: float) -> str:
    return f"{seconds:.3f} s" if seconds < 1 else f"{seconds:.2f} s"


def show_speedup(speedup: float) -> str:
    """A loss is in bold."""
    return f"{speedup:.2f}×" if speedup >= 1 else f"**{speedup:.2f}×**"


@dataclass(frozen=True)
class Target:
    speedup: float | None = None  # at least this many times as fast as the fastest peer
    within: float | None = None  # at most this many times as slow
    megabytes: float | None = None

    def verdict(self, speedup: float, megabytes: float) -> str:
        goals = []
        if self.speedup and speedup:
            goals.append((f"{self.speedup:g}×", speedup >= self.speedup))
        if self.within and speedup:
            goals.append((f"within {self.within:g}×", speedup * self.within >= 1))
        if self.megabytes:
            goals.append((f"{self.megabytes:g} MB", megabytes <= self.megabytes))
        return ", ".join(f"{goal} {'met' if met else '**missed**'}" for goal, met in goals)


NO_TARGET = Target()


@dataclass(frozen=True)
class Bench:
    """What a suite is given."""

    program: Path
    rounds: int
    only: str  # rows whose name lacks this text are left out
    with_peers: bool = True
    rows: list[list[str]] = field(default_factory=list)

    def has_more_than_avx2(self) -> bool:
        """If not, a row for AVX2 would time the same code again."""
        return "avx512" in subprocess.check_output([self.program, "--version"], text=True)

    def weir(
        self,
        *args: object,
        parse: Callable[[bytes], Any] = json.loads,
        output: str = "json",
        env: Mapping[str, str] | None = None,
        piped_from: Sequence[object] | None = None,
    ) -> Contender:
        """The program, start-up included. Its answer is what `parse` makes of its output."""
        command = [self.program, *args, "--output", output]
        return process("weir", command, parse=parse, env=env, piped_from=piped_from)

    def compare(
        self,
        work: str,
        ours: Contender,
        peers: Sequence[Contender] = (),
        *,
        check: Check,
        peer_check: Check | None = None,
        target: Target = NO_TARGET,
        rounds: int | None = None,
        note: str = "",
    ) -> None:
        """Prints the median, over the rounds, of the fastest peer's time divided by ours.

        The first round warms the caches and is not counted, except for peers that drop out in it.
        Without peers there is no such round.
        Every answer must pass `check`; peers that are rougher by design get `peer_check`.
        """
        if self.only not in work:
            return
        if not self.with_peers:
            peers = ()

        def run(contender: Contender) -> Run:
            time.sleep(SETTLING_SECONDS)
            result = contender.run()
            if not (check if contender is ours else peer_check or check)(result.answer):
                raise RuntimeError(f"{work}: {contender.name} answered {result.answer!r:.300}")
            return Run(result.seconds, None, result.peak_bytes)

        if peers:
            run(ours)
        seconds = {peer: run(peer).seconds for peer in peers}
        racing = [
            peer for peer in peers if seconds[peer] <= OUT_OF_THE_RACE * min(seconds.values())
        ]
        runs: dict[Contender, list[Run]] = {contender: [] for contender in (ours, *racing)}
        for _ in range(min(rounds or self.rounds, self.rounds)):
            for contender, results in runs.items():
                results.append(run(contender))
        seconds |= {who: median(r.seconds for r in results) for who, results in runs.items()}

        megabytes = max(result.peak_bytes or 0 for result in runs[ours]) / 1e6
        ranked = sorted(peers, key=lambda peer: (peer not in racing, seconds[peer]))
        times = [f"{peer.name} {show_seconds(seconds[peer])}" for peer in ranked]
        speedup = 0.0
        if ranked:
            pairs = zip(runs[ranked[0]], runs[ours], strict=True)
            speedup = median(theirs.seconds / own.seconds for theirs, own in pairs)
        self.row(
            work,
            show_seconds(seconds[ours]),
            f"{megabytes:.0f} MB" if megabytes else "",
            times[0] if times else "",
            show_speedup(speedup) if speedup else "",
            target.verdict(speedup, megabytes),
            "; ".join(filter(None, [*times[1:], note])),
        )

    def row(self, *cells: str) -> None:
        """Prints a row of COLUMNS, for a figure that `compare` does not fit."""
        self.rows.append([*cells, *[""] * (len(COLUMNS) - len(cells))])
        print(markdown_row(self.rows[-1]), flush=True)
