"""Plans a rollout: the stages that lead from one set of weights to another, one weight at a time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.kernels import igp_arrays as codes
from optimizer.rollout.ordering import best_order
from optimizer.routing.evaluator import DOWN, Evaluator, hop_table
from optimizer.routing.microloops import on_loops
from optimizer.routing.prediction import Prediction
from topologies.basics.log import first_few, warn
from topologies.basics.units import format_rate
from topologies.model.network import Floats, Integers, order_of

_LOOP_WORK = 1e8
"""The changes times routers times arcs up to which a rollout is made loop-free by default."""
_SIDE_EFFECTS = {
    codes.LOST: "is lost in a forwarding loop or at a router without a route",
    codes.ON_NEW_TIES: "meets a tie beyond a router's ECMP limit, where its path is a guess",
    codes.INTO_DRAINED: "enters a drained router",
}


@dataclass(frozen=True)
class Stage:
    """One step of a rollout: one interface gets a new weight, and the network converges.

    Attributes:
        source: The router to configure.
        target: Its neighbour on `link`.
        link: The link's name.
        old: The weight before this stage.
        new: The weight after it.
        mlu: The predicted MLU once the network has converged.
        final: False for an intermediate weight, which is there to avoid a micro-loop.
        loop_free: Whether it was checked, and found, that no micro-loop can form.
        arc: The arc's number. On a LAN, it is one of the arcs that share the interface.
        unrouted: The traffic that is then predicted not to arrive, in Mbit/s.
    """

    source: str
    target: str
    link: str
    old: int
    new: int
    mlu: float
    final: bool
    loop_free: bool
    arc: int
    unrouted: float = 0.0


def plan_rollout(
    before: Prediction, weights: Iterable[int], *, loop_free: bool | None = None
) -> tuple[Stage, ...]:
    """Order the changes from a prediction's weights to `weights`, so that the MLU on the way stays low.

    Args:
        before: The state to start from, with its demands and failures.
        weights: The weights to reach, one for each arc. Those of a safe plan keep its order.
        loop_free: Whether to insert intermediate weights wherever a single step could cause a micro-loop.
            That is the default, unless there are hundreds of changes on hundreds of routers in no given order.
    """
    network, checked = before.network, before.network.checked(weights)
    wanted = np.array(checked)
    # The weights of failed links and of drained routers have no effect on routing, so they come first.
    drained = np.isin(network.tails, [network.router(name) for name in before.drained])
    inactive, interfaces = (before.effective_weights == DOWN) | drained, network.same_interface_arcs
    active = [[arc for arc in arcs if not inactive[arc]] for arcs in interfaces]
    differing = np.flatnonzero(wanted != before.weights)
    changed = sorted({(active[arc] or interfaces[arc])[0] for arc in differing})
    effective = [arc for arc in changed if active[arc]]
    if loop_free is None and order_of(checked):
        loop_free = True
    if loop_free is None:
        borders = sum(len(areas) > 1 for areas in network.router_areas.values()) * (not before.is_flat)
        loop_free = len(effective) * len(network.routers) * len(network.arcs) * (1 + borders) <= _LOOP_WORK
    evaluator, stages = before.evaluator(), []
    side_effects = [evaluator.side_effects]
    places = {other: place for place, arc in enumerate(order_of(checked)) for other in interfaces[arc]}
    if is_ordered := places.keys() >= set(effective):
        effective.sort(key=places.__getitem__)
    else:
        if places:
            warn(
                "The order that the weights come with leaves out some of the changes, so igplab chose its own."
            )
        effective = _ordered(before, effective, active, wanted)
    for number in [arc for arc in changed if not active[arc]] + effective:
        arc, arcs = network.arcs[number], active[number]
        old, last = before.weights[number], int(wanted[number])
        for new, is_safe in (
            _loop_free_steps(evaluator, arcs, old, last) if loop_free and arcs else [(last, loop_free)]
        ):
            evaluator.change(arcs, new)
            evaluator.commit()
            is_final, mlu, unrouted = new == last, evaluator.mlu, evaluator.unrouted
            stage = Stage(
                arc.source, arc.target, arc.link, old, new, mlu, is_final, is_safe, number, unrouted
            )
            side_effects.append(evaluator.side_effects)
            stages.append(stage)
            old = new
    worst = max((stage.mlu for stage in stages), default=0.0)
    if stages and not is_ordered and worst > 1.005 * max(before.mlu, stages[-1].mlu):
        warn(
            f"On the way from {before.mlu:.1%} to {stages[-1].mlu:.1%}, the MLU reaches {worst:.1%} in the best order "
            "found. optimize --safe finds a plan that avoids that."
        )
    if loop_free and (
        unsafe := [f"{stage.source} → {stage.target}" for stage in stages if not stage.loop_free]
    ):
        warn(f"Even a step of 1 may cause a micro-loop between areas, on {first_few(dict.fromkeys(unsafe))}.")
    _warn_about_side_effects(np.array(side_effects), before.demands.total)
    return tuple(stages)


def _warn_about_side_effects(by_stage: Floats, total: float) -> None:
    for effect, words in _SIDE_EFFECTS.items():
        if (extra := by_stage[:, effect].max() - by_stage[0, effect]) > 1e-9 * total:
            lasting = by_stage[-1, effect] - by_stage[0, effect] > 1e-9 * total
            when = "With these weights" if lasting else "At some stages of the rollout"
            warn(f"{when}, up to {format_rate(extra)} more than now {words}.")


def _ordered(before: Prediction, arcs: list[int], active: list[list[int]], wanted: Integers) -> list[int]:
    if len(arcs) < 2:
        return arcs
    evaluator = before.evaluator(everything=False)
    if evaluator.igp:
        # An order is penalized at any stage whose side effects are worse than those at both ends.
        initial, weights = evaluator.side_effects, evaluator.weights
        evaluator.reset(np.where(weights == DOWN, DOWN, wanted))
        evaluator.igp.allow(np.maximum(initial, evaluator.side_effects))
        evaluator.reset(weights)
    arcs = sorted(arcs, key=evaluator.slots.__getitem__)
    return [arcs[change] for change in best_order(evaluator, [active[arc] for arc in arcs], wanted[arcs])]


def _loop_free_steps(
    evaluator: Evaluator, arcs: list[int], old: int, last: int
) -> Iterator[tuple[int, bool]]:
    """The intermediate weights, each as far on as is loop-free (Francois, Shand and Bonaventure, 2007), and if it is.

    If a step could loop, so could any longer one. In a flat network, a step to the next weight at which a route
    changes never loops. The caller commits each step before it asks for the next.
    """
    while old != last:
        safe, points = 1, [last]
        if _could_loop(evaluator, arcs, last):
            if evaluator.is_flat:
                points = evaluator.turning_points(arcs, old, min(old, last), max(old, last)).tolist()
                points.sort(reverse=last < old)
            else:
                step = 1 if last > old else -1
                points = list(range(old + step, last + step, step))
            safe = bisect_left(points, True, key=lambda weight: _could_loop(evaluator, arcs, weight))
        old = points[max(safe - 1, 0)]
        yield old, safe > 0 or evaluator.is_flat


def _could_loop(evaluator: Evaluator, arcs: list[int], weight: int) -> bool:
    """Whether the next hops before and after this change form a cycle together, for any destination."""
    if not evaluator.is_flat:
        return _could_loop_between_areas(evaluator, arcs, weight)
    network, weights, distances = evaluator.network, evaluator.weights, evaluator.distances.copy()
    evaluator.change(arcs, weight)
    # Where no distance changes, the old and the new next hops all lead to nearer routers.
    rows = (distances != evaluator.distances).any(axis=1)
    new_hops = hop_table(network, evaluator.weights, evaluator.distances[rows])
    evaluator.undo()
    return bool(on_loops(network, hop_table(network, weights, distances[rows]) | new_hops).any())


def _could_loop_between_areas(evaluator: Evaluator, arcs: list[int], weight: int) -> bool:
    """The same, with the next hops that routers have while summaries lag behind. A loop that exists is not counted."""
    old_summaries, looping = evaluator.summaries, evaluator.outcomes == codes.LOOPS
    evaluator.change(arcs, weight)
    hops, new_summaries = evaluator.hops_while_flooding(old_summaries), evaluator.summaries
    evaluator.undo()
    hops |= evaluator.hops_while_flooding(new_summaries)
    return bool((on_loops(evaluator.network, hops) & ~looping).any())
