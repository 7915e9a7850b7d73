#!/usr/bin/env bash
# Tries what `make dist` made, on a system that has none of weir's build dependencies.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

expect() {
  [[ $2 == "$1" ]] || { echo "Expected $1, but got $2" >&2; exit 1; }
}
visitors=$(cut -d' ' -f1 examples/access.log | sort -u | wc -l)

tar -xf dist/release/weir-*.tar.gz -C "$scratch" --strip-components 1
"$scratch/bin/weir" --version
expect "$visitors" "$(gzip <examples/access.log | "$scratch/bin/weir" distinct -f ip)"
# Other encodings are converted by the system's iconv.
expect café "$(printf 'caf\xe9\n' | "$scratch/bin/weir" top --encoding cp1250 | cut -f2)"

scripts/venv.sh "$scratch/venv"
for library in libweir.so weir/weir-valkey.so; do
  needs=$(ldd "$scratch/lib/$library")
  [[ $needs != *"not found"* ]] || { echo "$library: $needs" >&2; exit 1; }
done
expect "$("$scratch/bin/weir" --version | awk '{print $2; exit}')" "$("$scratch/venv/bin/python" -c "
import ctypes
version = ctypes.CDLL('$scratch/lib/libweir.so.1').weir_version
version.restype = ctypes.c_char_p
print(version().decode())")"

pip=("$scratch/venv/bin/pip" install --quiet --disable-pip-version-check)
"${pip[@]}" numpy
"${pip[@]}" --no-index --find-links dist/release weir-sketch
expect "$visitors" "$("$scratch/venv/bin/weir" distinct examples/access.log -f ip)"
expect "$visitors" "$("$scratch/venv/bin/python" -c \
  'import weir; print(weir.distinct("examples/access.log", field="ip").estimate)')"
echo "The tarball and the wheel work."
