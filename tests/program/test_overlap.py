"""`weir overlap`, on data and on saved sketches."""

import pytest
from helpers.streams import contains, lines


def users(first, last):
    return lines(f"user-{n}" for n in range(first, last))


def parts(only_a, both, only_b):
    return {
        "a": only_a + both,
        "b": both + only_b,
        "union": only_a + both + only_b,
        "both": both,
        "only_a": only_a,
        "only_b": only_b,
    }


def sides(weir, only_a, both, only_b):
    a = weir.write("a.txt", users(0, only_a + both))
    return a, weir.write("b.txt", users(only_a, only_a + both + only_b))


@pytest.mark.parametrize("sizes", [(3, 2, 5), (4000, 96, 4000), (0, 0, 7), (0, 0, 0), (0, 9, 0)])
def test_exact_while_both_sides_are(weir, sizes):
    a, b = sides(weir, *sizes)
    assert weir.exact("overlap", a, b) == parts(*sizes)
    jaccard = sizes[1] / sum(sizes) if sum(sizes) else 1
    assert weir.json("overlap", a, b)["summary"]["jaccard"] == pytest.approx(jaccard)


@pytest.mark.parametrize("sketch", ["hll", "ull"])
@pytest.mark.parametrize("sizes", [(30_000, 30_000, 10_000), (40_000, 3, 40_000), (5, 10, 50_000)])
def test_bounds_hold_beyond(weir, sizes, sketch):
    answer = weir.json("overlap", *sides(weir, *sizes), "--sketch", sketch, "--confidence", 0.999)
    for row in answer["rows"]:
        assert contains(row, parts(*sizes)[row["key"]]), row
    summary = answer["summary"]
    assert summary["jaccard_lower"] <= sizes[1] / sum(sizes) <= summary["jaccard_upper"]
    assert summary["jaccard_upper"] - summary["jaccard_lower"] < 0.04


def test_says_when_the_overlap_is_too_small_to_measure(weir):
    assert "--precision" in weir.run("overlap", *sides(weir, 40_000, 3, 40_000)).err
    assert weir.run("overlap", *sides(weir, 10_000, 10_000, 0)).err == ""


@pytest.mark.parametrize("flags", [(), ("--sketch", "ull", "--precision", 12, "--seed", 7, "-i")])
def test_a_saved_sketch_stands_for_its_data_and_sets_the_parameters(weir, flags):
    a, b = sides(weir, 9000, 4000, 6000)
    weir.run("distinct", a, *flags, "--save", "a.weir")
    weir.run("distinct", b, *flags, "--save", "b.weir")
    expected = weir.rows("overlap", a, b, *flags)
    for inputs in [("a.weir", b), (a, "b.weir"), ("a.weir", "b.weir")]:
        assert weir.rows("overlap", *inputs) == expected


def test_unlike_sketches_are_compared_as_the_poorer(weir):
    a, b = sides(weir, 9000, 4000, 6000)
    weir.run("distinct", a, "--precision", 10, "--save", "a.weir")
    expected = weir.rows("overlap", a, b, "--precision", 10)
    for flags in [(), ("--sketch", "ull")]:
        weir.run("distinct", b, *flags, "--save", "b.weir")
        assert weir.rows("overlap", "a.weir", "b.weir", "--sketch", "hll") == expected
    weir.refuses("overlap", "a.weir", "b.weir", saying="--sketch hll")


def test_saves_the_union(weir):
    a, b = sides(weir, 9000, 4000, 6000)
    weir.run("overlap", a, b, "--save", "union.weir")
    weir.run("distinct", a, b, "--save", "both-files.weir")
    assert weir.read("union.weir") == weir.read("both-files.weir")


def test_the_sides_may_differ_in_format_and_field(weir):
    orders = weir.write("orders.csv", "order,customer\n1,42\n2,ann\n3,ann\n4,\n")
    events = '{"user":{"id":42}}\n{"user":{"id":"bo"}}\n'
    flags = "-f", "customer", "--field-b", "user.id"
    assert weir.exact("overlap", orders, "-", *flags, stdin=events) == parts(1, 1, 1)
    read = weir.json("overlap", orders, "-", *flags, stdin=events)["input"]
    assert (read["records"], read["missing"]) == (6, 1)


def test_refusals(weir):
    a, b = sides(weir, 1, 1, 1)
    weir.refuses("overlap", a, status=2, saying="two")
    weir.refuses("overlap", a, b, b, status=2, saying="two")
    weir.refuses("overlap", "-", "-", status=2, saying="standard input")
    weir.run("distinct", a, "--seed", 1, "--save", "one.weir")
    weir.run("distinct", b, "--seed", 2, "--save", "two.weir")
    weir.refuses("overlap", "one.weir", "two.weir", saying="seed")
    weir.run("top", a, "--save", "top.weir")
    weir.refuses("overlap", "top.weir", b, saying="top.weir")
    weir.run(
        "distinct", weir.write("t.csv", "k,g\n1,2\n"), "-f", "k", "--by", "g", "--save", "g.weir"
    )
    weir.refuses("overlap", "g.weir", b, saying="group")
