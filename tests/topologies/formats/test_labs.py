"""containerlab and Kathará labs. The names of ports are those in containerlab's manual for each kind."""

import shutil

import pytest
import yaml

from igplab import InputError, read_network
from tests.topologies.captures import DATA
from topologies.configs.linux_commands import add_interfaces_file, add_script
from topologies.configs.router import RouterConfiguration
from topologies.configs.rules import PlatformRules

FAULTS = DATA / "faults"
CISCO = "interface {port}\n no switchport\n ip address {address}\n no shut\n ip ospf cost 40\n {area}\nrouter ospf 1\n"
TEMPLATES = {
    "eos": CISCO.format(port="{port}", address="198.51.100.1/24", area="ip ospf area 0"),
    "ios": CISCO.format(port="{port}", address="198.51.100.1 255.255.255.0", area="ip ospf 1 area 0"),
    "nxos": CISCO.format(port="{port}", address="198.51.100.1/24", area="ip router ospf 1 area 0"),
    "iosxr": "interface {port}\n ipv4 address 198.51.100.1 255.255.255.0\n!\n"
    "router ospf 1\n area 0\n  interface {port}\n   cost 40\n  !\n !\n!\n",
    "junos": "set interfaces {port} unit 0 family inet address 198.51.100.1/24\n"
    "set protocols ospf area 0 interface {port}.0 metric 40\n",
}
FRR = "interface eth1\n ip ospf cost 60\nrouter ospf\n network 198.51.100.0/24 area 0\n"
PEER = {"binds": ["b.conf:/etc/frr/frr.conf"], "exec": ["ip addr add 198.51.100.2/24 dev eth1"]}
EOS = {"kind": "ceos", "startup-config": TEMPLATES["eos"].format(port="Ethernet1")}
PAIR = [("a", "b", 40), ("b", "a", 60)]


def weights(source):
    return sorted((arc.source, arc.target, arc.weight) for arc in read_network(source, capacity="10G").arcs)


@pytest.fixture
def lab(write):
    def write_lab(nodes, *cables, **sections):
        write("b.conf", FRR)
        topology = {"nodes": {"b": PEER} | nodes, "links": [{"endpoints": own.split()} for own in cables]}
        return write("t.clab.yml", yaml.dump({"name": "t", "topology": topology | sections}))

    return write_lab


@pytest.mark.parametrize(
    ("name", "there", "back"),
    [("clab-startup-config", 40, 60), ("clab-old-cost", 17, 43), ("kathara", 10, 20)],
)
def test_a_lab_has_its_configured_costs(name, there, back):
    assert weights(FAULTS / name) == [("ash", "birch", there), ("birch", "ash", back)]


@pytest.mark.parametrize(
    ("kind", "platform", "endpoint", "port"),
    [
        ("ceos", "eos", "eth2", "Ethernet2"),
        ("arista_ceos", "eos", "et2", "Ethernet2"),
        ("ceos", "eos", "eth2_1", "Ethernet2/1"),
        ("cisco_c8000v", "ios", "eth1", "GigabitEthernet2"),
        ("vr-csr", "ios", "Gi3", "GigabitEthernet3"),
        ("cisco_iol", "ios", "eth5", "Ethernet1/1"),
        ("cisco_iol", "ios", "e0/2", "Ethernet0/2"),
        ("cisco_xrd", "iosxr", "Gi0-0-0-1", "GigabitEthernet0/0/0/1"),
        ("vr-xrv9k", "iosxr", "eth1", "GigabitEthernet0/0/0/0"),
        ("cisco_c8000", "iosxr", "FH0_0_0_3", "FourHundredGigE0/0/0/3"),
        ("cisco_n9kv", "nxos", "eth3", "Ethernet1/3"),
        ("crpd", "junos", "eth1", "eth1"),
        ("juniper_vmx", "junos", "eth1", "ge-0/0/0"),
        ("juniper_vjunosevolved", "junos", "ge-0/0/2", "et-0/0/2"),
        ("cjunosevolved", "junos", "eth4", "et-0/0/0"),
    ],
)
def test_an_endpoint_is_the_port_that_its_kind_makes_it(lab, write, kind, platform, endpoint, port):
    write("a.partial.cfg", TEMPLATES[platform].format(port=port))
    kinds = {kind: {"startup-config": "__clabNodeName__.partial.cfg"}}
    assert weights(lab({"a": {"kind": kind}}, f"a:{endpoint} b:eth1", kinds=kinds)) == PAIR


def test_crpd_takes_its_addresses_from_the_kernel(lab):
    config = "protocols {\n ospf {\n  area 0 {\n   interface eth1 {\n    metric 40;\n   }\n  }\n }\n}\n"
    node = {"kind": "crpd", "startup-config": config, "exec": ["ip addr add 198.51.100.1/24 dev eth1"]}
    assert weights(lab({"a": node}, "a:eth1 b:eth1")) == PAIR


def test_a_partial_configuration_of_iol_takes_addresses_from_the_links(lab, write):
    write("a.partial", "router ospf 1\n network 198.51.100.0 0.0.0.255 area 0\n")
    links = [{"endpoints": ["a:eth1", "b:eth1"], "ipv4": ["198.51.100.1/24"]}]
    path = lab({"a": {"kind": "cisco_iol", "startup-config": "a.partial"}}, links=links)
    # IOS divides 100 Mbit/s by the 10 Mbit/s of an Ethernet port.
    assert weights(path) == [("a", "b", 10), ("b", "a", 60)]


def test_a_cable_in_another_port_makes_no_link(lab):
    with pytest.raises(InputError, match="no link"):
        weights(lab({"a": EOS}, "a:eth2 b:eth1"))


def test_a_mapping_file_renames_eoss_ports(lab, write):
    write("map.json", '{"EthernetIntf": {"eth7": "Ethernet1"}}')
    node = EOS | {"binds": ["map.json:/mnt/flash/EosIntfMapping.json:ro"]}
    assert weights(lab({"a": node}, "a:eth7 b:eth1")) == PAIR


def test_only_containerlabs_own_templates_are_filled_in(lab):
    own = "hostname {{ .ShortName }}\ninterface {{ .MgmtIntf }}\n ip address {{ .MgmtIPv4Address }}/24\n"
    assert weights(lab({"a": EOS | {"startup-config": own + EOS["startup-config"]}}, "a:eth1 b:eth1")) == PAIR
    other = EOS["startup-config"].replace("40", "{{ .Env.hunter2 }}")
    with pytest.raises(InputError, match="is a template") as refusal:
        weights(lab({"a": EOS | {"startup-config": other}}, "a:eth1 b:eth1"))
    assert "hunter2" not in str(refusal.value)


def test_routers_meet_through_switches_and_joined_bridges(lab, caplog):
    bridges = {"a": EOS, "x": {"kind": "bridge"}, "y": {"kind": "bridge"}}
    assert weights(lab(bridges, "a:eth1 x:p1", "x:p2 y:p3", "y:p4 b:eth1")) == PAIR
    assert weights(lab({"a": EOS, "sw": {"kind": "ceos"}}, "a:eth1 sw:eth1", "sw:eth2 b:eth1")) == PAIR
    assert "through sw were taken to be on one segment" in caplog.text


@pytest.mark.parametrize(
    "config", ["set / network-instance default protocols ospf\n", "https://example.net/r.cfg"]
)
def test_a_router_whose_configuration_is_not_read_gets_no_weights(lab, caplog, config):
    other = {"kind": "nokia_srlinux", "startup-config": config}
    with pytest.raises(InputError, match=r"cannot read the configurations of a \(nokia_srlinux\)"):
        weights(lab({"a": other, "b": other}, "a:e1-1 b:e1-1"))
    assert weights(lab({"a": EOS, "c": other}, "a:eth1 b:eth1", "b:eth2 c:e1-1")) == PAIR
    assert "paths through them are left out: c (nokia_srlinux)" in caplog.text


def test_a_lab_without_configurations_is_its_wiring_and_says_so(lab, caplog):
    nodes = {"a": {"kind": "srl"}, "b": {"kind": "srl"}, "pc": {"kind": "linux"}}
    assert weights(lab(nodes, "a:e1-1 b:e1-1", "b:e1-2 pc:eth1")) == [("a", "b", 1), ("b", "a", 1)]
    assert "Not modelled: No node is configured for OSPF or IS-IS" in caplog.text


def test_a_bound_script_gives_addresses(lab, write):
    write("up.sh", "#!/bin/sh\nip a a 198.51.100.2/24 dev eth1\n")
    peer = {"binds": [*PEER["binds"], "up.sh:/up.sh"], "exec": ["bash /up.sh"]}
    assert weights(lab({"a": EOS, "b": peer}, "a:eth1 b:eth1")) == PAIR


def bare_router():
    return RouterConfiguration(PlatformRules("frr", "FRR"))


def addresses(router):
    return [
        (port.name, f"{own.ip} {own.connected}")
        for port in router.interfaces.values()
        for own in port.addresses
    ]


@pytest.mark.parametrize(
    "script",
    [
        "ip address add 198.51.100.1/24 dev eth0",
        "sudo /sbin/ip -4 a a dev eth0 198.51.100.1/24 brd + # ip a a 203.0.113.1/24 dev eth0",
        "ip a add 203.0.113.1/24 dev eth0; ip a flush dev eth0 && ip a add 198.51.100.1/24 \\\n dev eth0",
        "ifconfig eth0 198.51.100.1/24 up\nip addr add 2001:db8::1/64 dev eth0",
        "/sbin/ifconfig eth0 198.51.100.1 netmask 255.255.255.0 broadcast 198.51.100.255 up",
        "ifconfig eth0:1 198.51.100.1",
    ],
)
def test_each_way_to_set_an_address(script):
    add_script(router := bare_router(), script)
    assert (addresses(router), router.unmodelled) == ([("eth0", "198.51.100.1 198.51.100.0/24")], [])


def test_ifupdown_sets_addresses():
    stanza = "auto eth0\niface eth0 inet static\n  address 198.51.100.1\n  netmask 255.255.255.252\n"
    add_interfaces_file(router := bare_router(), stanza)
    assert addresses(router) == [("eth0", "198.51.100.1 198.51.100.0/30")]


def test_links_that_a_script_makes_and_shuts():
    script = (
        "ip link add link eth1 name v7 type vlan id 7; ip l set eth2 master bond0; ip l set down dev eth3"
    )
    add_script(router := bare_router(), script)
    ports = router.interfaces
    assert (ports["v7"].members, ports["v7"].vlan, ports["bond0"].members) == (("eth1",), "7", ("eth2",))
    assert ports["eth3"].shutdown


@pytest.mark.parametrize(
    "script",
    ["ip addr add 10.0.$n.1/24 dev eth0", "route add default gw 192.0.2.1", "vtysh -c 'password hunter2'"],
)
def test_a_command_that_is_not_modelled_is_listed_without_its_arguments(script):
    add_script(router := bare_router(), script)
    ((_, sentence),) = router.unmodelled
    assert script.split()[-1].strip("'") not in sentence


@pytest.fixture
def kathara(tmp_path):
    return shutil.copytree(FAULTS / "kathara", tmp_path / "lab")


def test_a_netkit_lab_with_quagga(kathara):
    (kathara / "lab.conf").write_text('machines="ash birch"\nash[0]=A # LAN\nbirch[0]="A/02:00:00:00:00:01"')
    for name in ("ash", "birch"):
        shutil.rmtree(kathara / name)
    (shared := kathara / "shared/etc/zebra").mkdir(parents=True)
    (shared / "ospfd.conf").write_text("hostname ospfd\nrouter ospf\n network 198.51.100.0/24 area 0\n")
    (own := kathara / "ash/etc/zebra").mkdir(parents=True)
    (own / "zebra.conf").write_text("interface eth0\n bandwidth 2000\n")
    # Quagga divides 100 Mbit/s by a bandwidth in kbit/s, or else by 10 Mbit/s.
    assert weights(kathara / "lab.conf") == [("ash", "birch", 50), ("birch", "ash", 10)]


def test_a_daemon_that_is_off_forms_no_adjacency(kathara, caplog):
    (kathara / "ash/etc/frr/daemons").write_text("zebra=yes\nospfd=no\n")
    with pytest.raises(InputError, match="no link"):
        weights(kathara)
    assert "does not start ospfd" in caplog.text


@pytest.mark.parametrize(
    ("line", "problem"), [("ash[1] B", "no setting"), ("ash[0]=B", "another collision domain")]
)
def test_a_wrong_line_of_lab_conf_is_refused(kathara, line, problem):
    with (kathara / "lab.conf").open("a") as file:
        file.write(line)
    with pytest.raises(InputError, match=f"line 5: .*{problem}"):
        weights(kathara)
