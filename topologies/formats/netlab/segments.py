"""Finds which interfaces of a transformed netlab topology are on one segment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from topologies.basics.errors import SourceLocation, quoted
from topologies.basics.log import warn
from topologies.formats.netlab.schema import NetlabInterface, NetlabNode
from topologies.model.graph import joined_sets

_Port = tuple[str, str]


def find_segments(nodes: Mapping[str, NetlabNode], location: SourceLocation) -> Iterator[list[_Port]]:
    """The node and the interface name of the members of each link or VLAN."""
    ports = {(name, port.ifname): port for name, node in nodes.items() for port in node.interfaces}
    # netlab adds Junos's unit number to an interface after it has named the neighbours.
    known = {(name, ifname.removesuffix(".0")): (name, ifname) for name, ifname in ports}
    known |= {key: key for key in ports}
    pairs = [
        (key, known[other.node, other.ifname])
        for key, port in ports.items()
        for other in port.neighbors
        if other.ifname and (other.node, other.ifname) in known
    ]
    order = {key: number for number, key in enumerate(ports)}
    for joined in joined_sets(ports, pairs):
        members = sorted(joined, key=order.__getitem__)
        vlans = {ports[key].vlan.name for key in members if ports[key].type == "svi"}
        parts = _islands(members, vlan := vlans.pop(), nodes) if len(vlans) == 1 else [members]
        if sum(any(nodes[name].ospf or nodes[name].isis for name, _ in part) for part in parts) > 1:
            warn(
                f"{location}: the VLAN {quoted(vlan)} is in {len(parts)} parts that none of its links joins."
            )
        yield from parts


def _islands(members: list[_Port], vlan: str | None, nodes: Mapping[str, NetlabNode]) -> list[list[_Port]]:
    """netlab lists all of a VLAN's members as neighbours, even those that no link or tunnel of the VLAN joins."""

    def carries(port: NetlabInterface) -> bool:
        return port.type != "svi" and (port.vlan.access == vlan or vlan in port.vlan.trunk)

    pairs = [
        (name, other.node)
        for name, node in nodes.items()
        for port in filter(carries, node.interfaces)
        for other in port.neighbors
        if other.node in nodes
    ]
    tunnelled = [name for name, node in nodes.items() if vlan in node.vlans and node.vlans[vlan].vni]
    pairs += [(tunnelled[0], name) for name in tunnelled]
    island = {name: number for number, names in enumerate(joined_sets(nodes, pairs)) for name in names}
    parts = defaultdict(list)
    for member in members:
        parts[island[member[0]]].append(member)
    return list(parts.values())
