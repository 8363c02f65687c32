"""A safe way from one set of weights to another, one weight at a time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.objectives import MLU
from optimizer.options.constraints import Constraints
from optimizer.rollout.ordering import best_order
from optimizer.routing.evaluator import DOWN, Evaluator
from optimizer.routing.microloops import on_loops
from optimizer.routing.prediction import Prediction, hop_table
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.basics.log import warn
from topologies.model.network import Integers

_LOOP_WORK = 1e8
"""Changes times routers times arcs up to which a plan is made free of micro-loops unasked."""


@dataclass(frozen=True)
class Stage:
    """One interface's weight is set, and the network converges. On a LAN, `arc` is one of the arcs that share it."""

    source: str
    target: str
    link: str
    old: int
    new: int
    mlu: float
    """Once it has."""
    final: bool
    """False for a value on the way, which is there to avoid a micro-loop."""
    loop_free: bool
    """Whether it is known that no micro-loop can form."""
    arc: int


def plan_rollout(
    before: Prediction, weights: Iterable[int], *, loop_free: bool | None = None
) -> tuple[Stage, ...]:
    """Order the changes from a prediction's weights to `weights`, so that the MLU on the way stays low.

    With `loop_free`, a weight goes through values on the way wherever a single step could make a
    micro-loop. That is the default, unless there are hundreds of changes on hundreds of routers.
    """
    network, wanted = before.network, np.array(before.network.checked(weights))
    # Routing does not see the weights of failed links or drained routers.
    hidden = (before.effective_weights == DOWN) | np.isin(
        network.tails, [network.router(it) for it in before.drained]
    )
    shown = [[arc for arc in tied if not hidden[arc]] for tied in network.tied]
    leaders = {(shown[arc] or network.tied[arc])[0] for arc in np.flatnonzero(wanted != before.weights)}
    changed = np.array(sorted(leaders), dtype=np.int64)
    seen = changed[~hidden[changed]]
    if loop_free is None:
        loop_free = len(seen) * len(network.routers) * len(network.arcs) <= _LOOP_WORK
    evaluator, stages = before.evaluator(), []
    for number in [*changed[hidden[changed]].tolist(), *_ordered(before, seen, wanted)]:
        arc, old, last = network.arcs[number], before.weights[number], int(wanted[number])
        for new in (
            _loop_free_steps(evaluator, shown[number], old, last)
            if loop_free and not hidden[number]
            else [last]
        ):
            if not hidden[number]:
                evaluator.change(shown[number], new)
                evaluator.commit()
            mlu = float((evaluator.loads / network.capacities).max())
            stages.append(
                Stage(arc.source, arc.target, arc.link, old, new, mlu, new == last, loop_free, number)
            )
            old = new
    if stages and (worst := max(stage.mlu for stage in stages)) > 1.005 * max(before.mlu, stages[-1].mlu):
        warn(
            f"On the way from {before.mlu:.1%} to {stages[-1].mlu:.1%}, the MLU reaches {worst:.1%} in the best order "
            "found. Roll out at a quiet hour, or limit the changes."
        )
    return tuple(stages)


def _ordered(before: Prediction, arcs: Integers, wanted: Integers) -> list[int]:
    if len(arcs) < 2:
        return arcs.tolist()
    problem = CompiledProblem.of(ProblemInstance.of(before), 0, MLU, Constraints(), None, None)
    slots = np.flatnonzero(np.isin(problem.arcs, arcs))
    order = best_order(
        Worker(problem, np.random.SeedSequence(0)),
        problem.knobs.of_arc[slots].astype(np.int64),
        wanted[problem.arcs[slots]],
    )
    return problem.arcs[slots[order]].tolist()


def _loop_free_steps(evaluator: Evaluator, arcs: list[int], old: int, last: int) -> Iterator[int]:
    """Each step as long as it can be without a loop (Francois, Shand and Bonaventure, 2007).

    A step to the next turning point never loops, and if a step does, so does any longer one. The caller
    commits each step before it asks for the next.
    """
    while old != last:
        if _could_loop(evaluator, arcs, last):
            points = evaluator.turning_points(arcs, old, min(old, last), max(old, last))[
                :: 1 if last > old else -1
            ]
            safe = bisect_left(points.tolist(), True, key=lambda weight: _could_loop(evaluator, arcs, weight))
            old = int(points[max(safe - 1, 0)])
        else:
            old = last
        yield old


def _could_loop(evaluator: Evaluator, arcs: list[int], weight: int) -> bool:
    network = evaluator.network
    weights, distances = evaluator.weights, evaluator.distances.copy()
    evaluator.change(arcs, weight)
    # Where no distance changes, old and new hops all lead downhill.
    rows = (distances != evaluator.distances).any(axis=1)
    union = hop_table(network, weights, distances[rows]) | hop_table(
        network, evaluator.weights, evaluator.distances[rows]
    )
    evaluator.undo()
    return bool(on_loops(network, union).any())
