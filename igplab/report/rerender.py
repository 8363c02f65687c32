"""Renders a stored result.json again, for `igplab report`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import jinja2

from igplab.report.change_request import PAGE, change_request_files
from igplab.report.html import render_page
from igplab.report.images import render_images
from igplab.report.summary import all_checks
from scenarios.results.types import FORMAT, RunResult
from topologies.basics.errors import InputError, error_context, quoted
from topologies.files.text import read_text

_Output = TypeVar("_Output")
_REMEDY = "Name the result.json that igplab run wrote."
_DAMAGE_ERRORS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, jinja2.UndefinedError)


def render_stored(path: Path, image_format: str | None) -> tuple[str, dict[str, bytes]]:
    """Return the report and, with an `image_format`, its maps and plots by file name."""

    def render(result: RunResult) -> tuple[str, dict[str, bytes]]:
        return render_page(result), dict(render_images(result, image_format)) if image_format else {}

    return _rendered(path, render)


def render_stored_request(path: Path) -> str | None:
    """Return the page of the result's change request, if it has one."""
    return _rendered(path, change_request_files).get(PAGE)


def _rendered(path: Path, render: Callable[[RunResult], _Output]) -> _Output:
    text = read_text(path)
    try:
        result: RunResult = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not whole JSON. {_REMEDY}", text.location(getattr(error, "lineno", None))
        ) from None
    with error_context(text.location()):
        try:
            if result["format"] > FORMAT:
                raise InputError(
                    f"this result has format {result['format']}, from a newer igplab. Upgrade igplab."
                )
            passed = all(check["passed"] for check in all_checks(result))
            if "error" not in result and (not result["steps"] or result["passed"] != passed):
                raise InputError(f"this result is damaged: its steps do not bear out its verdict. {_REMEDY}")
            _add_missing_basis(result)
            return render(result)
        except _DAMAGE_ERRORS as error:
            is_missing = isinstance(error, KeyError)
            problem = f"it lacks the key {quoted(error.args[0])}" if is_missing else "its parts do not fit"
            raise InputError(f"this is not a result, or it is damaged: {problem}. {_REMEDY}") from None


def _add_missing_basis(result: RunResult) -> None:
    """igplab 0.1.0 stored no `basis`. Its checks of the model are those of limits, and `expect` on predictions."""
    is_model = result["environment"]["backend"] == "model"
    for check in all_checks(result):
        is_limit = check["name"].removesuffix(" fails") in ("target", "delay", "gold")
        is_predicted = is_model or is_limit or check["detail"].startswith("predicted ")
        check.setdefault("basis", "predicted" if is_predicted else "measured")
