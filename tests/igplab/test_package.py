"""The public names of the igplab package."""

import ast
import inspect

import pytest

import igplab


@pytest.mark.parametrize("name", igplab.__all__)
def test_every_public_name_exists_and_is_documented(name):
    # A dataclass or a named tuple has a __doc__ even if nobody wrote one.
    assert ast.get_docstring(ast.parse(inspect.getsource(getattr(igplab, name))).body[0])


def test_a_name_that_is_not_public_is_no_attribute():
    with pytest.raises(AttributeError, match="module 'igplab' has no attribute 'optimise'"):
        _ = igplab.optimise


def test_a_public_name_is_looked_up_only_once(monkeypatch):
    first = igplab.predict
    monkeypatch.setattr(
        igplab, "check_not_shadowed", lambda: pytest.fail("the packages were searched for again")
    )
    assert igplab.predict is first
