"""Logs within the envelopes of containers and of syslog, and the logs of proxies and programs."""

import json
import os
from collections import Counter
from datetime import UTC, datetime

import pytest
from helpers.streams import lines, log_line

STAMP = "2026-03-01T10:00:00.123456789Z"


def docker(text, stream="stdout", end="\n"):
    return json.dumps({"log": text + end, "stream": stream, "time": STAMP}, separators=",:")


def cri(text, stream="stdout", end="\n"):
    return f"{STAMP} {stream} {'F' if end else 'P'} {text}"


def syslog(text):
    return f"Mar  1 10:00:01 web app[7]: {text}"


# How to wrap a line, and one field of the envelope with its value.
ENVELOPES = {
    "docker": (docker, "stream", "stdout"),
    "cri": (cri, "stream", "stdout"),
    "compose": ("web-1  | {}".format, "container", "web-1"),
    "coloured compose": ("\x1b[36mweb-1  | \x1b[0m{}".format, "container", "web-1"),
    "compose with times": (f"web-1  | {STAMP} {{}}".format, "container", "web-1"),
    "kubectl": ("[pod/web-1/app] {}".format, "container", "pod/web-1/app"),
    "syslog": (syslog, "program", "app"),
    "rfc 5424": (f"<14>1 {STAMP} web app 7 - - {{}}".format, "host", "web"),
    "journald": (lambda text: json.dumps({"_PID": "7", "MESSAGE": text}), "_PID", "7"),
    "syslog in docker": (lambda text: docker(syslog(text)), "program", "app"),
}
RECORDS = {
    "json": lambda path: json.dumps({"msg": 'a path=/no "b"', "path": path}),
    "logfmt": lambda path: f'level=info msg="a b" path={path}',
    "access log": lambda path: log_line(request=f"GET {path} HTTP/1.1").rstrip(),
    "envoy": lambda path: ENVOY.replace("/a?b", path),
}


def everywhere(weir, *flags, text):
    """The keys, which must not depend on where chunks end."""
    weir.write("log", text)
    answers = [
        weir.keys("log", *flags, "-j", 2, env={"WEIR_CHUNK_BYTES": size}) for size in (1, 97, 4096)
    ]
    assert answers[0] == answers[1] == answers[2]
    return answers[0]


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.parametrize("envelope", ENVELOPES)
def test_any_record_in_any_envelope(weir, envelope, record):
    wrap, field, value = ENVELOPES[envelope]
    log = lines(wrap(RECORDS[record](path)) for path in ("/a", "/b", "/a"))
    assert weir.keys("-f", "path", "--strict", stdin=log) == {"/a": 2, "/b": 1}
    assert weir.keys("-f", f"{field},path", stdin=log) == {(value, "/a"): 2, (value, "/b"): 1}


def test_an_envelope_keeps_its_names(weir):
    record = json.dumps({"time": "inner", "message": "hello", "n": 1})
    assert weir.keys("-f", "time,log.time", stdin=docker(record)) == {(STAMP, "inner"): 1}
    assert weir.keys("-f", "log", stdin=docker(record)) == {record + "\n": 1}
    assert weir.keys("-f", "log,2,n", stdin=cri(record)) == {(record, "stdout", "1"): 1}
    both = weir.keys("-f", "message,message.message", stdin=syslog(record))
    assert both == {(record, "hello"): 1}
    fields = weir.exact("profile", stdin=cri(record), by=("field",))
    assert list(fields) == ["time", "stream", "log.time", "message", "n"]


def test_a_line_that_holds_something_else_is_named(weir):
    log = lines(map(cri, ['{"k":1}', "starting up", '{"k":1}', '{"k":2}']))
    result = weir.run("top", weir.write("log", log), "-f", "k", "--json")
    assert result.json["input"] == {"records": 4, "missing": 0, "malformed": 1}
    assert "log:2: " in result.err
    assert weir.keys("log", "-f", "stream", "--strict") == {"stdout": 4}


@pytest.mark.threads
@pytest.mark.parametrize("wrap", [cri, docker])
def test_the_parts_of_a_long_line_are_joined(weir, wrap):
    parts = [
        wrap('{"k":"whole"}'),
        wrap('{"k":"in ', end=""),
        wrap('{"k":"be', "stderr", end=""),
        wrap("three ", end=""),
        wrap('parts"}'),
        wrap('tween"}', "stderr"),
    ]
    found = everywhere(weir, "-f", "k,stream", "--strict", text=lines(parts * 20))
    assert found == {
        ("whole", "stdout"): 20,
        ("in three parts", "stdout"): 20,
        ("between", "stderr"): 20,
    }


@pytest.mark.parametrize("prefix", [f"{STAMP} ", "app.log:", "2026-03-01 10:00:00 INFO [a] b: "])
def test_json_behind_any_prefix_is_never_logfmt(weir, prefix):
    log = lines([prefix + '{"msg":"a user=ann status=ok n=1","status":200}'] * 2)
    assert weir.keys("-f", "status", stdin=log) == {"200": 2}
    weir.refuses("top", "-f", "user", stdin=log, status=2, saying="no field")


def test_a_programs_log_and_its_json_both_have_fields(weir):
    log = f'{STAMP} ERROR {{"n":1}}\n'
    assert weir.keys("-f", "time,level,n", stdin=log) == {(STAMP, "ERROR", "1"): 1}
    tabs = f'{STAMP}\tINFO\tup\t{{"n":1}}\n{STAMP}\tWARN\tslow\n'
    assert weir.keys("-f", "level", "--strict", stdin=tabs) == {"INFO": 1, "WARN": 1}


def test_colours_are_no_part_of_a_field(weir):
    log = "\x1b[2m2026-03-01 10:00:00\x1b[0m \x1b[1;31mERROR\x1b[0m a \x1b[32mn\x1b[0m=5\n"
    for text in (log, docker(log.rstrip())):
        assert weir.keys("-f", "level,message,n", stdin=text) == {("ERROR", "a n=5", "5"): 1}
    assert weir.keys(stdin=log) == {log.rstrip(): 1}
    assert weir.keys("-f", "a", stdin="a,b\n\x1b[0mx,1\n") == {"\x1b[0mx": 1}


HAPROXY = (
    "192.0.2.1:50001 [01/Mar/2026:10:00:01.655] fe~ be/s1 1/0/3/-1/10 200 57 - - ---- 1/1/1/1/0 0/0"
    ' {a.example|b c} "GET https://a.example/a?b HTTP/2.0"'
)
ENVOY = (
    '[2026-03-01T10:00:01.160Z] "GET /a?b HTTP/1.1" 200 - 0 57 12 11 "192.0.2.1, 10.0.0.1"'
    ' "a/1 (X11)" "id" "a.example" "10.0.0.9:80"'
)
ISTIO = (
    '[2026-03-01T10:00:01.160Z] "GET /a?b HTTP/1.1" 200 - via_upstream - "-" 0 57 12 11 "-" "a/1"'
    ' "id" "a:80" "10.0.0.9:80" inbound|80|| 127.0.0.6:4 10.0.0.9:80 192.0.2.1:50001 - default'
)
S3 = (
    "abab bucket [01/Mar/2026:10:00:01 +0000] 192.0.2.1 arn:aws:iam::1:user/a 3E5 REST.GET.OBJECT a"
    ' "GET /a?b HTTP/1.1" 200 - 57 500 7 6 "-" "a/1 (X11)" - aG9zdA== SigV4 - AuthHeader b TLSv1.3'
)
BALANCER = (
    "h2 2026-03-01T10:00:01.1Z app/a/1 192.0.2.1:2817 10.0.0.1:80 0.001 0.048 0.000 200 200 34 57"
    ' "GET https://a.example:443/a?b HTTP/1.1" "a/1" - - arn "Root=1" "a.example" "-" 0'
    ' 2026-03-01T10:00:01Z "forward" "-" "-" "10.0.0.1:80" "200" "-" "-" T1 "b.example" "/c" "Ok"'
)


@pytest.mark.parametrize(
    ("line", "own"),
    [
        (HAPROXY, {"backend": "be", "Ta": "10", "Tr": "", "request_headers": "a.example|b c"}),
        (syslog(HAPROXY), {"host": "web", "server": "s1", "termination_state": "----"}),
        (ENVOY, {"duration": "12", "agent": "a/1 (X11)", "upstream_host": "10.0.0.9:80"}),
        (ISTIO, {"response_code_details": "via_upstream", "route_name": "default"}),
        (S3, {"operation": "REST.GET.OBJECT", "tls_version": "TLSv1.3", "acl_required": ""}),
        (BALANCER, {"transformed_host": "b.example", "request_transform_status": "Ok"}),
    ],
)
@pytest.mark.parametrize("flags", [(), ("--format", "log")])
def test_proxies_and_stores_have_the_usual_fields(weir, line, own, flags):
    fields = {"ip": "192.0.2.1", "method": "GET", "path": "/a?b", "status": "200", "bytes": "57"}
    fields |= own
    found = weir.keys("-f", ",".join(fields), "--strict", *flags, stdin=line)
    assert found == {tuple(fields.values()): 1}
    hours = weir.exact("count", "--every", "1h", *flags, stdin=line, by=("start",))
    assert hours == {"2026-03-01T10:00:00Z": 1}


def test_the_error_log_of_nginx(weir):
    log = (
        '2026/03/01 10:00:00 [error] 29#30: *7 open() "/a, b" failed, client: 2001:db8::1,'
        ' server: _, request: "GET /a?b HTTP/1.1", host: "a.example"\n'
        "2026/03/01 10:00:01 [notice] 1#1: start worker processes\n"
    )
    assert weir.keys("-f", "level,pid,message,ip,path,host", "--strict", stdin=log) == {
        ("error", "29", 'open() "/a, b" failed', "2001:db8::1", "/a?b", "a.example"): 1,
        ("notice", "1", "start worker processes", "", "", ""): 1,
    }


def test_flow_logs_with_and_without_a_header(weir):
    flows = (
        "2 1111 eni-1 192.0.2.1 192.0.2.5 50001 443 6 10 840 1772359200 1772359260 ACCEPT OK\n"
        "2 1111 eni-1 - - - - - - - 1772359200 1772359260 - NODATA\n"
    )
    own = "start dstaddr srcaddr\n1772359200 - 192.0.2.1\n1772359200 192.0.2.5 -\n"
    for log in (flows * 2, own * 2):
        assert weir.keys("-f", "srcaddr", "--strict", stdin=log) == {"192.0.2.1": 2}
        assert weir.estimate("count", stdin=log) == 4
        assert weir.estimate("count", "--every", "1h", stdin=log) == 4


@pytest.mark.parametrize(
    ("start", "level"),
    [
        ("2026-03-01 14:30:05,120 INFO ", "INFO"),
        ("2026-03-01 14:30:05,120 - app.db - WARNING - ", "WARNING"),
        ("2026-03-01T15:30:05.120+01:00  WARN ", "WARN"),
        ("2026-03-01 14:30:05.120 +00:00 [ERR] ", "ERR"),
        ("2026-03-01 14:30:05.120 UTC [12] LOG:  ", "LOG"),
        ("2026-03-01 14:30:05, Info        ", "Info"),
        ("2026/03/01 14:30:05 ", ""),
        ("[2026-03-01 14:30:05] local.ERROR: ", "ERROR"),
        ("[Sun Mar 01 14:30:05.123456 2026] [core:error] ", "error"),
        ("[INFO] 2026-03-01 14:30:05 ", "INFO"),
        ("01-Mar-2026 14:30:05.120 SEVERE ", "SEVERE"),
        ("1:M 01 Mar 2026 14:30:05.120 ", ""),
        ("api.log.1 2026-03-01 14:30:05.008 25746 INFO ", "INFO"),
        ("26/03/01 14:30:05 INFO a.B: ", "INFO"),
        ("260301 143005 148 INFO ", "INFO"),
        ("03-01 14:30:05.811  1702  2395 D ", "D"),
        ("E0301 14:30:05.123456 ", "E"),
        ("[03.01 14:30:05] ", ""),
        ("20260301-14:30:5:606|", ""),
        ("- 1772375405 2026.03.01 R02 RAS KERNEL FATAL ", "FATAL"),
    ],
)
def test_a_programs_own_log(weir, start, level):
    messages = ["the error is gone", "up"]
    log = weir.write("log", lines(start + message for message in messages))
    hours = weir.exact("count", log, "--every", "1h", "--year", 2026, "--strict", by=("start",))
    assert hours == {"2026-03-01T14:00:00Z": 2}
    before = "a.B: " if "a.B" in start else ""
    assert weir.keys(log, "-f", "level,message") == {(level, before + m): 1 for m in messages}


TRACE = ["java.lang.IllegalStateException: closed", "\tat a.App.run(App.java:12)"]
TRACED = ["2026-03-01 14:30:05,120 INFO up", "2026-03-01 14:31:00,004 ERROR failed", *TRACE] * 9


@pytest.mark.threads
@pytest.mark.parametrize("wrap", [str, cri, docker, "{}\r".format])
def test_a_stack_trace_belongs_to_the_record_above(weir, wrap):
    log = lines(map(wrap, TRACED))
    assert everywhere(weir, "-f", "level", "--strict", text=log) == {"INFO": 9, "ERROR": 9}
    assert everywhere(weir, "-f", "message", text=log) == {
        "up": 9,
        "\n".join(["failed", *TRACE]): 9,
    }


def test_lines_and_words_of_a_log_stay_as_they_are(weir):
    log = lines(TRACED)
    assert weir.estimate("count", stdin=log) == len(TRACED)
    assert weir.keys("-f", 1, stdin=log) == Counter(line.split()[0] for line in TRACED)
    question = ("top", "-f", 1, "--time", 1, "--every", "1h", "--since", "2026-03-01 14:00")
    found = weir.exact(*question, stdin=lines(TRACED[:2]).replace(",", "."), by=("start", "key"))
    assert found == {("2026-03-01T14:00:00Z", "2026-03-01"): 2}
    said = weir.run("count", "--every", "1h", stdin="date,n\n2026-03-01,1\n").err
    assert "midnight" in said


@pytest.mark.parametrize(
    "record",
    [
        {"__REALTIME_TIMESTAMP": "1772375405000000", "SYSLOG_TIMESTAMP": "Mar  9 01:00:00"},
        {"EdgeEndTimestamp": "2026-03-01T15:00:01Z", "EdgeStartTimestamp": "2026-03-01T14:59:59Z"},
        {"EdgeStartTimestamp": 1772375405000000000},
    ],
)
def test_the_time_of_journald_and_cloudflare_is_found(weir, record):
    hours = weir.exact("count", "--every", "1h", stdin=json.dumps(record), by=("start",))
    assert hours == {"2026-03-01T14:00:00Z": 1}


def days(weir, *args):
    found = weir.exact("count", *args, "--every", "1d", by=("start",))
    return [start[:10] for start, count in found.items() if count]


def dated_log(weir, name, dates, written=None):
    weir.write(name, lines(f"{date} 12:00:00 web app[1]: on {date}" for date in dates))
    if written:
        os.utime(weir.folder / name, (datetime(*written, tzinfo=UTC).timestamp(),) * 2)
    return name


def test_syslog_takes_its_year_from_each_file(weir):
    old = dated_log(weir, "old", ["Dec 31", "Jan  1"], (2020, 1, 2))
    new = dated_log(weir, "new", ["Feb 29"], (2024, 3, 1))
    assert days(weir, old, new) == ["2019-12-31", "2020-01-01", "2024-02-29"]


def test_a_given_year_is_that_of_the_first_record(weir):
    log = dated_log(weir, "log", ["Mar  1", "Aug  1", "Dec 31", "Jan  1", "Feb  1"])
    assert days(weir, log, "--year", 2023)[2:] == ["2023-12-31", "2024-01-01", "2024-02-01"]
    assert days(weir, log, "--year", 2023, "--where", "message ~ Jan") == ["2024-01-01"]
    shuffled = dated_log(weir, "shuffled", ["Nov  1", "Feb  1", "Dec  1", "Jul  1"])
    assert {day[:4] for day in days(weir, shuffled, "--year", 2023)} == {"2023"}


def test_a_tag_with_a_space_and_a_header_with_a_blank_line(weir):
    log = "Mar  1 10:00:01 h syslogd 1.4.1: restart.\nMar  1 10:00:01 h a[1]: b\n"
    assert weir.keys("-f", "program", stdin=log) == {"syslogd 1.4.1": 1, "a": 1}
    w3c = "#Version: 1.5\n  \n#Fields: date time c-ip\n2026-03-01 03:00:00 192.0.2.1\n"
    assert weir.keys("-f", "c-ip", stdin=w3c) == {"192.0.2.1": 1}
    assert days(weir, weir.write("w3c", w3c), "--tz", "America/New_York") == ["2026-02-28"]


def test_a_history_reads_on_within_a_record(weir):
    question = ("log", "-f", "k", "--history", "h.weir")
    parts = lines([cri('{"k":"a"}'), cri('{"k":"in ', end="")])
    for text, found in {parts: {"a": 1}, parts + cri('two"}\n'): {"a": 1, "in two": 1}}.items():
        weir.write("log", text)
        assert weir.keys(*question) == found
    question = ("app", "-f", "message", "--history", "app.weir")
    for count in (2, 5):
        weir.write("app", lines(TRACED[:count]))
        assert sum(weir.keys(*question).values()) == count // 2 + 1
