#!/usr/bin/env bash
# Asks the sample access log a few questions, and writes a report beside the program, which is $1.
set -euo pipefail
program=$(realpath "${1:?usage: examples/demo.sh PROGRAM [REPORT]}")
report=$(realpath -m "${2:-$(dirname "$program")/report.html}")
cd "$(dirname "$0")/.."

ask() {
  printf '\n# %s\n$ %s' "$1" "${program#"$PWD"/}"
  for word in "${@:2}"; do
    [[ $word == *[' (']* ]] && printf " '%s'" "$word" || printf ' %s' "$word"
  done
  echo
  "$program" "${@:2}" --output table
}

ask "How do the busiest pages fare?" stats examples/access.log --by 'url_path(path)' -n 5 \
  -m 'count, count where status >= 400 as errors, distinct(ip), p99(bytes)'
ask "How many different visitors came?" distinct examples/access.log -f ip
ask "Who causes the server errors?" top examples/access.log -f ip -n 3 --where 'status >= 500'
ask "How many visitors came each week?" distinct examples/access.log -f ip --every 1w
printf '\nMore questions are answered in docs/cookbook.md.\n'
"$program" report examples/access.log --output html > "$report"
printf 'A report of the whole log is in %s; open it in a browser.\n' "${report#"$PWD"/}"
