"""OSPF databases: real ones, the settings that they imply, their bandwidths, and output that is refused."""

from ipaddress import IPv4Network

import pytest

from igplab import InputError, read_network
from tests.topologies.captures import DATA, advertised, weights, write_folder
from tests.topologies.vendors import ospf_layouts as layouts
from tests.topologies.vendors.ospf_layouts import ASH, BIRCH, CEDAR, DATABASE, ELM, ONE, ZERO, Sample, summary
from topologies.model.igp_config import AreaRange


@pytest.fixture
def read(write):
    return lambda content, **options: read_network(write("log.txt", content), **{"capacity": "10G"} | options)


def fault(name):
    return read_network(DATA / "faults" / name, capacity="10G")


@pytest.mark.parametrize(("platform", "process"), [("iosxr", "mpls1"), ("nxos", "1")])
def test_whole_databases_of_ios_xr_and_nx_os(shared, read, platform, process):
    """Two routers of one lab printed these. Each has a process in the global table, and one in VRF1."""
    files = (
        shared / f"router-output/ospf/cisco-{platform}_genie_{kind}.txt" for kind in ("router", "network")
    )
    # On IOS-XR, the process had another name when the network LSAs were saved.
    log = "\n".join(file.read_text() for file in files).replace("Process ID 1", f"Process ID {process}")
    core, customer = read(log, process=process), read(log, process="VRF1")
    assert {(str(arc.subnet), arc.weight) for arc in core.arcs} == {
        (f"10.{pair}.0/24", 1) for pair in ("1.2", "1.4", "2.3", "2.4", "3.4")
    }
    assert weights(customer) == [
        ("10.1.77.77", "10.36.3.3", 1),
        ("10.1.77.77", "10.84.66.66", 30),
        ("10.115.55.55", "10.229.11.11", 1),
        ("10.115.55.55", "10.84.66.66", 30),
        ("10.151.22.22", "10.229.11.11", 1),
        ("10.151.22.22", "10.84.66.66", 40),
        ("10.229.11.11", "10.115.55.55", 1),
        ("10.229.11.11", "10.151.22.22", 111),
        ("10.36.3.3", "10.1.77.77", 1),
        ("10.84.66.66", "10.1.77.77", 30),
        ("10.84.66.66", "10.115.55.55", 30),
        ("10.84.66.66", "10.151.22.22", 1),
    ]
    own = customer.igp.of({"iosxr": "10.36.3.3", "nxos": "10.151.22.22"}[platform])
    assert (own.platform, own.process, own.vrf, customer.domain.area) == (platform, process, "VRF1", "1")


def test_a_real_junos_database_with_one_edited_cost_shows_it(shared, caplog):
    """Its first link costs 21, while that link's subnet and the list of neighbours under it still have 1."""
    read_network(shared / "router-output/ospf/junos_ospfcli2dot_simple.txt", capacity="1G")
    assert "LSAs of 10.255.255.1 do not match their checksums" in caplog.text


def test_eos_pairs_parallel_links_by_address_and_names_their_interfaces():
    network = fault("eos-ospf.log")
    links = ([network.arcs[arc] for arc in arcs] for arcs in network.links.values())
    assert [(a.interface, a.weight, b.weight) for a, b in links] == [("Et1", 10, 10), ("Et2", 50, 50)]
    assert (network.igp.of(ASH).platform, network.igp.of(ASH).process) == ("eos", "7")


@pytest.mark.parametrize("name", ["huawei-ospf.log", "bird.log"])
def test_huawei_and_bird_give_one_link(name):
    assert weights(fault(name)) == [(ASH, BIRCH, 10), (BIRCH, ASH, 20)]


def test_h3c_is_read_and_is_not_taken_for_huawei(read):
    log = (DATA / "faults/huawei-ospf.log").read_text()
    for old, new in {
        "Ls id": "LS ID",
        "rtr": "Rtr",
        "Ls age": "LS age",
        "seq": "Seq",
        "chksum": "Checksum",
    }.items():
        log = log.replace(old, new)
    network = read(log.replace("count", "Count").replace("* ", "  "))
    assert (weights(network), network.igp.of(ASH).platform) == ([(ASH, BIRCH, 10), (BIRCH, ASH, 20)], "other")


@pytest.mark.parametrize("name", ["ash-2.0.12.txt", "birch-1.6.8.txt", "cedar-frr.log.gz"])
def test_bird_and_frr_show_the_backbone_as_it_was_configured(name):
    """Four routers on BIRD 1.6.8 and 2.0.12, and cedar on FRR 8.4.4. Area 1 is an NSSA behind birch."""
    network = read_network(DATA / "bird" / name, capacity="1G", area=0)
    assert {(arc.source, arc.weight, str(arc.subnet)) for arc in network.arcs} == {
        (ASH, 10, "198.51.100.0/30"),
        (BIRCH, 60, "198.51.100.0/30"),
        (ASH, 50, "198.51.100.4/30"),
        (BIRCH, 20, "198.51.100.4/30"),
        (ASH, 7, "203.0.113.0/24"),
        (BIRCH, 8, "203.0.113.0/24"),
        (CEDAR, 9, "203.0.113.0/24"),
    }
    links = ([network.arcs[arc] for arc in arcs] for arcs in network.links.values())
    assert all(a.subnet == b.subnet for a, b in links)
    assert advertised(network, "e2") == {
        (ASH, "10.1.0.0/16", "e2", 10000, None),
        (CEDAR, "10.5.0.0/16", "e2", 10000, None),
    }


def test_birds_nssa_keeps_its_default_route_and_its_translated_metric():
    igp = read_network(DATA / "bird/birch-1.6.8.txt", capacity="1G").igp
    assert igp.area_types == {"1": "nssa"}
    assert {
        (own.router, str(own.prefix), own.metric, own.area) for own in igp.prefixes if own.kind == "e1"
    } == {
        (BIRCH, "0.0.0.0/0", 1000, "1"),
        (ELM, "10.4.0.0/16", 44, None),
    }
    assert not any("NSSA" in sentence for sentence in igp.not_modelled)


def test_a_folder_of_bird_and_frr_is_one_network(caplog):
    network = read_network(DATA / "bird", capacity="1G")
    assert [network.igp.of(name).platform for name in network.routers] == [
        "bird",
        "bird",
        "frr",
        "bird",
        "other",
    ]
    assert (len(network.links), network.igp.not_modelled) == (7, ())
    assert "disagree" not in caplog.text


@pytest.mark.parametrize("name", ["cedar-frr.log.gz", "cedar-frr-json.log.gz"])
def test_frr_advertises_the_bandwidths_that_were_configured(name):
    network = read_network(DATA / "bird" / name, capacity="1G")
    capacities = {arc.address: arc.capacity for arc in network.arcs if arc.source == CEDAR}
    assert capacities == {"203.0.113.3": 10_000, "198.51.100.13": 100_000}


_CISCO_TE = (
    "Opaque Area Link States (Area 0)\nLS age: 5\nLS Type: Opaque Area Link\nLink State ID: 1.0.0.3\n"
    f"Advertising Router: {ASH}\n"
)
_TE_LSAS = {
    "ios": f"{_CISCO_TE}Link connected to Point-to-Point network\nLink ID : {BIRCH}\n"
    "Interface Address : 198.51.100.5\nMaximum bandwidth : 4999999488\nMaximum reservable bandwidth : 93750000\n",
    "eos": f"{_CISCO_TE}Link Id: {BIRCH}\nInterface Address: 198.51.100.5\nMaximum link BW: 40.00 Gbps\n",
    "junos": f"OSPF database, Area 0.0.0.0\nOpaqArea 1.0.0.3 {ASH} 0x80000003 5 0x22 0x1e4 136\nLink (2), length 112:\n"
    "LocIfAdr (3), length 4:\n198.51.100.5\nMaxBW (6), length 4:\n40Gbps\nMaxRsvBW (7), length 4:\n1000Mbps\n",
    "huawei": f"Area: 0.0.0.0\nType : Opq-Area\nLs id : 1.0.0.3\nAdv rtr : {ASH}\nOpaque Type: 1\n"
    "00 02 00 18 00 01 00 01 01 00 00 00 00 03 00 04\nc6 33 64 05 00 06 00 04 4f 95 02 f9\n",
}


@pytest.mark.parametrize("platform", _TE_LSAS)
def test_a_traffic_engineering_lsa_gives_its_link_a_capacity(read, platform):
    log = {"junos": layouts.junos, "huawei": layouts.huawei}.get(platform, layouts.ios)() + _TE_LSAS[platform]
    assert {arc.capacity for arc in read(log).arcs if arc.address == "198.51.100.5"} == {40_000}


def test_junos_xml_gives_capacities_too(read):
    ((root, elements),) = layouts.junos_tree()
    tlvs = [("tlv-type-name", "LocIfAdr"), ("formatted-tlv-data", "198.51.100.5")]
    tlvs += [("tlv-type-name", "MaxBW"), ("formatted-tlv-data", "2.5Gbps")]
    header = [("lsa-type", "OpaqArea"), ("lsa-id", "1.0.0.3"), ("advertising-router", ASH)]
    elements.insert(1, ("ospf-database", [*header, ("ospf-opaque-area-lsa", [("te-subtlv", tlvs)])]))
    network = read(layouts.junos_xml([(root, elements)]))
    assert {arc.capacity for arc in network.arcs if arc.address == "198.51.100.5"} == {2500}


def with_range(cost):
    """birch sends 192.0.2.0/30 into area 1, in place of its own loopback at 1 and two others at 19."""
    kept = [own for own in DATABASE if not (own.area == ONE and own.kind == 3 and own.id.startswith("192."))]
    return [*kept[:-2], summary(ONE, "192.0.2.0/30", cost), *kept[-2:]]


@pytest.mark.parametrize("layout", [layouts.ios, layouts.junos])
@pytest.mark.parametrize(("cost", "settings"), [(1, {"nearest": True}), (19, {}), (5, {"cost": 5})])
def test_a_range_has_the_lowest_cost_the_highest_or_a_fixed_one(read, layout, cost, settings):
    igp = read(layout(with_range(cost))).igp
    assert (igp.of(BIRCH).ranges, igp.not_modelled) == (
        (AreaRange("0", IPv4Network("192.0.2.0/30"), **settings),),
        (),
    )


def with_nssa(*externals):
    """Area 1 is an NSSA. birch sends it a type 7 default, and elm has a route that is to be translated."""
    inside = [
        Sample(ONE, 7, ZERO, BIRCH, 0, mask=ZERO, metric=5),
        Sample(ONE, 7, "10.4.0.0", ELM, 1, mask="255.255.0.0", metric=44, via=ELM),
    ]
    return layouts.ios([*(own for own in DATABASE if own.kind != 4), *externals, *inside])


def test_a_cisco_nssa_has_its_type_7_default_and_keeps_translated_metrics(read):
    translation = Sample(None, 5, "10.4.0.0", BIRCH, mask="255.255.0.0", metric=44, via=ELM)
    igp = read(with_nssa(translation, Sample(None, 5, ZERO, BIRCH, mask=ZERO, metric=9))).igp
    assert {
        (own.router, str(own.prefix), own.metric, own.area) for own in igp.prefixes if own.kind == "e1"
    } == {
        (BIRCH, "0.0.0.0/0", 5, "1"),
        (BIRCH, "0.0.0.0/0", 9, None),
        (ELM, "10.4.0.0/16", 44, None),
        (CEDAR, "10.7.0.0/16", 77, None),
    }
    assert (igp.area_types, igp.of(BIRCH).default_costs, igp.not_modelled) == ({"1": "nssa"}, {"1": None}, ())


def test_an_nssa_route_that_is_not_translated_as_it_is_gets_a_note(read):
    assert f"no external LSA matches 10.4.0.0/16 from {ELM}" in read(with_nssa()).igp.not_modelled[0]


@pytest.mark.parametrize("is_raised", [False, True])
def test_a_drained_border_routers_summaries_show_whether_it_raises_them(read, is_raised):
    def drained(own):
        links = tuple((kind, *ids, cost if kind == layouts.STUB else 65535) for kind, *ids, cost in own.links)
        return own._replace(links=links, metric=16711680 if is_raised and own.kind == 3 else own.metric)

    birch = read(layouts.ios([drained(own) if own.router == BIRCH else own for own in DATABASE])).igp.of(
        BIRCH
    )
    assert (birch.max_metric, birch.max_metric_summaries) == (True, is_raised)


def test_routers_that_name_their_process_differently_are_one_network(tmp_path):
    backbone = [own for own in DATABASE if own.area != ONE]
    files = {
        "a.log": "ash#show ip ospf database router\n" + layouts.ios(backbone, ASH, "100"),
        "b.log": "birch#show ip ospf database router\n" + layouts.ios(),
        "c.log": "me@cedar> show ospf database extensive instance CORE\n" + layouts.junos(backbone, CEDAR),
    }
    network = read_network(write_folder(tmp_path, files), capacity="1G")
    assert {name: (own.platform, own.process, own.vrf) for name, own in network.igp.routers.items()} == {
        "ash": ("ios", "100", None),
        "birch": ("ios", "7", None),
        "cedar": ("junos", None, "CORE"),
        ELM: ("other", None, None),
    }


def test_one_routers_two_processes_stay_apart_even_with_equal_lsas(read):
    with pytest.raises(InputError, match="2 routing processes"):
        read(layouts.ios() + layouts.ios(process="8"))


def test_ospfv3_is_refused_alone_and_passed_over_beside_ospfv2(read, caplog):
    ospfv3 = (DATA / "faults/iosxr-ospfv3.log").read_text()
    with pytest.raises(
        InputError, match=r'from IOS-XR: a database of OSPFv3.*"show ospf database router" \(IOS-XR\)\.'
    ):
        read(f"RP/0/RP0/CPU0:ash#show ospfv3 database router\n{ospfv3}")
    assert weights(read(ospfv3 + layouts.ios() + ospfv3)) == weights(read(layouts.ios()))
    assert "OSPFv3 is not read" in caplog.text


@pytest.mark.parametrize(
    ("output", "refusal"),
    [
        ("    OSPF3 database, Area 0.0.0.0\n", "Junos: a database of OSPFv3.*show ospf database extensive"),
        ("        Area Scoped Link State Database (Area 0)\n", "FRR: a database of OSPFv3"),
        (
            "area 0.0.0.0\n\n\trouter 192.0.2.1\n\t\tdistance 0\n\t\trouter 192.0.2.2 metric 5\n"
            "\t\tstubnet 2001:db8::/64 metric 5\n",
            "BIRD: a database of OSPFv3",
        ),
        (" Type      LinkState ID    AdvRouter   Age  Len\n", "Huawei: a summary.*display ospf lsdb router"),
        (" Type   LS ID           Router          Sequence   Age\n", "BIRD: a summary.*show ospf state"),
        ("Neighbor ID     Instance VRF      Pri State\n", "EOS: a table of OSPF neighbours"),
        ("Address     Interface     State     ID     Pri  Dead\n", "Junos: a table of OSPF neighbours"),
        (
            "Interface-Name    Rtr Id    State    Pri  RetxQ   TTL\n",
            "Nokia: a table of OSPF neighbours.*database detail",
        ),
        (layouts.junos([own for own in DATABASE if own.kind == 5]), "Junos: external LSAs alone"),
    ],
    ids=lambda value: value.partition(".*")[0] if "\n" not in value else "",
)
def test_a_refusal_names_the_platform_what_it_printed_and_the_right_command(read, output, refusal):
    with pytest.raises(InputError, match=f"wrong command's output from {refusal}"):
        read(output)
