"""weir stats, beside exact answers worked out in Python."""

import csv
import io
import math
import random
from collections import Counter, defaultdict
from fractions import Fraction

import pytest
from helpers.streams import lines

FIELDS = ("time", "shop", "till", "user", "status", "ms")
DAY = 86_400
START = 1_767_225_600
SALES = """time,shop,item,amount
2026-03-01,a,x,1.50
2026-03-01,a,y,oops
2026-03-01,b,x,4
2026-03-02,b,x,
2026-03-02,c,z,-2
2026-03-03,b,y,10
"""


def events(rng, count):
    shops = rng.choice([3, 40, 2000])
    return [
        {
            "time": START + rng.randrange(6 * DAY),
            "shop": f"s{int(shops ** rng.random())}",
            "till": rng.randrange(2),
            "user": "" if rng.random() < 0.05 else f"u{int(5000 ** rng.random())}",
            "status": rng.choice([200, 200, 404, 500]),
            "ms": "" if rng.random() < 0.05 else f"{rng.uniform(-5, 900):.{rng.randrange(3)}f}",
        }
        for _ in range(count)
    ]


def as_csv(records):
    return lines([",".join(FIELDS), *(",".join(map(str, each.values())) for each in records)])


def numbers(records):
    return [Fraction(each["ms"]) for each in records if each["ms"]]


def users(records):
    return Counter(each["user"] for each in records if each["user"])


def quantile(q):
    def of(records):
        values = sorted(numbers(records))
        return values[max(math.ceil(q * len(values)), 1) - 1] if values else None

    return of


ORACLES = {
    "count": len,
    "count(user)": lambda records: users(records).total(),
    "sum(ms)": lambda records: sum(values) if (values := numbers(records)) else None,
    "mean(ms)": lambda records: sum(values) / len(values) if (values := numbers(records)) else None,
    "min(ms)": lambda records: min(numbers(records), default=None),
    "max(ms)": lambda records: max(numbers(records), default=None),
    "distinct(user)": lambda records: len(users(records)),
    "distinct(till, status)": lambda records: len({(e["till"], e["status"]) for e in records}),
    "median(ms)": quantile(Fraction(1, 2)),
    "p99.9(ms)": quantile(Fraction(999, 1000)),
    "top(user)": lambda records: max(users(records).values(), default=None),
}
CONDITIONS = {
    "": lambda _: True,
    " where status >= 500": lambda record: record["status"] >= 500,
    " where till = 1 or status = 404": lambda r: r["till"] == 1 or r["status"] == 404,
}


def random_measure(rng, has_periods):
    """Its text, its days, and its value given a function from days to the records in them."""

    def simple():
        function, where = rng.choice(list(ORACLES)), rng.choice(list(CONDITIONS))
        days = rng.choice([1, 1, 3]) if has_periods else 1

        def value(within):
            return ORACLES[function](list(filter(CONDITIONS[where], within(days))))

        return function + where + (f" over {days}d" if days > 1 else ""), days, value

    if rng.random() < 0.8:
        return simple()
    (a, a_days, a_of), (b, b_days, b_of) = simple(), simple()

    def ratio(within):
        top, bottom = a_of(within), b_of(within)
        return None if top is None or not bottom else Fraction(top) / bottom

    return f"({a}) / ({b})", max(a_days, b_days), ratio


def holds(cell, truth):
    if cell is None or truth is None:
        return cell is truth
    slack = 1e-9 * abs(truth)
    return cell["lower"] is None or cell["lower"] - slack <= truth <= cell["upper"] + slack


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(12))
def test_random_measures_agree_with_exact_ones(weir, seed):
    rng = random.Random(seed)
    records = events(rng, rng.choice([50, 4000]))
    by, has_periods = rng.choice([[], ["shop"], ["shop", "till"]]), seed % 2 == 1
    measures = [random_measure(rng, has_periods) for _ in range(rng.randint(1, 6))]
    flags = ["--confidence", 0.9999, "--precision", rng.choice([8, 14])]
    flags += [word for n, each in enumerate(measures) for word in ("-m", f"{each[0]} as m{n}")]
    flags += ["--by", ",".join(by)] * bool(by) + ["--every", "1d"] * has_periods

    cells = defaultdict(lambda: defaultdict(list))
    for record in records:
        day = (record["time"] - START) // DAY if has_periods else 0
        cells[tuple(str(record[field]) for field in by)][day].append(record)
    last, longest = max(map(max, cells.values())), max(each[1] for each in measures)
    expected = {
        (group, end)
        for group, days in cells.items()
        for day in days
        for end in range(day, min(day + longest, last + 1))
    }

    whole = weir.write("all.csv", as_csv(records))
    rows = weir.rows("stats", whole, *flags, "-j", 1)
    for row in rows:
        group = row.get("group", ())
        group = (group,) if isinstance(group, str) else tuple(group)
        end = int(row["start"][8:10]) - 1 if has_periods else 0
        expected.remove((group, end))

        def within(days, own=cells[group], end=end):
            return [record for day in range(end - days + 1, end + 1) for record in own[day]]

        for n, (text, _, value) in enumerate(measures):
            assert holds(row["measures"][f"m{n}"], value(within)), (text, row)
    assert not expected

    small_chunks = {"env": {"WEIR_CHUNK_BYTES": 4096}}
    parts = []
    for n in range(3):
        parts.append(f"{n}.weir")
        weir.run("stats", *flags, "--save", parts[-1], stdin=as_csv(records[n::3]))
    weir.run("merge", *parts[:2], "--save", "two.weir")
    # Only a summary of the most frequent keys depends on the order.
    if all("top" not in text for text, _, _ in measures) or len(records) < 1000:
        assert weir.rows("stats", whole, *flags, "-j", 3, **small_chunks) == rows
        assert weir.rows("stats", "two.weir", parts[2], *flags[:2]) == rows


def table(weir, *args, **options):
    out = weir.run("stats", *args, "--output", "csv", **{"stdin": SALES} | options).out
    return list(csv.reader(io.StringIO(out)))


def test_order_limit_having_rest_and_share(weir):
    flags = ("--by", "shop", "-m", "count as n, sum(amount) as s, share(n) as part")
    assert [row[0] for row in table(weir, *flags)] == ["shop", "b", "a", "c"]
    assert [row[0] for row in table(weir, *flags, "--sort", "s", "--ascending")[1:]] == [*"cab"]
    assert [row[0] for row in table(weir, *flags, "--having", "n < 3 and s > 0")[1:]] == ["a"]
    assert table(weir, *flags, "-n", 1, "--rest") == [
        ["shop", "rest", "n", "s", "part"],
        ["b", "false", "3", "14.00", "0.5"],
        ["", "true", "3", "-0.50", "0.5"],
    ]


def test_a_bad_cell_costs_one_measure(weir):
    answer = weir.json("stats", "-m", "count, sum(amount), count(amount)", stdin=SALES)
    assert [cell["estimate"] for cell in answer["rows"][0]["measures"].values()] == [6, 13.5, 5]
    assert {"measure": "sum(amount)", "missing": 1, "malformed": 1} in answer["summary"]["left_out"]
    weir.refuses("stats", "-m", "sum(amount)", "--strict", stdin=SALES, saying="oops")


def test_sums_are_exact_beyond_64_bits(weir):
    assert table(weir, "-m", "sum(n)", stdin=lines(["n", *[2**63 - 1] * 3]))[1] == [
        str(3 * (2**63 - 1))
    ]


def test_every_output(weir):
    flags = ("stats", "--by", "shop", "-m", "count, distinct(item), max(time)", "-n", 1)
    assert weir.run(*flags, stdin=SALES).out == (
        "shop\tcount\tdistinct(item)\tmax(time)\nb\t3\t2\t2026-03-03T00:00:00Z\n"
    )
    assert table(weir, *flags[1:])[0][2:5] == [
        f"distinct(item){e}" for e in ("", "_lower", "_upper")
    ]
    page = weir.run(*flags, "--output", "html", stdin=SALES.replace("b,", "<b>,")).out
    assert "&lt;b&gt;" in page and "distinct(item)" in page
    many = lines(["k", *range(5000)])
    drawn = weir.run("stats", "-m", "count, distinct(k)", "--output", "table", stdin=many).out
    count, distinct = drawn.splitlines()[1].split()
    assert count == "5,000" and distinct.startswith("~")


def test_equal_sizes_give_the_answers_of_the_single_commands(weir):
    path = weir.write("t.csv", as_csv(events(random.Random(1), 30_000)))
    for measure, single, sizes in [
        ("distinct(user)", ("distinct", "-f", "user"), ("--precision", 10)),
        ("p90(ms)", ("quantiles", "-f", "ms", "-q", 0.9), ("--digits", 2)),
    ]:
        rows = weir.rows("stats", path, "--by", "till", "-m", measure, *sizes)
        assert {row["group"]: row["measures"][measure] for row in rows} == {
            row["group"]: {end: row[end] for end in ("estimate", "lower", "upper")}
            for row in weir.rows(*single, path, "--by", "till", *sizes)
        }


def test_a_saved_table_is_asked_again(weir):
    flags = ("--by", "shop", "--every", "1d", "-m", "count as n, sum(amount) as s")
    weir.run("stats", *flags, "--save", "t.weir", stdin=SALES)
    again = ("--every", "1mo", "-m", "s / n as each", "--where", "shop in (b, c)")
    assert [row[::2] for row in table(weir, "t.weir", "-", *again, stdin=SALES)[1:]] == [
        ["b", str(14 / 3)],
        ["c", "-2"],
    ]
    weir.refuses("stats", "t.weir", "-m", "distinct(item)", saying="does not keep distinct(item)")
    weir.refuses("stats", "t.weir", "--where", "item = x", saying="no records to filter")
    weir.refuses("distinct", "t.weir", saying="stats")


def test_in_a_report(weir):
    question = "stats --by shop -m 'count, sum(amount)'"
    answer = weir.json("report", "--ask", question, "--save", "r.weir", stdin=SALES)
    alone = weir.rows("stats", "--by", "shop", "-m", "count, sum(amount)", stdin=SALES)
    assert answer["reports"][0]["rows"] == alone
    assert weir.json("report", "r.weir")["reports"][0]["rows"] == alone


@pytest.mark.parametrize(
    ("args", "saying"),
    [
        (("stats", "-m", "count, avg(amount)"), ("character 8", "did you mean mean?", "top(f)")),
        (("stats", "-m", "uniq(item)"), "did you mean distinct?"),
        (("stats", "-m", "count + 1"), "arithmetic"),
        (("stats", "-m", "p101(amount)"), "p100"),
        (("stats", "-m", "count over 2d"), "--every"),
        (("stats", "-m", "count, count"), "two measures"),
        (("stats", "-m", "share(mean(amount))"), "a count or a sum"),
        (("stats", "-m", "sum(amont)"), 'did you mean "amount"'),
        (("stats", "--rest"), "--by"),
        (("sum",), "weir stats"),
        (("count", "--by", "shop", "--where", "count >= 1000"), "--having"),
    ],
    ids=str,
)
def test_wrong_measures(weir, args, saying):
    weir.refuses(*args, stdin=SALES, saying=saying, status=2)


def test_messages_name_the_measure_that_was_asked_for(weir):
    weir.run("stats", weir.write("t.csv", "k,n\na,1\n"), "-m", "top(k) as t", "--save", "s.weir")
    weir.refuses("stats", "s.weir", "-m", "max(n)", saying="does not keep max(n)")
    weir.refuses("stats", "s.weir", "--having", "t = a", saying="how often", status=2)
    assert len(weir.rows("stats", "s.weir", "--having", "t = 1")) == 1


def test_a_cell_too_large_to_sum_stops_neither_a_table_nor_a_report(weir):
    rows = [f"{'ab'[n % 2]},{n}.5" for n in range(60)]
    weir.write("t.csv", "k,n\n" + "\n".join([*rows, "a,1e30"]))
    result = weir.run("stats", "t.csv", "-m", "count, sum(n)")
    assert result.out == "count\tsum(n)\n61\t1800.0\n" and "t.csv:62:" in result.err
    assert weir.json("report", "t.csv")["input"]["malformed"] == 0
