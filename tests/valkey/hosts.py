"""Servers with the module ($WEIR_VALKEY, or else build/weir-valkey.so), and data for them."""

import os
import random
import re
import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path

import pytest
import redis
from harness.redis_server import running_redis
from helpers.paths import ROOT
from redis.backoff import NoBackoff
from redis.retry import Retry

MODULE = Path(os.environ.get("WEIR_VALKEY", ROOT / "build/weir-valkey.so")).resolve()
LOOPBACK = "127.0.0.1"

MINUTE, HOUR, DAY = 60_000, 3_600_000, 86_400_000
# Noon on 1 March 2024, in milliseconds.
NOON = 1_709_294_400_000

# Each kind, small enough that `fill` takes it past being exact.
SPECS = {
    "hll": "distinct precision=8",
    "ull": "distinct sketch=ull precision=8",
    "sample": "distinct sketch=sample capacity=32",
    "count": "count width=64 depth=3",
    "conservative": "count width=64 depth=3 conservative",
    "top": "top capacity=16 width=64 depth=2",
    "quantiles": "quantiles capacity=64 epsilon=0.2 delta=0.2 digits=2",
}
SPECS |= {f"{name}-hours": f"{spec} every=1h keep=3h" for name, spec in SPECS.items()}
SPECS["all-days"] = "distinct precision=8 every=1d"
SPECS["months"] = "top capacity=16 width=64 depth=2 every=1mo keep=1y"


class Client(redis.Redis):
    """`db("WEIR.ADD", key, item)` sends any command."""

    def __call__(self, *words):
        return self.execute_command(*words)

    def refuses(self, *words, saying=""):
        """Checks for an error that holds `saying`, and that nothing has changed."""
        before = self.state()
        with pytest.raises(redis.ResponseError, match=re.escape(saying) or None):
            self(*words)
        assert self.state() == before

    def state(self):
        return self("DEBUG", "DIGEST"), self.info("persistence")["rdb_changes_since_last_save"]

    def fields(self, *words):
        """The reply to a command that gives names and values."""
        reply = self(*words)
        return {name.decode(): value for name, value in zip(reply[::2], reply[1::2], strict=True)}

    def contents(self):
        """Every key's file, and its spec, which has what a file leaves out."""
        return {
            key: (self("WEIR.DUMP", key), self.fields("WEIR.INFO", key).get("spec"))
            for key in self.scan_iter()
        }

    def now(self):
        seconds, microseconds = self.time()
        return seconds * 1000 + microseconds // 1000


@cache
def sanitizer_environment():
    """A server that was built without ASan must be given its runtime first."""
    runtime = re.search(r"/\S+libasan\S+", subprocess.check_output(["ldd", MODULE], text=True))
    return {"LD_PRELOAD": runtime[0], "ASAN_OPTIONS": "detect_leaks=0"} if runtime else {}


def connect(server, protocol=2, **options):
    no_retries = Retry(NoBackoff(), 0)
    return Client(
        unix_socket_path=str(server.socket), protocol=protocol, retry=no_retries, **options
    )


@contextmanager
def running(*settings, folder=None):
    """A client of a new server, which is `client.server`. The server ends by `kill -9`."""
    settings = ["--loadmodule", MODULE, "--enable-debug-command", "yes", *settings]
    with (
        running_redis(*settings, folder=folder, env=sanitizer_environment()) as server,
        closing(connect(server)) as client,
    ):
        client.server = server
        try:
            yield client
            assert client.ping()
        finally:
            print(server.log.read_text(errors="replace")[-6000:])


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [bound.getsockname()[1] for bound in sockets]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)


def fill(db, seed, at=None, prefix=""):
    """Every kind of write, to every kind of key. Without `at`, the commands read the clock."""
    rng = random.Random(seed)

    def items(count):
        return [int(rng.paretovariate(0.4)) % 5000 for _ in range(count)]

    for name, spec in SPECS.items():
        key = prefix + name
        has_periods = "every" in spec
        when = ["AT", at] if at and has_periods else []
        if has_periods:
            earlier = (at or db.now()) - HOUR
            db("WEIR.INSERT", key, "SPEC", spec, "AT", earlier, "ITEMS", *items(100))
        db("WEIR.INSERT", key, "SPEC", spec, *when, "ITEMS", *items(300))
        for item in items(5):
            db(*(["WEIR.INSERT", key, *when, "ITEMS"] if when else ["WEIR.ADD", key]), item)
        if not spec.startswith("distinct"):
            pairs = [word for item in items(20) for word in (item, rng.randint(1, 9))]
            db("WEIR.INSERT", key, *when, "WEIGHTED", "ITEMS", *pairs)
        db("WEIR.MERGE", f"{key}-merged", key)
        db("WEIR.LOAD", f"{key}-loaded", db("WEIR.DUMP", key))
    db("WEIR.ADD", f"{prefix}small", *items(10))
    db("WEIR.CREATE", f"{prefix}empty-{seed}", "top every=1m keep=1h")
    when = ["AT", at] if at else []
    for item in items(100):
        db("WEIR.LIMIT", f"{prefix}limiter", item, 5, "1m", "MEMORY", 256, *when)
