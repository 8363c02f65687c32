"""A lab of FRR routers stands for a network of other platforms, and says where the two differ."""

from ipaddress import IPv4Network

import igplab
from optimizer.routing.prediction import predict
from scenarios.platforms import PlatformDifferences, on_frr
from testbed.coverage import not_built
from tests.conftest import on_backends
from tests.platform_cases import DEFAULT, PREFIX, RANGE, network_on, with_range
from topologies.model.igp_config import AreaRange
from topologies.write import write_network
from traffic.matrix import Matrix


def two_exits():
    """a is nearer to b, but d's exit has the lower metric. FRR would translate that to 20, and so choose b's."""
    prefixes = (PREFIX, "b", 10, "e2"), (PREFIX, "d", 5, "e2")
    return network_on("ios", "ab:0:1 ac:0:2 cd:1:1", *prefixes, area_types={"1": "nssa"})


def test_a_network_of_frr_routers_is_built_as_it_is():
    network = network_on("frr", "ab:0:1 bc:1:1")
    assert on_frr(network) is network


def test_a_range_gets_its_nearest_prefixs_cost_as_a_fixed_one():
    prefixes, settings = [(PREFIX, "c", 3), ("192.0.2.128/25", "c", 30)], {"b": with_range("1", nearest=True)}
    network = network_on("ios", "ab:0:1 bc:1:2", *prefixes, settings=settings)
    assert on_frr(network).igp.of("b").ranges == (AreaRange("1", IPv4Network(RANGE), cost=5),)
    assert "not of its nearest" in not_built(network)[0]
    assert not_built(on_frr(network)) == ()
    # With one prefix, FRR's cost is the same under any weights.
    single = network_on("ios", "ab:0:1 bc:1:2", prefixes[0], settings=settings)
    assert on_frr(single).igp.of("b").ranges == (AreaRange("1", IPv4Network(RANGE)),)


def test_an_nssas_default_becomes_a_summary_of_the_same_cost():
    keywords = {"area_types": {"1": "nssa"}, "settings": {"b": {"default_costs": {"1": None}}}}
    network = network_on("ios", "ab:0:1 bc:1:1", (DEFAULT, "b", 7, "e2", "1"), **keywords)
    assert (on_frr(network).igp.prefixes, on_frr(network).igp.of("b").default_costs) == ((), {"1": 7})
    assert "inside one NSSA" in not_built(network)[0]


def test_traffic_that_frr_does_not_pass_between_levels_is_counted():
    network, differences = network_on("ios", "ab:1:1 bc:2:1", protocol="isis"), PlatformDifferences()
    demands = Matrix(network.routers, [[0, 0, 0], [0, 0, 0], [100, 0, 0]])
    differences.add(predict(network, demands), predict(on_frr(network), demands), ())
    (line,) = differences.sentences()
    assert "1 route: c to a. That changes the utilization of a link by up to 10.0 percentage points." in line
    assert "FRR has no route for up to 100 Mbit/s" in line


@on_backends("docker")
def test_a_lab_passes_by_frrs_routes_and_lists_those_that_differ(backend, write, tmp_path):
    write_network(tmp_path / "network.yaml", two_exits())
    write("demands.csv", f"source,target,rate\na,{PREFIX},100\n")
    scenario = write("scenario.yaml", "network: network.yaml\ndemands: demands.csv\nsteps: [measure]\n")
    result = igplab.run(scenario, backend=backend)
    assert result["passed"]
    assert {arc["target"] for arc in result["steps"][0]["arcs"] if arc["measured"] > 0.05} == {"b"}
    assert any(f"a to {PREFIX}" in line and "10.0 percentage" in line for line in result["not_modelled"])
    on_model = igplab.run(scenario, backend="model")
    assert {arc["target"] for arc in on_model["steps"][0]["arcs"] if arc["predicted"]} == {"c", "d"}
