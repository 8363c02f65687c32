"""The keys of the steps that search or assess. They follow from the declarations in `optimizer.options`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

from pydantic import Field, create_model

from optimizer import conditions as reader
from optimizer.analysis.instance import ProblemInstance, build_instance
from optimizer.options.constraints import FULL_RANGE, Constraints, parse_range
from optimizer.options.declaration import Option, build_options, declared_options
from optimizer.options.search import Conditions, SearchOptions
from scenarios.settings import Link, Seconds, Words
from scenarios.state import RunState
from scenarios.steps.base import ParseContext
from topologies.basics.errors import error_context
from topologies.basics.log import muted
from topologies.basics.units import parse_fraction
from topologies.failure_sets import parse_failure
from topologies.files.yaml_document import Section, as_list, parsed_by
from topologies.model.faults import FAILURE_KINDS
from traffic.series import Series

_Keys = TypeVar("_Keys", bound=Section)
_Range = Annotated[tuple[int, int], parsed_by(parse_range)]
_Fraction = Annotated[float, parsed_by(lambda text: parse_fraction(text, "the value"))]
_TYPES = {
    "text": str,
    "flag": bool,
    "integer": int,
    "number": float,
    "seconds": Seconds,
    "fraction": _Fraction,
}


def _key(option: Option) -> tuple[Any, Any]:
    values = option.values
    limited: Any = Annotated[
        _TYPES[values.kind], Field(gt=values.above, ge=values.minimum, le=values.maximum)
    ]
    return limited | None, Field(option.default, description=option.description)


def with_keys(declaration: type, without: Iterable[str] = ()) -> Callable[[type[_Keys]], type[_Keys]]:
    """Give a section a key for each option of `declaration` that it does not define itself."""

    def decorate(section: type[_Keys]) -> type[_Keys]:
        options, skipped = declared_options(declaration), {*section.model_fields, *without}
        keys: dict[str, Any] = {name: _key(options[name]) for name in options if name not in skipped}
        return create_model(section.__name__, __base__=section, __module__=section.__module__, **keys)

    return decorate


class _LinkRange(Section):
    link: Link
    range: _Range


@with_keys(Constraints)
class ConstraintKeys(Section):
    """The keys that constrain the weights."""

    range: _Range = FULL_RANGE
    ranges: list[_LinkRange] = Field([])
    pin: list[Link] = Field([])

    def constraints(self) -> Constraints:
        """The constraints that these keys describe."""
        ranges = {entry.link: entry.range for entry in self.ranges}
        return build_options(Constraints, dict(self) | {"ranges": ranges, "pinned": self.pin})


@with_keys(Conditions)
class ConditionKeys(Section):
    """The keys for demands, failures, delay limits and gold traffic. `failures` may also be a list."""

    demands: Words = Field([])
    failures: Any = None


@with_keys(SearchOptions)
class SearchKeys(ConditionKeys, ConstraintKeys):
    """All keys of a step that searches. `seed` defaults to the scenario's."""

    seed: int | None = None


def read_search_options(context: ParseContext, keys: SearchKeys) -> SearchOptions:
    """The search options that a step's keys describe."""
    seed = context.state.seed if keys.seed is None else keys.seed
    with error_context(context.location()):
        return build_options(SearchOptions, dict(keys) | {"seed": seed, "constraints": keys.constraints()})


@dataclass(frozen=True)
class StepConditions:
    """A step's own demands and conditions. The weights and faults are those in force when it runs."""

    series: Series | None
    conditions: Conditions
    target: float | None

    def instance(self, state: RunState) -> ProblemInstance:
        """The step's problem instance in this state. Its warnings were logged when the step was read."""
        with muted():
            return self._build(state)

    def _build(self, state: RunState) -> ProblemInstance:
        conditions = replace(self.conditions, failed=state.faults)
        return build_instance(
            state.network, self.series or state.demands, state.weights, conditions, self.target
        )


def read_conditions(
    context: ParseContext, keys: ConditionKeys, failures: str | None = None
) -> StepConditions:
    """Read and check the files and words that a step's keys name. `failures` is the step's default."""
    network, values = context.state.network, dict(keys)
    with error_context(context.location("failures")):
        if not isinstance(listed := failures if keys.failures is None else keys.failures, str):
            listed = [
                entry if entry in FAILURE_KINDS else parse_failure(network, entry)
                for entry in as_list(listed)
            ]
    conditions = reader.read_conditions(
        build_options(Conditions, values | {"failures": listed}),
        network,
        context.location,
        lambda gold: context.series([gold]).envelope,
        context.folder,
    )
    with error_context(context.location("demands")):
        step = StepConditions(
            context.series(keys.demands) if keys.demands else None, conditions, values.get("target")
        )
    with error_context(context.location()):
        step._build(context.state)
    return step
