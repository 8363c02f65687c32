import csv

import pytest
from hypothesis import assume, given, settings

import igplab
from optimizer.bounds import mcf as bounds
from optimizer.bounds.mcf import lower_bound
from optimizer.objectives import Objective
from tests import examples, oracle

MLU = Objective(1.0, 0.0, 0.0)


@pytest.mark.parametrize(
    "objective",
    [
        MLU,
        Objective(0.0, 1.0, 0.0),
        Objective(0.0, 0.0, 1.0),
        Objective(2.0, 0.0, 0.1),
    ],
)
@settings(max_examples=40)
@given(case=examples.tangles(7))
def test_the_bound_is_the_optimum_of_the_plain_lp(objective, case):
    assume(igplab.predict(*case).flow)
    bound = lower_bound(*case, objective)
    assert bound.exact
    assert bound.value == pytest.approx(oracle.plain_lp(*case, *objective), rel=1e-6)


def test_abilene(abilene):
    assert lower_bound(*abilene, MLU).value == pytest.approx(0.742, abs=0.001)


def test_repetita_reference_bounds(shared):
    for row in csv.DictReader((shared / "repetita/reference.csv").read_text().splitlines()):
        if row["lp_bound"]:
            network = igplab.read_network(shared / f"repetita/{row['instance']}.graph")
            bound = lower_bound(network, igplab.read_demands(None, network), MLU, seconds=300)
            assert bound.value == pytest.approx(float(row["lp_bound"]), abs=1e-6), row["instance"]


@pytest.mark.parametrize("objective", [MLU, Objective(0.0, 1.0, 0.0)])
@pytest.mark.parametrize("seconds", [1e-9, 0.003])
def test_out_of_time_the_bound_is_weaker_valid_and_labelled(objective, seconds):
    network = igplab.read_network("waxman:40")
    demands = igplab.read_demands("fortz-thorup", network).scaled(2)
    hurried, exact = (
        lower_bound(network, demands, objective, seconds, repeatable=True),
        lower_bound(network, demands, objective, 300),
    )
    assert (hurried.exact, exact.exact) == (False, True)
    assert 0 < hurried.value < exact.value


def test_prices_found_without_the_solver_give_a_valid_bound_that_is_not_trivial(monkeypatch):
    network = igplab.read_network("waxman:40")
    demands = igplab.read_demands("fortz-thorup", network)
    exact = lower_bound(network, demands, MLU).value
    monkeypatch.setattr(bounds, "_LARGE", 0)
    monkeypatch.setattr(bounds._Master, "solve", lambda *_: None)
    assert 0.7 * exact < lower_bound(network, demands, MLU, 0.05, repeatable=True).value <= exact


def test_a_bound_that_leaves_the_mlu_term_out_is_not_called_exact(abilene):
    bound = lower_bound(*abilene, Objective(mlu=1e5, phi=1.0, flow=0.0))
    assert not bound.exact
    assert 0 < bound.value <= igplab.predict(*abilene).phi
