"""Parses YAML with the line number of every value, and validates it against a pydantic model.

Every scalar stays text until a model asks for a number, so routers named NO, 010 or 1e3 keep their names.
"""

import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.files.text import MAX_DEPTH, Text

MAX_VALUES = 1_000_000

Key = tuple[str | int, ...]
_Model = TypeVar("_Model", bound=BaseModel)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_EXPECTED_FORMS = {
    "dict_type": "keys and values, such as {key: value}",
    "model_type": "keys and values, such as {key: value}",
    "list_type": "a list, such as [a, b]",
    "string_type": "one word or text",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "bool_parsing": "true or false",
}


class Section(BaseModel):
    """The base class of a mapping in a YAML file. An unknown key is an error, and a blank value counts as absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, data: object) -> object:
        if isinstance(data, dict):
            return {
                key: value for key, value in data.items() if value is not None or key not in cls.model_fields
            }
        return {} if data is None else data


def parsed_by(parse: Callable[[Any], object]) -> BeforeValidator:
    """A pydantic validator that calls one of igplab's parsers, so that the parser's error gets the field's line."""

    def validate(value: object) -> object:
        try:
            return parse(value)
        except InputError as error:
            raise ValueError(error.problem) from None

    return BeforeValidator(validate)


@dataclass(frozen=True)
class Document:
    """A parsed YAML file. A value is addressed by its key: the mapping keys and list indices that lead to it."""

    text: Text
    data: Any
    lines: dict[Key, int]

    def location(self, *key: str | int) -> SourceLocation:
        """The location of the value at a key, or else of the nearest value that contains it."""
        while key and key not in self.lines:
            key = key[:-1]
        return self.text.location(self.lines.get(key))

    def value(self, *key: str | int) -> Any:
        """The value at a key, which must exist."""
        data = self.data
        for part in key:
            data = data[part]
        return data

    def validate(self, model: type[_Model], *key: str | int) -> _Model:
        """The value at a key as a model. A failure is an `InputError` with the line of the wrong value."""
        try:
            return model.model_validate(self.value(*key))
        except ValidationError as failure:
            # A misspelt key also leaves its right spelling missing; the misspelling is what to report.
            error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise InputError(_explain(model, key, error), self.location(*key, *error["loc"])) from None


def _explain(model: type[BaseModel], key: Key, error: Any) -> str:
    name = next((part for part in reversed((*key, *error["loc"])) if isinstance(part, str)), "the file")
    if error["type"] == "extra_forbidden":
        known = _keys(model, error["loc"][:-1])
        return f"unknown key {quoted(name)}. {suggest(name, known) if known else 'Delete it.'}"
    if error["type"] == "missing":
        return f"the key {quoted(name)} is missing. Add it."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    subject = f"{name} {quoted(error['input'])}" if isinstance(error["input"], str) else name
    if error["type"] in _EXPECTED_FORMS:
        return f"{subject} has the wrong form. Write {_EXPECTED_FORMS[error['type']]}."
    return f"{subject} is not allowed. {error['msg'].replace('Input should', 'It must')}."


def _keys(annotation: Any, path: Sequence[str | int]) -> list[str]:
    """The keys that the model allows at a path."""
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType, typing.Annotated):
        return _keys(inner[0], path)
    if origin in (list, dict):
        return _keys(inner[-1], path[1:])
    fields = annotation.model_fields
    return _keys(fields[path[0]].annotation, path[1:]) if path else list(fields)


def read_document(text: Text) -> Document:
    """Parse a YAML file that holds one document."""
    # Word processors and web pages indent with no-break spaces.
    content = text.content.replace("\xa0", " ")
    try:
        _check_size(text, content)
        roots = [root for root in yaml.compose_all(content, Loader=_LOADER) if root.value != ""]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "it holds a control character"
        remedy = "Check the brackets and quotes, quote any value that starts with >, and indent with spaces."
        location = text.location(mark.line + 1 if mark else None)
        raise InputError(f"this is not valid YAML: {problem}. {remedy}", location) from None
    if len(roots) > 1:
        raise InputError("a second document starts. Keep only one.", text.location(roots[1].start_mark.line))
    builder = _ValueBuilder(text)
    return Document(text, builder.value(roots[0], ()) if roots else None, builder.lines)


def as_mapping(value: object) -> dict[str, Any]:
    """The value if it is a mapping, and otherwise an empty one. Other tools' files allow many shapes."""
    return value if isinstance(value, dict) else {}


def as_list(value: object) -> list[Any]:
    """The value as a list: None is an empty list, and any other single value is a list of one."""
    return value if isinstance(value, list) else [] if value is None else [value]


def format_yaml(data: object, block_levels: int) -> str:
    """Data as YAML, with the first `block_levels` levels in block style and each deeper value on one line."""

    def styled(node: yaml.Node, level: int) -> yaml.Node:
        if isinstance(node, yaml.CollectionNode):
            node.flow_style = level >= block_levels
            for member in node.value:
                styled(member[1] if isinstance(member, tuple) else member, level + 1)
        return node

    representer = yaml.representer.SafeRepresenter(sort_keys=False)
    representer.ignore_aliases = lambda data: True  # type: ignore[method-assign]
    return str(yaml.serialize(styled(representer.represent_data(data), 0), allow_unicode=True, width=10**6))


def _check_size(text: Text, content: str) -> None:
    """The C composer recurses without a limit, and aliases multiply, so the flat events are counted first."""
    values, opened, sizes = 0, list[tuple[str | None, int]](), dict[str | None, int]()
    for event in yaml.parse(content, Loader=_LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        # A value makes three events at most: its key, its start and its end.
        line = event.start_mark.line + 1 if event.start_mark else None
        _check_limits(len(opened), values // 3, text.location(line))


def _check_limits(depth: int, values: int, location: SourceLocation) -> None:
    if depth > MAX_DEPTH or values > MAX_VALUES:
        raise InputError(
            f"the YAML is past the limit of {MAX_DEPTH} levels or {MAX_VALUES:,} values, aliases "
            "included. Simplify it, or use a table.",
            location,
        )


class _ValueBuilder:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._values = 0
        self.lines: dict[Key, int] = {}

    def value(self, node: yaml.Node, key: Key, depth: int = 0) -> Any:
        self._values += 1
        line = self.lines.setdefault(key, node.start_mark.line + 1)
        _check_limits(depth, self._values, self._text.location(line))
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*key, number), depth + 1) for number, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth + 1)
        is_null = node.tag.endswith(":null") and node.value in ("", "~", "null")
        return None if is_null else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, key: Key, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name_node, value_node in node.value:
            location = self._text.location(name_node.start_mark.line + 1)
            if not isinstance(name_node, yaml.ScalarNode):
                raise InputError("a key is a list or a mapping. Write a word, or quote it.", location)
            name = name_node.value.strip()
            if name_node.tag.endswith(":merge"):
                bases = self.value(value_node, key, depth)
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise InputError("<< merges mappings only. Point it at one.", location)
                    merged = base | merged
            elif name in own:
                raise InputError(f"the key {quoted(name)} is given twice. Keep one.", location)
            else:
                self.lines[(*key, name)] = name_node.start_mark.line + 1
                own[name] = self.value(value_node, (*key, name), depth)
        return merged | own
