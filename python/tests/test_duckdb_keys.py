"""SQL and the program make the same keys, and read each other's sketches."""

import json
from datetime import UTC, datetime

import duckdb
import pytest
from helpers.paths import ROOT

import weir.duckdb

ORDERS = ROOT / "examples/orders.csv"
SPREAD = "(hash(n)::HUGEINT - 2::HUGEINT ** 63)"
MICROS = "(hash(n) % 4_000_000_000_000_000)::BIGINT - 2_000_000_000_000_000"
TIMES = [
    "1970-01-01",
    "1969-12-31 23:59:59.999999",
    "2026-03-01 09:30:00.25",
    "2024-02-29 01:02:03",
]
ENDS = ["0001-01-01", "9999-12-31 23:59:59"]
FLOATS = ["0", "-0.0", "42", "0.1", "1e-7", "1e15", "1e19", "1e20", "-1e19", "16777217", "nan"]


def integers(bits, signed):
    least = -(2 ** (bits - 1)) * signed
    return [least, least + 2**bits - 1, 0], f"{least} + hash(n)::HUGEINT % {2**bits}"


# For each type: awkward values, and an expression of n for many more.
TYPES = {
    "VARCHAR": (["", " a ", "42", "042", "4.0", "-0", "é", "e\u0301"], "repeat('x', n % 30) || n"),
    "BLOB": (["", r"\xFF\x00", "42"], "unhex(md5(n::VARCHAR))"),
    "BOOLEAN": ([], "n % 2"),
    "TINYINT": integers(8, True),
    "SMALLINT": integers(16, True),
    "INTEGER": integers(32, True),
    "BIGINT": integers(64, True),
    "UTINYINT": integers(8, False),
    "USMALLINT": integers(16, False),
    "UINTEGER": integers(32, False),
    "UBIGINT": integers(64, False),
    "FLOAT": ([*FLOATS, "1e-45", "3.4e38"], f"{SPREAD} * 10 ** (n % 40 - 30)"),
    "DOUBLE": ([*FLOATS, "5e-324", "1.7e308"], f"{SPREAD} * 10 ** (n % 60 - 40)"),
    "DECIMAL(4, 1)": (["0", "42", "-0.1"], "(n - 1000) / 10"),
    "DECIMAL(9, 0)": (["0"], "n - 1000"),
    "DECIMAL(9, 9)": (["0.000000001", "-0.0001", "0.00001"], "n / 1e7"),
    "DECIMAL(18, 3)": (["999999999999999.999", "100"], f"{SPREAD} / 10 ** (n % 16 + 4)"),
    "DECIMAL(38, 0)": (
        [2**64 - 1, 2**64, -(2**63), -(2**63) - 1, 10**20, 10**22, 10**37, 1 - 10**38],
        "hash(n)::HUGEINT * (n - 1000) ** 3",
    ),
    "DECIMAL(38, 12)": (
        ["0.1", "42", 2**64, "12345678901234567890.000000000001", "9007199254740993.5"],
        f"{SPREAD} / 10 ** (n % 30)",
    ),
    "DECIMAL(38, 38)": (
        ["0." + "0" * 37 + "1", "-0." + "9" * 38],
        "'0.' || repeat('0', n % 9) || left(hash(n)::VARCHAR, n % 20 + 1)",
    ),
    "DATE": (TIMES + ENDS, f"make_timestamp({MICROS})"),
    "TIMESTAMP": (TIMES + ENDS, f"make_timestamp({MICROS})"),
    "TIMESTAMP_S": (TIMES + ENDS, f"make_timestamp({MICROS})"),
    "TIMESTAMP_MS": (TIMES + ENDS, f"make_timestamp({MICROS})"),
    "TIMESTAMP_NS": (TIMES, f"make_timestamp_ns(({MICROS}) * 1000 + n % 3)"),
    "TIMESTAMPTZ": (TIMES, f"make_timestamp({MICROS})"),
    "INTERVAL": (["0 s"], "to_months(n % 14) + to_days(n % 3) + to_milliseconds(n * n % 1500)"),
    "UUID": (["00000000-0000-0000-0000-000000000000"], "md5(n::VARCHAR)"),
    "ENUM ('', 'b', '42')": ([], "['', 'b', '42'][n % 3 + 1]"),
    "many": ([], "'v' || n % 700"),
}
UNORDERED = ("VARCHAR", "BLOB", "BOOLEAN", "INTERVAL", "UUID", "ENUM", "many")


@pytest.fixture
def db(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with weir.duckdb.connect() as connection:
        yield connection


def one(db, sql, *parameters):
    return db.execute(f"SELECT {sql}", parameters).fetchone()[0]


def exact(value):
    return {"estimate": value, "lower": value, "upper": value}


@pytest.mark.parametrize("sql_type", TYPES)
def test_a_column_gives_the_sketch_that_the_program_makes(db, program, tmp_path, sql_type):
    awkward, expression = TYPES[sql_type]
    db.execute(f"""
        SET TimeZone = 'Asia/Tokyo';
        CREATE TYPE many AS ENUM (SELECT 'v' || range FROM range(700));
        CREATE TABLE t AS SELECT (CASE WHEN n % 17 != 3 THEN {expression} END)::{sql_type} AS x
        FROM range(2500) AS numbers(n)""")
    for value in awkward:
        db.execute(f"INSERT INTO t VALUES ('{value}')")
    db.execute("COPY t TO 't.parquet'")

    def saved(command, *flags):
        program(
            command,
            "t.parquet",
            "-f",
            "x",
            *flags,
            "--strict",
            "--json",
            "--save",
            f"{command}.weir",
        )
        return (tmp_path / f"{command}.weir").read_bytes()

    distinct = saved("distinct")
    assert one(db, "weir_sketch(x) FROM t") == distinct
    assert one(db, "weir_sketch(x) FROM 't.parquet'") == distinct
    has_key = "x::VARCHAR NOT IN ('', 'nan')"
    truth = one(db, f"count(DISTINCT x) FROM t WHERE {has_key}")
    assert one(db, "weir_distinct(?)", distinct) == exact(truth)

    assert one(db, "weir_sketch(x, 'count') FROM t") == saved("count")
    top = saved("top", "--capacity", "4096")
    assert one(db, "weir_sketch(x, 'top capacity=4096') FROM t") == top
    counts = f"SELECT x, count(*) AS truth FROM t WHERE {has_key} GROUP BY x"
    assert one(db, f"bool_and(weir_count(?, x).lower = truth) FROM ({counts})", top)

    if not sql_type.startswith(UNORDERED):
        flags = [] if sql_type.startswith(("DATE", "TIME")) else ["--type", "number"]
        assert one(db, "weir_sketch(x, 'quantiles') FROM t") == saved("quantiles", *flags)


@pytest.mark.parametrize(
    ("value", "key"),
    [
        ("42::HUGEINT", "42"),
        (f"'{-(2**127)}'::HUGEINT", str(-(2**127))),
        (f"'{2**128 - 1}'::UHUGEINT", str(2**128 - 1)),
        ("'-inf'::FLOAT", "-inf"),
        ("INTERVAL '-1 month -1 microsecond'", "P-1MT-0.000001S"),
        ("TIME '09:05:00'", "09:05:00"),
        ("TIME '23:59:59.25'", "23:59:59.250000"),
        ("'00:00:00.000000001'::TIME_NS", "00:00:00.000000001"),
        ("'infinity'::DATE", "infinity"),
        ("'-infinity'::TIMESTAMP", "-infinity"),
        ("DATE '12026-03-01'", "12026-03-01"),
    ],
)
def test_other_values_are_their_text(db, program, tmp_path, value, key):
    (tmp_path / "key.txt").write_text(f"{key}\n")
    program("distinct", "key.txt", "--format", "lines", "--save", "key.weir")
    assert one(db, f"weir_sketch({value})") == (tmp_path / "key.weir").read_bytes()
    assert one(db, f"weir_top(weir_sketch({value}, 'top'), 1)[1].key") == key


@pytest.fixture
def ask(db, program):
    """Saves a sketch of the orders with the program, and asks it in SQL, as s."""

    def ask(command, question):
        name, *flags = command.split()
        program(name, ORDERS, *flags, "--save", "s.weir", "--force")
        return one(db, f"{question} FROM (SELECT content AS s FROM read_blob('s.weir'))")

    return ask


@pytest.mark.parametrize(
    ("command", "question", "truth"),
    [
        *(
            (f"distinct -f customer {flags}", "weir_distinct(s).upper", "count(DISTINCT customer)")
            for flags in ("", "--sketch ull", "--sketch sample", "--remember", "--every 1d")
        ),
        ("count -f country", "weir_count(s, 'JP').lower", "count_if(country = 'JP')"),
        ("top -f country --ignore-case", "weir_count(s, 'jp').lower", "count_if(country = 'JP')"),
        ("top -f product", "weir_top(s, 1)[1].key", "mode(product)"),
        ("top -f amount --type number", "weir_top(s, 1)[1].key::DOUBLE", "mode(amount)"),
        (
            "top -f product --weight amount",
            "weir_top(s, 1)[1].upper",
            "(sum(amount::DECIMAL(9, 2)) FILTER (product = 'kettle, steel'))::DOUBLE",
        ),
        (
            "top -f product -f country",
            """[row.upper FOR row IN weir_top(s, 99) IF row.key = '"kettle, steel",JP']""",
            "[count_if(product = 'kettle, steel' AND country = 'JP')]",
        ),
        ("quantiles -f amount", "weir_quantile(s, 0.9).lower", "quantile_disc(amount, 0.9)"),
        ("quantiles -f quantity", "weir_count(s, 2).lower", "count_if(quantity = 2)"),
        ("quantiles -f time", "weir_quantile(s, 1).lower", "epoch(max(time))"),
    ],
)
def test_sql_answers_from_the_programs_files(db, ask, command, question, truth):
    assert ask(command, question) == one(db, f"{truth} FROM '{ORDERS}'")


@pytest.mark.parametrize(
    ("command", "question", "message"),
    [
        ("distinct -f customer --by country", "weir_distinct(s)", "group"),
        ("top -f product -f country", "weir_count(s, 'tea,JP')", "several fields"),
        ("top -f product --ignore-case", "weir_count(s, 'TEA')", "ignores case"),
    ],
)
def test_files_that_sql_cannot_ask(ask, command, question, message):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        ask(command, question)


def test_the_sketch_of_an_interrupted_run_is_refused(db):
    with pytest.raises(duckdb.InvalidInputException, match="--accept-partial"):
        one(
            db,
            f"weir_merge(content) FROM read_blob('{ROOT}/tests/golden/partial_hyperloglog.weir')",
        )


def test_the_program_merges_a_sketch_from_sql_with_new_data(db, program, tmp_path):
    db.execute("COPY (SELECT weir_sketch(range) FROM range(100)) TO 's.weir' (FORMAT blob)")
    (tmp_path / "more.txt").write_text("99\n100\n")
    assert json.loads(program("distinct", "s.weir", "more.txt", "--json"))["rows"] == [exact(101)]


def test_a_quantile_of_times_is_in_seconds(db):
    time = datetime(2026, 3, 1, 9, 30, 0, 123456, UTC)
    asked = "weir_quantile(weir_sketch(TIMESTAMP '2026-03-01 09:30:00.123456', 'quantiles'), 1)"
    assert one(db, asked) == exact(time.timestamp())
