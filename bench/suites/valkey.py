"""The module beside the server's own commands, by redis-benchmark over a Unix socket."""

import csv
import json
import random
import re
import subprocess
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

from harness.bench import Bench, Target
from harness.contenders import Contender, Run
from harness.redis_server import Redis, encoded, running_redis

REQUESTS = 500_000
PIPELINE = 64
DAY_MS = 86_400_000
# redis-benchmark puts a random number of 12 digits in the place of this word.
ITEM = "user:__rand_int__"
ULTRALOGLOG = "distinct sketch=ull precision=13"
QUESTIONS = (
    "WEIR.OVERLAP distinct distinct",
    "WEIR.DISTINCT distinct",
    "WEIR.COUNT count 1",
    "WEIR.TOP top 100",
    "WEIR.QUANTILE quantiles 0.99",
)

# Sends a command with ARGV[1] items, numbered from ARGV[2], in batches.
FILL = """
local last = ARGV[2] + ARGV[1] - 1
for first = tonumber(ARGV[2]), last, 1000 do
  local words = {unpack(ARGV, 4)}
  for n = first, math.min(first + 999, last) do words[#words + 1] = string.format(ARGV[3], n) end
  redis.call(unpack(words))
end"""
# One add and one question. A script is the one way to make redis-benchmark send the two in turn.
ADD_AND_ASK = {
    "WEIR": "redis.call('WEIR.ADD', 'month', ARGV[1]) "
    "return redis.call('WEIR.DISTINCT', 'month', 'LAST', '30d')",
    "PF": "redis.call('PFADD', KEYS[1], ARGV[1]) return redis.call('PFCOUNT', unpack(KEYS))",
}


def ask(redis: Redis, *words: object) -> Any:
    return json.loads(redis.run("--json", *map(str, words)))


def info(redis: Redis, section: str, pattern: str) -> float:
    found = re.search(pattern, redis.run("INFO", section).decode(), re.IGNORECASE)
    if not found:
        raise LookupError(f"INFO {section} has no {pattern}")
    return float(found[1])


def fill(redis: Redis, count: int, *words: object, first: int = 0, form: str = "user:%d") -> None:
    ask(redis, "EVAL", FILL, 0, count, first, form, *words)


def load(
    name: str,
    redis: Redis,
    command: Sequence[object],
    answer: Sequence[object],
    requests: int = REQUESTS,
    items: int = 1_000_000,
) -> Contender:
    """Its answer is the first number in the reply to `answer`, which is sent afterwards."""

    def run() -> Run:
        options = [
            "-s",
            redis.socket,
            "-n",
            requests,
            "-r",
            items,
            "-P",
            PIPELINE,
            "-c",
            8,
            "--csv",
        ]
        out = subprocess.check_output(
            ["redis-benchmark", *map(str, [*options, *command])], text=True
        )
        rate = float(list(csv.reader(out.splitlines()))[-1][1])
        reply = ask(redis, *answer)
        return Run(requests / rate, reply[0] if isinstance(reply, list) else reply)

    return Contender(name, run)


def compare_adds(bench: Bench, redis: Redis) -> None:
    ask(redis, "WEIR.CREATE", "days", "distinct every=1d keep=30d")
    pfadd = load("PFADD", redis, ["PFADD", "pf", ITEM], ["PFCOUNT", "pf"])
    for key, work, target in (("plain", "", 0.9), ("days", " with periods", 0.8)):
        bench.compare(
            f"`WEIR.ADD`{work}, 500,000 times",
            load("weir", redis, ["WEIR.ADD", key, ITEM], ["WEIR.DISTINCT", key]),
            [pfadd],
            check=lambda distinct: 350_000 < distinct < 1_030_000,
            target=Target(speedup=target),
        )


def compare_top(bench: Bench, redis: Redis) -> None:
    """Each holds all of the million items before the timing starts."""
    work = "Adding to a `top`, a million different items, 64,000 times"
    if bench.only not in work:
        return
    ask(redis, "WEIR.CREATE", "top", "top")
    fill(redis, 1_000_000, "WEIR.ADD", "top", form="user:%012d")
    script = "for n = 0, 999999 do redis.call('ZADD', 'z', 1, string.format('user:%012d', n)) end"
    ask(redis, "EVAL", script, 0)
    ours, theirs = (ask(redis, "MEMORY", "USAGE", key, "SAMPLES", 1000) for key in ("top", "z"))
    total = ["EVAL", "redis.setresp(3) return redis.call('WEIR.INFO', 'top').map.total", 0]
    bench.compare(
        work,
        load("weir", redis, ["WEIR.ADD", "top", ITEM], total, 64_000),
        [load("ZINCRBY", redis, ["ZINCRBY", "z", 1, ITEM], ["ZCARD", "z"], 64_000)],
        check=lambda added: added >= 1_064_000,
        peer_check=lambda items: items == 1_000_000,
        target=Target(speedup=4),
        rounds=3,
        note=f"{ours / 1e6:.2f} MB against {theirs / 1e6:.0f} MB: 1/{theirs / ours:.0f}",
    )
    ask(redis, "DEL", "z")


def compare_questions(bench: Bench, redis: Redis) -> None:
    fill(redis, 100_000, "WEIR.ADD", "still")
    fill(redis, 100_000, "PFADD", "pf-still")
    ours, theirs = ["WEIR.DISTINCT", "still"], ["PFCOUNT", "pf-still"]
    bench.compare(
        "`WEIR.DISTINCT` of a key that has not changed, 500,000 times",
        load("weir", redis, ours, ours),
        [load("PFCOUNT", redis, theirs, theirs)],
        check=lambda distinct: 97_000 < distinct < 103_000,
        target=Target(speedup=0.8),
    )

    now = int(ask(redis, "TIME")[0]) * 1000
    days = [f"day-{day}" for day in range(30)]
    ask(redis, "WEIR.CREATE", "month", "distinct every=1d keep=30d")
    for day, key in enumerate(days):
        at = ("AT", now - day * DAY_MS)
        fill(redis, 50_000, "WEIR.INSERT", "month", *at, "ITEMS", first=day * 10_000)
        fill(redis, 50_000, "PFADD", key, first=day * 10_000)
    ours = ["EVAL", ADD_AND_ASK["WEIR"], "0", ITEM]
    theirs = ["EVAL", ADD_AND_ASK["PF"], "30", *days, ITEM]
    bench.compare(
        "An add, then the last 30 days, 1,280 times",
        load("weir", redis, ours, ["WEIR.DISTINCT", "month"], 1280),
        [load("PFCOUNT of 30 keys", redis, theirs, ["PFCOUNT", *days], 1280)],
        check=lambda distinct: 320_000 < distinct < 360_000,
        target=Target(speedup=3),
        rounds=3,
    )


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def bytes_for_each_key(redis: Redis, items: int, before: str, after: Iterable[str]) -> float:
    """By used_memory, so that the key and the allocator's rounding count. Items come one by one."""
    keys = max(200_000 // items, 1) if items < 1000 else 10
    words = ", ".join(f"'{word}'" for word in after)
    script = f"""for k = 1, {keys} do for n = 1, {items}, {max(items // 100, 1)} do
        local words = {{'{before}', 'post:' .. k, {words}}}
        for i = n, n + {max(items // 100, 1) - 1} do words[#words + 1] = k .. ':' .. i end
        redis.call(unpack(words)) end end"""
    ask(redis, "EVAL", script, 0)
    # What deleting gives back leaves out the script, and whatever else the server keeps.
    full = info(redis, "memory", r"used_memory:(\d+)")
    ask(redis, "FLUSHALL", "SYNC")
    return (full - info(redis, "memory", r"used_memory:(\d+)")) / keys


def compare_memory(bench: Bench, redis: Redis) -> None:
    for items, spec, most in ((10, "distinct", 2), (100, "distinct", 2), (100_000, ULTRALOGLOG, 1)):
        work = f"Memory of a `{spec}` with {items:,} items"
        if bench.only not in work:
            continue
        ask(redis, "FLUSHALL", "SYNC")
        ours = bytes_for_each_key(redis, items, "WEIR.INSERT", ["SPEC", spec, "ITEMS"])
        theirs = bytes_for_each_key(redis, items, "PFADD", [])
        note = "Exact" if most > 1 else "Standard error 0.84% against 0.81%"
        target = f"at most {most}× {verdict(ours <= most * theirs)}"
        ratio = f"{ours / theirs:.2f}× its memory. {note}"
        bench.row(work, "", f"{ours:,.0f} B", f"PFADD {theirs:,.0f} B", "", target, ratio)


def server_milliseconds(redis: Redis, question: Sequence[object]) -> float:
    ask(redis, "CONFIG", "RESETSTAT")
    redis.run(*map(str, question))
    return info(redis, "commandstats", rf"cmdstat_{question[0]}:calls=1,usec=(\d+)") / 1000


def fill_default_keys(redis: Redis, items: int, periods: int) -> None:
    """One of each kind, named after it. The items are like response times, so all can take them."""
    ask(redis, "FLUSHALL", "SYNC")
    rng = random.Random(1)
    values = [b"%.4f" % rng.lognormvariate(4, 1) for _ in range(2 * items)]
    now = int(ask(redis, "TIME")[0]) * 1000
    window = f" every=1d keep={periods}d" if periods > 1 else ""
    for kind in ("distinct", "count", "top", "quantiles"):
        ask(redis, "WEIR.CREATE", kind, kind + window)
        for day in range(periods):
            at = [b"AT", b"%d" % (now - day * DAY_MS)] if window else []
            batch = values[day * items // periods :][:items]
            command = encoded([b"WEIR.INSERT", kind.encode(), *at, b"ITEMS", *batch])
            redis.run("--pipe", stdin=command)


def slowest(bench: Bench, redis: Redis, questions: Sequence[str]) -> list[tuple[float, str]]:
    """The slowest when it is first asked, and when asked again after an add."""
    first, later = [], []
    for question in map(str.split, questions):
        times = []
        for item in range(1 + bench.rounds):
            ask(redis, "WEIR.ADD", question[1], 1000 + item)
            times.append(server_milliseconds(redis, question))
        first.append((times[0], " ".join(question[:2])))
        later.append((median(times[1:]), " ".join(question[:2])))
    return [max(first), max(later)]


def time_questions(bench: Bench, redis: Redis) -> None:
    """By the server's own clock."""
    work = "The slowest question of a default key"
    if bench.only not in work:
        return

    def row(name: str, milliseconds: float, question: str, has_target: bool = True) -> None:
        target = f"5 ms {verdict(milliseconds <= 5)}" if has_target else ""
        bench.row(name, f"{milliseconds:.2f} ms", "", "", "", target, f"`{question}`")

    plain, dumps = [], []
    # Just small enough for `quantiles` to be exact, and far past that.
    for items in (49_000, 500_000):
        fill_default_keys(redis, items, periods=1)
        plain += slowest(bench, redis, QUESTIONS)
        dumps += slowest(bench, redis, [f"WEIR.DUMP {q.split()[1]}" for q in QUESTIONS[1:]])
    row(work, *max(plain))
    row("The slowest `WEIR.DUMP` of one", *max(dumps), has_target=False)
    fill_default_keys(redis, 60_000, periods=30)
    first, later = slowest(bench, redis, QUESTIONS)
    row("The slowest question over 30 such periods, between adds", *later)
    row("The same, the first time in a period", *first)


def run(bench: Bench) -> None:
    with running_redis("--loadmodule", bench.program.with_name("weir-valkey.so")) as redis:
        compare_adds(bench, redis)
        compare_top(bench, redis)
        compare_questions(bench, redis)
        compare_memory(bench, redis)
        time_questions(bench, redis)
