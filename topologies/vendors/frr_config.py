"""Parses what an FRR configuration says about a router's interfaces in OSPF and IS-IS."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Interface, IPv4Network

from topologies.basics.errors import error_context
from topologies.basics.units import MAX_WEIGHT, parse_capacity, parse_metric, parse_weight
from topologies.files.text import Text
from topologies.model.igp import IgpInstance, area_name

# FRR's reference bandwidth, the speed that a veth reports (both Mbit/s), and isisd's metric.
_REFERENCE, _VETH, _ISIS_METRIC = 100_000, 10_000, 10
_IP_ADDRESS_ADD = re.compile(r"\bip (?:-4 )?a[dres]* (?:add|replace) (\S+) (?:\S+ \S+ )?dev ([\w.-]+)")


@dataclass
class ConfiguredInterface:
    """The settings of one interface. `bandwidth` is in Mbit/s, and `isis` is the process's name."""

    address: IPv4Interface | None = None
    bandwidth: float | None = None
    area: str | None = None
    cost: int | None = None
    passive: bool | None = None
    isis: str | None = None
    isis_metrics: dict[str, int] = field(default_factory=dict)
    """The IS-IS metric for each level."""
    isis_passive: bool = False


@dataclass
class FrrConfiguration:
    """One router's configuration, which may be spread over several files."""

    interfaces: dict[str, ConfiguredInterface] = field(
        default_factory=lambda: defaultdict(ConfiguredInterface)
    )
    networks: list[tuple[IPv4Network, str]] = field(default_factory=list)
    passive_by_default: bool = False
    reference: float = _REFERENCE
    router_id: str | None = None
    level: str = "2"

    def memberships(self, port: ConfiguredInterface) -> Iterator[tuple[IgpInstance, int, bool]]:
        """Each IGP in which an interface can form an adjacency, its metric, and if that is a default."""
        address = port.address.ip if port.address else None
        covering = (area for net, area in self.networks if not net.prefixlen or (address and address in net))
        passive = self.passive_by_default if port.passive is None else port.passive
        if (area := port.area or next(covering, None)) and not passive:
            automatic = max(1, min(MAX_WEIGHT, int(self.reference / (port.bandwidth or _VETH) + 0.5)))
            yield IgpInstance("ospf", area), port.cost or automatic, port.cost is None
        if port.isis and not port.isis_passive:
            metric = port.isis_metrics.get(self.level, _ISIS_METRIC)
            yield IgpInstance("isis", self.level, port.isis), metric, self.level not in port.isis_metrics

    def add_shell_command(self, command: str) -> None:
        """Add the addresses that a shell command sets. Labs often set them with ip(8), outside FRR."""
        for address, name in _IP_ADDRESS_ADD.findall(command):
            with suppress(ValueError):
                _interface_line(self.interfaces[name], ["ip", "address", address])

    def add_file(self, text: Text) -> None:
        """Add the settings in one configuration file. Lines that do not bear on routing are ignored."""
        section: ConfiguredInterface | str | None = None
        for number, line in text.lines():
            match words := line.split():
                case ["interface", name] | ["interface", name, "vrf", "default"]:
                    section = self.interfaces[name]
                case ["router", "ospf", *vrf] if vrf in ([], ["vrf", "default"]):
                    section = "ospf"
                case ["router", "ospf" | "isis", _]:
                    section = words[1]
                case ["exit" | "end"] | ["interface" | "router" | "line" | "vrf", *_]:
                    section = None
                case _:
                    with error_context(text.location(number)), suppress(ValueError):
                        if isinstance(section, ConfiguredInterface):
                            _interface_line(section, words)
                        elif section:
                            self._router_line(words)

    def _router_line(self, words: list[str]) -> None:
        match words:
            case ["network", prefix, "area", area]:
                self.networks.append((IPv4Network(prefix, strict=False), area_name(area)))
            case ["passive-interface", "default"]:
                self.passive_by_default = True
            case ["passive-interface", name, *_] | ["no", "passive-interface", name, *_]:
                self.interfaces[name].passive = words[0] != "no"
            case ["auto-cost", "reference-bandwidth", rate]:
                self.reference = parse_capacity(rate)
            case ["ospf", "router-id", address] | ["router-id", address]:
                self.router_id = address
            case ["is-type", "level-1"]:
                self.level = "1"


def _interface_line(interface: ConfiguredInterface, words: list[str]) -> None:
    match words:
        case ["ip", "address", address, *_]:
            interface.address = interface.address or IPv4Interface(address)
        case ["bandwidth", rate]:
            interface.bandwidth = parse_capacity(rate)
        case ["ip", "ospf", "area", area, *_] | ["ip", "ospf", _, "area", area, *_]:
            interface.area = area_name(area)
        case ["ip", "ospf", "cost", cost, *_]:
            interface.cost = parse_weight(cost)
        case ["ip", "ospf", "passive", *_] | ["no", "ip", "ospf", "passive", *_]:
            interface.passive = words[0] != "no"
        case ["ip", "router", "isis", process]:
            interface.isis = process
        case ["isis", "metric", *level, metric]:
            interface.isis_metrics |= dict.fromkeys(level[0][-1] if level else "12", parse_metric(metric))
        case ["isis", "passive"]:
            interface.isis_passive = True
        case ["shutdown"]:
            interface.passive = interface.isis_passive = True
