"""Rows that are listed for a high estimate were helped by its error. On flat data that is all."""

import pytest

GROUPS, VALUES = 1500, 150
SEEDS = range(8)


@pytest.fixture
def flat(weir):
    rows = (f"k{key},{key * VALUES + n}\n" for key in range(GROUPS) for n in range(VALUES))
    return weir.write("flat.csv", "k,u\n" + "".join(rows))


@pytest.mark.parametrize(
    "question",
    [
        "top -f k --distinct u --capacity 16384",
        "top -f k --distinct u --capacity 256",
        "distinct -f u --by k -n 10 --precision 8",
        "stats --by k -m distinct(u) -n 10 --precision 8",
        "stats --by k -m distinct(u) --having distinct(u)>170 --precision 8",
    ],
)
def test_the_bounds_of_listed_rows_hold(weir, flat, question):
    cells = []
    for seed in SEEDS:
        result = weir.run(*question.split(), flat, "--seed", seed, "--json")
        assert "may be chance" in result.err or len(result.json["rows"]) < 2
        cells += [row.get("measures", {}).get("distinct(u)", row) for row in result.json["rows"]]
    assert len(cells) > 20
    assert sum(cell["lower"] <= VALUES <= cell["upper"] for cell in cells) >= 0.85 * len(cells)


def test_central_nodes_of_a_graph_whose_nodes_are_all_alike(weir):
    # A cube of 11 dimensions.
    edges = (f"{a} {a ^ 1 << bit}\n" for a in range(2048) for bit in range(11) if a >> bit & 1)
    truth = sum(1 / n.bit_count() for n in range(1, 2048))
    weir.write("cube.txt", "".join(edges))
    args = ("graph", "cube.txt", "--central", 5, "--precision", 5, "--seed")
    rows = [row for seed in range(20) for row in weir.rows(*args, seed)]
    assert all(row["lower"] < row["upper"] for row in rows)
    assert sum(row["lower"] <= truth <= row["upper"] for row in rows) >= 95


def test_a_clear_winner_has_no_warning_and_a_recount_is_exact(weir, flat):
    weir.write("more.csv", "k,u\n" + "".join(f"big,{n}\n" for n in range(20_000)))
    args = ("top", flat, "more.csv", "-f", "k", "--distinct", "u", "--capacity", 16384, "-n", 2)
    assert "chance" not in weir.run(*args).err
    assert weir.exact(*args, "--exact") == {"big": 20_000, "k0": VALUES}
    assert "approximate" not in weir.run(*args, "--exact", "--output", "table").out
