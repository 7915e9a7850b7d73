"""No file is lost, and no doubt is kept silent."""

import bz2
import random
import subprocess

import pytest
from helpers.paths import ROOT
from helpers.streams import log_line
from helpers.terminal import Terminal

TABLE = "time,country,a,b,c\n2026-03-01,DE,1,0,0\n2026-03-01,US,0,1,1\n2026-03-02,DE,0,0,1\n"


def test_no_file_that_is_read_as_data_is_replaced(weir):
    (weir.folder / "t").mkdir()
    sample = (ROOT / "tests/input/samples/day=7/groups.parquet").read_bytes()
    weir.write("t/a.parquet", sample)
    weir.write("list", "count\n")
    weir.write("keys", "a\n")
    for args, target, content in [
        (("distinct", "t", "-f", 1), "t/a.parquet", sample),
        (("count", "keys", "--keys-from", "list"), "list", b"count\n"),
        (("report", "keys", "--questions", "list"), "./list", b"count\n"),
    ]:
        weir.refuses(*args, "--save", target, saying="overwrite", status=2)
        assert weir.read(target) == content


def test_a_target_that_is_no_sketch_is_kept(weir):
    for name in ("a.log", "b.log"):
        weir.write(name, name + "\n")
    assert "kept as" in weir.run("distinct", "--save", "a.log", "b.log").err
    assert weir.read("a.log.bak") == b"a.log\n"
    assert weir.estimate("distinct", "a.log") == 1
    weir.write("empty", "")
    for target, flags in [("a.log", ()), ("empty", ()), *[("r.hll", ("--sketch", "redis"))] * 2]:
        assert weir.run("distinct", "--save", target, "b.log", *flags).err == ""
    assert [path.name for path in weir.folder.glob("*.bak*")] == ["a.log.bak"]


def test_the_same_file_twice_gets_a_note(weir):
    weir.write("a", "x\n")
    result = weir.run("count", "a", "./a")
    assert (result.out, "more than once" in result.err) == ("2\n", True)
    assert weir.run("diff", "a", "a").err == ""


def test_one_question_does_not_change_another(weir):
    weir.write("t.csv", "k,v\na,1\n a,2\na ,3\n")
    questions = [
        "distinct -f k",
        "distinct -f k --sketch redis",
        "count --where 'k = a'",
        "distinct",
    ]
    alone = [weir.json("report", "t.csv", "--ask", each)["reports"][0] for each in questions]
    assert [report["rows"][0]["estimate"] for report in alone] == [1, 3, 3, 3]
    together = weir.json("report", "t.csv", *(f"--ask={each}" for each in questions))
    assert together["reports"] == alone
    asked = ("--format", "baskets", "--ask", "distinct --sketch redis", "--ask", "top")
    weir.refuses("report", *asked, stdin="a, a,b\n", saying="--sketch", status=2)


def test_remembered_conditions_keep_their_brackets(weir):
    weir.write("t.csv", TABLE)
    save = ("distinct", "t.csv", "-f", "country", "--remember", "--save")
    weir.run(*save, "x.weir", "--where", "a = 1 or b = 1", "--where", "c = 1")
    weir.run(*save, "y.weir", "--where", "a = 1 or b = 1 and c = 1")
    weir.refuses("merge", "x.weir", "y.weir", "--save", "z.weir", saying="--where")
    assert "--force" not in weir.refuses(
        "distinct", "x.weir", "--where", "c = 0", saying="made with"
    )


def test_a_filter_that_cannot_apply_is_told_in_every_output(weir):
    weir.run("distinct", "-f", "country", "--save", "x.weir", stdin=TABLE)
    args = ("distinct", "x.weir", "--where", "a = 1")
    assert weir.json(*args)["summary"]["unfiltered"] is True
    assert "not applied" in weir.run(*args, "--output", "table").out


def test_a_count_that_saves_still_prints(weir):
    weir.write("t.csv", TABLE)
    args = ("count", "t.csv", "--save", "c.weir")
    assert weir.exact(*args, "--by", "country", by=["group"]) == {"DE": 2, "US": 1}
    assert list(weir.exact(*args, "--every", "1d", by=["start"]).values()) == [2, 1]


def test_an_alert_outlives_a_closed_pipe(weir):
    with weir.start("top", "--share", "50%", "--alert") as process:
        process.stdout.close()
        process.stdin.write(b"a\n")
        process.stdin.close()
        assert process.wait() == 3


@pytest.mark.parametrize("question", [("top", "-f", "user"), ("count", "--every", "1d")])
def test_damage_outranks_usage(weir, question):
    rng = random.Random(1)
    rows = "".join(f"2026-03-01,u{rng.randrange(10**9)}\n" for _ in range(30_000))
    packed = bz2.compress(f"time,user\n{rows}".encode())
    for place in range(100, len(packed), len(packed) // 12):
        weir.write("t.bz2", packed[:place] + bytes([packed[place] ^ 4]) + packed[place + 1 :])
        assert "bzip2" in weir.refuses(*question, "t.bz2")


@pytest.mark.parametrize("form", ["tsv", "csv"])
def test_a_terminal_gets_no_escapes_and_a_pipe_its_bytes(weir, form):
    weir.write("keys", "a\x1b[2Jb\n")
    assert "a\x1b[2Jb" in weir.run("top", "keys", "--output", form).out
    args = ("top", "keys", "--output", form)
    with (
        Terminal() as terminal,
        weir.start(*args, stdout=terminal.device, stdin=subprocess.DEVNULL),
    ):
        terminal.finish()
    assert b"[2Jb" in terminal.received and b"\x1b" not in terminal.received


def test_hints(weir):
    weir.write("t.csv", TABLE)
    assert (
        "weir stats" in weir.run("count", "t.csv", "--by", "country", "--every", "1d", "-n", 1).err
    )
    weir.run("distinct", "t.csv", "-f", "a", "--every", "1d", "--save", "d.weir")
    assert "no period" in weir.run("distinct", "d.weir", "--since", "2026-04-01").err
    assert weir.refuses("top", "-n", 0, status=2).startswith("weir: -n 0 ")
    weir.refuses("top", "--limit", 0, saying="--limit 0", status=2)
    hints = ["--log-format", "-f -1"]
    weir.refuses("quantiles", "-f", "request_time", stdin=log_line("::1"), saying=hints, status=2)


def test_the_only_column_of_times_needs_no_name(weir):
    table = TABLE.replace("time", "ordered")
    assert [row["estimate"] for row in weir.rows("count", "--every", "1d", stdin=table)] == [2, 1]
    two = "ordered,sent\n2026-03-01,2026-03-02\n"
    weir.refuses("count", "--every", "1d", stdin=two, saying="--time", status=2)
