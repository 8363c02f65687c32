"""The bounds of a series, against a plain LP."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from igplab import Matrix
from optimizer.bounds.series import SeriesBounds
from tests import examples, oracle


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
