#!/usr/bin/env bash
# demo.sh MODULE: starts a server of its own with the module, loads the sample log and asks it some
# questions.
set -euo pipefail
module=$(realpath "${1:?usage: adapters/valkey/demo.sh MODULE}")
cd "$(dirname "$0")/../.."
command -v valkey-server >/dev/null && brand=valkey || brand=redis

# A socket's path must be short, and $TMPDIR may not be.
folder=$(mktemp -d /tmp/weir.XXXXXX)
"$brand-server" --port 0 --unixsocket "$folder/socket" --dir "$folder" --save '' \
  --loadmodule "$module" >"$folder/log" 2>&1 &
server=$!
trap 'kill "$server" 2>/dev/null && wait "$server"; rm -rf "$folder"' EXIT
cli() { "$brand-cli" -e -s "$folder/socket" "$@"; }
until cli PING >/dev/null 2>&1; do
  kill -0 "$server" 2>/dev/null || { cat "$folder/log" >&2; exit 1; }
  sleep 0.05
done

ask() {
  [[ -z $1 ]] || printf '\n# %s\n' "$1"
  echo "> ${*:2}"
  cli --json "${@:2}"
}

ask "Three sketches. The first has a period for each day." WEIR.CREATE visitors distinct every=1d keep=90d
ask "" WEIR.CREATE pages top
ask "" WEIR.CREATE sizes quantiles type=int

printf '\n# Loading examples/access.log\n'
TZ=UTC awk '{
  split($4, t, /[[\/:]/)
  month = (index("JanFebMarAprMayJunJulAugSepOctNovDec", t[3]) + 2) / 3
  seconds = mktime(t[4] " " month " " t[2] " " t[5] " " t[6] " " t[7])
  printf "WEIR.INSERT visitors AT %.0f000 ITEMS %s\r\n", seconds, $1
  printf "WEIR.ADD pages %s\r\n", $7
  if ($10 != "-") printf "WEIR.ADD sizes %s\r\n", $10
}' examples/access.log | cli --pipe | tail -n 1

april=1775347199000
ask "How many different visitors came in the 60 days to 4 April 2026? Estimate, lower and upper bound." \
  WEIR.DISTINCT visitors LAST 60d AT $april
ask "And in the last two of them?" WEIR.DISTINCT visitors LAST 2d AT $april
ask "Which pages were asked for most?" WEIR.TOP pages 3
ask "How large is the median response?" WEIR.QUANTILE sizes 0.5
ask "Two logins a minute. Allowed or not, what remains, and the milliseconds to wait." \
  WEIR.LIMIT logins 192.0.2.1 2 1m
ask "" WEIR.LIMIT logins 192.0.2.1 2 1m
ask "" WEIR.LIMIT logins 192.0.2.1 2 1m
printf '\nThe commands are in docs/valkey.md.\n'
