"""Parses the configurations of IOS, NX-OS, EOS and FRR, which share one grammar."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile

from topologies.basics.errors import InputError, quoted
from topologies.configs import values
from topologies.configs.reader import ConfigText
from topologies.configs.router import ProcessName, RouterConfiguration
from topologies.vendors.base import vrf_name
from topologies.vendors.cisco_style.blocks import Statement, StatementBlock, split_blocks, with_children
from topologies.vendors.cisco_style.dialect import Dialect, Draft
from topologies.vendors.cisco_style.ports import finish_ports, interface_statement, port_names
from topologies.vendors.cisco_style.processes import finish_processes, isis_statement, ospf_statement
from topologies.vendors.cisco_style.running import check_order, check_whole
from topologies.vendors.cisco_style.static_routes import static_route

_NOT_INTERFACES = ("profile", "defaults", "breakout", "statistics", "snmp")
_AFTER_A_NAME = ("vrf", "type", "module", "l2transport", "mpls", "switch")
_INTERFACE_MODES = re.compile(
    r"link-params|service instance |(?:hsrp|vrrp|vrrpv3|glbp) \d+(?: (?:ipv[46]|address-family \S+))?$|pvc |xconnect "
    r"|evpn ethernet-segment|encapsulation vlan$|(?:uc-)?tx-queue \d|frame-relay interface-dlci|traffic-engineering"
)
_PROCESS_MODES = re.compile(
    r"address-family |vrf |segment-routing|traffic-engineering|flex-algo|topology |area \S+ (?:virtual|sham)-link"
)
"""The statements that open a mode inside an interface, and inside a routing process."""


def parse(dialect: Dialect, parts: Sequence[ConfigText]) -> RouterConfiguration:
    """One router's configuration."""
    draft = Draft(RouterConfiguration(dialect.rules, parts[0].location()), dialect)
    processes = []
    for part in parts:
        parser = _BlockParser(draft, part)
        check_whole(part)
        check_order(part, blocks := split_blocks(part))
        for block in blocks:
            if block.header.text.startswith(("router ospf", "router isis")):
                processes.append((parser, block))
            else:
                parser.add(block)
    # A process may name a route-map that stands below it.
    for parser, block in processes:
        parser.add(block)
    return finish(draft)


def finish(draft: Draft) -> RouterConfiguration:
    """Resolve what depends on several statements, once all have been read."""
    finish_ports(draft)
    finish_processes(draft)
    draft.dialect.finish(draft)
    draft.config.unmodelled = sorted(set(draft.config.unmodelled), key=lambda own: (own[1], own[0] or ""))
    return draft.config


class _BlockParser:
    """Adds the blocks of one file to a draft."""

    def __init__(self, draft: Draft, part: ConfigText) -> None:
        self._draft, self._config, self._part = draft, draft.config, part
        self._has_hostname = False
        self._passed_over: set[str] = set()
        """The statements of interfaces that are not modelled. Most are the same on every interface."""

    def add(self, block: StatementBlock) -> None:
        text, lists = block.header.text, self._draft.route_maps
        if text.startswith("ip prefix-list "):
            name, _, entry = text.removeprefix("ip prefix-list ").lstrip().partition(" ")
            lists.prefix_lists[name] += [entry] if entry else _texts(block)
        elif text.startswith("access-list "):
            name, _, entry = text.removeprefix("access-list ").lstrip().partition(" ")
            lists.access_lists[name].append(entry)
        else:
            self._apply("top", block.header, partial(self._top_statement, block))

    def _apply(self, section: str, statement: Statement, apply: Callable[[list[str]], bool]) -> bool:
        return self._draft.account_for(self._part, statement.number, section, statement.text.split(), apply)

    def _top_statement(self, block: StatementBlock, words: list[str]) -> bool:
        config, lists = self._config, self._draft.route_maps
        match words:
            case ["interface" | "int", *rest] if rest and rest[0] not in _NOT_INTERFACES:
                self._add_interfaces(block, rest)
            case ["ip", "access-list", "standard", name]:
                lists.access_lists[name] += _texts(block)
            case ["route-map", *rest]:
                lists.add_clause(rest, _texts(block))
            case ["ip", "route", *rest]:
                return static_route(self._draft, None, rest)
            case ["hostname" | "switchname", name]:
                self._set_hostname(name.strip('"'), block.header)
            case ["router-id", address] | ["ip", "router-id", address]:
                config.router_id = values.address(address)
            case ["router", "ospf" | "isis" as protocol, *rest]:
                vrf = values.after("vrf", rest)
                tag = rest[0] if rest and rest[0] != "vrf" else None
                self._add_process(protocol, ProcessName(tag, vrf_name(vrf)), block.body)
            case ["vrf", name] | ["vrf", "context", name]:
                for statement in block.body:
                    if statement.text.startswith("ip route "):
                        self._apply(
                            "top", statement, lambda own: static_route(self._draft, vrf_name(name), own[2:])
                        )
            case (
                ["system", "mtu", *_]
                | ["interface", "defaults" | "profile", *_]
                | ["port-profile" | "template", *_]
            ):
                self._draft.flags.add((None, "default MTU"))
            case ["version", version, *_]:
                self._draft.version = version
            case ["switchport", "default", "mode", "routed"]:
                self._draft.flags.add((None, "no switchport"))
            case _:
                config.runs_bgp |= words[:2] == ["router", "bgp"]
                return False
        return True

    def _set_hostname(self, name: str, statement: Statement) -> None:
        if self._has_hostname and name != self._config.hostname and self._config.interfaces:
            raise InputError(
                f"a second router's configuration starts here, after that of {quoted(self._config.hostname)}. Put a "
                'line with "end" between them, or give each a file of its own.',
                self._part.location(statement.number),
            )
        self._config.hostname, self._has_hostname = name, True

    def _add_interfaces(self, block: StatementBlock, words: list[str]) -> None:
        vrf = vrf_name(values.after("vrf", words))
        kind = words.pop() if words[-1] in ("point-to-point", "multipoint") else None
        words = list(takewhile(lambda word: word not in _AFTER_A_NAME, words))
        for name in port_names(self._draft.dialect, words):
            port = self._config.interface(name, self._part.location(block.header.number))
            port.is_loopback, port.vrf = name == "lo" or name.lower().startswith("loopback"), vrf or port.vrf
            if kind:
                port.ospf[None].network_type = kind if kind == "point-to-point" else "non-broadcast"
            apply = partial(interface_statement, self._draft, port)
            for statement, _ in with_children(block.body, _INTERFACE_MODES):
                if statement.text in self._passed_over:
                    continue
                if statement.text.startswith("router-id "):
                    self.add(StatementBlock(statement))
                elif not self._apply("interface", statement, apply):
                    self._passed_over.add(statement.text)

    def _add_process(self, protocol: str, key: ProcessName, body: list[Statement]) -> None:
        config, dialect = self._config, self._draft.dialect
        apply: Callable[[list[str]], bool]
        if protocol == "ospf":
            apply = partial(ospf_statement, self._draft, config.ospf.setdefault(key, dialect.new_ospf()))
        else:
            apply = partial(isis_statement, self._draft, config.isis.setdefault(key, dialect.new_isis()))
        for statement, children in with_children(body, _PROCESS_MODES):
            match statement.text.split():
                case ["vrf", name] if config.rules.name == "ios":
                    config.isis[key._replace(vrf=name)] = config.isis.pop(key, dialect.new_isis())
                    self._add_process(protocol, key._replace(vrf=name), children)
                case ["vrf", name]:
                    self._add_process(protocol, key._replace(vrf=vrf_name(name)), children)
                case ["address-family", "ipv4"] | ["address-family", "ipv4", "unicast"]:
                    self._add_process(protocol, key, children)
                case _:
                    self._apply(protocol, statement, apply)


def _texts(block: StatementBlock) -> list[str]:
    return [statement.text for statement in block.body]
