"""What an error costs in saved bits, beside DataSketches."""

from collections.abc import Callable
from statistics import mean
from typing import Any

import datasketches as peer
from study import Study, write_table

PRECISION = 12
KEYS = 200_000
TRIALS = 50_000
PEER_TRIALS = 10
TARGETS = {"UltraLogLog": 2.40, "HyperLogLog": 3.25}


def merged(blank: Callable[[], Any], union: Any, trial: int) -> Any:
    for half in range(2):
        sketch = blank()
        for key in range(trial * KEYS + half, (trial + 1) * KEYS, 2):
            sketch.update(key)
        union.update(sketch)
    return union


def cpc(trial: int) -> tuple[Any, bytes]:
    union = merged(lambda: peer.cpc_sketch(PRECISION), peer.cpc_union(PRECISION), trial)
    sketch = union.get_result()
    return sketch, sketch.serialize()


def hll_4(trial: int) -> tuple[Any, bytes]:
    union = merged(lambda: peer.hll_sketch(PRECISION), peer.hll_union(PRECISION), trial)
    sketch = union.get_result(peer.tgt_hll_type.HLL_4)
    return sketch, sketch.serialize_compact()


def stated_error(sketch: Any) -> float:
    """Half the width of the sketch's own interval of one standard deviation."""
    width = sketch.get_upper_bound(1) - sketch.get_lower_bound(1)
    return float(width / 2 / sketch.get_estimate())


def row(name: str, size: float, error: float) -> list[str]:
    return [name, f"{size:,.0f}", f"{error:.3%}", f"{8 * size * error**2:.2f}"]


def run(study: Study) -> None:
    rows = []
    for result in study.measure("saved_size", PRECISION, KEYS, TRIALS).itertuples():
        target = TARGETS[result.sketch]
        product = 8 * result.bytes * result.squared_error
        study.require(product <= target, f"{result.sketch} costs at most {target}")
        rows.append(row(f"weir {result.sketch}", result.bytes, result.squared_error**0.5))
    for name, make in (("CPC", cpc), ("HLL_4", hll_4)):
        made = [make(trial) for trial in range(PEER_TRIALS)]
        size = mean(len(saved) for _, saved in made)
        error = mean(stated_error(sketch) for sketch, _ in made)
        rows.append(row(f"DataSketches {name}", size, error))
    write_table("size", ["Sketch", "Bytes", "Error", "Bits × error²"], rows)
