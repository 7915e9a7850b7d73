"""Histories, and following a log as it is written."""

import gzip
import json
import re
import shutil
import signal
import subprocess
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from harness import events
from harness.bench import Bench, first_estimate
from harness.cache import cached_file, scaled
from harness.contenders import Contender, Run

LINES_A_SECOND = scaled(1_000_000)
SECONDS = 12


def first_run(bench: Bench, work: str, log: Path, history: Path) -> None:
    question = ("distinct", log, "-f", "ip")
    plain = replace(bench.weir(*question, parse=first_estimate), name="weir without a history")
    keeping = bench.weir(*question, "--history", history, parse=first_estimate)

    def from_nothing() -> Run:
        history.unlink(missing_ok=True)
        return keeping.run()

    check = plain.run().answer.__eq__
    bench.compare(
        f"A first `--history`, {work}", Contender("weir", from_nothing), [plain], check=check
    )
    bench.compare(f"The same again, {work}", keeping, [plain], check=check)


def pack(path: Path) -> None:
    with events.log().open("rb") as log, gzip.open(path, "wb", compresslevel=1) as packed:
        shutil.copyfileobj(log, packed)


def follower(bench: Bench, folder: Path) -> None:
    """The log is rotated every two seconds, and written in ten pieces a second."""
    work = f"`stats --follow`, {LINES_A_SECOND:,} lines a second for {SECONDS} s"
    if bench.only not in work:
        return
    with events.log().open("rb") as source:
        piece = b"".join(source.readline() for _ in range(LINES_A_SECOND // 10))
    around_times = re.split(rb"\[[^]]*\]", piece)
    log, answers = folder / "access.log", folder / "answer.json"
    question = ["stats", str(log), "--follow", "--by", "url_path(path)", "-n", "50", "--rest"]
    question += ["-m", "count, distinct(ip), p99(bytes)", "--output-file", str(answers)]
    question += ["--every", "1s", "--window", "3s", "--latest", "--interval", "1s"]
    with subprocess.Popen([bench.program, *question], stderr=subprocess.DEVNULL) as process:
        try:
            status, peaks, start = Path(f"/proc/{process.pid}"), [], time.monotonic()
            for step in range(10 * SECONDS):
                if step % 20 == 19:
                    log.replace(folder / "access.log.1")
                with log.open("ab") as file:
                    file.write(f"[{datetime.now(UTC):%d/%b/%Y:%T %z}]".encode().join(around_times))
                time.sleep(max(0, start + (step + 1) / 10 - time.monotonic()))
                peaks.append(int(re.findall(r"VmHWM:\s*(\d+)", (status / "status").read_text())[0]))
            seconds = time.monotonic() - start
            busy = sum(map(int, (status / "stat").read_text().split()[13:15])) / 100
            time.sleep(0.5)
        finally:
            process.send_signal(signal.SIGTERM)
    counts = json.loads(answers.read_text())["input"]
    if (
        counts["records"] != LINES_A_SECOND * SECONDS
        or "late" in counts
        or seconds > 1.05 * SECONDS
    ):
        raise RuntimeError(f"{work}: in {seconds:.1f} s it read {counts}")
    half = peaks[len(peaks) // 2] * 1024 / 1e6
    note = f"it keeps up on {busy / seconds:.0%} of one core; {half:.0f} MB half way"
    bench.row(work, "", f"{peaks[-1] * 1024 / 1e6:.0f} MB", "", "", "", note)


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        history = Path(folder) / "history.weir"
        first_run(bench, "a log", events.log(), history)
        first_run(bench, "the log as gzip", cached_file("requests.log.gz", pack), history)
        follower(bench, Path(folder))
