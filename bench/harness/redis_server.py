"""A Redis server of one's own, on a Unix socket, for the benchmarks and the tests."""

import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

START_SECONDS = 30


@dataclass(frozen=True)
class Redis:
    socket: Path

    @property
    def client(self) -> list[str]:
        return ["redis-cli", "-e", "-s", str(self.socket)]

    def run(self, *args: str, stdin: bytes = b"") -> bytes:
        """What redis-cli prints."""
        return subprocess.check_output([*self.client, *args], input=stdin)


def pfadd_commands(counter: str, keys: Sequence[bytes], batch: int = 1000) -> Iterator[bytes]:
    """PFADD in Redis's wire protocol, for `redis-cli --pipe`."""
    for first in range(0, max(len(keys), 1), batch):
        words = [b"PFADD", counter.encode(), *keys[first : first + batch]]
        yield b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(w), w) for w in words)


@contextmanager
def running_redis() -> Iterator[Redis]:
    # A socket's path must be short, and $TMPDIR may not be.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        redis = Redis(Path(folder) / "socket")
        options = ["--port", "0", "--unixsocket", str(redis.socket), "--save", "", "--dir", folder]
        with subprocess.Popen(["redis-server", *options], stdout=subprocess.DEVNULL) as server:
            try:
                deadline = time.monotonic() + START_SECONDS
                while subprocess.run([*redis.client, "PING"], capture_output=True).returncode:
                    if server.poll() is not None or time.monotonic() > deadline:
                        raise OSError("redis-server did not start")
                    time.sleep(0.02)
                yield redis
            finally:
                server.terminate()
