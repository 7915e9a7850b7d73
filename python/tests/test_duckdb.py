"""The SQL functions against exact answers, in each kind of plan, and their errors."""

import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from helpers.pages import find_examples
from helpers.paths import ROOT

import weir
import weir.duckdb

# Several row groups, so that threads share them. Few enough users for exact sketches.
EVENTS = """
    CREATE TABLE events AS SELECT
        n, n % 7 AS a, n % 5 AS b, (n % 3 + 1)::INTEGER AS size, (n * n % 1009) / 4 AS ms,
        CASE WHEN n % 11 != 0 THEN repeat('u', n % 2 * 20 + 1) || n * n % (101 + n % 7) END AS user
    FROM range(400_000) AS numbers(n)
"""
# Each way of counting the users, and SQL's own.
EXACTLY = {
    "weir_count_distinct({}user{}) {}": "count(DISTINCT user) {}",
    "weir_distinct(weir_sketch({}user{}) {}).estimate": "count(DISTINCT user) {}",
    "weir_count(weir_sketch({}user, 'count', size{}) {}, 'u4').lower": (
        "coalesce(sum(CASE WHEN user = 'u4' THEN size END) {}, 0)"
    ),
    "weir_count(weir_sketch({}user, 'top'{}) {}, 'u4').upper": "count(user = 'u4' OR NULL) {}",
    "weir_quantile(weir_sketch({}ms, 'quantiles'{}) {}, 1).estimate": "max(ms) {}",
}


@pytest.fixture(scope="module")
def connection():
    with weir.duckdb.connect(config={"threads": 4}) as connection:
        connection.execute(EVENTS)
        connection.execute("CREATE TABLE few AS FROM events WHERE n < 5000")
        yield connection


@pytest.fixture
def rows(connection):
    return lambda sql, *parameters: connection.execute(sql, parameters).fetchall()


@pytest.fixture
def one(rows):
    return lambda sql, *parameters: rows(f"SELECT {sql}", *parameters)[0][0]


def exact(value):
    return {"estimate": value, "lower": value, "upper": value}


@pytest.mark.parametrize("ours", EXACTLY)
@pytest.mark.parametrize(
    ("order", "suffix", "rest"),
    [
        ("", "", "FROM events"),
        ("", "", "FROM events GROUP BY a, b"),
        ("", "", "FROM events GROUP BY ROLLUP (a, b)"),
        ("", "", "FROM events WHERE n < 150_000 GROUP BY n % 9001"),
        ("", "FILTER (b = 2)", "FROM events"),
        ("", "FILTER (b = 2)", "FROM events GROUP BY a"),
        (" ORDER BY n DESC", "", "FROM few"),
        (" ORDER BY n DESC", "", "FROM few GROUP BY a"),
        ("", "OVER ()", "FROM few WHERE n < 2500"),
        ("", "OVER (PARTITION BY a)", "FROM few"),
        ("", "OVER (ORDER BY n ROWS 40 PRECEDING)", "FROM few"),
        ("", "OVER (PARTITION BY a ORDER BY n)", "FROM few"),
        ("", "OVER (ROWS UNBOUNDED PRECEDING)", "FROM few WHERE n < 2500"),
        ("", "FILTER (b != 2) OVER (ORDER BY n ROWS 40 PRECEDING EXCLUDE TIES)", "FROM few"),
        (" ORDER BY ms", "OVER (ORDER BY n ROWS 40 PRECEDING)", "FROM few WHERE n < 2500"),
    ],
)
def test_small_answers_are_exact_in_every_plan(rows, ours, order, suffix, rest):
    pairs = rows(f"SELECT {ours.format('', order, suffix)}, {EXACTLY[ours].format(suffix)} {rest}")
    assert any(truth for _, truth in pairs)
    assert [found for found, _ in pairs] == [truth for _, truth in pairs]


@pytest.mark.parametrize(
    ("window", "rest"),
    [("", "events"), ("", "events GROUP BY a"), ("OVER (ORDER BY n ROWS 300 PRECEDING)", "few")],
)
def test_distinct_gives_each_value_once(rows, window, rest):
    found = rows(f"""SELECT weir_count(weir_sketch(DISTINCT size, 'top') {window}, 1).upper,
        weir_count_distinct(DISTINCT user) {window} = count(DISTINCT user) {window} FROM {rest}""")
    assert set(found) == {(1, True)}


def test_no_rows_and_no_keys(rows, one):
    nothing = (
        "weir_count_distinct(n), weir_sketch(n), weir_merge(user::BLOB) FROM events WHERE n < 0"
    )
    assert rows(f"SELECT {nothing}") == [(0, None, None)]
    assert rows(f"SELECT {nothing} GROUP BY a") == []
    assert one("weir_count_distinct(NULL)") == 0
    assert one("weir_distinct(weir_sketch(NULL))") == exact(0)
    assert one("weir_top(weir_sketch('', 'top'), 3)") == []
    assert one("weir_top(weir_sketch('a', 'top', NULL), 3)") == []
    assert one("weir_quantile(weir_sketch('nan'::DOUBLE, 'quantiles'), 0.5)") is None


def test_null_gives_null_row_by_row(rows):
    found = rows("""
        WITH s AS (SELECT weir_sketch(1) AS d, weir_sketch(1, 'top') AS t,
                          weir_sketch(1, 'quantiles') AS q)
        SELECT weir_distinct(if(x, d, NULL)), weir_overlap(d, if(x, d, NULL))."both".upper,
               weir_count(t, if(x, 1, NULL)), weir_top(t, if(x, 1, NULL)),
               weir_quantile(q, if(x, 1, NULL))
        FROM s, (VALUES (false), (true)) AS v(x) ORDER BY x""")
    assert found == [(None,) * 5, (exact(1), 1, exact(1), [{"key": "1", **exact(1)}], exact(1))]


def test_large_answers_lie_within_their_bounds(one):
    keys = one("weir_distinct(weir_sketch(n)) FROM events")
    assert 396_000 < keys["lower"] < 400_000 < keys["upper"] < 406_000
    assert one("weir_count_distinct(n) FROM events") == pytest.approx(400_000, rel=0.018)
    median = one("weir_quantile(weir_sketch(n / 7, 'quantiles'), 0.5) FROM events")
    assert 28_500 < median["lower"] <= 199_999 / 7 <= median["upper"] < 28_600
    (first,) = one("weir_top(weir_sketch(if(a = 0, -1, n), 'top'), 1) FROM events")
    assert first["key"] == "-1" and 57_000 < first["lower"] <= 57_143 <= first["upper"] < 57_300
    parts = one(
        """weir_overlap(weir_sketch(n) FILTER (n < 300_000),
                        weir_sketch(n) FILTER (n >= 250_000)) FROM events"""
    )
    truths = {"union": 400_000, "both": 50_000, "only_a": 250_000, "only_b": 100_000}
    assert list(parts) == list(truths)
    for name, truth in truths.items():
        assert truth - 9000 < parts[name]["lower"] <= truth <= parts[name]["upper"] < truth + 9000


def test_top_lists_of_many_groups(rows):
    found = rows("""SELECT n % 3000, weir_top(weir_sketch(user, 'top', size), 4)
                    FROM events WHERE n < 60_000 GROUP BY 1""")
    truths = {}
    counts = "SELECT n % 3000, user, sum(size) FROM events WHERE n < 60_000 AND user NOTNULL"
    for group, user, count in rows(f"{counts} GROUP BY ALL ORDER BY 3 DESC, 2"):
        truths.setdefault(group, []).append({"key": user, **exact(count)})
    assert dict(found) == {group: ranked[:4] for group, ranked in truths.items()}


@pytest.mark.parametrize("spec", ["distinct", "distinct sketch=sample", "count", "quantiles"])
def test_merged_groups_are_the_sketch_of_all(one, spec):
    parts = f"SELECT weir_sketch(n, '{spec}') AS s FROM events GROUP BY a UNION ALL SELECT NULL"
    assert one(f"weir_merge(s) FROM ({parts})") == one(f"weir_sketch(n, '{spec}') FROM events")


def test_states_outlive_a_spill(tmp_path):
    config = {"memory_limit": "60MB", "threads": 2, "temp_directory": str(tmp_path)}
    with weir.duckdb.connect(config=config) as connection:
        found = connection.sql("""SELECT keys, count(*) FROM (SELECT weir_count_distinct(n) AS keys
            FROM range(2_100_000) AS numbers(n) GROUP BY (n % 700_000)::VARCHAR) GROUP BY keys""")
        assert found.fetchall() == [(3, 700_000)]


def test_each_group_may_have_its_own_spec(rows):
    own = "weir_sketch(n, 'distinct seed=' || n % 300) FROM few GROUP BY n % 300 ORDER BY n % 300"
    assert (
        rows(f"SELECT {own}")[299]
        == rows("SELECT weir_sketch(n, 'distinct seed=299') FROM few WHERE n % 300 = 299")[0]
    )


def test_two_spellings_are_one_spec(one):
    spelt = "weir_sketch(n, if(a = 0, 'distinct', 'distinct precision=16')) FROM few"
    assert one(spelt) == one("weir_sketch(n) FROM few")


def test_weights_may_be_decimal_or_negative(one):
    prices = "FROM (VALUES ('a', 1.25), ('b', 3.50), ('a', 4.00), ('b', -0.25)) AS v(k, w)"
    assert one(f"weir_top(weir_sketch(k, 'top', w), 2) {prices}") == [
        {"key": "a", **exact(5.25)},
        {"key": "b", **exact(3.25)},
    ]
    assert one("weir_count(weir_sketch('a', 'count decimals=3', 7::HUGEINT), 'a')") == exact(7)


def test_bounds_hold_where_a_double_cannot_hold_the_answer(one):
    for value in (2**53 + 1, 2**53 + 3, 2**63 - 1):
        for found in (
            one("weir_quantile(weir_sketch(?::BIGINT, 'quantiles type=int'), 1)", value),
            one("weir_count(weir_sketch('a', 'count', ?::BIGINT), 'a')", value),
        ):
            assert found["lower"] < value < found["upper"]


def test_a_key_that_is_not_text_can_be_cast_back(one):
    key = b"\xff\\\x00a"
    assert one("weir_top(weir_sketch(?, 'top'), 1)[1].key::BLOB", key) == key


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("weir_sketch(1, 'bloom')", "bloom"),
        ("weir_sketch(1, 'distinct precision=99')", "precision"),
        ("weir_sketch(1, 'top colour=red')", "colour"),
        ("weir_sketch(1, 'distinct every=1d')", "GROUP BY the period"),
        ("weir_sketch(1, NULL)", "a spec cannot be NULL"),
        ("weir_sketch(n, if(n = 77, NULL, 'top')) FROM few", "a spec cannot be NULL"),
        ("weir_sketch(n, if(n = 77, 'top', 'count')) FROM few", "the spec changes"),
        ("weir_sketch(n, 'distinct precision=' || 9 + n // 122_880) FROM events", "spec changes"),
        ("weir_sketch(n, 'top seed=' || n // 4000) FROM few GROUP BY a", "the spec changes"),
        ("weir_sketch(n, 'top seed=' || a) FROM few GROUP BY ROLLUP (a)", "the spec changes"),
        ("weir_sketch([1])", "cast it to VARCHAR"),
        ("weir_count_distinct({'a': 1})", "cast it to VARCHAR"),
        ("weir_sketch('slow', 'quantiles')", "slow"),
        ("weir_sketch('inf'::DOUBLE, 'quantiles')", "inf"),
        ("weir_sketch('infinity'::DATE, 'quantiles')", "years 1 to 9999"),
        ("weir_sketch(1, 'distinct', 2)", "weight"),
        ("weir_sketch(1, 'top', 0.5::DOUBLE)", "an integer or a DECIMAL"),
        ("weir_sketch(1, 'top decimals=1', 0.25)", "more decimals"),
        ("weir_sketch(1, 'top decimals=1')", "needs a weight"),
        ("weir_sketch(1, 'top', 9223372036854775808)", "64 bits"),
        ("weir_sketch(n, 'count', 9223372036854775807) FROM few", "weights"),
        ("weir_distinct('hello'::BLOB)", "sketch"),
        ("weir_merge(''::BLOB)", "sketch|short|truncated"),
        ("weir_distinct(weir_sketch(n)[:100]) FROM few", "short|truncated|damaged"),
        (
            "weir_merge(s[:50] || 'x'::BLOB || s[52:]) FROM (SELECT weir_sketch(n) s FROM few)",
            "damaged",
        ),
        ("weir_merge(s) FROM (SELECT weir_sketch(1) s UNION SELECT weir_sketch(1, 'top'))", "kind"),
        ("weir_overlap(weir_sketch(1), weir_sketch(1, 'distinct seed=1'))", "seed"),
        ("weir_overlap(weir_sketch(1), weir_sketch(1, 'top'))", "top"),
        ("weir_distinct(weir_sketch(1, 'count'))", "count"),
        ("weir_count(weir_sketch(1), 1)", "distinct"),
        ("weir_top(weir_sketch(1, 'count'), 1)", "count"),
        ("weir_top(weir_sketch(1, 'top'), -1)", "negative"),
        ("weir_top(weir_sketch(n, 'top capacity=10'), 9) FROM few", "capacity"),
        ("weir_quantile(weir_sketch(1), 0.5)", "distinct"),
        ("weir_quantile(weir_sketch(1, 'quantiles'), 1.5)", "1.5"),
        ("weir_quantile(weir_sketch('192.0.2.1', 'quantiles type=ip'), 1)", "address"),
    ],
)
def test_an_error_names_its_cause_and_the_connection_lives(one, sql, message):
    with pytest.raises(duckdb.InvalidInputException, match=f"weir: .*({message})"):
        one(sql)
    assert one("weir_count_distinct(a) FROM few") == 7


def test_duckdb_1_is_refused(tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--target", tmp_path, "duckdb==1.5.6"], check=True)
    script = "import weir.duckdb; weir.duckdb.connect()"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "weir needs DuckDB 2.0 or later, and this is v1.5.6" in done.stderr


def test_a_package_without_the_extension_says_what_is_missing(monkeypatch, tmp_path):
    monkeypatch.setattr(weir.duckdb, "__file__", str(tmp_path / "duckdb.py"))
    with pytest.raises(weir.Error, match="built without DuckDB's headers.*cargo"):
        weir.duckdb.connect()


def test_a_database_keeps_its_sketches(tmp_path):
    with weir.duckdb.connect(tmp_path / "kept.db") as connection:
        connection.execute("CREATE TABLE t AS SELECT weir_sketch(range) AS s FROM range(9)")
    with weir.duckdb.connect(tmp_path / "kept.db", read_only=True) as connection:
        assert connection.sql("SELECT weir_distinct(s) FROM t").fetchall() == [(exact(9),)]


def test_the_page(monkeypatch, tmp_path):
    """Runs its blocks in order. The table after an SQL block is the result."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.setenv("PATH", str(Path(weir.__file__).parent / "bin"), prepend=os.pathsep)
    page = (ROOT / "docs/duckdb.md").read_text()
    names, checked = {}, 0
    for block in re.finditer(r"^```(\w+)\n(.*?)^```\n\n?((?:\|[^\n]*\n)*)", page, re.M | re.S):
        language, code, table = block.groups()
        if language == "python":
            exec(code, names)
        for example in find_examples(block[0]):
            assert example.matches(subprocess.check_output(example.command, shell=True, text=True))
        if language == "sql" and not code.startswith("SELECT"):
            names["db"].execute(code)
        elif language == "sql":
            result = names["db"].sql(code)
            lines = [result.columns, *result.fetchall()]
            shown = [line for line in table.splitlines() if not line.startswith("|--")]
            assert shown == [f"| {' | '.join(map(str, line))} |" for line in lines]
            checked += 1
    assert checked >= 3


def test_only_a_build_that_asks_for_the_extension_stops_without_headers(tmp_path):
    def configure(option):
        options = ["-DWEIR_PROGRAM=OFF", f"-DWEIR_DUCKDB_HEADERS={tmp_path}"]
        command = ["cmake", "-S", ROOT, "-B", tmp_path, "-G", "Ninja", *options, option]
        done = subprocess.run(command, capture_output=True, text=True)
        assert "needs duckdb.h" in done.stderr
        return done.returncode

    assert configure("-DWEIR_DUCKDB=AUTO") == 0
    assert configure("-DWEIR_DUCKDB=ON") != 0
