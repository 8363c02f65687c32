"""Parses FRR's configuration files, and the output of `show running-config`."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.units import parse_capacity, parse_metric, parse_weight
from topologies.configs.router import (
    LEVELS,
    ConfiguredInterface,
    FrrConfiguration,
    InterfaceAddress,
    IsisProcess,
    OspfProcess,
    Redistribution,
    StaticRoute,
)
from topologies.configs.unmodelled import feature
from topologies.files.text import Text
from topologies.model.igp import area_name
from topologies.model.igp_config import AreaRange

_IP_ADDRESS_ADD = re.compile(r"\bip (?:-4 )?a[dres]* (?:add|replace) (\S+) (?:\S+ \S+ )?dev ([\w.-]+)")
_NET = re.compile(r"([0-9a-f.]{2,40})\.((?:[0-9a-f]{4}\.){2}[0-9a-f]{4})\.00")
_LEVELS = {
    "level-1": frozenset("1"),
    "level-2": frozenset("2"),
    "level-2-only": frozenset("2"),
    "level-1-2": LEVELS,
}
_BLOCKS = re.compile(
    r"(?:router|interface|line|vrf|route-map|key chain|bfd|mpls ldp|segment-routing|nexthop-group|pbr-map|rpki"
    r"|l2vpn)(?: |$)"
)
"""The statements that open a block. Its lines are skipped, unless it is an interface or an IGP."""
_GLOBAL = re.compile(
    r"(?:no )?(?:hostname \S+$|ip route |ip router-id |ip(?:v6)? (?:forwarding|prefix-list|protocol)|log |access-l)"
)
"""The statements that end a block even without `exit`, where the indentation does not show it."""
_PROMPT = re.compile(r"\S+[#>$] ?(?:\S.*)?$|(?:Building|Current) configuration")

_Section = ConfiguredInterface | OspfProcess | IsisProcess | None


def add_shell_command(config: FrrConfiguration, command: str) -> None:
    """Add the addresses that a shell command sets. Labs often set them with ip(8), outside FRR."""
    for address, name in _IP_ADDRESS_ADD.findall(command):
        with suppress(ValueError):
            _interface_line(config.interface(name), ["ip", "address", address])


def add_file(config: FrrConfiguration, text: Text, lines: Iterable[tuple[int, str]] | None = None) -> None:
    """Add the settings in one file, or in some of its numbered `lines`."""
    config.location = config.location or text.location()
    section: _Section = None
    skipping = False
    for number, indented, words in _statements(text.lines() if lines is None else lines):
        line, location = " ".join(words), text.location(number)
        if words[0] in ("exit", "end", "exit-vrf", "quit"):
            if not (indented and skipping):
                section, skipping = None, False
            continue
        inner = section is not None and indented and words[0] in ("segment-routing", "bfd")
        with error_context(location):
            try:
                if skipping and indented:
                    continue
                if _BLOCKS.match(line) and not inner:
                    section = _open_block(config, words, location)
                    skipping = section is None
                elif (section is None and not skipping) or (
                    _GLOBAL.match(line) and line != "hostname dynamic"
                ):
                    section, skipping = None, False
                    _top_line(config, words)
                elif section is not None:
                    _section_line(config, section, words)
            except (ValueError, IndexError):
                raise InputError(
                    f"FRR would not accept this {quoted(' '.join(words[:2]))} statement: an address or a number is "
                    "malformed or missing. Correct it."
                ) from None


def _statements(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, bool, list[str]]]:
    """The number of each line that is a statement, whether it is indented, and its words."""
    # Traffic engineering's link parameters have keywords of their own, such as "metric".
    in_link_params = False
    for number, line in lines:
        words = line.split()
        if not words or words[0][0] in "!#" or _PROMPT.match(line):
            continue
        in_link_params = words[0] == "link-params" or (
            in_link_params
            and words[0] not in ("exit-link-params", "exit", "interface", "router", "ip", "isis")
        )
        if not in_link_params:
            yield number, line[0].isspace(), words


def _note(config: FrrConfiguration, section: str, words: list[str]) -> None:
    if name := feature(section, words):
        protocol = next((own for own in ("ospf", "isis") if own == section or own in words[:2]), None)
        config.unmodelled.append((None if section == "top" else protocol, name))


def _open_block(config: FrrConfiguration, words: list[str], location: SourceLocation) -> _Section:
    match words[:-2] if words[-2:] == ["vrf", "default"] else words:
        case ["interface", name]:
            return config.interface(name, location)
        case ["router", "ospf"]:
            return config.ospf[None]
        case ["router", "ospf", instance]:
            return config.ospf[instance]
        case ["router", "isis", tag]:
            return config.isis[tag]
        case ["router", "bgp", *_]:
            config.runs_bgp = True
    _note(config, "top", words)
    return None


def _top_line(config: FrrConfiguration, words: list[str]) -> None:
    match words:
        case ["hostname", name]:
            config.hostname = name
        case ["router-id", address] | ["ip", "router-id", address]:
            config.router_id = IPv4Address(address)
        case ["ip", "route", prefix, *rest] if not {"vrf", "table", "nexthop-vrf", "label"} & set(rest):
            if "/" not in prefix:
                prefix = f"{prefix}/{rest.pop(0)}"
            gateway = IPv4Address(rest.pop(0)) if re.fullmatch(r"[0-9.]+", rest[0]) else None
            named = (
                rest[0]
                if rest and not re.fullmatch(r"\d+|tag|(?i:null0)|blackhole|reject|bfd", rest[0])
                else None
            )
            config.static_routes.append(StaticRoute(IPv4Network(prefix, strict=False), gateway, named))
        case _:
            _note(config, "top", words)


def _section_line(
    config: FrrConfiguration, section: ConfiguredInterface | OspfProcess | IsisProcess, words: list[str]
) -> None:
    if words[0] == "router-id" and not isinstance(section, OspfProcess):
        _top_line(config, words)
        return
    if isinstance(section, ConfiguredInterface):
        kind, known = "interface", _interface_line(section, words)
    elif isinstance(section, OspfProcess):
        kind, known = "ospf", _ospf_line(config, section, words)
    else:
        kind, known = "isis", _isis_line(section, words)
    if not known:
        _note(config, kind, words)
    elif words[0] in ("redistribute", "default-information") and "route-map" in words:
        config.unmodelled.append(
            (kind, f'The route-map of "{words[0]}", which was taken to permit all unchanged,')
        )


def _interface_line(port: ConfiguredInterface, words: list[str]) -> bool:
    """Apply a statement. The result says whether it is one that is modelled, as in the functions below."""
    match words:
        case ["ip", "address", address, *rest]:
            parsed = InterfaceAddress.parse(address, _after("peer", rest))
            port.addresses += [] if parsed in port.addresses else [parsed]
        case ["bandwidth", rate]:
            port.bandwidth = parse_capacity(rate)
        case ["description", *description]:
            port.description = " ".join(description)
        case ["shutdown"] | ["no", "shutdown"]:
            port.shutdown = words[0] != "no"
        case ["ip", "ospf", *rest] | ["ospf", *rest]:
            return _ospf_interface_line(port, rest)
        case ["no", "ip", "ospf", "passive", *address]:
            port.ospf[IPv4Address(address[0]) if address else None].passive = False
        case ["ip", "router", "isis", process, *_]:
            port.isis.process = process
        case ["isis", "metric", *level, metric]:
            port.isis.metrics |= dict.fromkeys(_levels(level[0]) if level else LEVELS, parse_metric(metric))
        case ["isis", "circuit-type", level]:
            port.isis.levels = _levels(level)
        case ["isis", "network", "point-to-point"]:
            port.isis.point_to_point = True
        case ["isis", "passive"]:
            port.isis.passive = True
        case _:
            return False
    return True


def _ospf_interface_line(port: ConfiguredInterface, words: list[str]) -> bool:
    if len(words) > 1 and words[0].isdecimal():
        port.ospf_instance, words = words[0], words[1:]
    size = 1 if words[:1] == ["passive"] else 2
    for_one_address = len(words) > size and re.fullmatch(r"\d+\.\d+\.\d+\.\d+", words[-1])
    key = IPv4Address(words[-1]) if for_one_address and words[0] != "message-digest-key" else None
    match words:
        case ["area", area, *_]:
            port.ospf[key].area = _area(area)
        case ["cost", cost, *_]:
            port.ospf[key].cost = parse_weight(cost)
        case ["passive", *_]:
            port.ospf[key].passive = True
        case [
            "network",
            "broadcast" | "non-broadcast" | "point-to-point" | "point-to-multipoint" as kind,
            *_,
        ]:
            port.ospf[None].network_type = kind
        case ["hello-interval", seconds, *_]:
            port.ospf[key].hello = seconds
        case ["dead-interval", seconds, *_]:
            port.ospf[key].dead = seconds
        case _:
            return False
    return True


def _ospf_line(config: FrrConfiguration, process: OspfProcess, words: list[str]) -> bool:
    match words:
        case ["network", prefix, "area", area]:
            process.networks[IPv4Network(prefix, strict=False)] = _area(area)
        case ["passive-interface", "default"]:
            process.passive_by_default = True
        case ["passive-interface", name, *address] | ["no", "passive-interface", name, *address]:
            key = IPv4Address(address[0]) if address else None
            config.interface(name).ospf[key].passive = words[0] != "no"
        case ["auto-cost", "reference-bandwidth", rate]:
            process.reference = parse_capacity(rate)
        case ["ospf", "router-id", address] | ["router-id", address]:
            process.router_id = IPv4Address(address)
        case ["area", area, *rest]:
            return _area_line(process, _area(area), rest)
        case ["redistribute", source, *options]:
            process.redistributed[source] = _redistribution(options)
        case ["default-information", "originate", *options]:
            process.redistributed["default"] = _redistribution(options)
        case ["default-metric", metric]:
            process.default_metric = parse_metric(metric)
        case ["max-metric", "router-lsa", "administrative"]:
            process.max_metric = True
        case ["maximum-paths", count]:
            process.max_paths = int(count)
        case ["compatible", "rfc1583"] | ["ospf", "rfc1583compatibility"]:
            process.rfc1583 = True
        case _:
            return False
    return True


def _area_line(process: OspfProcess, area: str, words: list[str]) -> bool:
    match words:
        case ["stub" | "nssa" as kind, *options]:
            process.area_types[area] = "stub" if kind == "stub" else "nssa"
            if "no-summary" in options:
                process.no_summary.add(area)
            # Which border router translates does not move traffic, which follows the forwarding address.
            return set(options) <= {"no-summary", "translate-candidate", "translate-always"}
        case ["default-cost", cost]:
            process.default_costs[area] = parse_metric(cost)
        case ["range", text, *options] if "substitute" not in options:
            prefix = IPv4Network(text, strict=False)
            known = process.ranges.get((area, prefix), AreaRange(area, prefix))
            cost_given = _after("cost", options)
            process.ranges[area, prefix] = replace(
                known,
                cost=known.cost if cost_given is None else parse_metric(cost_given),
                advertise="not-advertise" not in options,
            )
        case ["virtual-link", router_id, *_]:
            process.virtual_links.append((area, IPv4Address(router_id)))
        case _:
            return False
    return True


def _isis_line(process: IsisProcess, words: list[str]) -> bool:
    match words:
        case ["net", title]:
            if not (found := _NET.fullmatch(title.lower())):
                raise InputError(f"{quoted(title)} is not a NET. Write it like 49.0001.0000.0000.0001.00.")
            process.areas.append(found[1])
            process.system_id = found[2]
        case ["is-type", level]:
            process.levels = _levels(level)
        case ["set-overload-bit"]:
            process.overloaded = True
        case ["metric-style", style]:
            process.narrow = style != "wide"
        case ["advertise-passive-only"]:
            process.passive_only = True
        case ["maximum-paths", count]:
            process.max_paths = int(count)
        case ["redistribute", "ipv4", source, *options]:
            level = next((word for word in options if word in _LEVELS), "level-1-2")
            process.redistributed |= {(source, own): _redistribution(options) for own in _levels(level)}
        case ["default-information", "originate", "ipv4", level, *options]:
            process.redistributed |= {("default", own): _redistribution(options) for own in _levels(level)}
        case _:
            return False
    return True


def _after(keyword: str, words: list[str]) -> str | None:
    return words[words.index(keyword) + 1] if keyword in words else None


def _redistribution(options: list[str]) -> Redistribution:
    metric, metric_type = _after("metric", options), _after("metric-type", options)
    return Redistribution(
        None if metric is None else parse_metric(metric), 1 if metric_type == "1" else 2, "always" in options
    )


def _area(text: str) -> str:
    if not (name := area_name(text)).isdecimal():
        raise InputError(f"{quoted(text)} is not an OSPF area. Write a number, or an ID such as 0.0.0.1.")
    return name


def _levels(text: str) -> frozenset[str]:
    if text not in _LEVELS:
        raise InputError(f"{quoted(text)} is not an IS-IS level. Use one of: {', '.join(_LEVELS)}.")
    return _LEVELS[text]
