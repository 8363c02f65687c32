"""IS-IS databases of each platform. Expected values are those that were put into the text, or read from a capture."""

from ipaddress import IPv4Network

import pytest

from igplab import InputError, read_network
from tests.topologies.captures import DATA, advertised, weights, write_folder
from tests.topologies.vendors import isis_printers as printers

ALL = (*printers.TEXTS, *printers.DOCUMENTS)
WEIGHTS = [
    ("ash", "birch", 10), ("ash", "cedar", 41), ("ash", "elm", 41), ("birch", "ash", 20), ("birch", "cedar", 130),
    ("cedar", "ash", 42), ("cedar", "birch", 130), ("cedar", "elm", 42), ("elm", "ash", 43), ("elm", "cedar", 43),
]  # fmt: skip


@pytest.fixture
def read(write):
    return lambda content, **options: read_network(write("log.txt", content), capacity="1G", **options)


def fault(name):
    return read_network(DATA / "faults" / name, capacity="10G")


def both_ways(*links):
    return sorted(arc for a, b, there, back in links for arc in ((a, b, there), (b, a, back)))


def cisco(level, lsps):
    """A level in IOS's layout. Each key is an LSP's name, with its host name or its bits after a space."""
    lines = [f"IS-IS Level-{level} Link State Database:"]
    for number, (key, entries) in enumerate(lsps.items()):
        name, *rest = key.split()
        bits = next((word for word in rest if "/" in word), "0/0/0")
        lines += [f"{name}.00-00 0x0000000{number + 1} 0x8145 988 {bits}"]
        lines += [f"  Hostname: {word}" for word in rest if "/" not in word]
        lines += [f"  Metric: {entry}" if entry[0].isdigit() else f"  {entry}" for entry in entries]
    return "\n".join([*lines, "r#", ""])


@pytest.mark.parametrize("printer", ALL, ids=lambda printer: printer.__name__)
def test_each_layout_gives_the_links_prefixes_and_flags(read, printer, caplog):
    network = read(printer())
    assert weights(network) == WEIGHTS
    assert network.domain.area == "1"
    assert {str(arc.address) for arc in network.arcs if arc.source == "birch"} == {
        "198.51.100.2",
        "198.51.100.5",
    }
    assert {str(arc.subnet) for arc in network.arcs} == {
        "198.51.100.0/30",
        "198.51.100.4/30",
        "203.0.113.0/24",
    }
    assert {own[:4] for own in advertised(network, "internal", "summary")} == {
        ("ash", "192.0.2.1/32", "internal", 0),
        ("birch", "192.0.2.2/32", "internal", 15),
        ("elm", "192.0.2.4/32", "internal", 0),
        ("cedar", "192.0.2.128/25", "summary", 77),
        ("cedar", "0.0.0.0/0", "summary", 0),
    }
    assert [name for name in network.routers if network.igp.of(name).overloaded] == ["birch"]
    assert network.igp.of("elm").isis_area == "49.0007"
    assert "passed over" not in caplog.text
    assert "cut short" not in caplog.text
    assert printer is printers.eos_json or "The database also has IPv6" in caplog.text


@pytest.mark.parametrize("name", ["ios", "iosxr", "eos", "junos", "frr", "nokia", "junos_xml", "junos_json"])
def test_advertised_bandwidths_are_capacities(read, name):
    capacities = {(arc.source, arc.target): arc.capacity for arc in read(getattr(printers, name)()).arcs}
    assert [capacities[own] for own in (("ash", "birch"), ("cedar", "birch"), ("elm", "ash"))] == [
        1e5,
        4e4,
        1e3,
    ]


@pytest.mark.parametrize(
    ("name", "own", "others"),
    [
        ("ios", ("ios", "core", None), "other"),
        ("iosxr", ("iosxr", "core", None), "other"),
        ("nxos", ("nxos", "core", "default"), "other"),
        ("eos", ("eos", "core", "default"), "other"),
        ("eos_json", ("eos", "core", "default"), "other"),
        ("junos", ("junos", None, "default"), "other"),
        ("junos_xml", ("junos", None, "default"), "other"),
        ("nokia", ("nokia", "0", None), "other"),
        ("huawei", ("huawei", "7", None), "other"),
        ("frr", ("frr", "core", "default"), None),
    ],
)
def test_only_the_router_that_printed_a_database_has_its_platform(read, name, own, others):
    igp = read(getattr(printers, name)()).igp
    assert (igp.of("ash").platform, igp.of("ash").process, igp.of("ash").vrf) == own
    assert (igp.of("elm").platform, igp.of("elm").process) == (others, None)


def test_databases_of_several_vendors_are_one_network(tmp_path):
    files = {
        "ash.log": printers.iosxr(),
        "birch.log": printers.junos().replace("noc@ash", "noc@birch"),
        "elm.log": printers.nokia().replace("noc@ash", "noc@elm"),
    }
    network = read_network(write_folder(tmp_path, files), capacity="1G")
    assert weights(network) == WEIGHTS
    assert [network.igp.of(name).platform for name in printers.HOSTS] == ["iosxr", "junos", "other", "nokia"]


@pytest.mark.parametrize("printer", [printers.junos, printers.junos_json])
def test_junos_takes_its_routing_instance_from_the_command(read, printer):
    assert (
        read(printer().replace("database extensive", "database extensive instance BLUE")).domain.vrf == "BLUE"
    )


def test_junos_detail_says_that_it_hides_the_flags(read):
    network = read(printers.junos(extensive=False))
    assert weights(network) == WEIGHTS
    assert "does not show the overload bit" in network.igp.not_modelled[0]


def test_a_later_summary_does_not_replace_the_lsps(read):
    summary = [line for line in printers.ios().split("\n") if not line.startswith(" ")]
    assert weights(read(printers.ios() + "\n".join(summary).replace("0x0000001A", "0x0000001B"))) == WEIGHTS


def test_a_purge_carries_the_name_of_another_router_and_does_not_remove_that(read):
    purge = (
        "    0000.0000.0009.00-00  99  1  0  61 L2  0000.0000.0009.00-00  <>\n      Hostname: birch\nash#\n"
    )
    assert weights(read(printers.eos().removesuffix("ash#\n") + purge)) == WEIGHTS


def test_segment_routing_is_named_as_not_modelled(read):
    sid = "    Prefix-SID Index: 1, Algorithm: SPF, R:0 N:1 P:0 E:0 V:0 L:0\n"
    network = read(printers.ios().replace("192.0.2.1/32\n", f"192.0.2.1/32\n{sid}"))
    assert "also has IPv6 and segment routing" in network.igp.not_modelled[0]


def test_nokia_narrow_metrics(read):
    def lsp(name, peer, metric):
        return (
            f"LSP ID : {name}.00-00  Level : L2\nSequence : 0x9  Checksum : 0x7e7f  Lifetime : 1100\n"
            "Attributes: L1L2  Max Area : 3\n  IS Neighbors :\n    Virtual Flag : 0\n"
            f"    Default Metric: (I) {metric}\n    Delay Metric  : (I) 0\n    Neighbor : {peer}.00\n"
        )

    network = read("Displaying Level 2 database\n" + lsp("ash", "birch", 10) + lsp("birch", "ash", 63))
    assert (weights(network), network.igp.of("ash").max_link_metric) == (
        both_ways(("ash", "birch", 10, 63)),
        63,
    )


def test_eos_json_with_several_topologies_is_refused(read):
    with pytest.raises(InputError, match=r"several topologies.*as text"):
        read(printers.eos_json().replace('"metric": 130,', '"metric": 130, "mtId": 2,', 1))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "IS-IS 1 (Level-2) Link State Database\na.00-00 * 0x00000007 0x8145 988 /* 0/0/0",
            'a summary .* from IOS-XR. Save the output of "show isis database detail"',
        ),
        (
            "IS-IS level 2 link-state database:\na.00-00  0x7  0x8145  988 L1 L2\n  1 LSPs",
            'a summary .* from Junos. Save the output of "show isis database extensive"',
        ),
        (
            "Displaying Level 2 database\na.00-00  0x7  0x8145  988  L1L2 ATT",
            'a summary .* from Nokia. Save the output of "show router isis database detail"',
        ),
        (
            "Database information for ISIS(1)\nLevel-2 Link State Database\na.00-00* 0x7 0x81 988 84 0/0/0",
            'a summary .* from Huawei. Save the output of "display isis lsdb verbose"',
        ),
        ("IS-IS Level 2 Link State Database\n  a.00-00  41  1201  950  140 L2 <>", "a summary .* from EOS"),
        ("Instance  VRF      System Id        Type Interface\ncore default b L2 Et1", "neighbours, from EOS"),
        ("Interface   System   L State   Hold (secs) SNPA\nge-0/0/0.0 b 2 Up 20", "neighbours, from Junos"),
        ("System ID   SNPA   Level  State  Hold Time  Interface\nb N/A 2 UP", "neighbours, from NX-OS"),
    ],
)
def test_a_refusal_names_the_vendor_and_its_command(read, content, expected):
    with pytest.raises(InputError, match=f"wrong command's output: .*{expected}"):
        read(content)


def test_a_database_with_only_an_ipv6_topology_says_so(read):
    lines = printers.iosxr().split("\n")
    with pytest.raises(InputError, match=r"IOS-XR database lists an IPv4 neighbour\. Its IPv6 topology"):
        read("\n".join(line for line in lines if "   IS-Extended" not in line))


SHORT, FIRST, SECOND = "northgate-core", "northgate-core-01", "northgate-core-02"


def test_names_that_are_shortened_alike_are_told_apart_by_their_neighbours(read):
    lsps = {
        "ash": [f"10 IS-Extended {SHORT}.00"],
        "birch": [f"20 IS-Extended {SHORT}.00"],
        f"{SHORT} {SHORT}": ["21 IS-Extended birch.00", f"31 IS-Extended {SHORT}.00"],
        f"{SHORT} {FIRST}": ["11 IS-Extended ash.00", f"30 IS-Extended {SHORT}.00"],
    }
    expected = both_ways(("ash", FIRST, 10, 11), ("birch", SHORT, 20, 21), (FIRST, SHORT, 30, 31))
    assert weights(read(cisco(2, lsps))) == expected


def _dual_homed(metrics, near=((), ()), far=((), ())):
    return cisco(
        2,
        {
            "ash": [
                f"{metrics[0]} IS-Extended {SHORT}.00",
                *near[0],
                f"{metrics[1]} IS-Extended {SHORT}.00",
                *near[1],
            ],
            f"{SHORT} {FIRST}": ["11 IS-Extended ash.00", *far[0]],
            f"{SHORT} {SECOND}": ["12 IS-Extended ash.00", *far[1]],
        },
    )


def test_links_to_two_names_that_are_shortened_alike_need_equal_metrics_or_addresses(read):
    assert weights(read(_dual_homed((5, 5)))) == both_ways(("ash", FIRST, 5, 11), ("ash", SECOND, 5, 12))
    near = [[f"Neighbor IP Address: 198.51.100.{host}"] for host in (6, 2)]
    far = [[f"Interface IP Address: 198.51.100.{host}"] for host in (2, 6)]
    assert weights(read(_dual_homed((5, 6), near, far))) == both_ways(
        ("ash", FIRST, 6, 11), ("ash", SECOND, 5, 12)
    )
    with pytest.raises(InputError, match=f'line 3: several routers are printed as "{SHORT}"'):
        read(_dual_homed((5, 6)))


def test_two_systems_with_one_host_name_go_by_their_ids_or_are_refused(read):
    twins = printers.eos().replace("elm", "birch")
    with pytest.raises(InputError, match="two routers have that host name"):
        read(printers.old_eos().replace("elm", "birch"))
    names = {"birch": "0000.0000.0002", "elm": "0000.0000.0004"}
    assert weights(read(twins)) == sorted(
        (names.get(a, a), names.get(b, b), weight) for a, b, weight in WEIGHTS
    )


def test_a_prefix_in_both_metric_styles_has_its_wide_metric(read):
    styles = ["63 IP 192.0.2.0 255.255.255.0", "100 IP 192.0.2.0/24"]
    network = read(cisco(2, {"a": ["5 IS-Extended b.00", *styles], "b": ["5 IS-Extended a.00"]}))
    assert [own.metric for own in network.igp.prefixes] == [100]


def _two_levels(leaks=(), bits="1/0/0", far_area="49.0002"):
    border = ["Area Address: 49.0001", "5 IS-Extended a.00", *leaks]
    first = {"a": ["Area Address: 49.0001", "5 IS-Extended b.00"], f"b {bits}": border}
    far = [f"Area Address: {far_area}", "9 IS-Extended b.00", "1 IP 192.0.2.1/32", "1 IP 192.0.2.2/32"]
    return cisco(1, first) + cisco(2, {"b": ["Area Address: 49.0001", "9 IS-Extended c.00"], "c": far})


def test_a_leaked_route_follows_the_weights_and_a_leaked_summary_does_not(read):
    network = read(_two_levels(["10 IP-Interarea 192.0.2.1/32", "3 IP-Interarea 192.0.2.0/24"]))
    assert network.igp.of("b").leaks == (IPv4Network("192.0.2.1/32"),)
    assert {own[:4] for own in advertised(network, "summary")} == {("b", "192.0.2.0/24", "summary", 3)}
    assert "b leaks 192.0.2.0/24 into level 1 as a summary" in network.igp.not_modelled[0]


def _eos_with(*entries):
    return (DATA / "faults" / "eos-isis.log").read_text() + "".join(f"      {own}\n" for own in entries)


def test_a_level_2_route_with_the_down_bit_is_the_last_choice_and_a_martian_is_no_route(read):
    """As in the tables of EOS routers at an interoperability test, where Junos advertised 127.0.0.1."""
    entries = ("192.0.2.9/32 Metric: 10 Type: 1 Down", "127.0.0.1/32 Metric: 0 Type: 1 Up")
    log = _eos_with(*(f"Reachability : {own}" for own in entries))
    assert [own[:2] for own in advertised(read(log), "internal")] == [("cedar", "192.0.2.9/32")]
    network = read(
        log.replace(
            "    birch.00-00", "      Reachability : 192.0.2.9/32 Metric: 90 Type: 1 Up\n    birch.00-00"
        )
    )
    assert [own[:2] for own in advertised(network, "internal")] == [("ash", "192.0.2.9/32")]
    assert "192.0.2.9/32 both with and without the down bit" in network.igp.not_modelled[0]


def test_one_routers_lsp_alone_is_refused_with_the_vendor_and_the_command(read):
    with pytest.raises(InputError, match=r'IS-IS database from EOS.*"show isis database detail"'):
        read(_eos_with().partition("    birch.00-00")[0])


def test_attached_bits_that_differ_from_the_model_are_noted(read):
    assert read(_two_levels()).igp.not_modelled == ()
    assert "attached bit is clear on b" in read(_two_levels(bits="0/0/0")).igp.not_modelled[0]
    assert "attached bit is set on b" in read(_two_levels(far_area="49.0001")).igp.not_modelled[0]


def test_a_long_name_that_ios_xe_wraps():
    ring = (
        ("ash", "birch", 10, 10),
        ("birch", "cedar", 15, 15),
        ("cedar", FIRST, 25, 25),
        (FIRST, "ash", 20, 20),
    )
    assert weights(fault("iosxe-wrapped-name.log")) == both_ways(*ring)


def test_parallel_links_pair_by_equal_metrics_and_say_so(caplog):
    network = fault("isis-parallel.log")
    assert sorted([network.arcs[arc].weight for arc in arcs] for arcs in network.links.values()) == [
        [10, 10],
        [50, 50],
    ]
    assert "nothing says which ends of the parallel links between a and d" in caplog.text


def test_sketches_of_eos_nokia_and_bandwidths(caplog):
    assert weights(fault("eos-isis.log")) == both_ways(("ash", "birch", 10, 20), ("birch", "cedar", 30, 30))
    assert "It may be cut short" in caplog.text
    assert weights(fault("nokia-isis.log")) == both_ways(("ash", "birch", 10, 20))
    assert {(arc.weight, arc.capacity) for arc in fault("iosxe-bandwidth.log").arcs} == {(10, 1e5), (15, 1e3)}


def test_junos_overload_and_narrow_metrics():
    network = fault("junos-overload.log")
    assert (network.igp.of("birch").overloaded, {arc.capacity for arc in network.arcs}) == (True, {1e5})
    network = fault("junos-narrow-metrics.log")
    assert weights(network) == both_ways(("a", "b", 40, 40), ("a", "d", 60, 60), ("b", "d", 40, 40))
    assert network.igp.of("a").max_link_metric == 63


@pytest.fixture
def capture(shared):
    return lambda name, **options: read_network(
        shared / "router-output/isis" / name, capacity="1G", **options
    )


def test_a_real_ios_xr_database_of_two_levels(capture, caplog):
    """R3 does not list its LAN to R6. R5 lists its LAN to R7 only in level 2, and R7 only in level 1."""
    network = capture("cisco-iosxr_genie_detail.txt")
    links = {("R2", "R3", "2"), ("R3", "R4", "1"), ("R3", "R5", "1-2"), ("R4", "R5", "1")}
    assert {(arc.source, arc.target, arc.area) for arc in network.arcs if arc.source < arc.target} == links
    assert set(network.weights) == {10}
    assert [network.igp.of(name).isis_area for name in ("R2", "R3")] == ["49.0001", "49.0002"]
    assert "unreachable in level 1: R6; R7" in caplog.text
    assert "passed over" not in caplog.text


def test_a_real_ios_xr_log_of_four_processes(capture, caplog):
    network = capture("cisco-iosxr_n2g_verbose.txt", process=2001)
    assert weights(network) == both_ways(
        ("router-1", "router-4", 1000, 1000),
        ("router-1", "router-5", 1002, 1002),
        ("router-4", "router-6", 501, 501),
    )
    assert {arc.capacity for arc in network.arcs} == {10_000}
    assert [str(arc.address) for arc in network.arcs if arc.source == "router-6"] == ["192.1.0.65"]
    assert (network.igp.of("router-1").platform, network.igp.of("router-1").process) == ("iosxr", "2001")
    assert "passed over" not in caplog.text
    with pytest.raises(InputError, match='no process "656"'):
        capture("cisco-iosxr_n2g_verbose.txt", process=656)


@pytest.mark.parametrize("name", ["cisco-nxos_genie_detail.txt", "cisco-iosxe_genie_detail.txt"])
def test_real_nx_os_and_ios_xe_databases_of_one_lab(capture, name, caplog):
    """R2_xr passes its level 1 route to R3_nx's loopback into level 2, at 11."""
    network = capture(name, process="test")
    assert weights(network) == both_ways(
        ("R1_xe", "R2_xr", 10, 10), ("R1_xe", "R3_nx", 10, 40), ("R2_xr", "R3_nx", 10, 40)
    )
    assert {arc.area for arc in network.arcs} == {"1-2"}
    assert {str(arc.subnet) for arc in network.arcs} == {"10.12.115.0/24", "10.13.115.0/24", "10.23.115.0/24"}
    assert [own[0] for own in advertised(network, "internal") if own[1] == "10.36.3.3/32"] == ["R3_nx"]
    assert [network.igp.of(name).propagates for name in ("R2_xr", "R3_nx")] == [True, False]
    assert "passed over" not in caplog.text
