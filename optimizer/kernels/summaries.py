"""What border routers advertise between areas (RFC 2328, 12.4.3; RFC 3509) and between levels (RFC 1195 and 5302)."""

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import UNREACHABLE
from optimizer.kernels.igp_arrays import COST_MASK, FAR, KIND_SHIFT, NO_ROUTE, Igp, IgpModel, Lsdb, Small
from optimizer.kernels.internal_routes import cost_to, is_up, mark_hops, table_route
from optimizer.kernels.jit import Index, inner, signed
from optimizer.kernels.references import linked

_MAX_ROUNDS = 12
"""Summaries settle in two rounds, or in a few more across transit areas."""


@inner
def _is_transit(igp: Igp, lsdb: Lsdb, node: Index, virtual_arcs: Small, area_weight: Small) -> bool:
    for arc in virtual_arcs:
        if area_weight[arc] < UNREACHABLE and cost_to(igp, lsdb, igp.area_arcs[arc].via_sink, node) < FAR:
            return True
    return False


@inner
def _reaches_other_area(igp: Igp, lsdb: Lsdb, node: Index) -> bool:
    """Whether a level 2 node has a path to a router of another IS-IS area (ISO 10589, 7.2.9.2)."""
    own = igp.routers[igp.nodes[node].router].isis_area
    for member in range(igp.nodes[node].first_member, igp.nodes[node].end_member):
        other = igp.nodes[igp.lists[member]]
        if igp.routers[other.router].isis_area != own and cost_to(igp, lsdb, other.sink, node) < FAR:
            return True
    return False


@inner
def _is_translator(igp: Igp, lsdb: Lsdb, node: Index) -> bool:
    """Whether no border router with a higher ID is reached both in this NSSA and in the backbone (RFC 3101, 3.1)."""
    own = igp.routers[igp.nodes[node].router]
    for border in range(igp.nodes[node].first_border, igp.nodes[node].end_border):
        other = igp.routers[igp.borders[border].router]
        if (
            other.id_rank > own.id_rank
            and cost_to(igp, lsdb, igp.borders[border].sink, node) < FAR
            and cost_to(igp, lsdb, igp.nodes[other.end_node - 1].sink, own.end_node - 1) < FAR
        ):
            return False
    return True


@linked
def find_flags(model: IgpModel) -> int:
    """Bring the nodes' flags up to date, and return 1 if any changed."""
    igp, lsdb, changed = model.igp, model.lsdb, False
    virtual_arcs, area_weight = model.work.virtual_arcs, model.areas.routing.weight
    for router in igp.routers:
        flags, transit = 0, 0
        for node in range(router.first_node, router.end_node):
            if igp.nodes[node].type == codes.BACKBONE_AREA:
                for arc in range(igp.nodes[node].first_arc, igp.nodes[node].end_arc):
                    flags |= codes.HAS_BACKBONE * (area_weight[arc] < UNREACHABLE)
            elif _is_transit(igp, lsdb, node, virtual_arcs, area_weight):
                transit |= 1 << (signed(node) - router.first_node)
        if router.end_node > router.first_node + 1 and (flags or router.anchored):
            flags |= codes.IS_BORDER
        if igp.is_isis and router.anchored == 2:
            flags |= codes.HAS_BACKBONE | codes.IS_ATTACHED
        if igp.is_isis and flags == codes.IS_BORDER | codes.HAS_BACKBONE:
            # For FRR, any level 2 adjacency will do.
            is_attached = router.follows_frr != 0 or _reaches_other_area(igp, lsdb, router.end_node - 1)
            flags |= codes.IS_ATTACHED * is_attached
        if transit and flags & codes.HAS_BACKBONE:
            flags |= codes.HAS_TRANSIT
        for node in range(router.first_node, router.end_node):
            own = flags | codes.IS_TRANSIT * (transit >> (signed(node) - router.first_node) & 1)
            if igp.nodes[node].type == codes.NSSA and flags & codes.IS_BORDER and not router.follows_frr:
                own |= codes.IS_TRANSLATOR * _is_translator(igp, lsdb, node)
            changed |= lsdb.flags[node] != own
            lsdb.flags[node] = own
    return int(changed)


@linked
def _leads_over_virtual_link(
    model: IgpModel, table: int, node: int, key: int, origins: int, summaries: int
) -> int:
    """Whether a route, which may be the backbone's, has a next hop in a node's transit area."""
    igp, marked, router, leads = model.igp, model.work.selection.marked, model.igp.nodes[node].router, False
    mark_hops(igp, model.lsdb, table, router, (key, node, origins, summaries), -1, marked, 0)
    for arc in range(igp.routers[router].first_arc, igp.routers[router].end_arc):
        leads |= (
            marked[arc] == 0 and igp.nodes[node].first_arc <= igp.arcs[arc].in_area < igp.nodes[node].end_arc
        )
        marked[arc] = NO_ROUTE
    return int(leads)


@inner
def _loses_own_prefix(igp: Igp, table: Index, router: Index, route: tuple[int, int, int, int]) -> bool:
    """Whether FRR drops a route because the router's own prefix has replaced the one from another area."""
    key, home, to_origins, _ = route
    if (
        key >> KIND_SHIFT == codes.INTRA_AREA
        and not to_origins >> (home - igp.routers[router].first_node) & 1
    ):
        for origin in range(igp.tables[table].first_origin, igp.tables[table].end_origin):
            found = igp.origins[origin]
            if found.router == router and found.arc < 0 and found.metric == (key & COST_MASK):
                return True
    return False


@inner
def _may_advertise(model: IgpModel, table: Index, node: Index, route: tuple[int, int, int, int]) -> bool:
    """Whether a route may go into a node's area: not back where it came from or leads, and not against policy."""
    igp, (key, home, to_origins, to_summaries) = model.igp, route
    router, border = igp.nodes[node].router, igp.nodes[node].border
    leads_there = (to_origins | to_summaries) >> (signed(node) - igp.routers[router].first_node) & 1
    if key == NO_ROUTE or node == home or leads_there or border < 0 or igp.policy[table, border].blocked:
        return False
    if igp.is_isis:
        return True
    if model.lsdb.flags[node] & codes.IS_TRANSIT and _leads_over_virtual_link(
        model, table, node, key, to_origins, to_summaries
    ):
        return False
    return not (igp.routers[router].follows_frr and _loses_own_prefix(igp, table, router, route))


@inner
def _ignores_ranges(igp: Igp, lsdb: Lsdb, home: Index, node: Index) -> bool:
    """Whether `home`'s ranges hide nothing from a transit area. That is so for the backbone's, and on FRR for all."""
    follows_frr = igp.routers[igp.nodes[node].router].follows_frr
    return bool(
        lsdb.flags[node] & codes.IS_TRANSIT and (follows_frr or igp.nodes[home].type == codes.BACKBONE_AREA)
    )


@linked
def find_range_cost(model: IgpModel, number: int) -> int:
    """The cost of a range: its own, or that of its most distant or its nearest prefix. It is FAR if it covers none."""
    igp, lsdb = model.igp, model.lsdb
    found, cost = igp.ranges[number], -1
    router = igp.routers[found.router]
    for component in range(found.first_component, found.end_component):
        table = igp.components[component].table
        route = table_route(igp, lsdb, table, found.router, False, -1)
        if route[1] != found.node:
            continue
        # FRR counts only the prefixes that the range hides from some area.
        counts = not router.follows_frr
        for node in range(router.first_node, router.first_node if counts else router.end_node):
            counts |= _may_advertise(model, table, node, route) and not lsdb.flags[node] & codes.IS_TRANSIT
        own = (route[0] & COST_MASK) + igp.components[component].offset
        if counts and (cost < 0 or (own < cost if found.nearest else own > cost)):
            cost = own
    if cost < 0 or not lsdb.flags[found.node] & codes.IS_BORDER:
        return FAR
    return int(found.cost) if found.cost >= 0 else cost


@inner
def _isis_summary(model: IgpModel, table: Index, node: Index, route: tuple[int, int, int, int]) -> int:
    igp, lsdb = model.igp, model.lsdb
    into_level_2 = igp.nodes[node].type == codes.BACKBONE_AREA
    is_attached = igp.tables[table].is_default and lsdb.flags[node] & codes.IS_ATTACHED
    sets_bit = is_attached and igp.borders[igp.nodes[node].border].default_cost >= 0
    wanted = codes.INTRA_AREA if into_level_2 else codes.INTER_AREA
    passes = route[0] >> KIND_SHIFT == wanted and _may_advertise(model, table, node, route)
    for origin in range(igp.tables[table].first_origin, igp.tables[table].end_origin):
        # A prefix of its own is connected, and so is no IS-IS route to pass on, unless it stands for unread ones.
        is_own = igp.origins[origin].router == igp.nodes[node].router and is_up(igp, lsdb, origin)
        passes &= not is_own or igp.routers[igp.nodes[node].router].anchored == 2
    return (route[0] & COST_MASK) if passes else codes.ATTACHED_COST if sets_bit else FAR


@inner
def _passes_on(model: IgpModel, table: Index, node: Index, route: tuple[int, int, int, int]) -> bool:
    """Whether an OSPF border router advertises a route itself in a node's area."""
    igp, lsdb = model.igp, model.lsdb
    key, home, _, _ = route
    if not _may_advertise(model, table, node, route):
        return False
    if igp.tables[table].is_asbr and (
        igp.tables[table].asbr == igp.nodes[node].router or igp.nodes[home].type > codes.NORMAL_AREA
    ):
        return False
    if key >> KIND_SHIFT == codes.INTER_AREA:
        return bool(igp.nodes[home].type == codes.BACKBONE_AREA and lsdb.flags[node] & codes.HAS_BACKBONE)
    return bool(igp.policy[table, igp.nodes[home].border].range < 0 or _ignores_ranges(igp, lsdb, home, node))


@inner
def _ospf_summary(model: IgpModel, table: Index, node: Index, route: tuple[int, int, int, int]) -> int:
    igp, lsdb = model.igp, model.lsdb
    router, found = igp.nodes[node].router, igp.tables[table]
    cost = (route[0] & COST_MASK) if _passes_on(model, table, node, route) else FAR
    # FRR sends its ranges even into a totally stubby area.
    sends_ranges = igp.routers[router].follows_frr or not igp.borders[igp.nodes[node].border].no_summary
    for slot in range(found.first_range, found.end_range if sends_ranges else found.first_range):
        own, range_cost = igp.ranges[igp.lists[slot]], lsdb.range_cost[igp.lists[slot]]
        if own.router == router and own.advertise and own.node != node and range_cost < FAR:
            is_backbones = igp.nodes[own.node].type == codes.BACKBONE_AREA
            cost = cost if is_backbones and lsdb.flags[node] & codes.IS_TRANSIT else range_cost
    if found.is_default and igp.borders[igp.nodes[node].border].default_cost >= 0:
        cost = igp.borders[igp.nodes[node].border].default_cost
    if cost >= codes.LS_INFINITY or not lsdb.flags[node] & codes.IS_BORDER:
        return FAR
    return codes.MAX_METRIC_SUMMARY if igp.routers[router].drains_summaries and not found.is_asbr else cost


@linked
def find_summaries(model: IgpModel, table: Index) -> int:
    """Work out a table's summaries from nothing, so that they never depend on what was advertised before."""
    igp, lsdb = model.igp, model.lsdb
    for border in range(len(igp.borders)):
        lsdb.summary[table, border] = FAR
    for finished in range(_MAX_ROUNDS if len(model.work.virtual_arcs) else 2):
        changed = False
        for router in model.work.border_routers:
            route = table_route(igp, lsdb, table, router, finished > 0, -1)
            for node in range(igp.routers[router].first_node, igp.routers[router].end_node):
                border = igp.nodes[node].border
                if border >= 0:
                    if igp.is_isis:
                        cost = _isis_summary(model, table, node, route)
                    else:
                        cost = _ospf_summary(model, table, node, route)
                    changed |= lsdb.summary[table, border] != cost
                    lsdb.summary[table, border] = cost
        if not changed:
            break
    return 0
