#!/usr/bin/env bash
# fetch-headers.sh FOLDER PYTHON: puts the two headers of DuckDB's C API in FOLDER. No system package
# or wheel has them, so they come from DuckDB's crate or, without a recent cargo, from the source of
# its Python package. Neither is compiled.
set -euo pipefail
crate=1.20001.0
release=2.0.1
folder=$1
python=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Away from any Cargo.toml or pyproject.toml.
cd "$scratch"

unpack() {
  tar -xzf "$1" "$2/duckdb.h" "$2/duckdb_extension.h" && mkdir -p "$folder" && mv "$2"/*.h "$folder"
}
from_cargo() {
  cargo info --quiet "libduckdb-sys@$crate" >/dev/null &&
    archives=("${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"libduckdb-sys-$crate/duckdb.tar.gz") &&
    unpack "${archives[0]}" duckdb/src/include
}
from_pip() {
  "$python" -m pip download --quiet --no-deps --no-binary duckdb "duckdb==$release" &&
    unpack "duckdb-$release.tar.gz" "duckdb-$release/external/duckdb/src/include"
}
from_cargo || from_pip
