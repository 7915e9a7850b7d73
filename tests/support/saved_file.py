"""A reader of weir's files that follows docs/format.md and shares no code with weir."""

import math
import re
import struct
from dataclasses import dataclass
from fractions import Fraction

import xxhash

WORD = 2**64
HYPERLOGLOG, ULTRALOGLOG, COUNT_MIN, HEAVY_HITTERS, RANGE_SKETCH, GROUPED = range(1, 7)
DISTINCT_SAMPLE, REPORT, TABLE = 7, 8, 9
PARTIAL, QUESTION, TAKEN, INPUTS, ZONE = 1, 2, 3, 4, 5
DECIMALS, INTEGERS, UNSIGNED, ADDRESSES, TIMES = range(5)


def mix(x):
    x %= WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB % WORD
    return x ^ x >> 31


def derive(seed, n):
    return mix(seed + n * 0x9E3779B97F4A7C15)


def bits_of(number):
    return struct.unpack("<Q", struct.pack("<d", number))[0]


def hash_key(key, seed=0):
    if isinstance(key, str):
        key = key.encode()
    if isinstance(key, bytes):
        if not (re.fullmatch(rb"0|-?[1-9][0-9]*", key) and -(2**63) <= int(key) < WORD):
            return xxhash.xxh3_64_intdigest(key, seed)
    elif not (-(2**63) <= key < WORD and key == int(key)):
        return mix(bits_of(key) + derive(seed, 3))
    return mix(int(key) + derive(seed, 2 if int(key) < 0 else 1))


def hash_pair(key, label, seed=0):
    return mix((hash_key(key, seed) + mix(hash_key(label, seed))) % WORD)


def column(hashed, seed, row, width):
    return (hashed * (derive(seed, 4 + row) | 1) % WORD >> 32) * width >> 32


def varint(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number >> 7)


def composite(*parts):
    return b"".join(varint(len(part.encode())) + part.encode() for part in parts)


def registers_of(hashes, precision, kind):
    seen = [set() for _ in range(2**precision)]
    for hashed in hashes:
        rest = hashed >> precision | 1 << 64 - precision
        seen[hashed % 2**precision].add((rest & -rest).bit_length())
    tops = [max(ranks, default=0) for ranks in seen]
    if kind == HYPERLOGLOG:
        return tops
    return [4 * r + 2 * (r - 1 in s) + (r - 2 in s) for r, s in zip(tops, seen, strict=True)]


def frequencies(precision, kind, anchor, count):
    one, top = 2**31, 65 - precision
    chance = {-1: 0, anchor: count * one >> precision}
    for rank in reversed(range(anchor)):
        chance[rank] = chance[rank + 1] ** 2 // one
    for rank in range(anchor + 1, top):
        chance[rank] = math.isqrt(chance[rank - 1] * one)
    chance[top] = one

    table = [0] * 256
    for value in range(top + 1 if kind == HYPERLOGLOG else 4 * (top + 1)):
        rank = value if kind == HYPERLOGLOG else value >> 2
        q = chance[rank] - chance[rank - 1]
        history = {} if kind == HYPERLOGLOG else {rank - 1: value & 2, rank - 2: value & 1}
        if any(seen and lower < 1 for lower, seen in history.items()):
            continue
        for lower, seen in history.items():
            if lower >= 1:
                q = q * (one - chance[lower] if seen else chance[lower]) // one
        table[value] = 1 + q * 65280 // one
    table[table.index(max(table))] += 65536 - sum(table)
    return table


def encode_registers(registers, precision, kind):
    ranks = sorted(value if kind == HYPERLOGLOG else value >> 2 for value in registers)
    anchor = ranks[len(ranks) // 8 - 1]
    count = sum(rank <= anchor for rank in ranks)
    f = frequencies(precision, kind, anchor, count)
    states, words = [2**24, 2**24], []
    for i, value in reversed(list(enumerate(registers))):
        x = states[i % 2]
        if x >= f[value] * 2**24:
            words.append(x % 65536)
            x >>= 16
        states[i % 2] = x // f[value] * 65536 + x % f[value] + sum(f[:value])
    head = varint(anchor) + varint(count) + b"".join(x.to_bytes(5, "little") for x in states)
    return head + b"".join(word.to_bytes(2, "little") for word in reversed(words))


def code_of(value, domain):
    if domain == DECIMALS:
        return WORD - 1 - bits_of(value) if value < 0 else bits_of(abs(value)) + 2**63
    if domain == ADDRESSES:
        return 0xFFFF * 2**32 + int(value) if value.version == 4 else int(value) >> 64
    return value if domain == UNSIGNED else value + 2**63


def cell_of(value, digits):
    least = 10 ** (digits - 1)
    zero = 9 * least * 599 + 1
    if value == 0:
        return zero
    size = max(abs(value), 1e-290)
    decade = max(e for e in range(-290, 309) if float(f"1e{e}") <= size)
    mantissa = int(size * float(f"1e{digits - 1 - decade}") + 0.5)
    steps = 1 + (decade + 290) * 9 * least + mantissa - least
    return zero + steps if value > 0 else zero - steps


def level_shape(content):
    """The width in blocks and the depth of each level of a range sketch."""
    last = 2 * cell_of(0, content["digits"]) if content["domain"] == DECIMALS else WORD - 1
    levels = 0
    while last >> 8 + 4 * levels >= content["exact_values"] // 8:
        levels += 1
    slack = 1 - 1e-12
    width = math.ceil(slack * math.e / (content["epsilon"] / (2 * max(levels, 1))))
    return width, math.ceil(slack * -math.log(content["delta"]))


def level_place(cell, seed, level, row, width):
    node, level_seed = cell >> 4 * level, derive(seed, 128 + level)
    return 16 * column(hash_key(node >> 4, level_seed), level_seed, row, width) + node % 16


class Reader:
    def __init__(self, data):
        self.data = data
        self.at = 0

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data)
        return self.data[self.at - size : self.at]

    def fixed(self, size):
        return int.from_bytes(self.take(size), "little")

    def double(self):
        return struct.unpack("<d", self.take(8))[0]

    def varint(self):
        byte = self.fixed(1)
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def signed(self):
        number = self.varint()
        return -(number + 1) // 2 if number % 2 else number // 2

    def sized(self):
        return self.take(self.varint())

    def varints(self, *names):
        return {name: self.varint() for name in names}


def rows_of(read, depth, width):
    return [[read() for _ in range(width)] for _ in range(depth)]


def read_distinct(source, kind):
    content = source.varints("precision", "form")
    if content["form"] == 0:
        return content | {"hashes": [source.fixed(8) for _ in range(source.varint())]}
    f = frequencies(content["precision"], kind, source.varint(), source.varint())
    owners = [value for value in range(256) for _ in range(f[value])]
    states, registers = [source.fixed(5), source.fixed(5)], []
    for i in range(2 ** content["precision"]):
        high, slot = divmod(states[i % 2], 65536)
        value = owners[slot]
        x = f[value] * high + slot - sum(f[:value])
        states[i % 2] = x * 65536 + source.fixed(2) if x < 2**24 else x
        registers.append(value)
    assert states == [2**24, 2**24]
    return content | {"registers": registers}


def read_count_min(source):
    content = source.varints("width", "depth", "flags", "added", "deleted")
    if content["flags"] & 1:
        return content | {"rows": rows_of(source.signed, content["depth"], content["width"])}
    return content | {"pairs": [(source.fixed(8), source.signed()) for _ in range(source.varint())]}


def read_heavy_hitters(source):
    content = source.varints("capacity", "width", "depth", "text", "total", "floor")
    content["keys"] = {}
    for _ in range(source.varint()):
        is_float, key = source.varint(), source.sized()
        key = struct.unpack("<d", key)[0] if is_float else key
        content["keys"][key] = (source.varint(), source.varint())
    if content["floor"]:
        content["rows"] = rows_of(source.varint, content["depth"], content["width"])
    return content


def read_range_sketch(source):
    content = {"domain": source.fixed(1), "digits": source.fixed(1)}
    content |= {"epsilon": source.double(), "delta": source.double()}
    content |= source.varints("exact_values", "added", "deleted", "form")
    if content["form"] == 0:
        code, content["values"] = 0, {}
        for _ in range(source.varint()):
            code += source.varint()
            content["values"][code] = source.signed()
        return content
    content["extent"] = (source.fixed(8), source.fixed(8))
    levels, page, content["pages"] = source.varint(), -1, {}
    for _ in range(source.varint()):
        page += 1 + source.varint()
        content["pages"][page] = [source.signed() for _ in range(256)]
    width, depth = level_shape(content)
    return content | {"levels": [rows_of(source.signed, depth, 16 * width) for _ in range(levels)]}


def read_grouped(source):
    content = source.varints("parts", "seconds", "months") | {"blank": read(source.sized())}
    cells = {
        (source.sized(), source.signed()): read(source.sized()) for _ in range(source.varint())
    }
    return content | {"cells": cells}


def read_sample(source):
    content = source.varints("capacity", "flags")
    content["cut"] = source.fixed(8) if content["flags"] & 2 else None
    label = source.sized if content["flags"] & 1 else lambda: None
    return content | {"items": [(source.fixed(8), label()) for _ in range(source.varint())]}


def read_report(source):
    parts = [(source.sized(), source.sized(), source.sized()) for _ in range(source.varint())]
    return {question.decode(): (title.decode(), read(sketch)) for title, question, sketch in parts}


def read_state(source, function):
    if function == "count":
        return source.varint()
    if function == "min":
        return [source.fixed(8) for _ in range(source.varint())]
    if function == "sum":
        if not (count := source.varint()):
            return 0, None
        decimals, is_long = divmod(source.varint(), 2)
        number = source.varint() + (source.varint() << 64 if is_long else 0)
        return count, Fraction(-(number + 1) // 2 if number % 2 else number // 2, 10**decimals)
    size, form = divmod(source.varint(), 4)
    if form == 0:
        return read(source.take(size))
    return [source.fixed(8) if form == 1 else source.sized() for _ in range(size)]


def read_table(source, header):
    content = source.varints("parts", "seconds", "months")
    layout = Reader(source.sized())

    def names():
        return [layout.sized().decode() for _ in range(layout.varint())]

    content["by"] = names()
    content["types"], content["plain"] = list(layout.take(content["parts"])), layout.varint()
    content["measures"] = [
        (layout.sized().decode(), names(), layout.sized().decode(), layout.sized())
        for _ in range(layout.varint())
    ]
    count = source.varint()
    index = [(source.sized(), source.varint(), source.fixed(8)) for _ in range(source.varint())]
    assert xxhash.xxh3_64_intdigest(header + source.data[: source.at]) == source.fixed(8)
    cells = {}
    for first, size, checksum in index:
        block = Reader(source.take(size))
        assert xxhash.xxh3_64_intdigest(block.data) == checksum
        assert Reader(block.data).sized() == first
        while block.at < size:
            cell, states = (block.sized(), block.signed()), Reader(block.sized())
            cells[cell] = [read_state(states, measure[0]) for measure in content["measures"]]
            assert states.at == len(states.data)
    assert len(cells) == count
    return content | {"index": index, "cells": cells}


@dataclass
class Saved:
    kind: int
    seed: int
    recipe: tuple
    payload: bytes
    content: dict
    entries: dict


def read_known_input(source):
    known = {"start": (source.varint(), source.fixed(8)), "age": source.varint()}
    known["ends"] = [(source.varint(), source.fixed(8)) for _ in range(source.varint())]
    known["form"] = source.varint()
    if known["form"] & 1:
        known["next"] = source.varint(), source.varint(), source.sized()
    return known


def read_entries(source):
    entries = {}
    while tag := source.varint():
        assert tag > max(entries, default=0)
        entries[tag] = source.sized()
    assert entries and all(tag <= ZONE or tag % 2 == 0 for tag in entries)
    if QUESTION in entries:
        words, question = [], Reader(entries[QUESTION])
        while question.at < len(question.data):
            words.append(question.sized().decode())
        entries[QUESTION] = words
    if INPUTS in entries:
        inputs = Reader(entries[INPUTS])
        entries[INPUTS] = [read_known_input(inputs) for _ in range(inputs.varint())]
        assert inputs.at == len(inputs.data)
    if TAKEN in entries:
        entries[TAKEN] = read(entries[TAKEN])
    return entries


def sealed(version, body):
    """A file around all that stands between the length and the checksum."""
    front = b"\x89WER" + bytes([version]) + varint(len(body) + 8) + body
    return front + xxhash.xxh3_64_intdigest(front).to_bytes(8, "little")


def read(data):
    frame = Reader(data)
    assert frame.take(4) == b"\x89WER"
    version = frame.fixed(1)
    assert version in (1, 2)
    assert frame.varint() == len(data) - frame.at
    assert int.from_bytes(data[-8:], "little") == xxhash.xxh3_64_intdigest(data[:-8])
    start = frame.at
    kind, seed, recipe = frame.fixed(1), frame.varint(), tuple(frame.take(3))
    entries = read_entries(frame) if version == 2 else {}
    source = Reader(data[frame.at : -8])
    readers = {
        HYPERLOGLOG: lambda source: read_distinct(source, kind),
        ULTRALOGLOG: lambda source: read_distinct(source, kind),
        COUNT_MIN: read_count_min,
        HEAVY_HITTERS: read_heavy_hitters,
        RANGE_SKETCH: read_range_sketch,
        GROUPED: read_grouped,
        DISTINCT_SAMPLE: read_sample,
        REPORT: read_report,
        TABLE: lambda source: read_table(source, data[start : frame.at]),
    }
    content = readers[kind](source)
    assert source.at == len(source.data)
    return Saved(kind, seed, recipe, source.data, content, entries)
