"""`NetworkBuilder`: what a reader found in a file, and the checks and defaults that make it a `Network`."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import MAX_WEIGHT, format_rate
from topologies.model.arc import Arc
from topologies.model.checks import check_igp
from topologies.model.graph import connected_components
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import IgpConfig
from topologies.model.network import Network, Weights

MAX_ROUTERS = 4_000
MAX_ARCS = 40_000

_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


@dataclass
class ParsedArc:
    """One direction of a link as a file gives it. The fields are those of `Arc`, and None where not stated."""

    source: str
    target: str
    location: SourceLocation | None = None
    capacity: float | None = None
    weight: int | None = None
    delay: float | None = None
    srlg: tuple[str, ...] = ()
    name: str | None = None
    interface: str | None = None
    address: str | None = None
    lan: str | None = None
    real_metric: int | None = None
    module: float | None = None
    """A capacity that the file offers for the link, but does not say is installed."""
    area: str | None = None
    subnet: IPv4Network | None = None
    network_type: str | None = None
    level2_weight: int | None = None
    weight_known: bool = True
    weight_set: bool | None = None
    positions: range | None = None
    ifindex: int | None = None

    def reversed(self) -> "ParsedArc":
        """The opposite direction, with the same properties apart from those of the interface."""
        return replace(
            self,
            source=self.target,
            target=self.source,
            interface=None,
            address=None,
            real_metric=None,
            ifindex=None,
        )

    def both_ways(self) -> tuple["ParsedArc", "ParsedArc"]:
        """This arc and its opposite, as a symmetric link."""
        return self, self.reversed()


def invcap(capacities: Sequence[float]) -> Weights:
    """Weights inversely proportional to capacity, with 1 on the fastest link.

    >>> invcap([10000, 2500, 1000])
    (1, 4, 10)
    """
    fastest = max(capacities)
    return tuple(min(MAX_WEIGHT, int(fastest / capacity + 0.5)) for capacity in capacities)


def routing_bytes(routers: int, arcs: int) -> int:
    """The approximate memory for one copy of all routes and loads. A search has one for each thread."""
    return routers * (70 * routers + 4 * arcs)


def check_size(routers: int, arcs: int, location: SourceLocation | None = None) -> None:
    """Raise an `InputError` if a network is too large to route in memory."""
    if routers > MAX_ROUTERS or arcs > MAX_ARCS:
        size = f"{routers:,} routers" if routers > MAX_ROUTERS else f"{arcs:,} arcs"
        raise InputError(
            f"{size} are past the limit of {MAX_ROUTERS:,} routers and {MAX_ARCS:,} arcs. Routing them would "
            f"need {max(routing_bytes(routers, arcs) / 1e9, 0.1):,.1f} GB or more for each thread. "
            "Take one area of the network at a time.",
            location,
        )


@dataclass
class NetworkBuilder:
    """A network under construction. A reader fills it in, and `finish` returns the `Network`.

    `routers` maps names to positions; a router that only an arc names is added by `finish`. Each of `links` is one
    or two indices into `arcs`.
    """

    name: str
    routers: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    geographic: bool = False
    arcs: list[ParsedArc] = field(default_factory=list)
    links: list[tuple[int, ...]] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    igp: IgpInstance = field(default_factory=IgpInstance)
    config: IgpConfig = field(default_factory=IgpConfig)
    has_demands: bool = False
    configured: frozenset[str] = frozenset()
    addresses: dict[IPv4Address, str] = field(default_factory=dict)
    default_capacity: float | None = None
    """The capacity of links that have none, unless the user gives another."""
    name_counts: Counter[str] = field(default_factory=Counter)
    """How often `add_router` was given each name."""

    def add_link(self, *arcs: ParsedArc) -> None:
        """Add both directions of a link, or a one-way arc."""
        self.links.append(tuple(range(len(self.arcs), len(self.arcs) + len(arcs))))
        self.arcs.extend(arcs)

    def add_arcs(self, arcs: Sequence[ParsedArc]) -> None:
        """Add directed arcs in order. Each is paired into a link with the first unpaired opposite arc."""
        waiting: dict[tuple[str, str, str | None], deque[int]] = defaultdict(deque)
        # A name that both directions carry says which of several parallel arcs belong together.
        names = Counter(arc.name for arc in arcs)
        for number, arc in enumerate(arcs, len(self.arcs)):
            name = arc.name if names[arc.name] > 1 else None
            if opposites := waiting[arc.target, arc.source, name]:
                self.links[opposites.popleft()] += (number,)
            else:
                waiting[arc.source, arc.target, name].append(len(self.links))
                self.links.append((number,))
        self.arcs.extend(arcs)

    def add_links_or_arcs(self, rows: Sequence[Sequence[ParsedArc]]) -> bool:
        """Add the rows of a file that does not say whether a row is a link or one direction.

        If every row has an opposite row, they are taken as directions, and the result is True.
        """
        ends = Counter((row[0].source, row[0].target) for row in rows)
        unpaired = [arc for arc, *_ in rows if ends[arc.target, arc.source] != ends[arc.source, arc.target]]
        if not unpaired:
            self.add_arcs([row[0] for row in rows])
            return bool(rows)
        if any(ends[target, source] for source, target in ends if source != target):
            warn(
                f"{unpaired[0].location}: no row gives the opposite direction, so every row is read as a two-way link, "
                "and opposite rows as parallel links. If the rows are directions, add the missing one."
            )
        for row in rows:
            self.add_link(*row)
        return False

    def add_router(self, name: str, position: tuple[float, float] | None = None) -> str:
        """Add a router in a format that lets names repeat. Returns its name, numbered if need be."""
        self.name_counts[name] += 1
        unique = _unique_name(name, self.routers, self.name_counts[name])
        self.routers[unique] = position
        return unique

    def finish(self, origin: str, capacity: float | None = None) -> Network:
        """Validate the network, and fill in missing capacities and weights, with a warning for each.

        `origin` is the file's name, for messages. `capacity` is in Mbit/s, for links that have none.
        """
        for arc in self.arcs:
            for name in (arc.source, arc.target):
                if name not in self.routers:
                    self.routers[name] = None
                    check_name(name, "router", arc.location)
        check_size(len(self.routers), len(self.arcs), SourceLocation(origin))
        for name in self.routers:
            check_name(name, "router", SourceLocation(origin))
        if renamed := self.name_counts.total() - len(self.name_counts):
            example = quoted(f"{self.name_counts.most_common(1)[0][0]}#2")
            warn(f"{origin}: numbered {pluralize(renamed, 'router')} whose name repeats, as in {example}.")
        links = [link for link in self.links if self.arcs[link[0]].source != self.arcs[link[0]].target]
        if loops := len(self.links) - len(links):
            warn(f"{origin}: left out {pluralize(loops, 'link')} from a router to itself.")
        if not links:
            raise InputError("the network has no links. List at least one.", SourceLocation(origin))
        link_of = {
            arc: name for link, name in zip(links, self._link_names(links), strict=True) for arc in link
        }
        kept = [(self.arcs[number], link_of[number]) for number in sorted(link_of)]
        kept = _with_interface_capacities(kept, origin)
        capacities = _capacities(kept, capacity, origin)
        weights = _weights(kept, capacities, origin)
        arcs = tuple(
            Arc(
                arc.source, arc.target, link, rate, weight, arc.delay, arc.srlg,
                arc.interface, arc.address, arc.lan, arc.real_metric,
                arc.area, arc.subnet, arc.network_type, arc.level2_weight, arc.weight_known, arc.positions,
                arc.weight_set, arc.ifindex,
            )
            for (arc, link), rate, weight in zip(kept, capacities, weights, strict=True)
        )  # fmt: skip
        positions = {name: position for name, position in self.routers.items() if position is not None}
        aliases = {alias: name for alias, name in self.aliases.items() if alias not in self.routers}
        geographic = self.geographic and bool(positions)
        network = Network(
            self.name, tuple(self.routers), arcs, positions, geographic, aliases, origin,
            self.igp, self.has_demands, self.config,
            configured=frozenset(aliases.get(name, name) for name in self.configured),
            addresses={address: aliases.get(name, name) for address, name in self.addresses.items()},
        )  # fmt: skip
        check_igp(network)
        _warn_about_topology(network)
        return network

    def _link_names(self, links: list[tuple[int, ...]]) -> list[str]:
        stated = [next(filter(None, (self.arcs[arc].name for arc in link)), None) for link in links]
        taken: set[str] = set()
        for link, name in zip(links, stated, strict=True):
            if name is None:
                continue
            location = self.arcs[link[0]].location
            check_name(name, "link", location)
            if name in taken:
                raise InputError(f"two links are named {quoted(name)}. Give each its own name.", location)
            taken.add(name)
        names = []
        repeats: Counter[str] = Counter()
        for link, name in zip(links, stated, strict=True):
            stem = f"{self.arcs[link[0]].source}-{self.arcs[link[0]].target}"
            repeats[stem] += name is None
            names.append(name or _unique_name(stem, taken, repeats[stem]))
            taken.add(names[-1])
        return names

    def guess_geographic(self) -> None:
        """Take the positions as longitudes and latitudes if they all can be, for formats that do not say."""
        self.geographic = all(map(is_on_globe, filter(None, self.routers.values())))


def _with_interface_capacities(kept: list[tuple[ParsedArc, str]], origin: str) -> list[tuple[ParsedArc, str]]:
    """Give the arcs by which a router enters a LAN the capacity of its one interface: the largest that is stated."""
    stated = defaultdict(set)
    for arc, _ in kept:
        if arc.lan and arc.capacity:
            stated[arc.source, arc.lan].add(arc.capacity)
    if differing := [f"{router} on {lan}" for (router, lan), own in stated.items() if len(own) > 1]:
        warn(
            f"{origin}: a router has one interface on a LAN, so where its links there differ in capacity, all got "
            f"the largest: {first_few(differing)}."
        )
    return [
        (replace(arc, capacity=max(own)) if (own := stated.get((arc.source, arc.lan or ""))) else arc, link)
        for arc, link in kept
    ]


def _capacities(kept: list[tuple[ParsedArc, str]], capacity: float | None, origin: str) -> list[float]:
    capacities = [arc.capacity or capacity or arc.module or _missing_capacity(arc) for arc, _ in kept]
    if filled := {link for arc, link in kept if arc.capacity is None}:
        used = format_rate(capacity) if capacity else "the largest module on offer for each"
        warn(f"{origin}: no capacity is given for {pluralize(len(filled), 'link')}; using {used}.")
    return capacities


def _weights(kept: list[tuple[ParsedArc, str]], capacities: list[float], origin: str) -> list[int]:
    on_lans = {(arc.source, arc.lan): arc.weight for arc, _ in kept if arc.lan and arc.weight}
    if unweighted := {link for arc, link in kept if not arc.weight and (arc.source, arc.lan) not in on_lans}:
        warn(
            f"{origin}: no weight is given for {pluralize(len(unweighted), 'link')}; "
            f"using InvCap, with 1 for {format_rate(max(capacities))}."
        )
    weights = []
    for (arc, _), fallback in zip(kept, invcap(capacities), strict=True):
        weight = on_lans.setdefault((arc.source, arc.lan), fallback) if arc.lan else arc.weight or fallback
        if arc.weight not in (None, weight):
            raise InputError(
                f"{quoted(arc.source)} has the weights {arc.weight} and {weight} on the LAN {quoted(arc.lan)}, "
                "but only one interface there. Give it one weight.",
                arc.location,
            )
        weights.append(weight)
    return weights


def _warn_about_topology(network: Network) -> None:
    if one_way := [name for name, arcs in network.links.items() if len(arcs) == 1]:
        warn(
            f"{network.origin}: kept {pluralize(len(one_way), 'arc')} without a reverse as one-way, such as "
            f"{quoted(one_way[0])}. The model routes over such arcs; OSPF and the lab do not."
        )
    if len(parts := connected_components(network)) > 1:
        sizes = first_few((str(len(part)) for part in parts), 8)
        warn(
            f"{network.origin}: the network has {len(parts)} separate components (routers in each: {sizes}), and "
            f"{quoted(parts[1][0])} is outside the largest. No traffic can pass between them."
        )


def _unique_name(name: str, taken: Container[str], copy: int = 1) -> str:
    while (candidate := name if copy == 1 else f"{name}#{copy}") in taken:
        copy += 1
    return candidate


def check_name(name: str, what: str, location: SourceLocation | None) -> None:
    """Raise an `InputError` unless a name is one short line of text. `what` is "router" or "link"."""
    if not name or len(name) > 200 or _NOT_TEXT.search(name):
        raise InputError(
            f"{quoted(name)} cannot name a {what}. Use one line of 1 to 200 characters.", location
        )


def _missing_capacity(arc: ParsedArc) -> float:
    raise InputError(
        f"the link from {quoted(arc.source)} to {quoted(arc.target)} has no capacity. Give it one, "
        "or fill in all such links with --capacity 10G, from a table with --links FILE, or from their costs with "
        "--reference-bandwidth 100G. A scenario has the same keys, as in capacity: 10G.",
        arc.location,
    )


def is_on_globe(position: tuple[float, float]) -> bool:
    """Whether a position can be a longitude and a latitude."""
    return abs(position[0]) <= 180 and abs(position[1]) <= 90
