"""A network that is changed by hand while its traffic runs: in a lab, or on the model alone."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from optimizer.api import optimize
from optimizer.routing.loss import with_drops
from optimizer.search.plan import changes_between
from optimizer.search.worker import compile_kernels
from scenarios.results.serialize import Record, prediction_record
from scenarios.steps.base import RunState
from scenarios.validation.loads import check_routes, via
from testbed.addressing import name_addresses
from testbed.frr.registry import PROTOCOLS
from testbed.measure.results import Convergence
from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.log import muted, pluralize
from topologies.basics.units import format_time, parse_weight
from topologies.model.faults import Fault
from topologies.model.network import Floats, Weights
from traffic.models.spatial import HOT_SPOT, hot_spot

_PACKETS, _PACKETS_AN_ARC = 10_000, 60
_SHAPED_PACKETS = 8_000
_AVERAGED = 5
_MOST_CHANGES, _ITERATIONS = 3, 40_000
_MOST_EVENTS = 30


class LiveSession:
    """Not for two threads at once. What it refuses changes nothing."""

    def __init__(self, state: RunState) -> None:
        self._state, self._first = state, replace(state)
        # A first search may have to be compiled, which a click should not wait for.
        compile_kernels(state.predict())
        self._replays: deque[tuple[Floats, float]] = deque(maxlen=_AVERAGED)
        """The utilizations and the loss in each, since the last change."""
        self._routes: Record = {}
        self._proposal: Record | None = None
        self._events: deque[str] = deque(maxlen=_MOST_EVENTS)
        self._actions: dict[str, Callable[[Mapping[str, Any]], Record | None]] = {
            "cut": lambda it: self._set_link(it, down=True),
            "restore": lambda it: self._set_link(it, down=False),
            "weight": self._set_weight,
            "hot-spot": self._set_hot_spot,
            "optimize": self._optimize,
            "apply": self._apply,
            "reset": self._reset,
            "inspect": self._inspect,
        }

    def measure(self) -> None:
        """One short replay, if there are routers."""
        state, settings = self._state, self._state.settings
        if state.lab:
            packets = (
                _SHAPED_PACKETS
                if settings.shaping
                else max(_PACKETS, _PACKETS_AN_ARC * len(state.network.arcs))
            )
            with muted():
                rate = settings.rate
                measured = state.lab.replay(state.demands, packets=packets, rate=rate, flows=settings.flows)
            self._replays.append((measured.utilization, measured.loss))
            self._routes = check_routes(state.predict(), measured.next_hops).record()

    def snapshot(self) -> Record:
        state, prediction = self._state, self._state.predict()
        congestion, columns, seen = with_drops(prediction) if state.settings.shaping else None, {}, {}
        if self._replays:
            utilization = np.mean([it for it, _ in self._replays], axis=0)
            columns["measured"] = utilization.tolist()
            loss = float(np.mean([it for _, it in self._replays]))
            seen = {"measured": {"mlu": float(utilization.max()), "loss": loss}, "routes": self._routes}
        record = prediction_record(prediction, congestion, **columns) | seen
        return record | {"hot_spot": state.hot_spot, "proposal": self._proposal, "events": list(self._events)}

    def act(self, request: Mapping[str, Any]) -> Record | None:
        """Returns what was asked about, if it was a question."""
        if (name := str(request.get("action"))) not in self._actions:
            raise InputError(f"no action {quoted(name)}. {suggest(name, self._actions)}")
        return self._actions[name](request)

    def _number(self, request: Mapping[str, Any], key: str) -> int:
        network, number = self._state.network, request.get(key)
        count = len(network.arcs if key == "arc" else network.routers)
        if type(number) is not int or not 0 <= number < count:
            raise InputError(f"no {key} {quoted(number)}. Give its number, from 0 to {count - 1}.")
        return number

    def _done(self, what: str, convergence: Convergence | None) -> None:
        self._replays.clear()
        self._proposal = None
        if convergence and convergence.route_changes:
            what += f": {pluralize(len(convergence.changed), 'route')} changed in {format_time(convergence.seconds)}"
        self._events.appendleft(
            what + (": no route changed" if convergence and not convergence.route_changes else "")
        )

    def _set_faults(self, faults: frozenset[Fault]) -> Convergence | None:
        state = self._state
        convergence, state.faults = state.lab.set_faults(faults) if state.lab else None, faults
        return convergence

    def _set_weights(self, weights: Weights) -> Convergence | None:
        state = self._state
        convergence, state.weights = state.lab.apply(weights) if state.lab else None, weights
        return convergence

    def _set_link(self, request: Mapping[str, Any], *, down: bool) -> None:
        network = self._state.network
        cut = Fault.link(network, network.arcs[self._number(request, "arc")].link)
        faults = self._state.faults | {cut} if down else self._state.faults - {cut}
        self._done(f"{'Cut' if down else 'Restored'} {cut}", self._set_faults(faults))

    def _set_weight(self, request: Mapping[str, Any]) -> None:
        state, number, weight = self._state, self._number(request, "arc"), parse_weight(request.get("weight"))
        weights = tuple(
            weight if arc in state.network.tied[number] else it for arc, it in enumerate(state.weights)
        )
        self._done(
            f"{state.network.arcs[number]} from {state.weights[number]} to {weight}",
            self._set_weights(weights),
        )

    def _set_hot_spot(self, request: Mapping[str, Any]) -> None:
        state, usual = self._state, self._first.demands
        name = (
            None if request.get("router") is None else state.network.routers[self._number(request, "router")]
        )
        if name is not None and not usual.rates[:, state.network.router(name)].any():
            raise InputError(
                f"no traffic goes to {quoted(name)}, so there is none to multiply. Choose another router."
            )
        state.demands, state.hot_spot = usual if name is None else hot_spot(state.network, usual, name), name
        self._done("The hot spot ended" if name is None else f"Traffic to {name} × {HOT_SPOT:g}", None)

    def _optimize(self, _: Mapping[str, Any]) -> None:
        state = self._state
        with muted():
            options: dict[str, Any] = {
                "max_changes": _MOST_CHANGES,
                "iterations": _ITERATIONS,
                "threads": 1,
                "bound": False,
            }
            state.plan = optimize(state.network, state.demands, state.weights, failed=state.faults, **options)
        self._proposal = {"mlu": state.plan.after.mlu, "changes": list(map(asdict, state.plan.changes))}

    def _apply(self, _: Mapping[str, Any]) -> None:
        state = self._state
        if not (self._proposal and state.plan):
            raise InputError("there are no weights to apply. Optimize first.")
        changes = changes_between(state.network, state.weights, state.plan.weights)
        self._done(f"Applied {pluralize(len(changes), 'change')}", self._set_weights(state.plan.weights))

    def _reset(self, _: Mapping[str, Any]) -> None:
        self._set_faults(frozenset())
        self._set_weights(self._first.weights)
        self._state.demands, self._state.hot_spot = self._first.demands, None
        self._done("Back at the start", None)

    def _inspect(self, request: Mapping[str, Any]) -> Record:
        """In a lab, the routes are the kernel's and the database is the router's own."""
        state, router, network = self._state, self._number(request, "router"), self._state.network
        prediction = state.predict()
        hops = state.lab.read_next_hops() if state.lab else prediction.next_hops
        if state.lab:
            command = PROTOCOLS[state.settings.protocol].database_command
            database = name_addresses(network, state.lab.vtysh(network.routers[router], command))
        else:
            known = [
                f"{arc}  cost {weight}"
                for arc, tail, weight in zip(network.arcs, network.tails, state.weights, strict=True)
                if arc.link not in prediction.failed and prediction.has_path(int(tail), router)
            ]
            database = "\n".join(["The links that the model says this router knows:", *sorted(known)])
        others = ((number, name) for number, name in enumerate(network.routers) if number != router)
        return {
            "routes": [(name, via(network, hops.get((router, it), ()))) for it, name in others],
            "database": database,
        }
