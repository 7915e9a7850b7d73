"""--follow, --interval, and time that the clock moves."""

import json
import os
import random
import threading
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest
from helpers.following import append, eventually, following, logrotate
from helpers.streams import lines

pytestmark = pytest.mark.threads


def numbered(first, last):
    return lines(f"record {number} of a log" for number in range(first, last))


def event(key, seconds_ahead=0):
    moment = datetime.fromtimestamp(time.time() + seconds_ahead, UTC).isoformat()
    return json.dumps({"time": moment, "ip": key}) + "\n"


def keys_of(answer):
    return {row["key"]: row["estimate"] for row in answer["rows"]}


def test_it_waits_for_a_file_and_reads_a_renamed_one_to_its_end(weir):
    log = weir.folder / "a.csv"
    with following(weir, "top", "a.csv", "-f", "key") as run:
        run.wait_for(lambda answer: answer["rows"] == [])
        with log.open("w") as old:
            for text in ("id,k", "ey\n", "1,a\n2,"):
                print(text, end="", file=old, flush=True)
                time.sleep(0.15)
            run.wait_for(lambda answer: keys_of(answer) == {"a": 1})
            log.rename(weir.folder / "elsewhere")
            log.write_text("key,id\nc,3\n")
            run.wait_for(lambda answer: keys_of(answer) == {"a": 1, "c": 1})
            old.write("b\n")
        run.wait_for(lambda answer: keys_of(answer) == {"a": 1, "b": 1, "c": 1})
        assert run.stop().count("a.csv: No such file") == 1


def test_generations_with_the_same_lines_all_count(weir):
    log = weir.folder / weir.write("a.log", "GET /\n" * 1000)
    with following(weir, "count", "a.log") as run:
        run.wait_for_count(1000)
        log.write_text("GET /\n" * 500)
        run.wait_for_count(1500)
        log.unlink()
        log.write_text("GET /\n" * 300)
        run.wait_for_count(1800)


@pytest.mark.unsanitized
def test_idle_it_holds_no_deleted_file_and_does_no_work(weir):
    log = weir.folder / weir.write("a.log", "one\nand a half")
    with following(weir, "count", "a.log") as run:
        run.wait_for_count(1)
        log.unlink()
        run.wait_for_count(2)
        own = Path(f"/proc/{run.process.pid}")
        eventually(lambda: not any("a.log" in os.readlink(fd) for fd in (own / "fd").iterdir()))
        bytes_read, answer = (own / "io").read_text().split()[1], run.answers.stat()
        time.sleep(0.5)
        assert (own / "io").read_text().split()[1] == bytes_read
        assert run.answers.stat().st_mtime_ns == answer.st_mtime_ns


@pytest.mark.parametrize("options", ["create", "create compress delaycompress", "copytruncate"])
def test_the_real_logrotate_while_a_writer_appends(weir, options):
    log, turn, total = weir.folder / weir.write("a.log", numbered(0, 1)), threading.Lock(), 1500

    def write():
        for first in range(1, total, 3):
            with turn:
                append(log, numbered(first, min(first + 3, total)))
            time.sleep(0.002)

    with following(weir, "count", "a.log") as run:
        run.wait_for_count(1)
        writer = threading.Thread(target=write)
        writer.start()
        for pause in (
            (0.2, 0.01, 0.3, 0.15) if options != "create compress delaycompress" else (0.3,) * 3
        ):
            time.sleep(pause)
            # What is written between the copy and the truncation is in neither file.
            with turn:
                logrotate(log, *options.split())
        writer.join()
        run.wait_for_count(total)


def test_kills_and_restarts_at_random_moments(weir):
    rng, log, written = random.Random(5), weir.folder / "a.log", 0
    question = ("count", "a.log", "--history", "h.weir", "--interval", "50ms")

    def write():
        nonlocal written
        size = rng.choice([1, 40, 3000])
        append(log, numbered(written, written + size))
        written += size

    write()
    weir.run(*question[:4])
    for step in range(12):
        with following(weir, *question) as run:
            for _ in range(rng.randrange(4)):
                write()
                time.sleep(rng.random() * 0.1)
            run.process.kill() if rng.random() < 0.7 else run.process.terminate()
            run.process.wait()
        write()
        if step % 3 == 2:
            log.rename(weir.folder / f"a.log-{step}")
            write()
    with following(weir, *question) as run:
        run.wait_for_count(written)
        eventually(lambda: weir.estimate("count", "h.weir") == written)
        run.stop()
    assert weir.estimate(*question[:4], *weir.folder.glob("a.log-*")) == written


def test_a_silent_log_falls_to_zero_and_no_record_hides_the_others(weir):
    log = weir.folder / weir.write("a.jsonl", event("old", -3600) + event("far", 10**8))
    with following(weir, "count", "a.jsonl", "--every", "1s", "--window", "3s", "--latest") as run:
        run.wait_for_count(0)
        append(log, event("ahead", 200) + event("a") + event("b"))
        answer = run.wait_for_count(2)
        assert (answer["input"]["late"], answer["input"]["future"]) == (1, 1)
        run.wait_for_count(0)
        assert "a.jsonl:2: the time is far beyond the clock" in run.stop()


def test_records_from_the_future_do_not_silence_an_alert(weir):
    flood = ("top", "-f", "ip", "--share", "50%", "--every", "5s", "--window", "1m", "--latest")
    records = event("far", 10**9) * 3 + event("192.0.2.1") * 20
    result = weir.run(*flood, "--alert", "--live", "--json", stdin=records, status=3)
    assert keys_of(result.json) == {"192.0.2.1": 20} and result.json["input"]["future"] == 3
    assert "standard input:1:" in result.err and "3 records from the future" in result.err


def test_min_count(weir):
    alert = ("top", "--share", "20%", "--alert", "--min-count")
    assert weir.run(*alert, 3, stdin="a\na\nb\n").out == ""
    assert weir.run(*alert, 2, stdin="a\na\nb\n", status=3).out == "2\ta\n"
    weighed = ("-f", "k", "--weight", "w", weir.write("t.csv", "k,w\na,2.50\nb,1.75\n"))
    assert weir.run(*alert, 2, *weighed, status=3).out == "2.50\ta\n"
    weir.refuses("top", "--min-count", 2, status=2, saying="--alert")


@pytest.mark.parametrize("flag", ["--save", "--history"])
def test_a_live_pipe_saves_at_each_interval(weir, flag):
    page = weir.folder / "page.html"
    flags = ("--live", "--interval", "100ms", flag, "s.weir", "--output-file", page)
    with weir.start("report", "--ask", "top", *flags) as process:
        for key in ("first", "second"):
            process.stdin.write(f"{key}\n".encode())
            process.stdin.flush()
            eventually(lambda key=key: page.exists() and key in page.read_text())
            eventually(lambda key=key: key in weir.run("report", "s.weir", status=None).out)
        process.kill()
    assert page.read_text().count("</html>") == 1
