"""Seeded inputs whose exact answers are easy to work out."""

import random


def lines(items):
    return "".join(f"{item}\n" for item in items)


def zipf(count, universe, seed=1):
    """Texts of which the n-th commonest is drawn about as often as 1/n."""
    rng = random.Random(seed)
    return [f"key-{int(universe ** rng.random())}" for _ in range(count)]


def log_line(
    ip="192.0.2.1",
    time="17/May/2015:10:05:03 +0000",
    request="GET / HTTP/1.1",
    size="512",
    agent="curl/8",
):
    return f'{ip} - - [{time}] "{request}" 200 {size} "-" "{agent}"\n'


def contains(row, truth):
    return row["lower"] <= truth <= row["upper"]
