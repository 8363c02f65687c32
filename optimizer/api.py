"""The public calls `optimize` and `assess`."""

from collections.abc import Iterable
from typing import Unpack

from optimizer.analysis.assessment import Assessment
from optimizer.keywords import ConditionKeywords, SearchKeywords, declared_keywords, split_options
from optimizer.options.search import Conditions, SearchOptions
from optimizer.search.driver import run_search
from optimizer.search.plan import Plan
from topologies.model.network import Network
from traffic.series import Demands


@declared_keywords(Conditions, SearchOptions)
def optimize(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    **options: Unpack[SearchKeywords],
) -> Plan:
    """Search for link weights that lower the objective, and return them as a `Plan`.

    The result is never worse than `weights`, unless those break a constraint or a limit, and reverting any
    one of its changes would make it worse. Ctrl-C ends the search with the best weights so far.

    Args:
        network: The routers and links.
        demands: A traffic matrix, or a series or list of them that one set of weights must serve.
        weights: The weights to start from, one for each arc. The default is the network's own.
        objective: "mlu" (maximum link utilization), "phi" (Fortz and Thorup's cost), "flow" (the sum of
            all loads), or "composite" (`alpha` * flow + `beta` * MLU).
        method: "anneal", or a published method: "beam", "fortz-thorup", "tabu" or "lagrangian".
        seconds: How long to search. The default is 5 s, unless `iterations` is given.
        iterations: How many weight settings to try, in place of a time limit.
        threads: How many threads search. The default is one for each core.
        seed: The same seed, iterations and threads give the same plan.
        max_changes: The most weights that may change.
        target: An MLU to reach with the fewest changes.
        safe: Find a plan with no stage above today's MLU, and no worse a link failure at its end. If there is none,
            nothing changes. `Plan.weights` then also holds the order, which `export` and `write_weights` keep.
        max_transient: Another ceiling on the stages of a safe plan. It implies `safe`.
        min_gain: The share of the objective that each change of a safe plan must gain. The default is 0.003.
        constraints: Symmetry, ranges, pinned links and a limit on ECMP width.
        alpha: The composite's factor on total flow. The default is 1 / total capacity.
        beta: The composite's factor on the MLU. The default is 1.
        bound: Whether to solve the LP lower bound, and to stop when the search reaches it.
        bound_seconds: The time after which the LP settles for a weaker bound.
        certify: Whether to prove `Plan.ecmp_bound`, which no weights can beat. The proof may find better weights.
        certify_seconds: The time after which it settles for a weaker bound.
        failed: What is down now. Each is a `Fault`, a link's name, or a link's two routers.
        failures: The failures to plan for: "links", "routers", "srlgs", a file, or a list.
        failure_weight: The worst failure's share of the objective; the intact network has the rest.
            The default is 0.8, or 1 with a target.
        max_delay: A limit in seconds, for all pairs or by (source, target); or "20ms"; or a file.
        gold: Gold traffic, as a matrix or as a share of the demands.
        gold_cap: The largest share of any link that gold traffic may fill. The default is 0.6.

    Raises:
        InputError: An argument is wrong, or no routing can meet a limit or the target.

    >>> import igplab
    >>> network = igplab.read_network("abilene")
    >>> plan = igplab.optimize(network, igplab.read_demands(None, network), max_changes=2, iterations=500)
    >>> len(plan.changes) <= 2 and plan.after.mlu < plan.before.mlu
    True
    """
    return run_search(*split_options(network, demands, weights, options))


@declared_keywords(Conditions, SearchOptions)
def assess(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None = None,
    **conditions: Unpack[ConditionKeywords],
) -> Assessment:
    """Predict how one set of weights holds under failures, over a series of matrices, and against limits.

    Nothing is searched. The parameters mean what they do in `optimize`.

    >>> import igplab
    >>> network = igplab.read_network("abilene")
    >>> assessment = igplab.assess(network, igplab.read_demands(None, network), failures="links")
    >>> assessment.worst_mlu > assessment.normal.mlu
    True
    """
    return Assessment(split_options(network, demands, weights, conditions)[0])
