#!/usr/bin/env bash
# clang-format, clang-tidy, ruff and mypy over the tree, or over the C++ files given.
# Needs the compile commands in build/ and the tools in the virtual environment $VENV.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}

files=("$@")
((${#files[@]})) || mapfile -t files < <(git ls-files -co --exclude-standard '*.cpp' '*.hpp')
clang-format-19 --dry-run --Werror "${files[@]}"
printf '%s\n' "${files[@]}" | grep '\.cpp$' |
  xargs -P "$(nproc)" -n 1 clang-tidy-19 -p build --quiet 2> >(grep -v ' generated\.$' >&2)

(($#)) && exit 0
"$venv/bin/ruff" format --check .
"$venv/bin/ruff" check .
"$venv/bin/mypy"
