"""Predicts routers' routing tables, prefix by prefix."""

from collections.abc import Iterable, Sequence
from ipaddress import IPv4Network

import numpy as np

from optimizer.igp.advertisements import DEFAULT, Advertisements, Prefix
from optimizer.igp.lookups import LookupEntry, destination_prefix, lookup, prefix_entry
from optimizer.igp.model import IgpRows, InstalledHops, advertisements_of, compile_igp
from optimizer.igp.variants import stand_in_address
from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import arc_order
from optimizer.routing.prediction import Prediction, igp_inputs
from topologies.model.column_table import NO_COST, NO_ROUTE, ColumnTable, Forwarding, PrefixIndex
from topologies.model.faults import FailureState, FaultLike, as_faults
from topologies.model.igp_config import AreaRange
from topologies.model.network import Integers, Network, NextHops
from topologies.model.routing_table import NextHop, Route


class _Routes:
    """The routes that all routers select in some rows."""

    def __init__(self, rows: IgpRows, weights: Integers, choices: NextHops | None = None) -> None:
        self._rows, self._graph = rows, rows.known.graph
        self._network = network = self._graph.network
        order = arc_order(network)
        demand = np.zeros((len(rows.lookups), len(network.routers)))
        igp = compile_igp(rows, demand, exact_sums=False, max_ecmp=1 << 16)
        if choices is not None:
            igp.install_choices(np.argsort(order), choices)
        igp.model.routing.weight[:] = weights[order]
        igp.operate(codes.ROUTE_ALL)
        self.found, self._learned = igp.selected(), igp.selected(exits=False)
        self._first_arc = igp.model.graph.out_start.tolist()
        addresses = {(arc.link, arc.source): (arc.address or "").partition("/")[0] for arc in network.arcs}
        self._hops = [
            NextHop(arc.target, arc.interface, addresses.get((arc.link, arc.target)) or None, number)
            for number, arc in ((number, network.arcs[number]) for number in order.tolist())
        ]

    def at(
        self, router: int, prefixes: Sequence[Prefix], traits: Integers
    ) -> tuple[Integers, Integers, list[Forwarding]]:
        """A router's routes, as the columns of a `ColumnTable` by row.

        `prefixes` has the prefix that it matches in each row. Where rows have equal `traits`, equal kinds of key are
        equal kinds of route.
        """
        first, end = self._first_arc[router : router + 2]
        key, learned = self.found.key[:, router], self._learned.key[:, router]
        is_learned = (self.found.entry[:, router] == self._learned.entry[:, router]) & (
            learned < codes.NO_ROUTE
        )
        discards = self.found.outcome[:, router] == codes.DISCARDED
        hops, ties = (
            table[:, first:end] & is_learned[:, None] for table in (self._learned.hops, self._learned.ties)
        )
        kinds = (traits * 32 + (key >> codes.KIND_SHIFT)) * 2 + (key % codes.FAR >= codes.ATTACHED_COST)
        signatures = np.hstack([kinds[:, None].view(np.uint8), np.packbits(np.hstack([hops, ties]), axis=1)])
        _, samples, choices = np.unique(
            np.ascontiguousarray(signatures).view(f"V{signatures.shape[1]}").ravel(), True, True
        )
        forwardings = []
        for row in samples.tolist():
            used, tied = (
                tuple(self._hops[first + arc] for arc in flags[row].nonzero()[0]) for flags in (hops, ties)
            )
            forwardings.append(
                Forwarding(
                    self._kind(router, prefixes[row], int(key[row]), used), used, () if tied == used else tied
                )
            )
        is_e2 = learned >> codes.KIND_SHIFT == codes.E2
        costs = np.where(
            is_e2, learned % (1 << codes.KIND_SHIFT) >> codes.E2_SHIFT, learned % codes.ATTACHED_COST
        )
        costs = np.where(discards, 0, np.where(is_learned, costs, NO_COST))
        return np.where((key < codes.NO_ROUTE) | discards, choices, NO_ROUTE), costs, forwardings

    def _kind(self, router: int, prefix: Prefix, key: int, hops: Sequence[NextHop]) -> str:
        kind, known, graph = key >> codes.KIND_SHIFT, self._rows.known, self._graph
        if key == codes.NO_ROUTE:
            return "discard"
        if kind <= codes.LEAKED:
            if not graph.is_isis:
                return ("intra-area", "inter-area")[kind]
            return (
                "attached"
                if key % codes.FAR >= codes.ATTACHED_COST
                else ("level-1", "level-2", "leaked")[kind]
            )
        if kind == codes.CONNECTED:
            return "unread" if router in known.summarized.get(prefix, ()) else "connected"
        if kind in (codes.E1, codes.E2):
            # A border router may have both types of LSA. It takes a type 7 where the route leads into an NSSA.
            areas = (self._network.arc_areas[hop.arc or 0] for hop in hops)
            is_type_7 = not graph.hears_type_5(router) or any(
                graph.area_type(area) == codes.NSSA for area in areas
            )
            return f"{'n' if is_type_7 else 'e'}{1 if kind == codes.E1 else 2}"
        return "bgp" if kind == codes.HOT_POTATO else "exit"


def _prefix_names(network: Network, prefixes: Iterable[Prefix]) -> list[IPv4Network | str]:
    """Each prefix, or the name of the router whose unknown loopback it stands for."""
    unknown = (number for number, name in enumerate(network.routers) if network.igp.of(name).loopback is None)
    routers = {(32, int(stand_in_address(number))): network.routers[number] for number in unknown}
    return [routers.get(prefix) or IPv4Network(prefix[::-1]) for prefix in prefixes]


def _traits(known: Advertisements, prefix: Prefix) -> object:
    """What the name of a route's kind depends on, beside its key."""
    return frozenset(known.summarized.get(prefix, ()))


def _numbered(keys: Sequence[object]) -> Integers:
    """A number for each key, which equal keys share. They count up in the order in which keys first appear."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def predict_tables(
    network: Network,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
    routers: Iterable[str] | None = None,
) -> dict[str, ColumnTable]:
    """Predict the routing tables: for each router's name, a mapping from prefixes to routes.

    Args:
        network: The routers, links and prefixes. A router whose loopback is not known is listed under its name.
        weights: One weight for each arc. The default is the network's own.
        failed: What is down, as in `predict`.
        routers: The routers whose tables are wanted. The default is all.

    >>> import igplab
    >>> route = predict_tables(igplab.read_network("ring:4"))["r0"]["r2"]
    >>> route.kind, [hop.router for hop in route.next_hops]
    ('intra-area', ['r1', 'r3'])
    """
    names = (
        network.routers if routers is None else [network.routers[network.router(name)] for name in routers]
    )
    checked, state = network.checked(weights), FailureState.of(as_faults(network, failed))
    routed, effective = igp_inputs(network, checked, state.down, state.drained)
    known, real = advertisements_of(routed), InstalledHops(network)
    prefixes = sorted(known.prefixes, key=lambda prefix: prefix[::-1])
    keys = [(prefix_entry(known, prefix), real.toward(prefix), _traits(known, prefix)) for prefix in prefixes]
    # isisd installs another router's default even where it originates one. Each such router gets a row for that.
    learned = known.defaults_learned()
    own_key = {router: number for number, router in enumerate(learned, len(keys))}
    keys += [
        (LookupEntry(table, ()), real.toward(DEFAULT), _traits(known, DEFAULT)) for table in learned.values()
    ]
    row_of = _numbered(keys)
    samples = np.unique(row_of, return_index=True)[1].tolist()
    entries, installed, traits = zip(*(keys[sample] for sample in samples), strict=True)
    routes = _Routes(IgpRows(known, [(entry,) for entry in entries], list(installed)), effective)
    index, tables = PrefixIndex(_prefix_names(network, prefixes)), {}
    matched = [prefixes[sample] if sample < len(prefixes) else DEFAULT for sample in samples]
    trait_numbers, rows = _numbered(traits), row_of[: len(prefixes)]
    for name in names:
        router = network.router(name)
        choices, costs, forwardings = routes.at(router, matched, trait_numbers)
        if router in own_key:
            default, other = rows[prefixes.index(DEFAULT)], row_of[own_key[router]]
            has_other = choices[other] != NO_ROUTE
            forwardings.append(
                (forwardings[choices[other]] if has_other else Forwarding("", ()))._replace(kind="exit")
            )
            choices[default], costs[default] = len(forwardings) - 1, costs[other] if has_other else NO_COST
        tables[name] = ColumnTable(index, choices[rows], costs[rows], forwardings)
    return tables


def range_costs(network: Network) -> dict[tuple[str, AreaRange], int]:
    """The cost of each border router's active ranges, under the network's own weights."""
    known = advertisements_of(network)
    rows = IgpRows(known, [(prefix_entry(known, DEFAULT),)], [()])
    igp = compile_igp(rows, np.zeros((1, len(network.routers))), exact_sums=False, max_ecmp=1 << 16)
    igp.model.routing.weight[:] = np.array(network.weights)[arc_order(network)]
    igp.operate(codes.ROUTE_ALL)
    costs = zip(known.ranges, igp.arrays.lsdb.range_cost.tolist(), strict=True)
    return {
        (network.routers[known.graph.nodes[node][0]], own): cost
        for (node, own), cost in costs
        if cost < codes.FAR
    }


def routes_toward(prediction: Prediction, destinations: Sequence[int]) -> list[dict[str, Route]]:
    """For some of `Matrix.destinations`, each router's longest match. A router without a route is left out."""
    network, targets = prediction.network, [prediction.demands.destinations[each] for each in destinations]
    routed, effective = igp_inputs(network, prediction.weights, prediction.failed, prediction.drained)
    known, real = advertisements_of(routed), InstalledHops(network)
    addresses = [destination_prefix(known, name) for name in targets]
    lookups, matches, names = [lookup(known, name, exact_costs=True) for name in targets], [], []
    for name, address, entries in zip(targets, addresses, lookups, strict=True):
        # A group's own entry comes before those of the prefixes.
        extra = len(entries) - len(own := known.matches(address))
        matches.append([DEFAULT] * extra + own)
        names.append([name] * extra + _prefix_names(network, own))
    row_of = {destination: row for row, destination in enumerate(destinations)}
    choices = prediction.choices and {
        (router, row_of[target]): arcs
        for (router, target), arcs in prediction.choices.items()
        if target in row_of
    }
    rows = IgpRows(known, lookups, list(map(real.toward, addresses)))
    routes, found = (
        _Routes(rows, effective, choices),
        [dict[str, Route]() for _ in targets],
    )
    for router, name in enumerate(network.routers):
        chosen = list(enumerate(routes.found.entry[:, router].tolist()))
        matched = [matches[row][entry] if entry < len(matches[row]) else DEFAULT for row, entry in chosen]
        kinds, costs, forwardings = routes.at(
            router, matched, _numbered([_traits(known, each) for each in matched])
        )
        for (row, entry), kind, cost in zip(chosen, kinds.tolist(), costs.tolist(), strict=True):
            if entry < len(matches[row]) and kind != NO_ROUTE:
                how = forwardings[kind]
                found[row][name] = Route(
                    names[row][entry], how.kind, None if cost == NO_COST else cost, how.next_hops, how.ties
                )
    return found
