"""The statements under `interface`, and what an interface's name, bundle and parent port imply."""

import re
from collections import defaultdict
from functools import lru_cache

from topologies.configs import values
from topologies.configs.router import LEVELS, ConfiguredInterface, InterfaceAddress
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, POINT_TO_POINT
from topologies.vendors.base import vrf_name
from topologies.vendors.cisco_style.dialect import Dialect, Draft, PortType

_NAME = re.compile(r"([A-Za-z][A-Za-z-]*?) ?(\d[\d/.:]*)")
_RANGE = re.compile(r"([A-Za-z-]*) ?((?:\d+/)*)(\d{1,4})(?: ?- ?(\d{1,4}))?")
_SPEED = re.compile(r"(\d+(?:\.\d)?)([gm]?)(?:full|half|-\d)?")
_NETWORK_TYPES = (BROADCAST, "non-broadcast", POINT_TO_POINT, POINT_TO_MULTIPOINT)
_ETHERNET_MTU = 1500
_SLOW_HELLO = "30"
_UNUSABLE_METRIC = 2**24 - 1


@lru_cache(maxsize=4096)
def port_name(dialect: Dialect, text: str) -> tuple[str, PortType]:
    """An interface's name as the platform spells it, given any abbreviation, and what the name implies."""
    if found := _NAME.fullmatch(text):
        start = found[1].lower()
        for kind, port_type in dialect.port_types.items():
            if kind.lower().startswith(start):
                return kind + found[2], port_type
    if " " in text and not found:
        raise ValueError
    return text.replace(" ", ""), PortType()


def port_names(dialect: Dialect, words: list[str]) -> list[str]:
    """The interfaces that the words after `interface` name. They may be a list, or a range of the last number."""
    text = " ".join(words).removeprefix("range ")
    if not dialect.port_types or not re.search(r",|\d ?- ?\d", text):
        return [port_name(dialect, text)[0]]
    names, kind = [], ""
    for part in text.split(","):
        if not (found := _RANGE.fullmatch(part.strip())):
            raise ValueError
        kind = found[1] or kind
        numbers = range(int(found[3]), int(found[4] or found[3]) + 1)
        names += [port_name(dialect, f"{kind}{found[2]}{number}")[0] for number in numbers]
    return names


def interface_statement(draft: Draft, port: ConfiguredInterface, words: list[str]) -> bool:
    """Apply a statement. The result says whether all of it is modelled, as in the other functions of this kind."""
    match words:
        case ["description" | "desc", *description]:
            port.description = " ".join(description)
        case ["ip", "ospf", *rest] | ["ospf", *rest]:
            return ospf_port_statement(port, rest)
        case ["isis", *rest]:
            return isis_port_statement(port, rest)
        case ["ip", "unnumbered", *name] | ["ip", "address", "unnumbered", *name]:
            port.borrows_from = port_name(
                draft.dialect, "".join(name[: 1 if name[0][-1].isdecimal() else 2])
            )[0]
        case ["ip", "address" | "addr" | "add", text, *rest] if text[0].isdecimal():
            _add_address(draft, port, text, rest)
        case ["ip", "router", "ospf", tag, "area", area, *rest]:
            return ospf_port_statement(port, [tag, "area", area, *rest])
        case ["ip", "router", "isis", *tag] if len(tag) < 2:
            port.isis.enabled, port.isis.process = True, tag[0] if tag else None
        case ["no", *rest]:
            return _negated_statement(draft, port, rest)
        case ["shutdown" | "shut"]:
            port.shutdown = True
        case ["bandwidth", rate] if rate[0].isdecimal():
            port.bandwidth = values.number(rate, 1) * draft.dialect.bandwidth_unit
        case ["speed", rate] | ["speed", "forced", rate] if speed := _SPEED.fullmatch(rate.lower()):
            port.speed = float(speed[1]) * (1000 if speed[2] == "g" else 1)
        case ["vrf", name] | ["vrf", "forwarding" | "member", name] | ["ip", "vrf", "forwarding", name]:
            port.vrf = vrf_name(name)
        case ["channel-group", group, *_]:
            draft.bundles[port.name] = str(values.number(group))
        case ["encapsulation", "dot1q" | "dot1Q", *tags]:
            port.vlan = None if "native" in tags else ".".join(tag for tag in tags if tag.isdecimal())
        case ["ip", "mtu", size]:
            port.mtu = values.number(size, 1)
        case ["mtu", size]:
            draft.frame_mtus[port.name] = values.number(size, 1) - draft.dialect.mtu_overhead
        case ["medium", "p2p"]:
            port.ospf[None].network_type = port.ospf[None].network_type or POINT_TO_POINT
            port.isis.point_to_point = True
        case _:
            return False
    return True


def _add_address(draft: Draft, port: ConfiguredInterface, text: str, rest: list[str]) -> None:
    # Without a length, the mask must follow. A line that was cut before it is not a host's address.
    own = values.interface_address(text, None if "/" in text else rest[0])
    if peer := values.after("peer", rest):
        own = InterfaceAddress(own.ip, values.prefix(peer))
    if own in port.addresses:
        return
    if draft.dialect.rules.secondaries_form_adjacencies or "secondary" in rest:
        port.addresses.append(own)
    else:
        replaces = (port.name, "primary") in draft.flags
        port.addresses[: 1 if replaces else 0] = [own]
        draft.flags.add((port.name, "primary"))


def _negated_statement(draft: Draft, port: ConfiguredInterface, words: list[str]) -> bool:
    match words:
        case ["shutdown" | "shut"]:
            port.shutdown = False
            draft.flags.add((port.name, "no shutdown"))
        case ["switchport"]:
            draft.flags.add((port.name, "no switchport"))
        case ["ip", "ospf", "passive" | "passive-interface", *address]:
            port.ospf[values.address(address[0]) if address else None].passive = False
        case ["ip", "ospf", "cost", *_]:
            port.ospf[None].cost = None
        case ["isis", "metric", *rest]:
            for level in next((values.levels(word) for word in rest if word in values.LEVEL_NAMES), LEVELS):
                port.isis.metrics.pop(level, None)
        case ["isis", "advertise", "prefix"] | ["isis", "advertise-prefix"]:
            port.isis.hides_prefix = True
        case ["isis", "passive" | "passive-interface", *_]:
            port.isis.passive = frozenset()
        case _:
            return False
    return True


def ospf_port_statement(port: ConfiguredInterface, words: list[str]) -> bool:
    """Apply the words after `ip ospf`."""
    if words[1:2] == ["area"]:
        port.ospf_instance, words = words[0], words[1:]
    # FRR can give each address of an interface its own settings.
    size = 1 if words[0] == "passive" else 2
    has_address = len(words) == size + 1 and words[-1].count(".") == 3
    is_modelled = words[0] in ("area", "cost", "passive", "hello-interval", "dead-interval")
    settings = port.ospf[values.address(words.pop()) if has_address and is_modelled else None]
    match words:
        case ["area", area, *rest]:
            settings.area = values.area(area)
            return not rest or len(port.addresses) < 2
        case ["cost", cost]:
            settings.cost = values.number(cost, 1, values.MAX_COST)
        case ["area" | "cost" | "network"]:
            raise ValueError
        case ["passive" | "passive-interface"]:
            settings.passive = True
        case ["network", kind, *_] if kind in _NETWORK_TYPES:
            settings.network_type = kind
        case ["hello-interval", seconds]:
            settings.hello = str(values.number(seconds))
        case ["dead-interval", seconds, *_]:
            settings.dead = seconds if seconds == "minimal" else str(values.number(seconds))
        case ["mtu-ignore", *state]:
            settings.ignores_mtu = state != ["disable"]
        case ["prefix-suppression", *disable]:
            settings.hides_prefix = not disable
        case ["shutdown"] | ["disabled"]:
            settings.shutdown = True
        case ["advertise-subnet"] if port.is_loopback:
            settings.network_type = POINT_TO_POINT
        case _:
            return False
    return True


def isis_port_statement(port: ConfiguredInterface, words: list[str]) -> bool:
    """Apply the words after `isis`."""
    settings = port.isis
    match words:
        case ["metric", level, metric] if level in values.LEVEL_NAMES:
            settings.metrics |= dict.fromkeys(values.levels(level), _metric(metric))
        case ["metric", metric, level] if level in values.LEVEL_NAMES:
            settings.metrics |= dict.fromkeys(values.levels(level), _metric(metric))
        case ["metric", metric]:
            settings.metrics |= dict.fromkeys(LEVELS, _metric(metric))
        case ["metric"] | ["circuit-type"] | ["enable"]:
            raise ValueError
        case ["enable", tag]:
            settings.enabled, settings.process = True, tag
        case ["circuit-type", level]:
            settings.levels = values.levels(level)
        case ["network", "point-to-point" | "broadcast" as kind]:
            settings.point_to_point = kind == POINT_TO_POINT
        case ["passive" | "passive-interface", *level]:
            settings.passive |= values.levels(level[0]) if level else LEVELS
        case ["shutdown"] | ["protocol", "shutdown"]:
            settings.shutdown = True
        case _:
            return False
    return True


def _metric(text: str) -> int:
    return _UNUSABLE_METRIC if text == "maximum" else values.number(text)


def finish_ports(draft: Draft) -> None:
    """Give each interface what follows from its name, from its members if it is a bundle, and from its parent."""
    ports = draft.config.interfaces
    for port in ports.values():
        port_type = port_name(draft.dialect, port.name)[1]
        port.speed, port.nominal_bandwidth = port.speed or port_type.speed, port_type.nominal_bandwidth
        if port_type.is_point_to_point:
            port.isis.point_to_point = True
            port.ospf[None].network_type = port.ospf[None].network_type or POINT_TO_POINT
    members = defaultdict(list)
    for name, group in draft.bundles.items():
        members[draft.dialect.bundle + group].append(ports[name])
    for name, own in members.items():
        if bundle := ports.get(name):
            up = [port for port in own if not port.shutdown]
            bundle.members, bundle.shutdown = tuple(port.name for port in up), bundle.shutdown or not up
            bundle.speed = sum(port.speed or 0 for port in up) if all(port.speed for port in up) else None
    for port in ports.values():
        if (
            "." in port.name
            and (parent := ports.get(port.name.rpartition(".")[0]))
            and draft.dialect.port_types
        ):
            port.members, port.shutdown = parent.members or (parent.name,), port.shutdown or parent.shutdown
            port.speed, port.bandwidth = parent.speed, port.bandwidth or parent.bandwidth
        port.mtu = port.mtu or _inferred_mtu(draft, port)
        settings = port.ospf.get(None)
        is_slow = settings and settings.network_type in ("non-broadcast", POINT_TO_MULTIPOINT)
        if settings and is_slow and draft.dialect.port_types:
            settings.hello = settings.hello or _SLOW_HELLO


def _inferred_mtu(draft: Draft, port: ConfiguredInterface) -> int | None:
    """The IP MTU of a port without `ip mtu`. What a subinterface inherits, and a tunnel has, differs by platform."""
    parent = port.name.rpartition(".")[0]
    if parent and (parent in draft.frame_mtus or port.name in draft.frame_mtus):
        return None
    has_usual = draft.dialect.port_types and (None, "default MTU") not in draft.flags
    is_ethernet = not port_name(draft.dialect, port.name)[1].is_point_to_point
    return draft.frame_mtus.get(port.name, _ETHERNET_MTU if has_usual and is_ethernet else None)
