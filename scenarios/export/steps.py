"""Turns one stage of a rollout into one router's commands."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import TypeAlias

from optimizer.rollout.stages import Stage
from optimizer.routing.prediction import Prediction
from scenarios.export.routers import known_platform, router_instance
from scenarios.export.syntax import SyntaxChoice
from scenarios.export.text import ConfigStep
from testbed.plan.types import Port
from topologies.basics.errors import InputError
from topologies.basics.log import first_few
from topologies.model.arc import address_number
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS, split_levels
from topologies.model.interfaces import interface_name
from topologies.model.network import Network
from topologies.vendors.config_writer import SAFE_WORD
from topologies.vendors.registry import CONFIG_WRITERS, PLATFORMS

Steps: TypeAlias = tuple[ConfigStep, ...]


@dataclass(frozen=True)
class StepBuilder:
    """Writes the steps for one network.

    Attributes:
        lab_ports: The port of each arc, if the routers are those of one of igplab's labs.
        lab_igp: What the lab runs, if the commands are for a lab of the network and not for its own routers.
        lab_automatic: The arcs that have their weights without a statement in that lab.
    """

    network: Network
    choice: SyntaxChoice
    lab_ports: Sequence[Port] = ()
    lab_igp: IgpInstance | None = None
    lab_automatic: frozenset[int] = frozenset()

    def steps(self, before: Prediction, stages: Sequence[Stage]) -> tuple[Steps, Steps]:
        """The steps that make some stages, and those that undo them, starting with the last."""
        steps = tuple(self._step(stage, stage.old, stage.new, stage.mlu, stage.final) for stage in stages)
        undo_steps = [
            self._step(stage, stage.new, stage.old, mlu, stage.old == before.weights[stage.arc])
            for stage, mlu in zip(stages, (before.mlu, *(stage.mlu for stage in stages)), strict=False)
        ]
        return steps, tuple(reversed(undo_steps))

    def _step(self, stage: Stage, old: int, new: int, mlu: float, final: bool) -> ConfigStep:
        """The step that takes a stage's interface from the weight `old` to `new`."""
        numbers = self.network.same_interface_arcs[stage.arc]
        arcs = [self.network.arcs[number] for number in numbers]
        name, address = next(filter(SAFE_WORD.fullmatch, map(self._name, numbers)), None), None
        if not self.lab_igp:
            known = next(filter(None, (address_number(arc.address) for arc in arcs)), None)
            address = str(IPv4Address(known)) if known else None
        interface = name or (f"<INTERFACE WITH {address}>" if address else "<INTERFACE NAME>")
        commands = self._commands(stage, interface, old, new)
        toward, link = tuple(arc.target for arc in arcs), arcs[0].lan or stage.link
        return ConfigStep(
            stage.source, toward, link, name, address, self._metric(stage.arc, old), self._metric(stage.arc, new),
            mlu, final, tuple(commands), self._platform(stage.source), stage.loop_free,
            (*self._platform_remarks(stage.source), *self._metric_remarks(stage, name, old, new)),
            *(self._show(stage, interface, new) if commands else ()),
        )  # fmt: skip

    def _commands(self, stage: Stage, interface: str, old: int, new: int) -> list[str]:
        if (writer := CONFIG_WRITERS.get(self._platform(stage.source))) is None:
            return []
        igp = self._igp(self.network.same_interface_arcs[stage.arc], writer.has_level_metrics)
        before, after = self._metric(stage.arc, old), self._metric(stage.arc, new)
        is_first_or_last = self._is_automatic(stage, old) or self._is_automatic(stage, new)
        if is_first_or_last and interface in self.network.igp.of(stage.source).under_wildcard:
            writer = writer.under_wildcard or writer
        is_general = interface in self.network.igp.of(stage.source).general_metric and igp.area is not None
        is_general &= self._platform(stage.source) == "iosxr" and new == self.network.arcs[stage.arc].weight
        if (self._is_automatic(stage, new) or is_general) and writer.remove_metric and before is not None:
            return writer.remove_metric(igp, interface, before)
        return [] if after is None else writer.set_metric(igp, interface, after)

    def _show(self, stage: Stage, interface: str, weight: int) -> tuple[str, str]:
        igp = self.lab_igp or router_instance(self.network, stage.source)
        show = CONFIG_WRITERS[self._platform(stage.source)].show
        return show.command(igp, interface), show.pattern(igp, self._metric(stage.arc, weight) or 0)

    def _own_platform(self, router: str) -> str | None:
        return "frr" if self.lab_igp else known_platform(self.network, router)

    def _platform(self, router: str) -> str:
        return self.choice.platform(self._own_platform(router))

    def _is_automatic(self, stage: Stage, weight: int) -> bool:
        """Whether the interface has this weight without a statement. In another syntax, the defaults would differ."""
        arc, platform = self.network.arcs[stage.arc], self._platform(stage.source)
        if self.lab_igp:
            return stage.arc in self.lab_automatic and weight == arc.weight
        can_remove = platform in CONFIG_WRITERS and CONFIG_WRITERS[platform].remove_metric is not None
        is_own = self._own_platform(stage.source) in (None, platform)
        return can_remove and is_own and arc.weight_set is False and weight == arc.weight

    def _may_be_automatic(self, stage: Stage, weight: int) -> bool:
        arc = self.network.arcs[stage.arc]
        return not self.lab_ports and arc.weight_set is None and weight == arc.weight

    def _name(self, number: int) -> str:
        name = self.lab_ports[number].name if self.lab_ports else interface_name(self.network, number)
        # Cisco prints some names with a space, as in "Ethernet 0", that its parser does not need.
        return re.sub(r"^([A-Za-z-]+) (?=\d)", r"\1", name or "")

    def _igp(self, numbers: Sequence[int], has_level_metrics: bool) -> IgpInstance:
        """The instance with the area of one interface's arcs, or with the levels in which its weight is the metric."""
        network, first = self.network, self.network.arcs[numbers[0]]
        if self.lab_igp:
            port = self.lab_ports[numbers[0]]
            return replace(self.lab_igp, area=port.area if port.level2_metric is None else "1")
        igp = router_instance(network, first.source)
        if first.area is None and len(network.areas) == 1:
            return igp
        if igp.protocol == "ospf":
            return replace(igp, area=network.arc_areas[numbers[0]])
        if not any(network.arcs[number].level2_weight for number in numbers):
            levels = {level for number in numbers for level in split_levels(network.arc_areas[number])}
            return replace(igp, area=BOTH_LEVELS if len(levels) > 1 else levels.pop())
        if not has_level_metrics:
            raise InputError(
                f"{first} has a level 2 metric of its own, and this platform has one metric for both levels. "
                "Choose another format, or leave that weight as it is."
            )
        return replace(igp, area="1")

    def _metric(self, number: int, weight: int) -> int | None:
        """The router's metric for a weight. The present weight gives back the present metric exactly, if known."""
        arc = self.network.arcs[number]
        if self.lab_igp:
            return weight * self.lab_ports[number].scale
        if weight == arc.weight and not arc.weight_known:
            return None
        if weight == arc.weight and arc.real_metric is not None:
            return arc.real_metric
        return weight * self.network.domain.scale

    def _platform_remarks(self, router: str) -> Iterator[str]:
        own, platform = self._own_platform(router), self._platform(router)
        if own is None and self.choice.format is None:
            yield "The router's platform is not known. This syntax is an assumption."
        if own not in (None, platform) and not self.lab_igp:
            yield f"WRONG SYNTAX: this router runs {PLATFORMS[own].title}. Leave out --format to get its own."
        if platform not in CONFIG_WRITERS:
            yield f"NO COMMAND: igplab cannot write configuration for {PLATFORMS[platform].title}. Set it by hand."

    def _metric_remarks(self, stage: Stage, name: str | None, old: int, new: int) -> Iterator[str]:
        network, settings = self.network, self.network.igp.of(stage.source)
        if settings.max_metric:
            yield "The router is in max-metric, so this cost changes nothing until that is removed."
        if self._is_automatic(stage, new):
            yield "That metric was automatic or inherited, so this removes the statement. Check that it comes back."
        elif self._metric(stage.arc, new) is None:
            yield "NO COMMAND: the cost that was configured is not known. Restore it from the saved configuration."
        elif self._may_be_automatic(stage, new):
            yield "If that metric was automatic, remove the statement instead. The input does not show which it was."
        if self._is_automatic(stage, old):
            yield "The present metric is automatic or inherited. From now on it is fixed."
            if name in settings.under_wildcard:
                yield 'Only "interface all" covers the interface. It gets a copy, so that it keeps those settings.'
        elif self._metric(stage.arc, old) is None:
            yield "The configured cost is not known. Write it down first: the rollback cannot restore it."
        elif self._may_be_automatic(stage, old):
            yield "Note first whether the present metric is configured or automatic, for the rollback."
        if (level2 := network.arcs[stage.arc].level2_weight) is not None:
            yield f"Only level 1 changes. The level 2 metric stays {level2 * network.domain.scale}."
        if name and not self.lab_ports and (others := self._other_neighbours(stage, name)):
            yield f"NOT PREDICTED: this interface also leads to {first_few(others)}, and that metric may change too."

    def _other_neighbours(self, stage: Stage, name: str) -> list[str]:
        """Where an interface leads by arcs that the model gives another weight, as over a secondary subnet."""
        tied = self.network.same_interface_arcs[stage.arc]
        return [
            arc.target
            for number, arc in enumerate(self.network.arcs)
            if (arc.source, arc.interface) == (stage.source, name) and number not in tied
        ]
