import gzip
import random

import pytest

from igplab import InputError, read_network

SQUARE = """\
name: square
routers: {A: {lat: 52.4, lon: 4.9}, B: {}, C: {}, D: {}}
links:
  - {source: A, target: B, capacity: 10G, weight: 10, delay: 4ms}
  - {source: B, target: D, capacity: 2.5G, weight: 10, reverse_weight: 30, srlg: [duct-1]}
  - {source: A, target: C, capacity: 10G, name: ac}
  - {source: C, target: D, capacity: 2G}
"""
TABLE = "source,target,capacity,weight\nZürich,B,2.5G,10\nB,C,155.5,7\n"
GRAPH = "NODES 2\nlabel x y\nA 1 2\nB 3 4\n\nEDGES 2\nlabel src dest weight bw delay\ne 1 0 5 2000 7\nf 0 1 6 3000 7\n"


def rows(network):
    return [(arc.source, arc.target, arc.capacity, arc.weight) for arc in network.arcs]


def test_yaml_gives_both_directions_and_invcap_where_a_weight_is_missing(write, caplog):
    network = read_network(write("n.yaml", SQUARE))
    assert network.weights == (10, 10, 10, 30, 1, 1, 5, 5)
    assert list(network.links) == ["A-B", "B-D", "ac", "C-D"]
    assert (network.arcs[1].delay, network.arcs[3].srlg, network.arcs[3].capacity) == (
        0.004,
        ("duct-1",),
        2500,
    )
    assert network.positions == {"A": (4.9, 52.4)}
    assert "InvCap" in caplog.text


def test_yaml_names_stay_as_written(write):
    links = "links:\n- {source: NO, target: 010, capacity: 1}\n- {source: 1e3, target: on, capacity: 1}\n"
    assert read_network(write("n.yaml", links)).routers == ("NO", "010", "1e3", "on")


def test_yaml_merges_defaults_from_an_anchor(write):
    links = "links:\n- &core {source: A, target: B, capacity: 1G}\n- {<<: *core, target: C}\n"
    assert rows(read_network(write("n.yaml", links)))[2] == ("A", "C", 1000, 1)


def test_the_format_is_recognised_from_the_content(write):
    assert [len(read_network(write("n.txt", text)).arcs) for text in (SQUARE, TABLE, GRAPH)] == [8, 4, 2]


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-le"),
        TABLE.encode("cp1252"),
        gzip.compress(TABLE.encode()),
        TABLE.replace("ü", "u\u0308"),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", " , ").replace("\n", "\n,,,\n"),
        "Backbone links, 2026\n\n" + TABLE,
        "From,To,Bandwidth (Gbps),Cost,Owner\nZürich,B,2.5,10,us\nB,C,155.5M,7,them\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(write, saved):
    assert rows(read_network(write("n.csv", saved)))[::2] == [("Zürich", "B", 2500, 10), ("B", "C", 155.5, 7)]


def test_rows_are_directions_when_every_row_has_its_opposite(write):
    network = read_network(
        write("n.csv", "source,target,capacity,weight\nA,B,1,2\nB,C,3,4\nB,A,5,6\nC,B,7,8\n")
    )
    assert rows(network) == [("A", "B", 1, 2), ("B", "C", 3, 4), ("B", "A", 5, 6), ("C", "B", 7, 8)]
    assert network.links == {"A-B": (0, 2), "B-C": (1, 3)}


def test_otherwise_an_opposite_row_is_a_parallel_link_with_a_note(write, caplog):
    assert len(read_network(write("n.csv", "source,target,capacity\nA,B,1\nB,A,1\nB,C,1\n")).links) == 3
    assert "line 4: no row gives the opposite direction" in caplog.text


def test_repetita_keeps_the_order_of_arcs_and_converts_units(write):
    network = read_network(write("n.graph", GRAPH))
    assert rows(network) == [("B", "A", 2, 5), ("A", "B", 3, 6)]
    assert network.arcs[0].delay == pytest.approx(7e-6)


def test_capacity_fills_in_only_where_there_is_none(write):
    network = read_network(write("n.csv", "source,target,capacity\nA,B,\nB,C,1G\n"), capacity="40G")
    assert network.capacities.tolist() == [40_000, 40_000, 1000, 1000]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "n.csv",
            TABLE.replace("155.5", "10 Gig"),
            'n.csv, line 3: capacity "10 Gig" is not a rate. Write 10G',
        ),
        ("n.csv", TABLE.replace("155.5", "-4"), "line 3: .*negative"),
        ("n.csv", TABLE.replace("155.5", "0"), 'line 3: capacity "0" is zero'),
        ("n.csv", TABLE.replace("155.5", ""), "line 3: .*no capacity.*--capacity"),
        ("n.csv", TABLE.replace(",7", ",70000"), "line 3: .*1 to 65535"),
        ("n.csv", TABLE.replace("155.5", "155,5"), "line 3: .*more cells"),
        ("n.csv", TABLE.replace("B,C", "b,C"), "line 3: .*letter case"),
        ("n.csv", "source,target,capacity\n", "no links"),
        ("n.csv", TABLE.replace("B", "Bärn").encode() + b"\xff", "line 4: .*stray byte"),
        ("n.csv", "", "empty"),
        ("n.csv", "one,two\n1,2\n", "not a network"),
        (
            "n.yaml",
            SQUARE.replace("reverse_weight", "revers_weight"),
            'line 5: .*Did you mean "reverse_weight"',
        ),
        ("n.yaml", SQUARE.replace("target: C", "target: E"), 'line 6: no router "E"'),
        ("n.yaml", SQUARE.replace("2G}", "2G, weight: 0}"), "line 7: .*1 to 65535"),
        ("n.yaml", SQUARE.replace("2G}", "2G, name: ac}"), "line 7: two links"),
        ("n.yaml", SQUARE.replace("2G}", "2G, capacity: 1}"), "line 7: .*twice"),
        ("n.yaml", SQUARE.replace("4ms}", "4ms"), "line 5: .*not valid YAML"),
        ("n.yaml", "links: " + "[" * 100_000, "past the limit|nesting depth"),
        ("n.yaml", "links: &a [*a]", "past the limit"),
        ("n.graph", GRAPH.replace("f 0 1", "f 0 2"), 'line 9: no router "2"'),
        ("n.graph", GRAPH.replace("EDGES 2", "EDGES 3"), "line 6: .*ends after 2"),
        ("n.graph", GRAPH.replace("NODES 2", "NODES 50000"), "line 1: .*past the limit.* GB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_the_place_and_the_remedy(write, name, content, message):
    with pytest.raises(InputError, match=message):
        read_network(write(name, content))


@pytest.mark.parametrize("sample", [SQUARE, TABLE, GRAPH], ids=["yaml", "table", "graph"])
def test_a_damaged_file_gives_a_network_or_our_error(write, sample):
    rng, refused = random.Random(1), 0
    for _ in range(400):
        at = rng.randrange(len(sample))
        damaged = (
            sample[:at] + rng.choice([*'{}[]:,-"\n\t&*!#0', "", "e9", "²"]) + sample[at + rng.randrange(4) :]
        )
        try:
            read_network(write("n.txt", damaged))
        except InputError:
            refused += 1
    assert 0 < refused < 400


def test_abilene_has_its_real_capacities_and_weights(shared):
    lines = (shared / "abilene/topo-2003-04-10.txt").read_text().partition("OSPF\n")[2].splitlines()
    facts = [(a, b, int(kbps) / 1000, int(weight)) for a, b, kbps, weight in map(str.split, lines)]
    assert sorted(rows(read_network("abilene"))) == sorted(facts)


def test_a_catalog_network_gets_10g_with_a_note(caplog):
    network = read_network("sndlib/germany50")
    assert (len(network.routers), len(network.links), set(network.capacities)) == (50, 88, {10_000})
    assert "10 Gbit/s" in caplog.text


def test_a_near_miss_of_a_catalog_name_is_pointed_out():
    with pytest.raises(InputError, match="sndlib/germany50"):
        read_network("germany50")
