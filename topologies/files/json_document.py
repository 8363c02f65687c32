"""JSON documents, alone or among the prompts of a terminal log."""

import json
import re
from collections.abc import Iterator
from typing import Any

from topologies.basics.errors import InputError
from topologies.files.text import MAX_DEPTH, Text

_START = re.compile(r"^[ \t]*(?=\{)", re.MULTILINE)


def json_documents(text: Text) -> Iterator[dict[str, Any]]:
    """Each JSON object that starts at the start of a line. Numbers stay text, as in every other format."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
    too_deep = InputError(f"the JSON is past the limit of {MAX_DEPTH} levels. Simplify it.", text.location())
    end = 0
    while start := _START.search(text.content, end):
        try:
            document, end = decoder.raw_decode(text.content, start.end())
        except json.JSONDecodeError as error:
            cut = "}" not in text.content[error.pos :]
            problem = "the JSON is cut short" if cut else f"this is not valid JSON: {error.msg.lower()}"
            raise InputError(f"{problem}. Copy all of it again.", text.location(error.lineno)) from None
        except RecursionError:
            raise too_deep from None
        level = [document]
        for _ in range(MAX_DEPTH):
            level = [inner for outer in level for inner in members(outer) if isinstance(inner, dict | list)]
        if level:
            raise too_deep
        yield document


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
