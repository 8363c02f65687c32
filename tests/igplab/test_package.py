"""The public names of the igplab package."""

import pytest

import igplab


@pytest.mark.parametrize("name", igplab.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(igplab, name).__doc__


def test_a_name_that_is_not_public_is_no_attribute():
    with pytest.raises(AttributeError, match="module 'igplab' has no attribute 'optimise'"):
        _ = igplab.optimise
