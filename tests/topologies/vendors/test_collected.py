"""What `igplab collect` keeps of routers' output, and what is read from their lists of interfaces."""

from ipaddress import IPv4Address
from pathlib import Path

import pytest

import igplab
from tests import mixed_network
from tests.mixed_network import ROUTERS
from topologies.files.text import Text, read_text
from topologies.vendors.registry import PLATFORMS

IFINDEXES = {
    "ash": "ash#show snmp mib ifmib ifindex\nGigabitEthernet1: Ifindex = 11\nGigabitEthernet2: Ifindex = 99\n",
    "birch": "RP/0/RP0/CPU0:birch#show snmp interface\nifName : GigabitEthernet0/0/0/0   ifIndex: 12\n",
    "cedar": "cedar# show interface snmp-ifindex\nEth1/1          436207616  (0x1a000000)\n",
    "elm": "elm#show snmp mib ifmib ifindex\nEthernet1: Ifindex = 14\n",
    "fir": "me@fir> show interfaces\n  Interface index: 148, SNMP ifIndex: 99\n"
    "  Logical interface ge-0/0/0.0 (Index 70) (SNMP ifIndex 15)\n",
    "oak": "oak# show interface\nInterface eth1 is up, line protocol is up\n  vrf: default\n"
    "  index 16 metric 0 mtu 1500 speed 1000 \n  inet 198.51.100.9/24\n",
}


def test_each_platforms_ifindex_is_read_and_kept_in_yaml_and_in_a_table(tmp_path):
    mixed_network.save(mixed_network.configurations("ospf"), tmp_path / "net")
    (tmp_path / "net/shown.log").write_text("".join(IFINDEXES.values()))
    network = igplab.read_network(tmp_path / "net", capacity="1G")
    assert network.addresses[IPv4Address("198.51.100.9")] == "oak"
    for name in ("a.yaml", "a.csv"):
        igplab.write_network(tmp_path / name, network)
        found = {arc.source: arc.ifindex for arc in igplab.read_network(tmp_path / name).arcs if arc.ifindex}
        assert found == dict(zip(ROUTERS, (11, 12, 436207616, 14, 15, 16), strict=True))


@pytest.mark.parametrize("name", ["everything", "isis", "max-paths"])
def test_real_configurations_give_the_same_network_from_their_routing_part(shared, tmp_path, name):
    folder = shared / "production" / name / "configs"
    for file in folder.iterdir():
        (tmp_path / file.name).write_text(PLATFORMS["frr"].collection.routing_part(read_text(file)))
    whole, part = igplab.read_network(folder), igplab.read_network(tmp_path)
    assert (part.arcs, part.igp) == (whole.arcs, whole.igp)


@pytest.mark.parametrize(
    ("platform", "statement", "kept"),
    [
        ("ios", " standby 1 authentication md5 key-string sesame", " standby 1 authentication <removed>"),
        ("ios", " ip nhrp authentication sesame", " ip nhrp authentication <removed>"),
        (
            "ios",
            " ppp pap sent-username me password 0 sesame",
            " ppp pap sent-username me password <removed>",
        ),
        ("iosxr", " lsp-password hmac-md5 encrypted sesame", " lsp-password <removed>"),
        ("nxos", " isis authentication-type md5", " isis authentication-type md5"),
        ("frr", " neighbor 192.0.2.1 frobnicate $6$sesame", " neighbor 192.0.2.1 frobnicate <removed>"),
        (
            "junos",
            'set protocols ospf area 0 interface xe-0/0/0 authentication md5 1 key "sesame"',
            "interface xe-0/0/0",
        ),
        ("junos", 'set groups all system login user me authentication ssh-rsa "sesame"', ""),
    ],
)
def test_a_statement_is_cut_where_a_secret_would_follow(platform, statement, kept):
    part = PLATFORMS[platform].collection.routing_part(Text(Path("a"), f"interface a\n{statement}\n"))
    assert ("sesame" in part, part.endswith(f"{kept}\n")) == (False, True)
