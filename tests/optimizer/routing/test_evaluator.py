import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import igplab
from optimizer.kernels.journal_counts import OVERFLOWED
from optimizer.routing.evaluator import DOWN, Evaluator
from tests import examples, oracle

CHANGE = st.tuples(st.integers(0, 1000), st.sampled_from([1, 2, 3, 4, 5, 9, 65535, None, None]))


@settings(max_examples=250)
@given(
    examples.tangles(),
    st.lists(st.one_of(CHANGE, CHANGE, st.sampled_from(["undo", "commit"])), min_size=8, max_size=30),
)
def test_changes_and_undos_match_the_oracle(case, actions):
    network, demands = case
    evaluator = Evaluator(network, demands, network.weights, max_ecmp=1)
    weights = kept = network.weights
    for action in actions:
        if action == "undo":
            evaluator.undo()
            weights = kept
        elif action == "commit":
            evaluator.commit()
            kept = weights
        else:
            arc = action[0] % len(weights)
            evaluator.change([arc], action[1] or DOWN)
            weights = (*weights[:arc], action[1], *weights[arc + 1 :])
        loads, unrouted, next_hops = oracle.route(network, demands, weights)
        assert evaluator.loads == pytest.approx(loads, abs=1e-11)
        assert evaluator.unrouted == pytest.approx(unrouted, abs=1e-11)
        assert evaluator.extra_hops == sum(len(hops) - 1 for hops in next_hops.values())


@pytest.fixture(scope="module")
def large():
    network = igplab.read_network("two-level:60")
    return network, igplab.read_demands("fortz-thorup", network)


def test_loads_do_not_drift_over_many_changes(large):
    evaluator, rng = Evaluator(*large, large[0].weights), np.random.default_rng(1)
    for _ in range(5000):
        evaluator.change([rng.integers(len(large[0].arcs))], rng.choice([1, 2, 3, 5, 8, DOWN]))
        (evaluator.commit if rng.random() < 0.5 else evaluator.undo)()
    assert (evaluator.loads == Evaluator(*large, evaluator.weights).loads).all()


def test_a_change_too_large_for_the_journal_is_undone_too(large):
    evaluator = Evaluator(*large, large[0].weights)
    loads = evaluator.loads
    evaluator.change(range(len(loads)), 40)
    assert evaluator.model.journal.counts[OVERFLOWED]
    assert evaluator.loads == pytest.approx(oracle.route(*large, [40] * len(loads))[0])
    evaluator.undo()
    assert (evaluator.loads == loads).all()
