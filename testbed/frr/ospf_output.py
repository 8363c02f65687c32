"""Reads ospfd's show commands, in the forms of FRR 8 to 10."""

import re
from collections import defaultdict
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Network
from typing import Any, NamedTuple

from topologies.model.igp_config import BACKBONE

EXTERNAL = "external"
"""The flooding scope of AS-external LSAs. Every other scope is an area."""
MAX_AGE = 3600

_SECTION = re.compile(r"^ +(\S.*?Link States)(?: \(Area (\S+?)[ )].*)?$", re.MULTILINE)
_LSA_ROW = re.compile(r"^([\d.]+) +([\d.]+) +(\d+) (0x[0-9a-f]{8}) (0x[0-9a-f]{4})", re.MULTILINE)


class AdvertisedLink(NamedTuple):
    """One link of a router LSA. `interface` is the router's own address, or the prefix of a stub network."""

    kind: str
    """One of "router", "transit", "stub" and "virtual"."""
    interface: str
    neighbour: str | None
    """A neighbour's router id, or the address of a transit network's designated router."""
    cost: int


def area_number(dotted: str) -> str:
    """An area as the network names it.

    >>> area_number("0.0.1.0")
    '256'
    """
    return str(int(IPv4Address(dotted.split(maxsplit=1)[0])))


class LsaHeader(NamedTuple):
    """One row of `show ip ospf database`."""

    scope: str
    title: str
    """The heading of its type, such as "ASBR-Summary Link States"."""
    link_state_id: str
    advertising_router: str
    sequence: str
    checksum: str

    @property
    def origin(self) -> IPv4Address:
        """The router id of its originator."""
        return IPv4Address(self.advertising_router)

    @property
    def is_backbone_asbr_summary(self) -> bool:
        """Whether it is a type 4 LSA of the backbone."""
        return self.scope == BACKBONE and self.title.startswith("ASBR")


def _headers(listing: str) -> Iterator[LsaHeader]:
    """The LSAs of `show ip ospf database`, without those that are being flushed."""
    _, *parts = _SECTION.split(listing)
    for title, area, rows in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        scope = area_number(area) if area else EXTERNAL
        for lsa_id, origin, age, sequence, checksum in _LSA_ROW.findall(rows):
            if int(age) < MAX_AGE:
                yield LsaHeader(scope, title, lsa_id, origin, sequence, checksum)


def asbr_summaries(listing: str) -> set[LsaHeader]:
    """The backbone's type 4 LSAs in `show ip ospf database`."""
    return {lsa for lsa in _headers(listing) if lsa.is_backbone_asbr_summary}


def database_digests(listing: str, has_virtual_links: bool) -> dict[str, object]:
    """A digest of each flooding scope in `show ip ospf database`.

    With virtual links, the backbone's type 4 LSAs do not count, because ospfd does not synchronize them.
    """
    lsas: dict[str, set[LsaHeader]] = defaultdict(set, {EXTERNAL: set()})
    for lsa in _headers(listing):
        if not (has_virtual_links and lsa.is_backbone_asbr_summary):
            lsas[lsa.scope].add(lsa)
    return {scope: hash(frozenset(own)) for scope, own in lsas.items()}


def objects_with(key: str, node: Any) -> Iterator[dict[str, Any]]:
    """The JSON objects that have a key, at any depth. FRR's versions nest them differently."""
    if isinstance(node, dict) and key in node:
        yield node
    else:
        for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
            yield from objects_with(key, child)


def router_links(lsas: Any) -> Iterator[AdvertisedLink]:
    """The links in the JSON of some router LSAs."""
    for link in objects_with("tos0Metric", lsas):
        kind, cost = link["linkType"].lower(), link["tos0Metric"]
        if "stub" in kind:
            yield AdvertisedLink(
                "stub", str(IPv4Network((link["networkAddress"], link["networkMask"]))), None, cost
            )
        elif "transit" in kind:
            yield AdvertisedLink(
                "transit", link["routerInterfaceAddress"], link["designatedRouterAddress"], cost
            )
        else:
            kind = "virtual" if "virtual" in kind else "router"
            yield AdvertisedLink(kind, link["routerInterfaceAddress"], link["neighborRouterId"], cost)


def neighbours(table: str) -> list[tuple[str, str, str, str]]:
    """The router id, state, address and interface of each row of `show ip ospf neighbor`."""
    return re.findall(r"^([\d.]+) +\d+ (\S+) .* ([\d.]+) +(eth\d+|VLINK\d+)\b", table, re.MULTILINE)
