"""Compression, found by content."""

import bz2
import gzip
import lzma
import struct
import subprocess
import zlib
from collections import Counter

import pytest
from helpers.streams import lines, zipf

KEYS = zipf(30_000, 500)
TEXT = lines(KEYS).encode()


def zstd(data, *flags):
    command = ["zstd", "-qc", *flags]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def lz4(data):
    return subprocess.run(["lz4", "-qc"], input=data, capture_output=True, check=True).stdout


@pytest.fixture(
    params=[gzip.compress, zstd, lzma.compress, bz2.compress, lz4],
    ids=["gzip", "zstd", "xz", "bzip2", "lz4"],
)
def compress(request):
    return request.param


@pytest.mark.threads
def test_files_and_standard_input(weir, compress):
    options = {"env": {"WEIR_CHUNK_BYTES": 5000}}
    assert weir.keys(weir.write("data", compress(TEXT)), "-j", 3, **options) == Counter(KEYS)
    assert weir.keys("-j", 3, stdin=compress(TEXT), **options) == Counter(KEYS)


@pytest.mark.parametrize("pack", [zstd, lz4])
def test_skippable_frames_may_come_first(weir, pack):
    frames = b"\x50\x2a\x4d\x18\3\0\0\0abc\x5f\x2a\x4d\x18\0\0\0\0"
    assert weir.keys(stdin=frames + pack(TEXT)) == Counter(KEYS)


def test_members_may_split_a_line_or_be_empty(weir, compress):
    members = b"".join(map(compress, [TEXT[:1001], b"", TEXT[1001:]]))
    assert weir.keys(weir.write("data", members)) == Counter(KEYS)


def test_the_name_inside_the_extension_gives_the_format(weir, compress):
    table = compress("k\tv\na\t1\n".encode("utf-16"))
    assert weir.estimate("distinct", weir.write("T.TSV.GZ", table)) == 1
    for ending in ("zst", "xz", "bz2", "lz4"):
        assert weir.estimate("distinct", weir.write(f"t.tsv.{ending}", table)) == 1
    assert weir.keys("t.tsv.zst", "-f", "k") == {"a": 1}


@pytest.mark.threads
def test_rotated_logs_mix_plain_and_compressed(weir):
    files = [
        weir.write("log", TEXT),
        weir.write("log.1.gz", gzip.compress(TEXT)),
        weir.write("log.2.zst", zstd(TEXT)),
        weir.write("log.3.gz", gzip.compress(b"")),
    ]
    assert weir.keys(*files, "-j", 3) == Counter(KEYS * 3)


@pytest.mark.threads
def test_truncation_is_an_error_never_a_smaller_answer(weir, compress):
    whole = compress(TEXT)
    for size in (5, len(whole) // 2, len(whole) - 8, len(whole) - 1):
        weir.refuses("distinct", weir.write("cut", whole[:size]), saying=("cut", "truncated"))
    weir.refuses("distinct", stdin=whole + whole[:20], saying="truncated")


def test_damage_is_an_error(weir, compress):
    whole = compress(TEXT)
    for at in (len(whole) // 2, len(whole) - 6, len(whole) - 1):
        damaged = whole[:at] + bytes([whole[at] ^ 0x81]) + whole[at + 1 :]
        weir.refuses("distinct", weir.write("bad", damaged), saying="bad")
    weir.refuses("distinct", weir.write("bad", whole + b"more lines\n"), saying="bad")


def test_a_long_zstd_window_may_be_as_large_as_the_memory(weir):
    packed = weir.write("data", zstd(TEXT, "--long=28"))
    assert weir.keys(packed) == weir.keys(packed, "--memory", "256M") == Counter(KEYS)
    weir.refuses("distinct", packed, "--memory", "255M", saying=("--long", "--memory 2G"))


def test_an_xz_dictionary_may_be_as_large_as_the_memory(weir):
    header = bytearray(lzma.compress(TEXT))
    header[16] = 33  # 384 MiB, which the compressor would take long to set up.
    header[20:24] = struct.pack("<I", zlib.crc32(header[12:20]))
    packed = weir.write("data", header + bytes(8) + lzma.compress(TEXT))
    assert weir.keys(packed) == Counter(KEYS * 2)
    weir.refuses("distinct", packed, "--memory", "200M", saying="--memory")


def bgzf_block(data):
    body = gzip.compress(data)[10:-8]
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


def test_bgzf_that_is_cut_between_two_blocks_is_truncated(weir):
    blocks = b"".join(bgzf_block(TEXT[at : at + 9000]) for at in range(0, len(TEXT), 9000))
    assert weir.keys(stdin=(blocks + bgzf_block(b"")) * 2) == Counter(KEYS * 2)
    weir.refuses("distinct", stdin=blocks, saying=("truncated", "gzip -dc"))
    assert gzip.decompress(blocks) == TEXT
