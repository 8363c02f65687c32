"""Specs: a name with options, such as `waxman:50,links=100,seed=2`, for generators and demand models."""

import inspect
import math
from collections.abc import Callable
from typing import Any, TypeVar

from topologies.basics.errors import InputError, quoted, suggest

_Result = TypeVar("_Result")


def spec_name(text: str) -> str:
    """The name in a spec, in lower case and without the options."""
    return text.partition(":")[0].strip().lower()


def call_with_spec(text: str, function: Callable[..., _Result], *arguments: object) -> _Result:
    """Call `function` with `arguments`, followed by the options of a spec.

    Options are positional or `key=value`, and each is converted to the type of the parameter's annotation.
    """
    name, _, options = text.partition(":")
    parameters = list(inspect.signature(function).parameters.values())[len(arguments) :]
    by_name = {parameter.name: parameter for parameter in parameters}
    values: dict[str, Any] = {}
    for position, option in enumerate(filter(None, map(str.strip, options.split(",")))):
        key, has_key, value = (part.strip() for part in option.partition("="))
        if not has_key:
            key, value = (parameters[position].name if position < len(parameters) else option), option
        if key not in by_name:
            advice = suggest(key, by_name) if by_name else "Remove it."
            raise InputError(f"{name} has no option {quoted(key)}. {advice}")
        values[key] = _convert(value, by_name[key], name)
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in values:
            raise InputError(f"{name} needs its {parameter.name}. Write {name}:{parameter.name.upper()}.")
    return function(*arguments, **values)


def _convert(value: str, parameter: inspect.Parameter, name: str) -> object:
    if parameter.annotation in (str, str | None):
        return value
    is_integer = parameter.annotation in (int, int | None)
    try:
        number = int(value) if is_integer else float(value)
    except ValueError:
        number = -1
    if not 0 <= number < (2**63 if is_integer else math.inf):
        kind = "a whole number" if is_integer else "a number"
        raise InputError(f"{name}: {parameter.name} {quoted(value)} is not valid. Write {kind}, 0 or more.")
    return number
