"""Draws a stored result again."""

import json
from pathlib import Path

import jinja2

from igplab.report.page import render_page
from igplab.report.pictures import pictures
from scenarios.run import FORMAT
from topologies.errors import InputError
from topologies.files.text import read_text


def render_stored(path: Path, form: str | None) -> tuple[str, dict[str, bytes]]:
    """The page, and with a `form`, the pictures by file name."""
    text = read_text(path)
    cure = "Name the result.json that igplab run wrote."
    try:
        result = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not whole JSON. {cure}", text.place(getattr(error, "lineno", None))
        ) from None
    try:
        if result["format"] > FORMAT:
            raise InputError(
                f"this result has format {result['format']}, from a newer igplab. Upgrade.", text.place()
            )
        return render_page(result), dict(pictures(result, form)) if form else {}
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        jinja2.UndefinedError,
    ) as error:
        raise InputError(f"this is not a result, or it is damaged ({error}). {cure}", text.place()) from None
