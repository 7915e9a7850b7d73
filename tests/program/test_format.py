"""docs/format.md is enough to read weir's files, and to work out what they must hold."""

import csv
import ipaddress
import json
import re
from collections import Counter, defaultdict
from datetime import UTC, datetime

import pytest
from helpers.pages import check_page
from helpers.paths import ROOT
from support import saved_file as page
from support.saved_file import column, hash_key

TEXT = (ROOT / "docs/format.md").read_text()
GOLDEN = ROOT / "tests/golden"
SEED = 7
DISTINCT = {"hyperloglog": page.HYPERLOGLOG, "ultraloglog": page.ULTRALOGLOG}
HEX = "`([0-9a-f]{16})`"
KEY_VECTORS = re.findall(rf"^\| `(.*)` \| {HEX} \| {HEX} \| ([\d ]+) \|$", TEXT, re.MULTILINE)
DECIMAL_VECTORS = re.findall(rf"^\| `([-.\d]+)` \| {HEX} \| (\d+) \|$", TEXT, re.MULTILINE)


def saved_by(weir, *args, **options):
    weir.run(*args, "--save", "out.weir", **options)
    return page.read(weir.read("out.weir"))


def golden(name):
    return page.read((GOLDEN / f"{name}.weir").read_bytes())


def records(size):
    """The keys and weights that tests/library/golden_test.cpp puts in its files."""
    return {(f"key-{i}", i, -i, i + 0.5)[i % 4]: 1 + 600 // i for i in range(1, size + 1)}


def counters_of(counts, seed, width, depth):
    rows = [[0] * width for _ in range(depth)]
    for key, count in counts.items():
        for r, row in enumerate(rows):
            row[column(hash_key(key, seed), seed, r, width)] += count
    return rows


def least_counter(saved, key):
    hashed = hash_key(key, saved.seed)
    rows = saved.content["rows"]
    return min(row[column(hashed, saved.seed, r, len(row))] for r, row in enumerate(rows))


def check_registers(saved, keys):
    precision = saved.content["precision"]
    hashes = [hash_key(key, saved.seed) for key in keys]
    registers = page.registers_of(hashes, precision, saved.kind)
    assert saved.content["registers"] == registers
    assert saved.payload[2:] == page.encode_registers(registers, precision, saved.kind)


def check_tree(saved, counts):
    content = saved.content
    codes = [page.code_of(value, content["domain"]) for value in counts]
    assert content["extent"] == (min(codes), max(codes))
    if content["domain"] == page.DECIMALS:
        codes = [page.cell_of(value, content["digits"]) for value in counts]
    cells = list(zip(codes, counts.values(), strict=True))

    levels = 0
    while len({cell >> 4 * levels + 8 for cell in codes}) > content["exact_values"] // 8:
        levels += 1
    pages = defaultdict(lambda: [0] * 256)
    for cell, count in cells:
        pages[cell >> 4 * levels + 8][(cell >> 4 * levels) % 256] += count
    assert content["pages"] == pages

    width, depth = page.level_shape(content)
    expected = [[[0] * 16 * width for _ in range(depth)] for _ in range(levels)]
    for level, rows in enumerate(expected):
        for r, row in enumerate(rows):
            for cell, count in cells:
                row[page.level_place(cell, saved.seed, level, r, width)] += count
    assert content["levels"] == expected


def test_the_page_has_its_vectors():
    assert (len(KEY_VECTORS), len(DECIMAL_VECTORS)) == (12, 5)


@pytest.mark.parametrize(("written", "plain", "seeded", "columns"), KEY_VECTORS)
def test_key_vectors(weir, written, plain, seeded, columns):
    key = json.loads(written)
    parts = key if isinstance(key, list) else [key]
    flags = ["--format", "jsonl", "-f", ",".join("ab"[: len(parts)])]
    flags += ["--type", "number"] if isinstance(key, float) else []
    record = json.dumps(dict(zip("ab", parts, strict=False)))
    key = page.composite(*key) if isinstance(key, list) else key

    assert [column(int(plain, 16), 0, r, 27183) for r in range(5)] == [*map(int, columns.split())]
    for seed, hashed in ((0, int(plain, 16)), (SEED, int(seeded, 16))):
        assert hash_key(key, seed) == hashed
        saved = saved_by(weir, "distinct", *flags, "--seed", seed, stdin=record)
        # To the program, though not to the library, the empty text is missing.
        assert saved.content["hashes"] == ([] if key == "" else [hashed])


@pytest.mark.parametrize(("value", "code", "cell"), DECIMAL_VECTORS)
def test_decimal_vectors(weir, value, code, cell):
    assert page.code_of(float(value), page.DECIMALS) == int(code, 16)
    assert page.cell_of(float(value), 5) == int(cell)
    saved = saved_by(weir, "quantiles", "--type", "number", stdin=value)
    assert saved.content["values"] == {int(code, 16): 1}


def test_the_file_shown_byte_by_byte(tmp_path):
    check_page("docs/format.md", tmp_path)
    section = TEXT.split("### A file, byte by byte")[1].split("\n## ")[0]
    shown = bytes.fromhex("".join(re.findall(r"^\| `([0-9a-f ]+)` \|", section, re.MULTILINE)))
    assert shown == (tmp_path / "tiny.weir").read_bytes()
    saved = page.read(shown)
    check_registers(saved, range(1, 101))
    assert " ".join(map(str, saved.content["registers"])) in section
    assert " ".join(map(str, page.frequencies(4, saved.kind, 2, 5)[:6])) in section


@pytest.mark.parametrize("sketch", ["hll", "ull"])
@pytest.mark.parametrize(("precision", "size"), [(4, 2), (6, 20_000), (12, 257), (12, 9_000)])
def test_registers_of_fresh_files(weir, sketch, precision, size):
    keys = [f"user {n}" for n in range(size)]
    flags = ("--sketch", sketch, "--precision", precision, "--seed", 2**64 - 1)
    check_registers(saved_by(weir, "distinct", *flags, stdin="\n".join(keys)), keys)


def test_the_recipe_of_pairs_and_of_typed_keys(weir):
    pairs = saved_by(weir, "top", "--pairs", "-i", stdin="Tea,Milk\n")
    assert pairs.recipe == (3, 2, 0)
    assert pairs.content["keys"] == {page.composite("milk", "tea"): (1, 0)}
    for name, given, key in [
        ("ip", "2001:DB8:0::1", "2001:db8::1"),
        ("ip", "::ffff:192.0.2.1", "192.0.2.1"),
        ("time", "2026-03-01T13:00:00.5+01:00", "2026-03-01T12:00:00.500Z"),
        ("int", "004", 4),
    ]:
        saved = saved_by(weir, "distinct", "--type", name, stdin=given)
        assert saved.content["hashes"] == [hash_key(key)]


@pytest.mark.parametrize("name", DISTINCT)
def test_golden_distinct_counts(name):
    exact, dense = golden(f"{name}_exact"), golden(f"{name}_dense")
    assert (exact.kind, exact.seed, exact.recipe) == (DISTINCT[name], SEED, (0, 1, 0))
    assert exact.content["hashes"] == sorted(hash_key(key, SEED) for key in records(12))
    assert dense.kind == DISTINCT[name]
    check_registers(dense, records(600))


def test_golden_count_min():
    exact = golden("count_min_exact")
    assert (exact.kind, exact.recipe) == (page.COUNT_MIN, (1, 1, 2))
    assert exact.content["pairs"] == sorted((hash_key(k, SEED), n) for k, n in records(12).items())

    counts = records(600)
    assert golden("count_min_dense").content["rows"] == counters_of(counts, SEED, 50, 5)
    conservative = golden("count_min_conservative")
    assert conservative.content["flags"] == 3
    assert all(least_counter(conservative, key) >= count for key, count in counts.items())

    signed = {key: -n if i % 3 == 0 else n for i, (key, n) in enumerate(counts.items(), 1)}
    assert golden("count_min_signed").content == {
        "width": 50,
        "depth": 5,
        "flags": 5,
        "added": sum(n for n in signed.values() if n > 0),
        "deleted": sum(-n for n in signed.values() if n < 0),
        "rows": counters_of(signed, SEED, 50, 5),
    }


@pytest.mark.parametrize(("form", "size"), [("exact", 12), ("dense", 600)])
def test_golden_heavy_hitters(form, size):
    saved = golden(f"heavy_hitters_{form}")
    listed = saved.content["keys"]
    assert saved.content["total"] == sum(records(size).values())
    assert (saved.content["floor"] == 0) == (form == "exact")
    assert list(listed) == sorted(listed, key=lambda key: hash_key(key, SEED))
    assert b"1" in listed
    for key, count in records(size).items():
        stored = key if isinstance(key, float) else str(key).encode()
        lower, slack = listed.get(stored) or (0, least_counter(saved, key))
        assert lower <= count <= lower + slack <= lower + saved.content["floor"]


def sevenths(i):
    return (i - 5) / 7


def address(i):
    return ipaddress.ip_address(f"192.0.2.{i}" if i <= 6 else f"2001:db8:0:{i:x}::")


@pytest.mark.parametrize(
    ("name", "domain", "value"),
    [("values", page.DECIMALS, sevenths), ("addresses", page.ADDRESSES, address)],
)
def test_golden_range_values(name, domain, value):
    expected = {page.code_of(value(i), domain): 1 + 600 // i for i in range(1, 13)}
    assert golden(f"range_{name}").content["values"] == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [("pages", lambda i: i - 100), ("rounded", sevenths), ("levels", lambda i: i * i)],
)
def test_golden_range_trees(name, value):
    saved = golden(f"range_{name}")
    assert bool(saved.content["levels"]) == (name == "levels")
    check_tree(saved, {value(i): 1 + 600 // i for i in range(1, 601)})


# The grouped golden files hold the first of these orders.
ORDERS = [
    {
        "time": datetime(2026, 1 + i % 3, 1 + i % 5 * 2, tzinfo=UTC).isoformat(),
        "shop": ("north", "south")[i % 2],
        "till": str(i % 4 // 2),
        "item": str(i * i % 997 if i % 2 else i % 8),
    }
    for i in range(400)
]
SAVED_ORDERS = 300
GROUPED = {
    "grouped_by_fields": ("distinct", "--by", "shop,till", "--precision", 8),
    "grouped_by_week": ("count", "--by", "shop", "--every", "1w", "--width", 30, "--depth", 3),
    "grouped_by_month": ("quantiles", "--every", "1mo", "--type", "int"),
}


def save_orders(weir, name, orders):
    with (weir.folder / "orders.csv").open("w") as file:
        writer = csv.DictWriter(file, list(ORDERS[0]))
        writer.writeheader()
        writer.writerows(orders)
    time = ("--time", "time") if "--every" in GROUPED[name] else ()
    weir.run(*GROUPED[name], *time, "orders.csv", "-f", "item", "--save", "orders.weir")
    return weir.read("orders.weir")


def items_by(cell_of):
    cells = defaultdict(Counter)
    for order in ORDERS[:SAVED_ORDERS]:
        cells[cell_of(order, datetime.fromisoformat(order["time"]))][int(order["item"])] += 1
    return cells


@pytest.mark.parametrize("name", GROUPED)
def test_golden_grouped_files_save_and_merge(weir, name):
    path = GOLDEN / f"{name}.weir"
    assert save_orders(weir, name, ORDERS[:SAVED_ORDERS]) == path.read_bytes()
    weir.run("merge", path, "--save", "again.weir")
    assert weir.read("again.weir") == path.read_bytes()

    save_orders(weir, name, ORDERS[SAVED_ORDERS:])
    weir.run("merge", path, "orders.weir", "--save", "all.weir")
    assert weir.read("all.weir") == save_orders(weir, name, ORDERS)


def test_golden_groups_of_two_fields(weir):
    truth = items_by(lambda order, _: (page.composite(order["shop"], order["till"]), 0))
    content = golden("grouped_by_fields").content
    assert (content["parts"], content["seconds"], content["months"]) == (2, 0, 0)
    assert content["blank"].content == {"precision": 8, "form": 0, "hashes": []}
    assert list(content["cells"]) == sorted(truth)
    assert {saved.content["form"] for saved in content["cells"].values()} == {0, 1}
    for cell, saved in content["cells"].items():
        if len(truth[cell]) > 16:
            check_registers(saved, truth[cell])
        else:
            assert saved.content["hashes"] == sorted(map(hash_key, truth[cell]))

    rows = weir.rows("distinct", GOLDEN / "grouped_by_fields.weir", "--confidence", 0.99)
    assert len(rows) == len(truth)
    for row in rows:
        assert row["lower"] <= len(truth[page.composite(*row["group"]), 0]) <= row["upper"]


def test_golden_weeks(weir):
    monday = datetime(1969, 12, 29, tzinfo=UTC)
    truth = items_by(lambda order, time: (order["shop"].encode(), (time - monday).days // 7))
    content = golden("grouped_by_week").content
    assert (content["parts"], content["seconds"], content["months"]) == (1, 7 * 86_400, 0)
    assert list(content["cells"]) == sorted(truth)
    for cell, saved in content["cells"].items():
        if len(truth[cell]) > 11:
            assert saved.content["rows"] == counters_of(truth[cell], 0, 30, 3)
        else:
            assert saved.content["pairs"] == sorted(
                (hash_key(k), n) for k, n in truth[cell].items()
            )

    rows = weir.rows("count", GOLDEN / "grouped_by_week.weir", "--key", 2)
    assert len(rows) >= len(truth)
    for row in rows:
        week = (datetime.fromisoformat(row["start"]) - monday).days // 7
        assert row["lower"] <= truth[row["group"].encode(), week][2] <= row["upper"]


def test_golden_months(weir):
    truth = items_by(lambda _, time: (b"", 12 * (time.year - 1970) + time.month - 1))
    content = golden("grouped_by_month").content
    assert (content["parts"], content["seconds"], content["months"]) == (0, 0, 1)
    assert {cell: saved.content["values"] for cell, saved in content["cells"].items()} == {
        cell: {page.code_of(item, page.INTEGERS): n for item, n in items.items()}
        for cell, items in truth.items()
    }
    rows = weir.rows("quantiles", GOLDEN / "grouped_by_month.weir", "-q", 1)
    assert [row["estimate"] for row in rows] == [max(truth[cell]) for cell in sorted(truth)]


MEASURES = "count, sum(item), max(item), distinct(item), median(item), top(item) where till = 1"


def save_table(weir, orders):
    rows = [ORDERS[0], *(order.values() for order in orders)]
    flags = ("--by", "shop", "--every", "1mo", "-m", MEASURES, "--precision", 8)
    weir.run("stats", *flags, "--save", "t.weir", stdin="".join(",".join(r) + "\n" for r in rows))
    return weir.read("t.weir")


def test_the_golden_table(weir):
    path = GOLDEN / "table.weir"
    assert save_table(weir, ORDERS[:SAVED_ORDERS]) == path.read_bytes()
    content = golden("table").content
    assert [measure[:3] for measure in content["measures"]] == [
        ("count", [], ""),
        ("distinct", ["item"], ""),
        ("median", ["item"], ""),
        ("min", ["item"], ""),
        ("sum", ["item"], ""),
        ("top", ["item"], "till = 1"),
    ]
    truth = items_by(lambda order, time: (order["shop"].encode(), 12 * 56 + time.month - 1))
    assert list(content["cells"]) == sorted(truth)
    for cell, (count, distinct, values, extremes, summed, _) in content["cells"].items():
        items = truth[cell]
        assert (count, summed) == (items.total(), (items.total(), sum(items.elements())))
        codes = {page.code_of(float(item), page.DECIMALS): n for item, n in items.items()}
        assert (values.content["values"], extremes) == (codes, [min(codes), max(codes)])
        if len(items) > 16:
            check_registers(distinct, items)
        else:
            assert distinct == sorted(map(hash_key, items))

    save_table(weir, ORDERS[SAVED_ORDERS:])
    whole = weir.rows("stats", path, "t.weir")
    save_table(weir, ORDERS)
    assert whole == weir.rows("stats", "t.weir")


def test_one_group_of_a_table_needs_only_its_block(weir):
    names = "name,n\n" + "".join(f"id-{n:09},{n % 1000}\n" for n in range(20_000))
    table = saved_by(weir, "stats", "--by", "name", "-m", "count, sum(n)", stdin=names)
    saved = bytearray(weir.read("out.weir"))
    assert len(table.content["index"]) > 10 and len(saved) <= 30 * 20_000
    saved[-100] ^= 1
    weir.write("out.weir", bytes(saved))
    (row,) = weir.rows("stats", "out.weir", "--where", "name = id-000001234")
    assert row["measures"]["sum(n)"]["estimate"] == 234
    weir.refuses("stats", "out.weir", "--where", "name = id-000019999", saying="checksum")
    weir.refuses("stats", "out.weir", saying=("out.weir", "checksum"))
