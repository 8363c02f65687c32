"""`find_stage`: how far real routers are in a change of weights, judged by their routing tables."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import predict
from scenarios.results.types import ProgressResult
from scenarios.validation.routing_tables import verify
from scenarios.validation.verification import Verification
from topologies.basics.log import first_few, muted, pluralize, progress
from topologies.model.faults import FaultLike, as_faults
from topologies.model.network import Network, Weights, order_of
from topologies.tables.read import read_tables
from traffic.matrix import Matrix

_MAX_WORK = 3e7
"""The changes times routers times arcs up to which the states between the first and the last are tried."""
_SCREENING_TABLES = 3
_MAX_ROUNDS = 3


@dataclass(frozen=True)
class RolloutProgress:
    """How far the routers are in a change. `find_stage` makes one. Each list names interfaces, as "A → B".

    Attributes:
        found: Whether some state of the change gives exactly the routers' tables. If not, the lists are empty.
        stages: The number of steps in the change, as `export` counts them. None if their order is not known.
        matching: The numbers of the steps after which the tables would be as they are, with 0 for before the first.
        made: The interfaces that have their new weights.
        under_way: Those that have a weight between the old and the new one, with that weight.
        not_made: Those that have their old weights.
        unknown: Those for which the tables would be the same either way.
    """

    found: bool
    stages: int | None = None
    matching: tuple[int, ...] = ()
    made: tuple[str, ...] = ()
    under_way: tuple[str, ...] = ()
    not_made: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.found:
            return "The tables match no stage of this change, so something else differs."
        changes = len(self.made + self.under_way + self.not_made + self.unknown)
        sentences = [self._stage(), f"Made: {len(self.made)} of {pluralize(changes, 'change')}."]
        lists = {
            "Under way": self.under_way,
            "Not made": self.not_made,
            "The tables do not show": self.unknown,
        }
        sentences += (f"{label}: {first_few(names, 8)}." for label, names in lists.items() if names)
        return " ".join(sentences)

    def _stage(self) -> str:
        if self.stages is None:
            if not (self.under_way or self.not_made or self.unknown):
                return "The routers are at the last stage: the change is complete."
            if not (self.under_way or self.made or self.unknown):
                return "The routers are at stage 0: the change has not begun."
            return "The routers are at a stage on the way. For its number, give the demands that export was given."
        if not self.matching:
            return "The routers are at no stage: a step has another metric, or was made out of order."
        if len(self.matching) > 1:
            numbers = " or ".join(map(str, self.matching))
            return f"The routers are at stage {numbers} of {self.stages}, which give the same tables."
        (stage,) = self.matching
        if stage == self.stages:
            return f"The routers are at stage {stage} of {stage}: the change is complete."
        if not stage:
            return f"The routers are at stage 0 of {self.stages}: the change has not begun."
        advice = f"Go on with step {stage + 1}, or undo from step {stage}."
        return f"The routers are at stage {stage} of {self.stages}. {advice}"

    def record(self) -> ProgressResult:
        """The result as it appears in JSON."""
        return {
            "found": self.found,
            "stages": self.stages,
            "matching": list(self.matching),
            "made": list(self.made),
            "under_way": list(self.under_way),
            "not_made": list(self.not_made),
            "unknown": list(self.unknown),
            "text": str(self),
        }


def find_stage(
    network: Network,
    weights: Iterable[int],
    routes: str | os.PathLike[str] | None = None,
    *,
    demands: Matrix | None = None,
    failed: Iterable[FaultLike] = (),
) -> RolloutProgress:
    """Tell from real routing tables how far the routers are on the way from the network's own weights to new ones.

    Args:
        network: The network as it was before the change.
        weights: The weights that the change leads to.
        routes: A file or folder of routers' tables. By default, those that `read_network` was given.
        demands: The demands that `export` was given. They decide the order, unless the weights come with one.
        failed: The links or faults that were down.
    """
    if routes is not None:
        network = replace(network, tables=read_tables(Path(routes), network))
    progress("Finding the stage that the routers are at", transient=True)
    with muted():
        return _StageFinder(network, network.checked(weights), demands, failed).run()


class _StageFinder:
    def __init__(
        self, network: Network, wanted: Weights, demands: Matrix | None, failed: Iterable[FaultLike]
    ) -> None:
        self._network, self._wanted, self._demands = network, wanted, demands
        self._faults = as_faults(network, failed)
        interfaces = dict.fromkeys(arcs[0] for arcs in network.same_interface_arcs)
        self._changed = [arc for arc in interfaces if wanted[arc] != network.weights[arc]]
        self._is_small = len(self._changed) * len(network.routers) * len(network.arcs) <= _MAX_WORK
        configured = Counter(network.arcs[arc].source for arc in self._changed)
        few = sorted(network.tables, key=lambda router: -configured[router])[:_SCREENING_TABLES]
        self._screening = replace(network, tables={router: network.tables[router] for router in few})
        self._verify = cache(self._verification)

    def run(self) -> RolloutProgress:
        stages, settings = self._stages(), [self._network.weights]
        for stage in stages:
            settings.append(self._network.with_weight(settings[-1], stage.arc, stage.new))
        settings += [] if stages else [self._wanted]
        matching = [number for number, weights in enumerate(settings) if self._fits(weights)]
        if (weights := settings[matching[-1]] if matching else self._descend()) is None:
            return RolloutProgress(False)
        groups: dict[str, list[str]] = {"made": [], "under_way": [], "not_made": [], "unknown": []}
        for arc in self._changed:
            group, name = self._group(weights, arc), str(self._network.arcs[arc])
            groups[group].append(
                name + f", at {weights[arc] * self._network.domain.scale}" * (group == "under_way")
            )
        made, under_way, not_made, unknown = map(tuple, groups.values())
        if not (stages and self._has_known_numbers()):
            return RolloutProgress(True, None, (), made, under_way, not_made, unknown)
        return RolloutProgress(True, len(stages), tuple(matching), made, under_way, not_made, unknown)

    def _has_known_numbers(self) -> bool:
        """Between areas, the intermediate weights depend on the destinations of the demands."""
        has_order = len(self._changed) == 1 or set(order_of(self._wanted))
        return self._demands is not None or bool(has_order and len(self._network.areas) == 1)

    def _stages(self) -> tuple[Stage, ...]:
        if not self._is_small:
            return ()
        network = self._network
        demands = self._demands or Matrix(network.routers, np.zeros((len(network.routers),) * 2))
        return plan_rollout(predict(network, demands, failed=self._faults), self._wanted)

    def _verification(self, weights: Weights, is_screening: bool = False) -> Verification:
        return verify(
            self._screening if is_screening else self._network, weights=weights, failed=self._faults
        )

    def _fits(self, weights: Weights) -> bool:
        return not self._verify(weights, True).mismatched and self._verify(weights).passed

    def _group(self, weights: Weights, arc: int) -> str:
        old, new = self._network.weights[arc], self._wanted[arc]
        others = (
            self._network.with_weight(weights, arc, other) for other in (old, new) if other != weights[arc]
        )
        if self._is_small and any(map(self._fits, others)):
            return "unknown"
        return "made" if weights[arc] == new else "not_made" if weights[arc] == old else "under_way"

    def _descend(self) -> Weights | None:
        """Weights of the change that give the tables, in any order: found by changing one at a time."""
        for weights in (self._network.weights, self._wanted) if self._is_small else ():
            for _ in range(_MAX_ROUNDS):
                start = weights
                for arc in self._changed:
                    weights = min(
                        self._choices(weights, arc), key=lambda own: len(self._verify(own).mismatched)
                    )
                    if self._verify(weights).passed:
                        return self._as_planned(weights)
                if weights == start:
                    break
        return None

    def _as_planned(self, weights: Weights) -> Weights:
        """Put the new weight in place of each one on the way that the tables do not tell from it."""
        for arc in (arc for arc in self._changed if weights[arc] != self._network.weights[arc]):
            if self._fits(planned := self._network.with_weight(weights, arc, self._wanted[arc])):
                weights = planned
        return weights

    def _choices(self, weights: Weights, arc: int) -> Iterator[Weights]:
        """The weights as they are, with one's old or new value, and with one between that the routes' costs suggest."""
        network, ends = self._network, (self._network.weights[arc], self._wanted[arc])
        yield weights
        for end in ends:
            yield (own := network.with_weight(weights, arc, end))
            differences = Counter(
                (wrong.actual.cost - wrong.predicted.cost) // network.domain.scale
                for wrong in self._verify(own).mismatched
                if wrong.actual and wrong.predicted and wrong.actual.cost and wrong.predicted.cost
                if wrong.router == network.arcs[arc].source
            )
            for difference, _ in differences.most_common(2):
                if min(ends) < end + difference < max(ends):
                    yield network.with_weight(weights, arc, end + difference)
