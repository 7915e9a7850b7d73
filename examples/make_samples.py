"""Writes the samples in this folder. All are made up, with addresses reserved for documentation."""

import csv
import json
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent
START = datetime(2026, 3, 1, tzinfo=UTC)
CLIENTS = [f"{net}.{n}" for net in ("192.0.2", "198.51.100", "203.0.113") for n in range(1, 255)]
PAGES = ["/", "/pricing", "/docs", "/blog", "/login", "/docs/install", "/about", "/search"] + [
    f"/blog/{n}" for n in range(1, 61)
]
AGENTS = ["Mozilla/5.0 (X11; Linux)", "Mozilla/5.0 (iPhone)", "ExampleBot/2.1", "curl/8.5.0"]
PRICES = {"tea": 4.5, "mug": 9.9, "kettle, steel": 39, "filter": 2.25, "teapot": 24, "scale": 18.5}
COUNTRIES = ["DE", "US", "FR", "JP", "BR"]
GROCERIES = ["milk", "bread", "eggs", "pasta", "coffee", "apples", "cheese", "rice", "salt", "tea"]
GOES_WITH = {"bread": "butter", "pasta": "tomatoes", "coffee": "milk", "tea": "lemons"}
WEAK_PASSWORDS = ["123456", "password", "qwerty", "letmein", "Password", "dragon", "111111"]

rng = random.Random(1)


def skewed(items):
    """The n-th item about as often as 1/n."""
    return rng.choices(items, [1 / rank for rank in range(1, len(items) + 1)])[0]


def times(count, days):
    return sorted(START + timedelta(seconds=rng.randrange(days * 86400)) for _ in range(count))


def log_lines():
    clients = rng.sample(CLIENTS, len(CLIENTS))
    for time in times(1500, days=35):
        status = rng.choices([200, 304, 404, 500], [88, 7, 4, 1])[0]
        size = "-" if status == 304 else round(rng.lognormvariate(8.5, 1))
        request = f"GET {skewed(PAGES)} HTTP/1.1"
        stamp = f"{time:%d/%b/%Y:%H:%M:%S %z}"
        yield f'{skewed(clients)} - - [{stamp}] "{request}" {status} {size} "-" "{skewed(AGENTS)}"'


def orders():
    yield ["order", "time", "customer", "country", "product", "quantity", "amount"]
    for number, time in enumerate(times(400, days=35), start=1001):
        customer, product, quantity = skewed(range(150)), skewed([*PRICES]), skewed(range(1, 5))
        country = COUNTRIES[customer % len(COUNTRIES)] if customer % 17 != 16 else ""
        amount = f"{PRICES[product] * quantity:.2f}"
        yield [number, f"{time:%FT%TZ}", f"c{customer + 100}", country, product, quantity, amount]


def events():
    for time in times(400, days=3):
        user = skewed(range(120))
        event = {
            "time": f"{time:%FT%TZ}",
            "event": skewed(["view", "click", "search", "purchase"]),
            "user": {"id": 1000 + user, "plan": "pro" if user % 4 == 1 else "free"},
            "page": skewed(PAGES),
            "ms": round(rng.lognormvariate(4, 0.8), 1),
        }
        yield json.dumps(event, separators=(",", ":"))


def baskets():
    for _ in range(300):
        items = [skewed(GROCERIES) for _ in range(rng.randint(1, 4))]
        items += [GOES_WITH[item] for item in items if item in GOES_WITH and rng.random() < 0.7]
        yield ",".join(dict.fromkeys(items))


def passwords():
    for _ in range(1000):
        yield skewed(WEAK_PASSWORDS) if rng.random() < 0.3 else f"{rng.getrandbits(40):010x}"


def write_lines(name, lines):
    (FOLDER / name).write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    write_lines("access.log", log_lines())
    with (FOLDER / "orders.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(orders())
    write_lines("events.jsonl", events())
    write_lines("baskets.txt", baskets())
    write_lines("passwords.txt", passwords())
