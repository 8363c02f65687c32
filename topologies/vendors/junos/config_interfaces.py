"""The logical interfaces of a Junos configuration, with their addresses and speeds."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial

from topologies.configs import values
from topologies.configs.reader import ConfigText
from topologies.configs.router import ConfiguredInterface, InterfaceAddress, RouterConfiguration
from topologies.vendors.junos.config_instance import Keywords, unknown_statement
from topologies.vendors.junos.config_syntax import unmasked
from topologies.vendors.junos.config_tree import ConfigNode

_SPEEDS = {
    "fe": 100,
    "ge": 1_000,
    "xe": 10_000,
    "em": 1_000,
    "t1": 1.536,
    "e1": 1.984,
    "t3": 44.736,
    "e3": 34.368,
}
"""By the type of port. An "et" port may have any speed from 25G up."""
_SONET = {"oc3": 155.52, "oc12": 622.08, "oc48": 2_488.32, "oc192": 9_953.28, "oc768": 39_813.12}
_MEGABITS = {"": 1e-6, "k": 1e-3, "m": 1, "g": 1e3, "t": 1e6}
_RATE = re.compile(r"(\d{1,15}(?:\.\d{1,6})?)([kmgt]?)(?:bps|e)?")
_CARD_PORT = re.compile(r"et-(\d+)/(\d+)/(\d+)")
_POINT_TO_POINT = ("so", "t1", "e1", "t3", "e3", "se", "at", "gr", "ip", "st", "as", "lsq", "ml", "pp", "fti")
_ETHERNET = ("fe-", "ge-", "mge-", "xe-", "et-", "ae", "reth", "em")
_ETHERNET_MTU, _ETHERNET_HEADER = 1_500, 14
_VLAN_INTERFACES = ("irb", "vlan")
_MANAGEMENT = ("fxp0.", "me0.", "vme.", "re0:mgmt", "re1:mgmt")
_PORT_OPTIONS = ("gigether-options", "ether-options", "fastether-options")
_PORT = Keywords(
    flags="disable enable vlan-tagging flexible-vlan-tagging stacked-vlan-tagging",
    valued="description speed mtu encapsulation",
)
_UNIT = Keywords(
    flags="disable enable point-to-point", valued="description bandwidth vlan-id encapsulation peer-unit"
)
_INET = Keywords(
    flags="primary no-redirects no-neighbor-learn receive-options-packets receive-ttl-exceeded negotiate-address "
    "mac-validate next-hop-tunnel",
    valued="mtu tcp-mss destination-udp-port arp-max-cache arp-new-hold-limit",
    blocks="address unnumbered-address dhcp dhcp-client filter simple-filter policer sampling accounting rpf-check "
    "targeted-broadcast service ipsec-sa demux-source demux-destination input-hierarchical-policer",
)
_ADDRESS = Keywords(flags="primary preferred master-only", valued="destination")


@lru_cache(maxsize=64)
def rate(text: str) -> float:
    """A rate in Mbit/s. A bare number is in bit/s.

    >>> rate("100g"), rate("10000000"), rate("oc48")
    (100000.0, 10.0, 2488.32)
    """
    if text in _SONET:
        return _SONET[text]
    if not (found := _RATE.fullmatch(text.lower())) or not float(found[1]):
        raise ValueError
    return round(float(found[1]) * _MEGABITS[found[2]], 6)


def _stated_speed(text: str) -> float | None:
    """A port's speed may also be a word such as "auto"."""
    return rate(text) if text in _SONET or _RATE.fullmatch(text.lower()) else None


def unit_name(name: str) -> str:
    """The logical interface that a protocol means by a name. Without a unit, that is unit 0."""
    return name if "." in name or name == "all" else f"{name}.0"


def is_point_to_point(name: str, unit: ConfigNode) -> bool:
    """Whether an interface is point-to-point by its nature."""
    return (name.startswith(_POINT_TO_POINT) and "multipoint" not in unit) or "point-to-point" in unit


def management_ports(names: Iterable[str]) -> set[str]:
    """The out-of-band interfaces, which carry no transit traffic. em0 is one only on a router with line cards."""
    names = list(names)
    has_cards = any("/" in name for name in names)
    starts = (*_MANAGEMENT, "em0.", "em1.") if has_cards else _MANAGEMENT
    return {name for name in names if name.startswith(starts)}


def add_interfaces(config: RouterConfiguration, root: ConfigNode, part: ConfigText) -> dict[str, ConfigNode]:
    """Add the units that carry IPv4 to a configuration. Returns the node of each, and of those with a NET alone."""
    physical = {name: _PORT.unfold(node) for name, node in root.at("interfaces").items()}
    bundles = _bundles(physical)
    chassis, units = root.at("chassis", "fpc"), {}
    for name, node in physical.items():
        if "unit" not in node:
            continue
        members = bundles.get(name, ())
        is_bundle = name.startswith(("ae", "as", "reth"))
        is_down = node.is_disabled or (is_bundle and not members)
        speed = _bundle_speed(name, members, physical, chassis) if is_bundle else _speed(name, node, chassis)
        for number, unit in node["unit"].items():
            if not (family := _UNIT.unfold(unit).get("family")):
                continue
            if "inet6" in family:
                config.unmodelled.append((None, "IPv6"))
            if "inet" not in family and "iso" not in family:
                continue
            units[full_name := f"{name}.{number}"] = unit
            port = config.interfaces[full_name] = ConfiguredInterface(
                full_name, part.location(unit.first_line), speed=speed, members=members or (name,),
                shutdown=is_down or unit.is_disabled, is_loopback=name == "lo0",
                nominal_bandwidth=1_000 if name in _VLAN_INTERFACES else None,
            )  # fmt: skip
            port.description = (
                unit.value("description", unmasked) or node.value("description", unmasked) or ""
            )
            if len(unit) > 1:
                port.bandwidth, port.vlan = unit.value("bandwidth", rate), _vlan(node, unit)
            if "inet" in family:
                _add_addresses(config, port, unit)
                port.mtu = _mtu(name, node, family["inet"])
    return units


def _mtu(name: str, port: ConfigNode, inet: ConfigNode) -> int | None:
    """The IP MTU, where it is certain. A port's own `mtu` also counts a header, which VLAN tags lengthen."""
    size = partial(values.number, lowest=1)
    if stated := inet.value("mtu", size):
        return stated
    if not name.startswith(_ETHERNET):
        return None
    if (frame := port.value("mtu", size)) is None:
        return _ETHERNET_MTU
    is_plain = not any(keyword.endswith(("vlan-tagging", "encapsulation")) for keyword in port)
    return frame - _ETHERNET_HEADER if is_plain else None


def _bundles(physical: Mapping[str, ConfigNode]) -> dict[str, tuple[str, ...]]:
    """The members of each bundle that are not disabled."""
    members: dict[str, list[str]] = defaultdict(list)
    for name, node in physical.items():
        for keyword, options in node.items():
            if keyword in _PORT_OPTIONS or keyword == "sonet-options":
                parents = options.get("802.3ad") or options.get("redundant-parent") or options.at("aggregate")
                bundle = parents.prevailing(own for own in parents if own in physical)
                members[bundle] += [] if node.is_disabled else [name]
    return {bundle: tuple(names) for bundle, names in members.items()}


def _speed(name: str, node: ConfigNode, cards: ConfigNode) -> float | None:
    for keyword, child in node.items():
        holder = node if keyword == "speed" else child if keyword in _PORT_OPTIONS else None
        if holder and (stated := holder.value("speed", _stated_speed)):
            return stated
    if cards and (found := _CARD_PORT.match(name)):
        card = cards.at(found[1], "pic", found[2])
        port = card.at("port", found[3])
        return (
            port.value("speed", _stated_speed)
            or port.value("channel-speed", _stated_speed)
            or card.value("pic-mode", _stated_speed)
        )
    return _SPEEDS.get(name[:2])


def _bundle_speed(
    name: str, members: Iterable[str], physical: Mapping[str, ConfigNode], cards: ConfigNode
) -> float | None:
    node = physical[name]
    options = node.get("aggregated-ether-options") or node.at("aggregated-sonet-options")
    stated = options.value("link-speed", _stated_speed)
    speeds = [stated or _speed(own, physical[own], cards) for own in members]
    known = [speed for speed in speeds if speed]
    if not known or len(known) < len(speeds):
        return None
    # With link protection one member stands by, and so does the second node's half of a redundant interface.
    stands_by = "link-protection" in options or name.startswith("reth")
    return max(sum(known) / 2, *known) if stands_by else sum(known)


def _vlan(port: ConfigNode, unit: ConfigNode) -> str | None:
    """The tag of a unit's frames, or the two tags."""
    if tags := unit.get("vlan-tags"):
        tags = Keywords(valued="outer inner").unfold(tags)
        return ".".join(filter(None, (tags.value(own, str) for own in ("outer", "inner"))))
    tag = unit.value("vlan-id", str)
    return None if tag == port.value("native-vlan-id", str) else tag


def _add_addresses(config: RouterConfiguration, port: ConfiguredInterface, unit: ConfigNode) -> None:
    inet = unit["family"]["inet"]
    if len(inet) > 1 or "address" not in inet:
        for keyword, node in _INET.unfold(inet).items():
            if keyword not in _INET.known:
                config.unmodelled.append((None, unknown_statement(keyword, node, "family inet")))
    primary = None
    for text, node in inet.at("address").items():
        # A lab's file has a placeholder for the address that the lab gives the management interface.
        if text[0].isalpha() and management_ports([port.name]):
            continue
        own = inet.parsed("address", text, values.interface_address)
        if node:
            if own.length == 32 and (peer := _ADDRESS.unfold(node).value("destination", values.prefix)):
                own = InterfaceAddress(own.ip, peer)
            primary = own if "primary" in node else primary
        port.addresses.append(own)
    if len(port.addresses) > 1:
        port.addresses.sort(key=lambda own: (own != primary, own.ip))
    if lender := next(iter(inet.at("unnumbered-address")), None):
        port.borrows_from = unit_name(lender)
    elif not inet.keys() & {"address", "dhcp", "dhcp-client"} and is_point_to_point(port.name, unit):
        port.borrows_from = "lo0.0"
