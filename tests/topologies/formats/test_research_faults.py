"""Speeds in labels, Rocketfuel's pairs of files, pyNTM's models, and the notes on doubtful capacities and demands."""

import pytest

from igplab import InputError, read_demands, read_network
from tests.topologies.captures import DATA
from topologies.formats.speed_labels import label_speed

FAULTS = DATA / "faults"


def test_a_zoo_label_gives_a_capacity():
    assert [arc.capacity for arc in read_network(FAULTS / "zoo-link-label.gml").arcs] == [
        9953,
        9953,
        155,
        155,
    ]


@pytest.mark.parametrize(
    ("label", "rate"),
    [
        ("STM-16", 2488), ("OC-192c", 9953), ("T1", 1.544), ("E3", 34.368), ("45 Mbps DS-3", 45), ("GigE", 1000),
        ("10GE", 10_000), ("STM-4x2", 1244), ("3 x 622Mbps", 1866), ("9600 bit/s", 0.0096), ("Ring 2.5 Gbit/s", 2500),
        ("Cable-3", None), ("1Q 2003", None), ("Ethernet", None),
    ],
)  # fmt: skip
def test_a_label_with_one_speed_or_none(label, rate):
    assert label_speed(label) == (pytest.approx(rate), False)


@pytest.mark.parametrize(
    "label",
    ["2-34 Mbit/s", "300M-1Gb/s", "<45Mb", "34/45 Mbps", "N*10Gbit/s", "OC3 and below", "GigE/FE", "10 GB/s"],
)
def test_an_ambiguous_label_is_a_note_and_no_capacity(write, caplog, label):
    path = write("n.gml", (FAULTS / "zoo-link-label.gml").read_text().replace("OC-192", label))
    assert read_network(path, capacity=7).arcs[0].capacity == 7
    assert f'not one speed: "{label}"' in caplog.text


@pytest.mark.parametrize("name", ["trial.latencies.intra", "trial.weights.intra"])
def test_either_rocketfuel_file_brings_the_other(name):
    arcs = read_network(FAULTS / name, capacity="1G").arcs
    assert [(arc.weight, round(arc.delay * 1000)) for arc in arcs] == [(2, 9), (2, 9), (7, 4), (7, 4)]


@pytest.mark.parametrize("separator", ["\t", ",", "  "])
def test_a_pyntm_model_has_links_and_demands(write, separator):
    network = read_network(write("m.csv", (FAULTS / "pyntm.csv").read_text().replace("\t", separator)))
    assert [(arc.source, arc.weight, arc.capacity) for arc in network.arcs] == [
        ("ash", 10, 400),
        ("birch", 20, 400),
    ]
    assert read_demands(None, network).rates.tolist() == [[0, 120], [0, 0]]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("INTERFACES_TABLE", "Interfaces table").replace("cost", "Cost"),
        lambda text: text.replace("\n", ",\n"),
        lambda text: f"sep=,\nThe model of May\n{text}",
    ],
    ids=["letter case", "trailing separators", "title"],
)
def test_a_pyntm_model_reads_as_a_spreadsheet_saves_it(write, saved):
    network = read_network(write("m.csv", saved((FAULTS / "pyntm.csv").read_text())))
    assert [(arc.weight, arc.capacity) for arc in network.arcs] == [(10, 400), (20, 400)]


def test_pyntms_circuits_pair_parallel_links_and_its_lsps_are_listed(write, caplog):
    model = """INTERFACES_TABLE
node_object_name remote_node_object_name name cost capacity circuit_id
a b p 1 100 1
a b q 2 200 2
b a q 2 200 2
b a p 1 100 1

RSVP_LSP_TABLE
source dest name
a b lsp
"""
    network = read_network(write("m.csv", model))
    assert [{network.arcs[arc].weight for arc in arcs} for arcs in network.links.values()] == [{1}, {2}]
    assert "Not modelled: The file has 1 RSVP LSP" in caplog.text
    with pytest.raises(InputError, match="line 3: the row is cut short"):
        read_network(write("m.csv", model.replace("a b p 1 100 1", "a b p 1")))


def test_a_link_whose_ends_imply_different_speeds_is_named(caplog):
    read_network(FAULTS / "two-references.csv", reference_bandwidth="100G")
    assert "a-b has 10 Gbit/s from a and 100 Gbit/s from b" in caplog.text


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ((FAULTS / "unknown-demand.csv").read_text(), "1 demand is unknown"),
        ("source,target,demand\na,b,\na,d,null\nb,d,-\n", "2 demands are unknown"),
        (",a,b,d\na,n/a,N/A,5\nb,,,\nd,1,1,\n", "1 demand is unknown"),
        ("time,a->b,a->d\n2026-01-01 10:00,NA,5\n", "1 demand is unknown"),
        ("source,target,demand\n", "no rows follow the header"),
    ],
)
def test_an_unknown_demand_is_a_note(write, caplog, table, note):
    read_demands(write("d.csv", table), read_network(FAULTS / "lan.csv"))
    assert note in caplog.text
