"""The online controller. It is handed one interval's counters at a time, and knows nothing else of the traffic."""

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
from traffic.counters.model import TOPOLOGY_CHANGED, Counters, counter_name

_ALIGNED = 0.8
"""The cosine from which a shift of loads counts as the way back."""


@dataclass(frozen=True)
class Decision:
    """What to do at the end of an interval, and why."""

    action: str
    """One of change, advise, keep (no change is worth it) and skip (the counters cannot be acted on)."""
    reason: str
    weights: Weights = field(repr=False)
    """Those chosen or advised, or else those in force."""
    changes: tuple[Change, ...] = ()
    expected_mlu: float | None = None
    """Under those weights, on the estimate."""
    estimate: Estimate | None = field(default=None, repr=False)


class Controller:
    """Call `decide` at the end of each interval. It takes a change to be in force in the next.

    `method` is "outlook" or "vallet-brun". One decision changes at most `max_changes` (10) weights, for a gain
    above `threshold`, though each demand may be off by `gamma` (0.25). For `hold` (12) intervals, it does
    not go back toward a routing that it left. Counters may be off by `noise` (0.03). With `advise`, the weights
    stay as they are. `seed` and `constraints` are as in `optimize`.
    """

    @declared_keywords(ControllerOptions)
    def __init__(
        self, network: Network, weights: Iterable[int] | None = None, **options: Unpack[ControllerKeywords]
    ) -> None:
        self.policy = policy = build_options(ControllerOptions, options)
        self._routings = RoutingMatrixBuilder(network)
        self.network = network
        self.weights = network.checked(weights)
        """Those in force. Set it if a change could not be made."""
        widest = policy.constraints.max_ecmp
        is_too_wide = widest is not None and self._routings.widest(self.weights) > widest
        if is_too_wide or not build_variables(network, self.weights, policy.constraints).given.all():
            raise InputError(
                "the weights break the constraints. Mend them first with optimize, or relax those."
            )
        self._method: OnlineMethod = resolve_name(ONLINE_METHODS[policy.method])(self._routings, policy)
        self._shares: RoutingMatrix | None = None
        self._left: deque[tuple[int, RoutingMatrix]] = deque()
        self._intervals = 0

    def decide(self, counters: Counters) -> Decision:
        counters, earlier = counters.checked(self.network), self._shares
        self._intervals += 1
        if self._shares is None or (self._shares.weights, self._shares.down) != (self.weights, counters.down):
            self._shares = self._routings.build(self.weights, counters.down)
        if earlier and earlier.down != counters.down:
            self._left.clear()
            news = [f"{link} went down" for link in sorted(counters.down - earlier.down)]
            news += [f"{link} came up" for link in sorted(earlier.down - counters.down)]
            return Decision("skip", f"{TOPOLOGY_CHANGED}: {first_few(news)}", self.weights)
        if trouble := self._trouble(counters):
            return Decision("skip", trouble, self.weights)
        estimate = fit(self._shares, counters, self.policy.noise)
        if not estimate.consistent:
            reason = f"the counts contradict each other: {estimate.worst}"
            return Decision("skip", reason, self.weights, estimate=estimate)
        return self._choose(estimate, self._method.propose(estimate))

    def _trouble(self, counters: Counters) -> str | None:
        """The counters of a link that is down, and of a router that has no other, are not missed.

        Nor are those of a LAN's arcs, which share an interface.
        """
        network = self.network
        if counters.trouble:
            return first_few(counters.trouble)
        up = np.array([arc.link not in counters.down for arc in network.arcs])
        live = np.isin(range(len(network.routers)), [network.tails[up], network.heads[up]])
        needed = np.concatenate([up & [len(it) == 1 for it in network.tied], live, live])
        if len(missing := np.flatnonzero(np.isnan(counters.rates) & needed)):
            return f"counters are missing: {first_few(counter_name(network, it) for it in missing.tolist())}"
        return None if counters.arcs[up].any() and counters.ingress[live].any() else "no traffic was counted"

    def _choose(self, estimate: Estimate, proposals: list[Proposal]) -> Decision:
        flat, measure = estimate.demands.rates.ravel(), self._method.measure
        worthwhile = [it for it in proposals if it.gain >= it.needed and it.gain > 0]
        chosen = next((it for it in worthwhile if not self._goes_back(estimate, it.shares)), None)
        if chosen is None:
            reason = f"no change was found that lowers the {measure}"
            if worthwhile:
                reason = f"it would gain {worthwhile[0].gain:.1%} only by going back on a recent change"
            elif best := next((it for it in proposals if it.gain >= 0.0005), None):
                reason = f"the best change found gains {best.gain:.1%}, and would need {best.needed:.1%}"
            return Decision("keep", reason, self.weights, (), float(estimate.shares.mlus(flat)), estimate)
        changes = changes_between(self.network, self.weights, chosen.shares.weights)
        busiest = counter_name(
            self.network, int((estimate.shares.loads(flat) / self.network.capacities).argmax())
        )
        reason = f"{busiest} is busiest; the change gains {chosen.gain:.1%} in the {measure}"
        if not self.policy.advise:
            self._left.append((self._intervals, estimate.shares))
            self.weights, self._shares = chosen.shares.weights, chosen.shares
        action = "advise" if self.policy.advise else "change"
        return Decision(
            action, reason, chosen.shares.weights, changes, float(chosen.shares.mlus(flat)), estimate
        )

    def _goes_back(self, estimate: Estimate, shares: RoutingMatrix) -> bool:
        """Whether it mainly undoes a recent change. Loads tell, as other weights can give the same routes."""
        while self._left and self._left[0][0] + self.policy.hold < self._intervals:
            self._left.popleft()
        flat = estimate.demands.rates.ravel()
        present = estimate.shares.loads(flat)
        move = shares.loads(flat) - present
        return any(
            move @ back >= max(back @ back / 2, _ALIGNED * np.linalg.norm(move) * np.linalg.norm(back)) > 0
            for back in (left.loads(flat) - present for _, left in self._left)
        )
