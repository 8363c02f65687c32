"""Builds the `IgpModel` of a network and its demands, and reads the routes that it has selected."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from optimizer.igp.advertisements import Advertisements, Prefix, as_pair, covering
from optimizer.igp.area_graph import AreaGraph
from optimizer.igp.features import limited_routers
from optimizer.igp.lookups import Lookup, destination_prefix, lookup
from optimizer.igp.packing import pack, records
from optimizer.igp.variants import with_loopbacks
from optimizer.kernels import igp_arrays as codes
from optimizer.kernels import igp_spf
from optimizer.kernels.arrays import (
    Indices,
    Model,
    arc_order,
    compressed_graph,
    indices,
    make_graph,
    make_model,
    padded,
    unrouted_copy,
)
from optimizer.kernels.forwarding import find_order
from optimizer.kernels.igp_arrays import Igp, IgpModel, IgpState, IgpWork, Lsdb, SelectedRoutes, Selection
from optimizer.kernels.references import make_table, referenced
from optimizer.kernels.route_selection import select_all
from topologies.basics.errors import InputError
from topologies.model.builder import routing_bytes
from topologies.model.network import Floats, Integers, Network, NextHops

_MAX_SUMMARY_LOG = 1 << 16
_MAX_ROWS = 65_000
"""The journal packs a row and a router into 32 bits."""
_MAX_BYTES = 8e9


class IgpRows(NamedTuple):
    """The rows of a model: how each is looked up, and which arcs the real routers use for it where they must choose."""

    known: Advertisements
    lookups: list[Lookup]
    installed: list[tuple[int, ...]]


def advertisements_of(network: Network) -> Advertisements:
    """The first two layers of a network."""
    return Advertisements(AreaGraph(with_loopbacks(network)))


class InstalledHops:
    """The next hops that the real tables show at the routers that limit ECMP."""

    def __init__(self, network: Network) -> None:
        names = (network.routers[number] for number in limited_routers(network))
        self._tables = [
            {
                as_pair(prefix): tuple(hop.arc for hop in route.next_hops if hop.arc is not None)
                for prefix, route in network.tables[name].items()
                if not isinstance(prefix, str)
            }
            for name in names
            if name in network.tables
        ]
        self._lengths = sorted({length for table in self._tables for length, _ in table}, reverse=True)

    def toward(self, prefix: Prefix) -> tuple[int, ...]:
        """The arcs of each of those routers' longest match for a prefix."""
        matches = list(covering(prefix, self._lengths))
        routes = (next((table[match] for match in matches if match in table), ()) for table in self._tables)
        return tuple(arc for arcs in routes for arc in arcs)


def destination_rows(
    network: Network, destinations: Sequence[str], *, merge: bool
) -> tuple[IgpRows, Integers]:
    """The rows for some destinations, and the row of each. With `merge`, those that are routed alike share one."""
    known, real = advertisements_of(network), InstalledHops(network)
    keys = [
        (
            lookup(known, name, exact_costs=not merge),
            real.toward(destination_prefix(known, name)),
            merge or name,
        )
        for name in destinations
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    rows = IgpRows(known, [key[0] for key in numbers], [key[1] for key in numbers])
    return rows, np.array([numbers[key] for key in keys], np.int64)


class CompiledIgp:
    """The evaluator's arrays for a network that is not flat, and the calls into its kernels.

    Attributes:
        arrays: All three layers.
        model: The third layer as a search takes it, with the table that points to `arrays`.
    """

    def __init__(self, arrays: IgpModel) -> None:
        self.arrays, rows = arrays, arrays.rows
        self._reference = referenced(arrays)
        table = make_table(igp_spf.operate, self._reference)
        self.model = rows._replace(routing=rows.routing._replace(usage=arrays.state.usage, igp=table))

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "an evaluator holds memory addresses, so it cannot be copied or sent to another process"
        )

    def operate(self, operation: int, first: int = 0, second: int = 0) -> None:
        """Run one of the operations of `igp_arrays`, such as `ROUTE_ALL`."""
        igp_spf.operate(self._reference, operation, first, second)

    def allow(self, side_effects: Floats) -> None:
        """Set how much traffic each side effect may have before it is penalized."""
        self.arrays.state.side_effects[codes.ALLOWED] = side_effects
        igp_spf.find_usage(self._reference)

    def install_choices(self, slots: Integers, next_hops: NextHops) -> None:
        """Settle every tie by these next hops. There is a row for each destination, and all must be routed again."""
        choices = self.arrays.igp.choices
        choices[:] = codes.TIED_BEFORE
        for (_, row), arcs in next_hops.items():
            if row < len(choices):
                choices[row, slots[list(arcs)]] |= codes.INSTALLED

    def furthest_first(self) -> Indices:
        """For each row, the routers in an order in which all traffic flows forward."""
        find_order(self._reference)
        return indices(self.arrays.work.stale)

    def selected(self, *, exits: bool = True, summary: Integers | None = None) -> SelectedRoutes:
        """The routes that the routers select now, loops and all. Arcs are in the order of the kernels.

        With `summary`, they select as if they had those summaries. Without `exits`, they ignore their own externals.
        """
        found, present = self.arrays.work.selected, self.arrays.state.summary
        found.hops[:] = found.ties[:] = False
        own = present.copy()
        present[:] = own if summary is None else summary
        select_all(self._reference, exits)
        present[:] = own
        return SelectedRoutes._make(array.copy() for array in found)

    def unrouted_copy(self) -> "CompiledIgp":
        """A model of the same network with a state of its own, and with no demands yet."""
        own, state = self.arrays, IgpState._make(array.copy() for array in self.arrays.state)
        return CompiledIgp(
            _assembled(unrouted_copy(own.rows), unrouted_copy(own.areas), own.igp, state, own.work)
        )


def igp_bytes(network: Network, rows: int) -> int:
    """The approximate memory for one model with this many rows."""
    routers, arcs = len(network.routers), len(network.arcs)
    return routing_bytes(routers, arcs) + rows * (70 * routers + 8 * arcs)


def check_rows(network: Network, rows: int) -> None:
    """Raise an `InputError` if there are too many destinations to route in memory."""
    if rows > _MAX_ROWS or igp_bytes(network, rows) > _MAX_BYTES:
        raise InputError(
            f"{rows:,} destinations on {len(network.routers):,} routers are past the limit of {_MAX_ROWS:,} "
            f"destinations and {_MAX_BYTES / 1e9:g} GB. Add up the demands to prefixes that leave at the same routers."
        )


def compile_igp(rows: IgpRows, demand: Floats, *, exact_sums: bool, max_ecmp: int) -> CompiledIgp:
    """Allocate a model that is not yet routed. `demand` is [rows, routers]."""
    network, areas, igp = rows.known.graph.network, rows.known.graph, pack(rows.known, rows.lookups)
    order, channels = arc_order(network), network.channels
    capacities = np.concatenate(
        [network.capacities[order], channels.capacities[len(order) :], [channels.capacities.min()]]
    )
    graph = make_graph(network)._replace(per_capacity=1 / capacities)
    forwarding = make_model(graph, demand, np.arange(len(demand)), exact_sums=exact_sums, max_ecmp=max_ecmp)
    tails, heads = np.array([(arc.tail, arc.head) for arc in areas.arcs], np.int64).reshape(-1, 2).T
    size = len(areas.nodes)
    nodes = compressed_graph(tails, heads, size, np.ones(len(tails)))
    spf = make_model(nodes, np.zeros((size, size)), np.arange(size), exact_sums=False, max_ecmp=1 << 16)
    state = _blank_state(igp, len(areas.members), len(capacities))
    compiled = CompiledIgp(
        _assembled(forwarding, spf, igp, state, _blank_work(areas, igp, float(demand.sum())))
    )
    if len(igp.choices):
        slots = np.argsort(order)
        for row, arcs in enumerate(rows.installed):
            igp.choices[row, slots[list(arcs)]] = codes.INSTALLED
        forwarding.routing.weight[:] = np.array(network.weights)[order]
        compiled.operate(codes.ROUTE_ALL)
        igp.choices[compiled.selected().ties] |= codes.TIED_BEFORE
    return compiled


def _assembled(rows: Model, areas: Model, igp: Igp, state: IgpState, work: IgpWork) -> IgpModel:
    paths, visits = areas.routing, np.zeros((2, len(igp.nodes) + 1), np.int32)
    seen = state.summary, state.flags, state.range_cost[codes.PRESENT], visits
    return IgpModel(
        rows,
        areas,
        igp,
        state,
        Lsdb(rows.routing.weight, paths.distance, paths.hop_count, paths.hops, *seen),
        work,
    )


def _blank_state(igp: Igp, areas: int, channels: int) -> IgpState:
    effects = np.zeros((3, 3))
    effects[codes.ALLOWED] = np.inf
    return IgpState(
        summary=np.full(igp.policy.shape, codes.FAR, np.int64),
        summary_log=np.zeros(
            (min(2 * igp.policy.size, _MAX_SUMMARY_LOG) + 2 * len(igp.borders) + 2, 2), np.int64
        ),
        flags=np.zeros(len(igp.nodes), np.int32),
        range_cost=np.zeros((2, len(igp.ranges)), np.int64),
        deepest=np.zeros((len(igp.rows), areas), np.int32),
        has_loop=np.zeros(len(igp.rows), np.uint8),
        side_effects=effects,
        usage=np.zeros(channels),
    )


def _blank_work(areas: AreaGraph, igp: Igp, total: float) -> IgpWork:
    network, routers, rows = areas.network, len(igp.routers), len(igp.rows)
    slots, channels = np.argsort(arc_order(network)), network.channels
    shared = zip(
        slots[channels.shared],
        channels.sending[channels.shared],
        channels.receiving[channels.shared],
        strict=True,
    )
    drained = np.array([network.igp.of(name).is_drained for name in network.routers])
    selection = Selection(
        outcome=padded(routers, np.int32),
        key=padded(routers, np.int64),
        entry=padded(routers, np.int32),
        hop_count=padded(routers, np.int32),
        tie_count=padded(routers, np.int32),
        ties=padded(len(slots), np.uint32),
        marked=np.full(len(slots), codes.NO_ROUTE, np.int64),
    )
    on_segments = sorted({arc.tail for arc in areas.arcs if arc.segment >= 0})
    numbers = (np.zeros((rows, routers), kind) for kind in (np.int32, np.int64, np.int32))
    selected = SelectedRoutes._make([*numbers, *np.zeros((2, rows, len(slots)), bool)])
    return IgpWork(
        border_routers=np.array(areas.border_routers, np.int32),
        virtual_arcs=np.flatnonzero(igp.area_arcs["arc"] < 0).astype(np.int32),
        on_segments=np.array(
            [node for node in on_segments if areas.follows_frr(areas.nodes[node][0])], np.int32
        ),
        shared_arcs=records(codes.SHARED_ARC, shared),
        into_drained=slots[drained[network.heads]].astype(np.int32),
        stale_count=padded(rows, np.int32),
        stale=np.zeros((rows, routers), np.uint32),
        is_stale=np.zeros((rows, routers), np.uint8),
        stale_table=padded(len(igp.tables), np.uint8),
        stale_ranges=padded(routers, np.uint8),
        old_summary=padded(len(igp.borders), np.int64),
        offers=padded(len(igp.borders), np.uint32),
        selection=selection,
        selected=selected,
        total=total,
    )
