"""The address plan of a lab."""

import pytest

import igplab
from igplab import Lab
from testbed.addressing import locate, name_addresses, plan_addresses
from tests import examples
from tests.topologies.captures import DATA

LINE = examples.network_of(["AB", "BC"])


def test_a_one_way_link_is_refused_before_docker_is_asked():
    with pytest.raises(igplab.InputError, match=r"one-way.*--backend model"):
        Lab(examples.fortz_thorup_figure_1()[0])


def test_each_router_gets_a_26_and_each_link_a_31():
    addressing = plan_addresses(LINE)
    assert [str(router.prefix) for router in addressing.routers] == [
        "198.18.0.0/26",
        "198.18.0.64/26",
        "198.18.0.128/26",
    ]
    assert [(port.router, port.name, str(port.address)) for port in addressing.ports] == [
        (0, "eth0", "198.19.0.0"),
        (1, "eth0", "198.19.0.1"),
        (1, "eth1", "198.19.0.2"),
        (2, "eth0", "198.19.0.3"),
    ]


def test_only_the_addresses_of_routers_are_named():
    text = "198.19.0.3 198.18.0.65 198.18.0.65/26 198.18.9.9"
    assert name_addresses(LINE, text) == "C (198.19.0.3) B (198.18.0.65) 198.18.0.65/26 198.18.9.9"


def test_the_labs_own_prefixes_are_found_in_a_network_that_lists_none():
    network = igplab.read_network(DATA / "faults/point-to-multipoint.log", capacity="10G")
    addressing = plan_addresses(network)
    prefixes = [key for key in addressing.destinations if not isinstance(key, str)]
    assert len(prefixes) > 1
    assert all(locate(network, addressing, str(key)) == addressing.destinations[key] for key in prefixes)
