"""--history: every record counts once, whatever becomes of its file."""

import gzip
import json
import lzma
import os
import random
import re
import threading
import time
from collections import Counter
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers.following import append, logrotate
from helpers.paths import ROOT
from helpers.streams import lines

HISTORY = ("--history", "h.weir")
LOG = (ROOT / "examples/access.log").read_text()


def numbered(first, last):
    return lines(f"record {number} of a log" for number in range(first, last))


def count(weir, *args, **options):
    return weir.estimate("count", *args, *HISTORY, **options)


def make_old(path):
    os.utime(path, (time.time() - 7200,) * 2)


def test_a_log_grows_is_renamed_and_is_compressed(weir):
    log = weir.folder / weir.write("a.log", numbered(0, 500))
    assert count(weir, "a.log") == 500
    saved = weir.read("h.weir")
    again = weir.run("count", "a.log", *HISTORY)
    assert (again.out, again.err, weir.read("h.weir")) == ("500\n", "", saved)

    append(log, numbered(500, 700))
    log.rename(weir.folder / "a.log.1")
    weir.write("a.log", numbered(700, 703))
    assert count(weir, "a.log", "a.log.1") == 703

    packed = weir.read("a.log.1") + numbered(703, 800).encode()
    weir.write("a.log.2.gz", gzip.compress(packed))
    weir.write("a.log.2.xz", lzma.compress(packed))
    assert count(weir, "a.log", "a.log.2.gz", "a.log.2.xz", "a.log") == 800
    assert count(weir, weir.write("unpacked", packed), "a.log.2.gz") == 800
    assert not list(weir.folder.glob(".*"))


def test_a_file_that_was_first_met_compressed_is_known_unpacked(weir):
    assert count(weir, weir.write("a.gz", gzip.compress(numbered(0, 9000).encode()))) == 9000
    assert count(weir, weir.write("a", numbered(0, 9001))) == 9001


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_table_is_cut_anywhere(weir, encoding, end):
    rng = random.Random(1)
    keys = [rng.choice(["café", "a,b", "two\nlines", "x"]) for _ in range(120)]
    rows = "".join(f'{n},"{key}"{end}' for n, key in enumerate(keys))
    whole = f"id,key{end}{rows}".encode(encoding)
    flags = ("-f", "key", *HISTORY, *(["--encoding", encoding] if encoding == "cp1252" else []))
    step = 2 if encoding == "utf-16" else 1
    for size in [4, *sorted(rng.sample(range(6, len(whole), step), 10)), len(whole)]:
        answer = weir.keys(weir.write("t.csv", whole[:size]), *flags, env={"WEIR_CHUNK_BYTES": 97})
        assert answer == Counter(keys[: sum(answer.values())])
    assert answer == Counter(keys)


def test_tables_that_share_only_their_header_are_different(weir):
    header = ",".join(f"a_long_name_for_column_{n}" for n in range(100)) + "\n"
    assert count(weir, weir.write("0.csv", header)) == 0
    for day in (1, 2, 3):
        rows = lines(",".join([str(day * 10 + n)] * 100) for n in range(10))
        assert count(weir, weir.write(f"{day}.csv", header + rows), "0.csv", "1.csv") == 10 * day


def test_a_log_keeps_its_latest_declared_fields(weir):
    first = "#Software: x\n#Fields: date time c-ip sc-status\n2026-03-01 10:00:00 192.0.2.1 200\n"
    log = weir.folder / weir.write("u.log", first + "#Fields: sc-status c-ip\n404 192.0.2.2\n")
    weir.run("top", "u.log", "-f", "sc-status", *HISTORY)
    append(log, "500 192.0.2.3\n")
    assert weir.keys("u.log", *HISTORY) == {"200": 1, "404": 1, "500": 1}


def test_a_last_line_waits_for_its_end_while_the_file_may_grow(weir):
    log = weir.folder / weir.write("a.log", "one\ntw")
    result = weir.run("top", "a.log", *HISTORY)
    assert result.out == "1\tone\n" and "a.log has no end" in result.err
    append(log, "o\nthree")
    assert weir.keys("a.log", *HISTORY) == {"one": 1, "two": 1}
    make_old(log)
    assert weir.keys("a.log", *HISTORY) == {"one": 1, "two": 1, "three": 1}
    append(log, " at last\nfour\n")
    assert weir.keys("a.log", *HISTORY) == {"one": 1, "two": 1, "three": 1, "four": 1}
    assert weir.keys(weir.write("b.gz", gzip.compress(b"five")), *HISTORY)["five"] == 1


def test_a_fault_in_what_is_new_has_its_line_and_stops_nothing(weir):
    log = weir.folder / weir.write("a.log", LOG)
    weir.run("distinct", "a.log", "-f", "ip", *HISTORY)
    append(log, "junk\n")
    result = weir.run("distinct", "a.log", *HISTORY)
    assert result.out == "365\n" and "a.log:1501:" in result.err


def test_a_file_that_starts_alike_and_then_differs_is_refused(weir):
    assert count(weir, weir.write("a.log", numbered(0, 900))) == 900
    saved = weir.read("h.weir")
    weir.write("b.log", numbered(0, 800) + numbered(1000, 1200))
    weir.write("short.log", numbered(0, 300))
    for name in ("b.log", "short.log"):
        weir.refuses("count", "a.log", name, *HISTORY, saying=[name, "--force"])
    assert weir.read("h.weir") == saved
    assert count(weir, "a.log", "b.log", "--force") == 1900
    assert count(weir, "a.log", "b.log") == 1900


def test_a_copy_made_before_the_last_run_adds_nothing(weir):
    for size in (300, 400):
        assert count(weir, weir.write("a.log", numbered(0, size))) == size
    assert count(weir, weir.write("a.log.1", numbered(0, 390))) == 400


def test_a_log_that_is_truncated_under_its_writer_starts_with_a_hole(weir):
    for generation in range(3):
        text = "\0" * 9000 * generation + numbered(generation * 400, generation * 400 + 400)
        assert count(weir, weir.write("a.log", text), "a.log") == 400 * generation + 400
    assert count(weir, weir.write("a.log.1.gz", gzip.compress(text.encode()))) == 1200


def test_in_a_folder_of_parquet_a_file_is_new_or_not(weir):
    for day in (1, 2, 3):
        (weir.folder / f"t/day={day}").mkdir(parents=True)
        pq.write_table(pa.table({"k": list("abb")}), weir.folder / f"t/day={day}/part.parquet")
        for _ in range(2):
            answer = weir.exact("count", "t", "--by", "day", *HISTORY, by=("group",))
            assert answer == {str(each): 3 for each in range(1, day + 1)}


def test_a_pipe_is_added_whole(weir):
    for total in (3, 6):
        result = weir.run("count", *HISTORY, stdin="a\nb\nc")
        assert result.out == f"{total}\n" and "standard input cannot be known" in result.err


@pytest.mark.parametrize(
    "question",
    [
        "distinct -f ip --every 1w",
        "top -f path --by status",
        "count -f path --key /",
        "quantiles -f bytes",
        "range -f bytes --from 1000",
        "stats --by status -m count,p99(bytes),distinct(ip)",
        "cohorts -f ip --every 1w",
        "report",
    ],
)
def test_every_command_answers_as_for_the_whole(weir, question):
    command, *flags = question.split()
    weir.run(command, weir.write("a.log", LOG[: len(LOG) // 3]), *flags, *HISTORY)
    # The file knows the question, except for what only picks the answer.
    asked = flags[-2:] if command in ("count", "range") else []
    weir.run(command, weir.write("a.log", LOG), *asked, *HISTORY)
    answer = weir.json(command, "a.log", *flags, *HISTORY)
    assert answer["input"]["records"] == 0
    whole = weir.json(command, "a.log", *flags)
    for ours, theirs in zip(
        *(each.get("reports", [each]) for each in (answer, whole)), strict=True
    ):
        assert ours["rows"] == theirs["rows"]


def test_merge_takes_each_sketch_once_and_a_saved_copy_knows_the_inputs(weir):
    for name in "ab":
        weir.run("top", weir.write(f"{name}.log", f"{name}\n"), "--save", f"{name}.weir")
    for names in (["a.weir"], ["a.weir", "b.weir"], ["b.weir", "h.weir"]):
        weir.run("merge", *names, *HISTORY)
    assert weir.keys("a.log", *HISTORY) == {"a": 2, "b": 1}
    weir.run("top", "h.weir", "--save", "copy.weir")
    assert weir.keys("a.log", "--history", "copy.weir") == {"a": 2, "b": 1}


def test_wrong_usage_loses_nothing(weir):
    weir.write("a.log", LOG)
    weir.refuses("count", "--history", "a.log", stdin="x\n", saying="no history")
    assert weir.read("a.log") == LOG.encode()
    for flags in (["--save", "x"], ["--sketch", "redis"], ["--keep", "3d"]):
        weir.refuses("distinct", "a.log", "-f", "ip", *HISTORY, *flags, status=2)
    weir.run("count", "a.log", "--history", "total.weir")
    weir.refuses("count", "total.weir", "--key", "x", saying="only counts of records", status=2)
    weir.run("distinct", "a.log", "-f", "ip", *HISTORY)
    weir.refuses("distinct", "a.log", "-f", "path", *HISTORY, saying="--field ip")
    weir.refuses("distinct", "a.log", *HISTORY, "--output-file", "h.weir", status=2)


def daily(first, last):
    start = datetime(2025, 1, 1, 12, tzinfo=UTC)
    days = [(start + timedelta(days=day)).isoformat() for day in range(first, last)]
    return "time,user\n" + lines(f"{day},u{day[:10]}\n{day},all" for day in days)


def test_keep_ends_with_the_newest_period(weir):
    flags = ("--every", "1d", "--keep", "3d", *HISTORY)
    weir.run("count", weir.write("a.csv", daily(0, 5)), *flags)
    weir.write("b.csv", daily(5, 7) + "2999-01-01T00:00:00Z,x\n2020-01-01T00:00:00Z,x\n")
    result = weir.run("count", "a.csv", "b.csv", *flags, "--json")
    assert [(row["start"][:10], row["estimate"]) for row in result.json["rows"]] == [
        (f"2025-01-0{day}", 2) for day in (5, 6, 7)
    ]
    assert (result.json["input"]["future"], result.json["input"]["late"]) == (1, 1)
    assert "b.csv:6:" in result.err and weir.rows("count", "h.weir") == result.json["rows"]


def test_all_of_a_report_covers_what_is_kept(weir):
    asked = ["distinct -f user", "top -f user -n 1", "count --by user -n 1", "count --every auto"]
    flags = (*(f"--ask={each}" for each in asked), "--keep", "30d", *HISTORY)
    weir.run("report", weir.write("a.csv", daily(0, 300)), *flags)
    answer = weir.json("report", "a.csv", weir.write("b.csv", daily(300, 310)), *flags)
    users, top, groups, days = (report["rows"] for report in answer["reports"])
    assert users == [{"estimate": 31, "lower": 31, "upper": 31}]
    assert top == [{"key": "all", "estimate": 30, "lower": 30, "upper": 30}]
    assert groups == [{"group": "all", "estimate": 30, "lower": 30, "upper": 30}]
    assert [row["estimate"] for row in days] == [2] * 30
    again = weir.json("report", "h.weir")["reports"]
    assert [report["rows"] for report in again] == [users, top, groups, days]


@pytest.mark.unsanitized
def test_a_run_with_nothing_new_reads_only_the_ends(weir):
    assert count(weir, weir.write("a.log", numbered(0, 400_000))) == 400_000
    trace = ("strace", "-f", "-y", "-e", "trace=read,pread64", "-o", "trace")
    assert count(weir, "a.log", under=trace) == 400_000
    reads = re.findall(r"a\.log>.* = (\d+)$", weir.read("trace").decode(), re.MULTILINE)
    assert 0 < sum(map(int, reads)) < len(weir.read("a.log")) / 25


@pytest.mark.unsanitized
def test_the_list_of_inputs_stops_growing(weir):
    weir.write("stays.log", "stays\n")
    for run in range(1010):
        weir.run("distinct", weir.write("a.log", f"{run}\n"), "stays.log", "-j", 1, *HISTORY)
    assert weir.json("info", "h.weir")["summary"]["known_inputs"] == 1002


@pytest.mark.threads
def test_jobs_at_once_take_turns(weir):
    weir.write("all.log", numbered(0, 5000))
    names = [weir.write(f"{n}.log", numbered(10_000 * n, 10_000 * n + 3000)) for n in range(1, 5)]
    jobs = [threading.Thread(target=count, args=(weir, name, "all.log")) for name in names]
    for job in jobs:
        job.start()
    for job in jobs:
        job.join()
    assert count(weir, "all.log") == 17_000


@pytest.mark.threads
def test_kills_at_random_moments(weir):
    rng = random.Random(2)
    log, truth = weir.folder / weir.write("a.csv", "id,key\n"), Counter()
    for step in range(20):
        keys = [f"k{rng.randrange(50)}" for _ in range(rng.randrange(1, 20_000))]
        append(log, lines(f"{step}-{n},{key}" for n, key in enumerate(keys)))
        truth.update(keys)
        if step % 6 == 5:
            log.rename(weir.folder / f"old-{step}.csv")
            log.write_text("id,key\n")
        names = [path.name for path in weir.folder.glob("*.csv")]
        with weir.start("top", *names, "-f", "key", *HISTORY) as process:
            time.sleep(rng.random() ** 2 * 0.05)
            process.kill() if step % 2 else process.terminate()
    answer = weir.json("top", *names, "-f", "key", "-n", 100, *HISTORY)
    assert {row["key"]: row["estimate"] for row in answer["rows"]} == truth
    assert "partial" not in answer["summary"]


@pytest.mark.parametrize("how", ["create", "copytruncate"])
@pytest.mark.parametrize("packing", ["nocompress", "compress", "compress delaycompress"])
def test_the_real_logrotate(weir, how, packing):
    log, rng, written = weir.folder / "a.log", random.Random(3), 0
    for step in range(7):
        for act in rng.sample(["write", "write", "rotate", "count"], 4) + ["count"] * (step == 6):
            if act == "write":
                size = rng.choice([1, 30, 500])
                append(log, numbered(written, written + size))
                written += size
            elif act == "rotate" and log.exists():
                logrotate(log, how, *packing.split())
            elif written:
                assert count(weir, *weir.folder.glob("a.log*")) == written


def stack_traces(n):
    trace = "java.lang.Error: x\n\tat a.B.c(B.java:1)\n\tat a.B.d(B.java:2)\n" * (n % 3 == 0)
    level = "ERROR" if trace else "INFO"
    return f"2026-03-01 10:{n // 60:02}:{n % 60:02},000 {level} step {n}\n{trace}"


def cut_in_parts(n):
    start = "2026-03-01T10:00:00.000000000Z stdout"
    return f'{start} P {{"n": {n}, "lev\n{start} F el": "{"ERROR" if n % 3 == 0 else "INFO"}"}}\n'


def indented(n):
    return json.dumps({"n": n, "level": "ERROR" if n % 3 == 0 else "INFO"}, indent=1) + "\n"


@pytest.mark.parametrize("record", [stack_traces, cut_in_parts, indented])
def test_records_of_several_lines_are_cut_anywhere(weir, record):
    whole = "".join(map(record, range(90)))
    for size in [*sorted(random.Random(4).sample(range(500, len(whole)), 25)), len(whole)]:
        answer = weir.json("top", weir.write("a.log", whole[:size]), "-f", "level", *HISTORY)
        assert answer["input"]["missing"] == answer["input"]["malformed"] == 0
    assert {row["key"]: row["estimate"] for row in answer["rows"]} == {"ERROR": 30, "INFO": 60}


def test_a_folder_of_tables_grows(weir):
    for region in ("eu", "us"):
        (weir.folder / f"t/region={region}").mkdir(parents=True)
        weir.write(f"t/region={region}/part.csv", "k\na\n")
    assert weir.keys("t", "-f", "region", *HISTORY) == {"eu": 1, "us": 1}
    append(weir.folder / "t/region=us/part.csv", "b\n")
    assert weir.keys("t", *HISTORY) == {"eu": 1, "us": 2}
