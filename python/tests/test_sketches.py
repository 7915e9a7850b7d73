"""Each sketch as a Python value, and its answers against exact counts."""

import copy
import ipaddress
import pickle
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

import weir

OWN_FORMAT = [
    weir.HyperLogLog,
    weir.UltraLogLog,
    weir.CountMin,
    weir.HeavyHitters,
    weir.RangeSketch,
]
MAKERS = {kind.__name__: kind for kind in OWN_FORMAT} | {
    "redis": lambda: weir.ForeignHyperLogLog("redis"),
    "datasketches": lambda: weir.ForeignHyperLogLog("datasketches", register_bits=8),
    "postgres": lambda: weir.ForeignHyperLogLog("postgres", integer_bits=32, seed=5),
}
every_sketch = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS.keys())


def filled(sketch, keys, weights=None):
    sketch.update(keys, weights)
    return sketch


def zipf(size):
    return np.random.default_rng(1).zipf(1.3, size) % 1_000_003


@every_sketch
def test_copies_are_equal_and_independent(make):
    original = filled(make(), range(1000))
    pickled = pickle.loads(pickle.dumps(original))
    for twin in (pickled, copy.copy(original), copy.deepcopy(original), original.copy()):
        assert twin == original
        twin.update(range(1000, 2000))
        assert twin == filled(make(), range(2000)) != original


@every_sketch
def test_or_merges(make):
    left, right = filled(make(), range(600)), filled(make(), range(600, 1000))
    whole = filled(make(), range(1000))
    assert left | right == whole
    assert left == filled(make(), range(600))
    same = left
    left |= right
    assert same is left and left == whole


@every_sketch
def test_add_is_update_with_one_key(make):
    sketch = make()
    for key in (3, None, np.int16(4), float("nan"), 5.0):
        sketch.add(key)
    assert sketch == filled(make(), [3, 4, 5])


@every_sketch
def test_other_types_are_neither_equal_nor_merged(make):
    assert make() != 3
    with pytest.raises(TypeError):
        make() | {3}
    with pytest.raises(TypeError, match="unhashable"):
        hash(make())


@pytest.mark.parametrize("kind", OWN_FORMAT)
def test_files_load_as_their_own_kind(kind, tmp_path):
    sketch = filled(kind(seed=9, recipe=weir.Recipe(fold_case=True)), range(100))
    sketch.save(tmp_path / "saved.weir")
    loaded = weir.load(tmp_path / "saved.weir")
    assert loaded == sketch == kind.from_bytes(bytearray(sketch.to_bytes()))
    assert (loaded.seed, loaded.recipe.fold_case) == (9, True)
    with pytest.raises(FileNotFoundError):
        sketch.save(tmp_path / "absent" / "saved.weir")


@pytest.mark.parametrize("kind", OWN_FORMAT)
def test_a_sketch_merges_with_itself(kind):
    sketch = filled(kind(), range(100))
    twice = sketch | sketch.copy()
    sketch |= sketch
    assert sketch == twice


def test_reprs_show_parameters_and_content():
    assert repr(filled(weir.HyperLogLog(14), ["a", "c"])) == (
        "<weir.HyperLogLog precision=14: 2 distinct>"
    )
    assert repr(filled(weir.CountMin(100, 3, seed=7), [1, 2], [1000, 1])) == (
        "<weir.CountMin width=100 depth=3 seed=7: total 1,001, exact>"
    )
    assert "about" in repr(filled(weir.UltraLogLog(4), range(1000)))
    assert "domain='time'" in repr(weir.RangeSketch("time"))
    assert "system='redis'" in repr(weir.ForeignHyperLogLog("redis"))


def test_failures_are_ordinary_exceptions():
    with pytest.raises(ValueError, match="precision 40"):
        weir.HyperLogLog(precision=40)
    with pytest.raises(ValueError, match="'decimal', 'integer'"):
        weir.RangeSketch("complex")
    with pytest.raises(weir.MismatchError, match="seed"):
        weir.HyperLogLog(seed=1) | weir.HyperLogLog(seed=2)
    with pytest.raises(OverflowError):
        filled(weir.CountMin(), [1, 2], [2**62, 2**62])
    with pytest.raises(weir.NegativeCountError):
        filled(weir.CountMin(), ["a"], [-1]).estimate("a")
    with pytest.raises(TypeError, match="no weights"):
        weir.HyperLogLog().update([1], [2])
    with pytest.raises(TypeError, match="Recipe"):
        weir.HyperLogLog(recipe=weir.Recipe(key_parts=300))


def test_format_errors_keep_their_code_through_pickle():
    saved = filled(weir.HyperLogLog(), range(100)).to_bytes()
    flipped = saved[:40] + bytes([saved[40] ^ 1]) + saved[41:]
    cases = {
        "not_a_sketch": b"some text of a fair length, and more of it",
        "truncated": saved[:-9],
        "damaged": flipped,
        "wrong_kind": weir.CountMin().to_bytes(),
    }
    for code, data in cases.items():
        with pytest.raises(weir.FormatError) as raised:
            weir.HyperLogLog.from_bytes(data)
        assert pickle.loads(pickle.dumps(raised.value)).code == code


def test_distinct_counts_and_overlap():
    first = filled(weir.UltraLogLog.for_error(0.01), np.arange(300_000))
    second = filled(weir.UltraLogLog.for_error(0.01), np.arange(200_000, 400_000))
    assert first.precision == 13
    _, lower, upper = first.estimate(confidence=0.999)
    assert 280_000 < lower < 300_000 < upper < 320_000
    assert first.folded(10).to_hyperloglog() == filled(weir.HyperLogLog(10), np.arange(300_000))
    overlap = first.overlap(second, confidence=0.999)
    truth = [300_000, 200_000, 400_000, 100_000, 200_000, 100_000, 0.25]
    assert [part.estimate for part in overlap] == pytest.approx(truth, rel=0.1)


def test_count_min_answers_batches_with_arrays():
    keys = zipf(100_000)
    sketch = filled(weir.CountMin.for_error(epsilon=0.001, delta=0.01), keys)
    assert (sketch.width, sketch.depth, sketch.total) == (2719, 5, 100_000)
    asked, truth = np.unique(keys, return_counts=True)
    counts = sketch.estimate(asked)
    assert counts.estimate.dtype == np.int64
    assert (counts.upper >= truth).all() and (counts.lower <= truth).mean() > 0.99
    assert sketch.estimate(asked[0]) == tuple(column[0] for column in counts)
    ones = sketch.estimate(1).estimate
    assert sketch.estimate(["1", None, 1.0]).estimate.tolist() == [ones, 0, ones]
    assert sketch.estimate([]).lower.shape == (0,)


def test_count_min_subtracts_and_joins():
    first = filled(weir.CountMin(), ["a", "b"], [5, 2])
    second = filled(weir.CountMin(), ["a", "b"], [1, 3])
    assert first.inner_product(second).size == (11, 11, 11)
    first.subtract(second)
    assert first.signed_counts and first.estimate("b") == (-1, -1, -1)
    second.subtract(filled(weir.CountMin(), ["b"]), difference="never_negative")
    assert not second.signed_counts and second.estimate("b").estimate == 2


def test_heavy_hitters_match_a_counter():
    keys = zipf(200_000)
    sketch = filled(weir.HeavyHitters.for_top(5), keys)
    rows, proven = sketch.top(5)
    assert proven and not sketch.is_exact
    for row, (key, count) in zip(rows, Counter(keys.tolist()).most_common(5), strict=True):
        assert row.key == key and row.count.lower <= count <= row.count.upper
    assert [row.key for row in sketch.above(0.08, listing="certain").rows] == [1, 2]
    assert sketch.estimate([1, 2]).upper.tolist() == [row.count.upper for row in rows[:2]]


def test_a_key_that_is_not_utf8_can_be_asked_for_again():
    sketch = filled(weir.HeavyHitters(), [b"caf\xe9", b"caf\xe9", "café"])
    key = sketch.top(1).rows[0].key
    assert key.encode(errors="surrogateescape") == b"caf\xe9"
    assert sketch.estimate(key).estimate == 2


def test_quantiles_bound_the_sorted_values():
    values = np.random.default_rng(2).lognormal(size=100_000)
    sketch = filled(weir.RangeSketch(digits=3), values)
    shares = [0, 0.5, 0.99, 1]
    truth = np.quantile(values, shares, method="inverted_cdf")
    estimate, lower, upper = sketch.quantile(shares)
    assert (lower <= truth).all() and (truth <= upper).all()
    assert estimate == pytest.approx(truth, rel=0.01)
    assert sketch.quantile(0.5).estimate == estimate[1]
    between = sketch.sum(1, 2.5)
    assert between.lower <= ((values >= 1) & (values <= 2.5)).sum() <= between.upper
    assert sketch.rank([0, 1e9]).estimate.tolist() == [0, 100_000]


def test_ranges_of_addresses():
    sketch = weir.RangeSketch("address")
    sketch.update(["10.0.0.1", ipaddress.ip_address("10.0.9.9"), "2001:db8::"], [3, 2, 1])
    assert sketch.sum("10.0.0.0/16") == sketch.sum(ipaddress.ip_network("10.0.0.0/8")) == (5, 5, 5)
    assert sketch.rank("10.0.0.200").estimate == 3
    assert sketch.top(1).rows[0].value == ipaddress.ip_address("10.0.0.1")
    assert sketch.prefixes(0.8).rows[0].network == ipaddress.ip_network("10.0.0.0/16")


def test_ranges_of_times():
    days = np.arange("2024-01-01", "2024-01-10", dtype="M8[D]")
    sketch = filled(weir.RangeSketch("time"), days)
    assert sketch == filled(weir.RangeSketch("time"), days.astype("M8[ns]"))
    assert sketch == filled(weir.RangeSketch("time"), days.tolist())
    assert sketch.quantile(0.5).estimate == datetime(2024, 1, 5, tzinfo=UTC)
    assert sketch.sum(date(2024, 1, 2), datetime(2024, 1, 4) - timedelta(seconds=1)).estimate == 2
    with pytest.raises(TypeError, match="domain 'time'"):
        sketch.rank("noon")


def test_datasketches_reads_what_we_write():
    import datasketches

    keys = [f"user{n}" for n in range(20_000)]
    theirs = datasketches.hll_sketch(12)
    for key in keys:
        theirs.update(key)
    ours = filled(weir.ForeignHyperLogLog("datasketches"), keys)
    for data in (theirs.serialize_compact(), theirs.serialize_compact().hex()):
        assert (
            weir.ForeignHyperLogLog.from_bytes(data, "datasketches").estimate() == ours.estimate()
        )
    read_back = datasketches.hll_sketch.deserialize(ours.to_bytes())
    assert read_back.get_estimate() == pytest.approx(20_000, rel=0.05)


def test_graph_distances():
    path = weir.graph_distances(["a", "b", None], iter(["b", "c", "d"]), central=1)
    assert (path.nodes, path.edges, path.diameter_at_least, path.exact) == (3, 2, 2, True)
    assert [pairs.estimate for pairs in path.pairs_within] == [4, 6]
    assert path.central == [("b", (2, 2, 2))]
    star = weir.graph_distances(np.zeros(5000, int), np.arange(1, 5001), directed=True)
    assert (star.edges, star.average_distance.estimate) == (5000, 1)


@pytest.mark.parametrize("kind", [weir.CountMin, weir.HeavyHitters, weir.RangeSketch])
def test_the_values_of_a_dict_are_weights(kind):
    counted, repeated = kind(), kind()
    counted.update({7: 3, 9: 1})
    repeated.update([7, 7, 7, 9])
    assert counted == repeated
