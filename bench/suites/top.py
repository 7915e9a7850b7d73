"""`top` over files of one key to a line, and over prose."""

from harness import datasets, engines
from harness.bench import Bench, Target
from harness.sources import MAPPED, compare_top, lines, lists_truth


def compare_prose(bench: Bench) -> None:
    truth = lines(datasets.words()).exact_top()
    path = datasets.prose()
    tokens = f"SELECT arrayJoin(tokens(lower(line))) AS k FROM file('{path}', LineAsString)"
    bench.compare(
        "`top --format words`, prose",
        bench.weir("top", path, "--format", "words"),
        [engines.clickhouse(f"SELECT topK(10)(k) FROM ({tokens}) {MAPPED}")],
        check=lambda report: lists_truth(report, truth),
        peer_check=lambda keys: next(iter(truth)) in keys,
        rounds=2,
    )


def run(bench: Bench) -> None:
    main = lines(datasets.addresses())
    compare_top(bench, "`top`, addresses", main, Target(speedup=3, megabytes=32), rounds=3)
    if bench.has_more_than_avx2():
        compare_top(bench, "`top`, addresses, AVX2", main, env={"WEIR_SIMD": "avx2"}, rounds=2)
    compare_top(bench, "`top`, English words", lines(datasets.words()), rounds=2)
    compare_top(bench, "`top`, decimal ids", lines(datasets.ids()), rounds=2)
    compare_top(bench, "`top`, 50 keys", lines(datasets.few_keys()), rounds=2)
    compare_prose(bench)
