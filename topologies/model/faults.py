"""What can go wrong in a network, or be taken out of it on purpose."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from topologies.basics.errors import InputError, quoted, suggest
from topologies.model.network import Network

FAILURE_KINDS = ("links", "routers", "srlgs")


@dataclass(frozen=True)
class Fault:
    """Make one with `link`, `router`, `srlg` or `drain`.

    A silent fault leaves the carrier up, so that only missed hellos or BFD reveal it.
    """

    kind: Literal["link", "router", "srlg", "drain"]
    name: str
    links: frozenset[str]
    """Those that it takes down."""
    silent: bool = False

    def __str__(self) -> str:
        return self.name if self.kind == "link" else f"{self.kind} {self.name}"

    @staticmethod
    def link(network: Network, which: str | Sequence[str], *, silent: bool = False) -> "Fault":
        """A cut, given the link's name or its two routers."""
        name = network.link(which)
        return Fault("link", name, frozenset({name}), silent)

    @staticmethod
    def router(network: Network, name: str, *, silent: bool = False) -> "Fault":
        """A crash."""
        number = network.router(name)
        arcs = ((network.tails == number) | (network.heads == number)).nonzero()[0]
        return Fault(
            "router", network.routers[number], frozenset(network.arcs[arc].link for arc in arcs), silent
        )

    @staticmethod
    def srlg(network: Network, name: str, *, silent: bool = False) -> "Fault":
        """A cut of all links in a shared-risk group."""
        if not (links := frozenset(arc.link for arc in network.arcs if name in arc.srlg)):
            known = _groups(network)
            cure = suggest(name, known) if known else "Give links an srlg in the network's file."
            raise InputError(f"no shared-risk group {quoted(name)}. {cure}")
        return Fault("srlg", name, links, silent)

    @staticmethod
    def drain(network: Network, name: str) -> "Fault":
        """The router advertises the highest cost on all its links, so that transit traffic avoids it."""
        return Fault("drain", network.routers[network.router(name)], frozenset())


FaultLike: TypeAlias = Fault | str | Sequence[str]
"""A link's name, or its two routers, stands for a cut."""


def as_fault(network: Network, which: FaultLike) -> Fault:
    return which if isinstance(which, Fault) else Fault.link(network, which)


def as_faults(network: Network, which: Iterable[FaultLike] | Fault) -> frozenset[Fault]:
    return frozenset(
        as_fault(network, fault) for fault in ([which] if isinstance(which, str | Fault) else which)
    )


@dataclass(frozen=True)
class FailureState:
    """What some faults do together."""

    cut: frozenset[str] = frozenset()
    """Links without carrier."""
    silent: frozenset[str] = frozenset()
    crashed: frozenset[str] = frozenset()
    drained: frozenset[str] = frozenset()

    @staticmethod
    def of(faults: Collection[Fault]) -> "FailureState":
        return FailureState(
            cut=frozenset(link for fault in faults if not fault.silent for link in fault.links),
            silent=frozenset(link for fault in faults if fault.silent for link in fault.links),
            crashed=frozenset(fault.name for fault in faults if fault.kind == "router"),
            drained=frozenset(fault.name for fault in faults if fault.kind == "drain"),
        )

    @property
    def down(self) -> frozenset[str]:
        return self.cut | self.silent


def _groups(network: Network) -> list[str]:
    return list(dict.fromkeys(group for arc in network.arcs for group in arc.srlg))


def single_failures(network: Network, kinds: Iterable[str] = FAILURE_KINDS) -> list[Fault]:
    """Each link, router and shared-risk group failing alone."""
    faults: list[Fault] = []
    for kind in dict.fromkeys(kinds):
        if kind == "links":
            faults += (Fault.link(network, link) for link in network.links)
        elif kind == "routers":
            faults += (Fault.router(network, router) for router in network.routers)
        elif kind == "srlgs":
            faults += (Fault.srlg(network, group) for group in _groups(network))
        else:
            raise InputError(f"no kind of failure {quoted(kind)}. {suggest(kind, FAILURE_KINDS)}")
    return faults
