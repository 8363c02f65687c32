"""Searches with a limit on changes or a target."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import igplab
from igplab import optimize, predict
from tests import examples, oracle

QUICK = {"iterations": 30_000, "threads": 2}


def at_most(first, second):
    return first <= second * (1 + 1e-9)


def test_the_best_single_change_of_the_2002_paper():
    plan = optimize(*examples.fortz_thorup_figure_1(), objective="phi", max_changes=1, **QUICK)
    assert (len(plan.changes), plan.after.phi) == (1, pytest.approx(49 + 1 / 3))


@settings(max_examples=40)
@given(examples.tangles(5), st.sampled_from(["mlu", "phi"]))
def test_one_change_equals_exhaustive_search(case, objective):
    assume(predict(*case).flow)
    old = case[0].weights
    # No path of five routers is longer than 16, so a weight above that routes as 18 does.
    settings = [(*old[:arc], weight, *old[arc + 1 :]) for arc in range(len(old)) for weight in range(1, 19)]
    best = min(getattr(predict(*case, weights), objective) for weights in settings)
    assert optimize(*case, objective=objective, max_changes=1, **QUICK).value == pytest.approx(best)


def test_one_change_can_hit_an_exact_tie_on_a_large_scale():
    network = examples.network_of([("S", "T", 10, 1000), ("S", "A", 10, 31_416), ("A", "T", 10, 27_183)])
    plan = optimize(network, examples.demands_of(network, {"ST": 10}), max_changes=1, **QUICK)
    assert plan.changes == (igplab.Change("S", "T", "l0", 1000, 31_416 + 27_183),)


@pytest.mark.parametrize("method", ["anneal", "beam"])
def test_the_trade_off_has_true_values_that_never_rise(abilene, method):
    network, demands = abilene
    plan = optimize(network, demands, max_changes=4, method=method, **QUICK)
    assert [point.max_changes for point in plan.trade_off] == [1, 2, 3, 4]
    for point in plan.trade_off:
        weights = examples.with_weights(
            network, **{change.source + change.target: change.new for change in point.changes}
        )
        assert len(point.changes) <= point.max_changes
        assert point.mlu == pytest.approx(oracle.score(network, demands, weights)["mlu"])
    mlus = [point.mlu for point in plan.trade_off]
    assert all(map(at_most, mlus[1:], mlus))
    assert mlus[-1] == plan.after.mlu < 0.85


def test_a_target_takes_the_fewest_changes_that_reach_it(abilene):
    ladder = optimize(*abilene, max_changes=6, iterations=200_000, threads=2).trade_off
    plan = optimize(*abilene, target=0.8, iterations=200_000, threads=2)
    assert plan.reached_target
    assert len(plan.changes) == next(point.max_changes for point in ladder if point.mlu <= 0.8)
    assert optimize(*abilene, target=1.3, **QUICK).changes == ()
    assert optimize(*abilene, target=0.75, max_changes=1, **QUICK).reached_target is False
