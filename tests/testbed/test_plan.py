"""The plan of a lab for a network with areas, LANs and prefixes."""

from dataclasses import replace
from ipaddress import IPv4Network
from itertools import combinations

import pytest

from igplab import InputError, Lab, read_network
from testbed.addressing import locate, plan_addresses
from testbed.coverage import not_built
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.plan.types import LAB_RANGE
from tests.random_networks import random_network
from topologies.model.igp_config import AdvertisedPrefix

PAIR = "links:\n- {source: a, target: b, capacity: 1G, weight: 1}\n"
LEVELS = """\
igp: {protocol: isis}
links:
- {source: a, target: b, capacity: 1G, weight: 10, area: 1}
- {source: b, target: c, capacity: 1G, weight: 10, area: 2}
"""


def lab_prefixes(network):
    """The lab's prefix for each of the network's, apart from the default route."""
    plan = plan_addresses(network)
    real = (key for key in plan.destinations if isinstance(key, IPv4Network) and key.prefixlen)
    return {key: plan.prefixes[plan.destinations[key].routes[0]] for key in real}


@pytest.mark.parametrize("seed", range(12))
def test_prefixes_cover_each_other_and_are_ordered_as_in_the_network(seed):
    network = random_network(seed)
    mapped = lab_prefixes(network)
    assert {own.prefix for own in network.igp.prefixes if own.prefix.prefixlen} <= mapped.keys()
    assert all(prefix.subnet_of(LAB_RANGE) for prefix in mapped.values())
    for first, second in combinations(sorted(mapped), 2):
        assert mapped[second].subnet_of(mapped[first]) == second.subnet_of(first)
        assert mapped[first] < mapped[second]


@pytest.mark.parametrize("seed", range(12))
def test_no_address_of_the_network_reaches_a_configuration(seed):
    network = random_network(seed)
    driver = PROTOCOLS[network.domain.protocol]
    for router in plan_addresses(network).routers:
        words = driver.configuration(router, network.weights, Timers(), False).split()
        addresses = {IPv4Network(word) for word in words if word.count(".") == 3 and word != "0.0.0.0/0"}
        assert all(address.subnet_of(LAB_RANGE) for address in addresses)


@pytest.mark.parametrize("seed", range(12))
def test_router_ids_are_in_the_order_of_the_real_ones(seed):
    network = random_network(seed)
    real = [network.igp.of(name).router_id for name in network.routers]
    ids = {
        own: router.address for own, router in zip(real, plan_addresses(network).routers, strict=True) if own
    }
    assert [ids[own] for own in sorted(ids)] == sorted(ids.values())


def test_a_target_goes_to_an_address_whose_longest_match_is_its_own(write):
    prefixes = "prefixes:\n- {prefix: 10.0.0.0/8, router: a, metric: 1}\n- {prefix: 10.0.0.0/16, router: b}\n"
    network = read_network(write("n.yaml", PAIR + prefixes))
    plan, mapped = plan_addresses(network), lab_prefixes(network)

    def covering(target):
        return {
            str(real) for real, prefix in mapped.items() if locate(network, plan, target).address in prefix
        }

    assert covering("10.0.3.4") == covering("10.0.0.0/16") == {"10.0.0.0/8", "10.0.0.0/16"}
    assert covering("10.0.0.0/8") == covering("10.0.0.0/9") == covering("10.9.0.0/24") == {"10.0.0.0/8"}
    assert covering("0.0.0.0/0") == covering("192.0.2.1") == set()
    assert locate(network, plan, "192.0.2.1").address in LAB_RANGE


def test_prefixes_that_are_nested_too_deeply_are_refused(write):
    network = read_network(write("n.yaml", PAIR))
    nested = tuple(AdvertisedPrefix(IPv4Network(f"10.0.0.0/{length}"), "a", 1) for length in range(8, 30))
    with pytest.raises(InputError, match=r"131,072 addresses of 198.18.0.0/15.*--backend model"):
        Lab(replace(network, igp=replace(network.igp, prefixes=nested)))


@pytest.mark.parametrize(
    ("text", "protocol", "message"),
    [
        (PAIR + "- {source: b, target: c, capacity: 1G, weight: 1, area: 1}\n", "isis", "several OSPF areas"),
        ("routers: {a: {max_metric: true}, b: }\n" + PAIR, "isis", "a router in max-metric"),
        (LEVELS, "ospf", "two IS-IS levels"),
    ],
)
def test_a_protocol_that_cannot_build_the_network_is_refused(write, text, protocol, message):
    network = read_network(write("n.yaml", text))
    with pytest.raises(InputError, match=f"{message}.* cannot build. Use --protocol"):
        Lab(network, protocol=protocol)
    assert Lab(network).protocol == network.domain.protocol


def test_routes_between_levels_are_listed_and_left_out(write):
    network = read_network(write("n.yaml", LEVELS))
    assert not_built(network) == (
        "FRR passes no routes between IS-IS levels, so the lab lacks those of: b.",
        "The lab sends no traffic, and compares no routes, to a.",
    )
    as_frr = "routers: {a: , b: {propagates: false}, c: }\n"
    assert not_built(read_network(write("frr.yaml", as_frr + LEVELS))) == ()
