"""`verify` against the routing tables of IOS, IOS-XR, NX-OS, EOS and Junos."""

import random
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

import igplab
from tests.square_tables import NETWORK
from tests.topologies.damage import cut, drop, reorder
from tests.vendor_tables import TABLES, TEXT_TABLES
from topologies.basics.errors import InputError
from topologies.tables.read import read_tables
from topologies.tables.saved import write_tables

D = IPv4Network("10.255.0.4/32")
UNMARKED = "                       to 10.0.1.2 via ge-0/0/1.0\n"
ONE_INSTALLED = (
    TABLES["junos-forwarding-table"]
    .replace("                  ulst  1048574     2\n                             ", "")
    .replace("                              10.0.2.2           ucst      611     5 ae2.0\n", "")
)


@pytest.fixture
def square(write):
    def read(table, settings="platform: ios", network=NETWORK):
        own = network.replace("a: {loopback", f"a: {{{settings}, loopback")
        return igplab.read_network(
            write("square.yaml", own), routes=write("a.log", table), needs_capacities=False
        )

    return read


def differences(network, **options):
    return {own.prefix: own.cause for own in igplab.verify(network, **options).mismatched}


def neighbours(network):
    return [hop.router for hop in network.tables["a"][D].next_hops]


@pytest.mark.parametrize("layout", TABLES)
def test_a_true_table_passes_and_fails_under_another_weight(square, layout):
    network = square(TABLES[layout])
    found = igplab.verify(network)
    assert (found.passed, found.checked) == (True, 8)
    weights = network.with_weight(network.weights, network.arcs_between("a", "b")[0], 11)
    by_cost = {"10.0.3.0/30", "10.255.0.2/32"} if layout != "junos-forwarding-table" else set()
    assert set(differences(network, weights=weights)) == {str(D), *by_cost}


@pytest.mark.parametrize(
    "layout", [name for name in TABLES if name.startswith("junos") and "forw" not in name]
)
def test_without_load_balancing_junos_forwards_on_the_marked_next_hop(square, layout):
    network = square(TABLES[layout], "platform: junos, max_paths: 1")
    assert igplab.verify(network).passed
    assert neighbours(network) == ["c"]
    assert [hop.router for hop in igplab.predict_tables(network)["a"][D].next_hops] == ["c"]


def test_a_tie_that_junos_does_not_list_is_a_difference_even_without_load_balancing(square):
    network = square(TABLES["junos"].replace(UNMARKED, ""), "platform: junos, max_paths: 1")
    assert list(differences(network)) == [str(D)]


def test_a_backup_in_plain_junos_output_is_a_difference_that_asks_for_detail(square):
    marked = "                    >  to 10.0.2.2 via ae2.0\n10.255.0.4"
    network = square(TABLES["junos"].replace(marked, UNMARKED + marked), "platform: junos, max_paths: 1")
    assert "show route detail" in differences(network)["10.255.0.3/32"]


@pytest.mark.parametrize(
    ("fib", "used", "is_assumed"),
    [
        ("", ["b", "c"], True),
        (TABLES["junos-forwarding-table"], ["b", "c"], False),
        (ONE_INSTALLED, ["b"], False),
    ],
    ids=["none", "both", "one"],
)
def test_without_a_configuration_only_the_forwarding_table_tells_what_junos_installs(
    square, fib, used, is_assumed
):
    network = square(TABLES["junos"] + fib, "platform: junos")
    found = igplab.verify(network)
    assert (found.passed, neighbours(network)) == (True, used)
    assert any("Junos lists them all" in note for note in found.not_modelled) == is_assumed


def test_saved_tables_keep_the_types_of_route_and_the_ties(square, tmp_path):
    network = square(TABLES["junos"], "platform: junos, max_paths: 1")
    (folder := tmp_path / "saved").mkdir()
    write_tables(folder, network)
    assert dict(read_tables(folder, network)["a"]) == dict(network.tables["a"])
    assert (network.tables["a"][D].path_type, len(network.tables["a"][D].ties)) == ("internal", 2)


@pytest.mark.parametrize(
    ("layout", "old", "new", "cause"),
    [
        ("ios", "O        10.255.0.2", "O IA     10.255.0.2", "is inter-area, not intra-area"),
        ("ios", "O        10.255.0.2", "O   %    10.255.0.2", "an NHRP route overrides"),
        ("iosxr", "10] via 10.0.1.2, 00:01:21, Bundle-Ether1", "10] via 10.7.0.2, 00:01:21, tunnel-te1", "tunnel"),
        ("nxos", "[110/10], 00:02:15, ospf-CORE, intra\n10.255.0.3", "[20/0], 1d02h, bgp-1\n10.255.0.3", "a BGP route"),
        ("eos", "O        10.255.0.2", "O*       10.255.0.2", "not in the FIB"),
        ("junos", "10.255.0.2/32      *[OSPF/10]", "10.255.0.2/32      *[Static/5]", "a static route overrides"),
        ("junos", "10.255.0.2/32      *", "10.255.0.2/32       ", "prefers a route that this output does not show"),
    ],
    ids=range(7),
)  # fmt: skip
def test_a_route_of_another_type_or_source_is_a_difference(square, layout, old, new, cause):
    found = differences(square(TABLES[layout].replace(old, new)))
    assert list(found) == ["10.255.0.2/32"]
    assert cause in found["10.255.0.2/32"]


def test_each_router_has_its_own_name_for_the_vrf(square):
    swapped = TABLES["nxos"].replace('"default"', '"red"').replace('"blue"', '"default"')
    assert igplab.verify(square(swapped, "platform: nxos, vrf: red")).passed
    assert not igplab.verify(square(swapped, "platform: nxos")).passed


def test_a_loopback_may_show_as_its_subnet_alone(square):
    table = TABLES["eos"].replace("10.255.0.1/32 is", "10.255.0.0/31 is")
    assert igplab.verify(square(table)).passed
    assert list(differences(square(table.replace("10.255.0.0/31", "10.254.0.0/31")))) == ["10.255.0.1/32"]


def test_eos_shows_an_unnumbered_neighbours_address_as_connected_and_without_a_cost(square):
    table = TABLES["eos"].replace("[110/10] via 10.0.1.2, Ethernet1", "is directly connected, Ethernet1")
    assert igplab.verify(square(table)).passed


def test_a_connected_subnet_outside_the_igp_is_left_out_only_if_the_configuration_was_read(square):
    network = square(
        TABLES["eos"].replace(
            "O        10.0.4.0/30 [110/20] via 10.0.2.2", "C  10.0.4.0/30 is directly connected"
        )
    )
    assert list(differences(network)) == ["10.0.4.0/30"]
    found = igplab.verify(replace(network, configured=frozenset("a")))
    assert found.passed
    assert any("configurations leave out of the IGP" in note for note in found.not_modelled)


def test_a_stranger_with_a_routers_address_does_not_displace_its_table(square, write):
    network = square(TABLES["eos"])
    write("one.log", TABLES["eos"].replace("a#", "z#").replace("110/20", "110/21"))
    assert igplab.verify(network, write("two.log", "").parent).passed


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (
            'Routing entry for 10.9.0.0/16\n  Known via "ospf 1", distance 110, metric 7\n',
            "IOS-XR for one prefix",
        ),
        ("Destination/Mask    Proto   Pre  Cost      Flags NextHop         Interface\n", "Huawei"),
    ],
)
def test_other_output_is_refused_by_its_vendor_and_command(square, content, name):
    with pytest.raises(InputError, match=f"there is no routing table here. a.log is .*{name}"):
        square(content)


@pytest.mark.parametrize("layout", TEXT_TABLES)
def test_lost_or_swapped_lines_never_pass_with_other_routes(square, write, layout):
    def reading(tables):
        return {
            prefix: (route.cost, {hop.arc for hop in route.next_hops})
            for prefix, route in tables["a"].items()
            if route.kind in ("ospf", "forwarding-table") and prefix.prefixlen
        }

    network = square(TABLES[layout], "platform: ios, max_paths: 4")
    for seed in range(18):
        damaged = (cut, drop, reorder)[seed % 3](TABLES[layout].split("\n"), random.Random(seed))
        try:
            tables = read_tables(write("a.log", "\n".join(damaged)), network)
        except InputError:
            continue
        if "a" in tables and reading(tables) != reading(network.tables):
            assert not igplab.verify(replace(network, tables=tables)).passed, seed
