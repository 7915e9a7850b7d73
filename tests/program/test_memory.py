"""--memory bounds what is resident, and what does not fit goes to disk with the same answer."""

import random
import signal
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers.streams import lines

MEBIBYTE = 1 << 20
QUESTIONS = [
    ("stats", "-m", "count, sum(ms), min(ms), distinct(k), p90(ms), top(k), share(count)"),
    ("stats", "-m", "distinct(k) over 2d, count", "--every", "1d", "-n", 5, "--rest"),
    ("distinct", "-f", "k"),
    ("distinct", "-f", "k", "--every", "1d", "--window", "2d"),
    ("top", "-f", "k", "--weight", "ms"),
    ("count", "-f", "k", "--key", 3),
    ("quantiles", "-f", "ms"),
    ("cohorts", "-f", "k", "--every", "1d"),
]


def events(count, groups):
    rng = random.Random(5)
    return "time,g,k,ms\n" + lines(
        f"2026-03-0{rng.randint(1, 3)},{int(groups ** rng.random() ** 0.2)},{n % 97},{n % 991 / 4}"
        for n in range(count)
    )


def within(weir, mebibytes, *args, status=0, **options):
    """Runs under the limit, and checks the most that was resident."""
    measured = ("time", "--format=%M", "--output=peak", "--quiet")
    flags = ("--memory", f"{mebibytes}M")
    result = weir.run(*args, *flags, under=measured, status=status, **options)
    assert int(weir.read("peak")) * 1024 <= 1.15 * mebibytes * MEBIBYTE
    return result


@pytest.mark.threads
@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_spilling_changes_nothing(weir, question):
    question = (*question, weir.write("t.csv", events(30_000, 20_000)), "--by", "g", "-j", 3)
    tiny = ("--memory", "3M")
    weir.refuses(*question, *tiny, env={"TMPDIR": "none"}, saying=("temporary file", "TMPDIR"))
    in_memory = weir.run(*question, "--save", "a.weir").out
    assert weir.run(*question, *tiny, "--save", "b.weir", env={"TMPDIR": "."}).out == in_memory
    assert weir.read("a.weir") == weir.read("b.weir")
    assert sorted(file.name for file in weir.folder.iterdir()) == ["a.weir", "b.weir", "t.csv"]


def test_a_full_disk_leaves_the_saved_file(weir):
    question = ("stats", "--by", "g", "-m", "sum(ms)", "--save", "t.weir", "--memory", "2M")
    weir.run(*question, stdin=events(10, 10))
    before = weir.read("t.weir")
    full = {"limits": "-f 16", "stdin": events(30_000, 20_000)}
    weir.refuses(*question, "t.weir", "-", saying="temporary file", **full)
    assert weir.read("t.weir") == before


@pytest.mark.unsanitized
def test_a_kill_leaves_nothing(weir):
    with weir.start("count", "--by", 1, "--memory", "2M", env={"TMPDIR": "."}) as process:
        process.stdin.write(lines(range(600_000)).encode())
        process.stdin.flush()
        descriptors = weir.folder / f"/proc/{process.pid}/fd"
        while not any(file.resolve().parent == weir.folder for file in descriptors.iterdir()):
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    assert not list(weir.folder.iterdir())


@pytest.mark.unsanitized
@pytest.mark.parametrize("threads", [2, 64])
def test_a_million_groups(weir, threads):
    path = weir.write("t.csv", "g,v\n" + lines(f"g{n},{n % 100}" for n in range(1_000_000)))
    flags = (path, "--by", "g", "-j", threads)
    answer = within(weir, 64, "quantiles", *flags, "-f", "v", "-q", "0.1,0.3,0.5,0.7,0.9")
    assert answer.out.count("\n") == 5_000_000
    within(weir, 64, "stats", *flags, "-m", "count, distinct(v), p99(v)", "--save", "t.weir")
    within(weir, 64, "merge", "t.weir", "t.weir", "--save", "twice.weir")
    assert within(weir, 64, "stats", "twice.weir").out.count("\t2\t1\t") == 1_000_000


@pytest.mark.unsanitized
def test_many_large_sketches(weir):
    rng = random.Random(1)
    rows = (f"{n % 3000},{rng.randrange(10**6)}" for n in range(1_500_000))
    path = weir.write("t.csv", "g,v\n" + lines(rows))
    question = ("stats", path, "--by", "g", "-m", "distinct(v), p99(v), top(v)")
    assert within(weir, 64, *question).out.count("\n") == 3001


@pytest.mark.unsanitized
def test_long_names(weir):
    path = weir.write("t.txt", lines(f"{n:04}" * 25_000 for n in range(1500)))
    assert within(weir, 64, "count", path, "--by", 1, "-n", 1).out == "1\t" + "0" * 100_000 + "\n"


@pytest.mark.unsanitized
def test_a_long_value_in_a_dictionary(weir):
    long = pa.DictionaryArray.from_arrays([0] * 2000, ["x" * MEBIBYTE])
    pq.write_table(pa.table({"k": long, "n": range(2000)}), weir.folder / "t.parquet")
    assert within(weir, 64, "distinct", "t.parquet", "-f", "k,n").out == "2000\n"


@pytest.mark.unsanitized
def test_a_long_condition(weir):
    where = " or ".join(f"k={n}" for n in range(10_000))
    rows = lines(["k,v", *(f"{4 * n},1" for n in range(3000))])
    assert within(weir, 64, "count", "--where", where, stdin=rows).out == "2500\n"


@pytest.mark.unsanitized
def test_an_answer_too_long_is_refused_before_it_is_made(weir):
    rows = lines(["time,k", *(f"{1_767_225_600 + n},a" for n in range(10_001))])
    result = within(weir, 64, "cohorts", "-f", "k", "--every", "1s", stdin=rows, status=1)
    assert "50015001 rows" in result.err


@pytest.mark.unsanitized
def test_a_report_that_cannot_fit_is_refused_within_the_limit(weir):
    asked = [f"--ask=stats --by 1 -m count,distinct(1),p{q}(1)" for q in (50, 90, 99)]
    weir.write("t", lines(range(100_000)))
    assert "--memory" in within(weir, 64, "report", "t", *asked, status=1).err
    assert within(weir, 64, "report", "t", *(f"{each} -n 1" for each in asked)).out
