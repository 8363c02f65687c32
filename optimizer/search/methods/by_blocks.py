"""Lowers the MLU one block at a time, and spends nothing on the blocks that do not hold the bottleneck."""

from collections.abc import Callable

from optimizer.search.block_problems import block_problems
from optimizer.search.pool import WorkerPool
from optimizer.search.prune import on_initial_scale

_FIRST_LOOK = 0.1
"""The share of the budget in which every block that may be the bottleneck is searched briefly."""
_ROUNDS = 6
"""Each round goes to the block that is then the worst, and ends early once that is a little below the next."""
_BELOW, _CLOSE = 0.97, 0.9
_SHARE_IF_CLOSE, _SHARE = 0.6, 0.95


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
                if budget.over:
                    return
                with budget.part(
                    part, len(own.problem.initial), len(own.problem.network.routers)
                ) as own.budget:
                    search(own)

            _share_out([own for own in pools if not own.satisfied], enough, run)
    finally:
        weights, reached = problem.feasible_weights(problem.initial), pool.best_value()
        for block, own, start in zip(blocks, pools, starts, strict=True):
            if start.value > reached:
                weights[block.arcs] = on_initial_scale(own.workers[0], own.best().weights)
            pool.workers[0].evaluations += own.evaluations
        pool.best_value = reported
        pool.workers[0].load(weights)


def _share_out(pools: list[WorkerPool], enough: float, run: Callable[[WorkerPool, float], None]) -> None:
    sizes = [len(own.problem.initial) for own in pools]
    for own, size in zip(pools, sizes, strict=True) if len(pools) > 1 else ():
        run(own, _FIRST_LOOK * size / sum(sizes))
    for _ in range(_ROUNDS):
        rivals = sorted((own for own in pools if not own.satisfied), key=lambda own: -own.best_value())
        if len(rivals) < 2:
            for own in rivals:
                run(own, 1.0)
            return
        worst, next_value = rivals[0], rivals[1].best_value()
        worst.stop_at(max(enough, _BELOW * next_value))
        run(worst, _SHARE_IF_CLOSE if next_value > _CLOSE * worst.best_value() else _SHARE)
        worst.stop_at(enough)
