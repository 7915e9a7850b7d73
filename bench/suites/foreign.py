"""Loading a Redis counter from a file of keys: through weir, and by PFADD."""

import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from harness.bench import Bench, Target, near
from harness.cache import cached_file
from harness.contenders import Contender, call
from harness.redis_server import Redis, pfadd_commands, running_redis

KEYS = 20_000_000
DISTINCT_KEYS = 5_000_000
BATCH_SIZES = (100, 1000)


def write_keys(path: Path) -> None:
    # A multiplier prime to 2^32 gives different addresses, of all the usual lengths.
    numbers = (n * 2654435761 % 2**32 for n in range(DISTINCT_KEYS))
    once = b"".join(b"%d.%d.%d.%d\n" % tuple(n.to_bytes(4, "big")) for n in numbers)
    path.write_bytes(once * (KEYS // DISTINCT_KEYS))


def commands_for(keys: Path, batch: int) -> Path:
    """Made beforehand, so Redis's time leaves out reading the keys and writing its protocol."""

    def write(path: Path) -> None:
        with keys.open("rb") as lines, path.open("wb") as out:
            while block := lines.readlines(1 << 24):
                out.writelines(pfadd_commands("visitors", [key[:-1] for key in block], batch))

    return cached_file(f"pfadd-{batch}.resp", write)


def loader(name: str, redis: Redis, steps: Sequence[str]) -> Contender:
    """From an empty server to its PFCOUNT."""

    def load() -> int:
        redis.run("DEL", "visitors")
        subprocess.run(" && ".join(steps), shell=True, check=True, stdout=subprocess.DEVNULL)
        return int(redis.run("PFCOUNT", "visitors"))

    return call(name, load)


def run(bench: Bench) -> None:
    keys = cached_file("redis-keys.txt", write_keys)
    with running_redis() as redis:
        client, value = shlex.join(redis.client), redis.socket.with_name("visitors.hll")
        count = [bench.program, "distinct", keys, "--sketch", "redis", "--save", value]
        ours = [shlex.join(map(str, count)), f"{client} -x SET visitors < {value}"]
        peers = [
            loader(
                f"PFADD of {batch} keys by redis-cli --pipe",
                redis,
                [f"{client} --pipe < {shlex.quote(str(commands_for(keys, batch)))}"],
            )
            for batch in BATCH_SIZES
        ]
        bench.compare(
            "Load 20 million addresses into a Redis counter",
            loader("weir", redis, ours),
            peers,
            check=near(DISTINCT_KEYS, 0.03),
            target=Target(speedup=10),
            rounds=3,
        )
