"""The parts of Vallet and Brun's method, against plain LPs and exhaustive search."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from igplab import Matrix
from optimizer.online.routing_matrix import RoutingMatrixBuilder
from optimizer.online.uncertainty import Uncertainty
from optimizer.online.vallet_brun import least_increment
from tests import examples, oracle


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
    assert shares.arc_shares.toarray() == pytest.approx(crossing)
    assert uncertainty.worst_arc(shares)[1] == pytest.approx(max(worst / network.capacities), abs=1e-7)
    assert [uncertainty.worst_load(shares, arc) for arc in range(len(worst))] == pytest.approx(
        worst, abs=1e-7
    )


@settings(max_examples=40)
@given(examples.tangles())
def test_the_least_increment_is_the_first_that_moves_any_traffic(case):
    network, matrix = case
    builder, loads = RoutingMatrixBuilder(network), oracle.route(network, matrix, network.weights)[0]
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
    assert least_increment(builder, builder.build(network.weights), matrix, [arc]) == next(moving, None)
