"""Threads that share a sketch, and Ctrl-C."""

import itertools
import queue
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import weir

# Takes no memory, and hours to read.
ENDLESS = np.broadcast_to(np.int64(7), 10**13)


@pytest.mark.parametrize("kind", [weir.HyperLogLog, weir.CountMin, weir.RangeSketch])
def test_threads_on_one_sketch_lose_nothing(kind):
    keys = np.arange(400_000)
    containers = itertools.cycle(
        [np.asarray, pa.array, np.ndarray.tolist, lambda part: iter(part.tolist())]
    )
    parts = [make(part) for make, part in zip(containers, np.split(keys, 40), strict=False)]
    shared, alone = kind(), kind()

    def work(part):
        shared.update(part)
        kind.from_bytes(shared.to_bytes())

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, parts))
    alone.update(keys)
    assert shared == alone


def test_merges_in_opposite_directions_do_not_deadlock():
    first, second = weir.HyperLogLog(), weir.HyperLogLog()

    def work(target, source, start):
        for step in range(200):
            target.update(np.arange(start + step * 1000, start + (step + 1) * 1000))
            target.merge(source)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, (first, second), (second, first), (0, 200_000)))
    whole = weir.HyperLogLog()
    whole.update(np.arange(400_000))
    assert first | second == whole


def test_a_waiting_iterator_leaves_the_sketch_free():
    sketch, keys = weir.CountMin(), queue.Queue(maxsize=1)
    feeder = threading.Thread(target=sketch.update, args=[iter(keys.get, None)], daemon=True)
    feeder.start()
    for key in ("a", "a"):
        keys.put(key)
    sketch.add("b")
    keys.put(None)
    feeder.join()
    assert sketch.estimate(["a", "b"]).estimate.tolist() == [2, 1]


def test_a_list_may_change_while_it_is_read():
    keys = [f"key {n}" for n in range(100)]

    def weights():
        keys.clear()
        keys.extend(f"new {n}" for n in range(100))
        yield from [1] * 100

    sketch = weir.HeavyHitters()
    sketch.update(keys, weights())
    assert {row.key for row in sketch.top(100).rows} == {f"key {n}" for n in range(100)}


def test_ctrl_c_undoes_an_update():
    sketch = weir.CountMin()
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sketch.update(ENDLESS)
    assert sketch.total == 0


def test_ctrl_c_ends_an_iterator_that_runs_no_python_code():
    sketch = weir.CountMin()
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sketch.update(itertools.repeat("key"))
    assert sketch.total > 0
