"""`RoutingDomain`: what routers' databases or configurations say about one routing process."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address, IPv4Network
from typing import Any, NamedTuple

from topologies.lsdb.area import Adjacency
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import (
    AdvertisedPrefix,
    AreaType,
    IgpConfig,
    RouterSettings,
    VirtualLink,
)


@dataclass
class RoutingDomain:
    """The routers, adjacencies and settings of one process. `topologies.lsdb.adjacencies` makes it a network.

    Attributes:
        one_sided: Adjacencies that the reader already knows to fail the two-way check.
        idle: Configured interfaces whose neighbours are not known. Their `to` is empty.
        warnings: Messages to log.
        prefixes: As in `IgpConfig`, but an internal one always names a single area or level.
        not_modelled: As in `IgpConfig`.
        gaps: What this source leaves open, by subject. Each is one of `warnings` or `not_modelled`, and stands
            unless the other source settles it. Those of databases are "areas", "transit areas", "summaries",
            "externals" and "costs", and for a border router's unexplained summaries "WHAT: ROUTER".
        configured: As in `Network`.
        addresses: As in `Network`.
        is_from_databases: Whether routers printed it.
    """

    routers: list[str] = field(default_factory=list)
    adjacencies: list[Adjacency] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    one_sided: list[Adjacency] = field(default_factory=list)
    idle: list[Adjacency] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, RouterSettings] = field(default_factory=dict)
    area_types: dict[str, AreaType] = field(default_factory=dict)
    virtual_links: list[VirtualLink] = field(default_factory=list)
    prefixes: list[AdvertisedPrefix] = field(default_factory=list)
    not_modelled: list[str] = field(default_factory=list)
    gaps: dict[str, str] = field(default_factory=dict)
    configured: frozenset[str] = frozenset()
    addresses: dict[IPv4Address, str] = field(default_factory=dict)
    is_from_databases: bool = False

    def of(self, router: str) -> RouterSettings:
        """One router's settings, which are the defaults if it has none."""
        return self.settings.get(router) or RouterSettings()

    def update(self, router: str, **changes: Any) -> None:
        """Change some of a router's settings."""
        self.settings[router] = replace(self.of(router), **changes)

    def leave_open(self, subject: str, sentence: str) -> None:
        """Note one of the `gaps`."""
        self.gaps[subject] = sentence
        self.not_modelled.append(sentence)

    def drop_stubs(self) -> None:
        """Drop the segments that have only one router. In a lab's file they lead to hosts, and need no warning."""
        sizes = Counter((end.to, end.area) for end in self.adjacencies)
        self.adjacencies = [end for end in self.adjacencies if sizes[end.to, end.area] > 1]

    def set_routers(self, candidates: Iterable[str]) -> None:
        """Take as routers those of the candidates that have an adjacency here, in the candidates' order."""
        members = {end.router for end in self.adjacencies}
        self.routers = [name for name in dict.fromkeys(candidates) if name in members]

    @property
    def sizes(self) -> dict[str, int]:
        """The number of routers with an adjacency in each area or level."""
        return dict(Counter(area for _, area in dict.fromkeys((e.router, e.area) for e in self.adjacencies)))

    def only(self, area: str | None) -> "RoutingDomain":
        """The part that is in one area or level, or with None all of it."""
        if area is None or not set(self.sizes) - {area}:
            return self
        part = replace(
            self, adjacencies=[end for end in self.adjacencies if end.area == area], virtual_links=[]
        )
        part.one_sided = [end for end in self.one_sided if end.area == area]
        part.set_routers(self.routers)
        part.area_types = {name: kind for name, kind in self.area_types.items() if name == area}
        inside, has_externals = set(part.routers), self.area_types.get(area) != "stub"
        part.prefixes = [
            own
            for own in self.prefixes
            if own.router in inside and (own.area == area or (own.area is None and has_externals))
        ]
        part.settings = {
            name: replace(own, ranges=(), no_summary=frozenset(), default_costs={}, leaks=())
            for name, own in self.settings.items()
        }
        others = ", ".join(name for name in self.sizes if name != area)
        sentence = (
            f"Only area or level {area} was read, as asked. Routes from the others ({others}) are left out."
        )
        part.not_modelled = [*self.not_modelled, sentence]
        return part

    def config(self, only_area: str | None) -> IgpConfig:
        """The settings of the routers that remain, with their loopbacks. `only_area` is the area, if there is one."""
        routers = set(self.routers)
        self.aliases = {alias: name for alias, name in self.aliases.items() if name in routers}
        prefixes = _without_repeats(own for own in self.prefixes if own.router in routers)
        if only_area:
            prefixes = [
                AdvertisedPrefix(own.prefix, own.router, own.metric)
                if own.kind == "internal" and own.area == only_area
                else own
                for own in prefixes
            ]
        for name, address in self._loopbacks(prefixes).items():
            self.update(name, loopback=address)
            self.aliases.setdefault(str(address), name)
        settings = {name: self.settings[name] for name in self.routers if self.of(name) != RouterSettings()}
        return IgpConfig(
            settings, self.area_types, tuple(self.virtual_links), tuple(prefixes), {},
            tuple(dict.fromkeys(self.not_modelled)),
        )  # fmt: skip

    def _loopbacks(self, prefixes: list[AdvertisedPrefix]) -> dict[str, IPv4Address]:
        """Each router's ID if it alone advertises that, or else the first host route that is its own alone."""
        owners: dict[IPv4Network, set[str]] = defaultdict(set)
        for advertised in prefixes:
            if advertised.kind != "summary" and advertised.distance is None:
                owners[advertised.prefix].add(advertised.router)
        on_links = {end.address for end in self.adjacencies}
        alone: dict[str, list[IPv4Network]] = defaultdict(list)
        for prefix, names in owners.items():
            if len(names) == 1 and prefix.prefixlen > 0:
                alone[next(iter(names))].append(prefix)
        external = {own.prefix for own in prefixes if own.kind != "internal"}
        loopbacks = {}
        for name, own in alone.items():
            router_id = self.of(name).router_id
            inside = [prefix for prefix in own if prefix not in external] if external else own
            host = IPv4Network(router_id) if router_id else None
            if router_id and host in own:
                loopbacks[name] = router_id
            elif hosts := [p for p in inside if p.prefixlen == 32 and str(p.network_address) not in on_links]:
                loopbacks[name] = self.of(name).loopback or hosts[0].network_address
            elif router_id and host not in owners and any(router_id in prefix for prefix in inside):
                loopbacks[name] = router_id
        return loopbacks


def _without_repeats(prefixes: Iterable[AdvertisedPrefix]) -> list[AdvertisedPrefix]:
    """Each advertisement once, at its lowest metric."""
    lowest: dict[tuple[object, ...], AdvertisedPrefix] = {}
    for own in prefixes:
        key = own.prefix, own.router, own.kind, own.area, own.forwarding_address, own.distance
        if own.metric < lowest.setdefault(key, own).metric:
            lowest[key] = own
    return list(lowest.values())


class Process(NamedTuple):
    """One routing process in the input.

    `sizes` has the number of routers in each area or level. `read` gives one of them, or with None all.
    `reasons` explain it if there are no links. With `only_if_asked`, any other process is read in preference,
    unless `--process` is given.
    """

    sizes: Mapping[str, int]
    read: Callable[[str | None], RoutingDomain]
    reasons: Sequence[str] = ()
    only_if_asked: bool = False


Processes = dict[IgpInstance, Process]
"""The processes in an input. The keys have no area."""
