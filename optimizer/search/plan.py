"""What a search found."""

from dataclasses import dataclass, field
from functools import cached_property

from optimizer.analysis.assessment import Assessment
from optimizer.bounds.mcf import Bound
from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import Prediction
from topologies.basics.log import warn
from topologies.model.network import Network, Weights

_MOST_ROLLOUT_WORK = 1.5e9
"""Changes times routers times arcs."""


@dataclass(frozen=True)
class Change:
    source: str
    target: str
    link: str
    old: int
    new: int


def changes_between(network: Network, old: Weights, new: Weights) -> tuple[Change, ...]:
    triples = zip(network.arcs, old, new, strict=True)
    return tuple(
        Change(arc.source, arc.target, arc.link, was, now) for arc, was, now in triples if was != now
    )


@dataclass(frozen=True)
class TradeOff:
    """The best found with at most `max_changes` changes."""

    max_changes: int
    value: float
    mlu: float
    changes: tuple[Change, ...]
    worst_mlu: float
    weights: Weights = field(repr=False)


@dataclass(frozen=True, eq=False)
class Plan:
    """New weights, what they gain, and how far that can be from the best."""

    assessment_before: Assessment
    assessment: Assessment
    """How the given and the new weights hold, in all states."""
    objective: str
    method: str
    value: float
    """The objective's value after the changes."""
    bound: float | None
    """No routing has a lower value. None if no bound was asked for."""
    bound_is_exact: bool
    """False if the LP ran out of time: the bound holds, but the LP's optimum is higher."""
    evaluations: int
    search_seconds: float
    tidy_seconds: float
    trade_off: tuple[TradeOff, ...] = field(default=(), repr=False)
    target: float | None = None
    dual: float | None = None
    """The Lagrangian method's own bound."""
    interrupted: bool = False
    worst_bound: Bound | None = None
    """With failures or several matrices: the least MLU that any routing could have in the worst state."""

    @property
    def before(self) -> Prediction:
        """With no failure, and of several matrices the worst."""
        return self.assessment_before.normal

    @property
    def after(self) -> Prediction:
        return self.assessment.normal

    @property
    def worst_mlu(self) -> float:
        return self.assessment.worst_mlu

    @property
    def weights(self) -> Weights:
        return self.after.weights

    @property
    def changes(self) -> tuple[Change, ...]:
        return changes_between(self.after.network, self.before.weights, self.weights)

    @cached_property
    def rollout(self) -> tuple[Stage, ...]:
        """The changes in a safe order, one weight at a time. Empty, with a note, if that would take minutes."""
        network = self.after.network
        if len(self.changes) * len(network.routers) * len(network.arcs) > _MOST_ROLLOUT_WORK:
            warn("These are too many changes to put in order here. Limit them, or call plan_rollout.")
            return ()
        if self.changes and len(self.assessment.situation.series) > 1:
            warn("The order of the changes, and the MLU after each, are for the matrix that is worst now.")
        return plan_rollout(self.before, self.weights)

    @property
    def gap(self) -> float | None:
        """How far the value is above the bound, as a fraction of the bound."""
        return gap(self.value, self.bound)

    @property
    def duality_gap(self) -> float | None:
        """As Srivastava et al. define it: a fraction of the value."""
        return None if self.dual is None else max(0.0, 1 - self.dual / self.value)

    @property
    def reached_target(self) -> bool | None:
        return None if self.target is None else self.value <= self.target * (1 + 1e-9)


def gap(value: float, bound: float | None) -> float | None:
    return max(0.0, value / bound - 1) if bound else None
