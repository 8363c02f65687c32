"""Estimation and control where traffic leaves at the nearest exit, and where links share a LAN."""

import numpy as np
import pytest

import igplab
from optimizer.online.exits import estimated_targets
from scenarios.online.environments import RecordedEnvironment, SimulatedEnvironment
from scenarios.online.timeline import TrafficTimeline
from traffic.counters.model import counter_name
from traffic.series import as_series

# A line in which a and b reach the default route at west, and c and d at east.
LINE = """\
routers: {west: , a: , b: , c: , d: , east: }
links:
  - {source: west, target: a, capacity: 1G, weight: 10}
  - {source: a, target: b, capacity: 1G, weight: 10}
  - {source: b, target: c, capacity: 1G, weight: 10}
  - {source: c, target: d, capacity: 1G, weight: 10}
  - {source: d, target: east, capacity: 10G, weight: 10}
prefixes:
  - {prefix: 0.0.0.0/0, router: [west, east], kind: e1}
  - {prefix: 192.0.2.0/24, router: [west, east], kind: e1}
  - {prefix: 198.51.100.0/24, router: a}
"""
TO_DEFAULT = "source,target,demand\na,0.0.0.0/0,600\nb,0.0.0.0/0,500\nc,0.0.0.0/0,100\nd,0.0.0.0/0,50\n"
LAN = """\
links:
  - {lan: switch, capacity: 1G, weight: 1, routers: {a: {interface: GigabitEthernet0/1}, b: , c: }}
"""
LAN_COUNTERS = """\
router,neighbor,interface,in,out
a,,Gi0/1,0,1200
b,switch,,700,0
c,a,eth3,500,0
a,,Gi0/9,1200,0
b,,,0,700
c,,,0,500
"""


@pytest.fixture
def line(write):
    network = igplab.read_network(write("line.yaml", LINE))
    return network, igplab.read_demands(write("demands.csv", TO_DEFAULT), network)


def simulated(network, demands):
    timeline = TrafficTimeline(as_series(demands, network))
    return SimulatedEnvironment(network, timeline, network.weights, bound=False).count(0)


def test_traffic_is_counted_out_at_the_exit_that_its_router_chooses(line):
    counters, _ = simulated(*line)
    assert counters.egress.tolist() == [1100, 0, 0, 0, 0, 150]
    assert counters.ingress.tolist() == [0, 600, 500, 100, 50, 0]


def test_one_prefix_stands_for_all_that_are_routed_alike(line):
    assert estimated_targets(line[0]) == ("0.0.0.0/0",)


def test_an_external_route_that_a_stub_area_reaches_by_default_is_estimated_apart(write):
    links = "".join(
        f"- {{source: {a}, target: {b}, capacity: 1G, weight: 1, area: {area}}}\n"
        for a, b, area in ("ab0", "bc1")
    )
    prefixes = "prefixes: [{prefix: 192.0.2.0/24, router: a, kind: e2}, {prefix: 10.0.0.0/24, router: c}]"
    network = igplab.read_network(write("areas.yaml", f"areas: {{1: stub}}\n{prefixes}\nlinks:\n{links}"))
    assert estimated_targets(network) == ("192.0.2.0/24",)


def test_an_estimate_follows_an_exit_that_moves(line):
    network, demands = line
    found = igplab.estimate(network, simulated(network, demands)[0])
    weights = network.with_weight(network.weights, network.arcs_between("b", "a")[0], 100)
    (to_east,) = network.arcs_between("d", "east")
    assert found.consistent
    assert igplab.predict(network, found.demands, weights).loads[to_east] == pytest.approx(650, rel=0.02)


def test_the_controller_moves_an_exit_and_says_what_it_cannot_see(line, caplog):
    network, demands = line
    result = igplab.online(network, [demands] * 3, bound=False)
    assert [result["steps"][number]["mlu"] for number in (0, -1)] == pytest.approx([1.1, 0.6])
    assert "may move an exit" in caplog.text


def test_the_controller_keeps_to_what_each_router_can_advertise(write):
    settings = (
        "{west: , a: {max_link_metric: 12}, b: {max_link_metric: 12}, c: {max_metric: true}, d: , east: }"
    )
    text = LINE.replace("{west: , a: , b: , c: , d: , east: }", settings)
    network = igplab.read_network(
        write(
            "ring.yaml",
            text.replace("links:", "links:\n  - {source: b, target: d, capacity: 1G, weight: 12}"),
        )
    )
    result = igplab.online(
        network, [igplab.read_demands(write("d.csv", TO_DEFAULT), network)] * 3, bound=False
    )
    weights = {
        name: {
            weight for arc, weight in zip(network.arcs, result["weights"], strict=True) if arc.source == name
        }
        for name in "abc"
    }
    assert result["steps"][-1]["mlu"] == pytest.approx(0.6)
    assert max(weights["a"] | weights["b"]) <= 12
    assert weights["c"] == {10}


def test_vallet_and_bruns_method_needs_a_flat_network(line):
    with pytest.raises(igplab.InputError, match="needs a flat network"):
        igplab.Controller(line[0], method="vallet-brun")


def test_an_interface_on_a_lan_counts_all_its_neighbours(write):
    network = igplab.read_network(write("lan.yaml", LAN))
    (counters,) = igplab.read_counters(write("counters.csv", LAN_COUNTERS), network, unit="Mbit/s")
    found = igplab.estimate(network, counters)
    assert (found.consistent, found.missing) == (True, 0)
    assert found.demands.rates[0] == pytest.approx([0, 700, 500], abs=1)
    assert RecordedEnvironment(network, [counters], network.weights, frozenset()).count(0)[1]["mlu"] == 1.2
    from_model, metrics = simulated(network, found.demands)
    assert np.isnan(from_model.arcs).all()
    assert metrics["mlu"] == pytest.approx(1.2, abs=0.002)


def test_a_wrong_counter_on_a_lan_is_a_contradiction(write):
    network = igplab.read_network(write("lan.yaml", LAN))
    (counters,) = igplab.read_counters(write("c.csv", LAN_COUNTERS.replace("0,1200", "0,300")), network)
    found = igplab.estimate(network, counters)
    assert not found.consistent
    assert counter_name(network, int(np.flatnonzero(counters.rates == 300)[0])) == "a → switch"
