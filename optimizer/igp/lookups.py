"""The third layer of the model: the entries in which routers look a destination up, longest match first."""

from typing import NamedTuple, TypeAlias

from optimizer.igp.advertisements import DEFAULT, Advertisements, Prefix, as_pair
from optimizer.igp.externals import External, external_lsas, group_exit
from topologies.basics.errors import InputError, quoted, suggest
from topologies.model.destinations import as_prefix


class LookupEntry(NamedTuple):
    """One prefix that covers a destination, as in `igp_arrays.ENTRY`."""

    table: int
    externals: tuple[External, ...]
    owner: int = -1
    delivers: bool = True


Lookup: TypeAlias = tuple[LookupEntry, ...]


def destination_prefix(known: Advertisements, destination: str) -> Prefix:
    """The addresses that a name in `Matrix.destinations` stands for. A group's are like any on the Internet."""
    network = known.graph.network
    if (router := network.find_router(destination)) is not None:
        return 32, int(network.igp.of(network.routers[router]).loopback or 0)
    if destination in network.igp.groups:
        return DEFAULT
    if (prefix := as_prefix(destination)) is None:
        advice = suggest(destination, [*network.routers, *network.igp.groups])
        raise InputError(f"the destination {quoted(destination)} is no router, group or prefix. {advice}")
    return as_pair(prefix)


def prefix_entry(known: Advertisements, prefix: Prefix, *, exact_costs: bool = True) -> LookupEntry:
    """The entry for one prefix. Without `exact_costs`, prefixes that differ only in their metric get equal entries."""
    table = known.table(prefix) if exact_costs else known.table_alike(prefix)[0]
    return LookupEntry(table, external_lsas(known, prefix))


def lookup(known: Advertisements, destination: str, *, exact_costs: bool) -> Lookup:
    """The entries for a name in `Matrix.destinations`."""
    network, prefix = known.graph.network, destination_prefix(known, destination)
    matches = known.matches(prefix)
    owner = known.owners.get(prefix[1], -1) if prefix[0] == 32 else -1
    # An address inside the network is not reached by leaving it along a shorter prefix.
    is_inside = bool(matches) and matches[0] != DEFAULT and known.table_alike(matches[0])[0] >= 0
    entries = [
        prefix_entry(known, match, exact_costs=exact_costs)._replace(
            owner=owner, delivers=not (is_inside and rank and match not in known.summarized)
        )
        for rank, match in enumerate(matches)
    ]
    if network.find_router(destination) is None and destination in network.igp.groups:
        entries.insert(
            0, LookupEntry(-1, tuple(group_exit(known, name) for name in network.igp.groups[destination]))
        )
    return tuple(entries)
