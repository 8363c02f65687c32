"""Selects routers' routes to a destination: the longest match, then the best kind of route, then the ECMP limit."""

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.igp_arrays import FAR, KIND_SHIFT, NO_ROUTE, Igp, IgpModel, Lsdb, Selection
from optimizer.kernels.internal_routes import (
    carries_lsa,
    cost_to,
    is_preferred_path,
    is_up,
    mark_hops,
    table_route,
)
from optimizer.kernels.jit import Index, inner, signed, unsigned
from optimizer.kernels.references import linked
from topologies.model.network import Integers


@inner
def _ignores_default(igp: Igp, lsdb: Lsdb, number: Index, node: Index) -> bool:
    """Whether a border router ignores a type 7 default, to keep traffic out of the NSSA (RFC 3101, 2.5)."""
    external, found = igp.externals[number], igp.nodes[node]
    if not external.is_default or found.border < 0 or igp.routers[found.router].follows_frr:
        return False
    is_border = lsdb.flags[node] & codes.IS_BORDER
    return bool(is_border and (not external.p_bit or igp.borders[found.border].no_summary))


@inner
def _is_heard(igp: Igp, lsdb: Lsdb, number: Index, router: Index) -> bool:
    """Whether an external advertisement exists, is flooded to a router, and is one that the router considers."""
    external, own = igp.externals[number], igp.routers[router]
    if external.translator >= 0 and not (
        lsdb.flags[external.translator] & codes.IS_TRANSLATOR
        and cost_to(igp, lsdb, external.source, external.translator) < FAR
    ):
        return False
    heard = bool(external.type == codes.GROUP or (external.type == codes.TYPE_5 and own.hears_type_5))
    for node in range(own.first_node, own.end_node):
        heard |= igp.nodes[node].area == external.area and not _ignores_default(igp, lsdb, number, node)
    return heard and router != external.advertiser and router != external.owner


@inner
def _external_key(igp: Igp, number: Index, router: Index, key: int, home: int) -> int:
    """The key of an external route, from that of the route to its ASBR or forwarding address (RFC 2328, 16.4)."""
    external, cost = igp.externals[number], key % codes.ATTACHED_COST
    if external.kind != codes.HOT_POTATO:
        cost += FAR * (not is_preferred_path(igp, router, key, home))
        cost += external.metric << (codes.E2_SHIFT if external.kind == codes.E2 else 0)
    return int((signed(external.kind) << KIND_SHIFT) + cost)


@inner
def _may_forward(igp: Igp, number: Index, router: Index, key: int, home: int) -> bool:
    """Whether the route to a forwarding address is in an area that has the LSA (RFC 3101, 2.5). FRR takes any."""
    external = igp.externals[number]
    if external.type == codes.GROUP or igp.routers[router].follows_frr:
        return True
    is_intra_area = key >> KIND_SHIFT == codes.INTRA_AREA
    return carries_lsa(igp, home, external.area) and (is_intra_area or external.type == codes.TYPE_5)


@inner
def _external_route(igp: Igp, lsdb: Lsdb, entry: Index, router: Index, marked: Integers) -> int:
    """The key of the best external route for an entry, which is also the mark on its next hops."""
    best = NO_ROUTE
    for number in range(igp.entries[entry].first_external, igp.entries[entry].end_external):
        external = igp.externals[number]
        if not _is_heard(igp, lsdb, number, router):
            continue
        for slot in range(external.first_table, external.end_table):
            route = table_route(igp, lsdb, igp.lists[slot], router, True, external.area)
            if external.type != codes.GROUP and slot == external.first_table:
                # FRR tries only its preferred path to the ASBR, even if that lies in an area without such LSAs.
                if route[0] == NO_ROUTE or igp.nodes[route[1]].type == codes.STUB_AREA:
                    break
                if external.type == codes.TYPE_5 and igp.nodes[route[1]].type == codes.NSSA:
                    break
                if slot + 1 < external.end_table:
                    continue
            if route[0] < NO_ROUTE:
                if not _may_forward(igp, number, router, route[0], route[1]):
                    break
                key = _external_key(igp, number, router, route[0], route[1])
                if key <= best:
                    best = key
                    mark_hops(igp, lsdb, igp.lists[slot], router, route, external.owner, marked, key)
                break
    return best


@inner
def _own_route(igp: Igp, lsdb: Lsdb, entry: Index, router: Index, marked: Integers, exits: bool) -> int:
    """The key of a route that a router has without the IGP, and so prefers: connected, or one that it redistributes."""
    found, key = igp.entries[entry], NO_ROUTE
    for number in range(found.first_external, found.end_external if exits else found.first_external):
        if igp.externals[number].router == router:
            key = codes.OWN_EXIT << KIND_SHIFT
    if found.table >= 0:
        for origin in range(igp.tables[found.table].first_origin, igp.tables[found.table].end_origin):
            if igp.origins[origin].router == router and is_up(igp, lsdb, origin):
                key, arc = codes.CONNECTED << KIND_SHIFT, igp.origins[origin].arc
                if arc >= 0 and igp.arcs[arc].head == found.owner:
                    marked[arc] = key
    return key


@inner
def _discards(igp: Igp, lsdb: Lsdb, table: Index, router: Index) -> bool:
    """Whether this prefix is an active range for which a router has a discard route (RFC 2328, 11.1)."""
    for slot in range(igp.tables[table].first_range, igp.tables[table].end_range):
        found = igp.ranges[igp.lists[slot]]
        if found.router == router and found.discards and lsdb.range_cost[igp.lists[slot]] < FAR:
            return True
    return False


@inner
def _longest_match(
    igp: Igp, lsdb: Lsdb, row: Index, router: Index, marked: Integers, exits: bool
) -> tuple[int, int, bool]:
    """The key of the route, which is the mark on its next hops; its entry; and whether it is a discard route."""
    for entry in range(igp.rows[row].first_entry, igp.rows[row].end_entry):
        key, table = _own_route(igp, lsdb, entry, router, marked, exits), igp.entries[entry].table
        if key == NO_ROUTE and table >= 0:
            route = table_route(igp, lsdb, table, router, True, -1)
            key = route[0]
            if key >> KIND_SHIFT != codes.INTRA_AREA and _discards(igp, lsdb, table, router):
                return NO_ROUTE, entry, True
            if key < NO_ROUTE:
                mark_hops(igp, lsdb, table, router, route, -1, marked, key)
        if key == NO_ROUTE:
            key = _external_route(igp, lsdb, entry, router, marked)
        if key < NO_ROUTE:
            return key, entry, False
    return NO_ROUTE, int(igp.rows[row].end_entry), False


@inner
def _limit_ties(igp: Igp, selection: Selection, row: Index, router: Index) -> int:
    """Move the ties that a router installs to the front, and return how certain that choice is."""
    first, ties = signed(igp.routers[router].first_arc), selection.ties
    used, end = first + selection.hop_count[router], first + selection.tie_count[router]
    installed = tied_before = True
    for slot in range(first, end):
        best, best_rank = slot, NO_ROUTE
        for other in range(slot, end):
            rank = igp.arcs[ties[other]].rank + FAR * (not igp.choices[row, ties[other]] & codes.INSTALLED)
            if rank < best_rank:
                best, best_rank = other, rank
        ties[slot], ties[best] = ties[best], ties[slot]
        installed &= slot >= used or best_rank < FAR
        tied_before &= bool(igp.choices[row, ties[slot]] & codes.TIED_BEFORE)
    return codes.NEW_TIE if not tied_before else codes.FORWARDS if installed else codes.GUESSED_TIE


@linked
def select_routes(model: IgpModel, row: Index, count: int, exits: int) -> int:
    """Select the routes of the first `count` of a row's `stale` routers. Without `exits`, they ignore their own."""
    igp, lsdb, selection = model.igp, model.lsdb, model.work.selection
    for rank in range(count):
        router = model.work.stale[row, rank]
        key, entry, discards = _longest_match(igp, lsdb, row, router, selection.marked, exits != 0)
        own, ties = igp.routers[router], 0
        for arc in range(own.first_arc, own.end_arc if key < NO_ROUTE else own.first_arc):
            selection.ties[unsigned(own.first_arc + ties)] = arc
            ties += selection.marked[arc] == key
            selection.marked[arc] = NO_ROUTE
        selection.key[router], selection.entry[router] = key, entry
        selection.hop_count[router], selection.tie_count[router] = min(ties, own.max_paths), ties
        if key == NO_ROUTE:
            selection.outcome[router] = codes.DISCARDED if discards else codes.DROPPED
        elif not ties:
            selection.outcome[router] = codes.ARRIVES if igp.entries[entry].delivers else codes.MISDELIVERED
        elif ties > own.max_paths:
            selection.outcome[router] = _limit_ties(igp, selection, row, router)
        else:
            selection.outcome[router] = codes.FORWARDS
    return 0


@linked
def select_all(model: IgpModel, exits: int) -> int:
    """Put all routes in `work.selected`, whose next hops must be clear."""
    igp, selection, found = model.igp, model.work.selection, model.work.selected
    for row in range(len(igp.rows)):
        for router in range(len(igp.routers)):
            model.work.stale[row, router] = router
        select_routes(model, row, len(igp.routers), exits)
        for router in range(len(igp.routers)):
            found.outcome[row, router], found.key[row, router] = (
                selection.outcome[router],
                selection.key[router],
            )
            found.entry[row, router] = selection.entry[router] - igp.rows[row].first_entry
            for number in range(selection.tie_count[router]):
                arc = selection.ties[igp.routers[router].first_arc + number]
                found.ties[row, arc], found.hops[row, arc] = True, number < selection.hop_count[router]
    return 0
