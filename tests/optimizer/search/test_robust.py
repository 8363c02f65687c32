"""Searches and assessments over failures and several matrices."""

from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import igplab
from igplab import Constraints, InputError, Matrix
from tests import oracle
from tests.examples import demands_of, fortz_thorup_figure_10, network_of, tangles, with_delays

QUICK = {"iterations": 600, "threads": 1}


def varied(matrix, count):
    rng = np.random.default_rng(count)
    return [Matrix(matrix.routers, matrix.rates * 2 * rng.random(matrix.rates.shape)) for _ in range(count)]


@settings(max_examples=60)
@given(
    tangles(6),
    st.sampled_from(["links", "routers"]),
    st.sampled_from([1, 1, 3]),
    st.sampled_from(["mlu", "phi"]),
    st.sampled_from([0.3, 0.8, 1.0]),
    st.sampled_from([None, 1, 2]),
    st.booleans(),
)
def test_every_worst_case_is_the_oracles(case, kind, count, objective, share, max_changes, pin):
    network, matrices = case[0], varied(case[1], count)
    assume(igplab.predict(*case).flow)
    plan = igplab.optimize(
        network, matrices, failures=kind, failure_weight=share, objective=objective, max_changes=max_changes,
        constraints=Constraints(pinned=["l0"] * pin), **QUICK,
    )  # fmt: skip

    def truth(weights, figure):
        return oracle.over_states(network, matrices, weights, oracle.failures(network, kind), figure)

    assert (plan.after.mlu, plan.worst_mlu) == pytest.approx(truth(plan.weights, "mlu"))
    assert plan.value == pytest.approx(np.dot(truth(plan.weights, objective), [1 - share, share]))
    assert plan.value <= np.dot(truth(network.weights, objective), [1 - share, share]) * (1 + 1e-9)
    assert plan.bound <= plan.value * (1 + 1e-6)
    assert plan.worst_bound.value <= plan.worst_mlu * (1 + 1e-6)
    assert len(plan.changes) <= (max_changes or len(network.arcs))
    assert not (pin and any(change.link == "l0" for change in plan.changes))
    assert max(impact.mlu for impact in plan.assessment.failures) <= plan.worst_mlu * (1 + 1e-9)


@pytest.mark.parametrize("method", ["anneal", "tabu", "fortz-thorup"])
def test_states_that_the_search_left_inactive_are_checked_too(abilene, method):
    network, matrices = abilene[0], varied(abilene[1], 5)
    plan = igplab.optimize(network, matrices, failures="links", method=method, iterations=4000, threads=2)
    normal, worst = oracle.over_states(network, matrices, plan.weights, oracle.failures(network, "links"))
    assert (plan.after.mlu, plan.worst_mlu) == pytest.approx((normal, worst))
    assert worst < 0.7 * plan.assessment_before.worst_mlu
    again = igplab.optimize(network, matrices, failures="links", method=method, iterations=4000, threads=2)
    assert again.weights == plan.weights


def test_the_bound_is_the_blend_of_each_states_lp(abilene):
    network, demands = abilene
    plan = igplab.optimize(network, demands, failures="links", **QUICK)
    parts = [
        igplab.Network("part", network.routers, tuple(arc for arc in network.arcs if arc.link != link))
        for link in [None, *network.links]
    ]
    bounds = [oracle.plain_lp(part, demands, mlu=1.0) for part in parts]
    assert plan.bound == pytest.approx(0.2 * bounds[0] + 0.8 * max(bounds), rel=1e-5)
    behind = 1 + list(network.links).index(plan.assessment.worst_failure.name)
    assert plan.worst_bound.value == pytest.approx(bounds[behind], rel=1e-5)


def test_a_failure_that_cuts_traffic_off_hides_no_other(abilene):
    found = igplab.assess(*abilene, failures="links")
    assert [impact.name for impact in found.failures if impact.cuts_off] == ["ATLA-M5-ATLAng"]
    assert found.worst_failure.name == "IPLSng-KSCYng"


def test_no_setting_beats_three_halves_on_figure_10():
    network, matrices = fortz_thorup_figure_10()
    assert [igplab.optimize(network, matrix, **QUICK).after.mlu for matrix in matrices] == [1, 1]
    every = (igplab.assess(network, matrices, weights).worst_mlu for weights in product((1, 2), repeat=6))
    assert min(every) == 1.5
    plan = igplab.optimize(network, matrices, (5, 1, 1, 1, 1, 1), **QUICK)
    assert (plan.before.mlu, plan.after.mlu) == (2, 1.5)


@pytest.mark.parametrize("objective", ["mlu", "phi"])
def test_a_long_series_is_checked_whole(abilene, objective):
    network, matrices = abilene[0], varied(abilene[1], 60)
    plan = igplab.optimize(network, matrices, objective=objective, iterations=3000, threads=1)
    assert plan.value == pytest.approx(oracle.over_states(network, matrices, plan.weights, [], objective)[0])
    assert plan.after.mlu < 0.8 * plan.before.mlu


def test_hot_spots_and_noise(abilene):
    network, demands = abilene
    found = igplab.assess(network, demands)
    for spot in found.hot_spots(3):
        rates = demands.rates * np.where(np.array(network.routers) == spot.router, 3, 1)
        assert spot.mlu == pytest.approx(
            oracle.score(network, Matrix(network.routers, rates), network.weights)["mlu"]
        )
    assert found.under_noise(0.0) == pytest.approx(1.2)
    noisy = found.under_noise(1.0)
    assert noisy.min() < 1.2 < noisy.max() < 2.4


def detour():
    network = with_delays(network_of(["ST", "SA", "AT"]), [1, 4, 4])
    return network, demands_of(network, {"ST": 12})


def test_all_options_at_once(abilene):
    network, matrices = abilene[0], varied(abilene[1].scaled(0.5), 2)
    plan = igplab.optimize(
        network, matrices, failures="links,routers", max_delay=0.04, gold=0.5, gold_cap=0.45, max_changes=3,
        constraints=Constraints(symmetric=True), iterations=5000, threads=2,
    )  # fmt: skip
    down = oracle.failures(network, "links") + oracle.failures(network, "routers")
    assert plan.worst_mlu == pytest.approx(oracle.over_states(network, matrices, plan.weights, down)[1])
    assert plan.worst_mlu < plan.assessment_before.worst_mlu
    assert len({change.link for change in plan.changes}) <= 3
    assert plan.assessment.within_limits


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_delay": 0.003}, "limit of 3 ms from S to A: their shortest delay is 4 ms"),
        ({"max_delay": -1}, "Make it a time above 0"),
        ({"failure_weight": 0.5}, "needs failures"),
        ({"failures": "links", "failure_weight": 2}, "from 0 to 1"),
        ({"failures": "srlgs"}, "none of these kinds"),
        ({"failures": "lnks"}, 'Did you mean "links"'),
        ({"gold": 1.0, "gold_cap": 0.5}, "the LP bound for it is 60.00%"),
        ({"gold_cap": 0.5}, "needs gold traffic"),
        ({"failures": "links", "method": "lagrangian"}, "does not support failures"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        igplab.optimize(*detour(), **options, **QUICK)
