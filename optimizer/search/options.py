"""What a caller may ask of a search, and the checks that need no search."""

import math
import os
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

from optimizer.analysis.assessment import Assessment
from optimizer.bounds.mcf import BOUND_SECONDS
from optimizer.routing.objectives import coefficients_for
from optimizer.search.constraints import Constraints
from optimizer.search.methods.registry import DEFAULT, method_for
from optimizer.search.problem import CompiledProblem
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize
from topologies.model.builder import routing_bytes

SECONDS = 5.0
MAX_THREADS = 256


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class SearchOptions:
    """`optimize` describes the fields."""

    objective: str = "mlu"
    method: str = DEFAULT
    seconds: float | None = None
    iterations: int | None = None
    threads: int | None = None
    seed: int = 1
    max_changes: int | None = None
    target: float | None = None
    constraints: Constraints = field(default_factory=Constraints)
    alpha: float | None = None
    beta: float | None = None
    bound: bool = True
    bound_seconds: float = BOUND_SECONDS

    def problem(self, given: Assessment) -> CompiledProblem:
        """Raises `InputError` for a request that no search could serve."""
        self._check_numbers()
        before = given.normal
        if not before.flow:
            why = "no demand has a path" if before.demands.total else "the matrix is empty"
            raise InputError(f"{why}, so there is nothing to optimize. Give demands between joined routers.")
        if before.drained:
            raise InputError("weights cannot be optimized while a router is drained. Restore it first.")
        given.situation.check_delay_limits()
        goal = coefficients_for(self.objective, before.network, self.alpha, self.beta)
        problem = CompiledProblem.of(
            given.situation, given.worst_matrix, goal, self.constraints, self.max_changes, self.target
        )
        method_for(self.method, problem)
        if problem.forced_changes > (math.inf if self.max_changes is None else self.max_changes):
            raise InputError(
                f"the constraints contradict each other: to obey them takes "
                f"{pluralize(problem.forced_changes, 'change')}, and the limit is {self.max_changes}. Relax one."
            )
        return problem

    def as_job(self, iterations: int) -> "SearchOptions":
        """For one of many searches: on one thread, and unless a budget was given, for these iterations."""
        self._check_numbers()
        return replace(self, threads=1, iterations=None if self.seconds else self.iterations or iterations)

    def _check_numbers(self) -> None:
        if self.seconds is not None and self.iterations is not None:
            raise InputError("seconds and iterations each limit the search. Give one of them.")
        for name in ("seconds", "target", "bound_seconds"):
            number = getattr(self, name)
            if number is not None and not (isinstance(number, Real) and 0 < float(number) < math.inf):
                raise InputError(f"{name} is {number!r}. Make it a number above 0.")
        for name, least in (("iterations", 1), ("threads", 1), ("max_changes", 0), ("seed", 0)):
            number = getattr(self, name)
            if number is not None and not (isinstance(number, Integral) and int(number) >= least):
                raise InputError(f"{name} is {number!r}. Make it a whole number, {least} or more.")
        if (self.threads or 0) > MAX_THREADS:
            raise InputError(f"{self.threads} threads are past the limit of {MAX_THREADS}. Ask for fewer.")
        if self.target is not None and self.objective != "mlu":
            raise InputError(f"a target is an MLU, and the objective is {self.objective}. Drop one of them.")

    def thread_count(self, problem: CompiledProblem) -> int:
        """By default all cores, or as many as half of the memory can serve."""
        each = routing_bytes(len(problem.network.routers), len(problem.given)) * problem.slots
        memory = (
            os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else math.inf
        )
        if self.threads is None:
            return max(1, int(min(cores(), memory / 2 / each)))
        if self.threads * each > memory:
            raise InputError(
                f"{self.threads} threads would need {self.threads * each / 1e9:.1f} GB, and this host has "
                f"{memory / 1e9:.1f} GB. Ask for fewer."
            )
        return self.threads
