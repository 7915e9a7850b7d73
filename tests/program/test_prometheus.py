"""--output prometheus, checked by Prometheus's own tools, and --output-file."""

import os
import re
import socket
import subprocess
import urllib.request
from contextlib import suppress

import pytest
from helpers.following import eventually
from helpers.paths import ROOT
from helpers.streams import lines
from helpers.tools import tool

LOG = ROOT / "examples/access.log"
KEYS = [b"\xff", b"\\xff", b"\xfe", b'"', b"\\", b"\\\\x", "é".encode(), b"a\x01b", b"#{x}"]


def samples(text):
    """{(metric, frozenset of labels): value}, where no series may come twice."""
    found = {}
    for line in text.split("\n")[:-1]:
        if not line.startswith("#"):
            name, labels, value = re.fullmatch(r"(\w+)\{(.*)\} (\S+)", line, re.DOTALL).groups()
            pairs = re.findall(r'(\w+)="((?:[^"\\]|\\.)*)"', labels, re.DOTALL)
            series = name, frozenset(pair for pair in pairs if pair[1])
            assert series not in found, line
            found[series] = float(value)
    return found


def values(found, metric="weir_estimate", **labels):
    wanted = set(labels.items())
    return sorted(value for (name, own), value in found.items() if name == metric and wanted <= own)


def checked(weir, *args, **options):
    text = weir.run(*args, "--output", "prometheus", **options).out
    done = subprocess.run(
        [tool("promtool"), "check", "metrics"], input=text.encode(), capture_output=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return samples(text)


@pytest.mark.parametrize(
    "question",
    [
        "distinct LOG -f ip --by method,status --every 1w",
        "top LOG -f ip --prefixes",
        "count LOG -f path --key / --key /",
        "stats LOG --by url_path(path),9 -m count,top(ip),max(time),p99(bytes) -n 2 --rest",
        "quantiles LOG -f ip --type ip",
        "range LOG -f bytes --from 5",
        "diff LOG LOG -f path",
        "cohorts LOG -f ip --every 1w",
        "join LOG LOG -f ip",
        "overlap LOG LOG -f ip",
        "profile LOG",
        "report LOG",
        "graph LOG -f ip,path --central 3",
        "merge GOLDEN --save s.weir",
        "info GOLDEN",
    ],
)
def test_every_command_passes_promtool(weir, question):
    named = {"LOG": LOG, "GOLDEN": ROOT / "tests/golden/table.weir"}
    assert checked(weir, *(named.get(word, word) for word in question.split()))


def test_keys_of_any_bytes_stay_apart(weir):
    data = b"".join((key + b"\n") * count for count, key in enumerate(KEYS, 1))
    found = checked(weir, "top", "--format", "lines", stdin=data)
    assert values(found) == list(range(1, len(KEYS) + 1))
    assert values(found, key="é") == [7] and not values(found, "weir_lower_bound")


def test_fields_of_any_name_become_labels(weir):
    table = '__a,userName,le,measure,é,1st,a\n"x\ny",b,c,d,e,f,\n'
    weir.write("t.csv", table)
    found = checked(weir, "stats", "t.csv", "--by", table.split("\n")[0], "-m", "count as n_total")
    assert values(found, a="x\\ny", username="b", group_le="c", measure="n_total") == [1]


def test_bounds_are_series_and_the_latest_period_keeps_its_name(weir):
    data = "time,k\n" + lines(f"2026-03-01T10:00:00Z,{n}" for n in range(60_000))
    question = ("distinct", weir.write("t.csv", data), "-f", "k", "--every", "1m", "--latest")
    found, (row,) = checked(weir, *question), weir.rows(*question)
    assert row["lower"] < row["upper"] and "2026" not in str(list(found))
    for metric, name in (("estimate",) * 2, ("lower_bound", "lower"), ("upper_bound", "upper")):
        assert values(found, f"weir_{metric}") == [row[name]]


@pytest.mark.parametrize("form", ["table", "tsv", "csv", "json", "html", "prometheus"])
def test_an_output_file_has_what_a_pipe_would(weir, form):
    question = ("count", weir.write("t", lines(range(30_000))), "--by", 1, "--output", form)
    assert weir.run(*question, "--output-file", "out", limits="-c 0 && umask 027").out == ""
    assert weir.read("out").decode() == weir.run(*question).out
    assert (weir.folder / "out").stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir(weir.folder)) == ["out", "t"]


def test_an_output_file_replaces_no_input_and_outlives_a_failure(weir):
    weir.refuses("count", weir.write("t", "a\n"), "--output-file", "t", status=2)
    weir.refuses("count", "t", "--output-file", "no/such", saying="no/such")
    weir.refuses("count", "absent", "--output-file", "t")
    assert weir.read("t") == b"a\n"


def test_the_real_node_exporter_serves_two_runs(weir):
    weir.write("keys", b"\n".join(KEYS))
    weir.run("top", "keys", "--format", "lines", "--output-file", "keys.prom")
    weir.run("stats", LOG, "--by", "status", "--output-file", "web.prom")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    flags = [f"--web.listen-address={address}", f"--collector.textfile.directory={weir.folder}"]
    flags += ["--collector.disable-defaults", "--collector.textfile", "--log.level=error"]

    def scrape():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError):
            return direct.open(f"http://{address}/metrics").read().decode()

    with subprocess.Popen([tool("prometheus-node-exporter"), *flags]) as server:
        try:
            text = eventually(scrape)
        finally:
            server.kill()
    assert "\nnode_textfile_scrape_error 0\n" in text
    found = samples("".join(line + "\n" for line in text.split("\n") if line.startswith("weir_")))
    assert values(found, input="keys") == [1] * len(KEYS)
    assert sum(values(found, input="access.log", measure="count")) == 1500
