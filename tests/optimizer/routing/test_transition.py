"""Micro-loops and lost paths during convergence."""

import networkx as nx
import numpy as np
from hypothesis import given

import igplab
from igplab import Fault, predict
from optimizer.routing.transition import predict_transition
from tests import examples, oracle


def pairs(network, table):
    return {network.routers[row] + network.routers[column] for row, column in np.argwhere(table)}


def test_a_cut_in_a_ring_has_its_micro_loop_on_the_way_round():
    network = examples.network_of(["AB", "BC", "CD", "DE", "EA"])
    demands = igplab.read_demands("gravity", network)
    transition = predict_transition(predict(network, demands), predict(network, demands, failed=[("A", "B")]))
    assert (
        pairs(network, transition.changed)
        == pairs(network, transition.hit)
        == {"AB", "BA", "EB", "BE", "AC", "CA"}
    )
    # Toward B, A turns to E while E still sends to A. Toward A, it is the same for B and C.
    assert pairs(network, transition.looping) == {"AB", "EB", "BA", "CA"}
    assert pairs(network, transition.at_risk) == pairs(network, transition.hit)


def test_a_crashing_router_can_be_on_a_loop_while_its_links_go_one_by_one(abilene):
    crash = Fault.router(abilene[0], "DNVRng")
    transition = predict_transition(predict(*abilene), predict(*abilene, failed=[crash]))
    assert transition.looping[abilene[0].router("DNVRng")].any()


def test_a_pair_with_a_second_path_in_use_is_hit_but_not_cut():
    network, demands = examples.two_splits()
    transition = predict_transition(predict(network, demands), predict(network, demands, failed=[("S", "A")]))
    assert "ST" in pairs(network, transition.hit) - pairs(network, transition.cut)
    assert "SA" in pairs(network, transition.cut)


@given(examples.tangles())
def test_loops_are_the_cycles_among_old_and_new_hops(case):
    network, demands = case
    weights = [None if arc.link == "l0" else arc.weight for arc in network.arcs]
    tables = [oracle.route(network, demands, setting)[2] for setting in (network.weights, weights)]
    looping = predict_transition(predict(*case), predict(*case, failed=["l0"])).looping
    for target in range(len(network.routers)):
        arcs = {arc for table in tables for (_, to), hops in table.items() if to == target for arc in hops}
        graph = nx.DiGraph((network.tails[arc], network.heads[arc]) for arc in arcs if weights[arc])
        assert set(np.flatnonzero(looping[:, target])) == {
            router for cycle in nx.simple_cycles(graph) for router in cycle
        }


def test_a_router_that_loses_its_last_next_hop_may_loop_along_its_default_route(write):
    links = {"ab": 1, "bc": 1, "bd": 1, "dc": 5}
    text = "".join(
        f"- {{source: {a}, target: {b}, capacity: 1G, weight: {weight}}}\n"
        for (a, b), weight in links.items()
    )
    network = igplab.read_network(
        write("n.yaml", f"links:\n{text}prefixes: [{{prefix: 0.0.0.0/0, router: a, kind: e2}}]")
    )
    demands = igplab.Matrix(network.routers, np.zeros((4, 5)), ("0.0.0.0/0",))
    before, after = (igplab.predict(network, demands, failed=failed) for failed in ([], [("b", "c")]))
    # Until b has run SPF, it sends c's traffic to a, which sends it back.
    assert predict_transition(before, after).looping[network.router("a"), network.router("c")]
