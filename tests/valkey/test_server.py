"""The module as a part of the server: memory, ACLs, transactions, events and COMMAND."""

import subprocess

import pytest
import redis
from hosts import MODULE, NOON, SPECS, connect, fill, running, wait_until

WRITES = {"create", "add", "insert", "merge", "load", "limit"}
READS = {"distinct", "count", "quantile", "top", "overlap", "info", "dump"}


def used(db):
    memory = db.info("memory")
    return memory["used_memory"] - memory["mem_clients_normal"]


def own_command(db, *words):
    """The reply as it is, which redis-py would otherwise take apart."""
    connection = db.connection_pool.get_connection()
    try:
        connection.send_command(*words)
        return connection.read_response()
    finally:
        db.connection_pool.release(connection)


def as_dict(pairs):
    return dict(zip(pairs[::2], pairs[1::2], strict=True))


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("spec", "items"),
    [
        ("distinct", 100),
        ("distinct", 5000),
        ("count", 20_000),
        ("top", 10_000),
        ("quantiles", 10_000),
        ("distinct precision=14 every=1h keep=1d", 5000),
    ],
)
def test_the_server_sees_all_the_memory(db, spec, items):
    db("WEIR.INSERT", "k", "SPEC", spec, "ITEMS", *range(items))
    copies = min(4_000_000 // db.memory_usage("k") + 1, 2000)
    start = used(db)
    db.eval("for n = 1, ARGV[1] do redis.call('COPY', 'k', n) end", 0, copies)
    assert (used(db) - start) / copies == pytest.approx(db.memory_usage("1"), rel=0.25)
    db.flushall(asynchronous=True)
    wait_until(lambda: used(db) < start + 300_000)


def test_large_aligned_blocks_are_counted_and_given_back(db):
    start = used(db)
    db("WEIR.LIMIT", "k", "a", 1, "1s", "MEMORY", 16 << 20)
    assert 16 << 20 <= db.memory_usage("k") <= used(db) - start + 100_000 < 22 << 20
    db.delete("k")
    assert used(db) < start + 100_000


def test_nothing_leaks(db):
    def work():
        fill(db, seed=1, at=NOON)
        for key in SPECS:
            db("WEIR.INFO", key)
            db.refuses("WEIR.MERGE", key, key, "limiter")
        db("DEBUG", "RELOAD")
        db.flushall()
        return used(db)

    # The server's own tables grow at first.
    assert min(-work() + work() for _ in range(2)) < 500


def test_maxmemory_refuses_writes_or_evicts(db):
    db("WEIR.INSERT", "k", "SPEC", "distinct", "ITEMS", *range(5000))
    file = db("WEIR.DUMP", "k")
    db.config_set("maxmemory", db.info("memory")["used_memory"] + 1_000_000)
    with pytest.raises(redis.OutOfMemoryError):
        for n in range(50):
            db("WEIR.LOAD", n, file)
    assert db("WEIR.DISTINCT", "k")[0] > 4900
    db.config_set("maxmemory-policy", "allkeys-lru")
    for n in range(50):
        db("WEIR.LOAD", n, file)
    assert db.dbsize() < 40


def test_each_command_has_docs_flags_and_keys(db):
    names = own_command(db, "COMMAND", "LIST", "FILTERBY", "MODULE", "weir")
    assert {name.decode() for name in names} == {f"weir.{name}" for name in WRITES | READS}
    for name in names:
        docs = as_dict(own_command(db, "COMMAND", "DOCS", name)[1])
        assert docs[b"summary"] and as_dict(docs[b"arguments"][0])[b"type"] == b"key"
        flags = own_command(db, "COMMAND", "INFO", name)[0][2]
        expected = {b"write", b"denyoom"} if name.decode()[5:] in WRITES else {b"readonly"}
        assert {b"write", b"denyoom", b"readonly"}.intersection(flags) == expected
    for command, keys in {
        "WEIR.ADD a b c": [(b"a", b"RW")],
        "WEIR.MERGE a b c": [(b"a", b"RW"), (b"b", b"RO"), (b"c", b"RO")],
        "WEIR.OVERLAP a b LAST 1d": [(b"a", b"RO"), (b"b", b"RO")],
    }.items():
        found = own_command(db, "COMMAND", "GETKEYSANDFLAGS", *command.split())
        assert [(key, flags[0]) for key, flags in found] == keys


def test_acls_tell_reading_a_key_from_writing_it(db):
    db("WEIR.ADD", "theirs", "a")
    db("ACL", "SETUSER", "guest", "reset", "on", "nopass", "+@all", "%R~theirs", "~mine")
    with connect(db.server, username="guest", password="any") as guest:
        assert guest("WEIR.MERGE", "mine", "theirs") == b"OK"
        assert guest("WEIR.DISTINCT", "theirs") == [1, 1, 1]
        for command in ("ADD theirs b", "MERGE theirs mine", "MERGE mine x", "OVERLAP mine x"):
            with pytest.raises(redis.exceptions.NoPermissionError):
                guest(*f"WEIR.{command}".split())


def test_acl_categories(db):
    if db.info("server")["redis_version"].startswith("7.0."):
        pytest.skip("Redis 7.0 puts no module's command in a category")
    for category, names in (("write", WRITES), ("read", READS)):
        listed = {name.decode() for name in own_command(db, "ACL", "CAT", category)}
        assert {name[5:] for name in listed if name.startswith("weir.")} == names


def test_scripts(db):
    script = "redis.call('WEIR.ADD', KEYS[1], 'a', 'b') return redis.call('WEIR.DISTINCT', KEYS[1])"
    assert db.eval(script, 1, "k") == [2, 2, 2]
    assert db.eval_ro("return redis.call('WEIR.DISTINCT', KEYS[1])", 1, "k") == [2, 2, 2]
    db.refuses("EVAL_RO", script, 1, "new", saying="Write commands are not allowed")


@pytest.mark.parametrize(
    ("command", "changes"),
    [
        ("ADD k b", True),
        ("ADD k a", False),
        ("MERGE k k", True),
        ("DISTINCT k", False),
        ("CREATE k top", False),
    ],
)
def test_watch_sees_only_changes(db, command, changes):
    db("WEIR.ADD", "k", "a")
    with connect(db.server, single_connection_client=True) as watcher:
        connection = watcher.connection
        connection.send_command("WATCH", "k")
        connection.read_response()
        db.pipeline(transaction=False).execute_command(*f"WEIR.{command}".split()).execute(False)
        for words in (["MULTI"], ["WEIR.ADD", "k", "c"], ["EXEC"]):
            connection.send_command(*words)
            reply = connection.read_response()
    assert reply == (None if changes else [1])


def test_subscribers_hear_of_changes(db):
    db.config_set("notify-keyspace-events", "Kd")
    with db.pubsub() as events:
        events.subscribe("__keyspace@0__:k")
        assert events.get_message(timeout=30)["type"] == "subscribe"
        db("WEIR.CREATE", "k", "top")
        db("WEIR.TOP", "k", 1)
        db("WEIR.ADD", "k", "a")
        heard = [events.get_message(timeout=30)["data"] for _ in range(2)]
    assert heard == [b"weir.create", b"weir.add"]


def test_loading_into_a_running_server():
    with running("--enable-module-command", "yes", "--weir.max-key-size", "2mb") as db:
        assert db.config_get("weir.max-key-size") == {"weir.max-key-size": "2097152"}
        db("WEIR.ADD", "k", "a")
        db.refuses("MODULE", "LOAD", str(MODULE))
        assert db("WEIR.DISTINCT", "k") == [1, 1, 1]
        assert db.config_get("weir.max-key-size") == {"weir.max-key-size": "2097152"}


def test_only_the_entry_point_is_exported():
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", MODULE], text=True)
    assert [line.split()[-1] for line in symbols.splitlines()] == ["RedisModule_OnLoad"]
