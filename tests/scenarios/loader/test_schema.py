"""`igplab schema result` describes the results that runs really write."""

import json

import jsonschema
import pytest

import igplab
from scenarios.loader.schema import result_schema
from tests.scenarios.results import assert_fits_schema
from tests.test_stored import STORED


def test_the_command_prints_a_valid_schema(cli):
    schema = json.loads(cli("schema", "result").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    assert schema == result_schema()


@pytest.mark.parametrize("folder", sorted(STORED.glob("format-*")), ids=lambda folder: folder.name)
def test_a_stored_result_of_real_routers_fits(folder):
    assert_fits_schema(json.loads((folder / "result.json").read_text()))


@pytest.mark.parametrize(
    "damage",
    [
        lambda result: result.pop("network"),
        lambda result: result["steps"][0]["predicted"].update(mlu="high"),
        lambda result: result["steps"][0]["arcs"][0].pop("weight"),
        lambda result: result["steps"][0]["checks"][0].update(basis="guessed"),
    ],
)
def test_a_damaged_result_does_not_fit(damage):
    result = json.loads(json.dumps(igplab.run("lesson-1", backend="model")))
    jsonschema.validate(result, result_schema())
    damage(result)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(result, result_schema())
