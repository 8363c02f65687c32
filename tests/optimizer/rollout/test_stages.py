from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import igplab
from igplab import plan_rollout, predict
from tests import examples, oracle

CHANGES = st.dictionaries(st.integers(0, 100), st.integers(1, 30), min_size=1, max_size=4)


def changed(weights, changes):
    by_arc = {arc % len(weights): weight for arc, weight in changes}
    return tuple(by_arc.get(arc, weight) for arc, weight in enumerate(weights))


def could_loop(network, demands, old, new):
    tables = [oracle.route(network, demands, weights)[2] for weights in (old, new)]
    graph = nx.DiGraph(
        ((router, target), (network.heads[arc], target))
        for table in tables
        for (router, target), hops in table.items()
        for arc in hops
    )
    return not nx.is_directed_acyclic_graph(graph)


@given(examples.tangles(), CHANGES, st.booleans())
def test_no_stage_can_loop_and_each_value_on_the_way_is_needed(case, changes, fail):
    network, demands = case
    weights, wanted = network.weights, changed(network.weights, changes.items())

    def seen(setting):
        return [
            None if fail and arc.link == "l0" else weight
            for arc, weight in zip(network.arcs, setting, strict=True)
        ]

    for stage in plan_rollout(predict(*case, failed=["l0"] * fail), wanted):
        assert stage.old == weights[stage.arc]
        after = changed(weights, [(stage.arc, stage.new)])
        assert not could_loop(network, demands, seen(weights), seen(after))
        assert stage.final or could_loop(
            network, demands, seen(weights), seen(changed(weights, [(stage.arc, wanted[stage.arc])]))
        )
        assert stage.mlu == pytest.approx(oracle.score(network, demands, seen(after))["mlu"], abs=1e-9)
        weights = after
    assert weights == wanted


@settings(max_examples=50)
@given(examples.tangles(), CHANGES)
def test_no_order_has_a_lower_worst_mlu(case, changes):
    old = case[0].weights
    wanted = changed(old, changes.items())
    steps = [(arc, weight) for arc, weight in enumerate(wanted) if weight != old[arc]]
    best = min(
        max((predict(*case, changed(old, order[: done + 1])).mlu for done in range(len(order))), default=0)
        for order in permutations(steps)
    )
    stages = plan_rollout(predict(*case), wanted, loop_free=False)
    assert max((stage.mlu for stage in stages), default=0) == pytest.approx(best, abs=1e-9)


def test_many_changes_go_in_a_better_order_than_chance_gives():
    network = igplab.read_network("waxman:30")
    demands = igplab.read_demands("fortz-thorup", network)
    plan = igplab.optimize(network, demands, iterations=20_000, threads=1)
    stages = plan_rollout(plan.before, plan.weights, loop_free=False)
    assert len(stages) == len(plan.changes) > 40
    shuffled = [stages[number] for number in np.random.default_rng(1).permutation(len(stages))]
    steps = [(stage.arc, stage.new) for stage in shuffled]
    by_chance = max(
        predict(network, demands, changed(network.weights, steps[:done])).mlu for done in range(len(steps))
    )
    assert max(stage.mlu for stage in stages) < 0.9 * by_chance
