"""The default method, `anneal`: simulated annealing, on another schedule when changes are counted."""

from optimizer.search.methods import annealing, few_changes
from optimizer.search.methods.base import SearchMethod
from optimizer.search.pool import WorkerPool


def _search(crew: WorkerPool) -> None:
    (annealing if crew.problem.most_changes is None else few_changes).search(crew)


METHOD = SearchMethod(_search)
