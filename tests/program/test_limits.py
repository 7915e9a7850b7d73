"""Each stated limit is refused by name, within a gigabyte of address space."""

import gzip

import pytest
from helpers.streams import lines

# The sanitizers reserve terabytes of address space.
pytestmark = pytest.mark.unsanitized

CAPPED = {"limits": "-v 1000000"}
MEBIBYTE = 1 << 20


@pytest.mark.parametrize(
    ("start", "filler", "flags"),
    [
        (b"", b"x", ()),
        (b"", b"x", ("--format", "words")),
        (b'a,b\n1,"', b"xxxxxxx\n", ("--format", "csv", "-f", "b")),
        (b'{"k":"', b"x", ("--format", "jsonl", "-f", "k")),
    ],
    ids=["line", "word", "open quote", "json"],
)
def test_a_record_of_two_gigabytes(weir, start, filler, flags):
    bomb = gzip.compress(start) + gzip.compress(filler * (MEBIBYTE // len(filler))) * 2048
    weir.refuses("distinct", weir.write("bomb", bomb), *flags, saying="64 MiB", **CAPPED)


def test_records_on_either_side_of_the_size_limit(weir):
    fits = weir.write("long.txt", b"a\n" + b"x" * (63 * MEBIBYTE) + b"\nb\n")
    assert weir.estimate("distinct", fits, **CAPPED) == 3
    too_long = weir.write("long.txt", b"a\n" + b"x" * (65 * MEBIBYTE) + b"\nb\n")
    weir.refuses("distinct", too_long, saying=("64 MiB", "long.txt"), **CAPPED)
    (weir.folder / too_long).unlink()


def test_fields(weir):
    def table(width):
        return weir.write("t.csv", lines(",".join(f"{c}{n}" for n in range(width)) for c in "hv"))

    assert weir.keys(table(65_536), "-f", "h65535", **CAPPED) == {"v65535": 1}
    weir.refuses("top", table(65_537), "-f", "h65536", saying="65,536", **CAPPED)


@pytest.mark.parametrize("threads", [1, 4])
def test_json_names_that_are_data(weir, threads):
    events = weir.write("t.jsonl", lines(f'{{"seen":{{"id{n}":1}}}}' for n in range(70_000)))
    weir.refuses("profile", events, "-j", threads, saying="65,536", **CAPPED)


def test_many_threads_fit_under_the_cap(weir):
    wide = weir.write("t.txt", lines(n * 7919**3 for n in range(600_000)))
    assert len(weir.rows("quantiles", wide, "--type", "int", "-j", 16, **CAPPED)) == 3


def test_json_depth(weir):
    def nested(depth):
        return weir.write("t.jsonl", f'{{"deep":{"[" * (depth - 1)}{"]" * (depth - 1)},"k":1}}\n')

    assert weir.keys(nested(1000), "-f", "k", **CAPPED) == {"1": 1}
    for question in (("top", "-f", "k"), ("profile",)):
        weir.refuses(*question, nested(1_000_000), saying="1,024", **CAPPED)


def test_items_in_a_basket(weir):
    def basket(items):
        return ",".join(map(str, range(items)))

    pairs = weir.estimate("distinct", "--pairs", stdin=basket(1000), **CAPPED)
    assert pairs == pytest.approx(499_500, rel=0.02)
    weir.refuses("top", "--pairs", stdin=basket(1001), saying="1,000", **CAPPED)


@pytest.mark.parametrize(
    "args",
    [
        ("count", "--key", "a", "--epsilon", "1e-8"),
        ("count", "--key", "a", "--width", 10**6, "--depth", 5, "--memory", "10M"),
        ("top", "-n", 300_000, "--memory", "5M"),
        ("distinct", "--precision", 22, "--memory", "1M"),
    ],
    ids=str,
)
def test_the_memory_budget(weir, args):
    result = weir.run(*args, stdin=lines(range(400_000)), status=None, **CAPPED)
    assert result.status in (1, 2) and result.out == ""
    assert "--memory" in result.err


def test_a_window_that_would_give_endless_rows(weir):
    text = "t,k\n1971-01-01,a\n9000-01-01,b\n"
    flags = ("-f", "k", "--time", "t", "--every", "1s", "--window", "36500d", "--memory", "100M")
    weir.refuses("distinct", *flags, stdin=text, saying="--memory", **CAPPED)


@pytest.mark.parametrize(
    ("start", "filler", "flags"),
    [
        (b'[{"k":1},{"k":"', b"x", ()),
        (b"#Fields: k\n1\n2\n3\n4\n", b"x", ()),
        (b"k=1\nk=2\nk=3\nk=4\nk=", b"x", ()),
        (b"", b"x ", ("--log-format", "$j $k")),
    ],
    ids=["array", "w3c", "logfmt", "given layout"],
)
def test_a_record_of_a_log_without_end(weir, start, filler, flags):
    bomb = gzip.compress(start) + gzip.compress(filler * (MEBIBYTE // len(filler))) * 2048
    weir.refuses("top", weir.write("bomb", bomb), "-f", "k", *flags, saying="64 MiB", **CAPPED)


@pytest.mark.parametrize(
    ("start", "item"), [("#Fields: ", "k{} "), ("#fields", "\tk{}"), ("", "k{}=1 "), ("", "k{}  ")]
)
def test_fields_of_a_log(weir, start, item):
    line = start + "".join(item.format(n) for n in range(65_537))
    weir.refuses("top", "-f", "k1", stdin=line + "\n", saying="65,536", **CAPPED)


def test_logfmt_names_that_are_data(weir):
    log = weir.write("log", lines(f"a=1 id{n}=1" for n in range(70_000)))
    weir.refuses("profile", log, saying="65,536", **CAPPED)


def test_the_depth_of_a_json_array_and_the_variables_of_a_layout(weir):
    deep = '[{"deep":' + "[" * 2000 + "]" * 2000 + ',"k":1}]'
    weir.refuses("top", "-f", "k", stdin=deep, saying="1,024")
    weir.refuses("top", "-f", "k", "--log-format", "$k " * 256, saying="255", status=2)


def test_a_json_array_may_be_longer_than_a_record(weir):
    items = gzip.compress(b'{"k":1,"x":"%s"},' % (b"x" * MEBIBYTE))
    array = weir.write("a.json", gzip.compress(b"[") + items * 80 + gzip.compress(b'{"k":2}]'))
    assert weir.keys(array, "-f", "k", **CAPPED) == {"1": 80, "2": 1}
