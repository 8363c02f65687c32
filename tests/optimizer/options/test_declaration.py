"""Python keywords, flags and scenario keys all follow from one declaration of each option."""

import dataclasses
import inspect
import math
from pkgutil import resolve_name

import pytest
from click.testing import CliRunner

import igplab
from igplab.cli.commands.optimize import optimize as optimize_command
from optimizer.keywords import ConditionKeywords, ControllerKeywords, SearchKeywords
from optimizer.options.constraints import Constraints
from optimizer.options.declaration import declared_options
from optimizer.options.online import ONLINE_METHODS, ControllerOptions
from optimizer.options.search import SEARCH_METHODS, Conditions, SearchOptions
from scenarios.steps.search_options import SearchKeys

CALLS = {
    "optimize": (),
    "assess": (),
    "repair_book": (),
    "what_if": ("grow 2",),
    "rank_upgrades": (),
    "sweep": ({"seed": [1]},),
    "online": (),
}


def field_names(*declarations):
    return {field.name for declaration in declarations for field in dataclasses.fields(declaration)}


@pytest.fixture(scope="module")
def ring():
    network = igplab.read_network("ring:4")
    return network, igplab.read_demands("gravity", network)


def test_the_keyword_types_name_exactly_the_declared_options():
    assert set(ConditionKeywords.__annotations__) == field_names(Conditions) | {"target"}
    assert set(SearchKeywords.__annotations__) == field_names(Conditions, SearchOptions)
    assert set(ControllerKeywords.__annotations__) == field_names(ControllerOptions)


def test_every_search_option_is_a_flag_and_a_scenario_key():
    declared = set(declared_options(SearchOptions, Conditions, Constraints))
    assert declared <= {parameter.name for parameter in optimize_command.params}
    assert declared <= set(SearchKeys.model_fields)
    assert SearchKeys.model_validate({"bound_seconds": "500ms"}).bound_seconds == 0.5


@pytest.mark.parametrize("name", [*CALLS, "Controller"])
def test_a_public_call_has_named_and_typed_parameters(name):
    parameters = inspect.signature(getattr(igplab, name)).parameters.values()
    assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters)
    assert all(parameter.annotation is not parameter.empty for parameter in parameters)


def test_a_signature_shows_the_defaults_that_apply():
    assert inspect.signature(igplab.what_if).parameters["bound_seconds"].default == 10
    assert inspect.signature(igplab.what_if).parameters["failures"].default is None
    assert inspect.signature(igplab.repair_book).parameters["failures"].default == "links"
    assert inspect.signature(igplab.Controller).parameters["hold"].default == 12


@pytest.mark.parametrize("name", CALLS)
def test_a_misspelt_keyword_gets_a_suggestion(ring, name):
    with pytest.raises(igplab.InputError, match=r'no option "faild"\. Did you mean "failed"') as caught:
        getattr(igplab, name)(*ring, *CALLS[name], faild=())
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"seconds": math.inf}, "seconds is inf. Make it a number above 0."),
        ({"seconds": math.nan}, "seconds is nan. Make it a number above 0."),
        ({"iterations": 2.5}, "iterations is 2.5. Make it a whole number, 1 or more."),
        ({"threads": 257}, "threads is 257. Make it a whole number from 1 to 256."),
        ({"seed": "1"}, "seed is '1'. Make it a whole number, 0 or more."),
        ({"gold": 0.1, "gold_cap": 0}, "gold_cap is 0. Make it a number above 0 and at most 1, such as"),
    ],
)
def test_a_value_out_of_range_is_refused_with_the_range(ring, keywords, message):
    with pytest.raises(igplab.InputError, match=message):
        igplab.optimize(*ring, **keywords)


def test_the_help_shows_the_declared_names_and_defaults():
    text = " ".join(CliRunner().invoke(optimize_command, ["--help"], terminal_width=200).output.split())
    assert "Choose from anneal, beam, fortz-thorup, tabu, lagrangian. [default: anneal]" in text
    assert "may fill. [default: 60%]" in text
    assert "after start-up. [default: 5]" in text


def test_every_registered_method_can_be_loaded():
    assert all(callable(resolve_name(path).search) for path in SEARCH_METHODS.values())
    assert all(callable(resolve_name(path).propose) for path in ONLINE_METHODS.values())
