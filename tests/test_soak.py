"""Long repeats, for `make soak`."""

import pytest

import igplab
from scenarios.tolerance import RISK

pytestmark = [pytest.mark.soak, pytest.mark.lab]


def test_many_starts_in_a_row_all_converge_to_the_model(abilene, docker):
    prediction = igplab.predict(*abilene)
    for _ in range(15):
        with igplab.Lab(abilene[0]) as lab:
            assert lab.read_next_hops() == prediction.next_hops
        assert (
            docker.containers.list(all=True, filters={"label": f"igplab.lab={lab.environment['lab']}"}) == []
        )


def test_errors_on_real_routers_have_the_spread_that_the_tolerance_assumes():
    network = igplab.read_network("grid:3x4")
    demands = igplab.read_demands("gravity", network)
    prediction, squares = igplab.predict(network, demands), []
    with igplab.Lab(network) as lab:
        for _ in range(100):
            measured = lab.replay(demands, packets=10_000)
            assert igplab.compare(prediction, measured, risk=RISK / 100).passed
            mean, variance = prediction.spread(measured.offered)
            squares.extend((measured.packets - mean) ** 2 / variance)
    assert sum(squares) / len(squares) == pytest.approx(1, abs=0.2)
