"""Joins a lab's links where a node between them is a switch."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Network

from topologies.basics.log import first_few
from topologies.configs.router import RouterConfiguration
from topologies.configs.wiring import Cables
from topologies.lsdb.area import Adjacency
from topologies.model.graph import joined_sets


def wire(ends: Sequence[Adjacency], configs: Mapping[str, RouterConfiguration]) -> tuple[Cables, list[str]]:
    """The cables of some interfaces, and what the model leaves out about them.

    A node's ports that are not routed may be switched. Routers that such ports join, and that share a subnet, are
    taken to be on one segment.
    """
    subnets: dict[tuple[str, str | None], set[IPv4Network]] = defaultdict(set)
    for name, config in configs.items():
        for port in config.interfaces.values():
            if not port.nominal_bandwidth and (port.addresses or port.borrows_from):
                for used in (port.name, *port.members):
                    subnets[name, used] |= {own.connected for own in port.addresses}
    switched = defaultdict(list)
    for end in ends:
        if (end.router, end.interface) not in subnets:
            switched[end.router].append(end.to)
    pairs = [(own[0], other) for own in switched.values() for other in own]
    clouds = joined_sets(dict.fromkeys(end.to for end in ends), pairs)
    cloud_of = {segment: number for number, cloud in enumerate(clouds) for segment in cloud}
    sharing = defaultdict(list)
    for end in ends:
        for subnet in subnets.get((end.router, end.interface), ()):
            sharing[cloud_of[end.to], subnet].append(end)
    bridged = [own for own in sharing.values() if len({end.to for end in own}) > 1]
    lans = joined_sets(cloud_of, [(own[0].to, end.to) for own in bridged for end in own])
    names = {segment: min(lan) for lan in lans for segment in lan}
    cables = {(end.router, end.interface or ""): replace(end, to=names[end.to]) for end in ends}
    joined = {segment for lan in lans if len(lan) > 1 for segment in lan}
    if switches := [name for name, own in switched.items() if len(own) > 1 and joined.intersection(own)]:
        return cables, [
            f"Routers that share a subnet through {first_few(switches, 6)} were taken to be on one segment. The "
            "switching there is not read."
        ]
    return cables, []
