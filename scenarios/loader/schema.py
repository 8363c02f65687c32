"""JSON Schemas of scenario and network files, for editors. They come from the models that read those files."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from scenarios.loader.expectations import METRICS
from scenarios.results.check import CHECKS
from scenarios.settings import ScenarioFile
from scenarios.steps.registry import STEPS
from topologies.formats.native_yaml import NetworkFile

_DRAFT = "http://json-schema.org/draft-07/schema#"
_REFERENCE = "#/definitions/{model}"
_SCALAR = {"type": ["string", "number", "boolean"]}


class _AsWritten(GenerateJsonSchema):
    """A file may have 10G where the model has a number, one word where it has a list, and 7 as a name."""

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        inner = self.generate_inner(schema["schema"])
        if schema["schema"]["type"] == "model-fields":
            return inner
        return {"anyOf": [inner, _SCALAR, {"type": "array", "items": _SCALAR}]}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return dict(_SCALAR)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _definitions(*models: type[BaseModel]) -> tuple[dict[Any, Any], dict[str, Any]]:
    references, schema = models_json_schema(
        [(model, "validation") for model in models], ref_template=_REFERENCE, schema_generator=_AsWritten
    )
    return {model: it for (model, _), it in references.items()}, schema["$defs"]


def _whole(title: str, model: type[BaseModel], definitions: dict[str, Any]) -> dict[str, Any]:
    top = definitions.pop(model.__name__) | {"title": title}
    return {"$schema": _DRAFT, **top, "definitions": definitions}


def network_schema() -> dict[str, Any]:
    return _whole("igplab network", NetworkFile, _definitions(NetworkFile)[1])


def scenario_schema() -> dict[str, Any]:
    references, definitions = _definitions(
        ScenarioFile, *(it for kind in STEPS.values() for it in kind.options)
    )
    conditions: dict[str, Any] = {
        name: _SCALAR | {"examples": [figure.example]} for name, figure in METRICS.items()
    }
    conditions["fails"] = {
        "anyOf": [{"enum": list(CHECKS)}, {"type": "array", "items": {"enum": list(CHECKS)}}]
    }
    keys = {
        name: {
            "anyOf": [
                *(references[it] for it in kind.options),
                {"type": "null"},
                *[_SCALAR] * (name == "measure"),
            ]
        }
        for name, kind in STEPS.items()
    }
    expect = {"type": "object", "properties": conditions, "additionalProperties": False}
    step = {
        "type": "object",
        "properties": keys | {"name": _SCALAR, "expect": expect},
        "additionalProperties": False,
    }
    schema = _whole("igplab scenario", ScenarioFile, definitions)
    schema["properties"]["steps"]["items"] = {"anyOf": [step, {"enum": list(STEPS)}]}
    return schema


SCHEMAS = {"scenario": scenario_schema, "network": network_schema}
