"""Decides which routers' processes are one network. A process's name means nothing to its neighbours."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from ipaddress import IPv4Network

from topologies.configs.router import ProcessName
from topologies.configs.wiring import Attachment
from topologies.model.graph import joined_sets

_Member = tuple[str, ProcessName]


def group_processes(
    names: Mapping[str, Sequence[ProcessName]],
    attachments: Callable[[str, ProcessName], Iterable[Attachment]],
) -> dict[ProcessName, dict[str, ProcessName]]:
    """The networks, each with the process that it has on each router. `names` has the processes of each router.

    Processes that share a subnet are one network. Parts that share none are joined by their VRF and their name.
    """
    members = [(router, name) for router, own in names.items() for name in own]
    if all(len(own) < 2 for own in names.values()) and not any(name.vrf for _, name in members):
        return {_common_name(members): dict(members)} if members else {}
    counts = Counter((router, name.vrf) for router, name in members)
    groups: dict[ProcessName, dict[str, ProcessName]] = {}
    for part in sorted(_parts(members, attachments), key=len, reverse=True):
        name = _common_name(part)
        # Names tell processes apart only where a router has two in one VRF.
        is_only = all(counts[router, own.vrf] == 1 for router, own in part)
        fitting = [name, *(key for key in groups if is_only and key.vrf == name.vrf)]
        free = (
            key for key in fitting if key in groups and not any(router in groups[key] for router, _ in part)
        )
        groups.setdefault(next(free, None) or _unused_name(name, part, groups), {}).update(part)
    order = {router: number for number, router in enumerate(names)}
    return {key: dict(sorted(own.items(), key=lambda item: order[item[0]])) for key, own in groups.items()}


def _parts(
    members: list[_Member], attachments: Callable[[str, ProcessName], Iterable[Attachment]]
) -> Iterator[list[_Member]]:
    """The processes that subnets join. A part that passes through one router twice is divided by name."""
    by_subnet: dict[IPv4Network, list[tuple[_Member, int]]] = defaultdict(list)
    for member in members:
        for own in attachments(*member):
            if own.address and own.address.length < 32 and not own.port.is_loopback:
                by_subnet[own.address.connected].append((member, int(own.address.ip)))
    pairs = []
    for ends in by_subnet.values():
        # VRFs may use the same addresses, and then only their names tell which ends belong together.
        is_reused = len({address for _, address in ends}) < len(ends)
        first: dict[str | None, _Member] = {}
        pairs += [
            (first.setdefault(member[1].vrf if is_reused else None, member), member) for member, _ in ends
        ]
    rank = {member: number for number, member in enumerate(members)}
    for joined in joined_sets(members, pairs):
        part = sorted(joined, key=rank.__getitem__)
        if len({router for router, _ in part}) == len(part):
            yield part
        else:
            for name in dict.fromkeys(name for _, name in part):
                yield [member for member in part if member[1] == name]


def _common_name(part: Sequence[_Member]) -> ProcessName:
    vrfs = Counter(name.vrf for _, name in part)
    vrf = max(vrfs, key=lambda own: (vrfs[own], own is not None))
    tags = Counter(name.tag for _, name in part if name.vrf == vrf)
    return ProcessName(max(tags, key=lambda own: (own is not None, tags[own])), vrf)


def _unused_name(
    name: ProcessName, part: Sequence[_Member], taken: Mapping[ProcessName, object]
) -> ProcessName:
    numbered = (name._replace(tag=f"{name.tag or ''}#{number}") for number in range(2, len(taken) + 3))
    return next(own for own in (name, *(own for _, own in part if own.vrf), *numbered) if own not in taken)
