#!/usr/bin/env bash
# Installs the Debian packages that are missing from the named lists in scripts/packages/.
# On other systems it names them and carries on.
set -euo pipefail

cd "$(dirname "$0")/packages"
wanted=()
for group in "$@"; do
  mapfile -t -O "${#wanted[@]}" wanted <"$group.txt"
done

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian. If a step fails, install your system's equivalents of: ${wanted[*]}" >&2
  exit 0
fi

# Two runs of make may come here at once.
exec 9<build.txt
flock 9

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo "${as_root[@]}")
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" 9<&-
