"""Finds which router each spelling in IS-IS output stands for, and which addresses are one area."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.lsdb.lsp import SYSTEM_ID, Lsp
from topologies.model.graph import joined_sets

_PRINTED_NAME_LENGTH = 14


def resolve_names(
    lsps: list[Lsp], printouts: Iterable[list[Lsp]], hostnames: Mapping[str, str]
) -> dict[str, str]:
    """The router that each printed form of a neighbour stands for: a system ID, or a truncated host name.

    `printouts` has the LSPs of each file in the order in which they were printed.
    """
    owners: dict[str, set[str]] = defaultdict(set)
    for lsp in lsps:
        for spelling in (lsp.system, lsp.name[:_PRINTED_NAME_LENGTH]):
            owners[spelling].add(lsp.name)
    names = {spelling: next(iter(own)) for spelling, own in owners.items() if len(own) == 1}
    names |= {lsp.name: lsp.name for lsp in lsps}
    names |= {system: names.get(name, name) for system, name in hostnames.items() if system not in names}
    unresolved = [peer for lsp in lsps for peer in lsp.neighbours if peer.system not in names]
    for peer in unresolved:
        if peer.system in owners:
            raise InputError(
                f"several host names are shortened to {quoted(peer.system)}. Print the database with system "
                'IDs: in IOS, with "no hostname dynamic".',
                peer.location,
            )
    if any(SYSTEM_ID.fullmatch(peer.system) for peer in unresolved) and not hostnames:
        for printed in printouts:
            if any(peer.system not in names for lsp in printed for peer in lsp.neighbours):
                names |= _resolve_by_order(printed, printed[0].location._replace(line=None))
    return names


def _resolve_by_order(lsps: list[Lsp], location: SourceLocation) -> dict[str, str]:
    """FRR names LSPs by host and neighbours by system ID, but it prints the LSPs in the order of those IDs."""
    systems = sorted({peer.system for lsp in lsps for peer in lsp.neighbours}, key=str.lower)
    if not all(map(SYSTEM_ID.fullmatch, systems)) or all(SYSTEM_ID.fullmatch(lsp.system) for lsp in lsps):
        return {}
    routers = list(dict.fromkeys(lsp.name for lsp in lsps if lsp.neighbours))
    names = dict(zip(systems, routers, strict=False))
    adjacencies = {
        ((lsp.name, lsp.pseudonode), (names.get(peer.system), peer.pseudonode))
        for lsp in lsps
        for peer in lsp.neighbours
    }
    two_way = sum(ends[::-1] in adjacencies and ends[0] != ends[1] for ends in adjacencies)
    if len(systems) != len(routers) or len(adjacencies) - two_way > max(1, len(adjacencies) // 20):
        raise InputError(
            "neighbours are given by system ID and LSPs by host name, and the two do not match up. If the output "
            'is not cut short, add that of "show isis hostname" to the file.',
            location,
        )
    return names


def name_areas(addresses: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """One area address for each router that has any. Addresses that share a router are one area (ISO 10589, 7.1.5).

    >>> name_areas({"a": ["49.0001"], "b": ["49.0002", "49.0001"], "c": ["49.0002"], "d": ["49.0003"]})
    {'a': '49.0001', 'b': '49.0001', 'c': '49.0001', 'd': '49.0003'}
    """
    uses = dict.fromkeys(address for own in addresses.values() for address in own)
    synonyms = joined_sets(uses, ((own[0], other) for own in addresses.values() for other in own[1:]))
    names = {address: min(area) for area in synonyms for address in area}
    return {router: names[own[0]] for router, own in addresses.items() if own}
