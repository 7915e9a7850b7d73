"""The module beside the server's own commands, by redis-benchmark over a Unix socket."""

import csv
import json
import re
import subprocess
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

from harness.bench import Bench, Target
from harness.contenders import Contender, Run
from harness.redis_server import Redis, running_redis

REQUESTS = 500_000
PIPELINE = 64
DAY_MS = 86_400_000
# redis-benchmark puts a random number of 12 digits in the place of this word.
ITEM = "user:__rand_int__"
ULTRALOGLOG = "distinct sketch=ull precision=13"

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
    work = "Adding to a `top`, a million different items, 500,000 times"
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
        load("weir", redis, ["WEIR.ADD", "top", ITEM], total),
        [load("ZINCRBY", redis, ["ZINCRBY", "z", 1, ITEM], ["ZCARD", "z"])],
        check=lambda added: added >= 1_000_000 + REQUESTS,
        peer_check=lambda items: items == 1_000_000,
        target=Target(speedup=4),
        rounds=3,
        note=f"{ours / 1e6:.2f} MB against {theirs / 1e6:.0f} MB: 1/{theirs / ours:.0f}, "
        f"and 1/50 {verdict(theirs >= 50 * ours)}",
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


def slowest_question(bench: Bench, redis: Redis, periods: int) -> None:
    """Of keys of the default size that are past being exact. An add comes before each question."""
    work = "The slowest question of a default key" + (f" with {periods} periods" * (periods > 1))
    if bench.only not in work:
        return
    ask(redis, "FLUSHALL", "SYNC")
    now = int(ask(redis, "TIME")[0]) * 1000
    window = f" every=1d keep={periods}d" * (periods > 1)
    for kind in ("distinct", "count", "top", "quantiles"):
        ask(redis, "WEIR.CREATE", kind, kind + window)
        for day in range(periods):
            at = ("AT", now - day * DAY_MS) if window else ()
            fill(redis, 60_000, "WEIR.INSERT", kind, *at, "ITEMS", first=day * 1000, form="%d")
    questions: list[list[object]] = [
        ["WEIR.DISTINCT", "distinct"],
        ["WEIR.OVERLAP", "distinct", "distinct"],
        ["WEIR.COUNT", "count", 1],
        ["WEIR.TOP", "top", 100],
        ["WEIR.QUANTILE", "quantiles", 0.99],
    ]
    first, times = {}, {}
    for question in questions:
        runs = []
        for item in range(1 + bench.rounds):
            ask(redis, "WEIR.ADD", question[1], 10**6 + item)
            runs.append(server_milliseconds(redis, question))
        first[question[0]], times[question[0]] = runs[0], median(runs[1:])
    name, cold = (max(found, key=found.__getitem__) for found in (times, first))
    note = f"`{name}`. The slowest when first asked: `{cold}`, {first[cold]:.1f} ms"
    bench.row(work, f"{times[name]:.2f} ms", "", "", "", f"5 ms {verdict(times[name] <= 5)}", note)


def run(bench: Bench) -> None:
    with running_redis("--loadmodule", bench.program.with_name("weir-valkey.so")) as redis:
        compare_adds(bench, redis)
        compare_top(bench, redis)
        compare_questions(bench, redis)
        compare_memory(bench, redis)
        slowest_question(bench, redis, periods=1)
        slowest_question(bench, redis, periods=30)
