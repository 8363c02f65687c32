"""Limits on delay and on gold traffic."""

from itertools import cycle

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import igplab
from igplab import InputError
from tests import oracle
from tests.examples import demands_of, network_of, tangles, with_delays

QUICK = {"iterations": 600, "threads": 1}


@settings(max_examples=60)
@given(tangles(6), st.floats(1, 1.5))
def test_delays_are_those_of_the_slowest_equal_cost_path(case, slack):
    network = with_delays(case[0], cycle([3, 1, 7, 2, 5]))
    assume(igplab.predict(network, case[1]).flow)
    limit = igplab.assess(network, case[1], max_delay=1.0).situation.shortest_delays.max() * slack
    plan = igplab.optimize(network, case[1], max_delay=limit, **QUICK)
    for found in (plan.assessment_before, plan.assessment):
        truth = oracle.slowest_delays(network, case[1], found.situation.weights)
        assert {pair: found.delays[pair] for pair in truth} == pytest.approx(truth)
        late = {(network.router(pair.source), network.router(pair.target)) for pair in found.late}
        assert late == {pair for pair, delay in truth.items() if delay > limit * (1 + 1e-6)}
    assert plan.assessment.within_limits


def detour():
    network = with_delays(network_of(["ST", "SA", "AT"]), [1, 4, 4])
    return network, demands_of(network, {"ST": 12})


def test_a_delay_limit_forbids_the_detour_that_would_help():
    assert igplab.optimize(*detour(), max_delay=0.008, **QUICK).after.mlu == pytest.approx(0.6)
    assert igplab.optimize(*detour(), max_delay=0.007, **QUICK).after.mlu == pytest.approx(1.2)
    assert igplab.optimize(*detour(), max_delay={("S", "T"): 0.002}, **QUICK).after.mlu == pytest.approx(1.2)
    assert igplab.optimize(*detour(), max_delay={("S", "A"): 0.004}, **QUICK).after.mlu == pytest.approx(0.6)


def test_delays_come_from_coordinates(abilene):
    # Seattle to Denver is 1,600 km or so, as the crow flies.
    delays = igplab.assess(*abilene, max_delay=1.0).delays
    assert delays[abilene[0].router("STTLng"), abilene[0].router("DNVRng")] == pytest.approx(0.008, rel=0.04)


def test_gold_traffic_stays_under_its_cap_at_a_cost_to_the_rest():
    network = network_of(["ST", "SA", "AT"])
    demands, gold = demands_of(network, {"ST": 8, "AT": 9}), demands_of(network, {"ST": 8})
    assert igplab.optimize(network, demands, **QUICK).after.mlu == pytest.approx(0.9)
    plan = igplab.optimize(network, demands, gold=gold, **QUICK)
    assert oracle.score(network, gold, plan.weights)["mlu"] == plan.assessment.gold_mlu == pytest.approx(0.4)
    assert plan.after.mlu == pytest.approx(1.3)


def test_missing_delays_and_other_routers_are_named():
    network = network_of(["ST", "SA", "AT"])
    with pytest.raises(InputError, match='the link "l0" has no delay'):
        igplab.optimize(network, detour()[1], max_delay=0.01)
    with pytest.raises(InputError, match='different routers: only one has "A"'):
        igplab.optimize(network, [detour()[1], demands_of(network_of(["ST"]), {"ST": 1})])
