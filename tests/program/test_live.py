"""Input that never ends: --live and Ctrl-C."""

import json
import math
import signal
import subprocess

import pytest
from helpers.program import TIMEOUT_SECONDS
from helpers.streams import log_line
from helpers.terminal import Terminal

pytestmark = pytest.mark.threads


def send(process, text):
    process.stdin.write(text.encode())
    process.stdin.flush()


def interrupt(process):
    """Presses Ctrl-C with the input still open, and returns the exit status."""
    process.send_signal(signal.SIGINT)
    return process.wait(TIMEOUT_SECONDS)


@pytest.mark.parametrize(
    ("header", "record", "flags"),
    [
        ("", lambda ip: f"{ip}\n", ()),
        ("", log_line, ("-f", "ip")),
        ("id,ip\n", lambda ip: f"1,{ip}\n", ("-f", "ip")),
        ("", lambda ip: f'{{"ip":"{ip}"}}\n', ("-f", "ip")),
    ],
    ids=["lines", "log", "csv", "jsonl"],
)
def test_live_redraws_for_a_single_line_and_saves_on_ctrl_c(weir, header, record, flags):
    args = ("top", *flags, "--live", "--save", "s.weir")
    with Terminal() as terminal, weir.start(*args, stdout=terminal.device) as process:
        send(process, header + record("192.0.2.1"))
        terminal.wait_for(r"192\.0\.2\.1")
        send(process, record("192.0.2.1") + record("192.0.2.2"))
        terminal.wait_for(r"192\.0\.2\.2")
        assert interrupt(process) == 0
        assert "partial" in terminal.finish() + process.stderr.read().decode()
    assert weir.keys("s.weir") == {"192.0.2.1": 2, "192.0.2.2": 1}


def test_live_waits_for_the_rest_of_a_line(weir):
    args = ("top", "--live", "--save", "s.weir")
    with Terminal() as terminal, weir.start(*args, stdout=terminal.device) as process:
        send(process, "first\nsec")
        terminal.wait_for("first")
        send(process, "ond\nthi")
        terminal.wait_for("second")
        assert interrupt(process) == 0
    assert weir.keys("s.weir") == {"first": 1, "second": 1}


def test_live_goes_back_over_lines_that_wrapped(weir):
    with Terminal(30) as terminal, weir.start("top", "--live", stdout=terminal.device) as process:
        send(process, "k" * 28 + "\n")
        terminal.wait_for(r"partial\r\n")
        first = terminal.received.decode().splitlines()
        process.stdin.close()
        terminal.finish()
    rows = sum(max(1, math.ceil(len(line) / 30)) for line in first)
    assert rows > len(first)
    assert f"\x1b[{rows}A".encode() in terminal.received


@pytest.mark.parametrize(
    "command", ["count --key 7", "quantiles", "range --to 9", "profile", "distinct -f 1 --by 1"]
)
def test_other_commands_answer_live_in_a_pipe(weir, command):
    with weir.start(*command.split(), "--live", "--json") as process:
        for records in (1, 2):
            send(process, "7\n")
            report = json.loads(process.stdout.readline())
            assert report["rows"] and report["summary"]["partial"]
            assert report["input"]["records"] == records
        assert interrupt(process) == 0


def test_live_ends_with_its_input(weir):
    out = weir.run("distinct", "--live", "--json", stdin="a\nb\n").out
    last = json.loads(out[out.rindex('{"rows"') :])
    assert last["rows"][0]["estimate"] == 2
    assert not last["summary"].get("partial")


def test_an_interrupted_graph_has_no_averages(weir):
    with weir.start("graph", "--json") as process:
        send(process, "1 2\n2 3\n3 4\n" * 500_000)
        process.terminate()
        assert process.wait(TIMEOUT_SECONDS) == 143
        summary = json.load(process.stdout)["summary"]
    assert (summary["partial"], summary["nodes"]) == (True, 4)
    assert "average_distance" not in summary


def test_ctrl_c_prints_and_saves_the_answer_so_far(weir):
    with weir.start("top", "--json", "--save", "s.weir", "-j", 2) as process:
        # Far more than a pipe and the buffers hold, so some has been counted when this returns.
        send(process, "abcdefg\n" * 2_000_000)
        assert interrupt(process) == 130
        report = json.load(process.stdout)
    assert report["summary"]["partial"] is True
    assert 0 < report["input"]["records"] <= 2_000_000
    assert weir.keys("s.weir") == {"abcdefg": report["input"]["records"]}
    assert [row["estimate"] for row in report["rows"]] == [report["input"]["records"]]


def at_second(second, ip):
    return log_line(
        ip, time=f"01/Mar/2026:{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02} +0000"
    )


def test_the_screen_shows_the_newest_periods(weir):
    args = ("distinct", "-f", "ip", "--every", "5s", "--window", "1m", "--live")
    with Terminal(rows=20) as terminal, weir.start(*args, stdout=terminal.device) as process:
        send(process, "".join(at_second(5 * n, "192.0.2.1") for n in range(300)))
        terminal.wait_for(r"00:24:55Z.*\r\nand earlier periods")
        process.kill()


def test_an_alert_is_one_line_as_a_key_crosses(weir):
    flags = ("-f", "ip", "--share", "20%", "--every", "5s", "--window", "1m", "--latest", "--alert")
    calm = "".join(at_second(n, f"192.0.2.{n % 10}") for n in range(100))
    assert weir.run("top", *flags, stdin=calm).out == ""
    flood = at_second(100, "203.0.113.9") * 50
    assert (
        weir.run("top", *flags, stdin=calm + flood, status=3).out
        == "50\t2026-03-01T00:01:40Z\t203.0.113.9\n"
    )

    with weir.start("top", *flags, "--live", "--json") as process:
        send(process, calm + flood)
        assert [row["key"] for row in json.loads(process.stdout.readline())["rows"]] == [
            "203.0.113.9"
        ]
        # The first stays above its share in the next period, which is no news.
        send(process, at_second(105, "203.0.113.7") * 60)
        assert [row["key"] for row in json.loads(process.stdout.readline())["rows"]] == [
            "203.0.113.7"
        ]
        assert interrupt(process) == 3
        assert process.stdout.read() == b""


def test_a_live_report_fits_the_screen(weir):
    with (
        Terminal(rows=30) as terminal,
        weir.start("report", "--live", stdout=terminal.device) as process,
    ):
        send(process, at_second(1, "192.0.2.1"))
        terminal.wait_for("Visitors: 1")
        send(process, at_second(2, "192.0.2.2"))
        terminal.wait_for(r"(?s)Visitors: 2.*2 records · partial")
        assert terminal.received.rpartition(b"Requests: 2")[2].count(b"\n") < 30
        assert interrupt(process) == 0


def test_an_alert_needs_a_certain_share(weir):
    keys = "".join(f"{n}\n" for n in range(5000)) + "x\n" * 40
    flags = ("--share", "1%", "--capacity", 8, "--epsilon", 0.3)
    assert weir.rows("top", *flags, stdin=keys) != []
    assert weir.rows("top", *flags, "--alert", stdin=keys) == []
    weir.refuses("top", "--alert", saying="--share", status=2)


def test_a_hangup_saves(weir):
    with weir.start("top", "--live", "--json", "--save", "s.weir") as process:
        send(process, "a\n")
        process.stdout.readline()
        process.send_signal(signal.SIGHUP)
        assert process.wait(TIMEOUT_SECONDS) == 0
    assert weir.keys("s.weir") == {"a": 1}


def test_every_window_is_judged_in_a_catch_up(weir):
    flags = ("-f", "ip", "--share", "50%", "--every", "5s", "--window", "1m", "--latest", "--alert")
    lines = []
    for second in range(3000):
        lines.append(at_second(second, f"192.0.2.{second % 10}"))
        lines.append(at_second(second, "203.0.113.9") * 100 * (second in (200, 2000)))
    assert weir.run("top", *flags, "--live", stdin="".join(lines), status=3).out.splitlines() == [
        "100\t2026-03-01T00:03:20Z\t203.0.113.9",
        "100\t2026-03-01T00:33:20Z\t203.0.113.9",
    ]


def test_an_interrupted_diff_is_not_proven(weir):
    weir.write("b", "x\n")
    with weir.start("diff", "-", "b", "--json") as process:
        send(process, "abcdefg\n" * 2_000_000)
        assert interrupt(process) == 130
        assert json.load(process.stdout)["summary"]["proven"] is False


def test_a_signal_ends_a_slow_pattern_and_the_sketch_is_saved(weir):
    with weir.start("top", "--where", "line ~ '(a|b)*[cd]'", "--save", "s.weir") as process:
        # The long lines would take far longer than the test may.
        send(process, "c\n" * 1_000_000 + ("ab" * 150_000 + "\n") * 2)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        process.terminate()
        assert process.wait(TIMEOUT_SECONDS) == 143
        assert b"interrupted" in process.stderr.read()
    assert list(weir.keys("s.weir")) == ["c"]


@pytest.mark.unsanitized
def test_a_signal_ends_a_run_whose_output_no_one_reads(weir):
    weir.write("keys", "".join(f"{n}\n" for n in range(100_000)))
    with weir.start("count", "keys", "--by", 1) as process:
        process.stdout.readline()
        process.terminate()
        assert process.wait(TIMEOUT_SECONDS) == 143
