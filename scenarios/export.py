"""Writes the rollout of a change of weights, and its rollback, as router configuration."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Address

from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import Prediction, predict
from testbed.addressing import plan_addresses, plan_flat
from testbed.plan.types import Port
from topologies.basics.errors import InputError
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.registry import Registry
from topologies.basics.units import format_rate
from topologies.model.arc import address_number
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import BOTH_LEVELS, split_levels
from topologies.model.interfaces import interface_name
from topologies.model.network import Network, Weights
from topologies.model.order_dependence import left_out
from topologies.vendors.config_writer import SAFE_WORD, ConfigWriter
from topologies.vendors.registry import config_writer
from topologies.weights import check_metric_limit

_LAB_IGPS = Registry("protocol", {"ospf": IgpInstance(), "isis": IgpInstance("isis")})
"""A lab has no VRF. Its areas and its scale of metrics are those of its ports."""


@dataclass(frozen=True)
class ConfigStep:
    """The commands that change one interface's metric from `old` to `new`, on one router.

    `interface` is None if its name is not known; the commands then have a placeholder. `mlu` is the predicted MLU
    after the step. `final` is False for an intermediate metric, which is there to avoid a micro-loop.
    `loop_free` is False if the step was not shown to be free of micro-loops. `old` is None if the configured cost
    is not known; the step of the rollback then has no `new` and no commands. `remarks` are further comments.
    """

    router: str
    toward: tuple[str, ...]
    link: str
    interface: str | None
    address: str | None
    old: int | None
    new: int | None
    mlu: float
    final: bool
    commands: tuple[str, ...]
    loop_free: bool = True
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Export:
    """A change of weights as router configuration. `export` returns it.

    Attributes:
        format: The platform whose syntax the commands have.
        network: The network's name.
        steps: The steps of the change, in the order in which to make them.
        rollback_steps: The steps that undo them, starting with the last.
        not_modelled: What the network has that could move traffic, and that the predictions leave out.
        assumptions: What the commands need and the network does not state, such as its protocol.
        caveats: What the predicted MLU does not show about the new weights, such as traffic that they lose.
    """

    format: str
    network: str
    steps: tuple[ConfigStep, ...]
    rollback_steps: tuple[ConfigStep, ...]
    not_modelled: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    @property
    def change(self) -> str:
        """The change as text to paste, with a comment above each step that says which router it is for."""
        advice = "Make the steps in order, and let routing converge after each."
        return self._render("CHANGE", self.steps, advice)

    @property
    def rollback(self) -> str:
        """The rollback as text to paste."""
        advice = "Each step undoes one step of the change. Start by undoing the last step that you made."
        return self._render("ROLLBACK", self.rollback_steps, advice, undoing=True)

    def _render(self, title: str, steps: Sequence[ConfigStep], advice: str, undoing: bool = False) -> str:
        comment = config_writer(self.format).comment
        routers = pluralize(len({step.router for step in steps}), "router")
        lines = [comment(f"{title} for {self.network}: {pluralize(len(steps), 'step')} on {routers}.")]
        lines += [comment(advice if steps else "The network already has these weights.")]
        if steps:
            lines += map(comment, self.assumptions)
            lines += (comment(f"NOT MODELLED: {sentence}") for sentence in self.not_modelled)
            lines += (comment(f"AFTER THE CHANGE: {sentence}") for sentence in self.caveats if not undoing)
        for number, step in enumerate(steps, 1):
            heading = f"Undo step {len(steps) + 1 - number}" if undoing else f"Step {number} of {len(steps)}"
            address = f", from {step.address}" if step.address else ""
            purpose = "" if step.final else ", an intermediate value that avoids a micro-loop"
            old, new = ("unknown" if metric is None else metric for metric in (step.old, step.new))
            comments = [
                "",
                f"{heading}, on router {step.router}",
                f"Toward {', '.join(step.toward)}{address}, on the link {step.link}",
                f"Metric {old} to {new}{purpose}. Predicted MLU afterwards: {step.mlu:.1%}",
                *([] if step.interface else ["The interface's name is not known. Fill it in."]),
                *([] if step.loop_free else ["NOT SHOWN TO BE LOOP-FREE: this step may cause a micro-loop."]),
                *step.remarks,
            ]
            lines += [*map(comment, comments), *step.commands]
        return "\n".join(lines) + "\n"


def export(
    before: Prediction,
    weights: Iterable[int],
    format: str = "frr",
    *,
    loop_free: bool | None = None,
    for_lab: bool = False,
    protocol: str | None = None,
) -> Export:
    """Write the configuration that takes a network from a prediction's weights to new ones, and back.

    Args:
        before: The prediction for the present weights. Its demands decide the order of the steps.
        weights: The new weights, one for each arc.
        format: The platform to write for. `igplab export --help` lists them.
        loop_free: Whether to add intermediate metrics that avoid micro-loops, as in `plan_rollout`.
        for_lab: Configure igplab's own lab of the network, with the lab's interface names, and not the real routers.
        protocol: With `for_lab`, the protocol that the lab runs: "ospf" or "isis". The default is the network's
            own, as in `igplab lab up`.

    >>> import igplab
    >>> network = igplab.read_network("ring:3")
    >>> before = igplab.predict(network, igplab.read_demands("gravity", network))
    >>> export(before, (5, 1, 1, 1, 1, 1), loop_free=False, for_lab=True, protocol="isis").steps[0].commands
    ('configure terminal', 'interface eth0', ' isis metric level-2 5', 'end')
    """
    writer, network = config_writer(format), before.network
    if protocol is not None and not for_lab:
        raise InputError("a protocol can be chosen only for a lab. Add --for-lab, or leave the protocol out.")
    wanted = network.checked(weights)
    for number, weight in enumerate(wanted):
        check_metric_limit(network, number, weight)
    igp = _LAB_IGPS.lookup(protocol or network.domain.protocol) if for_lab else network.domain
    lab_ports = plan_addresses(network, igp.protocol).ports if for_lab else ()
    if not for_lab and _has_lab_addresses(network):
        lab_ports = plan_flat(network).ports
    builder = _StepBuilder(network, writer, igp, lab_ports, for_lab)
    stages = plan_rollout(before, wanted, loop_free=loop_free)
    steps = tuple(builder.step(stage, stage.old, stage.new, stage.mlu, stage.final) for stage in stages)
    undo_steps = [
        builder.step(stage, stage.new, stage.old, mlu, stage.old == before.weights[stage.arc])
        for stage, mlu in zip(stages, (before.mlu, *(stage.mlu for stage in stages)), strict=False)
    ]
    if unnamed := {(step.router, step.link) for step in steps if step.interface is None}:
        listing = "show ip ospf interface brief" if igp.protocol == "ospf" else "show ip interface brief"
        warn(
            f"No name is known for {pluralize(len(unnamed), 'interface')}, so the configuration has a placeholder in "
            f'<…> for each. To have them filled in, add "{listing}" from those routers to the router output, '
            'or add the columns "interface" and "remote interface" to the table of links.'
        )
    if steps and writer.needs_process and not igp.process:
        warn(
            "The process name is not known. Fill it in, or write igp: {process: NAME} in the network's YAML."
        )
    if unknown := [step for step in steps if step.old is None]:
        warn(
            f"The configured cost of {pluralize(len(unknown), 'interface')} is not known, so the rollback cannot "
            f"restore it. First save the configuration of {first_few(dict.fromkeys(step.router for step in unknown))}."
        )
    rollback, assumptions = tuple(reversed(undo_steps)), () if for_lab else _assumptions(network)
    caveats = _caveats(before, wanted) if steps and not before.is_flat else ()
    for caveat in caveats:
        warn(f"After the change: {caveat}")
    return Export(format, network.name, steps, rollback, left_out(network), assumptions, caveats)


def _caveats(before: Prediction, weights: Weights) -> tuple[str, ...]:
    after = predict(before.network, before.demands, weights, failed=before.faults)
    if (lost := after.unrouted - before.unrouted) > 1e-9 * before.demands.total:
        return f"{format_rate(lost)} that arrives now is predicted not to arrive.", *after.caveats
    return after.caveats


def _assumptions(network: Network) -> tuple[str, ...]:
    if network.domain.area is not None or any(arc.area for arc in network.arcs):
        return ()
    if network.domain.protocol == "isis":
        return ("ASSUMED: the network names no IS-IS level. Where a command needs one, it has level 2.",)
    what = "protocol or area" if network.domain == IgpInstance() else "area"
    return (f"ASSUMED: OSPF area 0, because the network names no {what}. Check that before you paste.",)


def _has_lab_addresses(network: Network) -> bool:
    """Whether the network was read from the LSDB of one of igplab's labs, and so has that lab's interfaces."""
    try:
        ports = plan_flat(network).ports if all(arc.address for arc in network.arcs) else ()
    except InputError:
        return False
    pairs = zip(ports, network.arcs, strict=False)
    return bool(ports) and all(str(port.address) == arc.address and not arc.interface for port, arc in pairs)


@dataclass(frozen=True)
class _StepBuilder:
    network: Network
    writer: ConfigWriter
    igp: IgpInstance
    lab_ports: Sequence[Port]
    """The port of each arc, if the routers are those of one of igplab's labs."""
    for_lab: bool

    def step(self, stage: Stage, old: int, new: int, mlu: float, final: bool) -> ConfigStep:
        numbers = self.network.same_interface_arcs[stage.arc]
        arcs = [self.network.arcs[number] for number in numbers]
        name, address = next(filter(SAFE_WORD.fullmatch, map(self._name, numbers)), None), None
        if not self.for_lab:
            known = next(filter(None, (address_number(arc.address) for arc in arcs)), None)
            address = str(IPv4Address(known)) if known else None
        interface = name or (f"<INTERFACE WITH {address}>" if address else "<INTERFACE NAME>")
        before, after = self._metric(stage.arc, old), self._metric(stage.arc, new)
        commands = [] if after is None else self.writer.set_metric(self._igp(numbers), interface, after)
        toward, link = tuple(arc.target for arc in arcs), arcs[0].lan or stage.link
        return ConfigStep(
            stage.source, toward, link, name, address, before, after, mlu, final, tuple(commands),
            stage.loop_free, tuple(self._remarks(stage, before, after)),
        )  # fmt: skip

    def _name(self, number: int) -> str:
        name = self.lab_ports[number].name if self.lab_ports else interface_name(self.network, number)
        # Cisco prints some names with a space, as in "Ethernet 0", that its parser does not need.
        return re.sub(r"^([A-Za-z-]+) (?=\d)", r"\1", name or "")

    def _igp(self, numbers: Sequence[int]) -> IgpInstance:
        """The instance with the area of one interface's arcs, or with the levels in which its weight is the metric."""
        network, first = self.network, self.network.arcs[numbers[0]]
        if self.for_lab:
            port = self.lab_ports[numbers[0]]
            return replace(self.igp, area=port.area if port.level2_metric is None else "1")
        if first.area is None and len(network.areas) == 1:
            return self.igp
        if self.igp.protocol == "ospf":
            return replace(self.igp, area=network.arc_areas[numbers[0]])
        if not any(network.arcs[number].level2_weight for number in numbers):
            levels = {level for number in numbers for level in split_levels(network.arc_areas[number])}
            return replace(self.igp, area=BOTH_LEVELS if len(levels) > 1 else levels.pop())
        if not self.writer.has_level_metrics:
            raise InputError(
                f"{first} has a level 2 metric of its own, and this platform has one metric for both levels. "
                "Choose another format, or leave that weight as it is."
            )
        return replace(self.igp, area="1")

    def _metric(self, number: int, weight: int) -> int | None:
        """The router's metric for a weight. The present weight gives back the present metric exactly, if known."""
        arc = self.network.arcs[number]
        if self.for_lab:
            return weight * self.lab_ports[number].scale
        if weight == arc.weight and not arc.weight_known:
            return None
        if weight == arc.weight and arc.real_metric is not None:
            return arc.real_metric
        return weight * self.igp.scale

    def _remarks(self, stage: Stage, before: int | None, after: int | None) -> Iterator[str]:
        if self.network.igp.of(stage.source).max_metric:
            yield "The router is in max-metric, so this cost changes nothing until that is removed."
        if before is None:
            yield "The configured cost is not known. Write it down first: the rollback cannot restore it."
        if after is None:
            yield "NO COMMAND: the cost that was configured is not known. Restore it from the saved configuration."
        if (level2 := self.network.arcs[stage.arc].level2_weight) is not None:
            yield f"Only level 1 changes. The level 2 metric stays {level2 * self.network.domain.scale}."
