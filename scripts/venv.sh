#!/usr/bin/env bash
# Makes the virtual environment $1 and brings it up to the requirements file $2.
set -euo pipefail
stamp="$1/$(echo "$2" | tr / -)"
cmp -s "$2" "$stamp" && exit 0
[[ -x $1/bin/pip ]] || python3 -m venv "$1"
"$1/bin/pip" install --quiet --disable-pip-version-check -r "$2"
cp "$2" "$stamp"
