"""Bad input gets an error that names the cause, and changes nothing."""

import os
import random
import shlex

import pytest
import redis
from helpers.paths import ROOT
from hosts import DAY, NOON, SPECS, fill, running, wait_until

MOST = 2**63 - 1


@pytest.fixture
def keys(db):
    db.set("string", "a")
    db("WEIR.ADD", "distinct", "a")
    for kind in ("count", "top", "quantiles"):
        db("WEIR.INSERT", kind, "SPEC", kind, "ITEMS", 1)
    db("WEIR.INSERT", "seeded", "SPEC", "distinct seed=1", "ITEMS", "a")
    db("WEIR.INSERT", "days", "SPEC", "top every=1d keep=7d", "ITEMS", "a")
    db("WEIR.INSERT", "full", "SPEC", "count", "WEIGHTED", "ITEMS", "a", MOST)
    db("WEIR.LIMIT", "limiter", "a", 5, "1m", "MEMORY", 1024)
    return db


REFUSALS = f"""
    ADD distinct                                       | wrong number of arguments
    DUMP distinct distinct                             | wrong number of arguments
    LIMIT limiter a 5                                  | wrong number of arguments
    ADD string a                                       | WRONGTYPE
    ADD limiter a                                      | WRONGTYPE
    CREATE string top                                  | WRONGTYPE
    DISTINCT string                                    | WRONGTYPE
    DISTINCT limiter                                   | WRONGTYPE
    DUMP string                                        | WRONGTYPE
    INFO string                                        | WRONGTYPE
    OVERLAP distinct string                            | WRONGTYPE
    MERGE new distinct string                          | WRONGTYPE
    MERGE new limiter                                  | WRONGTYPE
    LIMIT distinct a 5 1m                              | WRONGTYPE
    CREATE distinct distinct                           | exists
    CREATE new median                                  | median
    CREATE new distinct precision=99                   | precision
    CREATE new top keep=1h                             | keep
    INSERT new SPEC nonsense ITEMS a                   | nonsense
    INSERT distinct SPEC nonsense ITEMS a              | nonsense
    INSERT distinct SPEC top ITEMS a                   | another kind
    INSERT new a b                                     | syntax error at 'a'
    INSERT new SPEC top                                | ITEMS is missing
    INSERT new SPEC top ITEMS                          | needs an item
    INSERT new SPEC top SPEC count ITEMS a             | syntax error at 'SPEC'
    INSERT top WEIGHTED ITEMS a 1 b                    | a weight after each
    INSERT top WEIGHTED ITEMS a 1 b 1.5                | not '1.5'
    INSERT top WEIGHTED ITEMS a {MOST + 1}             | 64-bit
    INSERT distinct WEIGHTED ITEMS b 1 c 2             | weight
    INSERT top WEIGHTED ITEMS b 1 a {MOST}             | weights
    INSERT days WEIGHTED ITEMS b 1 a {MOST}            | weights
    INSERT new SPEC top WEIGHTED ITEMS b 1 a {MOST}    | weights
    ADD full a                                         | weights
    MERGE count count full                             | weights
    ADD quantiles 2 3 many                             | many
    INSERT new AT 5 ITEMS a                            | periods
    INSERT days AT soon ITEMS a                        | not 'soon'
    INSERT days AT {NOON * 1000} ITEMS a               | ahead
    INSERT days AT {MOST} ITEMS a                      | ahead
    INSERT days AT {-MOST} ITEMS a                     | time
    MERGE distinct distinct seeded                     | seed
    MERGE new top count                                | differ in kind
    MERGE top days                                     | periods
    OVERLAP distinct seeded                            | seed
    OVERLAP missing top                                | top
    DISTINCT top                                       | top
    TOP distinct 3                                     | distinct
    COUNT distinct a                                   | distinct
    QUANTILE count 0.5                                 | count
    DISTINCT distinct LAST 7d                          | periods
    TOP top -1                                         | below 0
    TOP days 3 LAST                                    | needs a value
    TOP days 3 LAST week                               | week
    TOP days 3 LAST 1d LAST 1d                         | syntax error at 'LAST'
    QUANTILE quantiles 1.5                             | from 0 to 1
    QUANTILE missing nan                               | from 0 to 1
    LOAD new text                                      | sketch
    LIMIT new a 0 1m                                   | above 0
    LIMIT new a 5 60                                   | 60
    LIMIT new a 5 1m WEIGHT 6                          | weight
    LIMIT new a 5 1m MEMORY {2**40}                    | weir.max-key-size
    LIMIT limiter a 5 1m WEIGHT -1                     | weight
    LIMIT limiter a 5 1m AT {NOON * 1000}              | ahead
    LIMIT limiter a 6 1m                               | allows 5 in 60000ms
    CREATE new count width=2000000000 depth=2          | weir.max-key-size
    CREATE new count width=2000000000 depth=2 every=1d | weir.max-key-size
    CREATE new distinct every=1s keep=1w               | weir.max-key-size
"""


def test_refusals(keys, subtests):
    for line in REFUSALS.strip().splitlines():
        command, saying = (part.strip() for part in line.split("|"))
        with subtests.test(command):
            keys.refuses(*shlex.split(f"WEIR.{command}"), saying=saying)


def test_an_error_is_one_line(db):
    for word in (b"a\r\n+OK\r\n", b"a\0b", b"%s%n", b"x" * 100_000):
        db.refuses("WEIR.CREATE", "k", word)
        db.refuses("WEIR.TOP", "k", word, saying="integer")
        assert db.echo("in step") == b"in step"


def test_damaged_files(keys):
    for key in ("distinct", "days", "limiter"):
        file = keys("WEIR.DUMP", key)
        flipped = bytes(byte ^ (n == len(file) // 2) for n, byte in enumerate(file))
        for damaged in (b"", file[:-1], file[:9], file + b"\0", flipped):
            keys.refuses("WEIR.LOAD", "new", damaged)
            keys.refuses("WEIR.LOAD", key, damaged)
    keys.refuses("WEIR.LOAD", "limiter", file, saying="missing key")
    keys.refuses("WEIR.LOAD", "limiter", keys("WEIR.DUMP", "top"), saying="WRONGTYPE")
    keys.refuses("WEIR.LOAD", "count", keys("WEIR.DUMP", "top"), saying="differ in kind")


@pytest.mark.parametrize(
    ("name", "saying"),
    [
        ("partial_hyperloglog", "partial"),
        ("grouped_by_fields", "group"),
        ("berlin_days", "Europe/Berlin"),
        ("table", "table"),
    ],
)
def test_files_that_no_key_can_hold(db, name, saying):
    db.refuses("WEIR.LOAD", "k", (ROOT / f"tests/golden/{name}.weir").read_bytes(), saying=saying)


def test_restore_checks_the_file(db):
    db.config_set("rdbcompression", "no")
    db("WEIR.ADD", "k", "a", "b")
    payload, file = db.dump("k"), db("WEIR.DUMP", "k")
    db.config_set("rdbcompression", "yes")
    start = payload.index(file)
    # So that the damage gets past the server's own checksum.
    db("DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", 1)
    try:
        for at in (start, start + 5, start + len(file) - 1):
            damaged = payload[:at] + bytes([payload[at] ^ 1]) + payload[at + 1 :]
            db.refuses("RESTORE", "new", 0, damaged, saying="Bad data format")
        cut = payload[: start + 5] + payload[-10:]
        db.refuses("RESTORE", "new", 0, cut, saying="Bad data format")
    finally:
        db("DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", 0)


def test_the_size_limit_comes_before_any_allocation(db):
    db("WEIR.INSERT", "big", "SPEC", "count width=1000000 depth=1", "ITEMS", "a")
    db("WEIR.LIMIT", "limiter", "a", 1, "1s", "MEMORY", 8 << 20)
    files = [db("WEIR.DUMP", key) for key in ("big", "limiter")]
    payloads = [db.dump(key) for key in ("big", "limiter")]
    db.config_set("weir.max-key-size", "1mb")
    for file, payload in zip(files, payloads, strict=True):
        db.refuses("WEIR.LOAD", "new", file, saying="weir.max-key-size is 1048576")
        db.refuses("RESTORE", "new", 0, payload)
    db.refuses("WEIR.MERGE", "new", "big", saying="weir.max-key-size")
    peak = db.info("memory")["used_memory_peak"]
    db.refuses("WEIR.LIMIT", "new", "a", 1, "1s", "MEMORY", 1 << 30, saying="weir.max-key-size")
    assert db.info("memory")["used_memory_peak"] < peak + (1 << 20)
    assert db("WEIR.ADD", "big", "b") == 1


def test_a_key_that_keeps_all_periods_stops_at_the_size_limit(db):
    db.config_set("weir.max-key-size", 100_000)
    db("WEIR.CREATE", "k", "distinct precision=10 every=1d")
    with pytest.raises(redis.ResponseError, match="weir.max-key-size"):
        for day in range(200):
            db("WEIR.INSERT", "k", "AT", NOON + day * DAY, "ITEMS", *range(100))
    assert 90_000 < db.fields("WEIR.INFO", "k")["memory"] < 110_000
    db.refuses("WEIR.MERGE", "k", "k", saying="weir.max-key-size")


@pytest.mark.unsanitized
def test_memory_that_the_system_lacks(db):
    db.config_set("weir.max-key-size", MOST)
    db.refuses("WEIR.LIMIT", "k", "a", 1, "1s", "MEMORY", 2**48, saying="memory")


def test_a_time_ahead_would_push_out_what_is_kept(db):
    db("WEIR.INSERT", "k", "SPEC", "distinct every=1d keep=30d", "ITEMS", "a")
    assert db("WEIR.INSERT", "k", "AT", db.now() + 5000, "ITEMS", "b") == 1
    later = db.now() + 20 * DAY
    db.refuses("WEIR.INSERT", "k", "AT", later, "ITEMS", "c", saying="weir.max-ms-ahead")
    db.config_set("weir.max-ms-ahead", 21 * DAY)
    db("WEIR.INSERT", "future", "SPEC", "distinct every=1d keep=30d", "AT", later, "ITEMS", "c")
    db.config_set("weir.max-ms-ahead", 60_000)
    db.refuses("WEIR.LOAD", "k", db("WEIR.DUMP", "future"), saying="ahead")
    db("WEIR.INSERT", "short", "SPEC", "distinct every=1s keep=10s", "ITEMS", "a")
    db.refuses("WEIR.INSERT", "short", "AT", db.now() + 50_000, "ITEMS", "b", saying="ahead")


@pytest.fixture
def logging_db():
    with running("--appendonly", "yes", "--appendfsync", "no") as db:
        yield db


@pytest.mark.parametrize("seed", range(int(os.environ.get("WEIR_FUZZ_SEEDS", 2))))
def test_fuzzed_arguments(logging_db, seed):
    """Right commands with a few words changed. One that fails leaves its key as it was, and those
    that pass give the same bytes when they are replayed on top of a snapshot."""
    db = logging_db
    fill(db, seed=1, at=NOON)
    db.config_set("weir.max-key-size", "4mb")
    rng = random.Random(seed)
    keys = [*SPECS, "limiter", "small", "new"]
    files = [db("WEIR.DUMP", key) for key in ("hll", "top-hours", "quantiles", "limiter")]
    numbers = [0, 1, -1, 3, 2**31, 2**62, MOST, -MOST - 1, 2**64, 0.5, 1e308, "nan", "-inf"]
    pools = {
        "key": keys,
        "n": numbers,
        "time": [NOON, NOON - DAY, NOON + DAY, 0, -62_135_596_800_001, 253_402_300_800_000],
        "length": ["1h", "2h", "1d", "0s", "-1h", "1ms", "1mo", "9999y", f"{MOST}s", "1e99d"],
        "file": [*files, *(file[:-3] for file in files)],
        "spec": [
            *SPECS.values(),
            *(f"top {o}={n}" for o in ("capacity", "every") for n in numbers),
        ],
    }
    shapes = [
        "CREATE key spec",
        "ADD key n n",
        "INSERT key SPEC spec WEIGHTED ITEMS n n n n",
        "INSERT key AT time ITEMS n",
        "MERGE key key key",
        "LOAD key file",
        "LOAD key file KEEP length",
        "LIMIT key n 5 1m WEIGHT n AT time",
        "LIMIT new n n length AT time BURST n MEMORY n",
        "DUMP key",
        *(
            question + window
            for question in ("DISTINCT key", "COUNT key n", "QUANTILE key n", "TOP key n")
            + ("OVERLAP key key", "INFO key")
            for window in ("", " LAST length AT time")
        ),
    ]
    anything = [word for pool in pools.values() for word in pool]
    anything += [b"", b"\0", b"\xff\r\n", "AT", "LAST", "ITEMS", "SPEC", "WEIGHTED", "KEEP"]
    outcomes = set()
    for batch in range(300):
        if batch == 100:
            db.bgrewriteaof()
        pipeline, commands = db.pipeline(transaction=False), []
        for shape in rng.choices(shapes, k=20):
            name, *slots = shape.split()
            key, *words = (rng.choice(pools.get(slot, [slot])) for slot in slots)
            while rng.random() < 0.25:
                at = rng.randint(0, len(words))
                words[at : at + rng.randint(0, 1)] = rng.choices(anything, k=rng.randint(0, 1))
            commands.append((f"WEIR.{name}", key, *words))
            for command in (("WEIR.DUMP", key), commands[-1], ("WEIR.DUMP", key)):
                pipeline.execute_command(*command)
        replies = iter(pipeline.delete("new").execute(raise_on_error=False))
        for command, before, reply, after in zip(commands, replies, replies, replies, strict=False):
            failed = isinstance(reply, redis.ResponseError)
            outcomes.add((command[0], failed))
            assert before == after or not failed, command
    assert len(outcomes) >= 2 * 13 - 2, "nearly every command should both pass and fail"
    contents = db.contents()
    wait_until(lambda: not db.info("persistence")["aof_rewrite_in_progress"])
    db("DEBUG", "LOADAOF")
    assert db.contents() == contents
