"""The online controller. It gets one interval's counters at a time, and knows nothing else of the traffic."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Unpack

import numpy as np

from optimizer.keywords import ControllerKeywords, declared_keywords
from optimizer.online.method import OnlineMethod, Proposal
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from optimizer.online.tomogravity import Estimate, fit
from optimizer.options.declaration import build_options
from optimizer.options.online import ONLINE_METHODS, ControllerOptions
from optimizer.search.plan import Change, changes_between
from optimizer.search.variables import build_variables
from topologies.basics.errors import InputError
from topologies.basics.log import first_few
from topologies.model.network import Network, Weights
from traffic.counters.model import TOPOLOGY_CHANGED, Counters, channel_counter, counter_name

_ALIGNED = 0.8
"""The cosine between two shifts of the loads from which one counts as reverting a change."""


@dataclass(frozen=True)
class Decision:
    """What to do at the end of an interval, and why.

    Attributes:
        action: "change", "advise", "keep" (no change is worth making) or "skip" (the counters cannot be used).
        reason: The reason, in words.
        weights: The weights that were chosen or advised, or else those in force.
        changes: How those differ from the weights in force.
        expected_mlu: The MLU predicted for those weights, on the estimated demands.
        estimate: The demands estimated from the counters.
    """

    action: str
    reason: str
    weights: Weights = field(repr=False)
    changes: tuple[Change, ...] = ()
    expected_mlu: float | None = None
    estimate: Estimate | None = field(default=None, repr=False)


class Controller:
    """Adjusts weights from interface counters. Call `decide` at the end of each polling interval.

    It assumes that a change is in force in the next interval. If one could not be made, set `weights`.

    Args:
        network: The routers and links.
        weights: The weights in force. The default is the network's own.
        method: "outlook", or "vallet-brun" for Vallet and Brun's greedy increments.
        max_changes: The most weights that one decision changes.
        threshold: The least relative gain that is worth a change. Each method has its own default.
        gamma: How far each estimated demand may be off, as a share.
        hold: For this many intervals, it does not go back toward a routing that it left.
        noise: How far a counter may be off, as a share.
        advise: Whether to propose changes only, and leave `weights` as they are.
        seed: The seed of its random choices.
        constraints: What the weights must obey, as in `optimize`.
    """

    @declared_keywords(ControllerOptions)
    def __init__(
        self, network: Network, weights: Iterable[int] | None = None, **options: Unpack[ControllerKeywords]
    ) -> None:
        self.policy = policy = build_options(ControllerOptions, options)
        self._builder = RoutingMatrixBuilder(network, policy.constraints.max_ecmp)
        self.network = network
        self.weights = network.checked(weights)
        """The weights in force. Set this if a change could not be made."""
        variables = build_variables(network, self.weights, policy.constraints)
        if not variables.initial.all() or self._builder.is_too_wide(self.weights):
            raise InputError("the weights break the constraints. Run optimize with them, or relax them.")
        self._method: OnlineMethod = resolve_name(ONLINE_METHODS[policy.method])(self._builder, policy)
        self._routing: RoutingMatrix | None = None
        self._abandoned: deque[tuple[int, RoutingMatrix]] = deque()
        self._intervals = 0

    def decide(self, counters: Counters) -> Decision:
        """Estimate the demands from one interval's counters, and decide whether to change any weights."""
        counters, earlier = counters.checked(self.network), self._routing
        self._intervals += 1
        down = counters.down
        if self._routing is None or self._routing.weights != self.weights or self._routing.down != down:
            self._routing = self._builder.build(self.weights, down)
        if earlier and earlier.down != down:
            self._abandoned.clear()
            events = [f"{link} went down" for link in sorted(down - earlier.down)]
            events += [f"{link} came up" for link in sorted(earlier.down - down)]
            return Decision("skip", f"{TOPOLOGY_CHANGED}: {first_few(events)}", self.weights)
        if anomalies := self._anomalies(counters):
            return Decision("skip", anomalies, self.weights)
        estimate = fit(self._routing, counters, self.policy.noise)
        if not estimate.consistent:
            reason = f"the counts contradict each other: {estimate.worst}"
            return Decision("skip", reason, self.weights, estimate=estimate)
        return self._choose(estimate, self._method.propose(estimate))

    def _anomalies(self, counters: Counters) -> str | None:
        """Why the counters cannot be used, or None.

        No counter is needed for a link that is down, a router with no other link, or a LAN, whose loads follow
        from the rest.
        """
        network = self.network
        if counters.anomalies:
            return first_few(counters.anomalies)
        up = np.array([arc.link not in counters.down for arc in network.arcs])
        live = np.isin(range(len(network.routers)), [network.tails[up], network.heads[up]])
        off_lans = up & [arc.lan is None for arc in network.arcs]
        needed = np.concatenate([off_lans, live, live, np.zeros(len(counters.lans), bool)])
        if len(missing := np.flatnonzero(np.isnan(counters.rates) & needed)):
            return f"counters are missing: {first_few(counter_name(network, number) for number in missing.tolist())}"
        return None if counters.arcs[up].any() and counters.ingress[live].any() else "no traffic was counted"

    def _choose(self, estimate: Estimate, proposals: list[Proposal]) -> Decision:
        flat, measure = estimate.demands.rates.ravel(), self._method.measure
        worthwhile = [proposal for proposal in proposals if proposal.is_worthwhile]
        allowed = (proposal for proposal in worthwhile if not self._reverts(estimate, proposal.routing))
        if (chosen := next(allowed, None)) is None:
            reason = f"no change was found that lowers the {measure}"
            if worthwhile:
                reason = f"it would gain {worthwhile[0].gain:.1%} only by going back on a recent change"
            elif best := next((proposal for proposal in proposals if proposal.gain >= 0.0005), None):
                reason = f"the best change found gains {best.gain:.1%}, and would need {best.needed:.1%}"
            return Decision("keep", reason, self.weights, (), float(estimate.shares.mlus(flat)), estimate)
        routing = chosen.routing
        changes = changes_between(self.network, self.weights, routing.weights)
        utilization = estimate.shares.channel_shares @ flat / self.network.channels.capacities
        busiest = counter_name(self.network, channel_counter(self.network, int(utilization.argmax())))
        reason = f"{busiest} is busiest; the change gains {chosen.gain:.1%} in the {measure}"
        if not self.policy.advise:
            self._abandoned.append((self._intervals, estimate.shares))
            self.weights, self._routing = routing.weights, routing
        action = "advise" if self.policy.advise else "change"
        return Decision(action, reason, routing.weights, changes, float(routing.mlus(flat)), estimate)

    def _reverts(self, estimate: Estimate, routing: RoutingMatrix) -> bool:
        """Whether a routing mainly undoes a recent change. It compares loads, since other weights can route alike."""
        while self._abandoned and self._abandoned[0][0] + self.policy.hold < self._intervals:
            self._abandoned.popleft()
        flat = estimate.demands.rates.ravel()
        present = estimate.shares.loads(flat)
        move = routing.loads(flat) - present
        return any(
            move @ back >= max(back @ back / 2, _ALIGNED * np.linalg.norm(move) * np.linalg.norm(back)) > 0
            for back in (left.loads(flat) - present for _, left in self._abandoned)
        )
