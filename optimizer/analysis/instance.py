"""A problem instance: a network and its weights, with the matrices, failures and limits that they must serve."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from optimizer.conditions import read_conditions
from optimizer.kernels.delay import ROUNDING
from optimizer.options.declaration import check_options
from optimizer.options.search import FAILURE_WEIGHT, GOLD_CAP, Conditions
from optimizer.options.values import POSITIVE_SHARE
from optimizer.routing.prediction import Prediction, predict
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, warn
from topologies.failure_sets import Failures, expand_failures
from topologies.model.delays import FIBRE_KM_PER_SECOND, DelayLimit, arc_delays, limit_table, shortest_delays
from topologies.model.faults import FailureState, Fault, as_faults
from topologies.model.network import Floats, Network, Weights
from traffic.matrix import Matrix
from traffic.series import Demands, Series, as_series

MAX_STATES = 20_000_000


@dataclass(frozen=True, eq=False)
class ProblemInstance:
    """The input of an assessment or a search, read and checked. `build_instance` makes one."""

    network: Network
    series: Series
    weights: Weights
    failed: frozenset[Fault] = frozenset()
    """The faults that are in force already."""
    failures: Failures = ()
    """The failures to plan for, one at a time."""
    failure_weight: float = FAILURE_WEIGHT
    max_delay: DelayLimit | None = None
    gold: Matrix | None = None
    """The part of the demands that must stay under `gold_cap`."""
    gold_cap: float = GOLD_CAP
    relax_delay_limits: bool = False
    """Whether a delay limit that cannot be met is raised to the shortest delay, as it must be after a failure."""

    def __post_init__(self) -> None:
        check_options(Conditions, self)

    @staticmethod
    def of(prediction: Prediction) -> "ProblemInstance":
        """The instance that has only the state of this prediction."""
        network = prediction.network
        series = as_series(prediction.demands, network)
        return ProblemInstance(network, series, prediction.weights, prediction.faults)

    @cached_property
    def down(self) -> frozenset[str]:
        """The links that are down already."""
        return FailureState.of(self.failed).down

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """The single failures that `failures` stands for, less those that are down already."""
        faults = expand_failures(self.network, self.failures, self.down)
        if self.failures and not faults:
            raise InputError(
                "there is no such failure to plan for: the network has none of these kinds, or all are down already."
            )
        if len(faults) * len(self.series) > MAX_STATES:
            raise InputError(
                f"{len(faults):,} failures times {len(self.series):,} matrices exceed the limit of "
                f"{MAX_STATES:,} states. List fewer failures, or take a shorter period."
            )
        return faults

    @property
    def has_one_state(self) -> bool:
        """Whether there is one matrix, and no failure to plan for."""
        return not self.faults and len(self.series) == 1

    @cached_property
    def delay_limits(self) -> Floats | None:
        """The delay limits in seconds as [sources, targets], or None without any."""
        if self.max_delay is None:
            return None
        limits = limit_table(self.network, self.max_delay)
        return np.maximum(limits, self.shortest_delays * self.relax_delay_limits)

    @cached_property
    def shortest_delays(self) -> Floats:
        """The least delay on any path in seconds, as [sources, targets]. It is 0 without a path."""
        return np.nan_to_num(shortest_delays(self.network, self.down), posinf=0.0)

    def check_delay_limits(self) -> None:
        """Raise `InputError` for a delay limit that no routing can meet."""
        if self.delay_limits is None or (over := self.shortest_delays / self.delay_limits).max() <= ROUNDING:
            return
        pair = np.unravel_index(over.argmax(), over.shape)
        source, target = (self.network.routers[router] for router in pair)
        raise InputError(
            f"no routing can meet the delay limit of {self.delay_limits[pair] * 1e3:.6g} ms from {source} to {target}: "
            f"their shortest delay is {np.ceil(self.shortest_delays[pair] * 1e6 / ROUNDING) / 1e3:.6g} ms. "
            "Raise the limit to that, or add a link."
        )

    def predict(self, matrix: int | Matrix = 0, also: Iterable[Fault] = ()) -> Prediction:
        """Predict the loads for a matrix, or for the one with this number, with the faults in `also` added."""
        demands = matrix if isinstance(matrix, Matrix) else self.series[matrix]
        return predict(self.network, demands, self.weights, failed=[*self.failed, *also])

    def with_weights(self, weights: Weights) -> "ProblemInstance":
        """The same instance with other weights. Cached values are kept, as none depends on the weights."""
        other = replace(self, weights=weights)
        other.__dict__.update(self.__dict__ | other.__dict__)
        return other

    def scaled(self, factor: float) -> "ProblemInstance":
        """The same instance with all traffic, gold included, multiplied by `factor`."""
        return replace(self, series=self.series.scaled(factor), gold=self.gold and self.gold.scaled(factor))


def build_instance(
    network: Network,
    demands: Demands,
    weights: Iterable[int] | None,
    conditions: Conditions,
    target: float | None = None,
) -> ProblemInstance:
    """Read and check a caller's arguments. With a `target`, the worst failure counts in full by default."""
    series, failure_weight = as_series(demands, network), conditions.failure_weight
    if failure_weight is not None and not conditions.failures:
        raise InputError("a failure weight needs failures to weigh. Give those too, such as links.")
    if conditions.gold_cap is not None and conditions.gold is None:
        raise InputError("a gold cap needs gold traffic. Give its demands, or its share such as 30%.")
    if conditions.max_delay is not None:
        _check_link_delays(network)
    conditions = read_conditions(conditions, network)
    return ProblemInstance(
        network,
        series,
        network.checked(weights),
        as_faults(network, conditions.failed),
        cast(Failures, conditions.failures),
        (FAILURE_WEIGHT if target is None else 1.0) if failure_weight is None else failure_weight,
        cast(DelayLimit | None, conditions.max_delay),
        None if conditions.gold is None else _gold_matrix(network, series.envelope, conditions.gold),
        GOLD_CAP if conditions.gold_cap is None else conditions.gold_cap,
    )


def _check_link_delays(network: Network) -> None:
    """Raise `InputError` if a link has neither a delay nor coordinates, and warn of the estimated ones."""
    arc_delays(network)
    if estimated := {arc.link for arc in network.arcs if arc.delay is None}:
        warn(
            f"Estimated the delay of {pluralize(len(estimated), 'link')} from coordinates, "
            f"at {FIBRE_KM_PER_SECOND / 1e3:g} km per ms."
        )


def _gold_matrix(network: Network, envelope: Matrix, gold: Matrix | float | str) -> Matrix:
    if not isinstance(gold, Matrix):
        POSITIVE_SHARE.check("the gold share", gold)
        return envelope.scaled(float(gold))
    if odd := [target for target in gold.targets if target not in envelope.targets]:
        raise InputError(f"gold traffic goes to {odd[0]}, and no demand does. The demands should include it.")
    gold = gold.on(network).with_targets(envelope.targets)
    if pairs := int((gold.rates > envelope.rates * (1 + 1e-9)).sum()):
        warn(
            f"Gold traffic exceeds the whole demand for {pluralize(pairs, 'pair')}. The demands should include it."
        )
    return gold
