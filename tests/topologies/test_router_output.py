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


@pytest.mark.parametrize(
    ("other", "option", "listed"),
    [
        ({"area": "0.0.0.7"}, {"area": 7}, "--area 7"),
        ({"process": "9"}, {"process": 9}, "--process 9 --area 0"),
    ],
)
def test_areas_and_processes_are_listed_and_never_merged(read, other, option, listed):
    pair = {
        "10.0.0.1": [("p2p", "10.0.0.9", "10.9.0.1", 4)],
        "10.0.0.9": [("p2p", "10.0.0.1", "10.9.0.2", 6)],
    }
    both = samples.ios() + "\n" + samples.ios(pair, **other)
    with pytest.raises(InputError, match=f"(?s)never merges.*{listed} .*2 routers"):
        read(both)
    assert links(read(both, **option)) == [(1, 9, 4, 6)]


def test_isis_levels_are_chosen_like_areas(read):
    both = samples.isis(1, factor=2) + samples.isis(2)
    with pytest.raises(InputError, match="IS-IS level 1, 3 routers"):
        read(both)
    assert {(it.source, it.target, it.weight) for it in read(both, area="level-2").arcs} == {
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
    with pytest.raises(InputError, match=r'cut short.*"10\.0\.0\.4" promises 3 links and has 2'):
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
