"""JSON Schemas of scenario, network and result files, generated from the types that read and write them."""

from typing import Any

from pydantic import BaseModel, ConfigDict, TypeAdapter, with_config
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from scenarios.loader.scenario import check_names
from scenarios.results.types import RunResult
from scenarios.settings import ScenarioFile
from scenarios.steps.registry import STEPS
from topologies.basics.registry import Registry
from topologies.formats.native_yaml import NetworkFile

_DRAFT = "http://json-schema.org/draft-07/schema#"
_REFERENCE = "#/definitions/{model}"
_SCALAR = {"type": ["string", "number", "boolean"]}


class _UntitledFields(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


class _AsWritten(_UntitledFields):
    """A file may have 10G where the model has a number, one word where it has a list, and 7 as a name."""

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        inner = self.generate_inner(schema["schema"])
        if schema["schema"]["type"] == "model-fields":
            return inner
        return {"anyOf": [inner, _SCALAR, {"type": "array", "items": _SCALAR}]}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return dict(_SCALAR)


def _file_schema(title: str, *models: type[BaseModel]) -> tuple[JsonSchemaValue, dict[Any, JsonSchemaValue]]:
    """The schema of the first model, and a reference to each of the others within it."""
    references, schema = models_json_schema(
        [(model, "validation") for model in models], ref_template=_REFERENCE, schema_generator=_AsWritten
    )
    top = schema["$defs"].pop(models[0].__name__) | {"title": title, "definitions": schema["$defs"]}
    return {"$schema": _DRAFT, **top}, {model: reference for (model, _), reference in references.items()}


def network_schema() -> JsonSchemaValue:
    """The schema of igplab's own YAML format for networks."""
    return _file_schema("igplab network", NetworkFile)[0]


def scenario_schema() -> JsonSchemaValue:
    """The schema of scenario files, with the options, figures and checks of every registered step."""
    options = (model for spec in STEPS.values() for model in spec.options)
    schema, references = _file_schema("igplab scenario", ScenarioFile, *options)
    metrics = {key: metric for spec in STEPS.values() for key, metric in spec.metrics.items()}
    conditions: JsonSchemaValue = {
        key: _SCALAR | {"examples": [metric.example]} for key, metric in metrics.items()
    }
    conditions["fails"] = {
        "anyOf": [{"enum": check_names()}, {"type": "array", "items": {"enum": check_names()}}]
    }
    keys: JsonSchemaValue = {
        kind: {"anyOf": [*(references[model] for model in spec.options), {"type": "null"}]}
        for kind, spec in STEPS.items()
    }
    keys["measure"]["anyOf"].append(_SCALAR)  # `measure: before` gives only a name.
    keys |= {
        "name": _SCALAR,
        "description": _SCALAR,
        "expect": {"type": "object", "properties": conditions, "additionalProperties": False},
    }
    step = {"type": "object", "properties": keys, "additionalProperties": False}
    schema["properties"]["steps"]["items"] = {"anyOf": [step, {"enum": list(STEPS)}]}
    return schema


def result_schema() -> JsonSchemaValue:
    """The schema of result.json. It allows keys that it does not list, because later releases may add some."""
    adapter = TypeAdapter(with_config(ConfigDict(use_attribute_docstrings=True))(RunResult))
    schema = adapter.json_schema(ref_template=_REFERENCE, schema_generator=_UntitledFields)
    definitions = schema.pop("$defs")
    # The types leave these optional, for steps that are still being assembled and for runs that never started.
    definitions["StepResult"]["required"] = ["kind", "name", "checks", "skipped"]
    schema["required"] += ["format", "environment", "notes", "network"]
    return {"$schema": _DRAFT, **schema, "title": "igplab result", "definitions": definitions}


SCHEMAS = Registry(
    "schema", {"scenario": scenario_schema, "network": network_schema, "result": result_schema}
)
