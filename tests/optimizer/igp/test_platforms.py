"""Each rule on which FRR departs from the RFCs, on FRR and on another platform. Routes are worked out by hand."""

from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

import pytest

from optimizer.igp.features import igp_features
from optimizer.routing.prediction import predict
from optimizer.routing.tables import predict_tables
from tests.platform_cases import DEFAULT, PREFIX, RANGE, network_on, with_range
from topologies.model.faults import Fault
from topologies.model.igp_config import VirtualLink
from traffic.matrix import Matrix

NSSA, STUB = {"1": "nssa"}, {"1": "stub"}
NO_SUMMARY_DEFAULT = {"default_costs": {"1": None}}


def route(network, router, prefix, down=()):
    """A route's cost and the names of its next hops, or None."""
    failed = [Fault.link(network, tuple(ends)) for ends in down]
    found = predict_tables(network, failed=failed)[router].get(IPv4Network(prefix))
    return found and (found.cost, "".join(sorted(hop.router for hop in found.next_hops)))


def on_both(router, prefix, *parts, down=(), **keywords):
    """The route on FRR, and on IOS."""
    return [route(network_on(name, *parts, **keywords), router, prefix, down) for name in ("frr", "ios")]


def test_all_equal_cost_paths_to_a_lan_are_kept():  # RFC 2328, 16.1 (2d)
    network = network_on("ios", "abc:0:1 ab:0:1", (PREFIX, "c"))
    weights = network.with_weight(network.weights, network.arcs_between("a", "c")[0], 2)
    for platform, expected in (("frr", {"c"}), ("ios", {"b", "c"})):
        table = predict_tables(network_on(platform, "abc:0:1 ab:0:1", (PREFIX, "c")), weights)["a"]
        assert {hop.router for hop in table[IPv4Network(PREFIX)].next_hops} == expected


def test_broadcast_links_of_two_routers_keep_the_fast_kernels():
    network = network_on("ios", "ab:0:1 bc:0:1")
    assert not igp_features(
        replace(network, arcs=tuple(replace(arc, network_type="broadcast") for arc in network.arcs))
    )


def test_a_prefix_of_two_areas_belongs_to_that_of_its_path():  # 16.1
    prefixes = (PREFIX, "a", 0), (PREFIX, "c", 0)
    settings = {"b": with_range("1", advertise=False)}
    assert on_both("d", PREFIX, "ab:0:1 bc:1:5 bd:2:1", *prefixes, settings=settings) == [None, (2, "b")]


def test_a_border_router_takes_a_summary_inside_its_range():  # 16.2 (3)
    prefixes = (PREFIX, "d", 1), ("192.0.2.128/25", "c", 1)
    settings = {"b": with_range("1")}
    assert on_both("b", PREFIX, "ab:0:1 bc:1:1 ad:2:1", *prefixes, settings=settings) == [None, (3, "a")]


def test_a_range_may_have_the_cost_of_its_nearest_prefix():  # RFC 1583, 12.4.3
    prefixes = (PREFIX, "c", 3), ("192.0.2.128/25", "c", 30)
    for nearest, cost in ((True, 1 + 2 + 3), (False, 1 + 2 + 30)):
        network = network_on(
            "ios", "ab:0:1 bc:1:2", *prefixes, settings={"b": with_range("1", nearest=nearest)}
        )
        assert route(network, "a", RANGE) == (cost, "b")


def test_only_junos_has_a_discard_route_for_a_hidden_range():  # as in the tables of real IOS and Junos routers
    settings = {"b": with_range("1", advertise=False)}
    for platform, expected in (("ios", None), ("junos", (0, ""))):
        assert (
            route(network_on(platform, "ab:0:1 bc:1:1", (PREFIX, "c"), settings=settings), "b", RANGE)
            == expected
        )


def test_a_totally_stubby_area_gets_no_ranges():
    settings = {"b": with_range("2") | {"no_summary": frozenset("1")}}
    found = on_both("c", RANGE, "ab:0:1 bc:1:1 bd:2:1", (PREFIX, "d", 1), settings=settings, area_types=STUB)
    assert found == [(3, "b"), None]


def test_only_the_backbones_ranges_are_ignored_in_a_transit_area():  # 12.4.3
    keywords = {"settings": {"b": with_range("2")}, "virtual_links": (VirtualLink("b", "d", "1"),)}
    assert on_both("c", PREFIX, "ab:0:1 bc:1:1 cd:1:1 be:2:1", (PREFIX, "e", 1), **keywords) == [
        (3, "b"),
        None,
    ]


def test_a_virtual_link_has_all_next_hops_of_its_path():  # 15
    # In max-metric, b's summary in area 1 costs too much to give FRR the second next hop.
    keywords = {"virtual_links": (VirtualLink("b", "e", "1"),), "settings": {"b": {"max_metric": True}}}
    found = on_both(
        "e", PREFIX, "ab:0:1 bc:1:1 bd:1:1 ce:1:1 de:1:1", (PREFIX, "b", 1, "internal", "0"), **keywords
    )
    assert found == [(3, "c"), (3, "cd")]


def test_a_border_router_without_a_backbone_neighbour_takes_a_stub_default():  # RFC 3509, 2.2
    parts = "ab:0:1 ac:0:1 bc:1:4", (PREFIX, "b", 1, "internal", "0")
    assert on_both("b", DEFAULT, *parts, down=["ab"], area_types=STUB) == [None, (5, "c")]


@pytest.mark.parametrize(("summaries", "cost"), [(False, 65535 + 1), (True, 0xFF0000)])
def test_max_metric_changes_summaries_only_if_asked(summaries, cost):  # RFC 6987, 2
    settings = {"b": {"max_metric": True, "max_metric_summaries": summaries}}
    found = on_both("a", PREFIX, "ab:0:1 bc:1:1", (PREFIX, "c", 1), settings=settings)
    assert found == [(1 + 0xFF0000, "b"), (1 + cost, "b")]


def test_a_path_through_a_stub_area_does_not_hide_an_asbr():  # 16.4
    found = on_both("a", PREFIX, "ab:0:5 ac:1:1 cb:1:1", (PREFIX, "b", 7, "e1"), area_types=STUB)
    assert found == [None, (12, "b")]


def test_each_type_of_lsa_has_its_own_path_to_an_asbr():  # RFC 3101, 2.5 (3)
    keywords = {"area_types": NSSA, "settings": {"a": {"rfc1583": True}}}
    assert on_both("a", PREFIX, "ab:0:2 ac:1:1 cb:1:1", (PREFIX, "b", 7, "e1"), **keywords) == [
        (9, "c"),
        (9, "bc"),
    ]


def test_a_type_7_forwarding_address_must_be_inside_the_nssa():  # RFC 3101, 2.5 (3)
    prefixes = (PREFIX, "c", 7, "e2", None, IPv4Address("203.0.113.1")), ("203.0.113.0/28", "a", 1)
    assert on_both("b", PREFIX, "ab:0:1 bc:1:1", *prefixes, area_types=NSSA) == [(7, "a"), None]


def test_a_translation_keeps_the_metric():  # RFC 3101, 3.2
    assert on_both("a", PREFIX, "ab:0:1 bc:1:1", (PREFIX, "c", 7, "e2"), area_types=NSSA) == [
        (20, "b"),
        (7, "b"),
    ]


def test_another_translator_takes_over():  # RFC 3101, 3.1
    parts = "ab:0:1 ac:0:1 bd:1:1 cd:1:1", (PREFIX, "d", 7, "e2"), (RANGE, "c", 1, "internal", "0")
    assert on_both("a", PREFIX, *parts, down=["ac"], area_types=NSSA) == [None, (7, "b")]


def test_a_border_routers_default_stays_out_of_its_nssa():  # RFC 3101, 2.4
    keywords = {"area_types": NSSA, "settings": {"b": NO_SUMMARY_DEFAULT}}
    assert on_both("c", DEFAULT, "ab:0:1 bc:1:1", (DEFAULT, "b", 1, "e2"), **keywords) == [(1, "b"), None]


def test_an_nssas_default_draws_traffic_only_to_the_border():  # RFC 3101, 2.4 and 2.5
    links, inner = "ab:0:1 ad:0:1 bc:1:1 cd:1:1", (DEFAULT, "b", 1, "e2", "1")
    keywords = {"area_types": NSSA, "settings": dict.fromkeys("bd", NO_SUMMARY_DEFAULT)}
    alone = network_on("ios", links, inner, **keywords)
    assert [route(alone, router, DEFAULT) for router in "abcd"] == [None, None, (1, "b"), None]
    network = network_on("ios", links, inner, (DEFAULT, "a", 9, "e2"), **keywords)
    rates = [[0, 0, 0, 0, 10 * (name == "c")] for name in network.routers]
    prediction = predict(network, Matrix(network.routers, rates, [DEFAULT]))
    loaded = {
        arc.source + arc.target for arc, load in zip(network.arcs, prediction.loads, strict=True) if load
    }
    assert (loaded, prediction.unrouted) == ({"cb", "ba"}, 0)


def isis(*areas, **more):
    """Routers a, b and so on in these IS-IS areas."""
    settings = {
        name: {"isis_area": f"49.000{area}"} | more.get(name, {})
        for name, area in zip("abcd", areas, strict=False)
    }
    return {"protocol": "isis", "settings": settings}


def test_the_attached_bit_needs_a_path_to_another_area():  # ISO 10589, 7.2.9.2
    links = "ab:1:1 bc:2:1 cd:2:1"
    assert on_both("a", DEFAULT, links, **isis(1, 1, 1, 2)) == [(1, "b"), (1, "b")]
    assert on_both("a", DEFAULT, links, down=["cd"], **isis(1, 1, 1, 2)) == [(1, "b"), None]


def test_an_overloaded_router_is_not_attached():
    assert on_both("a", DEFAULT, "ab:1:1 bc:2:1", **isis(1, 1, 2, b={"overloaded": True})) == [(1, "b"), None]


def test_a_level_2_subnet_stays_out_of_level_1_and_a_level_1_subnet_goes_up():  # RFC 1195, 3.2
    assert on_both("a", "198.51.100.8/29", "ab:1:1 bc:2:3", **isis(1, 1, 2)) == [(4, "b"), None]
    assert on_both("c", "198.51.100.0/29", "ab:1:1 bc:2:3", **isis(1, 1, 2)) == [(4, "b"), (4, "b")]
