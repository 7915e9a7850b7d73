"""--output html: one page that asks for nothing, in which keys are text."""

import json
import os
import re
import shutil
import subprocess
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from helpers.paths import ROOT
from helpers.streams import lines

MARKUP = "</td></svg><script>console.error(1)</script><img src=x onerror=y>&amp;\"'"
TAGS = "html head meta link title style body div header h1 h2 p section code small span"
TAGS += " table thead tbody tr th td svg rect path details summary"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.open, self.tags, self.texts = [], [], []
        self.feed(text)
        assert self.open == [] and "url(" not in text and "@import" not in text

    def handle_starttag(self, tag, attrs):
        assert tag in TAGS.split()
        assert dict(attrs).get("href", "data:,") == "data:,"
        assert not any(name == "src" or name.startswith("on") for name, _ in attrs)
        self.tags.append(tag)
        if tag not in ("meta", "link"):
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def hostile(weir):
    rows = [{"time": f"2026-03-0{n % 3 + 1}", "k": MARKUP, MARKUP: n, "n": n} for n in range(30)]
    return weir.write("<img src=x>.jsonl", lines(map(json.dumps, rows)))


@pytest.mark.parametrize(
    "question",
    [
        "report",
        "profile",
        "top -f k",
        "distinct -f n --by k",
        "quantiles -f n --by k",
        "cohorts -f n --by k --every 1d",
        "count --by k --every 1d",
        "graph -f k,n --central 1",
        "diff - -f k",
    ],
)
def test_markup_in_keys_and_names_stays_text(weir, hostile, question):
    command, *flags = question.split()
    page = Page(weir.run(command, hostile, *flags, "--output", "html", stdin='{"k": 1}\n').out)
    assert any(MARKUP in text for text in page.texts)


def test_charts_show_the_bounds(weir):
    text = lines(["time,k", *(f"2026-03-0{n % 3 + 1},{n}" for n in range(3000))])
    for flags in (("--every", "1d"), ("--by", "time")):
        question = ("distinct", "-f", "k", *flags, "--output", "html")
        exact, rough = (
            Page(weir.run(*question, "--precision", p, stdin=text).out) for p in (16, 6)
        )
        assert (exact.tags.count("rect"), exact.tags.count("path")) == (3, 0)
        assert (rough.tags.count("rect"), rough.tags.count("path")) == (3, 3)


def test_a_chart_has_a_scale_and_dates(weir):
    text = "time\n" + lines(f"2026-03-{day:02}" for day in range(1, 17) for _ in range(2 * day))
    texts = Page(weir.run("count", "--every", "1d", "--output", "html", stdin=text).out).texts
    scale = texts.index("40")
    assert texts[scale : scale + 3] == ["40", "20", "0"]
    assert [f"2026-03-{day:02}" for day in (1, 5, 9, 13)] == [
        text for text in texts[: texts.index("All numbers")] if re.fullmatch("2026-..-..", text)
    ]


def test_each_row_of_a_table_has_its_rank_by_each_column(weir):
    weir.write("t.csv", "k,n\nb,9\nb,0\nb,1\nc,100\nc,1\na,20\n")
    page = weir.run("stats", "t.csv", "--by", "k", "-m", "count, sum(n)", "--output", "html").out
    ranks = re.findall(r'<tr style="--c1:(.);--c2:(.);--c3:(.);"><td>(.)<', page)
    assert ["".join(row) for row in ranks] == ["102b", "210c", "021a"]


def test_the_other_commands_have_pages(weir):
    log = ROOT / "examples/access.log"
    assert (
        "365 "
        in Page(
            weir.run("distinct", log, "-f", "ip", "--save", "s.weir", "--output", "html").out
        ).texts
    )
    assert "HyperLogLog" in Page(weir.run("info", "s.weir", "--output", "html").out).texts
    for command in ("join", "overlap"):
        assert (
            "section" in Page(weir.run(command, log, log, "-f", "ip", "--output", "html").out).tags
        )
    assert "No rows." in Page(weir.run("top", "--output", "html").out).texts


@pytest.mark.unsanitized
def test_a_browser_makes_no_request_and_has_no_complaint(weir, hostile):
    browser = shutil.which("chromium")
    if browser is None:
        pytest.skip("chromium is missing; make test-browser installs it")
    weir.write("page.html", weir.run("report", hostile, "--output", "html").out)
    weir.write("noisy.html", "<script>console.error('heard')</script><img src=seen>")
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    def visit(name):
        requests.clear()
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
        ]
        flags += ["--disable-background-networking", "--disable-component-update"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        flags += [
            "--enable-logging=stderr",
            f"--user-data-dir={weir.folder / 'profile'}",
            "--dump-dom",
        ]
        address = f"http://127.0.0.1:{server.server_port}/{name}"
        done = subprocess.run(
            [browser, *flags, address], capture_output=True, text=True, check=True
        )
        return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line]

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=weir.folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            assert "heard" in visit("noisy.html")[1][0] and "/seen" in requests
            document, console = visit("page.html")
        finally:
            server.shutdown()
    assert (console, requests) == ([], ["/page.html"])
    assert MARKUP in Page(document).texts
