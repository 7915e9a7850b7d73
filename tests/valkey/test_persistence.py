"""Nothing is lost: snapshots, the append-only file, replicas, and the server's own commands."""

import shutil
from itertools import pairwise
from pathlib import Path

import pytest
import redis
from helpers.paths import ROOT
from hosts import DAY, HOUR, LOOPBACK, NOON, SPECS, fill, free_ports, running, wait_until

GOLDEN = ROOT / "tests/golden/valkey"
# Under these, the server would refuse all of the commands that it must repeat.
STRICT = ("--weir.max-key-size", 1, "--weir.max-ms-ahead", 0)


def add_ahead(db):
    db.config_set("weir.max-ms-ahead", 100 * DAY)
    for ahead in (0, 2 * HOUR, 4 * HOUR):
        spec = SPECS["hll-hours"]
        db("WEIR.INSERT", "ahead", "SPEC", spec, "AT", db.now() + ahead, "ITEMS", ahead)
    db("WEIR.LOAD", "ahead-loaded", db("WEIR.DUMP", "ahead"))


def test_a_snapshot_outlives_the_server(tmp_path):
    with running(folder=tmp_path) as db:
        fill(db, seed=1)
        db.expire("top", 1000)
        assert db.info("persistence")["rdb_changes_since_last_save"] > len(SPECS)
        db.bgsave()
        wait_until(lambda: not db.info("persistence")["rdb_bgsave_in_progress"])
        contents = db.contents()
    with running(*STRICT, folder=tmp_path) as db:
        assert db.contents() == contents
        assert 0 < db.ttl("top") <= 1000


@pytest.mark.parametrize("rewrite", ["never", "as commands", "as a snapshot"])
def test_the_append_only_file_gives_the_same_bytes_after_kill_9(tmp_path, rewrite):
    preamble = "yes" if rewrite == "as a snapshot" else "no"
    settings = ("--appendonly", "yes", "--appendfsync", "no", "--aof-use-rdb-preamble", preamble)
    with running(*settings, folder=tmp_path) as db:
        fill(db, seed=1)
        add_ahead(db)
        db.expire("top-hours", 1000)
        if rewrite != "never":
            db.bgrewriteaof()
            wait_until(lambda: not db.info("persistence")["aof_rewrite_in_progress"])
            assert db.info("persistence")["aof_last_bgrewrite_status"] == "ok"
        fill(db, seed=2)
        contents = db.contents()
    with running(*settings, *STRICT, folder=tmp_path) as db:
        assert db.contents() == contents
        assert 0 < db.ttl("top-hours") <= 1000


def test_commands_that_read_the_clock_are_logged_with_its_time(tmp_path):
    with running("--appendonly", "yes", "--appendfsync", "no", folder=tmp_path) as db:
        db("WEIR.CREATE", "k", "top every=1d keep=7d")
        start = db.now()
        db("WEIR.ADD", "k", "a")
        db("WEIR.INSERT", "k", "WEIGHTED", "ITEMS", "a", 2)
        db.eval("return redis.call('WEIR.ADD', KEYS[1], 'b')", 1, "k")
        allowed = [db("WEIR.LIMIT", "limiter", "a", 1, "1h")[0] for _ in range(3)]
        end = db.now()
    (log,) = tmp_path.glob("appendonlydir/*.incr.aof")
    words = log.read_bytes().split()
    times = [int(words[n + 2]) for n, word in enumerate(words) if word == b"AT"]
    assert allowed == [1, 0, 0] and words.count(b"WEIR.LIMIT") == 1
    assert len(times) == 4 and all(start - 50 <= time <= end for time in times)


@pytest.mark.parametrize("name", ["hll", "ull", "hll-hours", "ull-hours"])
def test_only_adds_that_change_a_distinct_are_passed_on(db, name):
    at = ("AT", NOON) if "hours" in name else ()
    db("WEIR.CREATE", "k", SPECS[name])
    start = db.state()[1]
    pipeline = db.pipeline(transaction=False).execute_command("WEIR.DUMP", "k")
    for n in range(1500):
        pipeline.execute_command("WEIR.INSERT", "k", *at, "ITEMS", n // 2)
        pipeline.execute_command("WEIR.DUMP", "k")
    replies = pipeline.execute()
    changes = sum(before != after for before, after in pairwise(replies[::2]))
    assert set(replies[1::2]) == {1}
    assert db.state()[1] - start == changes < 750
    db("WEIR.INSERT", "batch", "SPEC", SPECS[name], *at, "ITEMS", *range(750))
    assert db("WEIR.DUMP", "batch") == replies[-1]


def test_a_window_over_dropped_periods_is_refused_after_a_restart_too(db):
    for day in range(10):
        db("WEIR.INSERT", "k", "SPEC", "top every=1d keep=3d", "AT", NOON + day * DAY, "ITEMS", "a")
    for _ in range(2):
        db.refuses("WEIR.TOP", "k", 1, "AT", NOON + 7 * DAY, saying="no longer kept")
        db("DEBUG", "RELOAD")


def test_a_replica_holds_the_same_bytes():
    (port,) = free_ports(1)
    with running("--port", port, "--repl-diskless-sync-delay", 0) as primary:
        fill(primary, seed=1)
        follow = ("--replicaof", LOOPBACK, port, "--repl-diskless-load", "swapdb")
        with running(*follow, *STRICT) as replica:
            wait_until(lambda: replica.info("replication")["master_link_status"] == "up")
            assert replica.contents() == primary.contents()

            fill(primary, seed=2)
            add_ahead(primary)
            primary.restore("restored", 0, primary.dump("top-hours"))
            primary.copy("limiter", "copied")
            with primary.pipeline(transaction=True) as transaction:
                transaction.execute_command("WEIR.ADD", "top-hours", "in a transaction")
                transaction.eval("return redis.call('WEIR.ADD', KEYS[1], 'x')", 1, "hll-hours")
                transaction.execute()
            primary.set("end", 1)
            primary.rename("end", "caught up")
            wait_until(lambda: replica.exists("caught up"))
            assert replica("DEBUG", "DIGEST") == primary("DEBUG", "DIGEST")
            assert replica("WEIR.TOP", "top-hours", 5) == primary("WEIR.TOP", "top-hours", 5)
            assert primary.info("stats")["sync_full"] == 1
            with pytest.raises(redis.ReadOnlyError):
                replica("WEIR.ADD", "hll", "a")


def test_dump_restore_copy_and_rename(db):
    fill(db, seed=1)
    contents = db.contents()
    for key in contents:
        db.restore(b"restored", 0, db.dump(key))
        db.copy(b"restored", b"copied")
        db.delete(b"restored", key)
        db.rename(b"copied", key)
    assert db.contents() == contents


def test_a_copy_is_its_own_and_the_digest_tells(db):
    db("WEIR.ADD", "a", 1)
    db.copy("a", "b")
    assert len(set(db("DEBUG", "DIGEST-VALUE", "a", "b"))) == 1
    db("WEIR.ADD", "b", 2)
    assert len(set(db("DEBUG", "DIGEST-VALUE", "a", "b"))) == 2
    assert [db("WEIR.DISTINCT", key)[0] for key in "ab"] == [1, 2]


def test_writes_keep_the_time_to_live_and_keys_expire(db):
    db("WEIR.ADD", "k", "a")
    db("WEIR.ADD", "other", "b")
    db.expire("k", 1000)
    db("WEIR.ADD", "k", "c")
    db("WEIR.MERGE", "k", "other")
    db("WEIR.LOAD", "k", db("WEIR.DUMP", "other"))
    assert 0 < db.ttl("k") <= 1000
    db.pexpire("k", 1)
    wait_until(lambda: db("WEIR.DISTINCT", "k") == [0, 0, 0])
    db("WEIR.ADD", "k", "d")
    assert (db("WEIR.DISTINCT", "k")[0], db.ttl("k")) == (1, -1)


def test_the_golden_snapshot(tmp_path):
    """Redis 7.0 saved it, uncompressed, after `fill(db, seed=1, at=NOON)`. Never make it again."""
    snapshot = Path(shutil.copy(GOLDEN / "dump.rdb", tmp_path)).read_bytes()
    with running(folder=tmp_path) as db:
        contents = db.contents()
        assert len(contents) == 51
        assert all(file in snapshot for file, _ in contents.values())
        assert contents[b"top-hours"][1].endswith(b"every=1h keep=3h")
        assert contents[b"months"][1].endswith(b"every=1mo keep=1y")
        # What fill() added: 305 items, 20 with weights, and 100 in the hour before.
        totals = [
            db.fields("WEIR.INFO", "top-hours", "LAST", last, "AT", NOON)["total"]
            for last in ("1h", "2h")
        ]
        assert totals == [402, 502]
        assert db("WEIR.DISTINCT", "small") == [7] * 3
        assert db("WEIR.LIMIT", "limiter", 1, 5, "1m", "AT", NOON) == [0, 0, 12_000]
