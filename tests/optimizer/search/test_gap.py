"""A wrong lower bound shows in the plan, and rounding does not."""

from dataclasses import replace

import pytest

import igplab
from optimizer.bounds.mcf import Bound
from optimizer.search.state_bounds import StateBounds


@pytest.fixture(scope="module")
def plan():
    network = igplab.read_network("ring:4")
    return igplab.optimize(network, igplab.read_demands("gravity", network), iterations=50, threads=1)


@pytest.mark.parametrize(
    ("bound", "gap", "duality_gap"), [(0.5, 1.0, 0.5), (1 + 1e-12, 0.0, 0.0), (1.25, -0.2, -0.25)]
)
def test_only_rounding_is_taken_out_of_a_gap(plan, bound, gap, duality_gap):
    changed = replace(plan, value=1.0, bound=bound, dual=bound)
    assert (changed.gap, changed.duality_gap) == pytest.approx((gap, duality_gap), rel=1e-12, abs=0)


def test_a_bound_that_the_weights_beat_is_reported_as_wrong(abilene, monkeypatch, caplog):
    igplab.optimize(*abilene, iterations=50, threads=1)
    assert "the bound is wrong" not in caplog.text
    too_high = 2 * igplab.predict(*abilene).mlu
    monkeypatch.setattr(StateBounds, "refine", lambda *_: Bound(too_high, exact=True))
    plan = igplab.optimize(*abilene, iterations=50, threads=1)
    assert plan.bound == too_high
    assert plan.gap <= -0.5
    assert "the bound is wrong" in caplog.text
