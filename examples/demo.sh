#!/usr/bin/env bash
# Asks the sample access log a few questions. $1 is the program.
set -euo pipefail
program=$(realpath "${1:?usage: examples/demo.sh PROGRAM}")
cd "$(dirname "$0")/.."

ask() {
  printf '\n# %s\n$ %s %s\n' "$1" "${program#"$PWD"/}" "${*:2}"
  "$program" "${@:2}" --output table
}

ask "How many different visitors came?" distinct examples/access.log -f ip
ask "Which pages were asked for most?" top examples/access.log -f path -n 5
ask "How often was the login page asked for?" count examples/access.log -f path --key /login
ask "How many visitors came each week?" distinct examples/access.log -f ip --time time --every 1w
printf '\nMore questions are answered in docs/cookbook.md.\n'
