"""Symmetry, ranges, pins, ECMP width and failed links."""

import pytest

import igplab
from igplab import Constraints, optimize, predict
from tests import examples, oracle

QUICK = {"iterations": 30_000, "threads": 2}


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
@pytest.mark.parametrize(("spec", "width"), [("grid:4x4", 1), ("fat-tree:4", 1), ("random:12,links=40", 2)])
def test_the_ecmp_width_holds_for_every_destination(spec, width, options):
    network = igplab.read_network(spec)
    demands = examples.demands_of(network, {(network.routers[-1], network.routers[0]): 900})
    plan = optimize(network, demands, constraints=Constraints(max_ecmp=width), **options, **QUICK)
    assert max(map(len, oracle.route(network, demands, plan.weights)[2].values())) <= width


def test_failed_links_keep_their_weights_and_carry_nothing(abilene):
    plan = optimize(*abilene, failed=[("KSCYng", "IPLSng")], **QUICK)
    assert "IPLSng-KSCYng" not in {change.link for change in plan.changes}
    assert plan.after.mlu == predict(*abilene, plan.weights, failed=["IPLSng-KSCYng"]).mlu < plan.before.mlu
