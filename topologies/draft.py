"""A network as a reader finds it, and the rules that make a `Network` of it in every format."""

from collections import Counter, defaultdict, deque
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

from topologies.errors import InputError, Place, quoted
from topologies.network import Arc, Network, Weights
from topologies.notes import counted, note
from topologies.units import MAX_WEIGHT, format_rate

MAX_ROUTERS = 4_000
MAX_ARCS = 40_000


@dataclass
class DraftArc:
    source: str
    target: str
    place: Place | None = None
    capacity: float | None = None
    weight: int | None = None
    delay: float | None = None
    srlg: tuple[str, ...] = ()
    name: str | None = None

    def reversed(self, capacity: float | None = None, weight: int | None = None) -> "DraftArc":
        """The other direction, alike but for what is given."""
        return replace(
            self,
            source=self.target,
            target=self.source,
            capacity=capacity or self.capacity,
            weight=weight or self.weight,
        )


def invcap(capacities: Sequence[float]) -> Weights:
    """Weights inversely proportional to capacity, with 1 on the fastest link.

    >>> invcap([10000, 2500, 1000])
    (1, 4, 10)
    """
    fastest = max(capacities)
    return tuple(min(MAX_WEIGHT, int(fastest / capacity + 0.5)) for capacity in capacities)


def routing_bytes(routers: int, arcs: int) -> int:
    """About the memory that one copy of all routes and loads takes. A search has one for each thread."""
    return routers * (70 * routers + 4 * arcs)


def check_size(routers: int, arcs: int, place: Place | None = None) -> None:
    if routers > MAX_ROUTERS or arcs > MAX_ARCS:
        size = f"{routers:,} routers" if routers > MAX_ROUTERS else f"{arcs:,} arcs"
        raise InputError(
            f"{size} are past the limit of {MAX_ROUTERS:,} routers and {MAX_ARCS:,} arcs. Routing them would "
            f"need {max(routing_bytes(routers, arcs) / 1e9, 0.1):,.1f} GB or more for each thread. "
            "Take one area of the network at a time.",
            place,
        )


@dataclass
class Draft:
    name: str
    routers: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    geographic: bool = False
    arcs: list[DraftArc] = field(default_factory=list)
    links: list[tuple[int, ...]] = field(default_factory=list)

    def add_link(self, *arcs: DraftArc) -> None:
        """Add both directions of a link, or a one-way arc."""
        self.links.append(tuple(range(len(self.arcs), len(self.arcs) + len(arcs))))
        self.arcs.extend(arcs)

    def add_arcs(self, arcs: Sequence[DraftArc]) -> None:
        """Add arcs in their order. Each joins the first free arc that mirrors it, to make a link."""
        waiting: dict[tuple[str, str, str | None], deque[int]] = defaultdict(deque)
        # A name that both directions carry says which of several parallel arcs belong together.
        names = Counter(arc.name for arc in arcs)
        for number, arc in enumerate(arcs, len(self.arcs)):
            name = arc.name if names[arc.name] > 1 else None
            if mirrors := waiting[arc.target, arc.source, name]:
                self.links[mirrors.popleft()] += (number,)
            else:
                waiting[arc.source, arc.target, name].append(len(self.links))
                self.links.append((number,))
        self.arcs.extend(arcs)

    def add_router(self, name: str, position: tuple[float, float] | None = None) -> str:
        """Add a router of a format that lets names repeat, and return the name that it got."""
        unique = _unused(name, self.routers)
        self.routers[unique] = position
        return unique

    def finish(self, origin: str, capacity: float | None = None) -> Network:
        """Check the draft and fill its gaps, with a note for each assumption."""
        for arc in self.arcs:
            for name in (arc.source, arc.target):
                if name not in self.routers:
                    self.routers[name] = None
                    check_name(name, "router", arc.place)
        check_size(len(self.routers), len(self.arcs), Place(origin))
        links = [link for link in self.links if self.arcs[link[0]].source != self.arcs[link[0]].target]
        if len(links) < len(self.links):
            note(
                f"{origin}: left out {counted(len(self.links) - len(links), 'link')} from a router to itself."
            )
        if not links:
            raise InputError("the network has no links. List at least one.", Place(origin))
        link_of = {arc: name for link, name in zip(links, self._names(links), strict=True) for arc in link}
        kept = [(self.arcs[number], link_of[number]) for number in sorted(link_of)]
        capacities = [arc.capacity or capacity or _no_capacity(arc) for arc, _ in kept]
        if capacity and (filled := {link for arc, link in kept if arc.capacity is None}):
            note(
                f"{origin}: no capacity is given for {counted(len(filled), 'link')}; using {format_rate(capacity)}."
            )
        if unweighted := {link for arc, link in kept if arc.weight is None}:
            note(
                f"{origin}: no weight is given for {counted(len(unweighted), 'link')}; "
                f"using InvCap, with 1 for {format_rate(max(capacities))}."
            )
        arcs = tuple(
            Arc(arc.source, arc.target, link, rate, arc.weight or fallback, arc.delay, arc.srlg)
            for (arc, link), rate, fallback in zip(kept, capacities, invcap(capacities), strict=True)
        )
        positions = {name: position for name, position in self.routers.items() if position is not None}
        geographic = self.geographic and bool(positions)
        return Network(self.name, tuple(self.routers), arcs, positions, geographic, origin=origin)

    def _names(self, links: list[tuple[int, ...]]) -> list[str]:
        given = [next(filter(None, (self.arcs[arc].name for arc in link)), None) for link in links]
        taken: set[str] = set()
        for link, name in zip(links, given, strict=True):
            if name is None:
                continue
            place = self.arcs[link[0]].place
            check_name(name, "link", place)
            if name in taken:
                raise InputError(f"two links are named {quoted(name)}. Give each its own name.", place)
            taken.add(name)
        names = []
        repeats: Counter[str] = Counter()
        for link, name in zip(links, given, strict=True):
            stem = f"{self.arcs[link[0]].source}-{self.arcs[link[0]].target}"
            repeats[stem] += name is None
            names.append(name or _unused(stem, taken, repeats[stem]))
            taken.add(names[-1])
        return names


def looks_geographic(positions: Sequence[tuple[float, float]]) -> bool:
    """Whether coordinates of unstated kind can be longitudes and latitudes."""
    return all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)


def _unused(name: str, taken: Container[str], copy: int = 1) -> str:
    while (candidate := name if copy == 1 else f"{name}#{copy}") in taken:
        copy += 1
    return candidate


def check_name(name: str, what: str, place: Place | None) -> None:
    if not name or len(name) > 200 or any(c < " " or "\x7f" <= c <= "\x9f" for c in name):
        raise InputError(f"{quoted(name)} cannot name a {what}. Use 1 to 200 characters, on one line.", place)


def _no_capacity(arc: DraftArc) -> float:
    raise InputError(
        f"the link from {quoted(arc.source)} to {quoted(arc.target)} has no capacity. Give it one, "
        "or fill in all such links with --capacity 10G (in a scenario, capacity: 10G).",
        arc.place,
    )
