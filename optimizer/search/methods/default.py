"""The default method, `anneal`: simulated annealing, on another schedule under a limit on changes."""

from optimizer.search.methods import annealing, few_changes
from optimizer.search.methods.base import SearchMethod
from optimizer.search.pool import WorkerPool


def _search(pool: WorkerPool) -> None:
    (annealing if pool.problem.change_limit is None else few_changes).search(pool)


METHOD = SearchMethod(_search)
