"""What must hold for the result of every run, on the model or in a lab."""

import json
from functools import cache

import jsonschema

from scenarios.loader.schema import result_schema
from scenarios.steps.registry import STEPS


@cache
def _strict_validator():
    """The published schema allows keys of later releases. This one refuses any key that has no type."""
    schema = result_schema()
    for part in (schema, *schema["definitions"].values()):
        part["additionalProperties"] = False
    return jsonschema.Draft7Validator(schema)


def assert_fits_schema(result):
    errors = _strict_validator().iter_errors(json.loads(json.dumps(result)))
    assert [f"{error.json_path}: {error.message[:200]}" for error in errors] == []


def assert_checks_are_declared(result):
    """Each check is one that its kind of step declares, an expectation, or one failure of a sweep."""
    for step in (step for step in result["steps"] if step["kind"] != "expect"):
        spec, failures = STEPS[step["kind"]], [row["name"] for row in step.get("failures", ())]
        for name in (check["name"].removesuffix(" fails") for check in step["checks"]):
            assert name in (*spec.checks, *failures) or name.split()[0] in spec.metrics
