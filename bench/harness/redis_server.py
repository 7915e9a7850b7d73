"""A Redis server of one's own, on a Unix socket, for the benchmarks and the tests.

$WEIR_SERVER names another program, such as valkey-server.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SERVER = os.environ.get("WEIR_SERVER", "redis-server")
START_SECONDS = 30


@dataclass(frozen=True)
class Redis:
    socket: Path
    process: subprocess.Popen[bytes]
    log: Path

    @property
    def client(self) -> list[str]:
        return ["redis-cli", "-e", "-s", str(self.socket)]

    def run(self, *args: str, stdin: bytes = b"") -> bytes:
        """What redis-cli prints."""
        return subprocess.check_output([*self.client, *args], input=stdin)


def encoded(words: Sequence[bytes]) -> bytes:
    """A command in Redis's wire protocol, for `redis-cli --pipe`."""
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(w), w) for w in words)


def pfadd_commands(counter: str, keys: Sequence[bytes], batch: int = 1000) -> Iterator[bytes]:
    for first in range(0, max(len(keys), 1), batch):
        yield encoded([b"PFADD", counter.encode(), *keys[first : first + batch]])


@contextmanager
def running_redis(
    *settings: object, folder: Path | None = None, env: Mapping[str, str] | None = None
) -> Iterator[Redis]:
    """`settings` override the defaults. Its files are in `folder`, or else in one of its own."""
    # A socket's path must be short, and $TMPDIR may not be.
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        socket, log = Path(scratch) / "socket", Path(scratch) / "log"
        command = [SERVER, "--port", 0, "--bind", "127.0.0.1", "--unixsocket", socket, "--save", ""]
        command += ["--dir", folder or scratch, *settings]
        with (
            log.open("wb") as output,
            subprocess.Popen(
                list(map(str, command)),
                stdout=output,
                stderr=output,
                env={**os.environ, **(env or {})},
            ) as process,
        ):
            redis = Redis(socket, process, log)
            try:
                deadline = time.monotonic() + START_SECONDS
                while subprocess.run([*redis.client, "PING"], capture_output=True).returncode:
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise OSError(f"{SERVER} did not start:\n{log.read_text()}")
                    time.sleep(0.02)
                yield redis
            finally:
                # A server that is asked to stop may wait for its replicas, or refuse.
                process.kill()
