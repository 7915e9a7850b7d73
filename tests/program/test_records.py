"""What counts as a record: in pipes, in JSON of any arrangement, in drawn tables and in lists."""

import json
import random
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers.streams import lines, log_line

TABLE = 'id,note\n1,"a\nb"\n2,c\n3,c\n'


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";"),
        "# made today\n" + TABLE.replace(",", "\t"),
        "#Software: a\n#Fields: a b\n1 x\n2 y\n#Date: b\n3 y\n",
        '[{"a":1},{"a":2},{"a":3}]',
        "NAME   READY   AGE\nweb    1/1     3d\ndb     1/1     4d\njob    0/1     9s\n",
        "| a | b |\n|---|---|\n| x | y |\n| z | y |\n| w | y |\n",
    ],
)
def test_a_format_is_found_without_a_field(weir, text):
    counted = weir.run("count", stdin=text)
    assert (counted.out, counted.err) == ("3\n", "")
    assert weir.estimate("distinct", stdin=text) == 3


@pytest.mark.parametrize(
    "text",
    [
        "1,ann\n2,bob\n",
        log_line(agent="a, b") + log_line(),
        "Dear Ann, hello\nwe met on the 3rd, 2026, at noon\nbye\n",
        '[{"a":1}] said the log\n[{"a":2}] again\n',
        "{\n  return 1;\n}\n",
        "HOW TO READ\nthe 3 files\n",
    ],
)
def test_plain_lines_stay_lines(weir, text):
    assert weir.keys(stdin=text) == dict.fromkeys(text.splitlines(), 1)


def test_a_doubtful_header_is_a_line_and_said_to_be(weir):
    text = "name,city\nann,Oslo\nbob,Rome\n"
    result = weir.run("count", stdin=text)
    assert result.out == "3\n" and "--header" in result.err
    assert weir.estimate("count", "--header", stdin=text) == 2
    assert weir.estimate("count", "--where", "line ~ ';'", stdin="a;b\n1;2\n") == 2


ITEMS = [{"k": "a}{", "x": [{"y": 1}, {"y": 2}]}, {"k": "b"}, {"x": {"k": "no"}, "k": "b"}]
ARRANGEMENTS = {
    "run together": "".join(map(json.dumps, ITEMS)),
    "with spaces": " ".join(map(json.dumps, ITEMS)) + "\n",
    "with commas": ",".join(map(json.dumps, ITEMS)),
    "two on a later line": "{}\n{}{}\n".format(*map(json.dumps, ITEMS)),
    "indented": lines(json.dumps(item, indent=2) for item in ITEMS),
    "rfc 7464": lines("\x1e" + json.dumps(item) for item in ITEMS),
    "wrapped": json.dumps({"Records": ITEMS}),
    "wrapped, indented": json.dumps({"n": [3], "of": {"a": '"data":['}, "data": ITEMS}, indent=1),
    "wrapped deeper": json.dumps({"took": 1, "hits": {"total": 3, "hits": ITEMS}}),
    "wrapped, in pages": json.dumps({"Records": ITEMS[:1]}) + json.dumps({"Records": ITEMS[1:]}),
    "under any name": json.dumps({"users": ITEMS}),
}


@pytest.mark.parametrize("text", ARRANGEMENTS.values(), ids=ARRANGEMENTS)
def test_json_in_any_arrangement(weir, text):
    for size in (1, 4096):
        found = weir.keys("-f", "k", "--strict", stdin=text, env={"WEIR_CHUNK_BYTES": size})
        assert found == {"a}{": 1, "b": 2}
    assert weir.estimate("count", stdin=text) == 3


def test_values_without_line_ends_are_a_stream(weir):
    text = "".join(json.dumps({"k": n % 2, "pad": "x" * 90}) for n in range(12_000))
    assert weir.keys("-f", "k", stdin=text) == {"0": 6000, "1": 6000}


def test_a_choice_among_arrays_is_the_users(weir):
    text = json.dumps({"id": 1, "old": [{"k": "a"}], "new": [{"k": "b"}, {"k": "b"}]})
    weir.refuses("top", "-f", "k", stdin=text, status=2, saying="--records old, --records new")
    assert weir.keys("-f", "k", "--records", "new", stdin=text) == {"b": 2}
    assert "--records" in weir.run("count", stdin=text).err
    weir.refuses("count", "--records", "all", stdin=text, saying='no "all"')
    weir.refuses("count", stdin='{"Records":[{"k":1},{"k":2}', saying="cut short")


def test_records_that_have_lists_stay_records(weir):
    order = json.dumps({"id": 1, "items": [{"id": 7}, {"id": 8}]})
    assert weir.keys("-f", "id,items.2.id", stdin=order) == {("1", "8"): 1}
    assert weir.estimate("count", stdin=lines([order] * 3)) == 3
    assert weir.estimate("count", "--records", ".", stdin=order) == 1


@pytest.mark.parametrize("after", [" and more", "]", ', 5, {"k":2}'])
def test_text_after_a_record_is_never_dropped_in_silence(weir, after):
    log = weir.write("a.jsonl", '{"k":1,"x":2}\n' * 99 + '{"k":1,"x":2}' + after + "\n")
    weir.refuses("top", log, "-f", "k", "--strict", saying="a.jsonl:100: ")


@pytest.mark.parametrize(
    "text",
    [
        "| id | k |\n|:--|--:|\n| 1 | a |\n| 2 | - |\n| 3 | a |\n",
        "id | k\n--- | ---\n1 | a\n2 | -\n3 | a\n",
        " id | k\n----+---\n  1 | a\n  2 | -\n  3 | a\n(3 rows)\n\n",
        " k\n---\n a\n -\n a\n(3 rows)\n",
        "+----+---+\n| id | k |\n+----+---+\n|  1 | a |\n|  2 | - |\n|  3 | a |\n+----+---+\n"
        "3 rows in set (0.00 sec)\n",
        "id  k\n--  -\n1   a\n2   -\n3   a\n\n(3 rows affected)\n",
    ],
)
def test_rules_and_row_counts_are_no_rows(weir, text):
    assert weir.keys("-f", "k", "--strict", stdin=text) == {"a": 2, "-": 1}


@pytest.mark.parametrize("rows", [3, 20_000])
@pytest.mark.parametrize(
    ("end", "line", "saying"),
    [
        ("Total,60\n", 1, "total"),
        ('"Grand Total",60\n', 1, "total"),
        (",60,Grand total\n", 1, "total"),
        ("\nPage,Views\nHome,5\n", 2, "another table"),
        ("# pages\nPage,Views,Users\nHome,5,1\n", 2, "another table"),
    ],
)
def test_a_total_or_a_second_table_is_named(weir, rows, end, line, saying):
    table = weir.write("t.csv", "Country,Users\n" + "DE,20\n" * rows + end)
    said = weir.run("top", table, "-f", "Country").err.splitlines()
    assert any(f"t.csv:{1 + rows + line}: " in note and saying in note for note in said), said


TAGGED = [
    {"id": 1, "tags": ["Red", None, 'a"\\', "red"], "sizes": [1, 2]},
    {"id": 2, "tags": [], "sizes": [2]},
    {"id": 3, "tags": None, "sizes": None},
    {"id": 4, "tags": ["red"], "sizes": [3]},
] * 700


@pytest.fixture(params=["jsonl", "1.0", "2.0"])
def tagged(weir, request):
    if request.param == "jsonl":
        return weir.write("t", lines(map(json.dumps, TAGGED)))
    options = {"data_page_size": 200, "row_group_size": 1500, "write_batch_size": 50}
    table = pa.Table.from_pylist(TAGGED)
    pq.write_table(table, weir.folder / "t", data_page_version=request.param, **options)
    return "t"


def test_each_item_of_a_list(weir, tagged):
    assert weir.keys(tagged, "-f", "each(tags)") == {"red": 1400, "Red": 700, 'a"\\': 700}
    assert weir.keys(tagged, "-f", "lower(each(tags)),each(tags)", "--where", "id = 4") == {
        ("red", "red"): 700
    }
    sums = weir.exact("count", tagged, "--by", "each(sizes)", "--weight", "id", by=("group",))
    assert sums == {"1": 700, "2": 2100, "3": 2800}
    pairs = weir.keys(tagged, "-f", "each(tags),each(sizes)")
    assert len(pairs) == 7 and set(pairs.values()) == {700}
    assert weir.estimate("count", tagged, "--where", "each(tags) = Red") == 700
    weir.refuses("stats", tagged, "-m", "count, distinct(each(tags))", status=2, saying="each()")


def test_a_list_changes_no_other_question(weir, tagged):
    report = weir.run("report", tagged, "--ask", "count", "--ask", "count -f 'each(tags)'").out
    assert report.count("2800") == 2
    assert weir.keys("-f", "each(a)", stdin="each(a),b\nx,1\n") == {"x": 1}
    broken = 'a,b\n"[1,2]",1\n"[1,",2\n3,3\n'
    weir.refuses("top", "-f", "each(a)", "--strict", stdin=broken, saying=":3: ")


@pytest.mark.parametrize("level", ["", "avx2", "scalar"])
def test_strings_full_of_escapes(weir, level):
    rng = random.Random(3)
    pieces = ['"', '"', "\\", "\\\\", "\n", "é", "a", "{", "x" * 40]
    keys = ["k" + "".join(rng.choices(pieces, k=rng.randrange(90))) for _ in range(400)]
    text = lines(json.dumps({"x": [key], "y": key, "k": key}) for key in keys)
    assert weir.keys("-f", "k", "--strict", stdin=text, env={"WEIR_SIMD": level}) == Counter(keys)
