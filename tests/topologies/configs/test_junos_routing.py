"""Expected values are from Juniper's manuals, and from real routers' output where the two differ."""

from ipaddress import IPv4Address, IPv4Network

import pytest

from igplab import read_network
from tests.topologies.captures import advertised, write_folder
from tests.topologies.configs.junos import commands, parse, router
from topologies.configs.router import ProcessName
from topologies.model.igp_config import AreaRange

OSPF = "protocols ospf area 0 interface all"
ISIS = "protocols isis interface all"
GE, XE = "ge-0/0/0.0", "xe-0/1/0.0"
MASTER = ProcessName()


@pytest.fixture
def pair(tmp_path):
    """Two routers that both have the first statements. Only birch has the others."""

    def read(both, birch="", **options):
        files = {"ash": router("ash", 1, both), "birch": router("birch", 2, f"{both}\n{birch}")}
        return read_network(write_folder(tmp_path, files), **options)

    return read


def metrics(network):
    return {arc.interface: arc.weight for arc in network.arcs if arc.source == "birch"}


def prefixes(network, *kinds):
    return {own[1]: own[3] for own in advertised(network, *kinds) if own[0] == "birch"}


def listed(more):
    return [feature for _, feature in parse(router("birch", 2, more)).unmodelled]


def policy(terms, name="P"):
    return "\n".join(
        f"policy-options policy-statement {name} {line.strip()}" for line in terms.strip().split("\n")
    )


@pytest.mark.parametrize(
    ("more", "ge", "xe"),
    [
        ("", 1, 1),
        ("protocols ospf reference-bandwidth 100g", 100, 10),
        ("protocols ospf reference-bandwidth 25000000000", 25, 2),
        ("interfaces ge-0/0/0 unit 0 bandwidth 2m", 50, 1),
        ("interfaces ge-0/0/0 speed 10m", 10, 1),
        (f"{OSPF} metric 40\nprotocols ospf area 0 interface {XE}", 40, 1),
    ],
)
def test_ospf_costs_follow_the_reference_bandwidth(pair, more, ge, xe):
    assert metrics(pair(OSPF, more)) == {GE: ge, XE: xe}


@pytest.mark.parametrize(
    "more",
    [
        "interfaces xe-0/1/0 disable",
        "interfaces xe-0/1/0 unit 0 disable",
        "deactivate interfaces xe-0/1/0",
        f"protocols ospf area 0 interface {XE} disable",
        f"protocols ospf area 0 interface {XE} passive",
        f"protocols ospf area 1 interface {XE}",
        "protocols ospf area 0 interface 192.0.2.6 passive",
        f"protocols ospf area 0 interface {XE} interface-type p2p",
        f"protocols ospf area 0 interface {XE} hello-interval 1",
        f"routing-instances CUST interface {XE}",
        "interfaces xe-0/1/0 mtu 9192",
    ],
)
def test_an_interface_that_forms_no_ospf_adjacency_is_no_link(pair, more):
    assert {arc.interface for arc in pair(OSPF, more).arcs} == {GE}


@pytest.mark.parametrize(
    ("more", "mtu"),
    [
        ("", 1500),
        ("interfaces ge-0/0/0 mtu 9192", 9178),
        ("interfaces ge-0/0/0 mtu 9192 unit 0 family inet mtu 9000", 9000),
        ("interfaces ge-0/0/0 mtu 9192 flexible-vlan-tagging", None),
    ],
)
def test_a_ports_mtu_counts_the_ethernet_header(more, mtu):
    assert parse(router("birch", 2, more)).interfaces[GE].mtu == mtu


def test_an_unknown_keyword_is_listed_once_and_by_its_line():
    more = f"protocols isis interface {GE} tops3cret\nprotocols isis interface {XE} tops3cret"
    assert listed(more) == ["The unknown statement in line 8"]


def test_interface_all_leaves_out_the_management_port_and_is_marked_for_exports(pair):
    more = f"interfaces fxp0 unit 0 family inet address 203.0.113.1/24\nprotocols ospf area 0 interface {XE}"
    network = pair(OSPF, more)
    assert set(network.igp.of("birch").under_wildcard) == {GE, "lo0.0"}
    assert "203.0.113.0/24" not in prefixes(network, "internal")
    assert any("management interface" in note for note in network.igp.not_modelled)


def test_a_loopback_advertises_its_addresses_and_subnets_at_no_cost(pair):
    network = pair(OSPF, "interfaces lo0 unit 0 family inet address 203.0.113.9/29")
    assert prefixes(network, "internal") == {"198.51.100.2/32": 0, "203.0.113.9/32": 0, "203.0.113.8/29": 0}


@pytest.mark.parametrize(
    ("more", "router_id"),
    [
        ("interfaces lo0 unit 0 family inet address 127.0.0.1/32", "198.51.100.2"),
        ("interfaces lo0 unit 0 family inet address 10.0.0.9/32", "10.0.0.9"),
        ("interfaces lo0 unit 0 family inet address 203.0.113.9/32 primary", "203.0.113.9"),
        ("routing-options router-id 0.0.0.7", "0.0.0.7"),
    ],
)
def test_the_router_id_is_the_loopbacks_primary_address(pair, more, router_id):
    assert str(pair(OSPF, more).igp.of("birch").router_id) == router_id


@pytest.mark.parametrize(
    ("more", "speed", "is_down"),
    [
        ("xe-0/0/1 gigether-options 802.3ad ae1\nxe-0/0/2 gigether-options 802.3ad ae1", 20_000, False),
        ("xe-0/0/1 ether-options 802.3ad ae1\nxe-0/0/2 ether-options 802.3ad ae1\nxe-0/0/2 disable", 10_000, False),
        ("et-0/0/1 ether-options 802.3ad ae1\nae1 aggregated-ether-options link-speed 40g", 40_000, False),
        ("et-0/0/3 ether-options 802.3ad ae1", 400_000, False),
        ("et-0/0/1 ether-options 802.3ad ae1", None, False),
        ("ae1 mtu 9000", None, True),
    ],
)  # fmt: skip
def test_a_bundle_has_the_speed_of_its_working_members(more, speed, is_down):
    lines = (
        f"interfaces {line}" for line in ["ae1 unit 0 family inet address 192.0.2.1/30", *more.split("\n")]
    )
    port = parse(commands("\n".join([*lines, "chassis fpc 0 pic 0 port 3 speed 400g"]))).interfaces["ae1.0"]
    assert (port.speed, port.shutdown) == (speed, is_down)


def test_unnumbered_interfaces_are_paired_by_their_descriptions(tmp_path):
    unnumbered = """
        interfaces ge-0/0/7 description "to {}"
        interfaces ge-0/0/7 unit 0 family inet unnumbered-address lo0.0
        protocols ospf area 0 interface ge-0/0/7.0 interface-type p2p metric 8
    """
    files = {
        "a": router("ash", 1, unnumbered.format("birch")),
        "b": router("birch", 2, unnumbered.format("ash")),
    }
    assert metrics(read_network(write_folder(tmp_path, files))) == {"ge-0/0/7.0": 8}


@pytest.mark.parametrize(
    ("statement", "no_summary", "summary_cost", "type_7"),
    [
        ("stub", False, None, None),
        ("stub default-metric 10 no-summaries", True, 10, None),
        ("nssa no-summaries", True, None, None),
        ("nssa default-lsa default-metric 10", False, None, (10, 1)),
        ("nssa no-summaries default-lsa default-metric 10", True, 10, None),
        ("nssa no-summaries default-lsa default-metric 10 type-7 metric-type 2", True, None, (10, 2)),
    ],
)
def test_a_border_router_sends_a_default_only_with_a_metric(statement, no_summary, summary_cost, type_7):
    more = f"{OSPF}\nprotocols ospf area 0.0.0.5 interface {XE}\nprotocols ospf area 5 {statement}"
    process = parse(router("birch", 2, more)).ospf[MASTER]
    default = process.nssa_defaults.get("5")
    assert process.area_types == {"5": statement[:4]}
    assert ("5" in process.no_summary, process.default_costs["5"]) == (no_summary, summary_cost)
    assert (default and (default.metric, default.metric_type)) == type_7


def test_ranges_and_virtual_links_are_read():
    more = """
        protocols ospf area 1 area-range 10.1/16
        protocols ospf area 1 area-range 10.2.0.0/16 restrict
        protocols ospf area 1 area-range 10.3.0.0/16 override-metric 77
        protocols ospf area 0 virtual-link neighbor-id 198.51.100.7 transit-area 0.0.0.1
        protocols ospf area 0 virtual-link transit-area 2 neighbor-id 198.51.100.8
        protocols ospf area 0 virtual-link neighbor-id 198.51.100.9 transit-area 1 disable
    """
    process = parse(router("birch", 2, more)).ospf[MASTER]
    assert list(process.ranges.values()) == [
        AreaRange("1", IPv4Network("10.1.0.0/16")),
        AreaRange("1", IPv4Network("10.2.0.0/16"), advertise=False),
        AreaRange("1", IPv4Network("10.3.0.0/16"), 77),
    ]
    assert process.virtual_links == [("1", IPv4Address("198.51.100.7")), ("2", IPv4Address("198.51.100.8"))]


@pytest.mark.parametrize("igp", [OSPF, ISIS])
@pytest.mark.parametrize(("statement", "is_drained"), [("overload", True), ("overload timeout 300", False)])
def test_overload_with_a_timeout_lasts_only_through_start_up(pair, igp, statement, is_drained):
    assert pair(igp, f"{igp[:14]} {statement}").igp.of("birch").is_drained == is_drained


def test_rfc_1583_applies_until_it_is_turned_off(pair):
    igp = pair(OSPF, "protocols ospf no-rfc-1583").igp
    assert (igp.of("ash").rfc1583, igp.of("birch").rfc1583) == (True, False)


@pytest.mark.parametrize(
    ("more", "paths"),
    [
        ("", 1),
        ("routing-options forwarding-table export P", 16),
        ("routing-options forwarding-table export P\nchassis maximum-ecmp 64", 64),
    ],
)
def test_ecmp_needs_a_load_balancing_policy(pair, more, paths):
    assert pair(OSPF, f"{policy('then load-balance per-packet')}\n{more}").igp.of("birch").max_paths == paths


def test_a_routing_instance_is_a_vrf(pair):
    instance = f"routing-instances CUST interface {XE}\nrouting-instances CUST {OSPF} metric 33"
    network = pair(f"{OSPF}\n{instance}", process="CUST")
    assert (metrics(network), network.igp.of("birch").vrf) == ({XE: 33}, "CUST")


ROUTES = """
    interfaces ge-0/0/5 unit 0 family inet address 203.0.113.1/24
    routing-options static route 0.0.0.0/0 next-hop 203.0.113.2
    routing-options static route 10.1.0.0/16 discard
    routing-options static route 10.1.1.0/24 reject tag 7
    routing-options static route 10.2.0.0/16 next-hop 203.0.113.2 metric 12
    routing-options static route 10.3.0.0/16 next-hop 172.16.0.1
    routing-options static route 10.4.0.0/16 discard no-readvertise
    routing-options aggregate route 10.0.0.0/8
    policy-options prefix-list ONE 10.1.0.0/16
"""


@pytest.mark.parametrize(
    ("terms", "exported"),
    [
        ("from protocol static\nthen accept", {"0.0.0.0/0": 0, "10.1.0.0/16": 0, "10.1.1.0/24": 0, "10.2.0.0/16": 12}),
        ("from protocol aggregate\nthen metric 5 accept", {"10.0.0.0/8": 5}),
        ("from protocol direct interface ge-0/0/5\nthen accept", {"203.0.113.0/24": 0}),
        ("from tag 7\nthen accept", {"10.1.1.0/24": 0}),
        ("from prefix-list ONE\nthen accept", {"10.1.0.0/16": 0}),
        ("from prefix-list-filter ONE longer\nthen accept", {"10.1.1.0/24": 0}),
        ("from route-filter 0/0 exact\nthen accept", {"0.0.0.0/0": 0}),
        ("from route-filter 10/8 prefix-length-range /17-/24\nthen accept", {"10.1.1.0/24": 0}),
        ("from route-filter 10/8 longer\nfrom route-filter 10.1/16 exact\nthen accept",
         {"10.1.0.0/16": 0, "10.2.0.0/16": 12}),
        ("from route-filter 10/8 longer\nfrom route-filter 10.1/16 orlonger reject\nthen accept", {"10.2.0.0/16": 12}),
        ("term a then metric 9\nterm a then next term\nterm b from tag 7\nterm b then accept", {"10.1.1.0/24": 9}),
        ("term a from tag 7\nterm a then next policy\nthen reject", {"10.1.1.0/24": 99}),
        ("from family inet6\nthen accept", {}),
        ("from community CUSTOMERS\nthen accept", {}),
    ],
)  # fmt: skip
def test_an_export_policy_selects_external_routes(pair, terms, exported):
    last = (
        policy("then metric 99\nthen accept", "LAST")
        if "next policy" in terms
        else policy("then reject", "LAST")
    )
    more = f"{ROUTES}\n{policy(terms)}\n{last}\nprotocols ospf export [ P LAST ]"
    assert prefixes(pair(f"protocols ospf area 0 interface {GE}", more), "e2") == exported


@pytest.mark.parametrize(
    ("more", "address"), [("", None), ("protocols ospf forwarding-address-to-broadcast", "203.0.113.2")]
)
def test_a_gateway_is_the_forwarding_address_only_on_request(pair, more, address):
    terms = policy("from route-filter 10.2/16 exact\nthen accept")
    network = pair(OSPF, f"{ROUTES}\n{terms}\nprotocols ospf export P\n{more}")
    assert advertised(network, "e2") == {("birch", "10.2.0.0/16", "e2", 12, address)}


def test_a_policy_sets_the_external_type(pair):
    terms = policy("from tag 7\nthen external type 1\nthen accept")
    assert prefixes(pair(OSPF, f"{ROUTES}\n{terms}\nprotocols ospf export P"), "e1") == {"10.1.1.0/24": 0}


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("", {GE: 10, XE: 10}),
        (f"protocols isis interface {GE} level 2 metric 500", {GE: 63, XE: 10}),
        (f"{ISIS} level 2 metric 500\nprotocols isis level 2 wide-metrics-only", {GE: 500, XE: 500}),
        (f"{ISIS} level 2 metric 50\nprotocols isis interface {XE}", {GE: 50, XE: 10}),
        ("protocols isis reference-bandwidth 40g", {GE: 40, XE: 4}),
        (f"protocols isis interface {XE} level 2 disable", {GE: 10}),
        (f"protocols isis interface {XE} level 2 passive", {GE: 10}),
        (f"protocols isis interface {XE} point-to-point", {GE: 10}),
        ("delete interfaces xe-0/1/0 unit 0 family iso", {GE: 10}),
    ],
)  # fmt: skip
def test_isis_metrics_and_adjacencies(pair, more, expected):
    assert metrics(pair(f"{ISIS}\nprotocols isis level 1 disable", more)) == expected


def test_isis_runs_both_levels_with_a_metric_for_each(pair):
    both = f"""
        protocols isis interface {GE} level 1 metric 5
        protocols isis interface {GE} level 2 disable
        protocols isis interface {XE} level 1 disable
    """
    arcs = (arc for arc in pair(both).arcs if arc.source == "birch")
    assert {(arc.interface, arc.area, arc.weight) for arc in arcs} == {
        (GE, "1", 5),
        (XE, "2", 10),
    }


def test_isis_advertises_an_interface_that_is_passive_or_has_family_iso(pair):
    more = """
        interfaces ge-0/0/5 unit 0 family inet address 203.0.113.1/25
        interfaces ge-0/0/6 unit 0 family inet address 203.0.113.129/25
        protocols isis interface ge-0/0/5.0 passive
    """
    network = pair(f"{ISIS}\nprotocols isis level 1 disable", more)
    assert prefixes(network, "internal") == {"198.51.100.2/32": 0, "203.0.113.0/25": 10}
    assert (network.igp.of("birch").isis_area, network.igp.of("birch").max_link_metric) == ("49.0001", 63)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("from tag 7\nthen accept", {"198.51.100.2/32": 0, "10.1.1.0/24": 0}),
        ("from protocol aggregate\nthen accept", {"198.51.100.2/32": 0, "10.0.0.0/8": 10}),
        ("from tag 7\nto level 1\nthen accept", {"198.51.100.2/32": 0}),
        ("from interface lo0.0\nthen metric 4\nthen accept", {"198.51.100.2/32": 4}),
        ("from interface lo0.0\nthen reject", {}),
    ],
)
def test_an_isis_export_policy_also_decides_on_the_interfaces_subnets(pair, terms, expected):
    more = f"{ROUTES}\n{policy(terms)}\nprotocols isis export P"
    assert prefixes(pair(f"{ISIS}\nprotocols isis level 1 disable", more), "internal") == expected


@pytest.mark.parametrize(
    ("terms", "propagates", "leaks", "is_listed"),
    [
        ("from protocol static\nthen accept", True, [], False),
        ("from protocol isis level 2\nto level 1\nthen accept", True, ["0.0.0.0/0"], False),
        ("from level 2 route-filter 10/8 orlonger\nto level 1\nthen accept", True, ["10.0.0.0/8"], False),
        ("from level 2 route-filter 10/8 upto /24\nto level 1\nthen accept", True, [], True),
        ("from level 2 route-filter 10/8 longer\nto level 1\nthen accept", True, ["10.0.0.0/8"], False),
        ("from route-filter 198.51.100.2/32 exact\nthen accept", True, [], False),
        (
            "from route-filter 10/8 orlonger accept\nfrom route-filter 10.1/16 orlonger reject\nto level 1",
            True,
            ["10.0.0.0/8"],
            True,
        ),
        ("from protocol isis level 1\nto level 2\nthen reject", False, [], False),
        ("from route-filter 10/8 longer\nto level 2\nthen reject", True, [], True),
    ],
)
def test_a_policy_moves_routes_between_levels(terms, propagates, leaks, is_listed):
    config = parse(router("birch", 2, f"{ISIS}\n{policy(terms)}\nprotocols isis export P"))
    process = config.isis[MASTER]
    assert (process.propagates, list(map(str, process.leaks))) == (propagates, leaks)
    assert bool(config.unmodelled) == is_listed


@pytest.mark.parametrize(
    ("more", "feature"),
    [
        ("protocols bgp group CORE authentication-key tops3cret", "BGP"),
        ("protocols ldp interface all", "MPLS"),
        ("protocols isis source-packet-routing node-segment ipv4-index 2", "Segment routing"),
        ("interfaces lo0 unit 0 family inet6 address 2001:db8::2/128", "IPv6"),
        ("protocols ospf import P", "An import policy"),
        ("routing-options rib-groups LEAK import-rib inet.0", "The sharing of routes between tables"),
        ("firewall family inet filter F term a then routing-instance ISP", "Filter-based forwarding"),
        ("logical-systems lab protocols ospf area 0 interface all", "Routing in logical systems"),
        ("protocols ospf export MISSING", "An export policy that is an expression or is not defined"),
        (f"groups G {OSPF}\napply-groups G", '"interface all", which an export cannot copy'),
        (f"{policy('from tag 7')}\n{policy('then load-balance per-flow')}\nrouting-options forwarding-table export P",
         "Load balancing for only some routes"),
        ("protocols ospf no-nssa-abr", 'The statement "no-nssa-abr" under "protocols ospf"'),
        (f"{ISIS} level 2 tops3cret", "The unknown statement in line 8"),
    ],
)  # fmt: skip
def test_what_could_move_traffic_is_listed_without_its_arguments(more, feature):
    (found,) = listed(more)
    assert feature in found
    assert "tops3cret" not in found


def test_what_cannot_move_traffic_is_not_listed():
    assert not listed(f"""
        {OSPF} bfd-liveness-detection minimum-interval 100
        {OSPF} node-link-protection priority 0
        protocols ospf traffic-engineering
        protocols isis level 2 authentication-key tops3cret
        protocols lldp interface all
        firewall filter F term a then accept
    """)
