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
@given(case=examples.tangles(6), most=st.sampled_from([None, 2]))
def test_never_worse_never_under_the_bound_and_every_change_gains(objective, case, most):
    assume(predict(*case).flow)
    plan = optimize(*case, objective=objective, max_changes=most, iterations=1500, threads=2)
    after, old = oracle.score(*case, plan.weights), case[0].weights
    assert plan.value == pytest.approx(after[objective])
    assert at_most(plan.bound, plan.value)
    assert at_most(plan.value, oracle.score(*case, old)[objective])
    assert plan.after.unrouted == plan.before.unrouted
    assert len(plan.changes) <= (most or len(old))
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


@pytest.mark.parametrize(
    "options", [{}, {"max_changes": 12}, {"method": "fortz-thorup"}, {"method": "beam", "max_changes": 12}]
)
def test_symmetry_ranges_and_pins_hold(abilene, options):
    network, demands = abilene
    limits = Constraints(
        True, (200, 2100), {("DNVRng", "KSCYng"): (700, 720)}, ["CHINng-IPLSng", ("LOSAng", "HSTNng")]
    )
    plan = optimize(network, demands, constraints=limits, **options, **QUICK)
    weight = {link: {plan.weights[arc] for arc in arcs} for link, arcs in network.links.items()}
    assert all(len(both) == 1 and 200 <= min(both) <= 2100 for both in weight.values())
    assert (weight["CHINng-IPLSng"], weight["HSTNng-LOSAng"]) == ({260}, {1893})
    assert 700 <= min(weight["DNVRng-KSCYng"]) <= 720


@pytest.mark.parametrize("options", [{}, {"max_changes": 40}])
@pytest.mark.parametrize(("recipe", "width"), [("grid:4x4", 1), ("fat-tree:4", 1), ("random:12,links=40", 2)])
def test_the_ecmp_width_holds_for_every_destination(recipe, width, options):
    network = igplab.read_network(recipe)
    demands = examples.demands_of(network, {(network.routers[-1], network.routers[0]): 900})
    plan = optimize(network, demands, constraints=Constraints(max_ecmp=width), **options, **QUICK)
    assert max(map(len, oracle.route(network, demands, plan.weights)[2].values())) <= width


def test_failed_links_keep_their_weights_and_carry_nothing(abilene):
    plan = optimize(*abilene, failed=[("KSCYng", "IPLSng")], **QUICK)
    assert "IPLSng-KSCYng" not in {change.link for change in plan.changes}
    assert plan.after.mlu == predict(*abilene, plan.weights, failed=["IPLSng-KSCYng"]).mlu < plan.before.mlu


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
def test_a_request_that_cannot_be_met_says_why(abilene, options, message):
    with pytest.raises(InputError, match=message):
        optimize(*abilene, **options)


def test_an_empty_matrix_is_refused(abilene):
    with pytest.raises(InputError, match="matrix is empty"):
        optimize(abilene[0], abilene[1].scaled(0))


def test_ctrl_c_keeps_the_best_so_far(abilene, caplog):
    class Interrupter(logging.Handler):
        def emit(self, record):
            if "gap to the bound" in record.getMessage() and float(record.getMessage().split()[4][:-2]) < 100:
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
