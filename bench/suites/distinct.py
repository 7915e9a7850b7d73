"""`distinct` over files of one key to a line."""

from harness import datasets
from harness.bench import Bench, Target
from harness.sources import compare_distinct, lines


def run(bench: Bench) -> None:
    main = lines(datasets.addresses())
    compare_distinct(bench, "`distinct`, addresses", main, Target(speedup=5, megabytes=32))
    if bench.has_more_than_avx2():
        compare_distinct(
            bench, "`distinct`, addresses, AVX2", main, env={"WEIR_SIMD": "avx2"}, rounds=3
        )
    compare_distinct(
        bench, "`cat` into `distinct`, addresses (peers read the file)", main, piped=True, rounds=3
    )
    compare_distinct(bench, "`distinct`, English words", lines(datasets.words()), rounds=3)
    compare_distinct(bench, "`distinct`, decimal ids", lines(datasets.ids()), rounds=3)
    compare_distinct(bench, "`distinct`, 50 keys", lines(datasets.few_keys()), rounds=3)
