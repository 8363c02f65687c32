"""Turns a caller's arguments into a situation and a request."""

import os
from collections.abc import Iterable
from dataclasses import fields
from numbers import Real
from typing import Any

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import FAILURE_WEIGHT, GOLD_CAP, ProblemInstance
from optimizer.bounds.mcf import BOUND_SECONDS
from optimizer.search.constraints import Constraints
from optimizer.search.driver import run_search
from optimizer.search.methods.registry import DEFAULT
from optimizer.search.options import SearchOptions
from optimizer.search.plan import Plan
from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.log import pluralize, warn
from topologies.failure_sets import FailuresLike, read_failures
from topologies.model.delays import FIBRE_KM_PER_SECOND, DelayLimit, arc_delays, read_delay_limit
from topologies.model.faults import FaultLike, as_faults
from topologies.model.network import Network
from traffic.matrix import Matrix
from traffic.series import Demands, as_series

_CONDITIONS = ("failed", "failures", "failure_weight", "max_delay", "gold", "gold_cap")


def build_instance(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
    failures: FailuresLike | None = None,
    failure_weight: float | None = None,
    max_delay: DelayLimit | str | os.PathLike[str] | None = None,
    gold: Matrix | float | None = None,
    gold_cap: float | None = None,
    target: float | None = None,
) -> ProblemInstance:
    """`optimize` describes the arguments."""
    series = as_series(demands, network)
    if failure_weight is not None and not failures:
        raise InputError("a failure weight needs failures to weigh. Give those too, such as links.")
    if gold_cap is not None and gold is None:
        raise InputError(
            "a gold cap needs gold traffic. Give that too: its demands, or its share such as 30%."
        )
    if max_delay is not None:
        arc_delays(network)
        if guessed := {arc.link for arc in network.arcs if arc.delay is None}:
            warn(
                f"Took the delay of {pluralize(len(guessed), 'link')} from coordinates, "
                f"at {FIBRE_KM_PER_SECOND / 1e3:g} km a ms."
            )
    return ProblemInstance(
        network,
        series,
        network.checked(weights),
        as_faults(network, failed),
        read_failures(failures or (), network),
        (FAILURE_WEIGHT if target is None else 1.0) if failure_weight is None else failure_weight,
        read_delay_limit(max_delay, network) if isinstance(max_delay, str | os.PathLike) else max_delay,
        None if gold is None else _gold(network, series.envelope, gold),
        GOLD_CAP if gold_cap is None else gold_cap,
    )


def _gold(network: Network, envelope: Matrix, gold: Matrix | float) -> Matrix:
    if not isinstance(gold, Matrix):
        if not (isinstance(gold, Real) and 0 < gold <= 1):
            raise InputError(
                f"the gold share is {gold!r}. Make it above 0 and at most 1, or give its demands."
            )
        return envelope.scaled(gold)
    if more := int((gold.on(network).rates > envelope.rates * (1 + 1e-9)).sum()):
        warn(
            f"Gold traffic exceeds the whole demand for {pluralize(more, 'pair')}. The demands should include it."
        )
    return gold.on(network)


def split_options(
    network: Network, demands: Demands, weights: Iterable[int] | None, options: dict[str, Any]
) -> tuple[ProblemInstance, SearchOptions]:
    """`options` are those of `optimize`."""
    known = [*_CONDITIONS, *(it.name for it in fields(SearchOptions))]
    for name in options.keys() - set(known):
        raise InputError(f"no option {quoted(name)}. {suggest(name, known)}")
    given = {name: value for name, value in options.items() if value is not None}
    conditions = {name: given.pop(name) for name in _CONDITIONS if name in given}
    return build_instance(network, demands, weights, **conditions, target=given.get("target")), SearchOptions(
        **given
    )


def optimize(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    *,
    objective: str = "mlu",
    method: str = DEFAULT,
    seconds: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int = 1,
    max_changes: int | None = None,
    target: float | None = None,
    constraints: Constraints | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    bound: bool = True,
    bound_seconds: float = BOUND_SECONDS,
    failed: Iterable[FaultLike] = (),
    failures: FailuresLike | None = None,
    failure_weight: float | None = None,
    max_delay: DelayLimit | str | os.PathLike[str] | None = None,
    gold: Matrix | float | None = None,
    gold_cap: float | None = None,
) -> Plan:
    """Find weights that lower the objective: "mlu", "phi", "flow", or "composite" (alpha * flow + beta * MLU).

    The search starts from `weights`, by default the network's own, and runs for `seconds` (5) or for
    `iterations` settings, on `threads` (all cores). The same seed, iterations and threads give the same
    plan. `max_changes` limits the changes; `target` asks for the fewest that reach an MLU.

    `demands` is a matrix, or a series or list of them to serve with one setting. `failed` is what is down
    now. `failures` are those to plan for: "links", "routers", "srlgs", a file or a list. The worst of them
    counts for `failure_weight` (0.8, or 1 with a target), and the state without one for the rest.
    `max_delay` is in seconds, for all pairs or by (source, target). `gold` is a matrix, or a share of the
    demands, whose utilization must stay under `gold_cap` (0.6).

    The result is never worse than `weights`, unless they break a constraint or a limit, and putting any
    one change back would make it worse. Ctrl-C ends the search with the best weights so far.
    """
    options = dict(locals())
    return run_search(
        *split_options(options.pop("network"), options.pop("demands"), options.pop("weights"), options)
    )


def assess(
    network: Network, demands: Demands, weights: Iterable[int] | None = None, **conditions: Any
) -> Assessment:
    """How weights hold. It takes `optimize`'s failed, failures, max_delay, gold and gold_cap."""
    return Assessment(build_instance(network, demands, weights, **conditions))
