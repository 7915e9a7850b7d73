"""A file as people save it gives the same answer as a clean one, however it is split."""

import json
import random
import re
import unicodedata
from collections import Counter

import pytest
from helpers.streams import lines, log_line

CLEAN = "name,city,amount\nZoë,Köln,3\nAnn,Oslo,4\nZoë,Köln,5\n"
ANSWER = {("Zoë", "Köln"): 8, ("Ann", "Oslo"): 4}
QUESTION = ("-f", "name,city", "--weight", "amount")
QUOTED_HEADER = CLEAN.replace("name,city,amount", '"name","city","amount"')
SAVED_AS = {
    "utf-8 mark": "\ufeff" + CLEAN,
    "utf-8 mark before a quoted header": "\ufeff" + QUOTED_HEADER,
    "utf-16 little-endian": ("\ufeff" + CLEAN.replace(",", "\t")).encode("utf-16-le"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("3\n", "3\r\n").replace("4\n", "4\r"),
    "no final line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep= line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "quoted header": QUOTED_HEADER,
    "spaces around cells": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "spaces before quotes": CLEAN.replace(",Köln", ', "Köln"'),
    "names in capitals": CLEAN.replace("name,city,amount", "NAME,City,AMOUNT"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n"),
    "rows of separators": ",,\n" + CLEAN.replace("4\n", "4\n,,\n") + ",,\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "title rows": "Sales report\nMarch, 2026\n\n" + CLEAN,
    "padded title row": "Sales report,,\n,,\n" + CLEAN,
    "separate accents": unicodedata.normalize("NFD", CLEAN),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_saved_form_needs_no_flag(weir, form):
    table = weir.write("SALES.CSV", SAVED_AS[form])
    assert weir.keys(table, *QUESTION, "--strict") == ANSWER
    assert weir.keys(*QUESTION, "--strict", stdin=SAVED_AS[form]) == ANSWER
    assert weir.keys(table, "-f", 2) == {"Köln": 2, "Oslo": 1}


def test_a_legacy_code_page_is_named_and_mended(weir):
    table = weir.write("t.csv", CLEAN.encode("cp1252"))
    assert "--encoding" in weir.run("top", table, *QUESTION).err
    assert weir.keys(table, *QUESTION, "--encoding", "windows-1252") == ANSWER
    weir.refuses("top", table, "--encoding", "klingon", status=2, saying="klingon")


@pytest.mark.parametrize(
    ("amount", "mark", "value"),
    [("1,234", ".", 1234), ("1,234", ",", 1.234)],
)
def test_a_comma_in_a_weight_is_never_guessed(weir, amount, mark, value):
    question = (weir.write("t.csv", f"k;w\na;{amount}\n"), "-f", "k", "--weight", "w")
    weir.refuses("top", *question, saying=(amount, "--decimal-mark"))
    assert weir.keys(*question, "--decimal-mark", mark) == {"a": value}


def test_the_order_of_day_and_month_is_never_guessed(weir):
    table = weir.write("t.csv", "day,user\n01/02/2024,ann\n")
    question = ("distinct", table, "-f", "user", "--time", "day", "--every", "1d")
    weir.refuses(*question, saying=("01/02/2024", "--date-format"))
    for layout, start in [("%d/%m/%Y", "2024-02-01"), ("%m/%d/%Y", "2024-01-02")]:
        answer = weir.exact(*question, "--date-format", layout, by=("start",))
        assert answer == {f"{start}T00:00:00Z": 1}


@pytest.mark.parametrize(
    ("day", "layout", "start"), [("46082", "%s", "1970-01-01"), ("987", "%Y", "0987-01-01")]
)
def test_a_small_number_is_not_taken_for_a_second_in_1970(weir, day, layout, start):
    table = weir.write("t.csv", f"day,user\n{day},ann\n")
    question = ("distinct", table, "-f", "user", "--time", "day", "--every", "1d")
    weir.refuses(*question, saying=(day, "spreadsheet", "--date-format"))
    answer = weir.exact(*question, "--date-format", layout, by=("start",))
    assert answer == {f"{start}T00:00:00Z": 1}


PIECES = ["a", "bc", "7", "é", "😀", ",", ";", "\t", '"', '""', "\n", "\r\n", " ", "\\", "x" * 70]
CHUNK_SIZES = [1, 2, 3, 7, 31, 64, 65, 257, 4096]


def random_cell(rng):
    return "".join(rng.choices(PIECES, k=rng.choice([0, 1, 1, 2, 3, 6]))).strip()


def assert_reads_back(weir, rng, name, flags, expected):
    for chunk_bytes in rng.sample(CHUNK_SIZES, 4):
        env = {"WEIR_CHUNK_BYTES": chunk_bytes, "WEIR_SIMD": rng.choice(["", "avx2", "scalar"])}
        inputs, stdin = rng.choice([((name,), b""), ((), weir.read(name))])
        threads = rng.randint(1, 4)
        answer = weir.keys(*inputs, *flags, "--strict", "-j", threads, stdin=stdin, env=env)
        assert answer == expected, (env, threads, inputs)


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(30))
def test_random_tables_read_back_in_random_dialects(weir, seed):
    rng = random.Random(seed)
    names = [f"column{n}" for n in range(rng.randint(2, 6))]
    rows = [[random_cell(rng) for _ in names] for _ in range(rng.randint(1, 120))]
    delimiter, line_end = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
    needless_quotes = rng.choice([0, 0.3, 1])

    def written(cell):
        if set(cell) & {delimiter, '"', "\r", "\n"} or rng.random() < needless_quotes:
            return '"' + cell.replace('"', '""') + '"'
        return cell

    text = "".join(delimiter.join(map(written, row)) + line_end for row in [names, *rows])
    weir.write("t.csv", text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))

    asked = rng.sample(range(len(names)), rng.randint(1, 2))
    keys = [tuple(row[n] for n in asked) for row in rows]
    expected = Counter(key if len(key) > 1 else key[0] for key in keys if any(key))
    assert_reads_back(weir, rng, "t.csv", ("-f", ",".join(names[n] for n in asked)), expected)


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "form", ["escapes", "bare escapes", "single", "unquoted", "stray", "joined"]
)
def test_other_dialects_read_back_however_they_are_split(weir, form, seed):
    rng = random.Random(seed)
    line_end = ["\n", "\r\n", "\r"][seed]
    keys = [random_cell(rng) + rng.choice(["", "'", "z"]) for _ in range(150)]
    if form in ("unquoted", "joined"):
        keys = [re.sub(r"[,\s]", "", key) for key in keys]
    if form == "stray":
        keys = [rng.choice(['"open', '12"', '"a" b', "c", "c", "x" * 70]) for _ in keys]

    def escaped(key, specials):
        return re.sub(f"[{specials}]", lambda found: "\\" + found[0], key)

    def after_other_lines(key):
        other = rng.choice(["n,k,m", '"n","k","m"', "# a, b, c", '# a, "b', ",,", "#"])
        return f"{other}{line_end}1," + '"' + key.replace('"', '""') + '",2'

    write, flags = {
        "escapes": (lambda key: '1,"' + escaped(key, r'"\\') + '",2', ("--escape", "\\")),
        "bare escapes": (lambda key: "1," + escaped(key, r'"\\,\r\n') + ",2", ("--escape", "\\")),
        "single": (lambda key: "1,'" + key.replace("'", "''") + "',2", ("--quote", "'")),
        "unquoted": (lambda key: f'"1,{key},2', ("--quote", "none")),
        "stray": (lambda key: f"1\t{key}\t2", ()),
        "joined": (after_other_lines, ("-d", ",", "--escape", "none")),
    }[form]
    header = "n\tk\tm" if form == "stray" else "n,k,m"
    weir.write("t.csv", line_end.join(["# made up", header, *map(write, keys), ""]))
    assert_reads_back(weir, rng, "t.csv", ("-f", "k", *flags), Counter(filter(None, keys)))


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(4))
def test_json_records_read_back_when_their_shape_changes(weir, seed):
    rng = random.Random(seed)
    values = ["a", 'b"c', "", 7, None, {"k": "inner"}, {"j": 1, "k": 2}, ["k"], "x" * 70]
    records, expected = [], Counter()
    for _ in range(40):
        names = rng.sample(["a", "k", "u", "a name of more than 16 bytes"], rng.randint(0, 4))
        separators = rng.choice([(",", ":"), (", ", ": ")])
        for _ in range(rng.randint(1, 80)):
            record = {name: rng.choice(values[: 5 if name == "k" else None]) for name in names}
            records.append(json.dumps(record, separators=separators))
            inner = record["u"]["k"] if isinstance(record.get("u"), dict) else ""
            expected[str(record.get("k") or ""), str(inner)] += 1
    del expected["", ""]
    weir.write("t.jsonl", lines(records))
    assert_reads_back(weir, rng, "t.jsonl", ("--format", "jsonl", "-f", "k,u.k"), expected)


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["lines", "words", "fields", "jsonl", "log", "baskets"])
def test_other_formats_read_back_however_they_are_split(weir, form, seed):
    rng = random.Random(seed)
    keys = ["".join(rng.choices("ab7é日", k=rng.choice([1, 2, 5, 17, 90]))) for _ in range(150)]
    write, flags = {
        "lines": (str, ()),
        "words": (lambda key: f"“{key.upper()}” —", ()),
        "fields": (lambda key: f' "x\t {key} y', ("-f", 2)),
        "jsonl": (lambda key: json.dumps({"x": [random_cell(rng)], "k": key}), ("-f", "k")),
        "log": (lambda key: log_line(agent=key).rstrip(), ("-f", "agent")),
        "baskets": (lambda key: f"{key}, milk", ("--with", "milk")),
    }[form]
    weir.write("data", lines(map(write, keys)).replace("\n", ["\n", "\r\n", "\r"][seed]))
    assert_reads_back(weir, rng, "data", ("--format", form, *flags), Counter(keys))


def declared_fields(rng, keys, directive, gap):
    """Rows under declarations that keep changing the place of the field k."""
    for n, key in enumerate(keys):
        if n == 0 or rng.random() < 0.2:
            names = rng.sample(["k", "x", "y"], 3) + ["z"] * rng.randint(0, 1)
            yield gap.join([directive, *names])
            yield "#Remark: k"
        yield gap.join(key if name == "k" else "a#b" for name in names)


def json_array(rng, keys):
    items = [{"x": [random_cell(rng), {"k": 0}], "k": key} for key in keys]
    return [json.dumps(items, indent=rng.choice([None, 1]), ensure_ascii=False)]


def each(layout):
    return lambda rng, keys: [layout.replace("KEY", key) for key in keys]


BALANCED = 'h2 2026-03-01T10:00:01Z a 192.0.2.1:1 - 0 0 0 200 200 1 2 "GET / HTTP/2.0" "KEY" - -'
LOGS = {
    "client": (each("web | " + log_line(ip="KEY").rstrip()), "ip"),
    "pairs": (each(log_line().rstrip() + ' x="k=0" k=KEY'), "k"),
    "last field": (each(log_line().rstrip() + " KEY "), "-1"),
    "holes": (each("\0" * 40 + log_line(agent="KEY").rstrip()), "agent"),
    "given layout": (each('200|"a|b"|KEY'), "k", "--log-format", '$status|"$x"|$k'),
    "load balancer": (each(BALANCED), "agent"),
    "w3c": (lambda rng, keys: declared_fields(rng, keys, "#Fields:", " "), "k"),
    "zeek": (lambda rng, keys: declared_fields(rng, keys, "#fields", "\t"), "k"),
    "logfmt": (each('x="\\" k=0" k=KEY'), "k"),
    "syslog": (each("Mar  1 10:00:01 h cron[1]: KEY"), "message"),
    "aligned": (lambda rng, keys: ["N  X    K", *each("1  a b  KEY")(rng, keys)], "K"),
    "json": (json_array, "k"),
    "indented json": (lambda rng, keys: [json.dumps({"k": key}, indent=1) for key in keys], "k"),
    "wrapped json": (lambda rng, keys: ['{"data":', *json_array(rng, keys), "}"], "k"),
    "json run together": (each('{"k":"KEY","x":[{},{}]} {"x":1}'), "k"),
    "cri": (each('2026-03-01T10:00:01Z stdout F {"k":"KEY"}'), "k"),
    "docker": (each('{"log":"k=KEY x=1\\n","stream":"stdout"}'), "k"),
    "colours": (each("\x1b[32mk\x1b[0m=KEY x=1"), "k"),
    "envoy": (each('[2026-03-01T10:00:01Z] "GET / HTTP/2" 200 - 0 1 2 3 "-" "KEY" - - -'), "agent"),
    "application": (each("2026-03-01 10:00:01,120 INFO KEY"), "message"),
    "markdown": (lambda rng, keys: ["| n | k |", "|--|--|", *each("| 1 | KEY |")(rng, keys)], "k"),
}


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", LOGS)
def test_logs_are_recognised_and_read_back_however_they_are_split(weir, form, seed):
    rng = random.Random(seed)
    keys = ["".join(rng.choices("ab7é日", k=rng.choice([1, 2, 5, 17, 90]))) for _ in range(60)]
    write, *flags = LOGS[form]
    weir.write("data", lines(write(rng, keys)).replace("\n", ["\n", "\r\n", "\r"][seed]))
    assert_reads_back(weir, rng, "data", ("-f", *flags), Counter(keys))
