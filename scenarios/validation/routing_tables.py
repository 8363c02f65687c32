"""`verify`: compares the model's routing tables with those of the user's own routers."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from ipaddress import IPv4Network
from pathlib import Path

from scenarios.validation.ecmp_limits import routers_without_known_limit, with_limits_in
from scenarios.validation.route_causes import Causes, source_name
from scenarios.validation.route_matching import same_next_hops, same_type
from scenarios.validation.table_pairs import OWN_KINDS, RouteGroup, TablePairs
from scenarios.validation.verification import Mismatch, Verification
from topologies.basics.log import first_few, pluralize
from topologies.model.column_table import Forwarding
from topologies.model.faults import FaultLike, as_faults
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.model.network import Network, Weights
from topologies.model.order_dependence import left_out
from topologies.tables.owners import connected_prefixes
from topologies.tables.read import has_kind, is_whole, read_tables
from topologies.vendors.shown_table import FORWARDED, UNINSTALLED, UNSELECTED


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
    SAME_IF_IMPLIED = auto()
    DIFFERENT = auto()
    UNREAD = auto()
    HIDDEN = auto()
    SHADOWED = auto()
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
        if routers := self._skipped.get(_Outcome.SHADOWED):
            foreign.append(
                f"{_counted(routers, 'connected route')}, on interfaces that the configurations leave out of the IGP, "
                "to prefixes that other routers advertise. Traffic to those leaves the network there."
            )
        not_checked = self._not_checked() + foreign
        if self._pairs.actual and not has_prefixes:
            not_checked.insert(
                0, "The network has no prefixes. Read it from the routers' configurations or databases."
            )
        return Verification(
            self._checked.total(),
            tuple(+self._checked),
            tuple(self._mismatched),
            tuple(not_checked),
            (*left_out(self._network), *foreign, *self._unknown_balancing()),
        )

    def _compare(self, router: str) -> None:
        predicted, actual = self._pairs.predicted[router], self._pairs.actual[router]
        # A loopback whose address is not known has nothing to be compared with.
        predicted.choices[self._unnamed] = actual.choices[self._unnamed]
        different, shows_connected = [], is_whole(actual)
        on_frr = self._network.igp.of(router).follows_frr
        area_types = map(self._network.igp.area_types.get, self._network.router_areas[router])
        loses_discards = on_frr and "nssa" in area_types
        for group in self._pairs.groups(router):
            outcome = self._outcome(router, group.predicted, group.actual, shows_connected)
            if loses_discards and group.predicted and group.predicted.kind == "discard" and not group.actual:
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
            elif outcome in (_Outcome.UNREAD, _Outcome.HIDDEN, _Outcome.SHADOWED):
                self._skipped[outcome][router] += len(group.numbers)
            elif outcome == _Outcome.FOREIGN:
                different += self._diverting(router, group)
            else:
                self._checked[router] += len(group.numbers)
                different += self._different(router, outcome, group)
        for number in sorted(different):
            expected, found = predicted.at(number), actual.at(number)
            cause = self._causes.of(router, number)
            self._mismatched.append(Mismatch(router, self._names[number], expected, found, cause))

    def _is_neighbour(self, group: RouteGroup, number: int) -> bool:
        """Whether a prefix is the address of one of its own next hops, as on a point-to-multipoint interface."""
        hops = group.predicted.next_hops if group.predicted else ()
        return any(self._names[number] == f"{hop.address}/32" for hop in hops)

    def _outcome(
        self, router: str, predicted: Forwarding | None, actual: Forwarding | None, shows_connected: bool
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
                # FRR installs another router's default route even where it advertises one. The others do not.
                is_learned = predicted.next_hops and self._network.igp.of(router).follows_frr
                return _Outcome.DIFFERENT if is_learned else _Outcome.SAME_IF_IMPLIED
            stays = any(hop.address and (is_igp or hop.arc is not None) for hop in actual.next_hops)
            return _Outcome.DIFFERENT if stays or actual.kind in (UNSELECTED, UNINSTALLED) else _Outcome.SAME
        if actual and actual.kind in OWN_KINDS and router in self._network.configured:
            return _Outcome.SHADOWED
        if actual is None or not (is_igp or actual.kind == FORWARDED):
            return _Outcome.DIFFERENT
        if predicted.kind == "discard":
            return _Outcome.DIFFERENT if actual.next_hops else _Outcome.SAME
        limit = self._network.igp.of(router).max_paths
        fits = same_next_hops(predicted, actual, limit) and same_type(predicted.kind, actual.path_type)
        return _Outcome.SAME_IF_COST_IS if fits else _Outcome.DIFFERENT

    def _different(self, router: str, outcome: _Outcome, group: RouteGroup) -> list[int]:
        if outcome == _Outcome.SAME:
            return []
        numbers: list[int] = group.numbers[
            ~group.same_cost if outcome == _Outcome.SAME_IF_COST_IS else ...
        ].tolist()
        if outcome == _Outcome.SAME_IF_IMPLIED:
            return [number for number in numbers if not self._is_implied(router, number)]
        return numbers

    def _is_implied(self, router: str, number: int) -> bool:
        """Whether a router may advertise a prefix without a route for it.

        That is so for the default route, and for its own address where it shows only the subnet around it.
        """
        prefix = self._pairs.index.prefixes[number]
        assert isinstance(prefix, IPv4Network)
        if prefix.prefixlen < prefix.max_prefixlen:
            return prefix == DEFAULT_ROUTE
        subnets = connected_prefixes(self._pairs.actual[router])
        return any(isinstance(subnet, IPv4Network) and prefix.subnet_of(subnet) for subnet in subnets)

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

    def _unknown_balancing(self) -> list[str]:
        """A sentence about the Junos routers whose ties may or may not be installed, if there are any."""
        routers = [
            router
            for router in routers_without_known_limit(self._network)
            if any(
                len(own.ties) > 1 and own.ties == own.next_hops
                for own in self._pairs.actual[router].forwardings
            )
        ]
        return [
            f"All equal-cost next hops were taken to be in use on {first_few(routers, 8)}. Junos lists them all, but "
            "uses one unless a policy balances the load. Add the configurations, or show route forwarding-table."
        ] * bool(routers)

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
        if fibs := [router for router, table in self._pairs.actual.items() if has_kind(table, FORWARDED)]:
            found.append(
                f"The costs on {first_few(fibs, 8)}, which a forwarding table lacks. Add show route."
            )
        if self._pairs.guessed:
            found.append(
                f"Which neighbour or parallel link has which address, at {first_few(self._pairs.guessed, 8)}. The "
                "network's files do not say, so each address was taken to be the one that fits most routes."
            )
        return found


def _counted(routers: Counter[str], noun: str) -> str:
    return f"{pluralize(routers.total(), noun)} on {first_few(routers)}"
