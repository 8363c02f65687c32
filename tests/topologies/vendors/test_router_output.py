from pathlib import Path

import pytest

from igplab import InputError, read_network
from tests import samples


@pytest.fixture
def read(write):
    return lambda content, **options: read_network(write("log.txt", content), **{"capacity": "10G"} | options)


def links(network):
    pairs = ([network.arcs[arc] for arc in arcs] for arcs in network.links.values())
    return sorted((int(a.source[-1]), int(b.source[-1]), a.weight, b.weight) for a, b in pairs)


def as_raw_log(text):
    lines = text.split("\n")
    for number in range(20, len(lines), 23):
        lines[number] = " --More-- " + "\b" * 10 + " " * 10 + "\b" * 10 + lines[number]
    return "\x1b[?2004hR1#sh ip osof\b\bpf\r\n" + "\r\n".join(lines)


@pytest.mark.parametrize(
    "content",
    [
        samples.ios(),
        as_raw_log(samples.ios()),
        samples.ios() * 2,
        samples.junos(),
        f"r1# show\n{samples.frr_json()}\nr1#",
    ],
    ids=["ios", "raw log", "printed twice", "junos", "frr json"],
)
def test_links_lans_and_one_sided_links(read, content, caplog):
    network = read(content)
    assert links(network) == samples.DATABASE_LINKS
    assert sorted(map(len, network.tied)) == [1] * 6 + [2] * 6
    assert "left out 1 link that only one end reports" in caplog.text


PAIR = {
    "10.0.0.1": [("p2p", "10.0.0.9", "10.9.0.1", 4)],
    "10.0.0.9": [("p2p", "10.0.0.1", "10.9.0.2", 6)],
}


def test_processes_are_listed_and_never_merged(read):
    both = samples.ios() + "\n" + samples.ios(PAIR, process="9")
    with pytest.raises(InputError, match=r"(?s)never merges.*--process 9 --area 0 .*2 routers"):
        read(both)
    assert links(read(both, process=9)) == [(1, 9, 4, 6)]


def test_areas_are_one_network_unless_one_is_chosen(read):
    both = samples.ios() + "\n" + samples.ios(PAIR, area="0.0.0.7")
    network = read(both)
    assert links(network) == sorted([*samples.DATABASE_LINKS, (1, 9, 4, 6)])
    assert network.router_areas["10.0.0.1"] == ("0", "7")
    assert links(read(both, area=7)) == [(1, 9, 4, 6)]
    with pytest.raises(InputError, match=r'(?s)no area "8".*--area 7 .*2 routers'):
        read(both, area=8)


def test_isis_levels_are_joined_or_chosen_like_areas(read):
    both = samples.isis(1, factor=2) + samples.isis(2)
    assert {(arc.source, arc.target, arc.area, arc.weight, arc.level2_weight) for arc in read(both).arcs} == {
        (a, b, "1-2", 2 * weight, weight) for a, b, _, weight in samples.TRIANGLE
    }
    assert {(arc.source, arc.target, arc.weight) for arc in read(both, area="level-2").arcs} == {
        (a, b, weight) for a, b, _, weight in samples.TRIANGLE
    }


def test_wide_isis_metrics_are_divided_without_changing_a_path(read):
    network = read(samples.isis(factor=10_000))
    assert sorted(weight * network.domain.scale for weight in set(network.weights)) == [
        100_000,
        200_000,
        300_000,
    ]


def test_a_log_that_is_cut_short_says_so(read):
    with pytest.raises(InputError, match=r'cut short.*"10\.0\.0\.4" announces 3 links and has 2'):
        read(samples.ios()[:-120])


def test_capacities_follow_from_costs_on_request(read, caplog):
    network = read(samples.ios(), capacity=None, reference_bandwidth="100G")
    assert all(arc.capacity == 100_000 / arc.weight for arc in network.arcs)
    assert "100 Gbit/s / cost" in caplog.text


def test_tables_add_names_capacities_and_interfaces(read, write):
    names = write("names.csv", "Router ID;Name\n10.0.0.1;Ams\n10.0.0.2;Ber\n")
    table = "From,To,Speed,Address,Port,Remote port\nAms,Ber,40G,10.2.0.1,Te0/2,Te0/8\nAms,Ber,1G,10.1.0.1,Gi0/1,\n"
    network = read(samples.ios(), names=names, links=write("links.csv", table))
    facts = {arc.address: (arc.source, arc.weight, arc.capacity, arc.interface) for arc in network.arcs}
    assert facts["10.2.0.2"] == ("Ber", 40, 40_000, "Te0/8")
    assert facts["10.1.0.1"] == ("Ams", 10, 1000, "Gi0/1")
    assert facts["10.3.0.3"] == ("10.0.0.3", 7, 10_000, None)
    assert network.router("10.0.0.2") == network.router("Ber")


def test_interface_names_come_from_the_same_log(read):
    brief = "\nR1#show ip ospf interface brief\nGi0/3   1   0   10.1.0.1/30   10   P2P   1/1\n"
    assert [arc.address for arc in read(samples.ios() + brief).arcs if arc.interface == "Gi0/3"] == [
        "10.1.0.1"
    ]


@pytest.mark.parametrize(
    "table",
    [
        "R1,10.0.0.1\nR2,10.0.0.2\n",
        "No,Router ID,Name\n1,10.0.0.1,R1\n2,10.0.0.2,R2\n",
        "Loopback,Site,Hostname\n10.0.0.1/32,Ams,R1\n10.0.0.2/32,Ber,R2\n10.0.0.3/32,Cph,\n",
        "Site,Hostname,Router ID\nAms,R1,10.0.0.1\nBer,R2,10.0.0.2\n# Cph,R3,10.0.0.3\n",
    ],
    ids=["known from the prompt", "numbered", "after the site", "before the ID"],
)
def test_names_come_from_the_column_that_has_them(read, write, table):
    network = read(samples.ios(), names=write("names.csv", table))
    assert network.routers == ("R1", "R2", "10.0.0.3", "10.0.0.4")


@pytest.mark.parametrize(
    "start", ["2024-03-04 10:00:01.123 ", "[Mon Mar 04 10:00:01 2024] ", "--More--" + "^H" * 8]
)
def test_what_a_terminal_puts_before_a_line_is_dropped(read, start):
    assert links(read(samples.ios().replace("\n", f"\n{start}"))) == samples.DATABASE_LINKS


def test_a_summary_of_the_other_protocol_does_no_harm(read):
    summary = "\n".join(samples.isis().split("\n")[:3])
    assert links(read(f"{samples.ios()}\n{summary}")) == samples.DATABASE_LINKS
    assert len(read(f"{samples.isis()}OSPF Router with ID (10.0.0.1)\n").links) == 3


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ("Et1  1  default  0.0.0.0  10.1.0.1/30  10  P2P  1", "Et1"),
        (
            "ge-0/0/1.0  PtToPt  0.0.0.0  0.0.0.0  0.0.0.0  1\n  Type: P2P, Address: 10.1.0.1, Mask:",
            "ge-0/0/1.0",
        ),
    ],
    ids=["eos", "junos"],
)
def test_interface_names_come_from_other_vendors_too(read, lines, name):
    arcs = read(f"{samples.ios()}\n{lines}").arcs
    assert {arc.address: arc.interface for arc in arcs if arc.interface} == {"10.1.0.1": name}


def test_isis_from_junos(read):
    lsps = (
        f"{a}.00-00 Sequence: 0x5, Checksum: 0x611, Lifetime: 1193 secs\n   IS neighbor: {b}.00   Metric:   {metric}\n"
        for a, b, metric in (("r1", "r2", 5), ("r2", "r1", 70))
    )
    network = read("IS-IS level 1 link-state database:\n\n" + "".join(lsps))
    assert (links(network), network.domain.area) == ([(1, 2, 5, 70)], "1")


def test_narrow_isis_metrics_get_a_note(read, caplog):
    read(samples.isis())
    assert "are narrow" not in caplog.text
    read(samples.isis().replace("IS-Extended", "IS"))
    assert "narrow on 3 routers" in caplog.text


def test_isis_routers_with_one_host_name_are_never_merged(read):
    twins = samples.isis().replace("C.00-00", "B.00-00")
    for name, address in (("B", "10.0.0.2"), ("C", "10.0.0.3")):
        twins = twins.replace(f"Hostname: {name}", f"Hostname: B\n  Router ID: {address}")
    with pytest.raises(InputError, match=r'10\.0\.0\.2 and 10\.0\.0\.3 both have the host name "B"'):
        read(twins)


def test_a_consoles_padding_is_dropped_and_a_hole_in_the_file_is_refused(read):
    assert links(read(samples.ios().replace("LS age", "\0LS age"))) == samples.DATABASE_LINKS
    with pytest.raises(InputError, match="not a text file"):
        read(samples.ios() + "\0" * 16)


@pytest.mark.parametrize("name", ["isisd.txt", "isisd.json"])
@pytest.mark.parametrize(("level", "more"), [(1, 100), (2, 0)])
def test_isis_as_frr_10_printed_it(name, level, more):
    """Four routers configured with the sample database's metrics, and 100 more on level 1.

    Two host names are alike in the 14 letters that FRR shows, and only the first router advertises bandwidth.
    """
    network = read_network(Path(__file__).parent / "data" / name, area=level, capacity="1G")
    assert network.routers == ("zurich-core-router-01", "b", "zurich-core-router-02", "alpha")
    pairs = ([network.arcs[arc] for arc in arcs] for arcs in network.links.values())
    found = [
        (network.router(a.source) + 1, network.router(a.target) + 1, a.weight - more, b.weight - more)
        for a, b in pairs
    ]
    assert sorted(found) == samples.DATABASE_LINKS
    assert {arc.source for arc in network.arcs if arc.capacity == 10_000} == {network.routers[0]}
