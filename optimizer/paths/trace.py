"""Follows the traffic from one router to one destination, hop by hop."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from optimizer.paths.choices import Explainer, RouteChoice, neighbours_text
from optimizer.paths.exits import exit_routers
from optimizer.routing.prediction import Prediction, predict
from topologies.model.destinations import destination_name
from topologies.model.faults import FaultLike
from topologies.model.network import Network
from topologies.model.routing_table import Route
from traffic.matrix import Matrix


@dataclass(frozen=True)
class PathHop:
    """One router on a path.

    Attributes:
        router: Its name.
        share: The share of the pair's traffic that reaches it.
        choice: Its `route`, the `arcs` that it forwards on, and any `shorter` path with the `reason` against it.
        text: What it does, in one sentence.
        remark: Why it does not take a shorter path, or anything else of note. It is often empty.
    """

    router: str
    share: float
    choice: RouteChoice = field(repr=False)
    text: str
    remark: str


@dataclass(frozen=True)
class ExplainedPath:
    """Where one router's traffic to one destination goes, and why. `explain_path` makes one.

    Attributes:
        source: The router's name.
        target: The destination's name.
        hops: Every router that the traffic reaches, each after those that forward to it.
        exits: The share of the traffic that arrives, or leaves the network, at each router.
    """

    source: str
    target: str
    hops: tuple[PathHop, ...]
    exits: Mapping[str, float] = field(hash=False)

    @property
    def delivered(self) -> float:
        """The share of the traffic that is not dropped or caught in a loop."""
        return float(sum(self.exits.values()))


def explain_path(
    network: Network,
    source: str,
    target: str,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
) -> ExplainedPath:
    """Predict the path from a router to a router, a prefix or a group, and explain each hop's choice.

    Args:
        network: The routers and links.
        source: The router where the traffic enters.
        target: A router, a group of exits, a prefix or an address.
        weights: One weight for each arc. The default is the network's own.
        failed: What is down. Each is a `Fault`, a link's name, or a link's two routers.

    >>> import igplab
    >>> path = igplab.explain_path(igplab.read_network("ring:4"), "r0", "r2")
    >>> [(hop.router, hop.share) for hop in path.hops]
    [('r0', 1.0), ('r1', 0.5), ('r3', 0.5), ('r2', 1.0)]
    """
    start, name, size = network.router(source), destination_name(network, target), len(network.routers)
    targets = () if name in network.routers else (name,)
    demands = Matrix(network.routers, np.zeros((size, size + len(targets))), targets)
    return trace(predict(network, demands, weights, failed=failed), start, demands.destinations.index(name))


def trace(prediction: Prediction, source: int, destination: int) -> ExplainedPath:
    """The path of one pair of a prediction, given by their numbers."""
    network, choices = prediction.network, next(Explainer(prediction).choices([destination]))
    heads = [network.heads[list(choice.arcs)].tolist() for choice in choices]
    shares, hops, exits = [0.0] * len(choices), [], {}
    shares[source], ends = 1.0, exit_routers(prediction, destination)
    for router in _upstream_first(source, heads):
        name, choice = network.routers[router], choices[router]
        hops.append(
            PathHop(
                name, shares[router], choice, _text(network, name, choice), _remark(network, name, choice)
            )
        )
        if router in ends and shares[router]:
            exits[name] = shares[router]
        for head in () if prediction.looping[destination, router] else heads[router]:
            shares[head] += shares[router] / len(heads[router])
    return ExplainedPath(
        network.routers[source], prediction.demands.destinations[destination], tuple(hops), exits
    )


def _upstream_first(source: int, heads: Sequence[Sequence[int]]) -> list[int]:
    """The routers that a source reaches, in reverse postorder. A loop is followed once."""
    order, seen, stack = [], {source}, [(source, list(heads[source]))]
    while stack:
        left = stack[-1][1]
        if not left:
            order.append(stack.pop()[0])
        elif (head := left.pop()) not in seen:
            seen.add(head)
            stack.append((head, list(heads[head])))
    return order[::-1]


# The report's paths.js builds the same two texts from the same parts.
def _text(network: Network, router: str, choice: RouteChoice) -> str:
    if choice.route is None or not choice.arcs:
        return f"{router} {choice.words}."
    route, hops = choice.route, neighbours_text(network, choice.arcs)
    return (
        f"{router} matches {match_text(route)}, {choice.words} of cost {route.cost}, and forwards to {hops}."
    )


def match_text(route: Route) -> str:
    """A route's prefix, or whose loopback it leads to if the address is not known."""
    return f"the loopback of {route.prefix}" if isinstance(route.prefix, str) else str(route.prefix)


def _remark(network: Network, router: str, choice: RouteChoice) -> str:
    if (shorter := choice.shorter) is None:
        return choice.reason
    routers = " → ".join([router, *(network.arcs[arc].target for arc in shorter.arcs)])
    return f"{routers} is shorter: its weights add up to {shorter.length}, against {shorter.taken}. {choice.reason}"
