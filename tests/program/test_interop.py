"""Sketches of Redis, DataSketches and PostgreSQL, against the real systems."""

import base64
import os
import struct
import sys
from pathlib import Path

import datasketches
import pytest
from harness.redis_server import pfadd_commands, running_redis
from helpers.pages import check_page
from helpers.paths import ROOT
from helpers.servers import running_postgres, started_or_skipped

SPECIMENS = ROOT / "tests" / "golden" / "foreign"
COUNTS = [0, 1, 100, 10_000, pytest.param(1_000_000, marks=pytest.mark.unsanitized)]


@pytest.fixture(scope="module")
def redis():
    with started_or_skipped(running_redis()) as server:
        yield RedisSystem(server)


@pytest.fixture(scope="module")
def postgres():
    with started_or_skipped(running_postgres()) as server:
        yield server


class RedisSystem:
    """Each system can build, merge and count values, and say what they hold."""

    flags = ("--sketch", "redis")

    def __init__(self, server):
        self.server = server

    def build(self, keys):
        commands = pfadd_commands("built", [str(key).encode() for key in keys])
        self.server.run("--pipe", stdin=b"DEL built\r\n" + b"".join(commands))
        return self.server.run("GET", "built")

    def store(self, name, value):
        self.server.run("-x", "SET", name, stdin=value)
        return name

    def content(self, value):
        return self.server.run("PFDEBUG", "GETREG", self.store("value", value))

    def count(self, value):
        return int(self.server.run("PFCOUNT", self.store("value", value)))

    def merge(self, a, b):
        self.server.run("PFMERGE", self.store("a", a), self.store("b", b))
        return self.stored(self.server.run("GET", "a"))

    def stored(self, printed):
        return printed[:-1]


class DataSketchesSystem:
    def __init__(self, precision=12, bits=4, updatable=False):
        self.precision = precision
        self.type = getattr(datasketches, f"HLL_{bits}")
        self.updatable = updatable
        sizes = ("--precision", precision, "--register-bits", bits)
        self.flags = ("--sketch", "datasketches", *(() if (precision, bits) == (12, 4) else sizes))

    def build(self, keys):
        sketch = datasketches.hll_sketch(self.precision, self.type)
        for key in keys:
            sketch.update(key)
        return sketch.serialize_updatable() if self.updatable else sketch.serialize_compact()

    def union(self, *values):
        union = datasketches.hll_union(self.precision)
        for value in values:
            union.update(datasketches.hll_sketch.deserialize(value))
        return union

    def content(self, value):
        """The mode, with the set of coupons or the registers, as the library reads them."""
        plain = self.union(value).get_result(datasketches.HLL_8).serialize_compact()
        mode, body = plain[7] % 4, plain[4 * plain[0] :]
        return mode, body if mode == 2 else set(struct.iter_unpack("<I", body))

    def count(self, value):
        return datasketches.hll_sketch.deserialize(value).get_estimate()

    def merge(self, a, b):
        return self.union(a, b).get_result(self.type).serialize_compact()

    def stored(self, printed):
        return printed


class PostgresSystem:
    def __init__(self, server, sizes="11, 5, -1, 1", hashing="hll_hash_text(key)", flags=()):
        self.server = server
        self.aggregate = f"coalesce(hll_add_agg({hashing}, {sizes}), hll_empty({sizes}))"
        self.flags = ("--sketch", "postgres", *flags)

    def build(self, keys):
        load = "CREATE TEMP TABLE keys (key text); COPY keys FROM STDIN"
        return self.server.run(f"{load}; SELECT {self.aggregate} FROM keys", stdin=lines(keys))

    def select(self, expression, *values):
        return self.server.run(
            f"SELECT {expression}".format(*(f"'\\x{v.hex()}'::hll" for v in values))
        )

    def content(self, value):
        """One set of registers has one form here, so the bytes themselves must agree."""
        return value

    def count(self, value):
        return float(self.select("hll_cardinality({})", value))

    def merge(self, a, b):
        return self.stored(self.select("hll_union({}, {})", a, b))

    def stored(self, printed):
        return bytes.fromhex(printed.decode()[2:])


def lines(keys):
    return "".join(f"{key}\n" for key in keys).encode()


def texts(count):
    """Keys of every length up to a few blocks of the hashes, some of them numbers."""
    endings = ["", *(" é" + "x" * length for length in range(40 if count <= 10_000 else 3))]
    return [f"{n}{endings[n % len(endings)]}" for n in range(count)]


def saved(weir, *args):
    weir.run(*args, "--save", "out.hll")
    return weir.read("out.hll")


def check_exchange(weir, system, keys, *flags, error=0.025):
    """Both sides make the same sketch, open each other's, and merge halves into the whole."""
    flags = (*system.flags, *flags)
    first, second = keys[: len(keys) // 2], keys[len(keys) // 2 :]
    whole = system.build(keys)
    expected = system.content(system.stored(whole))
    weir.write("whole.hll", whole)
    weir.write("first.hll", system.build(first))
    weir.write("second.txt", lines(second))

    ours = saved(weir, "distinct", weir.write("first.txt", lines(first)), "second.txt", *flags)
    assert system.content(ours) == expected
    assert len(ours) <= len(system.stored(whole))
    assert system.count(ours) == pytest.approx(len(keys), rel=3 * error)

    estimate = weir.estimate("distinct", "whole.hll", *system.flags[:2])
    assert estimate == pytest.approx(system.count(ours), rel=error, abs=1)

    merged_here = saved(weir, "distinct", "first.hll", "second.txt", *flags)
    assert merged_here == ours
    our_half = saved(weir, "distinct", "second.txt", *flags)
    merged_there = system.merge(system.stored(weir.read("first.hll")), our_half)
    assert system.content(merged_there) == expected
    return ours


@pytest.mark.parametrize("count", COUNTS)
def test_redis(weir, redis, count):
    ours = check_exchange(weir, redis, texts(count), error=0.0081)
    assert ours[4] == (count <= 100)
    # Redis uses the same estimator, but for a correction of one part in 15,000.
    estimate = weir.estimate("distinct", "whole.hll")
    assert estimate == pytest.approx(redis.count(ours), rel=1e-4, abs=1)


def test_redis_turns_dense_where_redis_does(weir, redis):
    keys = texts(2000)
    low, high = 1000, len(keys)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if redis.build(keys[:middle])[4] else (low, middle)
    assert check_exchange(weir, redis, keys[:low])[4] == 1
    check_exchange(weir, redis, keys[:high])
    # Redis's runs depend on the order of the keys and can be a few bytes longer than ours.
    assert check_exchange(weir, redis, keys[: high + 10])[4] == 0


def test_redis_counts_on_in_a_sketch_from_weir(weir, redis):
    keys = texts(3000)
    redis.store("grown", saved(weir, "distinct", weir.write("a", lines(keys[:500])), *redis.flags))
    redis.server.run("PFADD", "grown", *keys[500:])
    grown = redis.stored(redis.server.run("GET", "grown"))
    assert redis.content(grown) == redis.content(redis.stored(redis.build(keys)))


@pytest.mark.parametrize("count", [*COUNTS, 7, 8, 384, 385])
def test_datasketches(weir, count):
    ours = check_exchange(weir, DataSketchesSystem(), texts(count), error=0.016)
    assert ours[7] == (count > 7) + (count > 384)


@pytest.mark.parametrize("updatable", [False, True])
@pytest.mark.parametrize("bits", [4, 6, 8])
def test_datasketches_in_every_layout(weir, bits, updatable):
    for precision, count in [(7, 0), (7, 7), (7, 8), (8, 24), (8, 25), (4, 5000), (14, 50_000)]:
        system = DataSketchesSystem(precision, bits, updatable)
        ours = check_exchange(weir, system, texts(count), error=1.04 / 2 ** (precision / 2))
    if bits == 4:
        assert ours[36] > 0, "no register overflowed its four bits"


def test_datasketches_counts_on_in_a_sketch_from_weir(weir):
    system, keys = DataSketchesSystem(precision=10), texts(60_000)
    for start in (5, 50, 10_000):
        ours = saved(weir, "distinct", weir.write("a", lines(keys[:start])), *system.flags)
        sketch = datasketches.hll_sketch.deserialize(ours)
        for key in keys[start:]:
            sketch.update(key)
        assert system.content(sketch.serialize_compact()) == system.content(system.build(keys))
        assert sketch.get_estimate() == pytest.approx(len(keys), rel=0.1)


def test_datasketches_precisions_fold_as_in_its_union(weir):
    small, large, keys = DataSketchesSystem(9), DataSketchesSystem(13, 8), texts(9000)
    weir.write("small", small.build(keys[:5000]))
    weir.write("large", large.build(keys[4000:]))
    merged = saved(weir, "merge", "large", "small", "--sketch", "datasketches")
    assert small.content(merged) == small.content(small.build(keys))


@pytest.mark.parametrize("count", [*COUNTS, 160, 161])
def test_postgres(weir, postgres, count):
    ours = check_exchange(weir, PostgresSystem(postgres), texts(count))
    assert ours[0] == 0x11 + (count > 0) + (count > 160) + (count > 1000)


def test_postgres_turns_full_where_postgres_does(weir, postgres):
    keys = texts(1000)
    made = "SELECT n, hll_type(hll_add_agg(hll_hash_text(key)) OVER (ORDER BY n)) FROM keys"
    load = "CREATE TEMP TABLE keys (n serial, key text); COPY keys (key) FROM STDIN"
    first_full = f"SELECT min(n) FROM ({made}) AS made WHERE hll_type = 4"
    switch = int(postgres.run(f"{load}; {first_full}", stdin=lines(keys)))
    assert check_exchange(weir, PostgresSystem(postgres), keys[: switch - 1])[0] == 0x13
    assert check_exchange(weir, PostgresSystem(postgres), keys[:switch])[0] == 0x14


@pytest.mark.parametrize("sizes", ["4, 3, 0, 1", "10, 4, 4, 0", "14, 6, 256, 1", "17, 7, 0, 1"])
def test_postgres_parameters_come_from_its_value(weir, postgres, sizes):
    system = PostgresSystem(postgres, sizes)
    weir.write("empty.hll", system.build([]))
    for count in (4, 5, 256, 257, 5000):
        keys = texts(count)
        ours = saved(weir, "distinct", "empty.hll", weir.write("keys", lines(keys)), *system.flags)
        weir.write("theirs.hll", system.build(keys))
        assert ours == saved(weir, "merge", "theirs.hll", *system.flags)
        theirs = system.stored(weir.read("theirs.hll"))
        # Sparse words of under eight bits cannot be told from padding, so weir writes those full.
        if sizes.startswith("4, 3") and theirs[0] == 0x13:
            assert ours[0] == 0x14
            assert system.count(ours) == system.count(theirs)
        else:
            assert ours == theirs


@pytest.mark.parametrize(
    ("hashing", "flags"),
    [
        ("hll_hash_bigint(key::bigint)", ()),
        ("hll_hash_integer(key::integer)", ("--int-bits", 32)),
        ("hll_hash_smallint(key::smallint, 7)", ("--int-bits", 16, "--seed", 7)),
    ],
)
def test_postgres_integers(weir, postgres, hashing, flags):
    system = PostgresSystem(postgres, hashing=hashing, flags=flags)
    check_exchange(weir, system, range(-500, 500), "--type", "int")


def test_datasketches_and_redis_integers(weir, redis):
    keys = [-(2**63), *range(-500, 500), 2**63 - 1]
    for system in (DataSketchesSystem(), redis):
        check_exchange(weir, system, keys, "--type", "int")


def test_cells_are_untouched_text(weir):
    system, keys = DataSketchesSystem(), [" padded ", "padded", "e\u0301", "\u00e9", "42", "042"]
    table = weir.write("keys.csv", "key,other\n" + "".join(f"{key},1\n" for key in keys))
    ours = saved(weir, "distinct", table, "-f", "key", *system.flags)
    assert system.content(ours) == system.content(system.build(keys))


@pytest.mark.threads
@pytest.mark.parametrize("sketch", ["redis", "datasketches", "postgres"])
def test_threads_make_the_same_bytes(weir, sketch):
    command = ("distinct", weir.write("keys", lines(texts(20_000))), "--sketch", sketch)
    weir.run(*command, "-j", 4, "--save", "parallel.hll", env={"WEIR_CHUNK_BYTES": 4096})
    assert weir.read("parallel.hll") == saved(weir, *command, "-j", 1)


@pytest.mark.parametrize("name", sorted(path.name for path in SPECIMENS.iterdir()))
def test_values_open_as_tools_print_them(weir, name):
    value, flags = (SPECIMENS / name).read_bytes(), ("--sketch", name.split("-")[0])
    expected = weir.rows("distinct", SPECIMENS / name, *flags)
    for printed in (value, base64.encodebytes(value), b"\\x%s\n" % value.hex().encode()):
        assert weir.rows("distinct", *flags, stdin=printed) == expected
    cut = weir.write("cut", value[:-1])
    weir.refuses("distinct", cut, *flags, saying=["cut:", "cut short"])


def test_a_column_of_values_is_merged(weir, postgres):
    days = (
        "SELECT hll_add_agg(hll_hash_text(n::text)) FROM generate_series(1, 150) n GROUP BY n % 7"
    )
    assert weir.estimate("distinct", "--sketch", "postgres", stdin=postgres.run(days)) == 150
    system = DataSketchesSystem()
    column = b"".join(base64.encodebytes(system.build(range(n, n + 50))) for n in (0, 25, 50))
    assert weir.estimate("distinct", *system.flags, stdin=column) == 100


def test_overlap_and_info(weir):
    system = DataSketchesSystem()
    weir.write("theirs.hll", system.build(texts(100)))
    weir.write("ours.txt", lines(texts(130)[70:]))
    counts = weir.exact("overlap", "theirs.hll", "ours.txt", *system.flags, "--save", "union.hll")
    assert system.content(weir.read("union.hll")) == system.content(system.build(texts(130)))
    assert counts.items() >= {"a": 100, "b": 60, "both": 30, "union": 130}.items()
    facts = weir.json("info", "theirs.hll", *system.flags)["summary"]
    assert facts.items() >= {"precision": 12, "register_bits": 4, "estimate": 100}.items()
    assert "Redis" in weir.run("info", SPECIMENS / "redis-dense.hll").out


def test_different_hashes_are_never_merged(weir):
    theirs = SPECIMENS / "redis-sparse.hll"
    weir.run("distinct", "--save", "own.weir", stdin="alice\n")
    for args in (
        ("distinct", "own.weir", theirs),
        ("merge", theirs, "own.weir", "--save", "out.hll"),
        ("overlap", "own.weir", theirs),
        ("distinct", theirs, "--sketch", "hll"),
        ("distinct", theirs, "--sketch", "postgres"),
        ("distinct", "own.weir", "--sketch", "datasketches"),
        ("distinct", SPECIMENS / "postgres-full.hll", "--sketch", "datasketches"),
    ):
        weir.refuses(*args, saying="count twice")


@pytest.mark.parametrize("system", ["datasketches", "postgres"])
def test_a_sketch_is_not_counted_as_lines(weir, system):
    paths = list(SPECIMENS.glob(f"{system}-*"))
    assert len(paths) > 2
    for path in paths:
        weir.refuses("distinct", path, saying=f"--sketch {system}")
    weir.refuses("top", SPECIMENS / "redis-dense.hll")


def test_keys_are_not_taken_for_a_sketch(weir):
    for sketch in ("redis", "datasketches", "postgres"):
        assert weir.estimate("distinct", "--sketch", sketch, stdin="HYLLAND\nEXAMPLE\n") == 2
        assert weir.estimate("distinct", "--sketch", sketch, stdin="EXAMPLE\nHYLLAND\n") == 2
    digests = "\\x118b7f\n\\x00ff00\n"
    assert weir.estimate("distinct", "--format", "lines", stdin=digests) == 2


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        (("--sketch", "redis", "--precision", 12), "precision 14"),
        (("--sketch", "redis", "--error", "0.1%"), "precision 14"),
        (("--sketch", "datasketches", "--seed", 1), "fixed seed"),
        (("--sketch", "postgres", "--precision", 18), "4 to 17"),
        (("--sketch", "postgres", "--by", 2), "--by"),
        (("--sketch", "postgres", "-f", "1,2"), "one field"),
        (("--sketch", "postgres", "--type", "number"), "--type int"),
        (("--int-bits", 32), "--sketch"),
    ],
)
def test_what_the_system_lacks_is_refused(weir, flags, why):
    weir.refuses("distinct", *flags, stdin="1 2\n", status=2, saying=why)


def test_an_integer_too_wide_is_named(weir):
    flags = ("--sketch", "postgres", "--type", "int", "--int-bits", 16)
    weir.refuses("distinct", weir.write("ids", "1\n40000\n"), *flags, saying=["ids", "2", "40000"])


def test_the_page(tmp_path, tmp_path_factory, redis, postgres):
    # The page's commands find the test's own servers, and a Python that has datasketches.
    tools = tmp_path_factory.mktemp("tools")
    client = tools / "redis-cli"
    client.write_text(
        f'#!/bin/sh\nPATH="{os.environ["PATH"]}"\nexec {" ".join(redis.server.client)} "$@"\n'
    )
    client.chmod(0o755)
    path = os.pathsep.join([str(tools), str(Path(sys.executable).parent), os.environ["PATH"]])
    check_page(
        "docs/interop.md", tmp_path, {"PATH": path, "PSQL_PAGER": "", **postgres.environment}
    )
