"""The search methods by name, and what each cannot honour."""

from collections.abc import Callable
from typing import NamedTuple

from optimizer.search.constraints import FULL_RANGE
from optimizer.search.methods import annealing, beam, few_changes, fortz_thorup, lagrangian, tabu
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from topologies.basics.errors import InputError, quoted, suggest

DEFAULT = "anneal"

_DEMANDS: dict[str, Callable[[CompiledProblem], object]] = {
    "symmetric weights": lambda problem: problem.constraints.symmetric,
    "one weight for each LAN interface": lambda problem: any(len(it) > 1 for it in problem.network.tied),
    "a range of weights": lambda problem: (
        problem.constraints.range != FULL_RANGE or problem.constraints.ranges
    ),
    "pinned links": lambda problem: problem.constraints.pinned,
    "a limit on ECMP width": lambda problem: problem.constraints.max_ecmp,
    "a limit on changes or a target": lambda problem: problem.most_changes is not None,
    "a search without a limit on changes or a target": lambda problem: problem.most_changes is None,
    "failures or several matrices": lambda problem: problem.states > 1,
    "a delay limit": lambda problem: problem.situation.max_delay is not None,
    "gold traffic": lambda problem: problem.situation.gold,
    "the objective phi": lambda problem: problem.goal.phi,
    "the objective flow": lambda problem: not problem.goal.mlu and not problem.goal.phi,
}


class SearchMethod(NamedTuple):
    search: Callable[[WorkerPool], None]
    cannot: tuple[str, ...] = ()


def _anneal(crew: WorkerPool) -> None:
    (annealing if crew.problem.most_changes is None else few_changes).search(crew)


METHODS = {
    DEFAULT: SearchMethod(_anneal),
    "beam": SearchMethod(
        beam.search, ("a search without a limit on changes or a target", "a limit on ECMP width")
    ),
    "fortz-thorup": SearchMethod(
        fortz_thorup.search, ("a limit on ECMP width", "a limit on changes or a target")
    ),
    "tabu": SearchMethod(tabu.search, ("a limit on ECMP width", "a limit on changes or a target")),
    "lagrangian": SearchMethod(
        lagrangian.search, tuple(it for it in _DEMANDS if not it.startswith("a search"))
    ),
}


def method_for(name: str, problem: CompiledProblem) -> SearchMethod:
    if name not in METHODS:
        raise InputError(f"no method {quoted(name)}. {suggest(name, METHODS)}")
    for demand in METHODS[name].cannot:
        if _DEMANDS[demand](problem):
            raise InputError(f"the method {name} cannot honour {demand}. The default method, {DEFAULT}, can.")
    return METHODS[name]
