import re

import pytest

from igplab import InputError, read_network
from tests.topologies.captures import DATA, advertised, configurations, weights, write_folder


def router(name, number, interface="", ospf="", top="", mask=30):
    return (
        f"hostname {name}\n{top}\ninterface eth1\n ip address 10.0.0.{number}/{mask}\n ip ospf area 0\n"
        f" bandwidth 1000\n{interface}\nexit\ninterface eth2\n ip address 10.0.1.{number}/30\n ip ospf area 0\n"
        f" bandwidth 40000\nexit\nrouter ospf\n ospf router-id 10.255.0.{number}\n{ospf}\nexit\n"
    )


@pytest.fixture
def pair(tmp_path):
    """Two routers with two links. The arguments add to birch's configuration."""

    def read(**birch):
        files = {"ash.conf": router("ash", 1), "birch.conf": router("birch", 2, **birch)}
        return read_network(write_folder(tmp_path, files))

    return read


def test_costs_follow_from_bandwidths_and_each_routers_own_reference(pair):
    network = pair(ospf=" auto-cost reference-bandwidth 400000")
    assert {(arc.source, arc.interface): (arc.weight, arc.capacity) for arc in network.arcs} == {
        ("ash", "eth1"): (100, 1000),
        ("ash", "eth2"): (3, 40_000),
        ("birch", "eth1"): (400, 1000),
        ("birch", "eth2"): (10, 40_000),
    }


def test_a_routers_limits_and_flags_are_read(pair):
    lines = " maximum-paths 2\n compatible rfc1583\n max-metric router-lsa administrative"
    network = pair(ospf=lines)
    birch = network.igp.of("birch")
    assert (birch.max_paths, birch.rfc1583, birch.max_metric) == (2, True, True)
    assert network.router("10.255.0.2") == network.router("birch")


@pytest.mark.parametrize(
    ("birch", "message"),
    [
        ({"interface": " ip ospf area 7"}, "mismatched areas: ash eth1 has area 0; birch eth1 has area 7"),
        ({"interface": " ip ospf network point-to-point"}, "mismatched network types: ash eth1 .*birch eth1"),
        ({"interface": " ip ospf hello-interval 3"}, "mismatched timers: ash eth1 .*birch eth1 has hello 3"),
        ({"mask": 24}, "mismatched masks: birch eth1 has 10.0.0.0/24; ash eth1 has 10.0.0.0/30"),
        ({"interface": " shutdown"}, "other end of ash eth1"),
        ({"interface": " ip ospf passive"}, "other end of ash eth1"),
    ],
    ids=["areas", "network types", "timers", "masks", "shutdown", "passive"],
)
def test_interfaces_that_form_no_adjacency_are_no_link(pair, caplog, birch, message):
    assert {arc.interface for arc in pair(**birch).arcs} == {"eth2"}
    assert re.search(message, caplog.text)


def test_many_mismatches_are_counted_and_not_all_listed(tmp_path, caplog):
    def ports(host, area):
        return "".join(
            f"interface p{n}\n ip address 10.1.{n}.{host}/24\n ip ospf area {area}\n" for n in range(25)
        )

    files = {"ash": router("ash", 1, top=ports(1, 0)), "birch": router("birch", 2, top=ports(2, 1))}
    read_network(write_folder(tmp_path, files))
    assert (caplog.text.count("mismatched areas"), "5 more links with mismatched" in caplog.text) == (
        20,
        True,
    )


def test_a_router_that_disagrees_about_its_areas_type_is_cut_off(tmp_path, caplog):
    files = configurations("nssa")
    files["gum.conf"] = files["gum.conf"].replace(" area 2 stub\n", "")
    network = read_network(write_folder(tmp_path, files))
    assert "gum" in network.routers
    assert all(arc.source != "gum" for arc in network.arcs)
    assert re.search("mismatched area types: birch .* as stub; gum .* as normal", caplog.text)


@pytest.mark.parametrize(
    ("birch", "message"),
    [
        ({"ospf": " ospf router-id 10.255.0.1"}, '"ash" and "birch" have the same router ID, 10.255.0.1'),
        ({"interface": " ip address 10.0.0.300/30"}, r"birch\.conf, line 7: FRR would not accept"),
        ({"interface": " ip ospf area north"}, 'line 7: FRR would not accept this "ip ospf area"'),
        ({"top": "hostname ash"}, 'ash.conf both belong to "ash"'),
    ],
    ids=["router ID", "address", "area", "host name"],
)
def test_errors_name_the_routers_or_the_line(pair, birch, message):
    with pytest.raises(InputError, match=message):
        pair(**birch)


def test_areas_without_a_backbone_are_refused(tmp_path):
    files = {name: text.replace("area 0", "area 9") for name, text in configurations("nssa").items()}
    with pytest.raises(InputError, match=r"backbone, area 0, is missing.*area 1 has birch, cedar, elm, fir"):
        read_network(write_folder(tmp_path, files))
    assert read_network(tmp_path, area=1).routers == ("birch", "cedar", "elm", "fir")


def test_a_virtual_link_needs_both_of_its_ends(tmp_path, caplog):
    files = configurations("virtual-link")
    files["elm.conf"] = re.sub(" area 1 virtual-link.*\n", "", files["elm.conf"])
    assert read_network(write_folder(tmp_path, files)).igp.virtual_links == ()
    assert "virtual link from birch to elm stays down" in caplog.text
    assert "area 2 (elm; fir) has no router in the backbone" in caplog.text


@pytest.mark.parametrize(
    ("birch", "subject"),
    [
        (
            {"top": "router bgp 65000\n neighbor 192.0.2.1 password hunter\n redistribute connected\nexit"},
            "BGP",
        ),
        ({"top": "ip route 192.0.2.0/24 10.0.0.1"}, "Static routing"),
        ({"top": "mpls ldp\n neighbor 10.255.0.1 password hunter\nexit"}, "MPLS"),
        ({"top": "interface eth7 vrf blue\n ip address 10.0.0.3/30\n ip ospf area 0\nexit"}, "another VRF"),
        ({"interface": " ipv6 ospf6 area 0"}, "IPv6"),
        ({"ospf": " segment-routing on"}, "Segment routing"),
        ({"ospf": " distance 90"}, "administrative distance"),
        ({"ospf": " ospf abr-type shortcut"}, "abr-type"),
        ({"ospf": " area 0 filter-list prefix hunter in"}, "filter"),
        ({"ospf": " summary-address 192.0.0.0/16"}, "summary-address"),
        ({"ospf": " redistribute connected route-map hunter"}, "route-map"),
        ({"ospf": " redistribute kernel"}, "Redistribution of kernel"),
        ({"ospf": " default-information originate"}, "taken to be absent"),
        ({"ospf": " novelty key hunter"}, '"novelty" under "router ospf"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_move_traffic_is_listed_without_its_arguments(pair, caplog, birch, subject):
    network = pair(**birch)
    (sentence,) = network.igp.not_modelled
    assert subject in sentence
    assert sentence.endswith("on birch.")
    assert "hunter" not in caplog.text
    assert len(network.links) == 2
    assert not advertised(network, "e1", "e2")


def test_the_files_of_daemons_without_interfaces_belong_to_their_router(tmp_path):
    files = {
        "ash/ospfd.conf": router("ash", 1, ospf=" redistribute static"),
        "ash/staticd.conf": "hostname ash\nip route 203.0.113.0/24 Null0\n",
        "ash/bgpd.conf": "router bgp 64500\n",
        "birch/frr.conf": router("birch", 2),
    }
    network = read_network(write_folder(tmp_path, files))
    assert [own[:2] for own in advertised(network, "e2")] == [("ash", "203.0.113.0/24")]
    assert network.igp.not_modelled == ("BGP is not modelled, on ash.",)


def test_harmless_statements_are_not_listed(pair):
    network = pair(
        top="log syslog\nno ipv6 forwarding\npassword hunter\nline vty\n exec-timeout 0\nexit\n"
        "route-map UNUSED permit 10\n set metric 5\nexit\nbfd\n profile fast\n exit\nexit",
        interface=" description core\n ip ospf bfd\n ip ospf message-digest-key 1 md5 10.0.0.1\n"
        " link-params\n  metric 7\n exit-link-params",
        ospf=" timers throttle spf 0 50 500\n log-adjacency-changes\n area 0 authentication message-digest",
    )
    assert network.igp.not_modelled == ()
    assert len(network.links) == 2


def test_external_routes_are_those_that_frr_advertised():
    """The expected values are the type 5 and type 7 LSAs of the same routers."""
    assert advertised(read_network(DATA / "nssa/configs"), "e1", "e2") == {
        ("ash", "0.0.0.0/0", "e1", 10, None),
        ("birch", "172.16.0.0/24", "e2", 9, None),
        ("elm", "198.51.100.0/24", "e1", 20, "10.1.1.2"),
        ("elm", "203.0.113.0/24", "e1", 20, "10.1.9.9"),
        ("fir", "192.0.2.0/24", "e2", 20, "10.1.2.2"),
        ("gum", "172.17.0.0/24", "e2", 20, None),
    }
    assert advertised(read_network(DATA / "virtual-link/configs"), "e1", "e2") == {
        ("ash", "0.0.0.0/0", "e2", 1, None),
        ("fir", "192.0.2.0/24", "e2", 33, None),
    }


def test_unnumbered_links_without_descriptions_need_the_databases(tmp_path):
    files = {
        name: re.sub(" description.*\n", "", text) for name, text in configurations("multipoint").items()
    }
    alone = read_network(write_folder(tmp_path, files))
    assert "birch eth2; elm eth1; elm eth2; fir eth1" in alone.igp.not_modelled[0]
    (tmp_path / "ash.log.gz").write_bytes((DATA / "multipoint/lsdb/ash.log.gz").read_bytes())
    both = read_network(tmp_path)
    assert {(arc.target, arc.interface, arc.weight) for arc in both.arcs if arc.source == "elm"} == {
        ("birch", "eth1", 6),
        ("fir", "eth2", 7),
    }
    assert both.igp.not_modelled == ()


def test_a_demand_to_a_router_never_goes_to_an_anycast_address(tmp_path):
    """Without a router ID of its own, zebra takes the highest loopback address, which here two routers have."""
    files = configurations("levels")
    for name in ("birch.conf", "cedar.conf"):
        files[name] = files[name].replace("interface lo\n", "interface lo\n ip address 198.51.100.53/32\n")
    network = read_network(write_folder(tmp_path, files))
    assert [str(network.igp.of(name).loopback) for name in ("birch", "cedar")] == ["10.255.0.2", "10.255.0.3"]


def test_a_circuit_type_on_only_one_end_is_listed(tmp_path):
    files = configurations("levels")
    files["cedar.conf"] = files["cedar.conf"].replace(" isis circuit-type level-2-only\n", "")
    (sentence,) = read_network(write_folder(tmp_path, files)).igp.not_modelled
    assert "birch and cedar have mismatched circuit types" in sentence


def test_narrow_metrics_limit_a_routers_weights(tmp_path):
    files = configurations("levels")
    files["gum.conf"] = files["gum.conf"].replace(" is-type", " metric-style narrow\n is-type")
    assert read_network(write_folder(tmp_path, files)).igp.of("gum").max_link_metric == 63
    files["gum.conf"] = files["gum.conf"].replace("interface eth1\n", "interface eth1\n isis metric 64\n")
    with pytest.raises(InputError, match='metric 64, but "gum" can advertise at most 63'):
        read_network(write_folder(tmp_path, files))


@pytest.mark.parametrize("layout", ["daemons", "one log", "unindented"])
def test_configurations_are_found_however_they_were_saved(tmp_path, layout):
    files = configurations("virtual-link")
    if layout == "daemons":
        parts = {
            name[:-5]: re.sub("hostname.*", "", text).partition("router ospf") for name, text in files.items()
        }
        files = {f"{name}/etc/frr/zebra.conf": own[0] for name, own in parts.items()}
        files |= {f"{name}/etc/frr/ospfd.conf": own[1] + own[2] for name, own in parts.items()}
    elif layout == "one log":
        shown = (
            f"{name[:-5]}# show run\nBuilding configuration...\n\n{text}" for name, text in files.items()
        )
        files = {"all.txt": "".join(shown).replace("\n", "\r\n")}
    else:
        files = {name: re.sub("(?m)^ |^exit\n", "", text) for name, text in files.items()}
    network, expected = (
        read_network(write_folder(tmp_path, files)),
        read_network(DATA / "virtual-link/configs"),
    )
    assert (weights(network), network.igp) == (weights(expected), expected.igp)


def test_a_configuration_of_a_platform_that_is_not_read_is_refused_by_name(tmp_path):
    asa = "ASA Version 9.8\ninterface GigabitEthernet0/1\n nameif inside\n ip address 10.0.0.1 255.255.255.252\n"
    with pytest.raises(InputError, match=r"ash\.cfg: this is a configuration of Cisco ASA"):
        read_network(write_folder(tmp_path, {"ash.cfg": asa}))
