"""Counters as monitoring systems have them: every interface of every router, by name alone."""

from pathlib import Path

import numpy as np
import pytest

import igplab
from topologies.basics.log import collect_notes
from topologies.model.interfaces import same_interface

FAULTS = Path(__file__).parents[2] / "topologies" / "data" / "faults"
HEADER = "router,ifName,in (Mbit/s),out (Mbit/s)\n"


@pytest.fixture
def read(write):
    def read_rows(rows, near="ge-0/0/0.0", header=HEADER):
        links = write(
            "links.csv", f"source,target,capacity,interface,reverse_interface\na,b,100M,{near},Et1\n"
        )
        return igplab.read_counters(write("counters.csv", header + rows), igplab.read_network(links))

    return read_rows


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("Gi0/1", "GigabitEthernet0/1"),
        ("Te0/0/0/1", "TenGigE0/0/0/1"),
        ("TenGigE1/1", "TenGigabitEthernet1/1"),
        ("TF0/0/0/1", "TwentyFiveGigE0/0/0/1"),
        ("Twe1/0/1", "TwentyFiveGigE1/0/1"),
        ("FH0/0/0/1", "FourHundredGigE0/0/0/1"),
        ("Hu0/0/0/1", "HundredGigE0/0/0/1"),
        ("BE1.5", "Bundle-Ether1.5"),
        ("Po1", "port-channel1"),
        ("Eth1/1", "Ethernet1/1"),
        ("Et1", "Ethernet1"),
        ("xe-0/0/1", "xe-0/0/1.0"),
        ("GE0/0/1", "GigabitEthernet0/0/1"),
        ("e1/1", "ethernet-1/1"),
        ("1/1/1", "1/1/1, 10-Gig Ethernet"),
    ],
)
def test_a_short_name_is_its_long_one(short, long):
    assert same_interface(short, long)


@pytest.mark.parametrize(
    ("first", "second"),
    [("Eth1", "Eth-Trunk1"), ("Po1", "POS1"), ("Tw1/1", "TwentyFiveGigE1/1"), ("Gi0/1", "Gi0/1.5")],
)
def test_names_that_only_start_alike_are_different_interfaces(first, second):
    assert not same_interface(first, second)


def test_long_names_in_the_counters_match_short_ones_in_the_routers_output():
    network = igplab.read_network(FAULTS / "line.log", capacity="10G")
    (counters,) = igplab.read_counters(FAULTS / "line-counters.csv", network)
    demands = igplab.estimate(network, counters).demands
    assert (demands.rates[0, 2], demands.total) == pytest.approx((500, 500), rel=1e-3)


def test_a_port_and_its_units_count_once_and_a_loopback_not_at_all(read):
    rows = "a,ge-0/0/0,25,55\na,ge-0/0/0.0,20,50\na,ge-0/0/0.7,5,5\n"
    rows += "a,ge-0/0/9,45,15\na,ge-0/0/9.0,45,15\na,lo0,9,9\na,fxp0,1,1\n"
    (counters,) = read(rows + "b.example.net,Ethernet1,50,20\nb.example.net,Loopback0,3,3\n")
    assert [*counters.arcs, *counters.ingress, *counters.egress] == [50, 20, 50, 0, 20, 0]


@pytest.mark.parametrize("far", ["", "b,Et1,50,20\n"])
def test_a_link_whose_name_does_not_match_is_an_error_and_not_edge_traffic(read, far):
    with pytest.raises(
        igplab.InputError, match=r'no counter matches a\'s interface "ge-0/0/0.0" to b, and "to-b"'
    ):
        read("a,to-b,20,50\na,ge-0/0/9,50,20\n" + far)


def test_a_link_that_only_its_other_end_counts_is_no_error(read):
    (counters,) = read("a,ge-0/0/9,50,20\nb,Et1,50,20\n")
    assert [*counters.arcs, counters.ingress[0]] == [50, 20, 50]


@pytest.mark.parametrize(("members", "warned"), [("a,xe-0/0/0,10,25\na,xe-0/0/1,10,25\n", True), ("", False)])
def test_the_members_of_a_bundle_get_a_note(read, members, warned):
    with collect_notes() as notes:
        read("a,ae0,20,50\na,ge-0/0/9,50,20\n" + members, near="ae0.0")
    assert any("the members of a ae0.0" in note for note in notes) == warned


def test_a_restart_gives_no_reading():
    (counters,) = igplab.read_counters(
        FAULTS / "slow-link-counters.csv", igplab.read_network(FAULTS / "slow-link.csv")
    )
    assert (np.isnan(counters.arcs).all(), counters.anomalies) == (True, ("a has restarted",))


@pytest.mark.parametrize(
    ("heading", "first", "second", "rate"),
    [
        ("ifOutOctets", f"{2**32 - 7_500_000},100", "0,6100", 1),
        ("ifHCOutOctets", f"{2**32 - 7_500_000},100", "0,6100", None),
        ("ifHCOutOctets", "0,100", "7500000,3000", None),
        ("ifHCOutOctets", f"0,{2**32 - 1000}", "7500000,5000", 1),
    ],
    ids=["32 bits wrap", "64 bits do not", "up for less than the interval", "sysUpTime wraps"],
)
def test_wraps_and_restarts(read, heading, first, second, rate):
    (counters,) = read(
        f"0,a,b,{first}\n60,a,b,{second}\n", header=f"time,router,neighbor,{heading},sysUpTime\n"
    )
    assert counters.arcs[0] == pytest.approx(rate or np.nan, nan_ok=True)


@pytest.mark.parametrize("name", ["pair-librenms.csv", "pair-prometheus.txt"])
def test_the_exports_of_monitoring_systems_give_100_megabits(name):
    (counters,) = igplab.read_counters(FAULTS / name, igplab.read_network(FAULTS / "pair.yaml"))
    assert counters.arcs[0] == pytest.approx(100)


def test_the_page_of_librenms_counts_bits_in_powers_of_1024_and_lists_other_devices(read):
    header = '"Device ID",Hostname,Port,ifIndex,Status,"Admin Status",Speed,'
    header += '"In Rate (bps)","Out Rate (bps)",Description\n'
    with collect_notes() as notes:
        (counters,) = read(
            '1,b,Et1,1,up,up,"1 GB","47.68 MiBbps","512 KiBbps",x\n2,www,eth0,2,unknown,up,,"0 Bbps","0 Bbps",\n',
            header=header,
        )
    assert list(counters.arcs) == pytest.approx([50, 0.524288], rel=1e-3)
    assert 'not routers of the network: "www"' in notes[1]


@pytest.mark.parametrize(
    ("end", "problem"), [("47500", "no time"), ("4750000000 177", "time is damaged"), ("x 1", "damaged")]
)
def test_a_damaged_sample_is_named_by_its_line(write, end, problem):
    text = (FAULTS / "pair-prometheus.txt").read_text().replace("4750000000 1772445900000", end)
    with pytest.raises(igplab.InputError, match=f"line 3: .*{problem}"):
        igplab.read_counters(write("a.txt", text), igplab.read_network(FAULTS / "pair.yaml"))
