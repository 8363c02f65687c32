"""Models of one traffic matrix."""

import numpy as np
import pytest

from igplab import read_demands, read_network
from tests.examples import network_of

NETWORK = network_of([("Boston", "Chicago"), ("Chicago", "Denver")])


def test_gravity_follows_capacity_and_skips_routers_that_are_cut_off():
    network = network_of([("A", "B", 10), ("B", "C", 30), ("X", "Y", 10)])
    rates = read_demands("gravity", network).rates
    assert rates[0, 1] / rates[0, 2] == pytest.approx(40 / 30)
    assert not rates[:3, 3:].any()
    assert rates.sum() + rates[0, 2] + rates[2, 0] == pytest.approx(0.2 * 100)


@pytest.mark.parametrize("model", ["fortz-thorup", "three-class", "negative-exponential", "gravity+noise"])
def test_models_repeat_for_a_seed(model):
    first, again, other = (read_demands(f"{model}:seed={seed}", NETWORK).rates for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_three_class_senders_fall_in_three_bands():
    sent = np.sort(read_demands("three-class", read_network("ring:400")).rates.sum(axis=1))
    sent *= 10 / sent[0]
    assert [
        np.mean((low <= sent) & (sent <= high)) for low, high in ((9, 55), (70, 140), (180, 310))
    ] == pytest.approx([0.6, 0.35, 0.05], abs=0.06)


def test_negative_exponential_demands_have_a_spread_equal_to_their_mean():
    rates = read_demands("negative-exponential", read_network("ring:60")).rates
    assert rates[rates > 0].std() == pytest.approx(rates[rates > 0].mean(), rel=0.06)
