"""diff, against exact counts."""

import random
import time
from collections import Counter
from fractions import Fraction

import pytest
from helpers.streams import contains, lines, zipf


def flat(seed):
    rng = random.Random(seed)
    return [f"key-{rng.randrange(3000)}" for _ in range(20_000)]


STREAMS = {
    "flat": (flat(1), flat(2)),
    "skewed": (zipf(20_000, 50_000, 1), zipf(20_000, 50_000, 2) + ["key-40"] * 3000),
    "late": (["gone"] * 2000 + flat(1), flat(2) + ["new"] * 1500 + ["key-7"] * 900),
}


@pytest.mark.parametrize("capacity", [16, 256, 20_000])
@pytest.mark.parametrize("name", STREAMS)
def test_bounds_hold_and_a_proven_list_is_right(weir, name, capacity):
    before, after = STREAMS[name]
    change = Counter(after)
    change.subtract(before)
    sides = weir.write("a", lines(before)), weir.write("b", lines(after))
    for limit in (1, 3, 8):
        answer = weir.json("diff", *sides, "--capacity", capacity, "-n", limit)
        assert len(answer["rows"]) == limit
        for row in answer["rows"]:
            assert contains(row, change[row["key"]]) and row["estimate"] == row["b"] - row["a"]
        listed = {row["key"] for row in answer["rows"]}
        left_out = max(abs(n) for key, n in change.items() if key not in listed)
        assert left_out <= answer["summary"]["floor"]
        if answer["summary"]["proven"]:
            assert min(abs(change[key]) for key in listed) >= left_out
        else:
            assert capacity != 20_000 and (name == "flat" or limit > 1 or capacity == 16)


def test_saved_sketches_weights_and_refunds(weir):
    flags = ("-f", "k", "--weight", "w")
    weir.run("top", *flags, "--save", "a.weir", stdin="k,w\ntea,10\npot,5\ncup,-2\n")
    after = weir.write("b.csv", "k,w\ntea,4.25\npot,5\njug,1\n")
    weir.run("top", after, *flags, "--save", "b.weir")
    expected = {"tea": -5.75, "cup": 2, "jug": 1}
    assert weir.exact("diff", "a.weir", after, *flags) == expected
    assert list(weir.exact("diff", "a.weir", "b.weir").items()) == list(expected.items())
    assert weir.rows("diff", "a.weir", "a.weir") == []
    weir.run("top", after, "-f", "k", "-i", "--save", "folded.weir")
    weir.refuses("diff", "a.weir", "folded.weir", saying="case")


@pytest.mark.parametrize("capacity", [64, 4096])
@pytest.mark.parametrize("scales", [False, True])
def test_split_and_scale_have_certain_bounds(weir, capacity, scales):
    before, after = zipf(9000, 500, seed=1), zipf(2000, 500, seed=2) + ["new"] * 300
    rows = [f"2026-03-01T09:59:59.5Z,{key}" for key in before]
    rows += [f"2026-03-01T10:00:00Z,{key}" for key in after]
    weir.write("t.csv", "time,key\n" + lines([*rows, "soon,x"]))
    flags = ("-f", "key", "--capacity", capacity, *["--scale"] * scales)
    answer = weir.json("diff", "t.csv", "--split", "2026-03-01 10:00", *flags)
    a, b, scale = Counter(before), Counter(after), Fraction(2300, 9000) if scales else 1
    change = {key: b[key] - a[key] * scale for key in a | b}
    assert len(answer["rows"]) == 10
    assert all(row["lower"] <= change[row["key"]] <= row["upper"] for row in answer["rows"])
    assert answer["rows"][0]["key"] == max(change, key=lambda key: abs(change[key]))
    left_out = change.keys() - {row["key"] for row in answer["rows"]}
    assert max(abs(change[key]) for key in left_out) <= answer["summary"]["floor"]
    assert answer["input"] == {"records": 11_301, "missing": 0, "malformed": 1}


def test_split_takes_saved_periods_and_a_length_of_time(weir):
    now = int(time.time())
    weir.write("t.csv", "time,key\n" + lines([f"{now - 7200},a"] * 3 + [f"{now},a", f"{now},b"]))
    weir.run("top", "t.csv", "-f", "key", "--every", "1m", "--history", "h.weir")
    for source in (["t.csv", "-f", "key"], ["h.weir"]):
        assert weir.exact("diff", *source, "--split", "10m") == {"a": -2, "b": 1}
    assert weir.exact("diff", "t.csv", "-f", "key", "--split", "10m", "--since", "1h") == {
        "a": 1,
        "b": 1,
    }
