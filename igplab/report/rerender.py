"""Draws a stored result again."""

import json
from pathlib import Path

import jinja2

from igplab.report.html import render_page
from igplab.report.images import pictures
from scenarios.runner.run import FORMAT
from topologies.basics.errors import InputError, quoted
from topologies.files.text import read_text


def render_stored(path: Path, form: str | None) -> tuple[str, dict[str, bytes]]:
    """The page, and with a `form`, the pictures by file name."""
    text = read_text(path)
    cure = "Name the result.json that igplab run wrote."
    try:
        result = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not whole JSON. {cure}", text.location(getattr(error, "lineno", None))
        ) from None
    try:
        if result["format"] > FORMAT:
            raise InputError(
                f"this result has format {result['format']}, from a newer igplab. Upgrade.", text.location()
            )
        checks = [check["passed"] for step in result["steps"] for check in step["checks"]]
        if "error" not in result and (not result["steps"] or result["passed"] != all(checks)):
            raise InputError(
                f"this result is damaged: its steps do not bear out its verdict. {cure}", text.location()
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
        lack = (
            f"it lacks the key {quoted(error.args[0])}"
            if isinstance(error, KeyError)
            else "its parts do not fit"
        )
        raise InputError(f"this is not a result, or it is damaged: {lack}. {cure}", text.location()) from None
