"""`PortDetails`: what other files in a folder add to the interfaces of configurations."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from topologies.basics.log import first_few, warn
from topologies.configs.router import RouterConfiguration
from topologies.files.json_document import json_documents, objects, scalar
from topologies.files.text import Text
from topologies.vendors.base import ADDRESS, INTERFACE

_HEADING = re.compile(
    rf"^(?:Interface )?{INTERFACE} is (?P<state>(?:up|down|administratively).*)", re.MULTILINE
)
_ADDRESS = re.compile(rf"(?:Internet [Aa]ddress is|\n +inet) {ADDRESS}")
_BANDWIDTH = re.compile(r"\bBW (?P<kilobits>\d{1,10}) [Kk]bit| mtu \d+ speed (?P<megabits>\d{1,7})\b")


class _Shown(NamedTuple):
    bandwidth: float
    is_up: bool


def _name(node: dict[str, object], key: str) -> str:
    return (scalar(node, key) or "").casefold()


class PortDetails:
    """The bandwidths and states in the output of `show interfaces`, and the cables in Batfish's layer 1 topology."""

    def __init__(self) -> None:
        self._shown: dict[tuple[str, str], set[_Shown]] = defaultdict(set)
        self._cables: dict[tuple[str, str], tuple[str, str]] = {}

    def add(self, text: Text) -> bool:
        """Add what a cleaned log has. The result says whether that was anything."""
        if '"edges"' in text.head and '"interfaceName"' in text.head:
            for document in json_documents(text):
                self._add_cables(document)
            return True
        headings = (
            list(_HEADING.finditer(text.content))
            if " BW " in text.content or " speed " in text.content
            else []
        )
        for heading, end in zip(
            headings, [*(own.start() for own in headings[1:]), len(text.content)], strict=False
        ):
            address, bandwidth = (
                own.search(text.content, heading.end(), end) for own in (_ADDRESS, _BANDWIDTH)
            )
            if address and bandwidth:
                rate = int(bandwidth["megabits"] or 0) or int(bandwidth["kilobits"] or 0) / 1000
                shown = _Shown(rate, "down" not in heading["state"])
                self._shown[heading["interface"].casefold(), address["address"]].add(shown)
        return bool(headings)

    def _add_cables(self, document: object) -> None:
        for edge in objects(document.get("edges")) if isinstance(document, dict) else ():
            nodes = objects([edge.get("node1"), edge.get("node2")])
            ends = [(_name(own, "hostname"), _name(own, "interfaceName")) for own in nodes]
            if len(ends) == 2:
                self._cables |= {ends[0]: ends[1], ends[1]: ends[0]}

    def apply(self, configs: Mapping[str, RouterConfiguration]) -> None:
        """Complete the interfaces. Output belongs to the one with its name and address, unless its copies differ."""
        down = []
        for router, config in configs.items() if self._shown or self._cables else ():
            for port in config.interfaces.values():
                ends = ((router.casefold(), name.casefold()) for name in (port.name, *port.members))
                port.cabled_to = next(filter(None, map(self._cables.get, ends)), None)
                found = (
                    self._shown.get((port.name.casefold(), str(port.addresses[0].ip)))
                    if port.addresses
                    else None
                )
                if not found or len(found) > 1 or port.shutdown or port.is_loopback:
                    continue
                (shown,) = found
                if not shown.is_up:
                    port.shutdown = True
                    down.append(f"{router} {port.name}")
                elif shown.bandwidth and port.nominal_bandwidth:
                    port.nominal_bandwidth = shown.bandwidth
                elif shown.bandwidth and not port.bandwidth:
                    port.speed = shown.bandwidth
        if down:
            warn(f'Left out the interfaces that "show interfaces" has as down: {first_few(down, 6)}.')
