"""`distinct` over one field of a log, a CSV file and JSON Lines, bare and in envelopes."""

import json
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from harness import datasets, engines
from harness.bench import Bench, Target, first_estimate, near
from harness.cache import cached_file
from harness.contenders import Contender, process
from harness.sources import MAPPED, compare_distinct, csv_column, json_field, log_paths

ENVELOPED_RECORDS = 1_000_000
STAMP = "2026-03-01T10:00:00.123456789Z"
ENVELOPES: dict[str, Callable[[str], str]] = {
    "CRI": lambda line: f"{STAMP} stdout F {line}",
    "compose": lambda line: f"web-1  | {line}",
    "syslog": lambda line: f"Mar  1 10:00:00 web app[7]: {line}",
    "Docker": lambda line: f'{{"log":{json.dumps(line)},"stream":"stdout","time":"{STAMP}"}}\n',
}


def wrapped_events(name: str, wrap: Callable[[str], str]) -> Path:
    def write(path: Path) -> None:
        with datasets.events_jsonl().open() as events, path.open("w") as out:
            out.writelines(map(wrap, islice(events, ENVELOPED_RECORDS)))

    return cached_file(f"events-in-{name}.log", write)


def compare_envelopes(bench: Bench) -> None:
    """Beside weir itself, on the same records without an envelope."""

    def distinct(name: str, path: Path) -> Contender:
        command = [bench.program, "distinct", path, "-f", "user", "--json"]
        return process(name, command, parse=first_estimate)

    for name, wrap in ENVELOPES.items():
        work = f"`distinct -f user`, JSON behind {name}"
        if bench.only not in work:
            continue
        bare = distinct("weir on JSON Lines", wrapped_events("nothing", str))
        ours = distinct("weir", wrapped_events(name, wrap))
        bench.compare(work, ours, [bare], check=near(bare.run().answer, 0), target=Target(within=2))


def run(bench: Bench) -> None:
    log = datasets.access_log()
    events = json_field(datasets.events_jsonl(), "user")
    orders = csv_column(datasets.orders_csv(), "customer")
    for work, source, target in [
        ("`distinct -f 7`, log", log_paths(log, "7"), Target(speedup=5, megabytes=32)),
        ("`distinct -f path`, log", log_paths(log, "path"), Target(speedup=4, megabytes=64)),
        ("`distinct -f customer`, CSV", orders, Target(speedup=3, megabytes=64)),
        ("`distinct -f user`, JSON Lines", events, Target(speedup=2, megabytes=64)),
    ]:
        compare_distinct(bench, work, source, target, rounds=3)

    # This function does not parse: it takes the first `"user":` of a line, at any depth.
    search = engines.clickhouse(
        "SELECT uniq(simpleJSONExtractString(line, 'user'))"
        f" FROM file('{events.path}', LineAsString) {MAPPED}",
        name="ClickHouse `simpleJSON`",
    )
    compare_distinct(bench, "the same, beside a substring search", events, peers=[search], rounds=3)
    compare_envelopes(bench)
