"""Format version 2: its golden files, and what a reader makes of entries."""

import pytest
from helpers.paths import ROOT
from support import saved_file as page
from xxhash import xxh3_64_intdigest

GOLDEN = ROOT / "tests/golden"
SALES = "product,amount\ntea,10.50\npot,8\ntea,-3\ncup,-1\n"
QUESTION = ["top", "field", "product", "weight", "amount", "ignore-case", ""]


def with_entries(weir, *entries, version=2):
    """A HyperLogLog without keys, whose entries are these tags and contents."""
    section = b"".join(page.varint(tag) + page.varint(len(data)) + data for tag, data in entries)
    body = bytes([page.HYPERLOGLOG, 0, 0, 1, 0]) + section + bytes([0, 16, 0, 0])
    return weir.write("made.weir", page.sealed(version, body))


def test_the_golden_question_and_refunds(weir):
    path = GOLDEN / "remembered_refunds.weir"
    saved = page.read(path.read_bytes())
    assert saved.entries[page.QUESTION] == QUESTION
    assert saved.content["keys"] == {b"tea": (1050, 0), b"pot": (800, 0)}
    assert saved.entries[page.TAKEN].content["keys"] == {b"tea": (300, 0), b"cup": (100, 0)}

    sales = weir.write("sales.csv", SALES)
    flags = ("-f", "product", "--weight", "amount", "-i", "--remember")
    weir.run("top", sales, *flags, "--save", "again.weir")
    assert weir.read("again.weir") == path.read_bytes()
    assert weir.keys(path, sales) == {"tea": 15, "pot": 16, "cup": -2}


def test_the_golden_history(weir):
    log = b"key\n" + b"".join(b"%d\n" % (n % 3) for n in range(3000)) + b"1"
    packed = bytes.fromhex("1f8b0800000000000203cb4eade44ae20200fc2c9d2e06000000")
    golden = (GOLDEN / "history.weir").read_bytes()
    known = page.read(golden).entries[page.INPUTS]
    unpacked, whole, growing = known
    assert whole == {"start": (26, xxh3_64_intdigest(packed * 2)), "age": 0, "ends": [], "form": 0}
    assert unpacked["ends"] == [(6, xxh3_64_intdigest(b"key\nb\n"))]
    assert growing == {
        "start": (1027, xxh3_64_intdigest(log[:1027])),
        "age": 0,
        "ends": [(6005, xxh3_64_intdigest(log[-4096:]))],
        "form": 3,
        "next": (6004, 3002, b""),
    }
    names = weir.write("a.csv", log), weir.write("b.csv.gz", packed)
    weir.run("top", *names, "-f", "key", "--history", "h.weir")
    assert weir.read("h.weir") == golden
    weir.write("a.csv", log + b"0\n")
    assert weir.keys(*names, "--history", "h.weir") == dict.fromkeys("012", 1000) | {
        "10": 1,
        "b": 1,
    }


def test_the_golden_partial_file(weir):
    path = GOLDEN / "partial_hyperloglog.weir"
    saved = page.read(path.read_bytes())
    assert saved.entries == {page.PARTIAL: b""}
    assert saved.content["hashes"] == sorted(map(page.hash_key, "abc"))
    report = weir.json("distinct", path, "-", stdin="c\nd\n")
    assert (report["rows"][0]["estimate"], report["summary"]["partial"]) == (4, True)
    weir.run("merge", path, "--save", "again.weir")
    assert weir.read("again.weir") == path.read_bytes()


def test_the_golden_days_of_a_zone(weir):
    path = GOLDEN / "berlin_days.weir"
    saved = page.read(path.read_bytes())
    assert saved.entries == {page.ZONE: b"Europe/Berlin"}
    # 29 March 2026 is day 20,541, and began there at 23:00 UTC the day before.
    assert list(saved.content["cells"]) == [(b"", 20_541)]
    days = weir.exact(
        "distinct", path, "-", "-f", "u", stdin="time,u\n2026-03-29 00:10,b\n", by=("start",)
    )
    assert days == {"2026-03-29T00:00:00+01:00": 2}


def test_the_golden_sample(weir):
    path = GOLDEN / "labelled_sample.weir"
    pairs = [(f"k{n % 3}", n) for n in range(40)]
    items = sorted((page.hash_pair(value, key), key.encode()) for key, value in pairs)
    content = page.read(path.read_bytes()).content
    assert content == {"capacity": 16, "flags": 3, "cut": items[16][0], "items": items[:16]}
    table = "key,value\n" + "".join(f"{key},{value}\n" for key, value in pairs)
    weir.run(
        "top", path, "-", "-f", "key", "--distinct", "value", "--save", "again.weir", stdin=table
    )
    assert weir.read("again.weir") == path.read_bytes()


def test_the_golden_report(weir):
    path = GOLDEN / "report.weir"
    title, sketch = page.read(path.read_bytes()).content["distinct -f product"]
    assert title == "distinct -f product"
    assert sketch.content["hashes"] == sorted(map(page.hash_key, ["tea", "pot", "cup"]))
    reports = weir.json("report", path, "-", stdin="product,amount\njug,1\n")["reports"]
    assert [report["rows"][0]["estimate"] for report in reports] == [4, 15.5]


@pytest.mark.parametrize("zone", [b"../../../etc/passwd", b"/etc/localtime", b"Mars/Olympus"])
def test_a_file_names_only_zones_of_the_database(weir, zone):
    saved = page.read((GOLDEN / "berlin_days.weir").read_bytes())
    entries = bytes([page.ZONE, len(zone)]) + zone + b"\0"
    body = bytes([page.GROUPED, 0, 0, 1, 0]) + entries + saved.payload
    weir.refuses(
        "distinct", weir.write("made.weir", page.sealed(2, body)), saying="not a time zone"
    )


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    "name",
    ["remembered_refunds", "partial_hyperloglog", "berlin_days", "labelled_sample", "report"],
)
def test_every_truncation_and_a_flipped_bit_in_every_byte_are_refused(weir, name):
    good = (GOLDEN / f"{name}.weir").read_bytes()
    for at in range(len(good)):
        flipped = good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :]
        for damaged in (flipped, good[:at]):
            weir.refuses("info", weir.write("bad.weir", damaged), saying="bad.weir")


def test_an_unknown_entry_is_skipped_or_asks_for_an_upgrade(weir):
    assert weir.estimate("distinct", with_entries(weir, (40, b"later")), "-", stdin="a\n") == 1
    weir.refuses("distinct", with_entries(weir, (41, b"later")), saying="upgrade")
    weir.refuses("distinct", with_entries(weir, (1, b""), version=3), saying="upgrade")


@pytest.mark.parametrize(
    "entries",
    [[], [(1, b"x")], [(2, b"")], [(3, b"x")], [(1, b""), (1, b"")], [(40, b""), (1, b"")]],
    ids=str,
)
def test_impossible_entries_are_damage(weir, entries):
    weir.refuses("distinct", with_entries(weir, *entries), saying="damaged")


@pytest.mark.parametrize("flag", [("save", "victim"), ("wishes", "3"), ("type", "colour")])
def test_a_file_sets_only_flags_that_can_be_remembered(weir, flag):
    made = with_entries(weir, (page.QUESTION, page.composite("distinct", *flag)))
    weir.refuses("distinct", made, saying=(flag[0], "upgrade"))
    assert not (weir.folder / "victim").exists()
