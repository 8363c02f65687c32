"""The network behind the live page: a user changes it while its traffic runs, in a lab or on the model."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypedDict

import numpy as np

from optimizer.api import optimize
from optimizer.rollout.risk_notes import risk_notes
from optimizer.routing.loss import with_drops
from optimizer.routing.prediction import Prediction
from optimizer.search.safe.search import compile_kernels
from scenarios.results.paths import forwarding_result
from scenarios.results.serialize import add_interfaces, change_results, prediction_step
from scenarios.results.types import RouteCounts, StepResult, StoredRoutes, WeightChange
from scenarios.rollout import weights_by_stage
from scenarios.runner.router_view import RouterView, router_view
from scenarios.state import RunState
from scenarios.validation.routes import compare_routes, settle_ties
from testbed.measure.results import Convergence
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import muted, pluralize
from topologies.basics.registry import Registry
from topologies.basics.units import format_time, parse_weight
from topologies.model.faults import Fault
from topologies.model.network import Floats, NextHops, Weights
from traffic.models.spatial import HOT_SPOT, hot_spot

_PACKETS, _PACKETS_PER_ARC = 10_000, 60
_SHAPED_PACKETS = 8_000
_REPLAYS_AVERAGED = 5
_MAX_CHANGES, _ITERATIONS = 3, 40_000
_MAX_EVENTS = 30

PageRequest = Mapping[str, object]
"""A request of the page, such as {"action": "cut", "arc": 0}."""
PageReply = RouterView | StoredRoutes | None


class ProposedWeights(TypedDict):
    """The weight changes of the safe plan that the last search found, the MLU predicted with them, and their risks."""

    mlu: float
    changes: list[WeightChange]
    risks: list[str]


class LiveState(StepResult):
    """The loads now, as a step's result has them, with the hot spot, the proposal and the latest changes."""

    hot_spot: str | None
    proposal: ProposedWeights | None
    events: list[str]


class LiveSession:
    """A running network, and the actions that the live page can take on it.

    It is not thread-safe. An action that is refused changes nothing.
    """

    def __init__(self, state: RunState) -> None:
        self._state, self._initial = state, replace(state)
        # A first search may have to be compiled, which a click should not wait for.
        compile_kernels(state.predict())
        self._replays: deque[tuple[Floats, float]] = deque(maxlen=_REPLAYS_AVERAGED)
        """The measured loads and loss of each replay since the last change."""
        self._routes = RouteCounts(checked=0, mismatched=0)
        self._next_hops: NextHops = {}
        """The routers' next hops at the last replay, which settle the ties that an ECMP limit leaves open."""
        self._proposal: ProposedWeights | None = None
        self._events: deque[str] = deque(maxlen=_MAX_EVENTS)
        actions: dict[str, Callable[[PageRequest], PageReply]] = {
            "cut": partial(self._set_link, down=True),
            "restore": partial(self._set_link, down=False),
            "weight": self._set_weight,
            "hot-spot": self._set_hot_spot,
            "optimize": self._optimize,
            "apply": self._apply,
            "reset": self._reset,
            "inspect": self._inspect,
            "routes": self._routes_to,
        }
        self._actions = Registry("action", actions)

    def measure(self) -> None:
        """Send a short burst of test traffic through the lab, and read its routes. Without a lab, do nothing."""
        state, settings = self._state, self._state.settings
        if state.lab:
            unshaped = max(_PACKETS, _PACKETS_PER_ARC * len(state.network.arcs))
            packets = _SHAPED_PACKETS if settings.shaping else unshaped
            with muted():
                measured = state.lab.replay(
                    state.demands, packets=packets, rate=settings.rate, flows=settings.flows
                )
            self._replays.append((measured.loads, measured.loss))
            self._routes = compare_routes(state.predict(), measured.next_hops, measured.left_out).record()
            self._next_hops = measured.next_hops

    def _predict(self) -> Prediction:
        return settle_ties(self._state.predict(), self._next_hops)

    def snapshot(self) -> LiveState:
        """The predicted loads now and, in a lab, the mean of the loads measured since the last change."""
        state, prediction = self._state, self._predict()
        congestion = with_drops(prediction) if state.settings.shaping else None
        step = prediction_step(prediction, congestion, with_routes=False)
        if self._replays:
            replayed, losses = zip(*self._replays, strict=True)
            loads, loss = np.mean(replayed, axis=0), float(np.mean(losses))
            utilization = state.network.utilization(loads)
            add_interfaces(step["arcs"], "measured_ends", state.network, loads)
            for arc, measured in zip(step["arcs"], utilization.tolist(), strict=True):
                arc["measured"] = measured
            step |= {"measured": {"mlu": float(utilization.max()), "loss": loss}, "routes": self._routes}
        return {**step, "hot_spot": state.hot_spot, "proposal": self._proposal, "events": list(self._events)}

    def act(self, request: PageRequest) -> PageReply:
        """Carry out one request of the page. Only "inspect" and "routes" have a reply."""
        return self._actions.lookup(str(request.get("action")))(request)

    def _index(self, request: PageRequest, key: str) -> int:
        """The index of the "arc", "router" or "destination" that a request names."""
        network, number = self._state.network, request.get(key)
        count = len(
            {"arc": network.arcs, "router": network.routers, "destination": self._state.demands.destinations}[
                key
            ]
        )
        if type(number) is not int or not 0 <= number < count:
            raise InputError(f"no {key} {quoted(number)}. Give its number, from 0 to {count - 1}.")
        return number

    def _log_change(self, what: str, convergence: Convergence | None = None) -> None:
        """Add a change to the page's history, and drop the measurements and proposal from before it."""
        self._replays.clear()
        self._proposal = None
        if convergence and convergence.route_changes:
            routes = pluralize(len(convergence.changed), "route")
            what += f". Measured: {routes} changed in {format_time(convergence.seconds)}"
        elif convergence:
            what += ". Measured: no route changed"
        self._events.appendleft(f"{what}.")

    def _set_faults(self, faults: frozenset[Fault]) -> Convergence | None:
        state = self._state
        convergence, state.faults = state.lab.set_faults(faults) if state.lab else None, faults
        return convergence

    def _set_weights(self, weights: Weights) -> Convergence | None:
        state = self._state
        convergence, state.weights = state.lab.apply(weights) if state.lab else None, weights
        return convergence

    def _set_link(self, request: PageRequest, *, down: bool) -> None:
        network = self._state.network
        arc, faults = network.arcs[self._index(request, "arc")], self._state.faults
        cut = Fault.link(network, arc.link if arc.lan is None else f"{arc.source}@{arc.lan}")
        if not down and cut not in faults:
            # The last interface on a LAN has no neighbour left, so it is the neighbour's that comes back.
            cut = next((fault for fault in faults if arc.link in fault.links), cut)
        faults = faults | {cut} if down else faults - {cut}
        self._log_change(f"{'Cut' if down else 'Restored'} {cut}", self._set_faults(faults))

    def _set_weight(self, request: PageRequest) -> None:
        state, number, weight = self._state, self._index(request, "arc"), parse_weight(request.get("weight"))
        arc = state.network.arcs[number]
        name = arc if arc.lan is None else f"{arc.source} → LAN {arc.lan}"
        what = f"Changed the weight of {name} from {state.weights[number]} to {weight}"
        self._log_change(what, self._set_weights(state.network.with_weight(state.weights, number, weight)))

    def _set_hot_spot(self, request: PageRequest) -> None:
        state, normal = self._state, self._initial.demands
        if request.get("router") is None:
            state.demands, state.hot_spot = normal, None
            self._log_change("Ended the hot spot")
            return
        name = state.network.routers[router := self._index(request, "router")]
        if not normal.rates[:, router].any():
            raise InputError(f"no traffic goes to {quoted(name)}. Choose another router for the hot spot.")
        state.demands, state.hot_spot = hot_spot(state.network, normal, name), name
        self._log_change(f"Multiplied the traffic to {name} by {HOT_SPOT:g}")

    def _optimize(self, _: PageRequest) -> None:
        state = self._state
        search = partial(
            optimize, safe=True, max_changes=_MAX_CHANGES, iterations=_ITERATIONS, threads=1, bound=False
        )
        with muted():
            state.plan = search(state.network, state.demands, state.weights, failed=state.faults)
        plan, risks = state.plan, state.plan.risks
        notes = [str(note) for note in risk_notes(risks)[:3]] if risks else []
        self._proposal = ProposedWeights(
            mlu=plan.after.mlu, changes=change_results(plan.changes), risks=notes
        )

    def _apply(self, _: PageRequest) -> None:
        state = self._state
        if not (self._proposal and state.plan):
            raise InputError("there are no weights to apply. Search for better weights first.")
        changes = pluralize(len(self._proposal["changes"]), "weight change")
        stages = weights_by_stage(state, state.plan.rollout)
        convergences = [self._set_weights(weights) for weights in stages]
        measured = [own for own in convergences if own]
        slowest = max(measured, key=lambda own: own.seconds, default=None)
        if slowest:
            slowest = replace(slowest, changed=frozenset().union(*(own.changed for own in measured)))
        self._log_change(f"Applied {changes} in {pluralize(len(stages), 'stage')}", slowest)

    def _reset(self, _: PageRequest) -> None:
        self._set_faults(frozenset())
        self._set_weights(self._initial.weights)
        self._state.demands, self._state.hot_spot = self._initial.demands, None
        self._log_change("Reset all links, weights and traffic")

    def _inspect(self, request: PageRequest) -> RouterView:
        return router_view(self._state, self._index(request, "router"))

    def _routes_to(self, request: PageRequest) -> StoredRoutes:
        """Every router's predicted route to one destination, from which the page draws and explains a path."""
        destination = self._index(request, "destination")
        return forwarding_result(self._predict(), [destination])
