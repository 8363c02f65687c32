"""Groups printouts of databases by routing process, and takes from them what each router runs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations

from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsa import Lsa, LsdbSource
from topologies.model.graph import joined_sets
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import OTHER_PLATFORM

_GLOBAL_TABLE = ("default", "master", "Base")
_NAME_THEIR_VRF = ("frr", "iosxr", "nxos", "eos", "nokia")
"""The platforms whose output names any VRF but the global table."""


def by_process(lsas: Iterable[Lsa]) -> dict[IgpInstance, list[Lsa]]:
    """The LSAs of each process.

    A process's name means nothing to its neighbours, and Junos gives it none. So processes with different names are
    one if different routers printed them, and they hold the same router LSA. It takes the name that most routers use.
    """
    by_source: dict[LsdbSource, list[Lsa]] = defaultdict(list)
    for lsa in lsas:
        by_source[lsa.source].append(lsa)
    named: dict[IgpInstance, list[Lsa]] = defaultdict(list)
    printers: dict[IgpInstance, set[str]] = defaultdict(set)
    for source, own in by_source.items():
        igp = IgpInstance("ospf", None, source.process, None if _vrf(source) == "default" else _vrf(source))
        named[igp] += own
        printers[igp].add(source.holder or own[0].location.file)
    if len(named) == 1:
        return named
    holding: dict[object, dict[IgpInstance, None]] = defaultdict(dict)
    for igp, own in named.items():
        for lsa in (lsa for lsa in own if any(link.kind != "stub" for link in lsa.links)):
            holding[lsa.area, lsa.link_state_id, lsa.content][igp] = None
    pairs = {pair for own in {tuple(own) for own in holding.values()} for pair in combinations(own, 2)}
    processes = {}
    for group in joined_sets(named, pairs):
        uses = Counter(printer for igp in group for printer in printers[igp])
        # One router never runs one process under two names.
        for part in [group] if max(uses.values()) == 1 else [[igp] for igp in group]:
            name = min(part, key=lambda igp: (igp.process is None, -len(printers[igp]), igp.instance))
            processes[name] = [lsa for igp in part for lsa in named[igp]]
    return processes


def set_platforms(
    sources: Iterable[LsdbSource], name_of: Callable[[str], str], domain: RoutingDomain
) -> None:
    """Give each router that printed a database its platform, process and VRF. Unless all are FRR, no other is."""
    sources = list(sources)
    if any(source.platform != "frr" for source in sources):
        for router in domain.routers:
            domain.update(router, platform=OTHER_PLATFORM)
    elif len({source.holder for source in sources}) == 1:
        # FRR is the default, and its network is then the same whichever router printed it.
        return
    routers = set(domain.routers)
    # Only some of a router's printouts may prove its platform, and those come last.
    for source in sorted(sources, key=lambda source: source.platform != OTHER_PLATFORM):
        if source.holder and (router := name_of(source.holder)) in routers:
            domain.update(router, platform=source.platform, process=source.process, vrf=_vrf(source))


def _vrf(source: LsdbSource) -> str | None:
    is_global = source.vrf in _GLOBAL_TABLE or (source.vrf is None and source.platform in _NAME_THEIR_VRF)
    return "default" if is_global else None if source.vrf == "all" else source.vrf
