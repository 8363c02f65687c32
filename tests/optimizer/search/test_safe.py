"""Safe plans. Each rule is judged by the plain routing of the tests' oracle, or by whole predictions."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import igplab
from igplab import Constraints, InputError, optimize, predict
from tests import examples, oracle, random_networks

QUICK = {"safe": True, "iterations": 20_000, "threads": 2, "bound": False}


def at_most(first, second):
    return first <= second * (1 + 1e-9)


def states(network, stages):
    weights = network.weights
    for stage in stages:
        yield (weights := network.with_weight(weights, stage.arc, stage.new))


def figures(network, matrices, weights):
    """The MLU, and that in the worst link failure."""
    failures = [oracle.without(network, weights, links) for links in oracle.failures(network, "links")]
    return tuple(
        max(oracle.score(network, matrix, own)["mlu"] for matrix in matrices for own in group)
        for group in ([weights], failures)
    )


def assert_safe(network, matrices, plan, ceiling=None):
    start, failure = figures(network, matrices, network.weights)
    on_the_way = list(states(network, plan.rollout))
    assert on_the_way[-1:] == [plan.weights] * bool(plan.changes)
    for weights in on_the_way:
        assert at_most(max(oracle.score(network, own, weights)["mlu"] for own in matrices), ceiling or start)
    assert all(stage.loop_free for stage in plan.rollout)
    assert at_most(figures(network, matrices, plan.weights)[1], failure)
    assert plan.safe


@pytest.fixture(scope="module")
def nobel():
    network = igplab.read_network("sndlib/nobel-us")
    return network, igplab.scale_demands(network, igplab.read_demands(None, network), mlu=0.7)


@pytest.fixture(scope="module")
def nobel_plan(nobel):
    return optimize(*nobel, **QUICK | {"iterations": 100_000})


def test_the_default_plan_is_unsafe_here_and_the_safe_one_gains_nearly_as_much(nobel, nobel_plan):
    network, demands = nobel
    free = optimize(network, demands, **QUICK | {"safe": False, "iterations": 100_000})
    assert max(oracle.score(network, demands, own)["mlu"] for own in states(network, free.rollout)) > 0.7
    assert not free.safe
    assert_safe(network, [demands], nobel_plan)
    assert nobel_plan.after.mlu < 1.1 * free.after.mlu
    assert len(nobel_plan.changes) < len(free.changes)


def test_the_same_seed_gives_the_same_plan(nobel, nobel_plan):
    assert optimize(*nobel, **QUICK | {"iterations": 100_000}).rollout == nobel_plan.rollout


def test_every_place_to_stop_is_a_beginning_of_the_rollout_and_is_safe(nobel, nobel_plan):
    network, demands = nobel
    points, failure = nobel_plan.trade_off, figures(network, [demands], network.weights)[1]
    assert [point.max_changes for point in points] == list(range(1, len(nobel_plan.changes) + 1))
    assert [point.mlu for point in points] == sorted((point.mlu for point in points), reverse=True)
    assert len({point.mlu for point in points}) > 1
    assert points[-1].weights == nobel_plan.weights
    on_the_way = [network.weights, *states(network, nobel_plan.rollout)]
    for point in points:
        assert point.weights == on_the_way[point.stages]
        assert len(point.changes) <= point.max_changes
        assert (point.mlu, point.link_failure_mlu) == pytest.approx(
            figures(network, [demands], point.weights)
        )
        assert at_most(point.link_failure_mlu, failure)


def test_each_change_gains_its_share_or_keeps_the_plan_safe(nobel, nobel_plan):
    network, demands = nobel
    failure = figures(network, [demands], network.weights)[1]
    for arc in {stage.arc for stage in nobel_plan.rollout}:
        without = network.with_weight(nobel_plan.weights, arc, network.weights[arc])
        mlu, worst = figures(network, [demands], without)
        others = [stage for stage in nobel_plan.rollout if stage.arc != arc]
        peak = max(oracle.score(network, demands, own)["mlu"] for own in states(network, others))
        assert mlu > nobel_plan.after.mlu * 1.003 or worst > failure or peak > 0.7


def test_a_higher_least_gain_makes_fewer_changes(nobel, nobel_plan):
    plan = optimize(*nobel, **QUICK, min_gain=0.05)
    assert 0 < len(plan.changes) < len(nobel_plan.changes)
    assert plan.after.mlu * 1.05 ** len(plan.changes) < 0.7


def test_the_order_survives_a_file_and_the_export(nobel, nobel_plan, tmp_path):
    network, demands = nobel
    for name in ("weights.csv", "weights.xlsx"):
        igplab.write_weights(tmp_path / name, network, nobel_plan.weights)
        written = igplab.export(predict(network, demands), igplab.read_weights(tmp_path / name, network))
        assert [(step.router, step.new) for step in written.steps] == [
            (stage.source, stage.new) for stage in nobel_plan.rollout
        ]
        assert all(at_most(step.mlu, 0.7) for step in written.steps + written.rollback_steps)


def test_if_nothing_safe_helps_nothing_changes_and_a_higher_ceiling_admits_a_plan():
    links = [("a", "x", 100, 1), ("a", "y", 100, 2), ("b", "x", 100, 2), ("b", "y", 100, 1)]
    network = examples.network_of([*links, ("x", "t", 10, 1), ("y", "t", 12, 1)], one_way=True)
    demands, options = (
        examples.demands_of(network, {"at": 9, "bt": 6}),
        {"constraints": Constraints(max_ecmp=1)},
    )
    # Swapping the two demands gives 9 / 12. Whichever moves first shares a link with the other: 15 / 12 at best.
    assert optimize(network, demands, **QUICK | {"safe": False}, **options).after.mlu == pytest.approx(0.75)
    plan = optimize(network, demands, **QUICK, **options)
    assert (plan.changes, plan.rollout, plan.trade_off, plan.risks, plan.safe) == ((), (), (), None, True)
    plan = optimize(network, demands, **QUICK, **options, max_transient=1.25)
    assert (plan.after.mlu, plan.risks.peak_mlu) == pytest.approx((0.75, 1.25))
    assert_safe(network, [demands], plan, 1.25)
    assert not optimize(network, demands, **QUICK, **options, max_transient=1.24).changes


@settings(max_examples=40)
@given(examples.tangles(6))
def test_plans_for_any_small_network_are_safe(case):
    network, demands = case
    assume(predict(network, demands).flow)
    assert_safe(network, [demands], optimize(network, demands, **QUICK | {"iterations": 3000}))


def test_no_stage_passes_the_start_under_any_of_several_matrices(nobel):
    network, demands = nobel
    rng = np.random.default_rng(1)
    matrices = [
        demands.with_rates(demands.rates * rng.uniform(0.2, 1.8, demands.rates.shape)) for _ in range(9)
    ]
    plan = optimize(network, matrices, **QUICK)
    assert plan.changes
    assert_safe(network, matrices, plan)


@pytest.mark.parametrize(
    "options",
    [
        {"constraints": Constraints(symmetric=True)},
        {"constraints": Constraints(max_ecmp=1)},
        {"max_changes": 2},
        {"failures": "links"},
        {"objective": "phi"},
        {"target": 1.0},
        {"max_delay": 0.03},
        {"gold": 0.3, "gold_cap": 0.4},
    ],
    ids=lambda options: next(iter(options)),
)
def test_it_works_with_the_other_options(abilene, options):
    network, demands = abilene
    plan = optimize(network, demands, **QUICK, **options)
    assert plan.after.mlu < 1
    assert_safe(network, [demands], plan)
    assert plan.assessment.within_limits
    assert len(plan.changes) <= (1 if "target" in options else options.get("max_changes", 99))
    if options.get("constraints", Constraints()).symmetric:
        for point in plan.trade_off:
            assert all(
                point.weights[first] == point.weights[second] for first, second in network.links.values()
            )


def test_weights_outside_their_range_move_only_if_that_is_safe(caplog):
    network = examples.network_of([("S", "T", 10, 1), ("S", "A", 1, 30), ("A", "T", 1, 30)])
    demands = examples.demands_of(network, {"ST": 5})
    plan = optimize(network, demands, **QUICK, constraints=Constraints(range=(1, 20)))
    assert max(plan.weights) == 20
    assert_safe(network, [demands], plan)
    plan = optimize(
        network, demands, **QUICK, constraints=Constraints(ranges={"l0": (500, 600)}, pinned=["l1", "l2"])
    )
    assert not plan.changes
    assert "No safe way was found to weights that obey the constraints" in caplog.text


@pytest.mark.parametrize("seed", range(12))
def test_with_areas_and_prefixes_no_stage_is_higher_or_loses_more(seed):
    network = random_networks.random_network(seed)
    targets, rng = random_networks.demand_targets(network), np.random.default_rng(seed)
    shape = (len(network.routers), len(network.routers) + len(targets))
    demands = igplab.Matrix(network.routers, rng.random(shape) * (rng.random(shape) < 0.3), tuple(targets))
    before, plan = predict(network, demands), optimize(network, demands, **QUICK | {"iterations": 3000})
    for weights in states(network, plan.rollout):
        stage = predict(network, demands, weights)
        assert at_most(stage.mlu, before.mlu)
        assert at_most(stage.unrouted, before.unrouted + 1e-9)
    old, new = (igplab.rank_failures(network, demands, own, kinds=["links"]) for own in (None, plan.weights))
    assert at_most(max(own.mlu for own in new), max(own.mlu for own in old))
    assert (plan.after.delivered.T[demands.rates > 0] >= before.delivered.T[demands.rates > 0] - 1e-9).all()
    assert plan.safe


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"safe": True, "method": "beam"}, "cannot find a safe plan"),
        ({"min_gain": 0.1}, "only to a safe plan"),
    ],
)
def test_options_that_do_not_fit_are_refused(abilene, options, message):
    with pytest.raises(InputError, match=message):
        optimize(*abilene, **options)
