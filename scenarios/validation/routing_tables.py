"""`verify`: compares the model's routing tables with those of the user's own routers."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from scenarios.results.check import Check
from scenarios.results.routes import forwarding_result, forwarding_text
from scenarios.results.types import MismatchResult, VerificationResult
from scenarios.validation.ecmp_limits import routers_without_known_limit, with_limits_in
from scenarios.validation.route_causes import Causes, source_name
from scenarios.validation.table_pairs import OWN_KINDS, RouteGroup, TablePairs, arcs_of
from topologies.basics.log import first_few, pluralize
from topologies.model.column_table import Forwarding
from topologies.model.faults import FaultLike, as_faults
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.model.network import Network, Weights
from topologies.model.order_dependence import left_out
from topologies.model.routing_table import Route
from topologies.tables.read import is_whole, read_tables
from topologies.vendors.shown_table import UNINSTALLED, UNSELECTED


@dataclass(frozen=True)
class Mismatch:
    """One route in which a router's own table differs from the model's, with the likely cause.

    `predicted` and `actual` are None where that table has no route for the prefix.
    """

    router: str
    prefix: str
    predicted: Route | None
    actual: Route | None
    cause: str

    def record(self) -> MismatchResult:
        """The mismatch as it appears in JSON."""
        return {
            "router": self.router,
            "prefix": self.prefix,
            "predicted": forwarding_result(self.predicted) if self.predicted else None,
            "actual": forwarding_result(self.actual) if self.actual else None,
            "cause": self.cause,
        }

    def __str__(self) -> str:
        found = self.record()
        predicted, actual = forwarding_text(found["predicted"]), forwarding_text(found["actual"])
        return f"{self.router} to {self.prefix}: expected {predicted}, actual {actual} ({self.cause})"


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        checked: The number of routes that were compared.
        routers: The routers whose tables were compared.
        mismatched: The routes that differ.
        not_checked: One sentence for each kind of thing that could not be compared.
        not_modelled: What could move traffic and is not in the model, from the network's files and the tables.
    """

    checked: int
    routers: tuple[str, ...]
    mismatched: tuple[Mismatch, ...]
    not_checked: tuple[str, ...]
    not_modelled: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether something was compared, and nothing differs."""
        return self.checked > 0 and not self.mismatched

    @property
    def summary(self) -> str:
        """The outcome in one clause."""
        if not self.checked:
            return "no route could be compared"
        routes = f"{pluralize(self.checked, 'route')} on {pluralize(len(self.routers), 'router')}"
        if self.mismatched:
            return f"{len(self.mismatched):,} of {routes} differ{'s' * (len(self.mismatched) == 1)} from the model's"
        return f"all {routes} are as the model predicts"

    def check(self) -> Check:
        """The verdict as a step's check."""
        examples = (
            [str(mismatch) for mismatch in self.mismatched[:2]] if self.checked else self.not_checked[:2]
        )
        detail = ": ".join(filter(None, (self.summary, "; ".join(examples))))
        return Check("tables", self.passed, detail, "measured")

    def record(self, limit: int | None = None) -> VerificationResult:
        """The result as it appears in JSON, with at most `limit` mismatches."""
        return {
            "passed": self.passed,
            "checked": self.checked,
            "routers": len(self.routers),
            "differing": len(self.mismatched),
            "mismatched": [mismatch.record() for mismatch in self.mismatched[:limit]],
            "not_checked": list(self.not_checked),
            "not_modelled": list(self.not_modelled),
        }


def verify(
    network: Network,
    routes: str | os.PathLike[str] | None = None,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
    infer_limits: bool = True,
) -> Verification:
    """Compare predicted routing tables with real ones, prefix by prefix: next hops and costs, missing and extra.

    Args:
        network: The network.
        routes: A file or folder of routers' tables. By default, those that `read_network` was given.
        weights: The weights that the routers had. By default, the network's own.
        failed: The links or faults that were down.
        infer_limits: Whether ECMP limits that the network does not state are taken from the tables.
    """
    if routes is not None:
        network = replace(network, tables=read_tables(Path(routes), network))
    checked_weights, faults = network.checked(weights), as_faults(network, failed)
    pairs = TablePairs(network, checked_weights, faults)
    if (
        infer_limits
        and routers_without_known_limit(network)
        and (limited := with_limits_in(pairs)) is not network
    ):
        pairs = TablePairs(limited, checked_weights, faults)
    return _TableComparison(pairs, checked_weights).run()


class _Outcome(Enum):
    SAME = auto()
    SAME_IF_COST_IS = auto()
    SAME_IF_DEFAULT = auto()
    DIFFERENT = auto()
    UNREAD = auto()
    HIDDEN = auto()
    NO_DISCARD = auto()
    NEIGHBOUR = auto()
    FOREIGN = auto()


class _TableComparison:
    def __init__(self, pairs: TablePairs, weights: Weights) -> None:
        self._pairs, self._network, self._causes = pairs, pairs.network, Causes(pairs, weights)
        self._checked: Counter[str] = Counter()
        self._mismatched: list[Mismatch] = []
        self._skipped: dict[_Outcome, Counter[str]] = defaultdict(Counter)
        self._foreign: dict[str, Counter[str]] = defaultdict(Counter)
        self._unnamed = [at for at, prefix in enumerate(pairs.index.prefixes) if isinstance(prefix, str)]
        self._names = [str(prefix) for prefix in pairs.index.prefixes]

    def run(self) -> Verification:
        has_prefixes = self._pairs.known > len(self._unnamed)
        for router in self._pairs.actual if has_prefixes else ():
            self._compare(router)
        foreign = [
            f"{_counted(routers, f'{source_name(kind)} route')}, to prefixes that the IGP does not carry."
            for kind, routers in self._foreign.items()
            if kind not in OWN_KINDS
        ]
        not_checked = self._not_checked() + foreign
        if not has_prefixes:
            not_checked.insert(
                0, "The network has no prefixes. Read it from the routers' configurations or databases."
            )
        return Verification(
            self._checked.total(),
            tuple(+self._checked),
            tuple(self._mismatched),
            tuple(not_checked),
            (*left_out(self._network), *foreign),
        )

    def _compare(self, router: str) -> None:
        predicted, actual = self._pairs.predicted[router], self._pairs.actual[router]
        # A loopback whose address is not known has nothing to be compared with.
        predicted.choices[self._unnamed] = actual.choices[self._unnamed]
        different, shows_connected = [], is_whole(actual)
        on_frr = self._network.igp.of(router).follows_frr
        in_nssa = "nssa" in map(self._network.igp.area_types.get, self._network.router_areas[router])
        for group in self._pairs.groups(router):
            outcome = self._outcome(group.predicted, group.actual, shows_connected)
            if (
                group.predicted
                and group.predicted.kind == "discard"
                and not group.actual
                and in_nssa
                and on_frr
            ):
                self._skipped[_Outcome.NO_DISCARD][router] += len(group.numbers)
            elif (
                on_frr and group.actual and group.actual.kind == UNSELECTED and outcome == _Outcome.DIFFERENT
            ):
                others = [
                    number for number in group.numbers.tolist() if not self._is_neighbour(group, number)
                ]
                self._skipped[_Outcome.NEIGHBOUR][router] += len(group.numbers) - len(others)
                self._checked[router] += len(others)
                different += others
            elif outcome in (_Outcome.UNREAD, _Outcome.HIDDEN):
                self._skipped[outcome][router] += len(group.numbers)
            elif outcome == _Outcome.FOREIGN:
                different += self._diverting(router, group)
            else:
                self._checked[router] += len(group.numbers)
                different += self._different(outcome, group)
        for number in sorted(different):
            expected, found = predicted.at(number), actual.at(number)
            cause = self._causes.of(router, number)
            self._mismatched.append(Mismatch(router, self._names[number], expected, found, cause))

    def _is_neighbour(self, group: RouteGroup, number: int) -> bool:
        """Whether a prefix is the address of one of its own next hops, as on a point-to-multipoint interface."""
        hops = group.predicted.next_hops if group.predicted else ()
        return any(self._names[number] == f"{hop.address}/32" for hop in hops)

    def _outcome(
        self, predicted: Forwarding | None, actual: Forwarding | None, shows_connected: bool
    ) -> _Outcome:
        is_igp = actual is not None and actual.kind == self._network.domain.protocol
        if predicted is None:
            return _Outcome.DIFFERENT if is_igp else _Outcome.FOREIGN
        if predicted.kind == "unread":
            return _Outcome.UNREAD
        if predicted.kind in ("connected", "exit") and not (is_igp and predicted.next_hops):
            if not shows_connected and (actual is None or actual.kind == UNSELECTED):
                return _Outcome.HIDDEN
            if actual is None:
                # A router may advertise a default route without having one.
                return _Outcome.DIFFERENT if predicted.next_hops else _Outcome.SAME_IF_DEFAULT
            stays = any(hop.address and (is_igp or hop.arc is not None) for hop in actual.next_hops)
            return _Outcome.DIFFERENT if stays or actual.kind in (UNSELECTED, UNINSTALLED) else _Outcome.SAME
        if actual is None or not is_igp:
            return _Outcome.DIFFERENT
        if predicted.kind == "discard":
            return _Outcome.DIFFERENT if actual.next_hops else _Outcome.SAME
        # Under an ECMP limit, any of the tied next hops will do.
        used, allowed = arcs_of(actual.next_hops), arcs_of(predicted.ties or predicted.next_hops)
        fits = used <= allowed and len(used) == len(predicted.next_hops)
        return _Outcome.SAME_IF_COST_IS if fits else _Outcome.DIFFERENT

    def _different(self, outcome: _Outcome, group: RouteGroup) -> list[int]:
        if outcome == _Outcome.SAME:
            return []
        numbers: list[int] = group.numbers[
            ~group.same_cost if outcome == _Outcome.SAME_IF_COST_IS else ...
        ].tolist()
        if outcome == _Outcome.SAME_IF_DEFAULT:
            return [number for number in numbers if self._pairs.index.prefixes[number] != DEFAULT_ROUTE]
        return numbers

    def _diverting(self, router: str, group: RouteGroup) -> list[int]:
        """Of another protocol's routes that the model lacks, those that take the IGP's own addresses elsewhere."""
        assert group.actual is not None
        if group.actual.kind in ("local", UNSELECTED, UNINSTALLED):
            return []
        diverting = []
        for number in group.numbers.tolist():
            covering = None if group.actual.kind == "connected" else self._pairs.longest_match(router, number)
            if (
                covering
                and covering.next_hops
                and (number < self._pairs.known or covering.prefix != DEFAULT_ROUTE)
            ):
                diverting.append(number)
            else:
                self._foreign[group.actual.kind][router] += 1
        self._checked[router] += len(diverting)
        return diverting

    def _not_checked(self) -> list[str]:
        found = []
        if without := [router for router in self._network.routers if router not in self._pairs.actual]:
            found.append(
                f"No table was given for {pluralize(len(without), 'router')}: {first_few(without, 8)}."
            )
        if routers := self._skipped.get(_Outcome.UNREAD):
            found.append(f"{_counted(routers, 'route')}, into an area that was not read.")
        if routers := self._skipped.get(_Outcome.HIDDEN):
            found.append(
                f"{_counted(routers, 'connected route')}, which a table of one protocol does not show."
            )
        if routers := self._skipped.get(_Outcome.NO_DISCARD):
            found.append(
                f"{_counted(routers, 'missing discard route')}. On the border of an NSSA, FRR 8 removes those of its "
                "ranges from time to time."
            )
        if routers := +self._skipped[_Outcome.NEIGHBOUR]:
            found.append(
                f"{_counted(routers, 'host route')}, to point-to-multipoint neighbours. FRR does not install them, and "
                "reaches those addresses by the connected subnet."
            )
        if routers := self._foreign.get("connected"):
            found.append(f"{_counted(routers, 'connected route')}, on interfaces outside the IGP.")
        if self._unnamed:
            names = first_few(self._names[number] for number in self._unnamed)
            found.append(
                f"The routes to {pluralize(len(self._unnamed), 'router')} without a known loopback: {names}."
            )
        if self._pairs.guessed:
            found.append(
                f"Which neighbour or parallel link has which address, at {first_few(self._pairs.guessed, 8)}. The "
                "network's files do not say, so each address was taken to be the one that fits most routes."
            )
        return found


def _counted(routers: Counter[str], noun: str) -> str:
    return f"{pluralize(routers.total(), noun)} on {first_few(routers)}"
