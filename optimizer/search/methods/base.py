"""What a search method provides, and the features of a problem that it may not support."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple

from optimizer.options.constraints import FULL_RANGE
from optimizer.options.search import SEARCH_METHODS, SearchOptions
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from topologies.basics.errors import InputError


class Feature(NamedTuple):
    """Something that a problem may ask of a method: its name in messages, and the test for it."""

    description: str
    is_in: Callable[[CompiledProblem], object]


SYMMETRY = Feature("symmetric weights", lambda problem: problem.constraints.symmetric)
REAL_IGP = Feature(
    "areas, levels, prefixes, LANs, drained routers or routers' limits: it needs a flat network",
    lambda problem: (
        not problem.all_states.is_flat
        or any(own.max_link_metric for own in problem.network.igp.routers.values())
    ),
)
RANGES = Feature(
    "a range of weights",
    lambda problem: problem.constraints.range != FULL_RANGE or problem.constraints.ranges,
)
PINS = Feature("pinned links", lambda problem: problem.constraints.pinned)
ECMP_LIMIT = Feature("a limit on ECMP width", lambda problem: problem.constraints.max_ecmp)
CHANGE_LIMIT = Feature("a limit on changes or a target", lambda problem: problem.change_limit is not None)
NO_CHANGE_LIMIT = Feature(
    "a search without a limit on changes or a target", lambda problem: problem.change_limit is None
)
SEVERAL_STATES = Feature("failures or several matrices", lambda problem: problem.states > 1)
DELAY_LIMIT = Feature("a delay limit", lambda problem: problem.instance.max_delay is not None)
GOLD_TRAFFIC = Feature("gold traffic", lambda problem: problem.instance.gold)
NO_MLU_TERM = Feature("the objectives phi and flow", lambda problem: not problem.objective.mlu)
CONSTRAINTS = (SYMMETRY, REAL_IGP, RANGES, PINS, ECMP_LIMIT)
CONDITIONS = (SEVERAL_STATES, DELAY_LIMIT, GOLD_TRAFFIC)


class SearchMethod(NamedTuple):
    """A search method. `search` tries weights on the pool's workers, which remember the best that they see."""

    search: Callable[[WorkerPool], None]
    unsupported: tuple[Feature, ...] = ()


def load_method(name: str, problem: CompiledProblem) -> SearchMethod:
    """The registered method with this name. Raises `InputError` if it cannot solve the problem."""
    method: SearchMethod = resolve_name(SEARCH_METHODS.lookup(name))
    for feature in method.unsupported:
        if feature.is_in(problem):
            raise InputError(
                f"the method {name} does not support {feature.description}. "
                f"Use the default method, {SearchOptions.method}."
            )
    return method
