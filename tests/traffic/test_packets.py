from collections import Counter
from ipaddress import IPv4Address, IPv4Network

import numpy as np
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from igplab import Matrix
from traffic.packets import EdgeSubnet, make_schedule

EDGES = [EdgeSubnet(IPv4Network(f"198.18.{number}.0/26"), f"02:00:00:00:01:0{number}") for number in range(3)]
MATRIX = Matrix(("A", "B", "C"), np.array([[0, 1, 2], [0, 0, 3.3], [0.7, 0, 0]]))


def test_frames_decode_as_valid_udp_in_proportion_to_the_matrix():
    schedule = make_schedule(MATRIX, EDGES, 700, [1])
    pairs, flows = Counter(), set()
    for entry, raw in zip(schedule.entries, schedule.frames, strict=True):
        frame = Ether(raw.tobytes())
        assert frame.dst == EDGES[entry].router_mac
        assert IPv4Address(frame[IP].src) in list(EDGES[entry].prefix.hosts())[1:]
        pairs[int(entry), frame[IP].dst] += 1
        flows.add((frame[UDP].sport, frame[UDP].dport))
        del frame[IP].chksum
        assert bytes(frame) == raw.tobytes()
    assert pairs == {
        (0, "198.18.1.2"): 100,
        (0, "198.18.2.2"): 200,
        (1, "198.18.2.2"): 330,
        (2, "198.18.0.2"): 70,
    }
    assert len(flows) == 700


def test_rounding_keeps_the_total_and_is_off_by_under_a_packet():
    packets = make_schedule(MATRIX, EDGES, 101, [2]).packets
    assert packets.sum() == 101
    assert np.abs(packets - MATRIX.rates / 7 * 101).max() < 1


def test_with_few_flows_each_demand_has_that_many_and_they_stay_the_same():
    first, second = (
        Counter(map(bytes, make_schedule(MATRIX, EDGES, 700, [1, run], flows=2).frames)) for run in (1, 2)
    )
    assert sorted(first.values()) == [35, 35, 50, 50, 100, 100, 165, 165]
    assert first == second
