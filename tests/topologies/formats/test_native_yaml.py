"""Areas, prefixes, routers' settings and LANs in igplab's own format, and what the other formats keep of them."""

from dataclasses import fields, replace
from ipaddress import IPv4Address, IPv4Network

import pytest

from igplab import InputError, read_network, write_network
from tests.random_networks import random_network
from topologies.basics.log import collect_notes
from topologies.model.arc import Arc
from topologies.model.igp_config import AdvertisedPrefix, AreaRange, IgpConfig, RouterSettings, VirtualLink

OSPF = """\
areas: {2: stub, 0.0.0.3: NSSA, 1: normal}
routers:
  a:
    router_id: 10.255.0.1
    loopback: 10.255.0.1/32
    ranges: [{area: 1, prefix: 10.1.0.0/16, cost: 7}, {area: 1, prefix: 10.9.0.0/16, advertise: false}]
    no_summary: 2
    default_costs: {2: 5, 3: none}
    rfc1583: true
  b: {max_metric: true, max_metric_summaries: true}
  c: {max_paths: 1, max_link_metric: 63}
  d: {platform: IOS-XE, process: 10, vrf: blue}
  e: {vendor: Junos, under_wildcard: ge-0/0/0.0, general_metric: ge-0/0/1.0}
  f:
  g:
links:
  - {source: b, target: a, capacity: 1G, weight: 65535, weight_known: false, reverse_weight: 4}
  - lan: core
    capacity: 10G
    weight: 10
    subnet: 10.0.0.0/28
    routers:
      a: {interface: eth1, address: 10.0.0.1}
      b: 20
      c: {capacity: 1G, weight_set: false}
  - {source: a, target: d, capacity: 1G, weight: 1, area: 1, subnet: 10.1.0.0/30, reverse_subnet: none}
  - {source: d, target: c, capacity: 1G, weight: 1, area: 1, network_type: broadcast}
  - {lan: radio, hub: a, routers: [e, a, f], capacity: 100M, weight: 50, area: 2}
  - {source: a, target: g, capacity: 1G, weight: 1, area: 3, weight_set: false, reverse_weight_set: true, ifindex: 7}
virtual_links: [{source: a, target: c, area: 1}]
prefixes:
  - {prefix: 10.255.0.1/32, router: a, area: 0}
  - {prefix: 0.0.0.0/0, router: [a, c], kind: E2, metric: 1}
  - {prefix: 192.0.2.0/24, router: g, kind: e1, metric: 20, forwarding_address: 10.1.0.2}
  - {prefix: 203.0.113.0/24, router: c, kind: e2, distance: 30}
groups: {transit: [a, c]}
not_modelled: ["a has a static route: it may win."]
"""
ISIS = """\
igp: {protocol: isis}
routers:
  a: {isis_area: 49.0010, leaks: 10.0.0.0/8, propagates: false}
  b: {isis_area: 49.0010, overloaded: true}
  c: {isis_area: 49.0020}
links:
  - {source: a, target: b, capacity: 1G, weight: 10, area: level-1-2, level2_weight: 4, reverse_level2_weight: none}
  - {source: a, target: c, capacity: 1G, weight: 10}
"""


@pytest.fixture
def read(tmp_path):
    def read_text(content, **overlays):
        for name, text in {"network": content, **overlays}.items():
            (tmp_path / name).write_text(text)
        return read_network("network", folder=tmp_path, **{name: name for name in overlays})

    return read_text


def arcs_from(network, router, lan):
    return [arc for arc in network.arcs if (arc.source, arc.lan) == (router, lan)]


def test_the_keys_become_the_configuration(read):
    config = read(OSPF).igp
    assert config.area_types == {"2": "stub", "3": "nssa"}
    assert config.of("a") == RouterSettings(
        IPv4Address("10.255.0.1"),
        IPv4Address("10.255.0.1"),
        rfc1583=True,
        ranges=(
            AreaRange("1", IPv4Network("10.1.0.0/16"), 7),
            AreaRange("1", IPv4Network("10.9.0.0/16"), None, False),
        ),
        no_summary=frozenset("2"),
        default_costs={"2": 5, "3": None},
    )
    assert config.virtual_links == (VirtualLink("a", "c", "1"),)
    assert config.prefixes[1:3] == tuple(
        AdvertisedPrefix(IPv4Network("0.0.0.0/0"), name, 1, "e2") for name in "ac"
    )
    assert config.groups == {"transit": ("a", "c")}
    assert read(ISIS).igp.of("a").isis_area == "49.0010"


def test_a_lan_joins_every_pair_and_a_hub_only_its_spokes(read):
    network = read(OSPF)
    on = {
        lan: {arc.source + arc.target: arc for arc in network.arcs if arc.lan == lan}
        for lan in ("core", "radio")
    }
    weights = {ends: arc.weight for ends, arc in on["core"].items()}
    assert weights == {"ab": 10, "ac": 10, "ba": 20, "bc": 20, "ca": 10, "cb": 10}
    assert (on["core"]["ca"].capacity, on["core"]["ac"].capacity, on["core"]["ac"].interface) == (
        1000,
        10000,
        "eth1",
    )
    assert set(on["radio"]) == {"ae", "ea", "af", "fa"}
    assert {arc.network_type for arc in on["radio"].values()} == {"point-to-multipoint"}


def test_only_the_drained_end_of_a_link_has_an_unknown_cost(read):
    assert [str(arc) for arc in read(OSPF).arcs if not arc.weight_known] == ["b → a"]


def test_whether_a_weight_is_set_is_stated_for_each_end(read):
    stated = {str(arc): arc.weight_set for arc in read(OSPF).arcs if arc.weight_set is not None}
    assert stated == {"c → a": False, "c → b": False, "a → g": False, "g → a": True}
    one_end = read("source,target,capacity,weight_set\na,b,1G,no\n")
    assert [arc.weight_set for arc in one_end.arcs] == [False, None]


def test_a_weight_that_is_written_in_place_of_an_automatic_one_is_set(read, tmp_path):
    network = read("source,target,capacity,weight,weight_set,reverse_weight_set\na,b,1G,1,no,no\n")
    write_network(tmp_path / "out.yaml", network, (7, 1))
    assert [arc.weight_set for arc in read_network(tmp_path / "out.yaml").arcs] == [True, False]


def test_a_platform_may_be_spelled_as_its_vendor_does(read):
    config = read(OSPF).igp
    assert config.of("d") == RouterSettings(platform="ios", process="10", vrf="blue")
    assert config.of("e").platform == "junos"


def test_the_samples_use_every_field(read):
    networks = read(OSPF), read(ISIS)
    configs = [network.igp for network in networks]
    values = {
        IgpConfig: configs,
        RouterSettings: [own for config in configs for own in config.routers.values()],
        AdvertisedPrefix: [own for config in configs for own in config.prefixes],
        Arc: [arc for network in networks for arc in network.arcs],
    }
    unused = {
        field.name
        for kind, found in values.items()
        for field in fields(kind)
        if len({repr(getattr(value, field.name)) for value in found}) == 1
    }
    # `positions` is only a hint from a database, which no format keeps.
    assert unused == {"delay", "srlg", "real_metric", "positions"}


@pytest.mark.parametrize("content", [OSPF, ISIS], ids=["ospf", "isis"])
def test_a_round_trip_gives_an_equal_network(read, tmp_path, content):
    network = read(content)
    with collect_notes() as notes:
        write_network(tmp_path / "out.yaml", network)
    assert not notes
    assert read_network(tmp_path / "out.yaml") == network
    assert (tmp_path / "out.yaml").read_text().count("lan: ") == content.count("lan: ")


@pytest.mark.parametrize("source", ["configs", "lsdb"])
@pytest.mark.parametrize("name", ["everything", "exits", "isis", "lan"])
def test_what_real_routers_printed_survives_a_round_trip(shared, tmp_path, name, source):
    network = read_network(shared / "production" / name / source, capacity="10G")
    write_network(tmp_path / "out.yaml", network)
    assert read_network(tmp_path / "out.yaml") == network


def test_random_networks_survive_a_round_trip(tmp_path):
    for network in map(random_network, range(20)):
        write_network(tmp_path / "out.yaml", network)
        assert read_network(tmp_path / "out.yaml") == network


def test_a_lan_whose_arcs_differ_is_written_link_by_link(read, tmp_path):
    network = read(OSPF)
    arcs = tuple(replace(arc, delay=0.002) if str(arc) == "b → c" else arc for arc in network.arcs)
    write_network(tmp_path / "out.yaml", replace(network, arcs=arcs))
    assert read_network(tmp_path / "out.yaml").arcs == arcs


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".graphml"])
@pytest.mark.parametrize("content", [OSPF, ISIS], ids=["ospf", "isis"])
def test_other_formats_keep_the_links_and_say_what_they_lose(read, tmp_path, content, suffix):
    def described(network):
        arcs = zip(network.arcs, network.arc_areas, strict=True)
        return {replace(arc, area=area) for arc, area in arcs}, network.domain.protocol

    network = read(content)
    with collect_notes() as notes:
        write_network(tmp_path / f"out{suffix}", network)
    assert "drained routers" in notes[0]
    assert described(read_network(tmp_path / f"out{suffix}")) == described(network)


def test_a_containerlab_lab_has_the_areas_and_flags_or_is_refused(read, tmp_path):
    with pytest.raises(InputError, match="area ranges and a border router that sends no default"):
        write_network(tmp_path / "x.clab.yml", read(OSPF))
    with pytest.raises(InputError, match="IS-IS levels and an overloaded router"):
        write_network(tmp_path / "x.clab.yml", read(ISIS))
    write_network(
        tmp_path / "x.clab.yml", read(OSPF.replace("    ranges:", "    #").replace(", 3: none", ""))
    )
    lines = {name: (tmp_path / f"x-configs/{name}/frr.conf").read_text().splitlines() for name in "abce"}
    wanted = {
        " area 2 stub no-summary",
        " area 2 default-cost 5",
        " area 3 nssa",
        " area 1 virtual-link 198.18.0.3",
    }
    assert wanted <= set(lines["a"])
    assert " max-metric router-lsa administrative" in lines["b"]
    assert " maximum-paths 1" in lines["c"]
    assert lines["e"].count(" ip ospf area 2") == 2
    lab = read_network(tmp_path / "x.clab.yml")
    assert (lab.router_areas, lab.igp.area_types) == (read(OSPF).router_areas, {"2": "stub", "3": "nssa"})


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("2: stub", "0: stub", 1, "the backbone cannot be"),
        ("2: stub", "2: stubby", 1, "'normal', 'stub' or 'nssa'"),
        ("router_id: 10.255.0.1", "router_id: 10.255.0", 4, "not an IPv4 address"),
        ("prefix: 10.1.0.0/16", "prefix: 10.1.0.1/16", 6, "Did you mean 10.1.0.0/16"),
        ("cost: 7", "cots: 7", 6, 'Did you mean "cost"'),
        ("max_metric: true", "overloaded: true", 10, "a setting of IS-IS"),
        ("max_paths: 1", "max_paths: 0", 11, "greater than or equal to 1"),
        ("IOS-XE", "iosxt", 12, 'no platform "iosxt". Did you mean'),
        ("vendor: Junos", "vendor: juno", 13, 'Did you mean "junos"'),
        ("vendor: Junos", "vendor: junos, platform: eos", 13, "Keep one"),
        ("    weight: 10", "    interface: eth0", 20, "Put it under one of the routers"),
        ("{capacity: 1G,", "{capacty: 1G,", 25, 'Did you mean "capacity"'),
        ("      b: 20", "      z: 20", 24, 'no router "z"'),
        ("hub: a", "hub: b", 28, "not among the routers"),
        ("weight: 1, area: 3", "weight: 1, area: west", 29, "is not an area"),
        ("weight: 1, area: 3", "weight: 1, area: 1-2", 29, "two IS-IS levels"),
        ("target: c, area: 1}", "target: z, area: 1}", 30, 'no router "z"'),
        ("[a, c], kind", "[a, z], kind", 33, 'no router "z"'),
        ("transit: [a, c]", "transit: [a, z]", 36, 'no router "z"'),
        ("transit:", "b:", 36, "another name"),
    ],
)
def test_an_error_names_the_line(read, old, new, line, message):
    with pytest.raises(InputError, match=message) as raised:
        read(OSPF.replace(old, new))
    assert raised.value.place.line == line


def test_an_area_may_be_written_as_a_spreadsheet_writes_numbers(read):
    assert read("source,target,capacity,area\na,b,1G,0.0\nb,c,1G,2.0\n").areas == ("0", "2")


def test_a_column_that_means_something_else_is_ignored(read):
    with collect_notes() as notes:
        network = read("source,target,capacity,weight,area,network type\na,b,1G,1,West,fibre\n")
    assert (network.arcs[0].area, network.arcs[0].network_type) == (None, None)
    assert "ignored the area column" in notes[0]


def test_names_reach_the_configuration(read):
    config = read(OSPF, names="router ID,name\n10.255.0.1,ash\nc,cedar\n").igp
    assert config.of("ash").rfc1583
    assert config.of("cedar").max_paths == 1
    assert config.groups == {"transit": ("ash", "cedar")}
    assert config.virtual_links == (VirtualLink("ash", "cedar", "1"),)
    assert {own.router for own in config.prefixes} == {"ash", "cedar", "g"}


def test_names_that_the_routers_already_have_only_add_their_ids(read):
    network = read(OSPF, names="router ID,name\n10.255.0.1,a\n10.255.0.2,b\n")
    assert network.routers[:2] == ("a", "b")
    assert network.aliases == {"10.255.0.1": "a", "10.255.0.2": "b"}


@pytest.mark.parametrize(
    "rows",
    ["b,a,40G,eth7,\nb,c,40G,eth7,\nb,a,2G,eth1,", "b,a,40G,eth7,20\nb,a,2G,eth1,65535"],
    ids=["by its other neighbours", "by its weight"],
)
def test_a_row_for_a_lan_is_told_from_that_of_a_parallel_link(read, rows):
    network = read(OSPF, links=f"source,target,capacity,interface,weight\n{rows}\n")
    assert [(arc.capacity, arc.interface) for arc in arcs_from(network, "b", None)] == [(2000, "eth1")]


def test_the_rows_of_parallel_links_may_run_in_opposite_directions(read):
    rows = "source,target,capacity,interface,reverse_interface\na,b,40G,eth1,eth7\nb,a,2G,eth2,eth3\n"
    network = read(OSPF, links=rows)
    assert [(arc.capacity, arc.interface) for arc in arcs_from(network, "b", None)] == [(2000, "eth2")]


@pytest.mark.parametrize("row", ["b,c,40G,eth7,", "b,core,40G,eth7,", "b,a,40G,eth7,core"])
def test_a_row_of_links_describes_a_whole_lan_interface(read, row):
    network = read(OSPF, links=f"source,target,capacity,interface,lan\n{row}\n")
    assert [(arc.capacity, arc.interface) for arc in arcs_from(network, "b", "core")] == [(40000, "eth7")] * 2
    assert [(arc.capacity, arc.interface) for arc in arcs_from(network, "b", None)] == [(1000, None)]
