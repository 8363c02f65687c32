"""The online controller's decisions."""

from dataclasses import replace

import numpy as np
import pytest

import igplab
from igplab import Controller, Counters, Matrix
from tests import examples, oracle
from tests.optimizer.online.exact_counters import counters_of

METHODS = ["outlook", "vallet-brun"]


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


def corrupted(counters, position, value):
    arcs = counters.arcs.copy()
    arcs[arcs.argmax() if position is None else position] = value
    return replace(counters, arcs=arcs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("corrupt", "reason"),
    [
        (lambda counters: corrupted(counters, 0, np.nan), "counters are missing: ATLA"),
        (lambda counters: corrupted(counters, 0, -5), "shows -5 Mbit/s"),
        (lambda counters: corrupted(counters, 0, np.inf), "shows inf"),
        (lambda counters: corrupted(counters, None, 1), "contradict each other"),
        (lambda counters: corrupted(counters, 0, 1e14), "contradict each other"),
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
def test_bad_counters_change_nothing_and_say_why(on_unit_weights, method, corrupt, reason):
    controller, sound = Controller(on_unit_weights[0], method=method), counters_of(*on_unit_weights)
    decision = controller.decide(corrupt(sound))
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
    assert (decision.action, decision.expected_mlu) == ("keep", pytest.approx(0.01))
