"""A table of weights names the interface of one of several parallel links."""

from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from igplab import InputError, read_network, read_weights, write_weights
from topologies.basics.log import collect_notes
from topologies.model.routing_table import NextHop, Route

NETWORK = """\
routers: {a: {max_link_metric: 63}, b: {}, c: {max_metric: true}}
links:
  - {source: a, target: b, capacity: 1G, weight: 1, interface: GigabitEthernet0/1, address: 10.0.0.1,
     reverse_address: 10.0.0.2}
  - {source: a, target: b, capacity: 1G, weight: 1, interface: GigabitEthernet0/2, address: 10.0.0.5,
     reverse_address: 10.0.0.6}
  - {source: a, target: c, capacity: 100G, weight: 1}
"""


@pytest.fixture
def network(tmp_path):
    (tmp_path / "network.yaml").write_text(NETWORK)
    return read_network(tmp_path / "network.yaml")


@pytest.fixture
def changed(tmp_path):
    def changed_arcs(network, row):
        (tmp_path / "w.csv").write_text(f"source,target,weight,interface\n{row}\n")
        return [arc for arc, weight in enumerate(read_weights(tmp_path / "w.csv", network)) if weight != 1]

    return changed_arcs


@pytest.mark.parametrize(
    ("row", "arc"),
    [("a,b,9,GigabitEthernet0/2", 2), ("a,b,9,gi0/1", 0), ("b,a,9,10.0.0.6/30", 3), ("a,c,9,eth4", 4)],
)
def test_a_name_or_an_address_picks_the_link(network, changed, row, arc):
    assert changed(network, row) == [arc]


@pytest.mark.parametrize(
    "route",
    [
        Route(IPv4Network("10.0.0.4/30"), "connected", None, (NextHop(interface="eth2"),)),
        Route(IPv4Network("10.9.0.0/16"), "ospf", 20, (NextHop(interface="eth2", address="10.0.0.5"),)),
    ],
)
def test_a_routing_table_names_the_interface(network, changed, route):
    assert changed(replace(network, tables={"b": {route.prefix: route}}), "b,a,9,eth2") == [3]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,b,9,Gi0/3", 'line 2: a does not reach b by "Gi0/3"'),
        ("b,a,9,eth1\nb,a,8,eth2", "line 2: 2 links join these routers, and nothing says which"),
        ("a,c,64,", "line 2: a cannot advertise a metric above 63"),
    ],
)
def test_a_doubtful_row_is_refused(network, changed, row, message):
    with pytest.raises(InputError, match=message):
        changed(network, row)


def test_an_unknown_name_does_not_select_the_link_that_has_none(network, changed):
    arcs = (replace(network.arcs[0], interface=None), *network.arcs[1:])
    with pytest.raises(InputError, match="nothing says which"):
        changed(replace(network, arcs=arcs), "a,b,9,Gi0/22")


def test_a_rule_keeps_to_each_routers_limit(network):
    assert read_weights("invcap", network) == (63, 100, 63, 100, 1, 1)


def test_a_drained_routers_cost_is_said_to_change_nothing(network, changed):
    with collect_notes() as notes:
        changed(network, "c,a,5,")
    assert "changes nothing until that is removed: c → a" in notes[0]


def test_written_weights_read_back(network, tmp_path):
    write_weights(tmp_path / "w.csv", network, (2, 3, 4, 5, 6, 1))
    assert read_weights(tmp_path / "w.csv", network) == (2, 3, 4, 5, 6, 1)
