"""What the live page shows of one router: its next hops, its routing table and its LSDB."""

from itertools import islice
from typing import NotRequired, TypedDict

import networkx as nx

from optimizer.paths.exits import exit_routers
from optimizer.routing.prediction import Prediction
from optimizer.routing.tables import predict_tables
from scenarios.state import RunState
from scenarios.validation.routes import next_hops_text
from testbed.addressing import name_addresses
from testbed.frr.registry import PROTOCOLS
from topologies.model.igp_config import split_levels

_MAX_TABLE_ROWS = 2_000


class RouterView(TypedDict):
    """One router's next hops to each destination, and its LSDB as text."""

    routes: list[tuple[str, str]]
    database: str
    table: NotRequired[list[tuple[str, str, str, str]]]
    """Where paths do not follow from the weights alone, the predicted prefixes, kinds, costs and next hops."""


def router_view(state: RunState, router: int) -> RouterView:
    """In a lab, the next hops and the LSDB are read from the router. Otherwise they are predicted."""
    network, prediction = state.network, state.predict()
    if state.lab:
        hops, command = (
            state.lab.read_next_hops(state.demands.targets),
            PROTOCOLS[state.settings.protocol].database_command,
        )
        database = name_addresses(network, state.lab.vtysh(network.routers[router], command))
    else:
        hops, database = prediction.next_hops, _predicted_database(prediction, network.routers[router])
    view = RouterView(routes=[], database=database)
    for target, name in enumerate(state.demands.destinations):
        if target != router:
            arcs = hops.get((router, target), ())
            is_exit = not arcs and router in exit_routers(prediction, target)
            view["routes"].append((name, "none: it is an exit" if is_exit else next_hops_text(network, arcs)))
    if not prediction.is_flat:
        view["table"] = _predicted_table(state, network.routers[router])
    return view


def _predicted_table(state: RunState, router: str) -> list[tuple[str, str, str, str]]:
    table, rows = (
        predict_tables(state.running_network, state.weights, failed=state.faults, routers=[router])[router],
        [],
    )
    for route in islice(table.values(), _MAX_TABLE_ROWS):
        arcs = tuple(hop.arc for hop in route.next_hops if hop.arc is not None)
        cost = "" if route.cost is None else str(route.cost)
        rows.append(
            (str(route.prefix), route.kind, cost, next_hops_text(state.network, arcs) if arcs else "")
        )
    if len(table) > len(rows):
        rows.append((f"… and {len(table) - len(rows):,} more", "", "", "igplab routes lists them all."))
    return rows


def _predicted_database(prediction: Prediction, router: str) -> str:
    """The links that a router knows of: in each of its areas, those of the part that it can reach."""
    network, sections = prediction.network, []
    for area in network.router_areas[router]:
        arcs = zip(network.arcs, network.arc_areas, prediction.weights, strict=True)
        working = [
            (arc, weight)
            for arc, own, weight in arcs
            if area in split_levels(own) and arc.link not in prediction.failed
        ]
        graph = nx.Graph((arc.source, arc.target) for arc, _ in working)
        if area == "0":
            graph.add_edges_from((link.first, link.second) for link in network.igp.virtual_links)
        part = nx.node_connected_component(graph, router) if router in graph else ()
        lines = sorted(f"{arc}  cost {weight}" for arc, weight in working if arc.source in part)
        heading = (
            f"The links of {'area' if network.domain.protocol == 'ospf' else 'level'} {area}, as configured:"
        )
        sections.append("\n".join([heading] * (len(network.areas) > 1) + lines))
    return "\n\n".join(sections)
