"""Reads how a lab sets up a Linux router outside its routing daemons: with ip(8), ifconfig or ifupdown."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address

from topologies.configs import values
from topologies.configs.router import ConfiguredInterface, InterfaceAddress, RouterConfiguration

_SEPARATOR = re.compile(r"[\n;&|]")
_COMMENT = re.compile(r"(?:^|[ \t])#.*", re.MULTILINE)
_PROGRAMS = ("ip", "ifconfig", "route", "vtysh", "brctl")
_WRAPPERS = ("sudo", "sh", "bash", "ash", "-c", "-lc", "do", "then", "else", "busybox")
_ADDRESS_OPTIONS = (
    "dev",
    "peer",
    "brd",
    "broadcast",
    "label",
    "scope",
    "metric",
    "valid_lft",
    "preferred_lft",
)
_TUNNELS = ("gre", "gretap", "ipip", "vxlan", "wireguard")
_VETH_SPEED = 10_000


def commands(script: str) -> Iterator[list[str]]:
    """The words of each simple command, without quotes, comments, or a leading `sudo` or `sh -c`.

    >>> list(commands("sh -c 'ip link set eth1 up; /start.sh'  # as root"))
    [['ip', 'link', 'set', 'eth1', 'up'], ['/start.sh']]
    """
    for command in _SEPARATOR.split(_COMMENT.sub("", script.replace("\\\n", " "))):
        words = command.replace('"', " ").replace("'", " ").split()
        start = next((at for at, word in enumerate(words) if word.rpartition("/")[2] not in _WRAPPERS), None)
        if start is not None:
            yield words[start:]


def add_script(router: RouterConfiguration, script: str) -> None:
    """Apply the commands that set up interfaces. Those that could move traffic and are not understood are listed."""
    for first, *words in commands(script):
        if (program := first.rpartition("/")[2]) not in _PROGRAMS or "-6" in words:
            continue
        try:
            _apply(router, program, words)
        except (ValueError, IndexError):
            router.unmodelled.append((None, f'A command "{program}" that could not be read'))
    for port in router.interfaces.values():
        if tagged := re.fullmatch(r"(.+)\.(\d+)", port.name):
            port.members, port.vlan = port.members or (tagged[1],), port.vlan or tagged[2]


def add_interfaces_file(router: RouterConfiguration, content: str) -> None:
    """Apply /etc/network/interfaces, with the commands in its hooks."""
    for stanza in re.split(r"(?m)^[ \t]{0,80}iface[ \t]", _COMMENT.sub("", content))[1:]:
        header, *lines = [line.split() for line in stanza.split("\n")]
        mask = "".join(f" netmask {words[1]}" for words in lines if len(words) > 1 and words[0] == "netmask")
        for key, *rest in filter(None, lines):
            if key == "address" and header and rest:
                add_script(router, f"ifconfig {header[0]} {rest[0]}{mask}")
            elif key == "vrf" and header and rest:
                router.interface(header[0]).vrf = rest[0]
            elif key == "link-speed" and header and "".join(rest).isdecimal():
                router.interface(header[0]).speed = int("".join(rest)) or None
            elif key in ("pre-up", "up", "post-up"):
                add_script(router, " ".join(rest))


def _abbreviates(word: str, *keywords: str) -> bool:
    return any(keyword.startswith(word) for keyword in keywords)


def _apply(router: RouterConfiguration, program: str, words: list[str]) -> None:
    if program == "ip":
        program, *words = [word for word in words if not word.startswith("-")]
    if not words:
        return
    is_new = _abbreviates(words[0], "add", "replace")
    if program == "ifconfig":
        _ifconfig(router, words)
    elif program == "vtysh" and words[0] not in ("-b", "--boot"):
        router.unmodelled.append((None, "What a script configures with vtysh"))
    elif program == "brctl" and words[0] == "addbr":
        _port(router, words[1]).nominal_bandwidth = _VETH_SPEED
    elif _abbreviates(program, "address") and is_new:
        _ip_address(router, words[1:])
    elif _abbreviates(program, "address") and _abbreviates(words[0], "delete", "flush"):
        port = _port(router, values.after("dev", words) or words[-1])
        named = {word.partition("/")[0] for word in words}
        port.addresses = [own for own in port.addresses if words[0][0] == "d" and str(own.ip) not in named]
    elif _abbreviates(program, "route", "rule") and is_new:
        router.unmodelled.append((None, "A route that a script adds to the kernel"))
    elif _abbreviates(program, "link", "tunnel") and (is_new or _abbreviates(words[0], "set")):
        _ip_link(
            router, words[1:], "gre" if program[0] == "t" else values.after("type", words) if is_new else None
        )


def _port(router: RouterConfiguration, name: str) -> ConfiguredInterface:
    # eth0:1 is a label on eth0, and no interface.
    if not re.fullmatch(r"[\w.-]+", name := name.partition(":")[0]):
        raise ValueError
    port = router.interface(name, router.location)
    port.is_loopback = name == "lo"
    return port


def _add_address(port: ConfiguredInterface, own: InterfaceAddress) -> None:
    port.addresses += [] if own in port.addresses else [own]


def _ip_address(router: RouterConfiguration, words: list[str]) -> None:
    given, _ = values.options(words, _ADDRESS_OPTIONS, ())
    bare = (word for before, word in zip(["", *words], words, strict=False) if before not in _ADDRESS_OPTIONS)
    address = next((word for word in bare if word not in (*_ADDRESS_OPTIONS, "local")), "")
    if ":" not in address:
        own, peer = (
            values.interface_address(text if "/" in text else f"{text}/32")
            for text in (address, given.get("peer", address))
        )
        _add_address(_port(router, given.get("dev", "")), InterfaceAddress(own.ip, peer.connected))


def _ifconfig(router: RouterConfiguration, words: list[str]) -> None:
    if words[0].startswith("-") or "inet6" in words:
        return
    port = _port(router, words[0])
    port.shutdown = "down" in words or (port.shutdown and "up" not in words)
    address = next((word for word in words[1:] if word not in ("inet", "up", "add")), "")
    if re.match(r"[\d$]", address) and ":" not in address and address != "0.0.0.0":
        if "/" not in address and "netmask" not in words:
            first = IPv4Address(address).packed[0]
            address += "/8" if first < 128 else "/16" if first < 192 else "/24"
        mask = None if "/" in address else values.after("netmask", words)
        own = values.interface_address(f"{address}/{mask}") if mask and mask.isdecimal() else None
        _add_address(port, own or values.interface_address(address, mask))


def _ip_link(router: RouterConfiguration, words: list[str], kind: str | None) -> None:
    named = values.after("name", words) if kind else None
    rest = words[2:] if words[0] == "link" else words
    port = _port(router, named or values.after("dev", words) or rest[rest[0] in ("up", "down")])
    if kind == "vlan":
        port.members, port.vlan = (values.after("link", words) or "",), values.after("id", words)
    elif kind == "bridge" or kind in _TUNNELS:
        port.nominal_bandwidth = _VETH_SPEED
    if master := values.after("master", words) or values.after("vrf", words[1:] if not kind else []):
        _port(router, master).members += (port.name,)
        if "vrf" in words or any(key.vrf == master for key in (*router.ospf, *router.isis)):
            port.vrf = master
    if "up" in words or "down" in words:
        port.shutdown = "down" in words
