"""--tz against Python's zoneinfo; --since, --until, --latest and --every auto."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from helpers.streams import lines, log_line

ZONES = [
    "Europe/Berlin",
    "America/Sao_Paulo",
    "America/Havana",
    "Asia/Kathmandu",
    "Australia/Lord_Howe",
    "Europe/Dublin",
    "Pacific/Apia",
]
MARCH = datetime(2026, 3, 1, tzinfo=UTC)


def table(times):
    return lines(["time,k", *(f"{time.isoformat()},k{n % 3}" for n, time in enumerate(times))])


def counts(weir, *args, **options):
    return weir.exact("count", *args, by=("start",), **options)


@pytest.mark.parametrize("name", ZONES)
def test_days_and_months_are_those_of_the_zone(weir, name):
    zone = ZoneInfo(name)
    # The later years are past every table, and follow the zone's rule.
    times = [
        datetime(year, 1, 1, 0, 10, tzinfo=UTC) + timedelta(hours=n)
        for year in (2011, 2026, 2101)
        for n in range(8784)
    ]
    path = weir.write("hours.csv", table(times))
    for every, size in (("1d", 10), ("1mo", 7)):
        found = counts(weir, path, "--every", every, "--tz", name)
        assert {start[:size]: n for start, n in found.items()} == Counter(
            time.astimezone(zone).isoformat()[:size] for time in times
        )
        for start in found:
            time = datetime.fromisoformat(start)
            assert time.astimezone(zone).isoformat() == start
            assert (time - timedelta(seconds=1)).astimezone(zone).isoformat()[:size] < start[:size]


def test_an_hour_that_comes_twice_is_two_periods(weir):
    text = table(
        datetime(2026, 10, 24, 22, tzinfo=UTC) + timedelta(minutes=30 * n) for n in range(50)
    )
    hours = counts(
        weir,
        "--every",
        "1h",
        "--tz",
        "Europe/Berlin",
        "--save",
        "h.weir",
        "-f",
        "k",
        "--key",
        "k0",
        stdin=text,
    )
    assert {"2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"} <= set(hours)
    assert set(counts(weir, "h.weir").values()) == {2}
    assert counts(weir, "h.weir", "--every", "1d") == {"2026-10-25T00:00:00+02:00": 50}
    assert list(counts(weir, "h.weir", "--every", "6h").values()) == [14, 12, 12, 12]
    assert (
        next(iter(counts(weir, "--every", "1h", "--tz", "+05:30", stdin=text)))
        == "2026-10-25T03:00:00+05:30"
    )


def test_times_without_an_offset_are_in_the_zone(weir):
    zone = ZoneInfo("America/New_York")
    clocks = [
        datetime(2026, month, day) + timedelta(minutes=37 * n)
        for month, day in ((3, 7), (10, 31))
        for n in range(120)
    ]
    texts = [str(clock) for clock in clocks] + [
        "2026-07-01T12:00:00Z",
        "1 Jul 2026 12:00 GMT",
        "1782907200",
    ]
    expected = Counter(f"{clock.replace(tzinfo=zone).astimezone(UTC):%FT%TZ}" for clock in clocks)
    assert weir.keys("--type", "time", "--tz", zone.key, stdin=lines(texts)) == expected + Counter(
        {"2026-07-01T12:00:00Z": 3}
    )


def test_periods_of_different_zones_do_not_merge(weir):
    path = weir.write("t.csv", table([MARCH]))
    for name, flags in (
        ("utc", ()),
        ("tokyo", ("--tz", "Asia/Tokyo")),
        ("seoul", ("--tz", "Asia/Seoul")),
    ):
        weir.run("distinct", path, "-f", "k", "--every", "1d", *flags, "--save", f"{name}.weir")
    assert weir.read("utc.weir")[4] == 1
    for other in ("utc.weir", "seoul.weir"):
        weir.refuses("distinct", "tokyo.weir", other, saying="Asia/Tokyo")
        weir.refuses("merge", other, "tokyo.weir", "--save", "x.weir", saying="Asia/Tokyo")
        weir.refuses("distinct", other, path, "-f", "k", "--tz", "Asia/Tokyo", saying="Asia/Tokyo")
    weir.run("merge", "tokyo.weir", "tokyo.weir", "--save", "x.weir")
    assert weir.json("info", "x.weir")["summary"]["tz"] == "Asia/Tokyo"
    weir.refuses(
        "count", path, "--tz", "europe/berln", saying="did you mean Europe/Berlin", status=2
    )
    weir.refuses(
        "count", path, "--tz", "Asia/Tokyo", env={"TZDIR": "nowhere"}, saying="tzdata", status=2
    )


def test_since_and_until(weir):
    path = weir.write("t.csv", table(MARCH + timedelta(hours=n) for n in range(96)))
    assert (
        weir.estimate("count", path, "--since", "2026-03-02", "--until", "2026-03-03 06:00") == 30
    )
    assert weir.estimate("count", path, "--until", "2026-03-02", "--tz", "Asia/Tokyo") == 15
    now = datetime.now(UTC)
    recent = table(now - timedelta(hours=hours) for hours in (0, 0.5, 3, 24 * 20, 24 * 40))
    assert [
        weir.estimate("count", "--since", ago, stdin=recent) for ago in ("1h", "1w", "1mo")
    ] == [2, 3, 4]
    weir.refuses("count", path, "--since", "soon", saying="neither a time", status=2)
    weir.refuses("count", path, "--since", "1h", "--until", "2h", saying="not before", status=2)
    weir.refuses("count", "--since", "1h", stdin="a,b\n1,2\n", saying="--time", status=2)


def test_they_choose_among_saved_periods(weir):
    path = weir.write("t.csv", table(MARCH + timedelta(hours=n) for n in range(96)))
    weir.run("top", path, "-f", "k", "--every", "1d", "--save", "days.weir")
    assert list(counts(weir, "days.weir", "--since", "2026-03-02", "--until", "2026-03-04")) == [
        "2026-03-02T00:00:00Z",
        "2026-03-03T00:00:00Z",
    ]
    assert "counts whole" in weir.run("top", "days.weir", "--since", "2026-03-02 12:00").err
    trim = ("top", "days.weir", "--since", "2026-03-04", "--save", "days.weir")
    weir.refuses(*trim, saying="--force", status=2)
    assert len(counts(weir, "days.weir")) == 4
    weir.run(*trim, "--force")
    assert len(counts(weir, "days.weir")) == 1
    weir.run("top", path, "-f", "k", "--save", "all.weir")
    weir.refuses("top", "all.weir", "--since", "1h", saying="no periods", status=2)


@pytest.mark.parametrize(
    "text",
    [
        log_line(time="01/Mar/2026:23:30:00 -0100"),
        "#Fields: date time c-ip\n2026-03-02 00:30:00 192.0.2.1\n",
        "ts=2026-03-02T00:30:00Z level=info\n",
        '{"@timestamp": 1772411400}\n',
    ],
    ids=["log", "w3c", "logfmt", "json"],
)
def test_a_log_needs_no_time_flag(weir, text):
    assert counts(weir, "--every", "1h", "--since", "2026-03-02", stdin=text) == {
        "2026-03-02T00:00:00Z": 1
    }


def test_counts_without_a_key_and_the_first_groups(weir):
    sales = "shop,item,amount\na,x,1.5\nb,x,2\nb,y,-4\nc,x,1\nc,y,1\nc,z,1\n"
    assert weir.estimate("count", weir.write("sales.csv", sales)) == 6
    assert weir.estimate("count", "--weight", "amount", stdin=sales) == 2.5
    for question in (("count",), ("distinct", "-f", "item"), ("range", "-f", "amount", "--to", 9)):
        assert weir.run(*question, "--by", "shop", "-n", 2, stdin=sales).out == "3\tc\n2\tb\n"
        weir.refuses(*question, "-n", 2, stdin=sales, saying="--by", status=2)


@pytest.mark.threads
@pytest.mark.parametrize("command", ["distinct", "top", "count"])
@pytest.mark.parametrize("order", [1, -1])
def test_latest_is_the_last_window_in_little_memory(weir, command, order):
    times = [MARCH + timedelta(seconds=7 * n) for n in range(30_000)][::order]
    path = weir.write("t.csv", table(times))
    question = (command, path, "-f", "k", "--every", "5s", "--window", "1m")
    latest = weir.rows(*question, "--latest", "--memory", "2M", "-j", 3, env={"TMPDIR": "none"})
    last = weir.rows(*question, "--since", (max(times) - timedelta(minutes=5)).isoformat())
    assert latest == [row for row in last if row["start"] == last[-1]["start"]]


def test_latest_forgets_nothing_that_is_saved(weir):
    text = table(MARCH + timedelta(hours=n) for n in range(200))
    assert (
        len(
            weir.rows(
                "distinct", "-f", "k", "--every", "1h", "--latest", "--save", "s.weir", stdin=text
            )
        )
        == 1
    )
    assert len(weir.rows("distinct", "s.weir")) == 200


@pytest.mark.threads
@pytest.mark.parametrize(
    ("step", "every"), [(0.01, "1s"), (1, "1m"), (60, "1h"), (900, "1d"), (20_000, "1mo")]
)
def test_auto_finds_the_shortest_period_with_few_rows(weir, step, every):
    times = [MARCH + timedelta(seconds=step * n) for n in range(6000)]
    random.Random(1).shuffle(times)
    path = weir.write("t.csv", table(times))
    for question in (("count", path), ("distinct", path, "-f", "time")):
        question += ("--tz", "Europe/Berlin", "--every")
        assert weir.json(*question, "auto", "-j", 3, env={"WEIR_CHUNK_BYTES": 5000}) == weir.json(
            *question, every
        )


def test_auto_closes_the_gaps_between_sparse_records(weir):
    text = table(
        MARCH + timedelta(hours=n // 2, minutes=5, seconds=20 * (n % 2)) for n in range(60)
    )
    assert counts(weir, "--every", "auto", stdin=text) == counts(weir, "--every", "1h", stdin=text)
