"""How close `distinct` comes to only reading, or only decompressing, its input."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import datasets
from harness.bench import Bench, Target, first_estimate, near
from harness.cache import cached_file
from harness.contenders import Contender, call, process
from harness.engines import THREADS
from harness.sources import TOLERANCE, Source, lines, log_paths

BUFFER_BYTES = 256 << 10  # stays in the second-level cache


def read_on_all_cores(path: Path) -> Contender:
    def read_share(descriptor: int, share: int) -> None:
        buffer = [bytearray(BUFFER_BYTES)]
        for offset in range(share * BUFFER_BYTES, path.stat().st_size, THREADS * BUFFER_BYTES):
            os.preadv(descriptor, buffer, offset)

    def read() -> None:
        with path.open("rb") as file, ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(read_share, [file.fileno()] * THREADS, range(THREADS)))

    return call("`pread` on all cores", read)


def compressed(path: Path, suffix: str, *command: str) -> Path:
    def write(target: Path) -> None:
        with target.open("wb") as file:
            subprocess.run([*command, path], stdout=file, check=True)

    return cached_file(path.name + suffix, write)


def run(bench: Bench) -> None:
    def compare(work: str, source: Source, path: Path, floor: Contender, target: Target) -> None:
        bench.compare(
            work,
            bench.weir("distinct", path, *source.flags, parse=first_estimate),
            [floor],
            check=near(source.exact_distinct(), TOLERANCE),
            peer_check=lambda output: not output,
            target=target,
            rounds=3,
        )

    log = datasets.access_log()
    reading = read_on_all_cores(log)
    compare("`distinct`, whole log lines", lines(log), log, reading, Target(within=1.3))
    compare("`distinct -f 7`, log", log_paths(log, "7"), log, reading, Target(within=1.3))

    paths = log_paths(log, "path")
    gz = compressed(log, ".gz", "gzip", "-nc")
    igzip = process("`igzip -t`", ["igzip", "-t", gz])
    compare("`distinct -f path`, gzip log", paths, gz, igzip, Target(within=1.2, megabytes=64))
    zst = compressed(log, ".zst", "zstd", "-qc")
    zstd = process("`zstd -t`", ["zstd", "-qt", zst])
    compare("`distinct -f path`, zstd log", paths, zst, zstd, Target(megabytes=64))
