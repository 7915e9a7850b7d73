"""Parquet through the program. The Python package's tests have more writers and types."""

import base64
import datetime
import gzip
import random
import struct
from collections import Counter
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import parquet
from helpers.parquet import dictionary_page, page, varint
from pyarrow.parquet import encryption

ROWS = 4500
TABLE = pa.table(
    {
        "row": range(ROWS),
        "name": [None if n % 7 == 0 else f"user {n * n % 1009}" for n in range(ROWS)],
        "size": pa.array([None if n // 1500 == 1 else n % 90 - 9 for n in range(ROWS)], pa.int32()),
    }
)
EXPECTED = {
    tuple("" if v is None else str(v) for v in row.values()): 1 for row in TABLE.to_pylist()
}


def written(table, **options):
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, **options)
    return sink.getvalue().to_pybytes()


def rows_of(weir, *args, **options):
    keys = weir.keys("-f", "row,name,size", *args, **options)
    return {tuple(part or "" for part in key): count for key, count in keys.items()}


@pytest.mark.threads
@pytest.mark.parametrize(
    ("codec", "version", "encodings"),
    [
        ("snappy", "1.0", None),
        ("zstd", "2.0", None),
        ("none", "1.0", ("PLAIN", "PLAIN")),
        ("gzip", "2.0", ("DELTA_BINARY_PACKED", "DELTA_BYTE_ARRAY")),
        ("brotli", "1.0", ("BYTE_STREAM_SPLIT", "DELTA_LENGTH_BYTE_ARRAY")),
        ("lz4", "2.0", ("PLAIN", "PLAIN")),
    ],
)
def test_codecs_and_encodings(weir, codec, version, encodings):
    options = {"compression": codec, "data_page_version": version, "write_page_checksum": True}
    options |= {"row_group_size": 2100, "data_page_size": 700, "write_batch_size": 90}
    options |= {"dictionary_pagesize_limit": 3000, "use_dictionary": not encodings}
    if encodings:
        options["column_encoding"] = dict(
            zip(TABLE.column_names, (*encodings, encodings[0]), strict=True)
        )
    assert rows_of(weir, weir.write("data", written(TABLE, **options)), "-j", 3) == EXPECTED


def test_snappy_of_every_kind_of_repetition(weir):
    rng = random.Random(1)
    texts = [rng.randbytes(size).hex()[:size] * rng.randrange(1, 90) for size in range(1, 150)]
    texts += [rng.randbytes(size).hex() for size in (40, 200, 40_000)] + rng.choices(texts, k=300)
    data = written(pa.table({"k": texts}), use_dictionary=False)
    assert weir.keys(stdin=data) == Counter(texts)
    # The usual compressor never writes a distance in four bytes.
    packed = b"\x08\x0c\7\0\0\0\x0f\4\0\0\0"
    assert weir.keys(stdin=parquet.file(page(packed, 2, header={2: 8}), 2, codec=1)) == {"7": 2}


def test_a_pipe_or_a_compressed_file_is_copied_first(weir):
    data = written(TABLE)
    assert rows_of(weir, "--exact", stdin=data) == EXPECTED
    assert rows_of(weir, weir.write("t.parquet.gz", gzip.compress(data))) == EXPECTED
    weir.refuses("top", "-f", "row", stdin=data, env={"TMPDIR": "absent"}, saying="temporary file")


@pytest.mark.threads
def test_questions_answer_as_for_the_same_rows_in_csv(weir):
    lines = "".join(",".join(row) + "\n" for row in EXPECTED)
    files = (
        weir.write("t.csv", "row,name,size\n" + lines),
        weir.write("t", written(TABLE, row_group_size=1100)),
    )
    for question in (
        "distinct -f name --precision 8",
        "top -f name --exact",
        "top -f name --weight size",
        "quantiles -f size",
        "quantiles -f size --by name",
        "quantiles -f size --weight row",
        "top -f name --where size>50",
        "quantiles -f size --where name~7",
    ):
        text, columns = (weir.json(*question.split(), file, "-j", 3) for file in files)
        assert text == columns, question


@pytest.mark.parametrize("dictionary", [False, True])
def test_an_infinity_is_no_value_for_quantiles(weir, dictionary):
    table = pa.table({"k": [1.5, 2.5, 2.5, float("-inf"), 9.0]})
    answer = weir.json("quantiles", "-q", "0,1", stdin=written(table, use_dictionary=dictionary))
    assert [row["estimate"] for row in answer["rows"]] == [1.5, 9]
    assert answer["summary"]["total"] == 4


def put(weir, path, **columns):
    (weir.folder / path).parent.mkdir(parents=True, exist_ok=True)
    weir.write(path, written(pa.table(columns)))


@pytest.mark.threads
def test_a_folder_is_one_table_with_its_keys_as_fields(weir):
    put(weir, "t/day=01/city=S%C3%A3o%2FX/a.parquet", user=["ann", "bob"], size=[1, 2])
    put(weir, "t/day=02/city=__HIVE_DEFAULT_PARTITION__/a.parquet", size=[3], user=["ann"])
    put(weir, "t/day=02/city=007/0001", user=["cy"])
    put(weir, "t/_temporary/a.parquet", user=["no"])
    weir.write("t/_SUCCESS", "")
    weir.write("t/day=02/.a.parquet.crc", "crc")
    assert weir.keys("t", "-f", "day", "--weight", "size", "-j", 3) == {"1": 3, "2": 3}
    assert weir.keys("t/", "-f", "city") == {"São/X": 2, "007": 1}
    assert weir.keys("t", "-f", "user") == {"ann": 2, "bob": 1, "cy": 1}
    assert weir.keys("t/day=02/city=007/0001", "-f", "day") == {"2": 1}
    weir.refuses("top", "t", "-f", "usr", saying="user, size, day, city", status=2)

    put(weir, "t/_delta_log/0.checkpoint.parquet", add=[1])
    assert "Delta" in weir.run("top", "t", "-f", "user").err
    weir.write("t/notes.txt", "not a table\n")
    weir.refuses("top", "t", "-f", "user", saying=("notes.txt", "not a Parquet file"))


def test_what_cannot_be_read_is_named_only_when_it_is_asked_for(weir):
    others = {
        "list": pa.array([[1, 2]]),
        "map": pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int64())),
        "duration": pa.array([5], pa.duration("ms")),
        "time of day": pa.array([5], pa.time32("s")),
    }
    columns = {f"c{n}": column for n, column in enumerate(others.values())}
    put(weir, "t", **columns, user=[{"tags": ["x"], "id": 4}])
    assert weir.keys("t", "-f", "user.id") == {"4": 1}
    for name, what in [*zip(columns, others, strict=True), ("user.tags", "list")]:
        weir.refuses("top", "t", "-f", name, saying=(name, f"is a {what}"))
    profile = weir.run("profile", "t", "--json")
    assert len(profile.json["rows"]) == 1 and profile.err.count("left out") == 5


class PlainKeys(encryption.KmsClient):
    def wrap_key(self, key, _):
        return base64.b64encode(key)


@pytest.mark.parametrize("open_footer", [False, True])
def test_encryption_is_named(weir, open_footer):
    settings = encryption.EncryptionConfiguration(
        footer_key="f", column_keys={"c": ["name"]}, plaintext_footer=open_footer
    )
    factory = encryption.CryptoFactory(lambda _: PlainKeys())
    keys = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
    weir.write("t", written(TABLE, encryption_properties=keys))
    weir.refuses("distinct", "t", "-f", "name", saying="encrypted")
    if open_footer:
        assert weir.estimate("distinct", "t", "-f", "size") == 90


def test_levels_in_the_old_bit_packing(weir):
    data = page(b"\xc0\x80" + struct.pack("<3i", 5, 6, 7), 9, levels=parquet.BIT_PACKED)
    file = weir.write("t", parquet.file(data, 9, optional=True))
    assert weir.keys(file) == {"5": 1, "6": 1, "7": 1}


def test_truncation_is_an_error(weir):
    whole = written(TABLE)
    for size in (5, 11, len(whole) // 2, len(whole) - 1):
        weir.refuses(
            "top", weir.write("cut", whole[:size]), "-f", "row", saying=("cut", "truncated")
        )
    weir.refuses("top", weir.write("new.parquet", ""), saying="not a Parquet file")


def test_a_checksum_finds_a_changed_bit(weir):
    data = bytearray(written(TABLE, compression="none", write_page_checksum=True))
    data[data.index(b"user 4") + 5] ^= 1
    weir.refuses("top", weir.write("t", data), "-f", "name", saying=('"name"', "checksum"))
    assert weir.estimate("distinct", "t", "-f", "size") == 90


ONE, MOST = struct.pack("<i", 1), 2**31 - 1
ENDLESS_DELTAS = varint(2**30) + varint(1) + varint(2**30) + bytes(3)
DAMAGED = {
    "longer than the file": parquet.file(page(ONE, 1), 1)[:-8] + b"\xff\xff\xff\x7fPAR1",
    "outside the file": parquet.file(page(ONE, 1), 1, chunk={7: 2**40}),
    "negative": parquet.file(page(ONE, 1), 1, chunk={9: -4}),
    "fewer rows": parquet.file(page(ONE, 1), 2**60, chunk={5: 1}),
    "more rows": parquet.file(page(ONE * 2, 2), 1),
    "end too soon": parquet.file(page(ONE, 1), 2),
    "past its column": parquet.file(page(ONE, 1, header={3: MOST}), 1),
    "impossible size": parquet.file(page(ONE, 1, header={2: MOST}), 1, codec=1),
    "Snappy data": parquet.file(page(b"\4\1\1", 1, header={2: 4}), 1, codec=1),
    "past the end": parquet.file(page(struct.pack("<i", MOST), 1), 1, parquet.BYTES),
    "more entries": parquet.file(dictionary_page(ONE, MOST) + page(ONE, 1), 1),
    "outside its dictionary": parquet.file(
        dictionary_page(ONE, 1) + page(b"\1\2\1", 1, parquet.DICTIONARY), 1
    ),
    "more than --memory": parquet.file(page(ENDLESS_DELTAS, 2**30, parquet.DELTAS), 2**30),
    "does not suit": parquet.file(page(ONE, 1, parquet.DELTA_TEXTS), 1),
    "encoding 33": parquet.file(page(ONE, 1, 33), 1),
    "LZO": parquet.file(page(ONE, 1), 1, codec=3),
}


@pytest.mark.parametrize("saying", DAMAGED)
def test_sizes_are_checked_and_the_unknown_is_named(weir, saying):
    weir.refuses("distinct", weir.write("bad", DAMAGED[saying]), saying=("bad", saying))


def test_row_groups_that_a_filter_rules_out_are_not_read(weir):
    days = [datetime.date(2026, 3, 1 + n // 1000) for n in range(6000)]
    names = [f"name-{n // 1000}" if n % 7 else None for n in range(6000)]
    table = pa.table(
        {"n": range(6000), "date": days, "name": names, "x": [n / 4 for n in range(6000)]}
    )
    path = weir.folder / "t.parquet"
    pq.write_table(table, path, row_group_size=1000, write_page_checksum=True)
    assert weir.estimate("count", path) == 6000
    kept = {
        ("--where", "n >= 2000 and n < 2010"): 10,
        ("--where", "n in (5, 2500) or x = 0.25"): 3,
        ("--where", "name = name-1"): 857,
        ("--until", "2026-03-03"): 2000,
        ("--where", "date = 2026-03-02"): 1000,
    }
    others = {
        "name != name-1": 4285,
        "not (n < 5990)": 10,
        "name is missing": 858,
        "lower(n) = 5999": 1,
    }
    for where, count in others.items():
        assert weir.estimate("count", path, "--where", where) == count

    # Damage to the last row group shows whether it is read.
    data = bytearray(path.read_bytes())
    last = pq.ParquetFile(path).metadata.row_group(5)
    for chunk in map(last.column, range(4)):
        data[chunk.dictionary_page_offset + chunk.total_compressed_size - 1] ^= 1
    path.write_bytes(data)
    for flags, count in kept.items():
        answer = weir.json("count", path, *flags)
        assert (answer["rows"][0]["estimate"], answer["input"]["filtered"]) == (count, 6000 - count)
    weir.refuses("count", path, "--where", "n > 5500", saying="checksum")


def test_floats_are_their_shortest_text(weir):
    rng = random.Random(5)
    singles = [0.1, 4.7, 2.0**-20, 1e15, *(rng.uniform(-9, 9) ** 9 for _ in range(2000))]
    column = pa.array(singles, pa.float32())
    put(weir, "t", x=column)
    expected = {float(text) for text in column.cast(pa.string()).to_pylist()}
    found = {float(key) for key in weir.keys("t", "-f", "x")}
    assert {x for x in found if abs(x) < 2**24} == {x for x in expected if abs(x) < 2**24}
    assert 1e15 in found and weir.estimate("count", "t", "--where", "x = 4.7") == 1


def test_long_decimals_keep_their_digits(weir):
    texts = ["1", "1.000000000000000001", "1.000000000000000002", "-99999999999999999999.5"]
    put(weir, "t", x=pa.array(map(Decimal, texts), pa.decimal128(38, 18)))
    for table in ("t", weir.write("t.csv", "x\n" + "\n".join(texts))):
        assert weir.keys(table, "-f", "x", "--type", "number") == dict.fromkeys(texts, 1)
        for condition, count in {"> 1": 2, f"= {texts[1]}": 1, f"< {texts[2]}": 3}.items():
            assert weir.estimate("count", table, "--where", f"x {condition}") == count
    assert weir.keys("t", "-f", "x") == dict.fromkeys(texts, 1)


@pytest.mark.parametrize("dictionary", [False, True])
def test_a_date_past_9999_is_one_malformed_cell(weir, dictionary):
    table = pa.table({"until": pa.array([0, 2**31 - 1, 0], pa.date32()), "k": ["a", "b", "c"]})
    weir.write("t", written(table, use_dictionary=dictionary))
    result = weir.run("top", "t", "-f", "until", "--where", "until > 1960-01-01")
    assert result.out == "2\t1970-01-01\n" and 'row 2: the field "until"' in result.err
    assert weir.exact("profile", "t", by=("field",)) == {"until": 1, "k": 3}


def test_the_old_times_of_spark_are_utc(weir):
    table = pa.table({"ts": [datetime.datetime(2026, 3, 1, 3)]})
    question = ("count", "t", "--every", "1d", "--tz", "America/New_York")
    for writer, day in {"org.apache.spark.version": "02-28", "other": "03-01"}.items():
        old = table.replace_schema_metadata({writer: "3"})
        weir.write("t", written(old, use_deprecated_int96_timestamps=True))
        assert weir.exact(*question, by=("start",)) == {f"2026-{day}T00:00:00-05:00": 1}
