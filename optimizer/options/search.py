"""The options of a search, and the conditions under which its weights must hold."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from optimizer.objectives import OBJECTIVES
from optimizer.options.constraints import Constraints
from optimizer.options.declaration import check_options, option
from optimizer.options.values import COUNT, FLAG, POSITIVE_COUNT, POSITIVE_SHARE, SHARE, Values
from topologies.basics.errors import InputError
from topologies.basics.registry import Registry

if TYPE_CHECKING:
    from topologies.failure_sets import FailuresLike
    from topologies.model.delays import DelayLimit
    from topologies.model.faults import FaultLike
    from traffic.matrix import Matrix

SEARCH_METHODS = Registry(
    "method",
    {
        "anneal": "optimizer.search.methods.default:METHOD",
        "beam": "optimizer.search.methods.beam:METHOD",
        "fortz-thorup": "optimizer.search.methods.fortz_thorup:METHOD",
        "tabu": "optimizer.search.methods.tabu:METHOD",
        "lagrangian": "optimizer.search.methods.lagrangian:METHOD",
    },
)
"""Where each `SearchMethod` is defined. A method is imported only when it is used."""

RESTRICTIONS = {
    "safe": "the rules of a safe plan",
    "max_changes": "the limit on changes",
    "target": "the target",
    "constraints": "the constraints",
}
"""What may keep a search from the best weights, by its name in results, with its name in sentences."""
SEARCH_SECONDS = 5.0
BOUND_SECONDS = 10.0
CERTIFY_SECONDS = 10.0
FAILURE_WEIGHT = 0.8
GOLD_CAP = 0.6
MIN_GAIN = 0.003
MAX_THREADS = 256

_TEXT = Values("text")
_FACTOR = Values("number", above=0)
_TIME = Values("seconds", above=0)

# The defaults of the calls that run many searches.
JOB_ITERATIONS = 100_000
UPGRADE_CANDIDATES = 20
REPAIR_ITERATIONS = 6000
REPAIR_CHANGES = 3
REPAIR_BOUND_SHARE = 0.02
"""The share of `bound_seconds` that the bound of each repair gets."""


@dataclass(frozen=True)
class Conditions:
    """What the weights must hold under, besides the demands: failures, delay limits and gold traffic."""

    failed: "Iterable[FaultLike]" = ()
    """What is down already."""
    failures: "FailuresLike | None" = option(
        None, _TEXT, "WHICH", "Plan for these failures: links, routers, srlgs, several of them, or a file."
    )
    failure_weight: float | None = option(
        None, SHARE, "W", "The worst failure's share of the objective, from 0 to 1.", FAILURE_WEIGHT
    )
    max_delay: "DelayLimit | str | os.PathLike[str] | None" = option(
        None, _TEXT, "LIMIT", "Limit the delay of all pairs, as in 20ms, or by a source,target,limit table."
    )
    gold: "Matrix | float | str | None" = option(
        None, _TEXT, "D", "Treat part of the demands as gold traffic: a share such as 30%, a file or a model."
    )
    gold_cap: float | None = option(
        None, POSITIVE_SHARE, "MLU", "The largest share of any link that gold traffic may fill.", GOLD_CAP
    )


@dataclass(frozen=True)
class SearchOptions:
    """What a search minimizes, by which method and for how long. A value out of range is an `InputError`."""

    objective: str = option("mlu", Values("text", names=OBJECTIVES), "NAME", "What to minimize.")
    method: str = option("anneal", Values("text", names=SEARCH_METHODS), "NAME", "The search method.")
    seconds: float | None = option(None, _TIME, "S", "Search for this long, after start-up.", SEARCH_SECONDS)
    iterations: int | None = option(
        None, POSITIVE_COUNT, "N", "Try N weight settings, with no time limit. Such a run is repeatable."
    )
    threads: int | None = option(
        None, Values("integer", minimum=1, maximum=MAX_THREADS), "N", "Search on N threads.", "all cores"
    )
    seed: int = option(1, COUNT, "N", "The seed of the search's random choices.")
    max_changes: int | None = option(None, COUNT, "K", "Change at most K weights.")
    target: float | None = option(
        None, Values("fraction", above=0), "MLU", "Find the fewest changes that reach this MLU."
    )
    safe: bool = option(
        False,
        FLAG,
        None,
        "Find a few changes whose rollout and worst link failure are no worse than today's.",
    )
    max_transient: float | None = option(
        None,
        Values("fraction", above=0),
        "MLU",
        "Plan as --safe does, with no stage above this MLU.",
        "today's",
    )
    min_gain: float | None = option(
        None, SHARE, "SHARE", "In a safe plan, each change must lower the objective by this share.", MIN_GAIN
    )
    constraints: Constraints = field(default_factory=Constraints)
    alpha: float | None = option(
        None, _FACTOR, "A", "The factor on total flow in the composite objective.", "1 / total capacity"
    )
    beta: float | None = option(None, _FACTOR, "B", "The factor on the MLU in the composite objective.", 1)
    bound: bool = option(True, FLAG, None, "Solve the LP lower bound, and stop when the search reaches it.")
    bound_seconds: float = option(
        BOUND_SECONDS, _TIME, "S", "Settle for a weaker bound if the LP takes longer than this."
    )
    certify: bool = option(
        False, FLAG, None, "Also prove a bound that no weights can beat, with even ECMP splits."
    )
    certify_seconds: float = option(
        CERTIFY_SECONDS, _TIME, "S", "Settle for a weaker proof if --certify takes longer than this."
    )

    def __post_init__(self) -> None:
        if self.seconds is not None and self.iterations is not None:
            raise InputError("seconds and iterations each limit the search. Give one of them.")
        check_options(SearchOptions, self)
        if self.target is not None and self.objective != "mlu":
            raise InputError(f"a target is an MLU, and the objective is {self.objective}. Drop one of them.")
        if self.certify and not self.bound:
            raise InputError("certifying starts from the LP bound. Keep the bound, or do not certify.")
        if self.min_gain is not None and not self.is_safe:
            raise InputError("a least gain applies only to a safe plan. Ask for one, or drop the least gain.")

    @property
    def is_safe(self) -> bool:
        """Whether a safe plan is asked for, with or without a ceiling of its own."""
        return self.safe or self.max_transient is not None

    def as_job(self, iterations: int = JOB_ITERATIONS) -> "SearchOptions":
        """The options of one search among many: one thread, and these iterations unless a budget was given."""
        if self.certify:
            raise InputError("only a single search can be certified. Leave certify out, or use optimize.")
        return replace(self, threads=1, iterations=None if self.seconds else self.iterations or iterations)
