"""Traffic matrices estimated from counters."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import igplab
from igplab import Counters, Matrix
from tests import examples
from tests.optimizer.online.exact_counters import counters_of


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
    exact, rng = counters_of(network, matrix), np.random.default_rng(1)
    for _ in range(30):
        rates = exact.rates * rng.normal(1, 0.03, 54)
        rates[rng.choice(54, 5, replace=False)] = np.nan
        found = igplab.estimate(network, Counters.of(network, rates, (), (), ""))
        assert (found.consistent, found.missing) == (True, 5)
        assert 0 < found.error < 0.03
        assert np.abs(counters_of(network, found.demands).arcs - exact.arcs).sum() < 0.1 * exact.arcs.sum()


@pytest.mark.parametrize("factor", [0, 0.3, 3])
def test_any_busy_counter_that_lies_is_noticed(abilene, factor):
    network, exact = abilene[0], counters_of(*abilene).rates
    for position in np.flatnonzero(exact > 0.25 * exact.max()):
        rates = exact * np.where(np.arange(len(exact)) == position, factor, 1)
        assert not igplab.estimate(network, Counters.of(network, rates, (), (), "")).consistent, position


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
