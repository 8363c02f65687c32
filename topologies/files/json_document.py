"""JSON documents, alone or among the prompts of a terminal log."""

import json
import re
from collections.abc import Iterator
from typing import Any

from topologies.basics.errors import InputError
from topologies.files.text import Text

MAX_DEPTH = 30

_START = re.compile(r"^[ \t]*(?=\{)", re.MULTILINE)


def json_documents(text: Text) -> Iterator[dict[str, Any]]:
    """Each object that starts a line. Numbers stay text, as they do in every other format."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
    too_deep = InputError(f"the JSON is past the limit of {MAX_DEPTH} levels. Simplify it.", text.location())
    end = 0
    while start := _START.search(text.content, end):
        try:
            document, end = decoder.raw_decode(text.content, start.end())
        except json.JSONDecodeError as error:
            cut = "}" not in text.content[error.pos :]
            problem = "the JSON is cut short" if cut else f"this is not valid JSON: {error.msg.lower()}"
            raise InputError(
                f"{problem}. Copy the whole output again.", text.location(error.lineno)
            ) from None
        except RecursionError:
            raise too_deep from None
        level = [document]
        for _ in range(MAX_DEPTH):
            level = [inner for outer in level for inner in members(outer) if isinstance(inner, dict | list)]
        if level:
            raise too_deep
        yield document


def members(value: object) -> list[Any]:
    """What a list or an object holds; nothing, for anything else."""
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []


def objects(value: object) -> list[dict[str, Any]]:
    return [member for member in members(value) if isinstance(member, dict)]


def scalar(record: dict[str, Any], *keys: str) -> str | None:
    """The first of the keys that holds a number or text."""
    return next((record[key] for key in keys if isinstance(record.get(key), str)), None)
