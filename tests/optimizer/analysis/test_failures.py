"""The ranking of single failures, and drained routers."""

from dataclasses import replace

import pytest
from hypothesis import given

from igplab import Fault, predict, rank_failures
from tests import examples, oracle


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
