"""The keyword parameters that the public calls share, typed for mypy and listed for `help()`.

A call declares `**options: Unpack[SearchKeywords]` under `@declared_keywords(...)`. The types here repeat
the names in `optimizer.options`, because mypy cannot derive them. A test holds the two together.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, fields
from functools import wraps
from inspect import Parameter, signature
from typing import Any, ParamSpec, TypedDict, TypeVar, get_args

from optimizer.analysis.instance import ProblemInstance, build_instance
from optimizer.options.constraints import Constraints
from optimizer.options.declaration import build_options
from optimizer.options.search import Conditions, SearchOptions
from topologies.basics.errors import InputError, quoted, suggest
from topologies.failure_sets import FailuresLike
from topologies.model.delays import DelayLimit
from topologies.model.faults import FaultLike
from topologies.model.network import Network
from traffic.matrix import Matrix
from traffic.series import Demands

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


class ConditionKeywords(TypedDict, total=False):
    """The fields of `Conditions`, and the target, which changes the default of `failure_weight`."""

    failed: Iterable[FaultLike]
    failures: FailuresLike | None
    failure_weight: float | None
    max_delay: DelayLimit | str | os.PathLike[str] | None
    gold: Matrix | float | None
    gold_cap: float | None
    target: float | None


class SearchKeywords(ConditionKeywords, total=False):
    """The fields of `Conditions` and `SearchOptions`."""

    objective: str
    method: str
    seconds: float | None
    iterations: int | None
    threads: int | None
    seed: int
    max_changes: int | None
    safe: bool
    max_transient: float | None
    min_gain: float | None
    constraints: Constraints | None
    alpha: float | None
    beta: float | None
    bound: bool
    bound_seconds: float
    certify: bool
    certify_seconds: float


class ControllerKeywords(TypedDict, total=False):
    """The fields of `ControllerOptions`."""

    method: str
    max_changes: int
    threshold: float | None
    gamma: float
    hold: int
    noise: float
    advise: bool
    seed: int
    constraints: Constraints | None


class UnknownKeywordError(InputError, TypeError):
    """A call has no such keyword. It is also a `TypeError`, which is what Python raises for that."""


def declared_keywords(
    *declarations: Any, **own_defaults: object
) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """Replace `**options` in a function's signature with named parameters, and reject all other keywords.

    Their defaults are those of the dataclasses in `declarations`, unless `own_defaults` has another.
    """
    members = [member for declaration in declarations for member in fields(declaration)]
    defaults = {member.name: None if member.default is MISSING else member.default for member in members}
    defaults |= own_defaults

    def decorate(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        declared = signature(function)
        *parameters, options = declared.parameters.values()
        for name, kind in get_args(options.annotation)[0].__annotations__.items():
            default = defaults[name]
            parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind))
        known = [parameter.name for parameter in parameters if parameter.name != "self"]

        @wraps(function)
        def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
            for name in sorted(keywords.keys() - set(known)):
                raise UnknownKeywordError(f"no option {quoted(name)}. {suggest(name, known)}")
            return function(*arguments, **own_defaults | keywords)  # type: ignore[arg-type]

        call.__signature__ = declared.replace(parameters=parameters)  # type: ignore[attr-defined]
        return call

    return decorate


def split_options(
    network: Network, demands: Demands, weights: Iterable[int] | None, keywords: Mapping[str, object]
) -> tuple[ProblemInstance, SearchOptions]:
    """The problem instance and the search options that a public call's arguments describe."""
    options = build_options(SearchOptions, keywords)
    conditions = build_options(Conditions, keywords)
    return build_instance(network, demands, weights, conditions, options.target), options
