"""Estimation from counters, worst-case loads, and the controller's decisions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import igplab
from igplab import Controller, Counters, Matrix
from optimizer.bounds.series import SeriesBounds
from optimizer.online.routing_matrix import RoutingMatrixBuilder
from optimizer.online.uncertainty import Uncertainty
from optimizer.online.vallet_brun import least_increment
from tests import examples, oracle

METHODS = ["outlook", "vallet-brun"]


def counters_of(network, matrix, weights=None, down=()):
    loads, _, hops = oracle.route(network, matrix, oracle.without(network, weights or network.weights, down))
    routers = range(len(network.routers))
    arriving = matrix.rates * [[(source, target) in hops for target in routers] for source in routers]
    return Counters(loads, matrix.rates.sum(axis=1), arriving.sum(axis=0), frozenset(down))


def plain_shares(network):
    size = len(network.routers)
    alone = (Matrix(network.routers, unit.reshape(size, size)) for unit in np.eye(size * size))
    return np.array([oracle.route(network, matrix, network.weights)[0] for matrix in alone]).T


@settings(max_examples=25)
@given(examples.tangles(6), st.sampled_from([0.1, 0.25, 1.0]))
def test_worst_case_loads_equal_those_of_a_plain_lp(case, gamma):
    network, matrix = case
    size, flat, crossing = len(network.routers), matrix.rates.ravel(), plain_shares(network)
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)])
    limits = np.column_stack([(1 - gamma) * flat, (1 + gamma) * flat])
    worst = np.array([-linprog(-row, A_eq=sums, b_eq=sums @ flat, bounds=limits).fun for row in crossing])
    shares, uncertainty = RoutingMatrixBuilder(network).build(network.weights), Uncertainty(matrix, gamma)
    assert shares.of_arcs.toarray() == pytest.approx(crossing)
    assert uncertainty.worst_arc(shares)[1] == pytest.approx(max(worst / network.capacities), abs=1e-7)
    assert [uncertainty.worst_load(shares, arc) for arc in range(len(worst))] == pytest.approx(
        worst, abs=1e-7
    )


@settings(max_examples=40)
@given(examples.tangles())
def test_the_least_increment_is_the_first_that_moves_any_traffic(case):
    network, matrix = case
    routings, loads = RoutingMatrixBuilder(network), oracle.route(network, matrix, network.weights)[0]
    arc = int(loads.argmax())
    raised = (
        [weight + step * (number == arc) for number, weight in enumerate(network.weights)]
        for step in range(1, 30)
    )
    moving = (
        step
        for step, setting in enumerate(raised, 1)
        if oracle.route(network, matrix, setting)[0][arc] < loads[arc] - 1e-12
    )
    assert least_increment(routings, routings.build(network.weights), matrix, [arc]) == next(moving, None)


@settings(max_examples=60)
@given(examples.tangles())
def test_an_estimate_explains_exact_counters_and_so_do_its_draws(case):
    network, matrix = case
    counters = counters_of(network, matrix)
    found = igplab.estimate(network, counters)
    assert found.consistent
    assert counters_of(network, found.demands).rates == pytest.approx(counters.rates, abs=2e-3 * matrix.total)
    for draw in found.draws(2, 0.1, np.random.default_rng(1)).T:
        other = Matrix(network.routers, draw.reshape(matrix.rates.shape))
        assert counters_of(network, other).rates == pytest.approx(counters.rates, abs=3e-3 * matrix.total)


@settings(max_examples=15)
@given(examples.tangles(6))
def test_the_bounds_of_a_series_are_the_plain_lps(case):
    network, matrix = case
    bounds = SeriesBounds(network, 1.0)
    for demands, down in (
        (matrix, set()),
        (Matrix(network.routers, matrix.rates.T), {"l0"}),
        (matrix, set()),
    ):
        left = replace(network, arcs=tuple(arc for arc in network.arcs if arc.link not in down))
        assert bounds.solve(demands, frozenset(down)).value == pytest.approx(
            oracle.plain_lp(left, demands, mlu=1), abs=1e-7
        )


def test_a_gravity_matrix_is_recovered_and_links_improve_on_gravity_alone(abilene):
    network, real = abilene
    gravity = igplab.read_demands("gravity", network)
    assert igplab.estimate(network, counters_of(network, gravity)).demands.rates == pytest.approx(
        gravity.rates, rel=1e-3
    )
    counters = counters_of(network, real)
    edges_alone = replace(counters, arcs=counters.arcs * np.nan)
    errors = [
        np.abs(igplab.estimate(network, polled).demands.rates - real.rates).sum()
        for polled in (counters, edges_alone)
    ]
    assert errors[0] < 0.8 * errors[1]


def test_noisy_and_missing_counters_give_nearly_the_same_loads(abilene):
    network, matrix = abilene
    exact, dice = counters_of(network, matrix), np.random.default_rng(1)
    for _ in range(30):
        rates = exact.rates * dice.normal(1, 0.03, 54)
        rates[dice.choice(54, 5, replace=False)] = np.nan
        found = igplab.estimate(network, Counters.of(network, rates, (), (), ""))
        assert (found.consistent, found.missing) == (True, 5)
        assert 0 < found.error < 0.03
        assert np.abs(counters_of(network, found.demands).arcs - exact.arcs).sum() < 0.1 * exact.arcs.sum()


@pytest.mark.parametrize("factor", [0, 0.3, 3])
def test_any_busy_counter_that_lies_is_noticed(abilene, factor):
    network, exact = abilene[0], counters_of(*abilene).rates
    for place in np.flatnonzero(exact > 0.25 * exact.max()):
        rates = exact * np.where(np.arange(len(exact)) == place, factor, 1)
        assert not igplab.estimate(network, Counters.of(network, rates, (), (), "")).consistent, place


@pytest.fixture
def on_unit_weights(abilene):
    """The paper's increments get nowhere in ten steps where weights are in the hundreds."""
    network = replace(abilene[0], arcs=tuple(replace(arc, weight=1) for arc in abilene[0].arcs))
    return network, igplab.scale_demands(network, abilene[1], mlu=1.2)


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_figure_1_is_relieved_by_one_change(method):
    network, matrix = examples.vallet_brun_figure_1()
    decision = Controller(network, method=method).decide(counters_of(network, matrix))
    assert [(change.source, change.target, change.new) for change in decision.changes] == [("S", "B", 2)]
    # The paper's 0.8 is the link BD, which all traffic must cross.
    assert decision.expected_mlu == pytest.approx(0.8, rel=1e-3)


def spoiled(counters, place, value):
    arcs = counters.arcs.copy()
    arcs[arcs.argmax() if place is None else place] = value
    return replace(counters, arcs=arcs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda counters: spoiled(counters, 0, np.nan), "counters are missing: ATLA"),
        (lambda counters: spoiled(counters, 0, -5), "shows -5 Mbit/s"),
        (lambda counters: spoiled(counters, 0, np.inf), "shows inf"),
        (lambda counters: spoiled(counters, None, 1), "contradict each other"),
        (lambda counters: spoiled(counters, 0, 1e14), "contradict each other"),
        (lambda counters: replace(counters, trouble=("X did not answer",)), "X did not answer"),
        (
            lambda counters: Counters(counters.arcs * 0, counters.ingress * 0, counters.egress * 0),
            "no traffic",
        ),
        (
            lambda counters: Counters(counters.arcs, counters.ingress, counters.egress * 0),
            "contradict each other",
        ),
        (
            lambda counters: Counters(
                counters.arcs * np.nan, counters.ingress * np.nan, counters.egress * np.nan
            ),
            "missing",
        ),
    ],
)
def test_bad_counters_change_nothing_and_say_why(on_unit_weights, method, spoil, reason):
    controller, sound = Controller(on_unit_weights[0], method=method), counters_of(*on_unit_weights)
    decision = controller.decide(spoil(sound))
    assert (decision.action, decision.changes, controller.weights) == ("skip", (), (1,) * 30)
    assert reason in decision.reason
    assert controller.decide(sound).action == "change"


@pytest.mark.parametrize("method", METHODS)
def test_no_action_in_an_interval_in_which_the_topology_changed(abilene, method):
    result = igplab.online(
        abilene[0], [abilene[1]] * 8, method=method, outages=[(("KSCYng", "IPLSng"), 3, 5)]
    )
    steps = result["steps"]
    assert [step["interval"] for step in steps if step["action"] == "skip"] == [3, 6]
    assert (steps[3]["reason"], steps[3]["down"]) == (
        "the topology changed: IPLSng-KSCYng went down",
        ["IPLSng-KSCYng"],
    )
    assert steps[3]["mlu"] == steps[4]["mlu"] > steps[2]["mlu"]


def test_a_crashed_router_cuts_traffic_off_and_the_rest_is_still_served(abilene):
    crash = igplab.Fault.router(abilene[0], "DNVRng")
    steps = igplab.online(abilene[0], [abilene[1]] * 2, failed=[crash])["steps"]
    assert steps[0]["unrouted"] == steps[1]["unrouted"] > 0
    assert steps[0]["fit_error"] < 0.001
    assert steps[0]["action"] != "skip"


@pytest.mark.parametrize("method", METHODS)
def test_changing_future_matrices_changes_no_earlier_decision(on_unit_weights, method):
    network = on_unit_weights[0]
    series = igplab.read_series("+random-walk:16", network)
    other = [*list(series)[:8], *igplab.read_series("gravity+surge:intervals=20", network)]
    first, second = (
        igplab.online(network, demands, method=method, counter_noise=0.01)["steps"]
        for demands in (series, other)
    )
    assert first[:8] == second[:8]
    assert any(step["changes"] for step in first[:8])
    assert first[8] != second[8]


@pytest.mark.parametrize("method", METHODS)
def test_weights_chosen_in_one_interval_are_scored_on_the_next(abilene, method):
    network = abilene[0]
    series, weights = igplab.read_series("+random-walk:10+surge:LOSAng", network), list(network.weights)
    result = igplab.online(network, series, method=method, max_changes=2)
    for step, matrix in zip(result["steps"], series, strict=True):
        assert step["mlu"] == pytest.approx(oracle.score(network, matrix, weights)["mlu"])
        assert step["static_mlu"] == pytest.approx(oracle.score(network, matrix, network.weights)["mlu"])
        assert len(step["changes"]) <= 2
        for change in step["changes"]:
            weights[network.arcs_between(change["source"], change["target"])[0]] = change["new"]
    assert result["weights"] == weights != list(network.weights)
    assert result["mean_mlu"] < result["static_mean_mlu"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("period", [1, 2, 3])
def test_traffic_that_swings_to_and_fro_does_not_take_the_weights_along(method, period):
    network, (day, evening) = examples.fortz_thorup_figure_10()
    swinging = ([day] * period + [evening] * period) * (18 // period)
    eager, damped = (igplab.online(network, swinging, method=method, hold=hold) for hold in (0, 12))
    assert damped["epochs_with_changes"] <= min(4, eager["epochs_with_changes"])
    if method == "vallet-brun":
        assert eager["epochs_with_changes"] >= 10


def test_a_hot_spot_after_a_long_calm_is_relieved_at_once(abilene):
    network, calm = abilene[0], abilene[1].scaled(0.6)
    hot = Matrix(network.routers, calm.rates * np.where(np.array(network.routers) == "CHINng", 3, 1))
    steps = igplab.online(network, [calm] * 150 + [hot] * 2)["steps"]
    assert sum(bool(step["changes"]) for step in steps[10:150]) == 0
    assert steps[151]["mlu"] < 1.2 * steps[151]["bound"] < 1 < steps[150]["mlu"]


@pytest.mark.parametrize("method", METHODS)
def test_constraints_hold_and_advice_changes_nothing(on_unit_weights, method):
    network, matrix = on_unit_weights
    constraints = igplab.Constraints(symmetric=True, range=(1, 3), pinned=[("ATLAng", "HSTNng")])
    result = igplab.online(network, [matrix] * 3, method=method, constraints=constraints)
    by_link = {link: {result["weights"][arc] for arc in arcs} for link, arcs in network.links.items()}
    assert result["changes"]
    assert all(len(weights) == 1 and max(weights) <= 3 for weights in by_link.values())
    assert by_link["ATLAng-HSTNng"] == {1}
    advice = igplab.online(network, [matrix] * 3, method=method, advise=True)
    assert (advice["changes"], advice["mean_mlu"], advice["weights"]) == (
        0,
        pytest.approx(1.2),
        list(network.weights),
    )
    assert all(step["proposed"] for step in advice["steps"])


def test_a_gap_in_a_series_is_sat_out(abilene):
    times = ("2024-03-04 10:00", "2024-03-04 10:05", "2024-03-04 10:10", "2024-03-04 11:00")
    series = igplab.Series(abilene[0].routers, [abilene[1].rates] * 4, times)
    steps = igplab.online(abilene[0], series)["steps"]
    assert [step["action"] == "skip" for step in steps] == [False, False, False, True]
    assert "gap in the series, from 2024-03-04 10:10 to 2024-03-04 11:00" in steps[3]["reason"]


def test_traffic_that_leaves_where_it_entered_is_no_contradiction_and_no_demand(abilene):
    network, matrix = abilene
    exact = counters_of(network, matrix)
    local = 0.6 * np.minimum(exact.ingress, exact.egress)
    found = igplab.estimate(network, Counters(exact.arcs, exact.ingress + local, exact.egress + local))
    assert found.consistent
    assert found.local.sum() == pytest.approx(local.sum(), rel=0.3)
    assert counters_of(network, found.demands).arcs == pytest.approx(exact.arcs, rel=0.01)
    assert not igplab.estimate(network, exact).local.any()


def test_a_small_excess_at_an_edge_is_not_taken_for_demand_to_another_component():
    network = examples.network_of(["AB", "XY"], 1000)
    counters = Counters([500, 0, 10, 0], [505, 0, 10, 0], [0, 500, 0, 10])
    assert igplab.estimate(network, counters).unrouted == 0
    assert igplab.estimate(network, replace(counters, ingress=[900, 0, 10, 0])).unrouted == pytest.approx(
        400, rel=0.01
    )


def test_a_limit_on_ecmp_that_the_weights_break_is_refused_at_first_and_borne_after_a_failure(write):
    links = "source,target,capacity,weight\nA,B,1G,2\nB,D,1G,2\nA,C,1G,1\nC,D,1G,3\nA,D,1G,1\n"
    network, narrow = igplab.read_network(write("n.csv", links)), igplab.Constraints(max_ecmp=1)
    with pytest.raises(igplab.InputError, match="break the constraints"):
        Controller(network, [1] * 10, constraints=narrow)
    series = igplab.read_series("gravity+daily:4", network)
    result = igplab.online(network, series, constraints=narrow, threshold=1, outages=[(("A", "D"), 1, None)])
    assert [step["action"] for step in result["steps"]] == ["keep", "skip", "keep", "keep"]


def test_the_arcs_of_a_lan_need_no_counters(write):
    ends = "capacity: 1G, lan: L, interface: e0, reverse_interface: e0"
    links = "".join(f"- {{source: {a}, target: {b}, {ends}}}\n" for a, b in ("AB", "AC", "BC"))
    network = igplab.read_network(write("n.yaml", "links:\n" + links))
    decision = Controller(network).decide(Counters([np.nan] * 6, [10] * 3, [10] * 3))
    assert (decision.action, decision.expected_mlu) == ("keep", pytest.approx(0.005))
