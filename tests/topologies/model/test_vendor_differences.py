"""What is listed as not modelled depends on the routers' platforms."""

import pytest

from igplab import InputError
from tests.platform_cases import PREFIX, network_on
from topologies.model.igp_config import VirtualLink
from topologies.model.order_dependence import left_out


def test_frrs_faults_are_listed_only_for_its_routers():
    parts, links = ("ab:0:1 bc:1:1 cd:2:1", (PREFIX, "d", 1, "e2")), (VirtualLink("b", "c", "1"),)
    assert [line[:7] for line in left_out(network_on("frr", *parts, virtual_links=links))] == ["On FRR,"] * 2
    assert left_out(network_on("ios", *parts, virtual_links=links)) == ()


def test_an_nssas_exit_is_listed_only_if_it_has_a_rival():
    links, inside, outside = "ab:0:1 bc:1:1", (PREFIX, "c", 1, "e2"), (PREFIX, "a", 1, "e2")
    assert left_out(network_on("ios", links, inside, area_types={"1": "nssa"})) == ()
    (line,) = left_out(network_on("ios", links, inside, outside, area_types={"1": "nssa"}))
    assert line.startswith(f"The choice of exit for {PREFIX}")


def test_a_border_router_off_the_backbone_is_listed_unless_it_is_ciscos():
    assert left_out(network_on("nxos", "ab:0:1 bc:1:1 cd:2:1")) == ()
    (line,) = left_out(network_on("junos", "ab:0:1 bc:1:1 cd:2:1"))
    assert line.startswith("Summaries at c,")


def test_an_overloaded_frr_router_is_listed_where_others_may_ignore_its_attached_bit():
    settings = {"b": {"platform": "frr", "overloaded": True}}
    assert left_out(network_on("frr", "ab:1:1 bc:2:1", protocol="isis", settings=settings)) == ()
    (line,) = left_out(network_on("eos", "ab:1:1 bc:2:1", protocol="isis", settings=settings))
    assert line.startswith("The attached bit of b,")


def test_an_external_routes_area_must_be_an_nssa():
    with pytest.raises(InputError, match="into area 1 alone, but that is not one of its NSSAs"):
        network_on("ios", "ab:0:1 bc:1:1", (PREFIX, "b", 1, "e2", "1"))
