"""What the commands answer, against exact counts and against the program."""

import math
import random
import time
from collections import Counter

import pytest
from hosts import DAY, HOUR, MINUTE, NOON, connect


def exactly(value):
    return [value] * 3


def skewed(count, seed=1):
    rng = random.Random(seed)
    return [f"item-{int(rng.paretovariate(0.3))}" for _ in range(count)]


def test_a_missing_key_becomes_a_distinct_and_small_answers_are_exact(db):
    items = [b"", b"a", b"a", b"a\0b", b"\xff\r\n", b"42", b"042", b" a", b"ITEMS"]
    assert db("WEIR.ADD", "k", *items) == len(items)
    assert db("WEIR.DISTINCT", "k") == exactly(len(set(items)))
    assert db("WEIR.ADD", "k", "new") == 1
    assert db("WEIR.DISTINCT", "k") == exactly(len(set(items)) + 1)
    assert db.type("k") == b"weir-data"


@pytest.mark.parametrize("spec", ["distinct precision=12", "distinct sketch=ull precision=12"])
def test_a_large_distinct_has_bounds_and_follows_each_change(db, spec):
    for size in (10_000, 20_000):
        db("WEIR.INSERT", "k", "SPEC", spec, "ITEMS", *range(size))
        estimate, lower, upper = db("WEIR.DISTINCT", "k")
        assert 0.9 * size < lower < min(size, estimate) <= max(size, estimate) < upper < 1.1 * size


def test_counts_and_weights(db):
    assert db("WEIR.CREATE", "k", "count") == b"OK"
    db("WEIR.ADD", "k", "a", "b", "a")
    assert db("weir.insert", "k", "weighted", "items", "a", 2**40, "c", 7, "b", -1) == 3
    assert db("WEIR.INSERT", "k", "WEIGHTED", "ITEMS", "c", 3) == 1
    counts = [db("WEIR.COUNT", "k", item) for item in "abcd"]
    assert counts == [exactly(n) for n in (2**40 + 2, 0, 10, 0)]


def test_top_keeps_items_as_they_came(db):
    db("WEIR.CREATE", "k", "top", "capacity=100")
    items = [b"\xff\0\r\n", b"42", b"042", b"", b"-1.50"]
    db("WEIR.ADD", "k", *(item for n, item in enumerate(items) for _ in range(9 - n)))
    assert db("WEIR.TOP", "k", 10) == [[item, *exactly(9 - n)] for n, item in enumerate(items)]
    assert db("WEIR.TOP", "k", 0) == []


def test_the_bounds_of_a_full_top_hold(db):
    items = skewed(20_000)
    truth = Counter(item.encode() for item in items)
    db("WEIR.INSERT", "k", "SPEC", "top capacity=64", "ITEMS", *items)
    rows = db("WEIR.TOP", "k", 10)
    assert [row[0] for row in rows[:3]] == [item for item, _ in truth.most_common(3)]
    assert len(rows) == 10 and db.fields("WEIR.INFO", "k")["exact"] == 0
    for item, estimate, lower, upper in rows:
        assert lower <= truth[item] <= upper
        assert db("WEIR.COUNT", "k", item) == [estimate, lower, upper]


def test_quantiles_have_the_type_of_their_values(db):
    values = random.Random(2).sample(range(10**6), 999)
    db("WEIR.INSERT", "int", "SPEC", "quantiles type=int", "ITEMS", *values)
    for q in (0, 0.25, 0.5, 0.99, 1):
        rank = max(math.ceil(q * len(values)), 1)
        assert db("WEIR.QUANTILE", "int", q) == exactly(sorted(values)[rank - 1])
    for kind, (low, high) in {
        "number": (b"-3", b"0.25"),
        "ip": (b"192.0.2.9", b"192.0.2.10"),
        "unsigned": (b"1", b"18446744073709551615"),
    }.items():
        db("WEIR.INSERT", kind, "SPEC", f"quantiles type={kind}", "ITEMS", high, low)
        assert db("WEIR.QUANTILE", kind, 1) == exactly(high)


def test_overlap(db):
    db("WEIR.ADD", "a", *range(100))
    db("WEIR.ADD", "b", *range(70, 120))
    names = ("a", "b", "union", "both", "only_a", "only_b")
    for keys, sizes in {
        ("a", "b"): (100, 50, 120, 30, 70, 20),
        ("a", "a"): (100, 100, 100, 100, 0, 0),
        ("a", "missing"): (100, 0, 100, 0, 100, 0),
        ("missing", "b"): (0, 50, 50, 0, 0, 50),
        ("missing", "missing"): (0,) * 6,
    }.items():
        assert db.fields("WEIR.OVERLAP", *keys) == dict(
            zip(names, map(exactly, sizes), strict=True)
        )


def test_missing_and_empty_keys_give_the_empty_answer(db):
    for window in ([], ["LAST", "7d", "AT", NOON]):
        assert db("WEIR.DISTINCT", "k", *window) == exactly(0)
        assert db("WEIR.COUNT", "k", "a", *window) == exactly(0)
        assert db("WEIR.QUANTILE", "k", 0.5, *window) == exactly(None)
        assert db("WEIR.TOP", "k", 3, *window) == []
        assert db("WEIR.INFO", "k", *window) == []
    assert db("WEIR.DUMP", "k") is None
    assert db("WEIR.MERGE", "k", "other") == b"OK"
    assert db.dbsize() == 0
    db("WEIR.CREATE", "k", "quantiles")
    assert db("WEIR.QUANTILE", "k", 0.5) == exactly(None)


def test_merge_adds_to_the_destination_and_leaves_the_sources(db):
    for key, items in {"a": "xxy", "b": "xz", "dest": "y"}.items():
        db("WEIR.INSERT", key, "SPEC", "top", "ITEMS", *items)
    sources = [db("WEIR.DUMP", key) for key in "ab"]
    assert db("WEIR.MERGE", "dest", "a", "missing", "b") == b"OK"
    assert [row[:2] for row in db("WEIR.TOP", "dest", 5)] == [[b"x", 3], [b"y", 2], [b"z", 1]]
    assert [db("WEIR.DUMP", key) for key in "ab"] == sources
    db("WEIR.MERGE", "dest", "dest")
    assert db("WEIR.COUNT", "dest", "x") == exactly(6)


def test_windows_against_sets(db):
    rng = random.Random(3)
    days = [set(rng.sample(range(2000), 60)) for _ in range(45)]
    db("WEIR.CREATE", "k", "distinct every=1d keep=30d")
    for day, users in enumerate(days):
        now = NOON + day * DAY
        db("WEIR.INSERT", "k", "AT", now, "ITEMS", *users)
        for length in (1, 7, 30):
            truth = set().union(*days[max(0, day + 1 - length) : day + 1])
            assert db("WEIR.DISTINCT", "k", "LAST", f"{length}d", "AT", now) == exactly(len(truth))
        assert db("WEIR.DISTINCT", "k", "AT", now) == exactly(len(truth))
    assert db("WEIR.DISTINCT", "k", "AT", now + 29 * DAY) == exactly(len(days[-1]))
    assert db("WEIR.DISTINCT", "k") == exactly(0)
    db.refuses("WEIR.DISTINCT", "k", "LAST", "31d", "AT", now)


def test_a_period_that_a_fast_clock_opened_is_in_the_window(db):
    db("WEIR.CREATE", "k", "distinct every=1s keep=1m")
    db("WEIR.INSERT", "k", "AT", db.now() - 59_000, "ITEMS", "pushed out")
    db("WEIR.INSERT", "k", "AT", db.now() + 30_000, "ITEMS", "early")
    db("WEIR.ADD", "k", "on time")
    assert db("WEIR.DISTINCT", "k") == exactly(2)


def test_without_keep_all_periods_count(db):
    db("WEIR.INSERT", "k", "SPEC", "distinct every=1d", "AT", NOON, "ITEMS", "a")
    db("WEIR.ADD", "k", "b")
    assert db("WEIR.DISTINCT", "k") == exactly(2)
    assert db("WEIR.DISTINCT", "k", "LAST", "7d") == exactly(1)
    db.refuses("WEIR.DISTINCT", "k", "AT", NOON, saying="AT needs LAST")


def test_every_question_takes_a_window(db):
    for kind in ("count", "top", "quantiles type=int", "distinct"):
        key = kind.split()[0]
        db("WEIR.CREATE", key, f"{kind} every=1h keep=2h")
        db("WEIR.INSERT", key, "AT", NOON - HOUR, "ITEMS", 1, 1, 1, 2)
        db("WEIR.INSERT", key, "AT", NOON, "ITEMS", 2, 2, 1)
    db("WEIR.INSERT", "top", "AT", NOON - HOUR, "ITEMS", 3)
    db("WEIR.INSERT", "distinct", "AT", NOON - HOUR, "ITEMS", 3)
    db("WEIR.ADD", "plain", 3)
    one, two = (("AT", NOON, "LAST", length) for length in ("1h", "2h"))
    assert [db("WEIR.COUNT", "count", 1, *w)[0] for w in (one, two)] == [1, 4]
    assert [db("WEIR.TOP", "top", 1, *w)[0][:2] for w in (one, two)] == [[b"2", 2], [b"1", 4]]
    assert [db("WEIR.QUANTILE", "quantiles", 0.5, *w)[0] for w in (one, two)] == [2, 1]
    assert [db.fields("WEIR.INFO", "top", *w)["total"] for w in (one, two)] == [3, 8]
    both = [db.fields("WEIR.OVERLAP", "plain", "distinct", *w)["both"][0] for w in (one, two)]
    assert both == [0, 1]


def test_without_a_time_the_clock_is_used(db):
    db("WEIR.CREATE", "k", "distinct every=1h keep=1d")
    db("WEIR.INSERT", "k", "AT", db.now() - 5 * HOUR, "ITEMS", "old")
    db("WEIR.ADD", "k", "a")
    db("WEIR.INSERT", "k", "ITEMS", "b")
    assert db("WEIR.DISTINCT", "k", "LAST", "2h") == exactly(2)
    assert db("WEIR.DISTINCT", "k") == exactly(3)


def test_items_too_old_to_keep_are_counted_and_an_idle_key_wakes(db):
    db("WEIR.INSERT", "k", "SPEC", "distinct every=1m keep=5m", "AT", NOON, "ITEMS", "a")
    assert db("WEIR.INSERT", "k", "AT", NOON - 4 * MINUTE, "ITEMS", "b") == 1
    assert db("WEIR.INSERT", "k", "AT", NOON - 5 * MINUTE, "ITEMS", "c", "d") == 0
    info = db.fields("WEIR.INFO", "k")
    assert (info["kind"], info["periods"], info["too_old"]) == (b"distinct", 2, 2)
    assert db("WEIR.ADD", "k", "today") == 1
    assert db("WEIR.DISTINCT", "k") == exactly(1)


def test_the_spec_of_a_key_makes_its_like(db):
    db("WEIR.CREATE", "a", "top capacity=77 seed=5 every=1m keep=1h")
    db("WEIR.CREATE", "b", db.fields("WEIR.INFO", "a")["spec"])
    contents = db.contents()
    assert contents[b"a"] == contents[b"b"] and b"capacity=77" in contents[b"a"][1]


def test_a_limit_agrees_with_a_token_bucket(db):
    rng = random.Random(4)
    now, step, burst, due = NOON, 100, 4, {}
    for _ in range(500):
        now += rng.randrange(40)
        client, weight = rng.randrange(3), rng.randint(1, 3)
        debt = max(due.get(client, now) - now, 0)
        wait = max(debt + (weight - burst) * step, 0)
        if not wait:
            debt += weight * step
            due[client] = now + debt
        options = ("WEIGHT", weight, "AT", now, "BURST", burst)
        expected = [int(not wait), (burst * step - debt) // step, wait]
        assert db("WEIR.LIMIT", "k", client, 10, "1s", *options) == expected
    info = db.fields("WEIR.INFO", "k")
    assert [info[name] for name in ("kind", "limit", "per_ms", "burst")] == [b"limit", 10, 1000, 4]


def test_a_limit_by_the_clock(db):
    answers = [db("WEIR.LIMIT", "k", "a", 2, "1h") for _ in range(3)]
    assert answers[:2] == [[1, 1, 0], [1, 0, 0]]
    assert answers[2][:2] == [0, 0] and 25 * MINUTE < answers[2][2] <= 30 * MINUTE
    assert db("WEIR.LIMIT", "k", "b", 2, "1h", "WEIGHT", 0) == [1, 2, 0]
    assert db("WEIR.LIMIT", "quick", "a", 1, "20ms")[0] == 1
    time.sleep(0.03)
    assert db("WEIR.LIMIT", "quick", "a", 1, "20ms")[0] == 1


def test_resp3_has_maps_and_doubles(db):
    with connect(db.server, protocol=3) as client:
        client("WEIR.INSERT", "q", "SPEC", "quantiles", "ITEMS", 0.1)
        client("WEIR.ADD", "d", "a")
        assert client("WEIR.QUANTILE", "q", 0.5) == exactly(0.1)
        assert client("WEIR.QUANTILE", "missing", 0.5) == exactly(None)
        assert client("WEIR.DISTINCT", "d") == exactly(1)
        assert client("WEIR.OVERLAP", "d", "d")[b"both"] == exactly(1)
        assert client("WEIR.INFO", "q")[b"total"] == 1
        assert client("WEIR.INFO", "missing") == {}


@pytest.mark.parametrize("kind", ["distinct", "count"])
def test_a_key_has_the_bytes_of_the_programs_file(db, weir, kind):
    items = [*skewed(30_000), *map(str, range(-50, 50))]
    flags = ("--key", "a") if kind == "count" else ()
    weir.run(kind, *flags, "--save", "program.weir", stdin="\n".join(items) + "\n")
    db("WEIR.INSERT", "k", "SPEC", kind, "ITEMS", *items)
    assert db("WEIR.DUMP", "k") == weir.read("program.weir")


def test_the_program_and_the_server_read_each_others_periods(db, weir):
    rows = [(NOON // 1000 + n * 7000, f"user-{n % 37}") for n in range(100)]
    weir.write("log.csv", "time,user\n" + "".join(f"{at},{user}\n" for at, user in rows))
    weir.run("distinct", "log.csv", "-f", "user", "--time", "time", "--every", "1d", "--save", "a")
    db("WEIR.CREATE", "k", "distinct every=1d keep=30d")
    db("WEIR.LOAD", "k", weir.read("a"))
    db("WEIR.LOAD", "short", weir.read("a"), "KEEP", "2d")
    end = rows[-1][0] * 1000
    recent = {user for at, user in rows if at * 1000 // DAY >= end // DAY - 1}
    assert db("WEIR.DISTINCT", "k", "LAST", "2d", "AT", end) == exactly(len(recent))
    assert db("WEIR.DISTINCT", "short", "AT", end) == exactly(len(recent))
    db("WEIR.INSERT", "k", "AT", end, "ITEMS", "user-1", "newcomer")
    weir.write("b.weir", db("WEIR.DUMP", "k"))
    assert weir.rows("distinct", "b.weir", "--window", "30d")[-1]["estimate"] == 38
