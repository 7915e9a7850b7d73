"""Peak memory at ten times the input, which is the same file named ten times."""

from harness import datasets
from harness.bench import Bench, Target, first_estimate, near
from harness.sources import TOLERANCE, csv_column, json_field, lines, lists_truth, log_paths

TIMES = 10


def run(bench: Bench) -> None:
    main = lines(datasets.addresses())
    for work, source, megabytes in [
        ("`distinct`, addresses", main, 32),
        ("`distinct -f 7`, log", log_paths(datasets.access_log(), "7"), 32),
        ("`distinct -f customer`, CSV", csv_column(datasets.orders_csv(), "customer"), 64),
        ("`distinct -f user`, JSON Lines", json_field(datasets.events_jsonl(), "user"), 64),
    ]:
        bench.compare(
            f"{work} × {TIMES}",
            bench.weir("distinct", *[source.path] * TIMES, *source.flags, parse=first_estimate),
            check=near(source.exact_distinct(), TOLERANCE),
            target=Target(megabytes=megabytes),
            rounds=1,
        )
    truth = {key: count * TIMES for key, count in main.exact_top().items()}
    bench.compare(
        f"`top`, addresses × {TIMES}",
        bench.weir("top", *[main.path] * TIMES),
        check=lambda report: lists_truth(report, truth),
        target=Target(megabytes=32),
        rounds=1,
    )
