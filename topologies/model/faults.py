"""Link, router and SRLG failures, router drains, and the state of a network under a set of them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from topologies.basics.errors import InputError, check_known, quoted, suggest
from topologies.model.network import Network

FAILURE_KINDS = ("links", "routers", "srlgs")


@dataclass(frozen=True)
class Fault:
    """A failure or a drain. Make one with `Fault.link`, `Fault.router`, `Fault.srlg` or `Fault.drain`.

    Attributes:
        kind: What fails, or "drain".
        name: The name of the link, the router or the shared-risk link group (SRLG).
        links: The names of the links that it takes down.
        silent: Whether the carrier stays up, so that only missed hellos or BFD reveal the failure.

    >>> from igplab import read_network
    >>> sorted(Fault.router(read_network("ring:3"), "r0").links)
    ['r0-r1', 'r2-r0']
    """

    kind: Literal["link", "router", "srlg", "drain"]
    name: str
    links: frozenset[str]
    silent: bool = False

    def __str__(self) -> str:
        return self.name if self.kind == "link" else f"{self.kind} {self.name}"

    @staticmethod
    def link(network: Network, which: str | Sequence[str], *, silent: bool = False) -> "Fault":
        """The failure of one link, given by its name or by its two routers.

        Between two routers on a LAN, it is the first one's interface that fails, with all its links. That failure
        is named `ROUTER@LAN`. The name of a link on a LAN stands for that pair of routers alone.
        """
        if (
            isinstance(which, str)
            and which not in network.links
            and which in (on_lans := lan_interfaces(network))
        ):
            return Fault("link", which, on_lans[which], silent)
        name = network.link(which)
        arc = network.arcs[network.links[name][0]]
        if arc.lan is None or isinstance(which, str):
            return Fault("link", name, frozenset({name}), silent)
        router = network.routers[network.router(which[0])]
        return Fault.link(network, f"{router}@{arc.lan}", silent=silent)

    @staticmethod
    def router(network: Network, name: str, *, silent: bool = False) -> "Fault":
        """The crash of a router, which takes all its links down."""
        number = network.router(name)
        arcs = ((network.tails == number) | (network.heads == number)).nonzero()[0]
        links = frozenset(network.arcs[arc].link for arc in arcs)
        return Fault("router", network.routers[number], links, silent)

    @staticmethod
    def srlg(network: Network, name: str, *, silent: bool = False) -> "Fault":
        """The failure of all links in a shared-risk link group."""
        if not (links := frozenset(arc.link for arc in network.arcs if name in arc.srlg)):
            known = srlg_names(network)
            advice = suggest(name, known) if known else "Give links an srlg in the network's file."
            raise InputError(f"no shared-risk group {quoted(name)}. {advice}")
        return Fault("srlg", name, links, silent)

    @staticmethod
    def drain(network: Network, name: str) -> "Fault":
        """A drained router. It advertises the highest cost on all its links, so that transit traffic avoids it."""
        return Fault("drain", network.routers[network.router(name)], frozenset())


def lan_interfaces(network: Network) -> dict[str, frozenset[str]]:
    """The links of each interface on a LAN, by the interface's name as `ROUTER@LAN`."""
    links: dict[str, set[str]] = {}
    for arc in (network.arcs[number] for number in network.channels.shared):
        for router in (arc.source, arc.target):
            links.setdefault(f"{router}@{arc.lan}", set()).add(arc.link)
    return {name: frozenset(own) for name, own in links.items()}


FaultLike: TypeAlias = Fault | str | Sequence[str]
"""A link's name, or its two routers, stands for that link's failure."""


def as_fault(network: Network, which: FaultLike) -> Fault:
    """A `Fault` as it is, or the failure of the link that a name or two routers stand for."""
    return which if isinstance(which, Fault) else Fault.link(network, which)


def as_faults(network: Network, which: Iterable[FaultLike] | Fault) -> frozenset[Fault]:
    """One fault or several, each as `as_fault` takes it."""
    faults = [which] if isinstance(which, str | Fault) else which
    return frozenset(as_fault(network, fault) for fault in faults)


@dataclass(frozen=True)
class FailureState:
    """The combined effect of some faults: the links that are down, and the routers crashed or drained."""

    cut: frozenset[str] = frozenset()
    """Links without carrier."""
    silent: frozenset[str] = frozenset()
    crashed: frozenset[str] = frozenset()
    drained: frozenset[str] = frozenset()

    @staticmethod
    def of(faults: Collection[Fault]) -> "FailureState":
        """The state in which all of the faults hold at once."""
        return FailureState(
            cut=frozenset(link for fault in faults if not fault.silent for link in fault.links),
            silent=frozenset(link for fault in faults if fault.silent for link in fault.links),
            crashed=frozenset(fault.name for fault in faults if fault.kind == "router"),
            drained=frozenset(fault.name for fault in faults if fault.kind == "drain"),
        )

    @property
    def down(self) -> frozenset[str]:
        """The links that carry no traffic, whether they have lost their carrier or have failed silently."""
        return self.cut | self.silent


def srlg_names(network: Network) -> list[str]:
    """The names of the network's shared-risk link groups, in the order of its arcs."""
    return list(dict.fromkeys(group for arc in network.arcs for group in arc.srlg))


def single_failures(network: Network, kinds: Iterable[str] = FAILURE_KINDS) -> list[Fault]:
    """The N-1 failures of some kinds: each link or interface on a LAN, each router, and each shared-risk link group."""
    faults: list[Fault] = []
    for kind in dict.fromkeys(kinds):
        check_known("kind of failure", FAILURE_KINDS, kind)
        if kind == "links":
            alone = (name for name, arcs in network.links.items() if network.arcs[arcs[0]].lan is None)
            faults += (Fault.link(network, link) for link in alone)
            faults += (Fault("link", name, links) for name, links in lan_interfaces(network).items())
        elif kind == "routers":
            faults += (Fault.router(network, router) for router in network.routers)
        else:
            faults += (Fault.srlg(network, group) for group in srlg_names(network))
    return faults
