"""What igplab writes, it reads back the same."""

from dataclasses import replace

import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import igplab
from igplab import Arc, InputError, Network
from tests import examples, samples
from topologies.model.igp_config import IgpConfig
from topologies.model.network import normalize_name

SUFFIXES = [".yaml", ".csv", ".tsv", ".xlsx", ".graphml", ".graph", ".clab.yml"]
NAMES = st.sampled_from(samples.ODD_NAMES) | st.text("ab-#'\",;=|~: é", min_size=1, max_size=4).filter(
    lambda name: name == " ".join(name.split())
)


@st.composite
def networks(draw):
    names = draw(st.lists(NAMES, min_size=2, max_size=5, unique_by=normalize_name))
    capacity, weight = st.sampled_from([0.064, 1.234, 155.52, 10_000.0]), st.integers(1, 65535)
    pairs = draw(st.lists(st.permutations(names), min_size=1, max_size=8))
    arcs = []
    for number, (a, b, *_) in enumerate(pairs):
        delay, srlg = draw(st.sampled_from([None, 0.004])), draw(st.sampled_from([(), ("duct 1", "x")]))
        arcs += [
            Arc(*ends, f"l{number}", draw(capacity), draw(weight), delay, srlg) for ends in ((a, b), (b, a))
        ]
    return Network("made", tuple(dict.fromkeys(arc.source for arc in arcs)), tuple(arcs))


def facts(network, suffix):
    """Each link, as far as the format promises to keep it."""

    def kept(arc):
        if suffix == ".graph":
            return network.router(arc.source), network.router(arc.target), round(arc.capacity, 9), arc.weight
        extras = () if suffix == ".clab.yml" else (arc.delay, arc.srlg)
        return arc.source, arc.target, arc.link, arc.capacity, arc.weight, repr(extras)

    return sorted(sorted(kept(network.arcs[arc]) for arc in arcs) for arcs in network.links.values())


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=40)
@given(network=networks())
def test_a_network_reads_back_the_same(tmp_path, suffix, network):
    igplab.write_network(tmp_path / f"n{suffix}", network)
    assert facts(igplab.read_network(tmp_path / f"n{suffix}"), suffix) == facts(network, suffix)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@settings(max_examples=25)
@given(network=networks())
def test_weights_and_demands_read_back_the_same(tmp_path, suffix, network):
    weights, demands = network.weights[::-1], igplab.read_demands("fortz-thorup", network)
    igplab.write_weights(tmp_path / f"w{suffix}", network, weights)
    igplab.write_demands(tmp_path / f"d{suffix}", demands)
    assert igplab.read_weights(tmp_path / f"w{suffix}", network) == weights
    assert igplab.read_demands(tmp_path / f"d{suffix}", network).rates == pytest.approx(
        demands.rates, rel=1e-14
    )


@pytest.mark.parametrize("suffix", [".yaml", ".graphml"])
@pytest.mark.parametrize(
    "sample", [samples.ios(), samples.isis(factor=7001), samples.GML], ids=["ospf", "isis", "gml"]
)
def test_yaml_keeps_everything_and_graphml_all_but_prefixes_and_settings(write, tmp_path, suffix, sample):
    network = igplab.read_network(write("log.txt", sample), capacity="1G")
    igplab.write_network(tmp_path / f"n{suffix}", network)
    kept = network if suffix == ".yaml" else replace(network, igp=IgpConfig())
    assert igplab.read_network(tmp_path / f"n{suffix}") == kept


def test_a_note_lists_what_a_format_loses(write, tmp_path, caplog):
    igplab.write_network(
        tmp_path / "n.graph", igplab.read_network(write("log.txt", samples.ios()), capacity=1)
    )
    assert "does not keep" in caplog.text
    assert "LANs" in caplog.text.partition("does not keep")[2]


def test_networkx_reads_our_graphml(tmp_path):
    igplab.write_network(tmp_path / "n.graphml", igplab.read_network("abilene"))
    graph = nx.read_graphml(tmp_path / "n.graphml")
    assert (len(graph), graph.number_of_edges(), graph["KSCYng"]["IPLSng"]["weight"]) == (12, 30, 548)


ODD = examples.network_of(zip(samples.ODD_NAMES, samples.ODD_NAMES[1:], strict=False))


def test_no_name_becomes_a_formula(tmp_path):
    igplab.write_network(tmp_path / "n.xlsx", ODD)
    igplab.write_network(tmp_path / "n.csv", ODD)
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "n.xlsx").active.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "010")} == {"s"}
    assert (tmp_path / "n.csv").read_text().count("'=1+1") == 2


def test_no_name_reaches_containerlab_or_frr_as_a_command(tmp_path):
    igplab.write_network(tmp_path / "n.clab.yml", ODD)
    files = [file for file in tmp_path.rglob("*") if file.is_file()]
    assert len(files) == 2 + len(samples.ODD_NAMES)
    assert not any(mark in file.name + file.read_text() for file in files for mark in "$<")


def test_a_lab_cannot_have_a_one_way_link(tmp_path):
    with pytest.raises(InputError, match="one-way"):
        igplab.write_network(tmp_path / "n.clab.yml", replace(ODD, arcs=ODD.arcs[1:]))
    assert not list(tmp_path.iterdir())
