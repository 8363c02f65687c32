import numpy as np
import pytest
from scipy.stats import binom

import igplab
from scenarios.validation.tolerance import RISK, chance_deviation, load_tolerance, packets_needed
from traffic.packets import apportion


@pytest.mark.parametrize("flows", [5, 200, 50_000, 1_000_000])
@pytest.mark.parametrize("chance", [1 / 2, 1 / 3, 1 / 64])
def test_the_exact_risk_is_under_one_in_ten_thousand(flows, chance):
    arcs, mean = 100, flows * chance
    allowed = chance_deviation(np.full(arcs, mean * (1 - chance)), RISK)[0]
    outside = binom.sf(mean + allowed, flows, chance) + binom.cdf(mean - allowed, flows, chance)
    assert arcs * outside < 1e-4


def test_the_tolerance_is_not_slack():
    assert chance_deviation(np.full(100, 250_000.0), RISK)[0] < 6 * 500


@pytest.mark.parametrize("name", ["abilene", "sndlib/germany50"])
def test_the_packet_budget_keeps_the_tolerance_within_1_percent_of_the_largest_load(name):
    network = igplab.read_network(name)
    prediction = igplab.predict(
        network, igplab.read_demands(None, network), igplab.read_weights("unit", network)
    )
    packets = packets_needed(prediction)
    offered = apportion(prediction.demands, packets, np.random.default_rng(1))
    tolerance = load_tolerance(prediction, offered, prediction.demands.total / packets, RISK)
    assert tolerance.max() <= 0.01 * prediction.loads.max()
