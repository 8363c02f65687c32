"""JSON documents, alone or among the prompts of a terminal log."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from topologies.basics.errors import InputError
from topologies.files.text import MAX_DEPTH, Text

# Junos prints "{master:0}" above its prompt.
_START = re.compile(r"^[ \t]*(?=\{(?![a-z][\w:-]{0,30}\}))", re.MULTILINE)


def json_documents(text: Text) -> Iterator[dict[str, Any]]:
    """Each JSON object that starts at the start of a line. Numbers stay text, as in every other format."""
    return (document for _, document in numbered_json_documents(text))


def numbered_json_documents(text: Text) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each of `json_documents`, after the number of its first line."""
    end, line, counted = 0, 1, 0
    while start := _START.search(text.content, end):
        line, counted = line + text.content.count("\n", counted, start.end()), start.end()
        document, end = decode_json(text, start.end())
        yield line, document


def decode_json(
    text: Text, start: int, make_object: Callable[[list[tuple[str, Any]]], Any] | None = None
) -> tuple[Any, int]:
    """The JSON value at an offset, and the offset of its end. `make_object` builds each object from its members."""
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=lambda _: None, object_pairs_hook=make_object
    )
    too_deep = InputError(f"the JSON is past the limit of {MAX_DEPTH} levels. Simplify it.", text.location())
    try:
        value, end = decoder.raw_decode(text.content, start)
    except json.JSONDecodeError as error:
        cut = "}" not in text.content[error.pos :]
        problem = "the JSON is cut short" if cut else f"this is not valid JSON: {error.msg.lower()}"
        raise InputError(f"{problem}. Copy all of it again.", text.location(error.lineno)) from None
    except RecursionError:
        raise too_deep from None
    level = [value]
    for _ in range(MAX_DEPTH):
        level = [inner for outer in level for inner in members(outer) if isinstance(inner, dict | list)]
    if level:
        raise too_deep
    return value, end


def members(value: object) -> list[Any]:
    """The items of a list or the values of an object. Any other value has none."""
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []


def objects(value: object) -> list[dict[str, Any]]:
    """The members of a list or an object that are themselves objects."""
    return [member for member in members(value) if isinstance(member, dict)]


def scalar(record: dict[str, Any], *keys: str) -> str | None:
    """The value of the first of the keys that holds a number or a string, as text."""
    return next((record[key] for key in keys if isinstance(record.get(key), str)), None)


def integer(record: dict[str, Any], key: str) -> int | None:
    """A member that is a whole number of up to nine digits, or None."""
    text = scalar(record, key) or ""
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else None
