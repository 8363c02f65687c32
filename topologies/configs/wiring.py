"""Finds which interfaces share a wire: from a lab's list of links, or else from their addresses."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Network
from typing import TypeVar

from topologies.basics.log import first_few
from topologies.configs.router import ConfiguredInterface, InterfaceAddress
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import RoutingDomain
from topologies.model.prefix_table import PrefixTable

_SHORTEST_WIRE = 16

Cables = Mapping[tuple[str, str], Adjacency]
"""A lab's wiring. For each router and interface, `to` names the segment, with the link's name and capacity."""


@dataclass(eq=False)
class Attachment:
    """A router's interface in an IGP, with one of its addresses if it has any.

    `cost_is_guessed` says that its cost is automatic, and rests on an assumed speed.
    """

    router: str
    port: ConfiguredInterface
    address: InterfaceAddress | None
    cost_is_guessed: bool

    @property
    def is_unnumbered(self) -> bool:
        """Whether it has no subnet. zebra takes every /32 address that is not on the loopback that way."""
        return not self.port.is_loopback and (self.address is None or self.address.length == 32)

    @property
    def has_peer(self) -> bool:
        """Whether its address leaves room for a neighbour. A lone /32 does only on a point-to-point interface."""
        return self.address is None or self.address.length < 32 or self.address.matched != self.address.ip

    def cable(self, cables: Cables | None) -> Adjacency | None:
        """The cable in its port, or in the first of the ports that it uses."""
        names = (self.port.name, *self.port.members) if cables else ()
        return (
            next(filter(None, (cables.get((self.router, name)) for name in names)), None) if cables else None
        )

    def adjacency(self, segment: str, metric: int, area: str, cables: Cables | None) -> Adjacency:
        """Its adjacency onto a segment."""
        end = Adjacency(self.router, segment, self.port.location, on_segment=True, interface=self.port.name)
        if cable := self.cable(cables):
            end = replace(cable, to=segment, interface=self.port.name)
        end.metric, end.area = metric, area
        end.capacity = end.capacity or self.port.bandwidth or self.port.speed
        if self.address and not self.is_unnumbered:
            end.address, end.subnet = str(self.address.ip), self.address.connected
        return end

    def __str__(self) -> str:
        return f"{self.router} {self.port.name}"


_Attached = TypeVar("_Attached", bound=Attachment)


def find_wires(
    attachments: Sequence[_Attached], cables: Cables | None, domain: RoutingDomain
) -> dict[str, list[_Attached]]:
    """The attachments on each wire, by the wire's name. Doubts are noted in `domain`."""
    wires: dict[str, list[_Attached]] = defaultdict(list)
    if cables is not None:
        for own in attachments:
            if cable := own.cable(cables):
                wire = wires[f"{cable.to} VLAN {own.port.vlan}" if own.port.vlan else cable.to]
                wire += [own] if all(other.port is not own.port for other in wire) else []
        # No cable ends at a VLAN interface or a tunnel. Those, and the ports that face them, meet by their subnets.
        virtual = [own for own in attachments if own.port.nominal_bandwidth and own.address]
        subnets = {own.address.connected for own in virtual if own.address}
        attachments = [own for own in attachments if own.address and own.address.connected in subnets]
        for wire in wires.values():
            wire[:] = [own for own in wire if not own.address or own.address.connected not in subnets]
    by_subnet: dict[IPv4Network, list[_Attached]] = defaultdict(list)
    for own in attachments:
        if own.address and not own.is_unnumbered:
            by_subnet[own.address.connected].append(own)
    # A subnet that lies in a larger one is the same wire with another mask, unless each is complete by itself.
    index = PrefixTable({subnet: subnet for subnet in by_subnet if subnet.prefixlen >= _SHORTEST_WIRE})
    for subnet, members in sorted(by_subnet.items(), key=lambda item: -item[0].prefixlen):
        wider = (
            index.longest_match(subnet.network_address, subnet.prefixlen - 1) if len(members) == 1 else None
        )
        if wider and all(other.router != members[0].router for other in by_subnet[wider]):
            by_subnet[wider] += by_subnet.pop(subnet)
    unpaired = [own for own in attachments if own.is_unnumbered]
    for subnet, members in by_subnet.items():
        # An address that is used twice is on two wires, so the subnet does not say which interfaces meet.
        if len(members) > 1 and len({own.address.ip for own in members if own.address}) < len(members):
            unpaired += members
        else:
            wires[str(subnet)] = members
    for pair in _named_pairs(unpaired, domain):
        wires[str(pair[0])] = list(pair)
    return wires


def _named_pairs(
    attachments: list[_Attached], domain: RoutingDomain
) -> Iterator[tuple[_Attached, _Attached]]:
    """Pair interfaces that name each other: by a cable, a peer address, or else the routers in their descriptions."""
    owners = {own.address.ip: own.router for own in attachments if own.address and own.is_unnumbered}
    routers = {own.router.casefold(): own.router for own in attachments}
    toward: dict[tuple[str, str], list[_Attached]] = defaultdict(list)
    described, paired = [], set()
    for own in attachments:
        peer = owners.get(own.address.connected.network_address) if own.address else None
        if own.port.cabled_to:
            peer = routers.get(own.port.cabled_to[0].casefold())
        elif peer in (None, own.router):
            named = {routers[word] for word in _words(own) if word in routers} - {own.router}
            peer = named.pop() if len(named) == 1 else None
            described.append(own)
        if peer:
            toward[own.router, peer].append(own)
    for (router, peer), near in toward.items():
        far = list(toward.get((peer, router), ())) if router < peer else []
        for own in near[: len(far)]:
            other = next((end for end in far if end.port.name.casefold() in _words(own)), far[0])
            far.remove(other)
            paired |= {own, other}
            yield own, other
    if guessed := [own for own in described if own in paired]:
        domain.warnings.append(
            f"paired interfaces without a subnet of their own by their descriptions: {listed(guessed)}."
        )
    if unknown := [own for own in attachments if own not in paired]:
        domain.leave_open(
            "wiring",
            f"Nothing says where these interfaces lead, which are unnumbered or repeat another's address, so "
            f"their links are left out: {listed(unknown)}. Add the routers' databases or their output of "
            '"show ip ospf neighbor", or name the neighbour in each description.',
        )


def _words(attachment: Attachment) -> list[str]:
    if attachment.port.cabled_to:
        return [name.casefold() for name in attachment.port.cabled_to if name]
    text = attachment.port.description.casefold()
    return [
        *re.split(r"[^\w.-]+", text),
        *re.split(r"[^\w./-]+", text),
        *re.findall(r"\bto[-_]([\w.-]+)", text),
    ]


def listed(items: Iterable[object]) -> str:
    """Attachments or routers for a message."""
    return first_few(dict.fromkeys(map(str, items)), 6)


def note_loose_ends(attachments: Sequence[Attachment], domain: RoutingDomain) -> None:
    """Note the interfaces that look like links to routers, and whose other end is in no configuration."""
    if attachments:
        domain.leave_open(
            "neighbours",
            f"No configuration has an active interface at the other end of {listed(attachments)}. If routers are "
            "there, they and the paths through them are left out.",
        )
