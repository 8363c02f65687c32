"""Research and lab formats, on our own small samples."""

import gc
import gzip

import networkx as nx
import pytest
import yaml

from igplab import InputError, read_network, write_network
from tests import samples


def arcs(network):
    return {(arc.source, arc.target, arc.capacity, arc.weight) for arc in network.arcs}


@pytest.mark.parametrize("name", ["graphml", "gml", "node-link", "totem", "netlab", "abilene"])
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["plain", "windows", "gzip"],
)
def test_each_format_gives_the_same_network(write, name, save):
    network = read_network(write("n.txt", save(samples.NETWORKS[name])))
    assert arcs(network) == samples.TRIANGLE
    assert len(network.links) == 3


@pytest.mark.parametrize("name", ["sndlib", "sndlib-xml"])
def test_sndlib_has_capacities_and_so_invcap_weights(write, name):
    network = read_network(write("n.txt", samples.NETWORKS[name]))
    assert arcs(network) == {(a, b, rate, 10_000 // rate) for a, b, rate, _ in samples.TRIANGLE}


def test_a_module_that_stands_in_for_a_capacity_is_noted(write, caplog):
    network = read_network(write("n.txt", samples.SNDLIB.replace(" 1000.00 ", " 0.00 ")))
    assert sorted(network.capacities)[-2:] == [40_000] * 2
    assert "no capacity is given for 1 link; using the largest module" in caplog.text


def test_rocketfuels_halves_are_scaled_so_that_ties_stay(write, caplog):
    network = read_network(write("weights.intra", "A B 1.5\nB C 1.5\nA C 3\n"), capacity="1G")
    assert network.weights == (3, 3, 3, 3, 6, 6)
    assert "multiplied all by 2" in caplog.text


def test_simplex_edges_are_directions_only_where_they_have_a_reverse(write):
    edges = "".join(
        f"edge [ simplex 1 source {a} target {b} metric {w} ]" for a, b, w in ("012", "103", "124")
    )
    network = read_network(
        write("n.gml", f"graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] {edges} ]"), capacity=1
    )
    assert arcs(network) == {("0", "1", 1, 2), ("1", "0", 1, 3), ("1", "2", 1, 4), ("2", "1", 1, 4)}


def test_networkx_graphs_keep_parallel_edges_and_directions(caplog):
    graph = nx.MultiGraph(
        [("A", "B", {"capacity": "10G", "weight": 3}), ("A", "B", {"capacity": 100, "weight": 4})]
    )
    assert read_network(graph).weights == (3, 3, 4, 4)
    directed = read_network(nx.DiGraph([(1, 2), (2, 1), (2, 3)]), capacity=5)
    assert sorted(map(len, directed.links.values())) == [1, 2]
    assert "1 arc without a reverse" in caplog.text


def test_reading_says_what_it_assumed(write, caplog):
    nodes = "".join(f'node [ id {number} label "{name}" ]' for number, name in enumerate("AABC"))
    edges = "".join(f"edge [ source {a} target {b} ]" for a, b in ("01", "11", "23"))
    network = read_network(write("n.gml", f"graph [ {nodes} {edges} ]"), capacity="1G")
    assert network.routers == ("A", "A#2", "B", "C")
    for said in ("whose name repeats", "to itself", "2 separate components", "using 1 Gbit/s", "InvCap"):
        assert said in caplog.text


def test_a_capacity_is_never_invented(write):
    with pytest.raises(InputError, match=r"no capacity.*--capacity 10G.*--links.*--reference-bandwidth"):
        read_network(write("n.txt", samples.ROCKETFUEL))


def test_a_written_link_has_only_keys_of_containerlabs_schema_and_older_labels_still_read(tmp_path):
    network = read_network("abilene")
    write_network(file := tmp_path / "a.clab.yml", network)
    links = yaml.safe_load(file.read_text())["topology"]["links"]
    assert {key for link in links for key in link} <= {"endpoints", "mtu", "ipv4", "ipv6", "vars"}
    assert arcs(read_network(file)) == arcs(network)
    file.write_text(file.read_text().replace(" vars:", " labels:"))
    assert arcs(read_network(file)) == arcs(network)


def test_containerlab_takes_costs_from_the_bound_configurations(write, tmp_path):
    write(
        "a.conf",
        "interface eth1\n ip address 10.0.0.1/30\n ip ospf cost 7\nrouter ospf\n network 10.0.0.0/8 area 0\n",
    )
    write("b.conf", "interface eth9\n bandwidth 1000\n ip ospf area 0\ninterface eth2\n ip ospf area 0\n")
    lab = """topology:
  defaults: {binds: [__clabNodeName__.conf:/etc/frr/frr.conf]}
  nodes: {a: , b: }
  links: [{endpoints: ["a:eth1", "b:eth9"]}, {endpoints: ["b:eth2", "host:b"]}]
"""
    write("lab.clab.yml", lab)
    network = read_network(tmp_path, capacity="10G")
    assert [(arc.interface, arc.weight, arc.capacity) for arc in network.arcs] == [
        ("eth1", 7, 10_000),
        ("eth9", 100, 1000),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (samples.GRAPHML[:-40], "cut short"),
        (samples.GRAPHML.replace('target="nC"', 'target="nD"'), 'line 8: no node "nD"'),
        (samples.GML[:-3], "cut short"),
        (samples.NODE_LINK[:-20], "cut short"),
        (samples.SNDLIB.replace("( A B )", "( A E )"), 'line 9: no node "E"'),
        (samples.TOTEM.replace("<metric>10.0", "<metric>ten"), 'line 16: weight "ten"'),
        (samples.NETLAB.replace("  C:", "  D:"), 'line 8: no node "D"'),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_names_the_place(write, content, message):
    with pytest.raises(InputError, match=message):
        read_network(write("n.txt", content))


@pytest.mark.parametrize(
    "configuration",
    [
        "interface eth1\n ip ospf cost 7\nrouter ospf\n network 10.0.0.0/8 area 0\n",
        "interface eth1 vrf default\n ip ospf 1 area 0\n ip ospf cost 7\nrouter ospf 1\n",
        "interface eth1\n ip router isis 1\n isis metric level-2 3\n isis metric level-1 7\n",
    ],
    ids=["address from exec", "instance", "two levels"],
)
def test_containerlab_finds_the_cost_in_any_usual_configuration(write, configuration):
    write("a.conf", configuration)
    write("b.conf", configuration.replace("10.0.0.0/8", "0.0.0.0/0"))
    lab = """topology:
  defaults: {binds: [__clabNodeName__.conf:/etc/frr/frr.conf]}
  nodes: {a: {exec: [ip addr add 10.0.0.1/30 dev eth1]}, b: }
  links: [{endpoints: ["a:eth1", "b:eth1"]}]
"""
    assert read_network(write("lab.clab.yml", lab), capacity="1G").weights == (7, 7)


def test_netlab_leaves_out_what_runs_no_igp(write):
    lab = """module: [ospf, bgp]
bgp.as: 1
nodes: {a: , b: , peer: {bgp.as: 2}, server: {module: [bgp]}}
links: [a-b, a-peer, b-server]
"""
    assert read_network(write("topology.yml", lab), capacity="1G").routers == ("a", "b")


def test_a_netlab_setting_left_blank_is_no_node(write):
    lab = "nodes: [a, b]\nlinks:\n- a:\n  b:\n  ospf.cost:\n  bandwidth:\n"
    assert read_network(write("topology.yml", lab), capacity="1G").routers == ("a", "b")


def test_the_garbage_collector_runs_again_after_a_failed_read(write):
    with pytest.raises(InputError):
        read_network(write("n.txt", "nonsense"))
    assert gc.isenabled()
