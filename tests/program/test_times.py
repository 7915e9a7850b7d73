"""Times as people have them, with and without --date-format."""

import os
import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

MOMENT = "2026-03-01T14:30:05Z"
DAY = "2026-03-01T00:00:00Z"


def lines(values):
    return "".join(f"{value}\n" for value in values)


def read(weir, texts, *flags):
    """The times of the lines, in order of time, and the messages."""
    result = weir.run("top", "-n", 5000, "--type", "time", *flags, "--json", stdin=lines(texts))
    rows = result.json["rows"]
    return sorted(row["key"] for row in rows for _ in range(row["estimate"])), result.err


FORMS = {
    MOMENT: [
        "20260301143005",
        "20260301T143005Z",
        "20260301-143005",
        "20260301_143005",
        "20260301153005+0100",
        "2026.03.01 14.30.05",
        "2026:03:01 14:30:05",
        "2026-03-01 2:30:05 PM",
        "2026-03-01 22:30:05 +0800 CST",
        "2026-03-01T15:30:05+01:00[Europe/Paris]",
        "2026-W09-7T14:30:05",
        "2026-060T14:30:05",
        "Sun, 01 Mar 2026 14:30:05 GMT",
        "Sun, 1 Mar 2026 15:30:05 +0100 (CET)",
        "Sun, 01 Mar 2026 08:30:05 CST",
        "Sunday, 01-Mar-26 14:30:05 GMT",
        "Sun Mar  1 14:30:05 2026",
        "Sun Mar 01 06:30:05 PST 2026",
        "Sun Mar 01 16:30:05 +0200 2026",
        "Sun Mar 1 16:30:05 2026 +0200",
        "Sun Mar 01 2026 15:30:05 GMT+0100 (Central European Standard Time)",
        "[Sun Mar 01 14:30:05.000000 2026]",
        "March 1st, 2026 at 2:30:05 p.m.",
        "01MAR2026:14:30:05",
        "1772375405.000000",
    ],
    DAY: [
        "Mar 1 2026",
        "1 March 2026",
        "01-MAR-26",
        "2026-Mar-01",
        "Mar 2026",
        "2026-03",
        "3/2026",
    ],
    "2026-03-01T14:30:00Z": ["202603011430", "2026-03-01T14.5"],
    "2026-03-01T14:30:30Z": ["2026-03-01T14:30.5", "2026-03-01T14:30,5Z"],
    "2026-03-01T14:30:05.250Z": ["20260301143005250", "20260301143005.25"],
    "2026-03-01T00:30:00Z": ["Mar 1, 2026 12:30 AM"],
    "2026-04-01T00:00:00Z": ["2026Q2", "2026-Q2"],
}


@pytest.mark.parametrize("time", FORMS)
def test_forms_that_need_no_flag(weir, time):
    for text in FORMS[time]:
        assert read(weir, [text]) == ([time], ""), text


@pytest.mark.parametrize(
    "odd",
    [
        "20260230",
        "20260301256005",
        "2025-W53-1",
        "Feb 30 2026",
        "Mar 1 10:00:01",
        "Mar-26",
        "2026-03-01 14.30",
        "2026-03-01 14:30 AM",
        "46082",
        "1032026",
        "5551234567",
        "99999999999999",
        "01/02/2026",
    ],
)
def test_one_odd_time_is_malformed(weir, odd):
    times, said = read(weir, ["20260301"] * 20 + [odd])
    assert times == [DAY] * 20 and f':21: "{odd}"' in said


def test_a_number_is_an_epoch_only_if_that_is_believable(weir):
    for text, time in {
        "86400000": "1972-09-27T00:00:00Z",
        "9999999999": "2286-11-20T17:46:39Z",
    }.items():
        weir.refuses("top", "--type", "time", stdin=text, saying="%s")
        assert read(weir, [text], "--date-format", "%s")[0] == [time]
    births = [-631152000, 86400000, 315532800]
    assert [time[:4] for time in read(weir, births)[0]] == ["1950", "1972", "1980"]
    assert [time[:4] for time in read(weir, [202603011430, 202699999999, 315532800000])[0]] == [
        "1976",
        "1976",
        "1980",
    ]
    times, said = read(weir, [2026030100])
    assert times == [DAY] and "%s" in said


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        (["3/4/18", "3/27/18"], ["2018-03-04", "2018-03-27"]),
        (["3/4/18", "27/3/18"], ["2018-03-27", "2018-04-03"]),
        (["03.04.2026 10:00", "13.04.2026 09:00"], ["2026-04-03", "2026-04-13"]),
        (["12/01/26", "13/01/26"], ["2026-01-12", "2026-01-13"]),
        (["1-2-2026 11:30 PM", "1-22-2026 1:05 AM"], ["2026-01-02", "2026-01-22"]),
    ],
)
def test_the_first_records_settle_day_and_month(weir, texts, days):
    times, said = read(weir, texts)
    assert [time[:10] for time in times] == days and not said


@pytest.mark.parametrize(
    ("texts", "layout", "first"),
    [
        (["13/01/2026", "01/14/2026", "01/02/2026"], "%d/%m/%Y", "2026-01-13"),
        (["17/06/09 20:10:40", "17/06/10 20:10:41"], "%y/%m/%d %H:%M:%S", "2017-06-09"),
    ],
)
def test_an_order_that_is_not_shown_is_asked_for(weir, texts, layout, first):
    weir.refuses("top", "--type", "time", stdin=lines(texts), saying=layout)
    assert read(weir, texts, "--date-format", layout)[0][0].startswith(first)


@pytest.mark.threads
def test_the_order_holds_for_every_thread(weir):
    text = lines(["13/01/2026"] + ["02/01/2026"] * 9000 + ["01/14/2026"])
    question = ("top", "--type", "time", "-j", 4)
    result = weir.run(*question, stdin=text, env={"WEIR_CHUNK_BYTES": 512})
    assert result.out.startswith("9000\t2026-01-02") and ":9002" in result.err


@pytest.mark.parametrize(
    "layout",
    [
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%p %l.%M.%S %e %B %Y",
        "%G-W%V-%u %T",
        "%g%V %a %X",
        "%Y %U %w %R:%S",
        "%Y %W %A %r",
        "%C%y.%j %k:%M%S",
        "%-d/%-m/%y %T%z",
        "%c %Z",
        "%D %T %%",
        "%F%t%T",
        "at %s.%f",
    ],
)
def test_directives_read_what_strftime_writes(weir, layout):
    rng = random.Random(1)
    # Weeks are hardest around the new year.
    times = [
        datetime(year, 1, 1, tzinfo=UTC) + timedelta(seconds=rng.randint(-span, span))
        for year in range(1975, 2060)
        for span in (400_000, 15_000_000)
    ]
    texts = [time.strftime(layout.replace("%s", str(int(time.timestamp())))) for time in times]
    expected = sorted(f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in times)
    assert read(weir, texts, "--date-format", layout)[0] == expected


@pytest.mark.parametrize(
    ("layout", "saying"),
    [
        ("%Y-%m-%d %q", "%q"),
        ("%Y%", "%%"),
        ("%F %I:%M", "%p"),
        ("%Y-W%V", "%G"),
        ("%G-%m-%d", "%Y"),
        ("%Y-%M-%d", "%m"),
        ("%Y-%m-%d %H:%m", "%M"),
    ],
)
def test_a_format_that_cannot_be_honoured_is_refused(weir, layout, saying):
    weir.refuses("top", "--type", "time", "--date-format", layout, status=2, saying=saying)


def test_zones_and_short_years_in_a_format(weir):
    zoned = ("--date-format", "%F %T %Z")
    assert read(weir, ["2026-03-01 06:30:05 PST"], *zoned)[0] == [MOMENT]
    for flags in ((), zoned):
        weir.refuses(
            "top", "--type", "time", *flags, stdin="2026-03-01 22:30:05 CST", saying="+0800"
        )
        assert read(weir, ["2026-03-01 22:30:05 +0800"], *flags)[0] == [MOMENT]
    weir.refuses("top", "--type", "time", "--date-format", "%m/%d/%Y", stdin="3/1/26", saying="%y")
    assert read(weir, ["3/1/26"], "--date-format", "%m/%d/%y") == ([DAY], "")
    assert "1969 to 2068" in read(weir, ["3/27/55"])[1]


@pytest.mark.parametrize("flags", [(), ("--date-format", "%b %d %T")])
def test_a_missing_year_is_said(weir, flags):
    texts = ["Mar  1 14:30:05", "Mar  1 14:30:05", "Feb 29 00:00:00"]
    log = weir.folder / weir.write("log", lines(texts))
    os.utime(log, (datetime.fromisoformat("2026-03-02T00:00Z").timestamp(),) * 2)
    result = weir.run("top", log, "--type", "time", *flags)
    assert result.out == f"2\t{MOMENT}\n" and "--year" in result.err and ":3" in result.err
    times, said = read(weir, texts, *flags, "--year", 2024)
    assert times[:2] == ["2024-02-29T00:00:00Z", "2024-03-01T14:30:05Z"] and not said


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("u,date,time\na,3/1/26,14:30\n,3/27/26,14:30\n", ("u", "date,time")),
        ('u,date,time,"date,time"\na,1999-01-01,1:00,2026-03-01 14:30\n', ("u", "date,time")),
        ('{"u": "a", "at": {"d": "2026-03-01", "t": "14:30"}}\n', ("u", "at.d,at.t")),
        ('{"u": "a", "d,t": "2026-03-01 14:30"}\n', ("u", "d,t")),
        ("Mar  1 2026 14:30:05 a\n", (5, "1,2,3,4")),
    ],
)
def test_a_time_in_several_fields(weir, text, fields):
    question = ("distinct", "-f", fields[0], "--time", fields[1], "--every", "1h")
    assert weir.exact(*question, stdin=text, by=("start",)) == {"2026-03-01T14:00:00Z": 1}


def test_a_part_of_the_time_that_is_not_there_is_named(weir):
    question = ("distinct", weir.write("t.csv", "u,date,time\n"), "-f", "u", "--every", "1h")
    weir.refuses(*question, "--time", "date,tmie", status=2, saying='"tmie"')


def test_a_range_ends_with_the_period_that_it_names(weir):
    days = lines(["1/3/2026", "31/3/2026 23:59", "1/4/2026"])
    for end, count in {"2026-03": 2, "2026Q1": 2, "2026-W09": 1, "2/3/2026": 1}.items():
        assert weir.estimate("range", "--to", end, stdin=days) == count


def test_months_over_numbers_are_still_a_header(weir):
    table = weir.write("t.csv", "name,Jan 2026,2026-02\nann,1,2\nbob,3,4\n")
    assert weir.keys(table, "-f", 1) == {"ann": 1, "bob": 1}


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        ("2026-03-01 08:30:05 CST", "America/Chicago"),
        ("2026-03-01 22:30:05 CST", "Asia/Shanghai"),
        ("2026-03-01 22:30:05 CST", "+08:00"),
        ("2026-03-01 20:00:05 IST", "Asia/Kolkata"),
        ("2026-03-01 16:30:05 IST", "Asia/Jerusalem"),
    ],
)
def test_a_zone_settles_the_name_of_one(weir, text, zone):
    for flag in ("--tz", "--input-tz"):
        assert weir.keys("--type", "time", flag, zone, stdin=text) == {MOMENT: 1}
    weir.refuses("top", "--type", "time", "--tz", "Europe/Berlin", stdin=text, saying="--tz")


def test_the_data_may_be_in_another_zone_than_the_periods(weir):
    question = ("count", "--every", "1d", "--tz", "America/New_York", "--input-tz", "UTC")
    table = "time,n\n2026-03-01 03:00:00,1\n2026-03-01 06:00:00,1\n"
    found = weir.exact(*question, "--until", "2026-03-01", stdin=table, by=("start",))
    assert found == {"2026-02-28T00:00:00-05:00": 1}


def test_a_column_of_years(weir):
    table = "year,n\n1987,1\nNA,1\n1987,1\n"
    assert weir.exact("count", "--every", "1y", stdin=table, by=("start",)) == {
        "1987-01-01T00:00:00Z": 2
    }


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Australia/Lord_Howe", "2026-10-03"),
        ("Australia/Lord_Howe", "2026-04-04"),
        ("Australia/Lord_Howe", "2019-10-05"),
        ("America/Caracas", "2016-05-01"),
    ],
)
def test_hours_where_the_clock_moves_by_half_of_one(weir, zone, day):
    start = datetime.fromisoformat(day + "T00:00Z")
    times = [(start + timedelta(minutes=10 * n)).astimezone(ZoneInfo(zone)) for n in range(144)]
    hours = Counter((time.date(), time.hour, time.utcoffset()) for time in times)
    table = lines(["time", *(time.isoformat() for time in times)])
    found = weir.exact(
        "count", "--time", "time", "--every", "1h", "--tz", zone, stdin=table, by=("start",)
    )
    starts = map(datetime.fromisoformat, found)
    assert [(time.date(), time.hour, time.utcoffset()) for time in starts] == list(hours)
    assert list(found.values()) == list(hours.values())
