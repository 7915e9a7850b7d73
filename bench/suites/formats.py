"""`distinct` over one field of a log, a CSV file and JSON Lines."""

from harness import datasets, engines
from harness.bench import Bench, Target
from harness.sources import MAPPED, compare_distinct, csv_column, json_field, log_paths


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
