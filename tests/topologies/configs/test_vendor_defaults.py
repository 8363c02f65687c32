"""What IOS, IOS-XR, NX-OS and EOS do where a configuration is silent, as their manuals state it."""

import json
from ipaddress import IPv4Network

import pytest

from igplab import InputError, read_network
from tests.topologies.captures import advertised, write_folder


def ios(name, *ports, rest=""):
    """A configuration with the ports GigabitEthernet0/0 and up, each given as its address and further lines."""
    blocks = (
        f"interface GigabitEthernet0/{n}\n ip address {address} 255.255.255.252\n{lines}\n!\n"
        for n, (address, lines) in enumerate(ports)
    )
    return f"version 15.2\nservice timestamps\nhostname {name}\n!\n{''.join(blocks)}{rest}\nend\n"


@pytest.fixture
def read(tmp_path):
    return lambda options=None, **files: read_network(
        write_folder(tmp_path, files), capacity="1G", **options or {}
    )


@pytest.fixture
def ospf_pair(read):
    """Two IOS routers. The argument continues ash's `router ospf`."""
    process = "router ospf 1\n network 10.0.0.0 0.255.255.255 area 0\n"
    birch = ios("birch", ("10.0.0.2", ""), rest=process)
    return lambda lines: read(ash=ios("ash", ("10.0.0.1", ""), rest=process + lines), birch=birch)


def test_an_automatic_cost_is_rounded_down_and_at_least_one(ospf_pair):
    assert ospf_pair("").weights == (1, 1)
    assert ospf_pair(" auto-cost reference-bandwidth 2900").weights == (2, 1)


def test_the_most_specific_network_statement_gives_the_area(ospf_pair):
    loopback = "!\ninterface Loopback0\n ip address 10.9.0.1 255.255.255.0"
    network = ospf_pair(f" network 10.9.0.0 0.0.0.255 area 0.0.0.5\n{loopback}")
    assert [(str(own.prefix), own.area, own.metric) for own in network.igp.prefixes] == [
        ("10.9.0.1/32", "5", 1)
    ]
    network = ospf_pair(f"{loopback}\n ip ospf network point-to-point")
    assert [str(own.prefix) for own in network.igp.prefixes] == ["10.9.0.0/24"]


ROUTES = (
    "!\nip route 172.16.0.0 255.255.0.0 Null0\nip route 172.17.1.0 255.255.255.0 Null0 tag 7\n"
    "ip route 0.0.0.0 0.0.0.0 Null0 250\naccess-list 5 deny 172.16.0.0 0.0.255.255\naccess-list 5 permit any\n"
    "route-map TAGGED permit 20\nroute-map TAGGED deny 10\n match tag 7\n"
    "route-map LISTED permit 10\n match ip address 5\n set metric-type type-1\n"
)


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("redistribute static", {("172.16.0.0/16", "e2", 20)}),
        (
            "redistribute static subnets\n default-metric 9",
            {("172.16.0.0/16", "e2", 9), ("172.17.1.0/24", "e2", 9)},
        ),
        ("redistribute static subnets route-map TAGGED", {("172.16.0.0/16", "e2", 20)}),
        ("redistribute static metric 4 subnets route-map LISTED", {("172.17.1.0/24", "e1", 4)}),
        ("default-information originate", {("0.0.0.0/0", "e2", 1)}),
    ],
)
def test_redistribution_follows_classes_and_route_maps(ospf_pair, statement, expected):
    assert {own[1:4] for own in advertised(ospf_pair(f" {statement}\n{ROUTES}"), "e1", "e2")} == expected


def test_max_metric_at_start_up_drains_nothing(ospf_pair):
    assert not ospf_pair(" max-metric router-lsa on-startup 300").igp.of("ash").max_metric
    assert ospf_pair(" max-metric router-lsa").igp.of("ash").max_metric


def test_a_border_router_sends_no_default_into_an_nssa_unless_told_to(read):
    def border(options):
        process = f"router ospf 1\n area 1 nssa{options}\n area 1 range 10.1.0.0 255.255.0.0"
        ash = ios("ash", ("10.0.0.1", " ip ospf 1 area 0"), ("10.1.0.1", " ip ospf 1 area 1"), rest=process)
        birch = ios("birch", ("10.0.0.2", " ip ospf 1 area 0"), rest="router ospf 1")
        cedar = ios("cedar", ("10.1.0.2", " ip ospf 1 area 1"), rest="router ospf 1\n area 1 nssa")
        igp = read(ash=ash, birch=birch, cedar=cedar).igp
        assert igp.of("ash").ranges[0].nearest
        return dict(igp.of("ash").default_costs), [(own.kind, own.area, own.metric) for own in igp.prefixes]

    assert border("") == ({"1": None}, [])
    assert border(" no-summary") == ({}, [])
    assert border(" default-information-originate") == ({"1": None}, [("e2", "1", 1)])


def test_processes_are_joined_by_their_links_and_not_by_their_names(read):
    customer = " vrf forwarding RED\n ip ospf 1 area 0\n ip ospf cost 7"
    processes = "router ospf 9\nrouter ospf 1 vrf RED"
    files = {
        "ash": ios("ash", ("10.0.0.1", " ip ospf 9 area 0"), ("10.0.1.1", customer), rest=processes),
        "birch": ios("birch", ("10.0.0.2", " ip ospf 1 area 0"), rest="router ospf 1"),
        "cedar": ios("cedar", ("10.0.1.2", " ip ospf 9 area 0"), rest="router ospf 9"),
    }  # fmt: skip
    core = read(**files)
    assert [(name, core.igp.of(name).process) for name in core.routers] == [("ash", "9"), ("birch", "1")]
    assert "another VRF" in core.igp.not_modelled[0]
    red = read({"process": "RED"}, **files)
    assert [(name, red.igp.of(name).vrf) for name in red.routers] == [("ash", "RED"), ("cedar", "default")]
    assert red.weights == (7, 1)


def test_two_processes_in_the_global_table_need_a_choice(read):
    ports = ("10.0.0.1", " ip ospf 1 area 0"), ("10.0.1.1", " ip ospf 2 area 0")
    with pytest.raises(InputError, match="2 routing processes"):
        read(
            ash=ios("ash", *ports, rest="router ospf 1\nrouter ospf 2"),
            birch=ios("birch", ("10.0.0.2", " ip ospf 1 area 0"), rest="router ospf 1"),
            cedar=ios("cedar", ("10.0.1.2", " ip ospf 2 area 0"), rest="router ospf 2"),
        )


def test_a_subnet_that_is_used_twice_invents_no_links(read):
    def switch(name, number, host, description=""):
        rest = f"router isis\n net 49.0001.0000.0000.000{number}.00"
        return ios(name, (f"10.0.0.{host}", f" ip router isis\n description {description}"), rest=rest)

    network = read(
        a=switch("a", 1, 1, "to b"), b=switch("b", 2, 2, "to a"), c=switch("c", 3, 1), d=switch("d", 4, 2)
    )
    assert {(arc.source, arc.target) for arc in network.arcs} == {("a", "b"), ("b", "a")}
    assert "c GigabitEthernet0/0; d GigabitEthernet0/0" in network.igp.not_modelled[0]


def eos(name, number, costs):
    ports = (
        f"interface Ethernet{n}\n no switchport\n ip address unnumbered Loopback0\n ip ospf cost {cost}\n"
        " ip ospf network point-to-point\n"
        for n, cost in enumerate(costs, 1)
    )
    rest = (
        f"interface Loopback0\n ip address 192.0.2.{number}/32\nrouter ospf 1\n network 192.0.2.0/24 area 0\n"
    )
    return f"hostname {name}\n{''.join(ports)}{rest}"


def test_ospfs_neighbours_pair_unnumbered_interfaces(read):
    def shown(host, *rows):
        heading = "Neighbor ID  Instance VRF  Pri State  Dead Time  Address  Interface\n"
        own = (
            f"192.0.2.{peer}  1  default  0  FULL  00:00:31  192.0.2.{peer}  Et{port}\n"
            for peer, port in rows
        )
        return f"{host}#show ip ospf neighbor\n{heading}{''.join(own)}"

    log = shown("ash", (3, 1), (2, 2)) + shown("birch", (1, 1)) + shown("cedar", (1, 1))
    network = read(
        ash=eos("ash", 1, (5, 6)), birch=eos("birch", 2, (7,)), cedar=eos("cedar", 3, (8,)), log=log
    )
    assert {(arc.target, arc.weight) for arc in network.arcs if arc.source == "ash"} == {
        ("cedar", 5),
        ("birch", 6),
    }


def test_batfishs_cables_pair_unnumbered_interfaces(read):
    edges = [
        {"node1": {"hostname": "ash", "interfaceName": f"Ethernet{n}"},
         "node2": {"hostname": "birch", "interfaceName": f"Ethernet{3 - n}"}}
        for n in (1, 2)
    ]  # fmt: skip
    network = read(
        ash=eos("ash", 1, (5, 6)), birch=eos("birch", 2, (7, 8)), cables=json.dumps({"edges": edges})
    )
    assert {frozenset(network.weights[arc] for arc in own) for own in network.links.values()} == {
        frozenset({5, 8}),
        frozenset({6, 7}),
    }


NET = "net 49.0001.0000.0000.0001.00"
ISIS = {
    "ios": (
        "interface Gi0/0\n ip address 10.0.0.1 255.255.255.252\n ip router isis\n{metric}"
        "interface Loopback0\n ip address 192.0.2.1 255.255.255.255\n"
        f"router isis\n {NET}\n passive-interface Loopback0\n",
        " isis metric 100 level-2\n",
        (10, 63, 0, 63),
    ),
    "iosxr": (
        "interface Gi0/0/0/0\n ipv4 address 10.0.0.1/30\n!\ninterface Loopback0\n ipv4 address 192.0.2.1/32\n!\n"
        f"router isis 1\n {NET}\n address-family ipv4 unicast\n  metric-style wide\n  metric 15\n !\n"
        " interface Loopback0\n  passive\n  address-family ipv4 unicast\n  !\n !\n"
        " interface Gi0/0/0/0\n  address-family ipv6 unicast\n   metric 3\n  !\n"
        "  address-family ipv4 unicast\n{metric}",
        "   metric 100 level 2\n",
        (15, 100, 0, None),
    ),
    "nxos": (
        "feature isis\ninterface Ethernet1/1\n  speed 1000\n  ip address 10.0.0.1/30\n  ip router isis 1\n{metric}"
        f"interface loopback0\n  ip address 192.0.2.1/32\n  ip router isis 1\nrouter isis 1\n  {NET}\n",
        "  isis metric 100 level-2\n",
        (40, 100, 1, None),
    ),
    "eos": (
        "interface Ethernet1\n   no switchport\n   ip address 10.0.0.1/30\n   isis enable 1\n{metric}"
        "interface Loopback0\n   ip address 192.0.2.1/32\n   isis enable 1\n   isis passive\n"
        f"router isis 1\n   {NET}\n   address-family ipv4 unicast\n",
        "   isis metric 100\n",
        (10, 100, 10, None),
    ),
}
"""A configuration, a metric of 100, and the default metric, what 100 becomes, the loopback's metric and the limit."""


@pytest.mark.parametrize("platform", ISIS)
def test_isis_metrics(read, platform):
    text, metric, expected = ISIS[platform]
    process = "router isis\n net 49.0002.0000.0000.0002.00\n is-type level-2-only\n metric-style transition"
    birch = ios("birch", ("10.0.0.2", " ip router isis"), rest=process)
    default, given = (read(ash=text.format(metric=own), birch=birch) for own in ("", metric))
    (loopback,) = (own for own in default.igp.prefixes if own.prefix == IPv4Network("192.0.2.1/32"))
    assert (
        default.weights[0],
        given.weights[0],
        loopback.metric,
        given.igp.of("ash").max_link_metric,
    ) == expected
    assert (default.arcs[0].weight_set, given.arcs[0].weight_set) == (False, True)
    assert default.igp.of("ash").platform == platform


@pytest.mark.parametrize(
    ("entry", "leaks"), [("10.9.0.0/16 le 32", ["10.9.0.0/16"]), ("10.9.0.0/16 le 24", [])]
)
def test_leaks_are_modelled_where_they_cover_whole_prefixes(read, entry, leaks):
    leak = " redistribute isis ip level-2 into level-1 route-map LEAK\n"
    lists = (
        f"route-map LEAK permit 10\n match ip address prefix-list LEAK\nip prefix-list LEAK permit {entry}"
    )
    ash = ios("ash", ("10.0.0.1", " ip router isis"), rest=f"router isis\n {NET}\n{leak}{lists}")
    birch = ios("birch", ("10.0.0.2", " ip router isis"), rest="router isis\n net 49.0001.0000.0000.0002.00")
    igp = read(ash=ash, birch=birch).igp
    assert list(map(str, igp.of("ash").leaks)) == leaks
    assert ["between levels" in sentence for sentence in igp.not_modelled] == [True] * (not leaks)


def test_narrow_metrics_beside_wide_ones_are_listed(read):
    ash = ios("ash", ("10.0.0.1", " ip router isis"), rest=f"router isis\n {NET}")
    birch = ios(
        "birch",
        ("10.0.0.2", " ip router isis"),
        rest="router isis\n net 49.0001.0000.0000.0002.00\n metric-style wide",
    )
    assert "mismatched metric styles" in read(ash=ash, birch=birch).igp.not_modelled[0]


def test_ios_xr_takes_modes_by_their_keywords_where_a_person_has_indented_them_wrongly(read):
    ports = "".join(f"interface Gi0/0/0/{n}\n ipv4 address 10.0.{n}.1/30\n!\n" for n in range(2))
    area = "  interface Gi0/0/0/0\n  network broadcast\n    cost 5\n   interface Gi0/0/0/1\n    cost 6\n"
    process = "router ospf 1\n network 10.0.0.0 0.0.255.255 area 0"
    birch = ios("birch", ("10.0.0.2", ""), ("10.0.1.2", ""), rest=process)
    assert read(ash=f"{ports}router ospf 1\n area 0\n{area}", birch=birch).weights == (5, 1, 6, 1)


def test_ios_xr_reads_the_same_with_whole_paths_on_each_line(read):
    formal = (
        "hostname ash\ninterface TenGigE0/0/0/0 ipv4 address 10.0.0.1 255.255.255.252\n"
        "router ospf 1 area 0 interface TenGigE0/0/0/0\nrouter ospf 1 area 0 interface TenGigE0/0/0/0 cost 17\n"
    )
    assert read(
        ash=formal, birch=ios("birch", ("10.0.0.2", " ip ospf 1 area 0"), rest="router ospf 1")
    ).weights == (17, 1)


@pytest.mark.parametrize(
    ("ash", "birch", "is_up"),
    [
        (" mtu 9014", " mtu 9000", True),
        (" mtu 9000\n ipv4 mtu 1500", "", True),
        (" mtu 9000", " mtu 9000", False),
        (" mtu 9000", " ip ospf mtu-ignore", True),
        ("", " mtu 9000\n ip ospf mtu-ignore", False),
    ],
)
def test_ospf_needs_equal_ip_mtus_and_ios_xr_counts_the_ethernet_header(read, caplog, ash, birch, is_up):
    """IOS routers with different MTUs stay in EXSTART in Batfish's capture of its example network."""
    ports = f"interface Gi0/0/0/0\n{ash}\n ipv4 address 10.0.0.1/30\n!\n"
    ports += "interface Gi0/0/0/1\n ipv4 address 10.0.1.1/30\n"
    area = " address-family ipv4 unicast\n area 0\n  interface Gi0/0/0/0\n  !\n  interface Gi0/0/0/1\n"
    process = "router ospf 1\n network 10.0.0.0 0.0.255.255 area 0"
    network = read(
        ash=f"{ports}!\nrouter ospf 1\n{area}",
        birch=ios("birch", ("10.0.0.2", birch), ("10.0.1.2", ""), rest=process),
    )
    assert (len(network.links), "mismatched MTUs" in caplog.text) == (1 + is_up, not is_up)


def test_a_cumulus_backup_has_its_addresses_before_frrs_configuration(read):
    def cumulus(name, host):
        linux = f"{name}\nauto swp1\niface swp1\n  address 10.0.0.{host}/30\n  link-speed 25000\n"
        return f"{linux}frr version 7.5\nhostname {name}\ninterface swp1\n ip ospf area 0\nrouter ospf\n"

    network = read(ash=cumulus("ash", 1), birch=cumulus("birch", 2))
    assert [(arc.weight, arc.capacity) for arc in network.arcs] == [(4, 25_000)] * 2
    assert network.igp.not_modelled == ()
