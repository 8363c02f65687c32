"""Variations of traffic over time."""

import numpy as np
import pytest

import igplab
from tests import examples

LINE = examples.network_of(["AB", "BC"], 1000)


def test_the_random_walk_has_the_papers_steps(abilene):
    rates = igplab.read_series("gravity+random-walk", abilene[0]).rates[:, ~np.eye(12, dtype=bool)]
    steps = rates[1:] / rates[:-1]
    assert len(rates) == 50
    assert 0.5 < steps.min() < steps.max() < 1.5
    assert steps.std() == pytest.approx(0.085 / 3 * 5**0.5, rel=0.05)


def test_a_day_repeats_and_the_east_peaks_first(abilene):
    network = abilene[0]
    sent = igplab.read_series("gravity+daily:48,day=24", network).rates.sum(axis=2)
    assert sent[:24] == pytest.approx(sent[24:])
    assert sent[:24, network.router("NYCMng")].argmax() < sent[:24, network.router("SNVAng")].argmax()


def test_a_surge_multiplies_one_column_for_a_while():
    plain = igplab.read_demands("gravity", LINE).rates
    series = igplab.read_series("gravity+surge:C,4,start=2,length=2,intervals=5", LINE)
    assert series.rates == pytest.approx(np.array([plain * [1, 1, factor] for factor in (1, 1, 4, 4, 1)]))
    for spec in (
        "+surge:start=12",
        "+daily:0",
        "+random-walk:step=2",
        "+daily:99999999999",
        "+daily:5+surge:intervals=6",
    ):
        with pytest.raises(igplab.InputError):
            igplab.read_series("gravity" + spec, LINE)
