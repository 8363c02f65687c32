"""The risks of a change, on networks that are small enough to work out by hand."""

from dataclasses import replace

import pytest

import igplab
from optimizer.rollout.risk_notes import risk_notes
from optimizer.rollout.risks import find_risks, rollout_risks
from tests import examples
from topologies.model.igp_config import RouterSettings


def risks_of(network, demands, **changes):
    before, weights = igplab.predict(network, demands), examples.with_weights(network, **changes)
    return rollout_risks(before, weights, igplab.plan_rollout(before, weights))


@pytest.fixture
def triangle():
    """S reaches T directly in 1 ms, or by A in 7 ms. Traffic from A to T is not moved."""
    network = examples.network_of([("S", "T", 10, 1), ("S", "A", 20, 1), ("A", "T", 16, 1)])
    network = examples.with_delays(network, [1, 3, 4])
    return network, examples.demands_of(network, {"ST": 8, "AT": 2})


def test_the_peak_the_worst_failure_and_the_moved_demands(triangle):
    risks = risks_of(*triangle, ST=3)
    assert (risks.start_mlu, risks.peak_mlu) == pytest.approx((0.8, 10 / 16))
    # Without A-T, both demands take S-T, whatever the weights.
    assert (risks.failure_before.mlu, risks.failure_after.mlu) == pytest.approx((1, 1))
    assert risks.failure_after.name == "l2"
    (moved,) = risks.moved.listed
    assert (moved.source, moved.target, moved.demand) == ("S", "T", 8)
    assert (moved.delay_before, moved.delay_after) == pytest.approx((0.001, 0.007))
    assert risks.is_safe()
    assert not risks.is_safe(ceiling=0.6)
    assert str(risk_notes(risks)[2]) == (
        "Demands that move: 1 of 2, with 8 Mbit/s. The delay grows for 1, most for S → T: from 1 ms to 7 ms."
    )


def test_a_peak_above_the_start_is_a_warning(triangle):
    risks = risks_of(*triangle, AT=3)
    note = risk_notes(risks)[0]
    assert (risks.is_safe(), note.warning) == (False, True)
    assert "an MLU of 100.0%" in note.text
    assert "ABOVE today's 80.0%" in note.text


def test_a_failure_that_gets_worse_is_a_warning_though_no_demand_moves():
    network = examples.network_of([("S", "T", 10, 1), ("S", "T", 10, 2), ("S", "T", 1, 3)], one_way=True)
    before, weights = igplab.predict(network, examples.demands_of(network, {"ST": 5})), (1, 4, 3)
    risks = rollout_risks(before, weights, igplab.plan_rollout(before, weights))
    assert (risks.failure_before.mlu, risks.failure_after.mlu, risks.moved.count) == (0.5, 5, 0)
    assert [note.topic for note in risk_notes(risks) if note.warning] == ["Worst link failure"]


def test_a_pair_that_is_newly_late_and_the_peak_of_another_matrix(triangle):
    network, demands = triangle
    matrices = [demands, examples.demands_of(network, {"ST": 4, "AT": 12})]
    weights = examples.with_weights(network, ST=3)
    before, after = (igplab.assess(network, matrices, own, max_delay=0.005) for own in (None, weights))
    risks = find_risks(before, after, igplab.plan_rollout(before.normal, weights))
    assert risks.peak_mlu == pytest.approx(16 / 16)
    assert [(pair.source, pair.target) for pair in risks.late] == [("S", "T")]


@pytest.mark.parametrize(
    ("settings", "is_doubted"),
    [
        ({}, True),
        ({"platform": "junos"}, True),
        ({"platform": "junos", "max_paths": 16}, False),
        ({"platform": "ios"}, False),
    ],
)
def test_a_split_is_doubted_unless_the_router_is_known_to_make_it(triangle, settings, is_doubted):
    network, demands = triangle
    network = replace(network, igp=replace(network.igp, routers={"S": RouterSettings(**settings)}))
    assert risks_of(network, demands, ST=2).unconfirmed_splits == ("S",) * is_doubted


def test_exits_that_change(write):
    text = (
        "prefixes: [{prefix: 0.0.0.0/0, router: X, kind: e1, metric: 1},\n"
        "  {prefix: 0.0.0.0/0, router: Y, kind: e1, metric: 1}]\n"
        "links: [{source: S, target: X, weight: 1, capacity: 10}, {source: S, target: Y, weight: 2, capacity: 10}]\n"
    )
    network = igplab.read_network(write("n.yaml", text))
    demands = igplab.read_demands(write("d.csv", "source,target,demand\nS,0.0.0.0/0,6\n"), network)
    risks = risks_of(network, demands, SX=3)
    assert [(own.router, own.before, own.after) for own in risks.exits] == [("Y", 0, 6), ("X", 6, 0)]
    assert "to 0.0.0.0/0 at Y, from 0 Mbit/s to 6 Mbit/s" in risk_notes(risks)[3].text


def test_the_head_of_an_export_states_them(triangle):
    network, demands = triangle
    written = igplab.export(igplab.predict(network, demands), examples.with_weights(network, AT=3))
    head = written.change.partition("Step 1")[0]
    topics = ("Peak on the way", "Worst link failure", "Demands that move", "Exits that change")
    assert all(f"! RISK: {topic}: " in head for topic in topics)
    assert "ABOVE today's 80.0%" in head
