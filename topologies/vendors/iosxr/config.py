"""The configurations of IOS-XR. Each statement is reworded as IOS has it, and then parsed like IOS's."""

import re
from collections.abc import Sequence
from dataclasses import fields
from functools import partial

from topologies.basics.errors import InputError
from topologies.configs import values
from topologies.configs.reader import ConfigReader, ConfigText
from topologies.configs.router import (
    LEVELS,
    ConfiguredInterface,
    IsisProcess,
    OspfProcess,
    ProcessName,
    RouterConfiguration,
)
from topologies.configs.rules import PlatformRules
from topologies.configs.vocabulary import Vocabulary
from topologies.model.arc import POINT_TO_POINT
from topologies.vendors.base import vrf_name
from topologies.vendors.cisco_style import vocabulary
from topologies.vendors.cisco_style.config import finish
from topologies.vendors.cisco_style.dialect import SIGNATURE, Dialect, Draft, PortType
from topologies.vendors.cisco_style.ports import (
    interface_statement,
    isis_port_statement,
    ospf_port_statement,
    port_name,
)
from topologies.vendors.cisco_style.processes import isis_statement, ospf_statement
from topologies.vendors.cisco_style.static_routes import static_route
from topologies.vendors.iosxr.groups import apply_groups
from topologies.vendors.iosxr.modes import Mode, Setting, read_modes
from topologies.vendors.iosxr.policies import RoutePolicies

_PORT_TYPES = {
    "GigabitEthernet": PortType(1_000),
    "FastEthernet": PortType(100),
    "TenGigE": PortType(10_000),
    "TwentyFiveGigE": PortType(25_000),
    "FortyGigE": PortType(40_000),
    "FiftyGigE": PortType(50_000),
    "HundredGigE": PortType(100_000),
    "TwoHundredGigE": PortType(200_000),
    "FourHundredGigE": PortType(400_000),
    "EightHundredGigE": PortType(800_000),
    "Loopback": PortType(),
    "Bundle-Ether": PortType(),
    "POS": PortType(is_point_to_point=True),
    "Serial": PortType(is_point_to_point=True),
    "tunnel-ip": PortType(nominal_bandwidth=0.1, is_point_to_point=True),
    "BVI": PortType(nominal_bandwidth=10_000),
}
_ANYWHERE = (
    r"(?:apply|exclude)-group|bfd|authentication|message-digest-key|priority|log|hello-|nsr|nsf|snmp|trace|security"
    r"|mpls (?:ldp sync|traffic-eng router-id)|distribute (?:link-state|bgp-ls|instance-id)|router-id"
)
_VOCABULARY = Vocabulary(
    {
        "top": vocabulary.HARMLESS["top"],
        "interface": "$",
        "ospf": rf"{vocabulary.HARMLESS['ospf']}|(?:area \S+ )?(?:{_ANYWHERE})|retransmit-|transmit-delay"
        r"|address-family ipv4|packet-size|flood-reduction|demand-circuit|maximum (?:interfaces|redistributed)|ignore",
        "isis": rf"{vocabulary.HARMLESS['isis']}|{_ANYWHERE}|(?:csnp|psnp|retransmit)-|mesh-group|tag |single-topology"
        r"|min-lsp-arrivaltime|maximum-redistributed-prefixes|instance-id|affinity|advertise link attributes",
    },
    (
        *vocabulary.FEATURES,
        (r"area \S+ (?:mpls|segment-routing)|autoroute|forwarding-adjacency|signalled-", "MPLS"),
        (r"area \S+ (?:route-policy|distribute-list)", "A filter on summaries between areas"),
        (r"area \S+ (?:fast-reroute|microloop)", "Fast reroute"),
        (r"area \S+ multi-area-interface", "A multi-area adjacency"),
        (r"summary-prefix", "A summary-prefix"),
        (
            r"cost-fallback|metric fallback|bundle (?:maximum|minimum)-active",
            "What a bundle does when it loses members",
        ),
    ),
    {"top": r"router (?!pim|igmp|msdp|mld|hsrp|vrrp)", "interface": r"ipv4 (?:address|unnumbered)"},
)
_DIALECT = Dialect(
    PlatformRules("iosxr", "IOS-XR", assumed_speed=10_000),
    _VOCABULARY,
    lambda: OspfProcess(reference=100, max_paths=32),
    lambda: IsisProcess(max_paths=8, narrow=LEVELS, only_narrow=LEVELS),
    _PORT_TYPES,
    bundle="Bundle-Ether",
    mtu_overhead=14,
    isis_redistribution_levels=frozenset("2"),
    always_originates_in_isis=True,
)
_REWORDED = {
    "ipv4": "ip",
    "bundle id": "channel-group",
    "route-policy": "route-map",
    "maximum paths": "maximum-paths",
    "propagate": "distribute",
    "level 1": "level-1",
    "level 2": "level-2",
}
_FIRST_WORDS = {phrase.split()[0] for phrase in _REWORDED}
_TO_REWORD = re.compile(
    rf"^ipv4(?= (?:address|unnumbered|mtu))|(?<!\S)(?:{'|'.join(list(_REWORDED)[1:])})(?!\S)"
)
_INHERITABLE = (
    "cost",
    "network",
    "passive",
    "hello-interval",
    "dead-interval",
    "prefix-suppression",
    "mtu-ignore",
)
"""OSPF's settings of an interface that its area or its process may give instead."""


def _reworded(words: list[str]) -> list[str]:
    if _FIRST_WORDS.isdisjoint(words):
        return words
    return _TO_REWORD.sub(lambda found: _REWORDED[found[0]], " ".join(words)).split()


def parse(parts: Sequence[ConfigText]) -> RouterConfiguration:
    """One router's configuration."""
    draft = Draft(RouterConfiguration(_DIALECT.rules, parts[0].location()), _DIALECT)
    for part in parts:
        modes = read_modes(part)
        apply_groups(modes)
        draft.route_maps = RoutePolicies(modes.texts)
        parser = _Parser(draft, part)
        for setting in modes.settings:
            parser.add(setting)
        parser.inherit()
        if modes.has_unknown_group:
            draft.config.unmodelled.append(
                (None, "A configuration group that is missing or whose patterns are unclear")
            )
    ranges = (own for process in draft.config.ospf.values() for own in process.ranges.values())
    if any(own.cost is None and own.advertise for own in ranges):
        draft.note_assumed("ospf", "cost for a range", "that of its most distant prefix")
    return finish(draft)


class _Parser:
    """Adds the statements of one file to a draft."""

    def __init__(self, draft: Draft, part: ConfigText) -> None:
        self._draft, self._config, self._part = draft, draft.config, part
        self._ospf_modes: dict[Mode, ConfiguredInterface] = {}
        """What each of OSPF's modes says about interfaces, held as if the mode were one."""
        self._stub_networks: dict[Mode, bool] = {}

    def add(self, setting: Setting) -> None:
        names = dict(setting.mode)
        kind = setting.mode[0][0] if setting.mode else "top"
        account = partial(self._draft.account_for, self._part, setting.number)
        if names.get("interface", "").startswith("preconfigure "):
            return
        if not names.get("address-family", "ipv4 unicast").startswith("ipv4 unicast"):
            self._config.unmodelled += [(None, "IPv6 routing")] * names["address-family"].startswith("ipv6")
        elif kind == "top":
            account(kind, setting.words, self._top_statement)
        elif kind == "static" and setting.words:
            account("top", ["ip", "route", *setting.words], partial(self._static_route, names))
        elif kind == "interface":
            port = self._port(setting, names)
            account(
                kind,
                setting.words,
                lambda words: not words or interface_statement(self._draft, port, _reworded(words)),
            )
        elif kind == "ospf":
            in_area = "area" in names and "interface" not in names and setting.words
            words = ["area", names["area"], *setting.words] if in_area else setting.words
            account(kind, words, partial(self._ospf_statement, setting, names))
        elif kind == "isis":
            account(kind, setting.words, partial(self._isis_statement, setting, names))

    def _port(self, setting: Setting, names: dict[str, str]) -> ConfiguredInterface:
        name = port_name(_DIALECT, names["interface"])[0]
        if (port := self._config.interfaces.get(name)) is None:
            port = self._config.interface(name, self._part.location(setting.number))
            port.is_loopback = name.startswith("Loopback")
        return port

    def _top_statement(self, words: list[str]) -> bool:
        if words[0] == "hostname":
            if self._config.hostname not in (None, words[1]):
                raise InputError(
                    'a second router\'s configuration starts here. Put a line with "end" before it, or give each a '
                    "file of its own.",
                    self._part.location(),
                )
            self._config.hostname = words[1]
        self._config.runs_bgp |= words[:2] == ["router", "bgp"]
        return False

    def _static_route(self, names: dict[str, str], words: list[str]) -> bool:
        return static_route(self._draft, vrf_name(names.get("vrf")), words[2:])

    def _ospf_statement(self, setting: Setting, names: dict[str, str], _: list[str]) -> bool:
        key = ProcessName(names["ospf"], vrf_name(names.get("vrf")))
        process, words = self._config.ospf.setdefault(key, _DIALECT.new_ospf()), _reworded(setting.words)
        holder = self._ospf_modes.setdefault(setting.mode, ConfiguredInterface(""))
        if "interface" in names:
            port = self._port(setting, names)
            port.ospf_instance, port.ospf[None].area = key.tag, values.area(names["area"])
        match words:
            case []:
                return True
            case ["loopback", "stub-network", *state]:
                self._stub_networks[setting.mode] = state != ["disable"]
                return True
            case ["interface", *_]:
                raise ValueError
            case ["passive", *state] if state in ([], ["enable"], ["disable"]):
                holder.ospf[None].passive = state != ["disable"]
                return True
            case ["cost", cost] if setting.is_inherited or "interface" not in names:
                holder.ospf[None].inherited_cost = values.number(cost, 1, values.MAX_COST)
                return True
            case ["prefix-suppression", *state] if "interface" not in names:
                holder.ospf[None].hides_prefix = state != ["disable"]
                return not state or state == ["disable"]
            case [keyword, *_] if keyword in _INHERITABLE:
                return ospf_port_statement(holder, words)
        area = ["area", names["area"]] if "area" in names else []
        return "interface" not in names and ospf_statement(self._draft, process, area + words)

    def inherit(self) -> None:
        """Give each OSPF interface the settings of its own mode, or else of the nearest above that has them."""
        for mode in (mode for mode in self._ospf_modes if mode[-1][0] == "interface"):
            port = self._config.interfaces[port_name(_DIALECT, mode[-1][1])[0]]
            own, above = port.ospf[None], [mode[:size] for size in range(1, len(mode) + 1)]
            for given in (self._ospf_modes[at].ospf[None] for at in above if at in self._ospf_modes):
                for name in (field.name for field in fields(given) if getattr(given, field.name) is not None):
                    setattr(own, name, getattr(given, name))
            if port.is_loopback or own.passive:
                own.hides_prefix = self._ospf_modes[mode].ospf[None].hides_prefix
            if port.is_loopback:
                has_subnet = [False, *(self._stub_networks[at] for at in above if at in self._stub_networks)][
                    -1
                ]
                own.network_type = (
                    POINT_TO_POINT if has_subnet else self._ospf_modes[mode].ospf[None].network_type
                )

    def _isis_statement(self, setting: Setting, names: dict[str, str], _: list[str]) -> bool:
        process = self._config.isis.setdefault(ProcessName(names["isis"]), _DIALECT.new_isis())
        words = _reworded(setting.words)
        if "interface" not in names:
            return not words or isis_statement(self._draft, process, words)
        port = self._port(setting, names)
        if "address-family" in names:
            port.isis.enabled, port.isis.process = True, names["isis"]
        match words:
            case []:
                return True
            case ["point-to-point"]:
                words = ["network", *words]
            case ["suppressed"]:
                port.isis.hides_prefix = True
                return True
            case ["metric", *_] if setting.is_inherited:
                holder = ConfiguredInterface("")
                is_modelled = isis_port_statement(holder, words)
                port.isis.inherited_metrics |= holder.isis.metrics
                return is_modelled
            case ["metric", *rest]:
                port.has_general_metric = len(rest) == 1 and not port.isis.metrics
        return isis_port_statement(port, words)


READER = ConfigReader(
    SIGNATURE,
    banner=r"!RANCID-CONTENT-TYPE: (?:cisco-xr|ios-xr|cisco-exr)|!! IOS XR |! ?Cisco IOS XR Software",
    marks={
        r"[ \t]*(?:interface \S+ )?ipv4 (?:address|unnumbered) ": 20,
        r"(?:interface (?:MgmtEth|Bundle-Ether)|route-policy |router static)": 10,
    },
    parse=parse,
)
