"""Three real nodes on loopback."""

from contextlib import ExitStack

import pytest
import redis
from hosts import LOOPBACK, NOON, fill, free_ports, running, wait_until

SLOTS = 16384


@pytest.fixture(scope="module")
def nodes():
    ports = free_ports(6)
    with ExitStack() as stack:
        started = []
        for n, (port, bus) in enumerate(zip(ports[:3], ports[3:], strict=True)):
            settings = ("--port", port, "--cluster-enabled", "yes", "--cluster-port", bus)
            node = stack.enter_context(running(*settings, "--cluster-announce-ip", LOOPBACK))
            node.port, node.bus, node.id = port, bus, node("CLUSTER", "MYID")
            node("CLUSTER", "ADDSLOTSRANGE", n * SLOTS // 3, (n + 1) * SLOTS // 3 - 1)
            node("CLUSTER", "SET-CONFIG-EPOCH", n + 1)
            for other in started:
                node("CLUSTER", "MEET", LOOPBACK, other.port, other.bus)
            started.append(node)
        wait_until(lambda: all(b"cluster_state:ok" in node("CLUSTER", "INFO") for node in started))
        yield started


@pytest.fixture
def cluster(nodes):
    for node in nodes:
        node.flushall()
    with redis.RedisCluster(host=LOOPBACK, port=nodes[0].port, protocol=2) as client:
        yield client


def slot_and_owner(nodes, cluster, key):
    port = cluster.get_node_from_key(key).port
    return cluster.keyslot(key), next(node for node in nodes if node.port == port)


def test_a_client_finds_each_keys_node(nodes, cluster):
    for n in range(30):
        cluster.execute_command("WEIR.ADD", f"post-{n}", *range(n + 1))
    assert all(node.dbsize() > 0 for node in nodes)
    counts = [cluster.execute_command("WEIR.DISTINCT", f"post-{n}")[0] for n in range(30)]
    assert counts == list(range(1, 31))
    cluster.execute_command("WEIR.MERGE", "{post-4}all", "post-4")
    assert cluster.execute_command("WEIR.DISTINCT", "{post-4}all") == [5, 5, 5]


def test_keys_of_one_command_must_share_a_slot(nodes, cluster):
    _, owner = slot_and_owner(nodes, cluster, "a")
    for command in ("WEIR.MERGE a {a}1 b", "WEIR.OVERLAP a b"):
        with pytest.raises(redis.exceptions.ClusterCrossSlotError):
            owner(*command.split())
    assert owner.fields("WEIR.OVERLAP", "a", "{a}1", "LAST", "1d")["both"] == [0, 0, 0]


def test_keys_migrate_while_they_are_in_use(nodes, cluster):
    slot, source = slot_and_owner(nodes, cluster, "{m}")
    target = next(node for node in nodes if node is not source)
    fill(source, seed=1, at=NOON, prefix="{m}")
    cluster.execute_command("WEIR.INSERT", "{m}live", "SPEC", "count", "ITEMS", "a")
    contents = source.contents()

    target("CLUSTER", "SETSLOT", slot, "IMPORTING", source.id)
    source("CLUSTER", "SETSLOT", slot, "MIGRATING", target.id)
    for key in contents:
        source.migrate(LOOPBACK, target.port, key, 0, 30_000)
        cluster.execute_command("WEIR.ADD", "{m}live", "a")
    for node in (target, *nodes):
        node("CLUSTER", "SETSLOT", slot, "NODE", target.id)

    assert source.dbsize() == 0
    assert cluster.execute_command("WEIR.COUNT", "{m}live", "a")[0] == len(contents) + 1
    assert target.contents() | {b"{m}live": None} == contents | {b"{m}live": None}


def test_atomic_slot_migration(nodes, cluster):
    if int(str(nodes[0].info("server").get("valkey_version", 0)).split(".")[0]) < 9:
        pytest.skip("CLUSTER MIGRATESLOTS came with Valkey 9")
    slot, source = slot_and_owner(nodes, cluster, "{atomic}")
    target = next(node for node in nodes if node is not source)
    fill(source, seed=1, at=NOON, prefix="{atomic}")
    contents = source.contents()
    target.config_set("weir.max-key-size", 1)
    source("CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", slot, slot, "NODE", target.id)
    wait_until(lambda: source.dbsize() == 0)
    assert target.contents() == contents
