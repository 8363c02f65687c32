"""Lowers the MLU one block at a time, and spends nothing on the blocks that do not hold the bottleneck."""

from collections.abc import Callable

from optimizer.search.block_problems import block_problems
from optimizer.search.pool import WorkerPool
from optimizer.search.prune import on_initial_scale

_FIRST_LOOK = 0.1
"""The share of the budget in which every block that may be the bottleneck is searched briefly."""
_ROUNDS = (0.7, 0.6, 1.0)
"""The shares of what is left, each for the block that is then the worst. A block that has no rival gets them all."""


def search_blocks(pool: WorkerPool, share: float, search: Callable[[WorkerPool], None]) -> None:
    """Run `search` on the blocks for a share of the budget, and give the pool their best weights."""
    if pool.satisfied:
        return
    problem, (blocks, fixed) = pool.problem, block_problems(pool.problem)
    enough = max(pool.workers[0].stop_value, fixed)
    pools = [pool.for_problem(block.problem) for block in blocks]
    starts = [own.best() for own in pools]
    reported, pool.best_value = pool.best_value, lambda: max([fixed, *(own.best_value() for own in pools)])
    for own in pools:
        own.stop_at(enough)
    try:
        with pool.budget.part(share, len(problem.initial), len(problem.network.routers)) as budget:

            def run(own: WorkerPool, part: float) -> None:
                with budget.part(
                    part, len(own.problem.initial), len(own.problem.network.routers)
                ) as own.budget:
                    search(own)

            _share_out([own for own in pools if not own.satisfied], run)
    finally:
        weights, reached = problem.feasible_weights(problem.initial), pool.best_value()
        for block, own, start in zip(blocks, pools, starts, strict=True):
            if start.value > reached:
                weights[block.arcs] = on_initial_scale(own.workers[0], own.best().weights)
            pool.workers[0].evaluations += own.evaluations
        pool.best_value = reported
        pool.workers[0].load(weights)


def _share_out(pools: list[WorkerPool], run: Callable[[WorkerPool, float], None]) -> None:
    sizes = [len(own.problem.initial) for own in pools]
    for own, size in zip(pools, sizes, strict=True) if len(pools) > 1 else ():
        run(own, _FIRST_LOOK * size / sum(sizes))
    for part in _ROUNDS:
        if not (rivals := [own for own in pools if not own.satisfied]):
            return
        run(max(rivals, key=lambda own: own.best_value()), part if len(rivals) > 1 else 1.0)
        if len(rivals) == 1:
            return
