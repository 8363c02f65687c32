"""Finds which ends of the parallel links between two routers belong together."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from topologies.lsdb.area import Adjacency
from topologies.model.arc import address_number

_NO_ADDRESS = 2**32


def pair_ends(
    near: list[Adjacency], far: list[Adjacency], one_sided: list[Adjacency], guesses: list[Adjacency]
) -> Iterator[tuple[Adjacency, Adjacency]]:
    """Match two routers' ends: two belong together if they share the smallest subnet, or else by their metrics.

    Ends that are left over are added to `one_sided`. Where another pairing would give another network, one of the
    ends is added to `guesses`.
    """
    for host_bits in range(1, 34) if len(near) > 1 or len(far) > 1 else (33,):
        subnets: dict[int, tuple[list[Adjacency], list[Adjacency]]] = defaultdict(lambda: ([], []))
        for side, ends in enumerate((near, far)):
            for end in ends:
                subnets[_subnet_key(end) >> host_bits][side].append(end)
        paired = set()
        for here, there in subnets.values():
            guesses += here[:1] if _is_ambiguous(here, there) else []
            for pair in _pair_by_metric(here, there):
                paired |= set(map(id, pair))
                yield pair
        near, far = ([end for end in ends if id(end) not in paired] for ends in (near, far))
        if not near or not far:
            break
    one_sided += near + far


def complete_repeated_ends(ends: list[Adjacency]) -> None:
    """Make the copies of an entry alike, where a router lists a neighbour more often than that one lists it.

    A pager that redraws its screen repeats an entry, and only the last copy is sure to have its own sub-TLVs.
    """
    counts = Counter((end.router, end.to) for end in ends)
    twins: dict[tuple[object, ...], list[Adjacency]] = defaultdict(list)
    for end in ends:
        if counts[end.router, end.to] > max(1, counts[end.to, end.router]):
            twins[end.router, end.to, end.metric].append(end)
    for *earlier, last in twins.values():
        for end in (end for end in earlier if end.address in (None, last.address)):
            end.address, end.capacity = last.address, last.capacity


def _subnet_key(end: Adjacency) -> int:
    """The interface's address or else its subnet's, as a number."""
    if end.subnet and not end.address:
        return int(end.subnet.network_address)
    return address_number(end.address) or _NO_ADDRESS


def _is_ambiguous(near: list[Adjacency], far: list[Adjacency]) -> bool:
    fewer, more = sorted((near, far), key=len)
    kinds = [len({end.metric for end in ends}) for ends in (fewer, more)]
    return bool(fewer) and kinds[1] > 1 and (kinds[0] > 1 or len(fewer) < len(more))


def _pair_by_metric(near: list[Adjacency], far: list[Adjacency]) -> Iterator[tuple[Adjacency, Adjacency]]:
    free: dict[int | None, list[Adjacency]] = defaultdict(list)
    for end in reversed(far):
        free[end.metric].append(end)
    unequal = []
    for end in near:
        if free[end.metric]:
            yield end, free[end.metric].pop()
        else:
            unequal.append(end)
    rest = [end for ends in free.values() for end in reversed(ends)]
    unequal, rest = (sorted(ends, key=lambda end: end.metric or 0) for ends in (unequal, rest))
    yield from zip(unequal, rest, strict=False)
