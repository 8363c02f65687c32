from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import igplab
from igplab import Fault, predict, rank_failures, with_drops
from optimizer.routing.transition import predict_transition
from tests import examples, oracle


def pairs(network, table):
    return {network.routers[row] + network.routers[column] for row, column in np.argwhere(table)}


@given(examples.tangles())
def test_each_ranked_failure_equals_a_fresh_evaluation_and_the_worst_come_first(case):
    network, demands = case
    network = replace(
        network, arcs=tuple(replace(a, srlg=("duct",) * (a.link in ("l0", "l1"))) for a in network.arcs)
    )
    ranking = rank_failures(network, demands)
    joined = {name for arc in network.arcs for name in (arc.source, arc.target)}
    assert len(ranking) == len(network.links) + len(joined) + 1
    for impact in ranking:
        name = impact.fault.name
        weights = [None if name in (a.link, a.source, a.target, *a.srlg) else a.weight for a in network.arcs]
        loads, unrouted, _ = oracle.route(network, demands, weights)
        assert (impact.mlu, impact.unrouted) == pytest.approx(
            ((loads / network.capacities).max(), unrouted), abs=1e-9
        )
    keys = [(impact.unrouted, impact.mlu) for impact in ranking]
    assert keys == sorted(keys, reverse=True)


def test_one_of_abilenes_links_cuts_a_router_off(abilene):
    ranking = rank_failures(*abilene, kinds=["links"])
    assert (len(ranking), [impact.name for impact in ranking if impact.unrouted]) == (15, ["ATLA-M5-ATLAng"])


def test_a_drained_router_carries_transit_only_where_there_is_no_other_way():
    network = examples.network_of(["AB", "BC", ("A", "C", 10, 50), "BD"])
    prediction = predict(
        network, examples.demands_of(network, {"AC": 1, "AD": 2}), failed=[Fault.drain(network, "B")]
    )
    assert prediction.loads[::2].tolist() == [2, 0, 1, 2]


def test_drops_upstream_relieve_the_links_beyond():
    network = examples.network_of([("A", "B", 10), ("B", "C", 10)])
    congestion = with_drops(predict(network, examples.demands_of(network, {"AC": 15, "AB": 5, "BC": 5})))
    # A-B passes half: 7.5 + 2.5. B-C is then offered 7.5 + 5, and passes 10.
    assert congestion.carried[::2] == pytest.approx([10, 10])
    assert (congestion.delivered, congestion.loss) == pytest.approx((12.5, 0.5))


def test_drops_that_depend_on_each_other_in_a_circle():
    network = examples.network_of(["AB", "BC", "CA"], 1, one_way=True)
    congestion = with_drops(predict(network, examples.demands_of(network, {"AC": 1, "BA": 1, "CB": 1})))
    # Each arc passes the share p of 1 + p, so p² + p = 1, and each demand crosses two.
    assert congestion.loss == pytest.approx(1 - ((5**0.5 - 1) / 2) ** 2)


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
