"""Names with options, as generators and demand models are written: `waxman:50,links=100,seed=2`."""

import inspect
import math
from collections.abc import Callable
from typing import Any, TypeVar

from topologies.basics.errors import InputError, quoted, suggest

_Result = TypeVar("_Result")


def spec_name(text: str) -> str:
    return text.partition(":")[0].strip().lower()


def call_with_spec(text: str, make: Callable[..., _Result], *given: object) -> _Result:
    """Call `make` with `given`, and then with the options in `text`, read as its annotations say."""
    name, _, options = text.partition(":")
    parameters = list(inspect.signature(make).parameters.values())[len(given) :]
    by_name = {parameter.name: parameter for parameter in parameters}
    values: dict[str, Any] = {}
    for position, option in enumerate(filter(None, map(str.strip, options.split(",")))):
        key, has_key, value = (part.strip() for part in option.partition("="))
        if not has_key:
            key, value = (parameters[position].name if position < len(parameters) else option), option
        if key not in by_name:
            raise InputError(
                f"{name} has no option {quoted(key)}. {suggest(key, by_name) if by_name else 'Drop it.'}"
            )
        values[key] = _converted(value, by_name[key], name)
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in values:
            raise InputError(f"{name} needs its {parameter.name}. Write {name}:{parameter.name.upper()}.")
    return make(*given, **values)


def _converted(value: str, parameter: inspect.Parameter, name: str) -> object:
    if parameter.annotation in (str, str | None):
        return value
    whole = parameter.annotation in (int, int | None)
    try:
        number = int(value) if whole else float(value)
    except ValueError:
        number = -1
    if not 0 <= number < (2**63 if whole else math.inf):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name}: {parameter.name} {quoted(value)} will not do. Write {kind}, 0 or more.")
    return number
