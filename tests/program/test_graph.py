"""`weir graph`: edge lists as they are published, against breadth-first search."""

import gzip
import random
from collections import Counter, defaultdict
from itertools import accumulate

import pytest
from helpers.streams import contains, lines, log_line

SQUARE = [(1, 2), (2, 3), (3, 4), (4, 1)]


def edge_list(edges):
    return lines(f"{source} {target}" for source, target in edges)


def binary_tree(nodes):
    return edge_list((node // 2, node) for node in range(2, nodes + 1))


def search(edges, directed):
    """The pairs at each distance, and each node's harmonic centrality."""
    before = defaultdict(set)
    for source, target in edges:
        before[target].add(source)
        before[source].update([] if directed else [target])
    pairs, centrality = Counter(), {}
    for start in before:
        seen, ring, distance = {start}, {start}, 0
        centrality[str(start)] = 0
        while ring := {other for node in ring for other in before[node]} - seen:
            seen |= ring
            distance += 1
            pairs[distance] += len(ring)
            centrality[str(start)] += len(ring) / distance
    return pairs, centrality


def random_edges(nodes, count):
    rng = random.Random(nodes)
    return [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(count)]


SHAPES = {
    "no edges": [],
    "one node": [(1, 1)],
    "path": [(n, n + 1) for n in range(60)],
    "cycle": [(n, (n + 1) % 41) for n in range(41)],
    "star": [(0, n) for n in range(1, 200)],
    "components": [*SQUARE, (5, 6), (7, 7), (8, 9), (10, 9)],
    "random": random_edges(300, 450),
}


@pytest.mark.parametrize("flags", [(), ("--directed",)], ids=["undirected", "directed"])
@pytest.mark.parametrize("edges", SHAPES.values(), ids=SHAPES)
def test_small_graphs_are_exact(weir, edges, flags):
    pairs, centrality = search(edges, directed=bool(flags))
    name = weir.write("edges.txt", edge_list(edges))
    within = dict(enumerate(accumulate(pairs[d] for d in sorted(pairs)), 1))
    assert weir.exact("graph", name, *flags, by=("distance",)) == within

    answer = weir.json("graph", name, *flags, "--central", 1000)
    assert {row["key"]: row["estimate"] for row in answer["rows"]} == pytest.approx(centrality)
    summary = answer["summary"]
    assert {row["distance"]: row["estimate"] for row in summary["pairs_within"]} == within
    assert summary["nodes"] == len(centrality)
    assert summary["edges"] == pairs[1] / (1 if flags else 2)
    assert summary["diameter_at_least"] == len(pairs)
    average = sum(d * count for d, count in pairs.items()) / max(pairs.total(), 1)
    assert summary["average_distance"] == pytest.approx(average)


SQUARES = {
    "snap.txt": "# Nodes: 4\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n2\t3\r\n3\t4\r\n4\t1",
    "konect": "% sym unweighted\n% 4 4 4\n1 2 1 1700000000\n2 3 1 5\n3 4 1 6\n4 1 1 7\n",
    "ragged.txt": "  1   2\n\n2\t 3 0.5\n# half way\n3 4\n4 1 \n",
    "repeats.txt": "1 2\n2 1\n1 2\n2 3\n3 3\n3 4\n4 1\n",
    "bare.csv": "1,2\n2,3\n3,4\n4,1\n",
    "commas.txt": "1, 2\n2, 3\n3, 4\n4, 1\n",
    "header.csv": "\ufeffnode_1,node_2\n1,2\n2,3\n3,4\n4,1\n",
    "odd_header.csv": "citing,cited,year\n1,2,1990\n2,3,1991\n3,4,1992\n4,1,1993\n",
    "header.txt": "from to\n1 2\n2 3\n3 4\n4 1\n",
    "gephi.csv": "Source,Target,Weight\na,b,1\nb,c,2\nc,d,3\nd,a,4\n",
    "names.txt": "ann bo\nbo zoë\nzoë 東京\n東京 ann\n",
    "names.csv": '"Lee, Ann",Bo Ek\nBo Ek,c\nc,d\nd,"Lee, Ann"\n',
    "names.tsv": "New York\tSan José\nSan José\tRio, RJ\nRio, RJ\tOslo\nOslo\tNew York\n",
    "quote_in_comment.csv": 'src,dst,note\n% see,"notes\n1,2,"x\ny"\n2,3,\n3,4,\n4,1,\n#,"',
    "sign_in_cell.csv": 'src,dst,note\n1,2,"x\n#y"\n2,3,"x\n% ""y\n#z"\n#,"\n3,4,"z"\n4,1,\n',
    "zeros.txt": "1 01\n01 001\n001 1.0\n1.0 1\n",
    "matrix.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n5 5 4\n" + edge_list(SQUARE),
    "square.txt.gz": gzip.compress(edge_list(SQUARE).encode()),
}


@pytest.mark.parametrize("name", SQUARES)
def test_reads_edge_lists_as_they_are_published(weir, name):
    from_file = weir.json("graph", weir.write(name, SQUARES[name]), "--strict")
    from_pipe = weir.json("graph", stdin=SQUARES[name], env={"WEIR_CHUNK_BYTES": 7})
    for answer in (from_file, from_pipe):
        assert [row["estimate"] for row in answer["rows"]] == [8, 12]
        assert (answer["summary"]["nodes"], answer["summary"]["edges"]) == (4, 4)


def test_fields_choose_the_ends(weir):
    table = weir.write("calls.csv", "day,callee,caller\n1,b,a\n2,c,b\n3,,c\n")
    events = weir.write("calls.jsonl", '{"caller":"a","callee":"b"}\n{"callee":"c","caller":"b"}\n')
    for name, fields in [(table, "caller,callee"), (table, "3,2"), (events, "caller,callee")]:
        central = weir.exact("graph", name, "-f", fields, "--directed", "--central", 2)
        assert central == {"c": 1.5, "b": 1}
    assert weir.json("graph", table, "-f", "3,2")["input"]["missing"] == 1


@pytest.mark.parametrize(
    "text",
    [
        "id,Target,Source\n7,b,a\n8,c,b\n",
        "weight to_id from_id\n1 b a\n1 c b\n",
        '{"id":7,"dst":"b","src":"a"}\n{"src":"b","dst":"c"}\n',
    ],
)
def test_the_usual_names_say_which_fields_are_the_ends(weir, text):
    assert weir.exact("graph", "--directed", "--central", 2, stdin=text) == {"c": 1.5, "b": 1}


def test_a_log_links_its_fields(weir):
    log = log_line(ip="192.0.2.1") + log_line(ip="192.0.2.2")
    assert weir.exact("graph", "-f", "ip,path", "--central", 1, stdin=log) == {"/": 2}


def test_the_format_can_be_given(weir):
    text = "a,b c\nc a,d\n"
    assert weir.exact("graph", "--format", "fields", "--central", 1, stdin=text) == {"c": 2}
    assert weir.json("graph", "--format", "csv", stdin=text)["summary"]["nodes"] == 4
    weir.refuses("graph", "--format", "words", stdin=text, status=2, saying="edge")


def test_no_header_keeps_a_first_edge_that_looks_like_one(weir):
    assert weir.json("graph", "--no-header", stdin="from,to\nto,x\n")["summary"]["nodes"] == 3


def test_case_is_ignored_if_asked(weir):
    assert weir.json("graph", stdin="Ann Bo\nBO Cy\n")["summary"]["nodes"] == 4
    assert weir.exact("graph", "-i", "--central", 1, stdin="Ann Bo\nBO Cy\n") == {"bo": 2}


def test_several_files_make_one_graph(weir):
    halves = weir.write("a.txt", edge_list(SQUARE[:2])), weir.write("b.csv", "src,dst\n3,4\n4,1\n")
    assert weir.exact("graph", *halves, by=("distance",)) == {1: 8, 2: 12}


def test_a_line_with_one_node_is_named(weir):
    name = weir.write("edges.txt", "1 2\n2 3\n9\n3 4\n4 1\n")
    result = weir.run("graph", name, "--json")
    assert result.json["input"]["malformed"] == 1
    assert result.json["summary"]["nodes"] == 4
    assert "edges.txt:3" in result.err
    weir.refuses("graph", name, "--strict", saying="edges.txt:3")


def test_refusals(weir):
    name = weir.write("tree.txt", binary_tree(20_000))
    weir.run("distinct", name, "--save", "tree.weir")
    weir.refuses("graph", "tree.weir", saying="edge list")
    weir.refuses("graph", name, "-f", "1", status=2, saying="two ends")
    weir.refuses("graph", name, "--precision", 3, status=2, saying="precision")
    weir.refuses("graph", name, "--memory", "100K", saying="--memory")
    weir.refuses("graph", name, "--memory", "8M", "--precision", 10, saying="--precision to 7")
    assert weir.json("graph", name, "--memory", "8M")["summary"]["precision"] == 7


@pytest.mark.threads
def test_a_large_graph_is_estimated_alike_on_any_threads(weir):
    leaves = [(f"hub{n % 2}", f"leaf{n}") for n in range(70_000)]
    name = weir.write("stars.txt", edge_list([("hub0", "hub1"), *leaves, *leaves]))
    one, four = (
        weir.json("graph", name, "-j", threads, "--precision", 8, env={"WEIR_CHUNK_BYTES": 50_000})
        for threads in (1, 4)
    )
    assert one == four
    assert not one["summary"]["exact"]
    half, nodes = len(leaves) // 2, len(leaves) + 2
    truth = [2 * (nodes - 1), nodes * (nodes - 1) - 2 * half * half, nodes * (nodes - 1)]
    assert all(contains(row, pairs) for row, pairs in zip(one["rows"], truth, strict=True))


@pytest.mark.parametrize(
    ("name", "flags", "nodes", "edges", "average", "effective"),
    [
        ("facebook_combined", (), 4039, 88234, 3.6925, 4.757),
        ("ca-GrQc", (), 5242, 14484, 6.0485, 7.606),
        ("wiki-Vote", ("--directed",), 7115, 103689, 3.3410, 3.960),
    ],
)
def test_published_graphs(weir, shared, name, flags, nodes, edges, average, effective):
    summary = weir.json("graph", shared / "graphs" / f"{name}.txt.gz", *flags)["summary"]
    assert (summary["nodes"], summary["edges"]) == (nodes, edges)
    assert summary["average_distance"] == pytest.approx(average, abs=1e-4)
    assert summary["effective_diameter"] == pytest.approx(effective, abs=1e-3)
