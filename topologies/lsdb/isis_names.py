"""Finds which router each spelling in IS-IS output stands for, and which addresses are one area."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few
from topologies.lsdb.lsp import SYSTEM_ID, Lsp, Neighbour
from topologies.model.graph import joined_sets

_SHORTENED_LENGTHS = (14, 15)
"""IOS, NX-OS and FRR shorten a host name to the width of a system ID. Newer releases of FRR keep one more letter."""


def name_lsps(lsps: Sequence[Lsp], hostnames: Mapping[str, str]) -> list[str]:
    """Give each LSP of one process its router's name. Returns the host names that several systems have.

    Those systems go by their system IDs. `lsps` are in the order in which they were printed.
    """
    by_id = {system.lower(): name for system, name in hostnames.items()}
    for lsp in lsps:
        system_id = lsp.system_id or (lsp.system if SYSTEM_ID.fullmatch(lsp.system) else None)
        lsp.system_id = system_id and system_id.lower()
        # A purged LSP has the host name of the router that purged it (RFC 6232, 4).
        lsp.hostname = None if lsp.purged or lsp.pseudonode != "00" else lsp.hostname
        if lsp.system_id and lsp.hostname:
            by_id[lsp.system_id] = lsp.hostname
    uses = Counter(by_id.get(own) for own in {lsp.system_id for lsp in lsps if not lsp.purged} if own)
    shared = [name for name, count in uses.items() if name and count > 1]
    latest: dict[str, str] = {}
    for lsp in lsps:
        # Only a system's first LSP has its full host name. Its other LSPs are printed after that one.
        if lsp.hostname:
            latest[lsp.system] = lsp.hostname
        lsp.hostname = by_id.get(lsp.system_id or "") or latest.get(lsp.system, lsp.system)
        if lsp.hostname in shared and lsp.system_id:
            lsp.system, lsp.hostname = lsp.hostname, lsp.system_id
    return sorted(shared)


class NeighbourNames:
    """The router that each neighbour in one level stands for. It is printed as a system ID or a host name.

    `printouts` has the LSPs of each file in the order in which they were printed.

    Attributes:
        system_ids: The router that has each system ID, as far as that is known.
    """

    def __init__(self, lsps: list[Lsp], printouts: Iterable[list[Lsp]], hostnames: Mapping[str, str]) -> None:
        self._nodes: dict[tuple[str, str], list[Lsp]] = defaultdict(list)
        self._owners: dict[str, set[str]] = defaultdict(set)
        self._shortened: dict[str, set[str]] = defaultdict(set)
        for lsp in lsps:
            self._nodes[lsp.name, lsp.pseudonode].append(lsp)
            for spelling in (lsp.system, lsp.name):
                self._owners[spelling].add(lsp.name)
            for length in (length for length in _SHORTENED_LENGTHS if length < len(lsp.name)):
                self._shortened[lsp.name[:length]].add(lsp.name)
        self._spelled = {(lsp.platform, peer.system) for lsp in lsps for peer in lsp.neighbours}
        self.system_ids = {system.lower(): self._full_name(name) for system, name in hostnames.items()}
        self.system_ids |= {lsp.system_id: lsp.name for lsp in lsps if lsp.system_id}
        for printed in () if hostnames else printouts:
            unknown = (
                peer.system for lsp in printed for peer in lsp.neighbours if not self._candidates(lsp, peer)
            )
            if any(map(SYSTEM_ID.fullmatch, unknown)):
                self.system_ids |= _resolve_by_order(printed, printed[0].location._replace(line=None))

    def _full_name(self, name: str) -> str:
        owners = self._owners.get(name) or self._shortened.get(name, set())
        return next(iter(owners)) if len(owners) == 1 else name

    def _candidates(self, lsp: Lsp, peer: Neighbour) -> set[str]:
        if name := self.system_ids.get(peer.system.lower()):
            return {name}
        names = self._owners.get(peer.system, set())
        if longer := self._shortened.get(peer.system):
            # A platform that prints a name in full does not also shorten it.
            return names | {name for name in longer if (lsp.platform, name) not in self._spelled}
        return names

    def resolve(self, lsp: Lsp, peer: Neighbour) -> str:
        """The router that a neighbour is, or whose LAN it is. One that has no LSP keeps its printed name."""
        names = self._candidates(lsp, peer)
        return self._choose(lsp, peer, names) if len(names) > 1 else next(iter(names), peer.system)

    def _choose(self, lsp: Lsp, peer: Neighbour, names: set[str]) -> str:
        """Of the routers that are printed alike, the one that reports the other end of this link."""
        returns = [
            (name, back, len(candidates))
            for name in sorted(names)
            for own in self._nodes.get((name, peer.pseudonode), ())
            for back in own.neighbours
            if back.pseudonode == lsp.pseudonode and lsp.name in (candidates := self._candidates(own, back))
            if (name, peer.pseudonode) != (lsp.name, lsp.pseudonode)
        ]
        if not returns:
            return peer.system
        facing = {
            name for name, back, _ in returns if peer.remote_address and peer.remote_address == back.address
        }
        if len(facing) == 1:
            return facing.pop()
        fragments = self._nodes[lsp.name, lsp.pseudonode]
        alike = [
            end
            for own in fragments
            for end in own.neighbours
            if (end.node, end.wide) == (peer.node, peer.wide)
        ]
        owners = [name for name, back, _ in returns if back.wide == peer.wide]
        is_certain = all(count == 1 for _, _, count in returns)
        if len(set(owners)) == 1 and (len(owners) == len(alike) or not is_certain):
            return owners[0]
        # Entries that differ in nothing can be dealt out in any order.
        if (
            is_certain
            and len(owners) == len(alike)
            and len({(end.metric, end.capacity, end.address) for end in alike}) == 1
        ):
            return next(name for name, end in zip(owners, alike, strict=True) if end is peer)
        raise InputError(
            f"several routers are printed as {quoted(peer.system)}, and nothing shows which this is: "
            f"{first_few(sorted(names))}. Print the database on a router that shows whole names, or with system "
            'IDs: in IOS, after "no hostname dynamic".',
            peer.location,
        )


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
    return {system.lower(): name for system, name in names.items()}


def name_areas(addresses: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """One area address for each router that has any. Addresses that share a router are one area (ISO 10589, 7.1.5).

    >>> name_areas({"a": ["49.0001"], "b": ["49.0002", "49.0001"], "c": ["49.0002"], "d": ["49.0003"]})
    {'a': '49.0001', 'b': '49.0001', 'c': '49.0001', 'd': '49.0003'}
    """
    uses = dict.fromkeys(address for own in addresses.values() for address in own)
    synonyms = joined_sets(uses, ((own[0], other) for own in addresses.values() for other in own[1:]))
    names = {address: min(area) for area in synonyms for address in area}
    return {router: names[own[0]] for router, own in addresses.items() if own}
