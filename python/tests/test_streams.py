"""URLs and open files, which are read a block at a time."""

import gzip
import io
import random
import signal
import subprocess
import sys

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import weir
from weir import _file_systems

LINES = "".join(f"key {n * n % 30_011}\n" for n in range(120_000)).encode()
KEYS = weir.distinct(LINES, keep_sketch=True).sketch


def saved(*inputs, **options):
    return weir.distinct(*inputs, keep_sketch=True, **options).sketch


def wide_table():
    rng = random.Random(1)
    keys = LINES.decode().splitlines()
    sink = io.BytesIO()
    table = pa.table({"key": keys, "load": [rng.randbytes(150) for _ in keys]})
    pq.write_table(table, sink, row_group_size=60_000)
    return sink.getvalue()


def test_urls_patterns_and_listings_of_several_pages(store):
    for n in range(8):
        store.put(f"logs/{n % 2}/part {n}.gz", gzip.compress(LINES if n == 7 else b"key 1\n"))
    store.put("logs/1/.hidden.gz", b"no\n")
    assert saved(store.url("logs/1/part 7.gz")) == KEYS
    for pattern, records in {"logs/**/*.gz": 7, "logs/1/*": 3, "logs/[1]/part 7*": 0}.items():
        found = weir.distinct(f"s3://lake/{pattern}", filesystem=store.filesystem, keep_sketch=True)
        assert (found.sketch, found.input["records"]) == (KEYS, 120_000 + records)
    assert store.later_pages
    assert saved(store.url("logs")) == KEYS
    with pytest.raises(FileNotFoundError, match="s3://lake/logs/.*bz2") as failure:
        saved(store.url("logs/*.bz2"))
    assert "hidden" not in str(failure.value)


def test_only_the_wanted_columns_are_fetched(store):
    data = wide_table()
    store.put("wide/day=3/a.parquet", data)
    assert saved(store.url("wide"), field="key") == KEYS
    assert sum(size for _, size in store.reads) < len(data) / 10
    assert weir.top(store.url("wide/"), field="day").columns["key"] == ["3"]


def test_a_read_that_breaks_off_is_retried_or_reported(store, monkeypatch):
    monkeypatch.setattr(_file_systems, "_SECONDS_BEFORE_RETRIES", (0, 0))
    store.put("keys.txt", LINES)
    store.failures = 2
    assert saved("s3://lake/keys.txt", filesystem=store.filesystem) == KEYS and not store.failures
    assert max(size for _, size in store.reads) < len(LINES)
    store.failures = 99
    with pytest.raises(OSError):
        saved("s3://lake/keys.txt", filesystem=store.filesystem)


def test_the_file_systems_of_fsspec(tmp_path):
    memory = fsspec.filesystem("memory")
    memory.pipe({"/weir/a.txt": LINES, "/weir/t/k=1/a.parquet": wide_table()})
    try:
        assert saved("memory://weir/*.txt") == saved("/weir/a.txt", filesystem=memory) == KEYS
        assert saved("memory://weir/t", field="key") == KEYS
    finally:
        memory.rm("/weir", recursive=True)
    (tmp_path / "a.txt").write_bytes(LINES)
    assert saved(f"file://{tmp_path}/*.txt") == KEYS


class Trickle:
    """Can only be read, and only a little at a time."""

    def __init__(self, data, fails_at=None):
        self._file, self._fails_at = io.BytesIO(data), fails_at

    def read(self, size):
        if self._fails_at and self._file.tell() > self._fails_at:
            raise ConnectionResetError("gone")
        return self._file.read(min(size, 50_000))


class Counted(io.BytesIO):
    taken = 0

    def read(self, size):
        block = super().read(size)
        self.taken += len(block)
        return block


def test_an_open_file_is_streamed():
    assert saved(Trickle(gzip.compress(LINES))) == saved(io.StringIO(LINES.decode())) == KEYS
    assert saved(Trickle(KEYS)) == KEYS
    with pytest.raises(ConnectionResetError, match="gone"):
        saved(Trickle(LINES, fails_at=500_000))


def test_an_open_parquet_file_is_read_by_ranges_from_where_it_stands():
    data = wide_table()
    file = Counted(b"skip" + data)
    file.seek(4)
    assert saved(file, field="key") == KEYS and file.taken < len(data) / 10
    assert saved(Trickle(data), field="key") == KEYS


def test_an_open_file_serves_two_passes():
    options = {"exact": True, "capacity": 64, "n": 1}
    data = LINES + b"often\n" * 9000
    for file in (Trickle(data), io.BytesIO(data), io.StringIO(data.decode())):
        assert weir.top(file, **options).lower == 9000


def test_ctrl_c_ends_a_read_that_blocks():
    program = "import sys, weir; print(flush=True); weir.distinct(sys.stdin.buffer)"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        process.stdout.readline()
        # More than the pipe holds, so the reading has begun when this returns.
        process.stdin.write(b"key\n" * 100_000)
        process.stdin.flush()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
