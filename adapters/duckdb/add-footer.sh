#!/usr/bin/env bash
# add-footer.sh MODULE EXTENSION VERSION API-VERSION PLATFORM: DuckDB loads a shared library only if
# it ends with eight fields of 32 bytes and a signature, which ours leaves empty.
set -euo pipefail
{
  cat "$1"
  for field in "" "" "" C_STRUCT "$3" "$4" "$5" 4; do
    printf %s "$field"
    head -c $((32 - ${#field})) /dev/zero
  done
  head -c 256 /dev/zero
} >"$2.new"
# A running DuckDB may have the old file mapped.
mv "$2.new" "$2"
