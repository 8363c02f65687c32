"""`PortDetails`: what other files in a folder add to the interfaces of configurations."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from topologies.basics.log import first_few, warn
from topologies.configs.files import PROMPT_LINE
from topologies.configs.router import ConfiguredInterface, InterfaceAddress, RouterConfiguration
from topologies.files.json_document import json_documents, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.area import as_address, prefix_of
from topologies.model.interfaces import same_interface
from topologies.vendors.base import ADDRESS, INTERFACE, vrf_name

_HEADING = re.compile(
    rf"^(?:Interface )?{INTERFACE} is (?P<state>(?:up|down|administratively).*)", re.MULTILINE
)
_ADDRESS = re.compile(rf"(?:Internet [Aa]ddress is|\n +inet) {ADDRESS}")
_IN_THE_KERNEL = re.compile(r"\n  inet (?P<own>[\d./]+)(?: peer (?P<peer>[\d./]+))?")
_VRF = re.compile(r"\n  vrf: (\S+)")
"""FRR's lines for an interface's addresses and its VRF."""
_BANDWIDTH = re.compile(r"\bBW (?P<kilobits>\d{1,10}) [Kk]bit| mtu \d+ speed (?P<megabits>\d{1,7})\b")
_ID = r"(?P<id>\d{1,3}(?:\.\d{1,3}){3})"
_NEIGHBOURS = (
    re.compile(
        rf"(?m)^ ?{_ID} .{{1,60}}? (?:FULL|Full)\b.{{1,60}}? {ADDRESS} +(?P<interface>[A-Za-z][\w./-]*)"
    ),
    re.compile(rf"(?m)^{ADDRESS} +{INTERFACE} +Full +{_ID} "),
)
"""A row of `show ip ospf neighbor`, and of Junos's `show ospf neighbor`."""

_Names = tuple[str, ...]
"""What the router that printed something may be called, the most likely first."""


class _Shown(NamedTuple):
    owner: _Names
    interface: str
    address: str | None
    bandwidth: float
    is_up: bool
    in_kernel: tuple[InterfaceAddress, ...]
    vrf: str | None


class PortDetails:
    """The output of `show interfaces` and of `show ip ospf neighbor`, and the cables in Batfish's layer 1 topology."""

    def __init__(self) -> None:
        self._shown: list[_Shown] = []
        self._neighbours: list[tuple[_Names, str, str]] = []
        self._cables: dict[tuple[str, str], tuple[str, str]] = {}

    def add(self, text: Text) -> bool:
        """Add what a cleaned log has. The result says whether that was anything."""
        if '"edges"' in text.head and '"interfaceName"' in text.head:
            for document in json_documents(text):
                self._add_cables(document)
            return True
        content = text.content
        headings = list(_HEADING.finditer(content)) if " BW " in content or " speed " in content else []
        rows = [row for own in _NEIGHBOURS for row in own.finditer(content)] if " Dead" in content else []
        prompts = list(PROMPT_LINE.finditer(f"\n{content}\n")) if headings or rows else []

        def owner(at: int) -> _Names:
            if before := bisect(prompts, at, key=lambda prompt: prompt.start()):
                return (prompts[before - 1]["host"],)
            return text.path.stem, text.path.stem.partition("_")[0], text.path.parent.name

        self._neighbours += [(owner(row.start()), row["interface"], row["id"]) for row in rows]
        for heading, end in zip(
            headings, [*(own.start() for own in headings[1:]), len(content)], strict=False
        ):
            address, rate = (own.search(content, heading.end(), end) for own in (_ADDRESS, _BANDWIDTH))
            if rate:
                megabits = int(rate["megabits"] or 0) or int(rate["kilobits"] or 0) / 1000
                is_up, own = "down" not in heading["state"], address["address"] if address else None
                details = content[heading.end() : end]
                vrf = vrf_name(named[1]) if (named := _VRF.search(details)) else None
                in_kernel = tuple(_kernel_addresses(details))
                self._shown.append(
                    _Shown(owner(heading.start()), heading["interface"], own, megabits, is_up, in_kernel, vrf)
                )
        return bool(headings or rows)

    def _add_cables(self, document: object) -> None:
        for edge in objects(document.get("edges")) if isinstance(document, dict) else ():
            nodes = objects([edge.get("node1"), edge.get("node2")])
            ends = [(_name(own, "hostname"), _name(own, "interfaceName")) for own in nodes]
            if len(ends) == 2:
                self._cables |= {ends[0]: ends[1], ends[1]: ends[0]}

    def apply(self, configs: Mapping[str, RouterConfiguration]) -> None:
        """Give the interfaces their speeds, their neighbours and FRR's their addresses. Shut those that are down."""
        routers = {(config.file_name or name).casefold(): name for name, config in configs.items()}
        routers |= {name.casefold(): name for name in configs}
        for shown in self._shown:
            if (
                shown.in_kernel
                and (name := _router(routers, shown.owner))
                and configs[name].rules.name == "frr"
            ):
                _add_kernel_addresses(configs[name], shown)
        by_id = _router_ids(configs) if self._neighbours else {}
        for names, interface, router_id in self._neighbours:
            if (router := _router(routers, names)) and router_id in by_id:
                for port in configs[router].interfaces.values():
                    port.cabled_to = (
                        (by_id[router_id], "") if same_interface(port.name, interface) else port.cabled_to
                    )
        for router, config in configs.items() if self._cables else ():
            for port in config.interfaces.values():
                ends = ((router.casefold(), name.casefold()) for name in (port.name, *port.members))
                port.cabled_to = next(filter(None, map(self._cables.get, ends)), port.cabled_to)
        down = []
        for router, port, shown in self._matched(configs, routers) if self._shown else ():
            if not shown.is_up:
                port.shutdown = True
                down += [f"{router} {port.name}"] if port.addresses or port.borrows_from else []
            elif shown.bandwidth and port.nominal_bandwidth:
                port.nominal_bandwidth = shown.bandwidth
            elif shown.bandwidth and not port.bandwidth:
                port.speed = shown.bandwidth
        if down:
            warn(f'Left out the interfaces that "show interfaces" has as down: {first_few(down, 6)}.')

    def _matched(
        self, configs: Mapping[str, RouterConfiguration], routers: Mapping[str, str]
    ) -> Iterator[tuple[str, ConfiguredInterface, _Shown]]:
        """Each interface with its output, by its router's name or else by its address, unless the copies differ."""
        found: dict[tuple[str | None, str], list[_Shown]] = defaultdict(list)
        for shown in self._shown:
            found[_router(routers, shown.owner) or shown.address, shown.interface].append(shown)
        for router, config in configs.items():
            for port in (
                own for own in config.interfaces.values() if not own.shutdown and not own.is_loopback
            ):
                keys = [router, *(str(own.ip) for own in port.addresses[:1])]
                copies = [shown for key in keys for shown in found.get((key, port.name), ())]
                if len({(own.bandwidth, own.is_up) for own in copies}) == 1:
                    yield router, port, copies[0]


def _kernel_addresses(details: str) -> Iterator[InterfaceAddress]:
    for line in _IN_THE_KERNEL.finditer(details):
        own, connected = as_address(line["own"]), prefix_of(line["peer"] or line["own"])
        if own and connected:
            yield InterfaceAddress(own, connected)


def _add_kernel_addresses(config: RouterConfiguration, shown: _Shown) -> None:
    """On most Linux routers, it is not FRR that sets the addresses, so its configuration lacks them."""
    port = config.interface(shown.interface, config.location)
    port.addresses += [own for own in shown.in_kernel if own not in port.addresses]
    port.is_loopback, port.vrf = port.is_loopback or port.name == "lo", port.vrf or shown.vrf


def _name(node: dict[str, object], key: str) -> str:
    return (scalar(node, key) or "").casefold()


def _router(routers: Mapping[str, str], names: _Names) -> str | None:
    return next((routers[name.casefold()] for name in names if name.casefold() in routers), None)


def _router_ids(configs: Mapping[str, RouterConfiguration]) -> dict[str, str]:
    return {
        str(process.router_id or config.chosen_router_id(key.vrf)): name
        for name, config in configs.items()
        for key, process in config.ospf.items()
    }
