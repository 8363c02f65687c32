"""What every search promises, by each method and for each objective."""

import logging
import os
import signal

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import igplab
from igplab import Constraints, InputError, optimize, predict
from tests import examples, oracle

QUICK = {"iterations": 30_000, "threads": 2}


def at_most(first, second):
    return first <= second * (1 + 1e-9)


def test_abilene_reaches_the_best_known_value(abilene):
    plan = optimize(*abilene, iterations=200_000, threads=2)
    assert plan.bound == pytest.approx(0.742, abs=0.001)
    assert plan.bound <= oracle.score(*abilene, plan.weights)["mlu"] < 0.75


@pytest.mark.parametrize("objective", ["mlu", "phi", "flow"])
@settings(max_examples=25)
@given(case=examples.tangles(6), max_changes=st.sampled_from([None, 2]))
def test_never_worse_never_under_the_bound_and_every_change_gains(objective, case, max_changes):
    assume(predict(*case).flow)
    plan = optimize(*case, objective=objective, max_changes=max_changes, iterations=1500, threads=2)
    after, old = oracle.score(*case, plan.weights), case[0].weights
    assert plan.value == pytest.approx(after[objective])
    assert at_most(plan.bound, plan.value)
    assert at_most(plan.value, oracle.score(*case, old)[objective])
    assert plan.after.unrouted == plan.before.unrouted
    assert len(plan.changes) <= (max_changes or len(old))
    for arc in (arc for arc, weight in enumerate(plan.weights) if weight != old[arc]):
        without = oracle.score(*case, (*plan.weights[:arc], old[arc], *plan.weights[arc + 1 :]))
        assert not (at_most(without[objective], after[objective]) and at_most(without["phi"], after["phi"]))


def test_weights_that_cannot_be_bettered_stay_and_the_search_stops_at_once():
    network = examples.network_of([("A", "B", 10, 77), ("B", "C", 10, 500)])
    plan = optimize(network, examples.demands_of(network, {"AC": 5}), iterations=10**9)
    assert (plan.changes, plan.gap) == ((), pytest.approx(0, abs=1e-9))
    assert plan.evaluations < 10**5


def test_among_equal_mlus_no_traffic_takes_a_detour():
    network = examples.network_of([("S", "A", 1), ("A", "T", 100, 50), ("A", "B", 100), ("B", "T", 100)])
    plan = optimize(network, examples.demands_of(network, {"ST": 1}), **QUICK)
    assert (plan.after.mlu, plan.before.flow, plan.after.flow) == (1, 3, 2)


def test_the_composite_trades_flow_against_the_mlu():
    network = examples.network_of(["ST", "SA", "AT"])
    demands = examples.demands_of(network, {"ST": 10})
    plans = [
        optimize(network, demands, objective="composite", alpha=1, beta=beta, **QUICK) for beta in (1, 100)
    ]
    assert [(plan.after.flow, plan.after.mlu, plan.value) for plan in plans] == [(10, 1, 11), (15, 0.5, 65)]


@pytest.mark.parametrize(
    "options", [{}, {"max_changes": 5}, {"method": "fortz-thorup"}, {"method": "beam", "max_changes": 3}]
)
def test_the_same_seed_iterations_and_threads_give_the_same_weights(options):
    network = igplab.read_network("waxman:25")
    demands = igplab.read_demands("fortz-thorup", network)
    plans = [
        optimize(network, demands, iterations=6000, threads=3, seed=seed, **options) for seed in (7, 7, 7, 8)
    ]
    assert plans[0].weights == plans[1].weights == plans[2].weights != plans[3].weights


def test_fortz_thorup_comes_near_the_bound_within_its_range_of_weights(abilene):
    network, demands = abilene
    plan = optimize(
        network, demands, [1] * 30, objective="phi", method="fortz-thorup", iterations=100_000, threads=1
    )
    assert plan.gap < 0.1 < plan.before.phi / plan.bound - 1
    assert max(plan.weights) <= 20


def test_the_lagrangian_dual_is_a_true_bound(abilene):
    plan = optimize(*abilene, objective="composite", method="lagrangian", **QUICK)
    assert 0.9 * plan.bound < plan.dual <= plan.bound * (1 + 1e-9)
    assert plan.duality_gap == pytest.approx(1 - plan.dual / plan.value)
    assert plan.after.mlu < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 0.5}, "below the LP bound.*0.74"),
        ({"constraints": Constraints(range=(9, 3))}, "lower end first"),
        ({"constraints": Constraints(range=(1, 20), pinned=["CHINng-IPLSng"])}, "contradict.*pinned at 260"),
        ({"constraints": Constraints(range=(1, 20), ranges={"CHINng-IPLSng": (30, 40)})}, "contradict"),
        ({"constraints": Constraints(range=(1, 20)), "max_changes": 3}, "contradict.*28 changes"),
        ({"constraints": Constraints(range=(5, 5), max_ecmp=1)}, "no weights were found"),
        ({"constraints": Constraints(symmetric=True), "method": "lagrangian"}, "does not support symmetric"),
        ({"constraints": Constraints(max_ecmp=2), "method": "fortz-thorup"}, "does not support"),
        ({"method": "beam"}, "does not support"),
        ({"max_changes": 1.5}, "whole number"),
        ({"constraints": Constraints(range="1-20")}, "two whole numbers"),
        ({"objective": "mlv"}, 'Did you mean "mlu"'),
        ({"seconds": 1, "iterations": 5}, "one of them"),
        ({"seconds": float("nan")}, "above 0"),
    ],
)
def test_an_option_that_cannot_be_met_says_why(abilene, options, message):
    with pytest.raises(InputError, match=message):
        optimize(*abilene, **options)


def test_an_empty_matrix_is_refused(abilene):
    with pytest.raises(InputError, match="matrix is empty"):
        optimize(abilene[0], abilene[1].scaled(0))


def test_ctrl_c_keeps_the_best_so_far(abilene, caplog):
    class Interrupter(logging.Handler):
        def emit(self, record):
            if (
                "above the LP bound" in record.getMessage()
                and float(record.getMessage().split()[4][:-2]) < 100
            ):
                os.kill(os.getpid(), signal.SIGINT)

    caplog.set_level(logging.INFO, "igplab")
    logging.getLogger("igplab").addHandler(handler := Interrupter())
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        plan = optimize(*abilene, seconds=120)
    finally:
        signal.signal(signal.SIGINT, previous)
        logging.getLogger("igplab").removeHandler(handler)
    assert plan.interrupted
    assert plan.after.mlu < 1
