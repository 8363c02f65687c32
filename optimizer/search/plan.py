"""The result of a search."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from optimizer.analysis.assessment import Assessment
from optimizer.bounds.bottleneck import Bottleneck
from optimizer.bounds.mcf import Bound
from optimizer.rollout.risks import Risks, find_risks
from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import Prediction
from topologies.basics.log import warn
from topologies.model.network import Network, Weights

_MAX_ROLLOUT_WORK = 1.5e9
"""The changes times routers times arcs up to which `Plan.rollout` is computed."""


@dataclass(frozen=True)
class Change:
    """One arc's change of weight: the router `source` changes it from `old` to `new`, on `link` toward `target`."""

    source: str
    target: str
    link: str
    old: int
    new: int


def changes_between(network: Network, old: Weights, new: Weights) -> tuple[Change, ...]:
    """The arcs whose weights differ, in the order of `network.arcs`."""
    rows = zip(network.arcs, old, new, strict=True)
    return tuple(Change(arc.source, arc.target, arc.link, was, now) for arc, was, now in rows if was != now)


@dataclass(frozen=True)
class TradeOff:
    """The best weights found with at most `max_changes` changes.

    `value` is their objective, `mlu` their predicted MLU when nothing fails, and `worst_mlu` that in the worst state.

    Of a safe plan, they are its first changes, and are a safe plan themselves. `stages` then counts the stages of the
    rollout that make them, and `link_failure_mlu` is their MLU in the worst link failure.
    """

    max_changes: int
    value: float
    mlu: float
    changes: tuple[Change, ...]
    worst_mlu: float
    weights: Weights = field(repr=False)
    stages: int | None = None
    link_failure_mlu: float | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """New weights, what they are predicted to gain, and how far that can be from the optimum. `optimize` makes one.

    Attributes:
        assessment_before: How the initial weights hold, in all states.
        assessment: How the new weights hold.
        objective: The name of the objective.
        method: The name of the search method.
        value: The objective's value under the new weights.
        bound: A value that no routing can beat, or None if no bound was asked for.
        bound_is_exact: False if the LP ran out of time. The bound still holds, but the LP's optimum is higher.
        evaluations: How many weight settings were tried.
        search_seconds: The time spent searching.
        tidy_seconds: The time spent afterwards, reverting changes that gain nothing.
        trade_off: For a safe plan, a limit on changes or a target, the best found for each count of changes.
        target: The MLU that was to be reached, if any.
        dual: The Lagrangian method's own lower bound.
        interrupted: Whether Ctrl-C ended the search early.
        worst_bound: With failures or several matrices, a lower bound on the MLU in the worst state.
        safe_stages: The stages that a safe search found, or None if the search was not a safe one.
        max_transient: The ceiling on a safe plan's stages, if it is not the starting MLU.
        ecmp_bound: With `certify`, a value that no weights in their ranges can beat. It is at least `bound`.
        not_covered: What that proof had to leave out, which may make it weaker than it could be.
        restrictions: Those of the options `safe`, `max_changes`, `target` and `constraints` that were given.
        find_bottleneck: Works out `bottleneck`.
    """

    assessment_before: Assessment
    assessment: Assessment
    objective: str
    method: str
    value: float
    bound: float | None
    bound_is_exact: bool
    evaluations: int
    search_seconds: float
    tidy_seconds: float
    trade_off: tuple[TradeOff, ...] = field(default=(), repr=False)
    target: float | None = None
    dual: float | None = None
    interrupted: bool = False
    worst_bound: Bound | None = None
    safe_stages: tuple[Stage, ...] | None = field(default=None, repr=False)
    max_transient: float | None = None
    ecmp_bound: float | None = None
    not_covered: tuple[str, ...] = ()
    restrictions: tuple[str, ...] = ()
    find_bottleneck: Callable[[], Bottleneck] | None = field(default=None, repr=False)

    @property
    def before(self) -> Prediction:
        """The prediction under the initial weights, for the worst matrix when nothing fails."""
        return self.assessment_before.normal

    @property
    def after(self) -> Prediction:
        """The prediction under the new weights, for the worst matrix when nothing fails."""
        return self.assessment.normal

    @property
    def worst_mlu(self) -> float:
        """The highest predicted MLU in any state, under the new weights."""
        return self.assessment.worst_mlu

    @property
    def weights(self) -> Weights:
        """The new weights, in the order of `network.arcs`."""
        return self.after.weights

    @property
    def changes(self) -> tuple[Change, ...]:
        """The arcs whose weights change."""
        return changes_between(self.after.network, self.before.weights, self.weights)

    @cached_property
    def rollout(self) -> tuple[Stage, ...]:
        """The changes in the best order found, one at a time. Empty, with a warning, if that would take minutes."""
        if self.safe_stages is not None:
            return self.safe_stages
        network = self.after.network
        if len(self.changes) * len(network.routers) * len(network.arcs) > _MAX_ROLLOUT_WORK:
            warn("There are too many changes to order for a rollout. Limit them, or call plan_rollout.")
            return ()
        if self.changes and len(self.assessment.instance.series) > 1:
            warn("The order of the changes, and the MLU after each, are for the matrix that is worst now.")
        return plan_rollout(self.before, self.weights)

    @cached_property
    def risks(self) -> Risks | None:
        """What could go wrong on the way, after a failure and for single demands. None if nothing changes."""
        if not self.changes:
            return None
        is_safe_search = self.safe_stages is not None
        return find_risks(self.assessment_before, self.assessment, self.rollout, at_any_cost=is_safe_search)

    @property
    def safe(self) -> bool:
        """Whether `risks` shows that the plan keeps the rules of a safe plan, whichever search found it."""
        return self.risks is None or self.risks.is_safe(self.max_transient)

    @property
    def gap(self) -> float | None:
        """How far the value is above the bound, as a fraction of the bound. None without a bound."""
        return gap(self.value, self.bound)

    @property
    def optimal(self) -> bool:
        """Whether a bound proves that no weights are better by more than a millionth. False means not proved."""
        bound = self.ecmp_bound or self.bound or 0.0
        return self.assessment.within_limits and self.value <= bound * (1 + 1e-6)

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """The links that limit any routing. None unless the LP was solved for the MLU in a single state."""
        return self.find_bottleneck() if self.find_bottleneck else None

    @property
    def duality_gap(self) -> float | None:
        """How far `dual` is below the value, as a fraction of the value (Srivastava et al.)."""
        return None if self.dual is None else _without_rounding(1 - self.dual / self.value)

    @property
    def reached_target(self) -> bool | None:
        """Whether the value is at most the target. None without a target."""
        return None if self.target is None else self.value <= self.target * (1 + 1e-9)


def gap(value: float, bound: float | None) -> float | None:
    """How far `value` is above `bound`, as a fraction of the bound. It is negative only if the bound is wrong."""
    return _without_rounding(value / bound - 1) if bound else None


def _without_rounding(gap: float) -> float:
    """A gap that is below 0 by rounding alone becomes 0. One that is further below shows a wrong bound, and stays."""
    return 0.0 if -1e-9 < gap < 0 else gap
