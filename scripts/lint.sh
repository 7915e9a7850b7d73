#!/usr/bin/env bash
# clang-format, clang-tidy, ruff, mypy and the order of the folders. Needs a configured build folder
# $1 and the tools in the virtual environment $2.
set -euo pipefail
cd "$(dirname "$0")/.."
build=$1
venv=$2

sources() { git ls-files -co --exclude-standard "$@"; }

sources '*.cpp' '*.hpp' '*.c' '*.h' | xargs "$(scripts/llvm-tool.sh clang-format)" --dry-run --Werror
"$venv/bin/python" scripts/check_layers.py src
"$venv/bin/ruff" format --check .
"$venv/bin/ruff" check .
"$venv/bin/mypy"

# Most of clang-tidy's time goes to the standard headers, so it takes each folder that compiles as
# one unit in that form, and then the files that are in no such unit.
mapfile -t units < <(find "$build" -name 'unity_*.cxx')
{
  printf '%s\n' "${units[@]}"
  sources '*.cpp' | while read -r file; do
    grep -qF "/$file\"" "${units[@]}" || echo "$file"
  done
} | xargs -P "$(nproc)" -n 1 "$(scripts/llvm-tool.sh clang-tidy)" -p "$build" \
  --config-file=.clang-tidy --quiet 2> >(grep -v ' generated\.$' >&2)
