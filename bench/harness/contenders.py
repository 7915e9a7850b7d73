"""The things that are timed: whole processes, and calls inside this one."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Run:
    seconds: float
    answer: Any
    peak_bytes: int | None = None


@dataclass(frozen=True)
class Contender:
    """Something to time. One that keeps its own clock, such as a JVM, builds its `Run` itself."""

    name: str
    run: Callable[[], Run]


def call(name: str, work: Callable[[], Any]) -> Contender:
    """A function of a library that is already loaded, so its start-up is not counted."""

    def run() -> Run:
        start = time.perf_counter()
        answer = work()
        return Run(time.perf_counter() - start, answer)

    return Contender(name, run)


def process(
    name: str,
    command: Sequence[object],
    *,
    parse: Callable[[bytes], Any] = bytes,
    env: Mapping[str, str] | None = None,
    piped_from: Sequence[object] | None = None,
) -> Contender:
    """A program from start to exit. `piped_from` is a command that feeds its standard input."""

    def run() -> Run:
        with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryFile() as output:
            # A direct child's peak would start at this process's size, so GNU time stands between.
            measured = ["time", "--format=%M", f"--output={peak.name}", *map(str, command)]
            start = time.perf_counter()
            feeder = None
            if piped_from:
                feeder = subprocess.Popen(list(map(str, piped_from)), stdout=subprocess.PIPE)
            done = subprocess.run(
                measured,
                stdin=feeder.stdout if feeder else subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                env={**os.environ, **(env or {})},
            )
            seconds = time.perf_counter() - start
            if feeder and feeder.stdout:
                feeder.stdout.close()
                feeder.wait()
            if done.returncode != 0:
                raise RuntimeError(f"{name} failed: {done.stderr.decode(errors='replace')}")
            output.seek(0)
            return Run(seconds, parse(output.read()), int(peak.read()) * 1024)

    return Contender(name, run)
