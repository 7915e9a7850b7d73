"""Folders of any format, and those of tables that have a log."""

import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest


def put(weir, name, content=None, **columns):
    (weir.folder / name).parent.mkdir(parents=True, exist_ok=True)
    if content is None:
        pq.write_table(pa.table(columns), weir.folder / name)
    else:
        weir.write(name, content)


def test_a_folder_of_text_has_fields_from_its_paths(weir):
    put(weir, "t/_date=2026-03-01/zip=01234/a.csv", "user,n\nann,1\nbob,2\n")
    put(weir, "t/_date=2026-03-02/zip=99999/000_0", gzip.compress(b'{"User":"ann","n":4}\n'))
    put(weir, "t/_temporary/a.csv", "user,n\nno,1\n")
    assert weir.keys("t", "-f", "zip,user") == {
        ("01234", "ann"): 1,
        ("01234", "bob"): 1,
        ("99999", "ann"): 1,
    }
    assert weir.keys("t", "-f", "zip", "--weight", "n") == {"01234": 3, "99999": 4}
    assert weir.keys("t", "-f", "_date") == {"2026-03-01": 2, "2026-03-02": 1}
    assert list(weir.exact("profile", "t", by=("field",))) == ["user", "n", "_date", "zip"]
    assert weir.keys("t/_date=2026-03-01/zip=01234/a.csv", "-f", "zip") == {"01234": 2}


def test_a_files_own_field_outranks_its_path(weir):
    put(weir, "t/k=path/a.csv", "k,n\nown,1\n")
    put(weir, "t/k=path/b.txt", "a line\n")
    assert weir.keys("t", "-f", "k") == {"own": 1, "path": 1}


def test_a_sketch_in_a_folder_is_not_counted_again(weir):
    put(weir, "t/a.txt", "a\nb\n")
    for _ in range(2):
        assert weir.keys("t", "--history", "t/s.weir") == weir.keys("t") == {"a": 1, "b": 1}


def test_parquet_files_need_no_extension_and_may_differ_in_case(weir):
    put(weir, "t/zip=01234/000_0", userId=["a"])
    put(weir, "t/zip=56789/000_0", userid=["b"])
    assert weir.keys("t", "-f", "zip,userId") == {("01234", "a"): 1, ("56789", "b"): 1}


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("Delta", ["_delta_log/0.json", "data/deletion_vector_1.bin"]),
        ("Iceberg", ["metadata/v1.metadata.json", "metadata/snap.avro", "data/1-deletes.puffin"]),
        ("Hudi", [".hoodie/hoodie.properties"]),
    ],
)
@pytest.mark.parametrize("inside", ["t", "t/data", "t/data/y=1/a.parquet", "."])
def test_a_table_with_a_log_is_never_called_exact(weir, name, others, inside):
    put(weir, "t/data/y=1/a.parquet", k=["a", "b"])
    assert weir.json("distinct", inside, "-f", "k")["summary"]["exact"]
    for other in others:
        put(weir, f"t/{other}", "{}")
    result = weir.run("distinct", inside, "-f", "k", "--json")
    assert result.json["rows"][0]["estimate"] == 2 and not result.json["summary"]["exact"]
    assert name in result.err and "deleted" in result.err
