"""The time to read a folder of configurations, and how it grows with the number of routers."""

import tempfile
from functools import partial
from pathlib import Path

import igplab
from benchmarks import harness

LINES = 2_000
PORTS = 120
"""Each router's customer ports. All have addresses, and every fourth is a passive interface in OSPF."""


def _address(number, base, host):
    number = (base << 24) + number * 4 + host
    return ".".join(str(number >> shift & 255) for shift in (24, 16, 8, 0))


def _ports(number, size):
    """Return each port's address, and its cost if it is a link or 0 if it is passive. Links go 1 and 7 routers on."""
    links = [
        (2 * number, 1),
        (2 * number + 1, 1),
        (2 * ((number - 1) % size), 2),
        (2 * ((number - 7) % size) + 1, 2),
    ]
    ports = [(_address(link, 10, host), 10 + link % 7) for link, host in links]
    return ports + [(_address(number * PORTS + n, 100, 1), None if n % 4 else 0) for n in range(PORTS)]


def _cisco_style(header, port_name, in_ospf, number, size):
    lines = [header, f"hostname r{number}"]
    for n, (address, cost) in enumerate(_ports(number, size), 1):
        mask = " 255.255.255.252" if "Giga" in port_name else "/30"
        lines += [f"interface {port_name}{n}", f" description port {n}", " no switchport", " mtu 9000"]
        lines += [f" ip address {address}{mask}", " no ip redirects", " service-policy output CORE"]
        lines += [] if cost is None else [in_ospf, f" ip ospf cost {cost}" if cost else " ip ospf passive"]
        lines += ["!"]
    lines += ["router ospf 1", f" router-id {_address(number, 172, 1)}", "!", "router bgp 64500"]
    lines += [f" neighbor {_address(n, 100, 2)} remote-as {n + 1}" for n in range(200)]
    lines += [
        "!",
        *(f"ip prefix-list EDGE permit {_address(n, 101, 0)}/30" for n in range(LINES - len(lines) - 2)),
    ]
    return [*lines, "end"]


def _iosxr(number, size):
    lines, ports = (
        ["!! IOS XR Configuration 7.9.2", f"hostname r{number}"],
        list(enumerate(_ports(number, size))),
    )
    for n, (address, _) in ports:
        lines += [f"interface TenGigE0/0/0/{n}", f" description port {n}", " mtu 9014", " load-interval 30"]
        lines += [f" ipv4 address {address} 255.255.255.252", " service-policy output CORE", "!"]
    lines += ["router ospf 1", f" router-id {_address(number, 172, 1)}", " area 0"]
    for n, (_, cost) in ports:
        own = f"   cost {cost}" if cost else "   passive enable"
        lines += [] if cost is None else [f"  interface TenGigE0/0/0/{n}", own, "  !"]
    lines += [" !", "!", "router bgp 64500"]
    for n in range((LINES - len(lines)) // 3):
        lines += [f" neighbor {_address(n, 100, 2)}", f"  remote-as {n + 1}", " !"]
    return [*lines, "end"]


def _junos(number, size):
    lines = [f"set system host-name r{number}", f"set routing-options router-id {_address(number, 172, 1)}"]
    for n, (address, cost) in enumerate(_ports(number, size)):
        port, own = f"xe-0/0/{n}", f"metric {cost}" if cost else "passive"
        statements = (f'description "port {n}"', "mtu 9014", f"unit 0 family inet address {address}/30")
        lines += [f"set interfaces {port} {statement}" for statement in statements]
        lines += [] if cost is None else [f"set protocols ospf area 0.0.0.0 interface {port}.0 {own}"]
    lines += [
        f"set protocols bgp group edge neighbor {_address(n, 100, 2)} peer-as {n + 1}" for n in range(400)
    ]
    return lines + [
        f"set policy-options prefix-list EDGE {_address(n, 101, 0)}/30" for n in range(LINES - len(lines))
    ]


_WRITERS = (
    partial(_cisco_style, "Current configuration : 60000 bytes", "GigabitEthernet0/", " ip ospf 1 area 0"),
    partial(_cisco_style, "!Command: show running-config", "Ethernet1/", " ip router ospf 1 area 0"),
    partial(_cisco_style, "! device: r (DCS-7280, EOS-4.30)", "Ethernet", " ip ospf area 0"),
    _iosxr,
    _junos,
)


def write_backups(folder, size):
    """Write the configurations of a network of five vendors' routers."""
    folder.mkdir()
    for number in range(size):
        (folder / f"r{number}").write_text("\n".join(_WRITERS[number % len(_WRITERS)](number, size)) + "\n")


def main():
    """Time 100 routers and 1,000."""
    times = []
    with tempfile.TemporaryDirectory() as parent:
        for size in (100, 1000):
            write_backups(folder := Path(parent, str(size)), size)
            read = partial(igplab.read_network, folder, capacity="10G")
            if size == 100 and len(read().links) != 2 * size:
                raise AssertionError("the network was not read whole")
            times.append(harness.seconds(read, 1))
    harness.target(f"reading 1,000 configurations of {LINES:,} lines, s", times[1], most=20)
    harness.target("time for 1,000 configurations / time for 100", times[1] / times[0], most=13)
