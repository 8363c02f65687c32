"""The timeline that is made from captured packets."""

from types import SimpleNamespace

from scapy.contrib.ospf import OSPF_Hdr, OSPF_LSUpd, OSPF_Router_LSA
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether

from testbed.addressing import plan_addresses
from testbed.frr.ospf import OspfDriver
from testbed.measure.capture import Packet, timeline
from tests import examples


def test_a_retransmitted_lsa_is_not_taken_for_a_new_one():
    network = examples.network_of(["AB", "BC"])
    runtime = SimpleNamespace(network=network, addressing=plan_addresses(network), driver=OspfDriver())

    def to_b(time, router, number, age):
        origin = str(runtime.addressing.routers[router].address)
        lsa = OSPF_Router_LSA(adrouter=origin, seq=number, age=age)
        ethernet = Ether(src="02:00:00:00:00:01", dst="01:00:5e:00:00:05")
        frame = ethernet / IP(src=origin, dst="224.0.0.5") / OSPF_Hdr(src=origin) / OSPF_LSUpd(lsalist=[lsa])
        return Packet(0.0, time, bytes(frame), 1)

    packets = [to_b(99.2, 0, 5, age=1), to_b(100.2, 0, 5, age=2), to_b(100.3, 2, 5, age=1)]
    entries = timeline(runtime, packets, SimpleNamespace(start=100.0, routers={}))
    assert [(entry.event, entry.router) for entry in entries] == [("detection", "C"), ("flooding", "B")]
