"""Distances in a graph, against WebGraph's HyperBall and NetworKit.

weir is timed from an edge list in text. The peers are timed on a graph that they have loaded.
Equal error means equal standard error of a node's counter: as many registers for HyperBall, and
(0.78 / 1.04)² as many Flajolet-Martin bitmaps for NetworKit.
"""

import json
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkit
import numpy as np
import polars as pl
from harness.bench import Bench, Target, near
from harness.cache import FOLDER, ROOT, cached_file, cached_value
from harness.contenders import Contender, Run, call
from harness.engines import THREADS
from numpy.typing import NDArray

NODES = 1_000_000
EDGES = 10_000_000
PRECISION = 6
HYPERBALL = ROOT / "bench" / "hyperball"

Nodes = NDArray[np.int32]


def draw_edges(count: int) -> Iterator[tuple[Nodes, Nodes]]:
    """A connected graph with hubs: each node links to earlier ones, and prefers the earliest.

    Names and order are shuffled, so that nobody gains from locality.
    """
    random = np.random.default_rng(5)
    names = random.permutation(NODES).astype(np.int32)
    for _ in range(count // NODES):
        later = np.maximum(random.permutation(NODES), 1)
        yield names[later], names[(later * random.random(NODES) ** 2).astype(np.int32)]


def edge_list(count: int) -> Path:
    def write(path: Path) -> None:
        with path.open("wb") as file:
            for ends in draw_edges(count):
                pl.DataFrame(list(ends)).write_csv(file, include_header=False, separator="\t")

    return cached_file(f"edges-{count}.txt", write)


def adjacency() -> Path:
    """The number of nodes, their degrees, then their sorted neighbours."""

    def write(path: Path) -> None:
        a, b = np.concatenate(list(draw_edges(EDGES)), axis=1, dtype=np.int64)
        arcs = pl.Series(np.concatenate([a * NODES + b, b * NODES + a])).unique().sort()
        sources, targets = np.divmod(arcs.to_numpy(), NODES)
        np.concatenate([[NODES], np.bincount(sources), targets]).astype("<i4").tofile(path)

    return cached_file(f"edges-{EDGES}.adjacency", write)


def load_networkit() -> Any:
    degrees, targets = np.split(np.fromfile(adjacency(), "<i4")[1:].astype(np.int64), [NODES])
    sources = np.repeat(np.arange(NODES), degrees)
    once = sources < targets
    networkit.setNumberOfThreads(THREADS)
    graph = networkit.Graph(NODES)
    graph.addEdges((sources[once], targets[once]))
    return graph


def sampled_average(graph: Any) -> float:
    """By breadth-first search from 50 nodes, which are random because the names are."""
    searches = (networkit.distance.BFS(graph, node, storePaths=False).run() for node in range(50))
    return float(np.mean([sum(search.getDistances()) / (NODES - 1) for search in searches]))


def average_of(pairs_within: Sequence[float]) -> float:
    """From the pairs within distance 1, 2 and so on."""
    return 1 + sum(1 - pairs / pairs_within[-1] for pairs in pairs_within)


def networkit_contender(graph: Any) -> Contender:
    bitmaps = round((0.78 / 1.04) ** 2 * 2**PRECISION)

    def work() -> float:
        function = networkit.distance.NeighborhoodFunctionApproximation(graph, bitmaps).run()
        return average_of(function.getNeighborhoodFunction())

    return call("NetworKit", work)


@contextmanager
def hyperball_contender() -> Iterator[Contender]:
    """One JVM serves all rounds, so that it is timed warm."""
    jars = FOLDER / "webgraph"
    fetch = ["dependency:copy-dependencies", f"-DoutputDirectory={jars}"]
    subprocess.run(["mvn", "-q", "-B", *fetch], cwd=HYPERBALL, check=True, stdout=subprocess.PIPE)
    command = ["java", "-Xms4g", "-Xmx4g", "-XX:+UseParallelGC", "-XX:+UseTransparentHugePages"]
    command += ["-cp", f"{jars}/*", str(HYPERBALL / "TimeHyperBall.java")]
    command += [str(adjacency()), str(THREADS)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as jvm:

        def run() -> Run:
            assert jvm.stdin and jvm.stdout
            print(PRECISION, file=jvm.stdin, flush=True)
            line = next(line for line in jvm.stdout if line.startswith("result "))
            seconds, pairs = json.loads(line.removeprefix("result "))
            return Run(seconds, average_of(pairs[1:]))

        yield Contender("HyperBall", run)


def average_distance(output: bytes) -> Any:
    return json.loads(output)["summary"]["average_distance"]


def run(bench: Bench) -> None:
    def weir(edges: int, *flags: object) -> Contender:
        return bench.weir("graph", edge_list(edges), *flags, parse=average_distance)

    graph = load_networkit()
    check = near(cached_value(f"edges-{EDGES}-average", lambda: sampled_average(graph)), 0.05)
    with hyperball_contender() as hyperball:
        bench.compare(
            f"graph: 1M nodes, 10M edges, precision {PRECISION}",
            weir(EDGES, "--precision", PRECISION),
            [hyperball, networkit_contender(graph)],
            check=check,
            target=Target(speedup=2),
            rounds=1,
            note="only weir's time includes reading",
        )
    bench.compare("graph: the same, default precision", weir(EDGES), check=check, rounds=1)
    bench.compare(
        f"graph: 1M nodes, 100M edges, precision {PRECISION}",
        weir(10 * EDGES, "--precision", PRECISION),
        check=lambda average: bool(2 < average < 3.5),
        rounds=1,
    )
