import numpy as np
import pytest
from scipy.stats import binomtest

from scenarios.validation.ecmp import chance_of_split


@pytest.mark.parametrize("packets", [(500, 500), (540, 460), (600, 400), (9, 1), (40, 0)])
def test_the_chance_is_never_understated(packets):
    assert chance_of_split(np.array(packets), 1) >= binomtest(packets[0], sum(packets)).pvalue


def test_a_lopsided_split_is_damning_for_many_flows_and_not_for_a_few_large_ones():
    assert chance_of_split(np.array([700, 300]), 1) < 1e-30
    assert chance_of_split(np.array([1000, 0]), 500) == 1
