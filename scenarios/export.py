"""Writes the rollout of a change of weights, and its rollback, as router configuration."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address

from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import Prediction
from testbed.addressing import plan_addresses
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, warn
from topologies.basics.registry import Registry
from topologies.lsdb.area import address_number
from topologies.model.igp import IgpInstance
from topologies.model.network import Network
from topologies.vendors.base import SAFE_WORD, ConfigWriter
from topologies.vendors.registry import config_writer

_LAB_IGPS = Registry("protocol", {"ospf": IgpInstance(), "isis": IgpInstance("isis", "2")})
"""A lab is one OSPF backbone area or one IS-IS level 2, whatever area, VRF and metric scale the network has."""


@dataclass(frozen=True)
class ConfigStep:
    """The commands that change one interface's metric from `old` to `new`, on one router.

    `interface` is None if its name is not known; the commands then have a placeholder. `mlu` is the predicted MLU
    after the step. `final` is False for an intermediate metric, which is there to avoid a micro-loop.
    """

    router: str
    toward: tuple[str, ...]
    link: str
    interface: str | None
    address: str | None
    old: int
    new: int
    mlu: float
    final: bool
    commands: tuple[str, ...]


@dataclass(frozen=True)
class Export:
    """A change of weights as router configuration. `export` returns it.

    Attributes:
        format: The platform whose syntax the commands have.
        network: The network's name.
        steps: The steps of the change, in the order in which to make them.
        rollback_steps: The steps that undo them, starting with the last.
    """

    format: str
    network: str
    steps: tuple[ConfigStep, ...]
    rollback_steps: tuple[ConfigStep, ...]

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
        for number, step in enumerate(steps, 1):
            heading = f"Undo step {len(steps) + 1 - number}" if undoing else f"Step {number} of {len(steps)}"
            address = f", from {step.address}" if step.address else ""
            purpose = "" if step.final else ", an intermediate value that avoids a micro-loop"
            comments = [
                "",
                f"{heading}, on router {step.router}",
                f"Toward {', '.join(step.toward)}{address}, on the link {step.link}",
                f"Metric {step.old} to {step.new}{purpose}. Predicted MLU afterwards: {step.mlu:.1%}",
                *([] if step.interface else ["The interface's name is not known. Fill it in."]),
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
    igp = _LAB_IGPS.lookup(protocol or network.domain.protocol) if for_lab else network.domain
    names = [arc.interface for arc in network.arcs]
    if for_lab or _has_lab_addresses(network):
        names = [port.name for port in plan_addresses(network).ports]
    builder = _StepBuilder(network, writer, igp, names, for_lab)
    stages = plan_rollout(before, weights, loop_free=loop_free)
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
    return Export(format, network.name, steps, tuple(reversed(undo_steps)))


def _has_lab_addresses(network: Network) -> bool:
    """Whether the network was read from the LSDB of one of igplab's labs, and so has that lab's interfaces."""
    try:
        ports = plan_addresses(network).ports if all(arc.address for arc in network.arcs) else ()
    except InputError:
        return False
    pairs = zip(ports, network.arcs, strict=False)
    return bool(ports) and all(str(port.address) == arc.address and not arc.interface for port, arc in pairs)


@dataclass(frozen=True)
class _StepBuilder:
    network: Network
    writer: ConfigWriter
    igp: IgpInstance
    names: Sequence[str | None]
    """The interface name of each arc."""
    for_lab: bool

    def step(self, stage: Stage, old: int, new: int, mlu: float, final: bool) -> ConfigStep:
        numbers = self.network.same_interface_arcs[stage.arc]
        arcs = [self.network.arcs[number] for number in numbers]
        # Cisco prints some names with a space, as in "Ethernet 0", that its parser does not need.
        names = [re.sub(r"^([A-Za-z-]+) (?=\d)", r"\1", self.names[number] or "") for number in numbers]
        name, address = next(filter(SAFE_WORD.fullmatch, names), None), None
        # A lab has a separate interface for each pair of routers on a LAN, so there all of `names` are set.
        if not self.for_lab:
            old, new = self._real_metric(stage.arc, old), self._real_metric(stage.arc, new)
            known = next(filter(None, (address_number(arc.address) for arc in arcs)), None)
            address = str(IPv4Address(known)) if known else None
            names = [name or (f"<INTERFACE WITH {address}>" if address else "<INTERFACE NAME>")]
        commands = tuple(
            line for interface in names for line in self.writer.set_metric(self.igp, interface, new)
        )
        toward, link = tuple(arc.target for arc in arcs), arcs[0].lan or stage.link
        return ConfigStep(stage.source, toward, link, name, address, old, new, mlu, final, commands)

    def _real_metric(self, number: int, weight: int) -> int:
        """The router's metric for a weight. The present weight gives back the present metric exactly."""
        arc = self.network.arcs[number]
        return (
            arc.real_metric
            if weight == arc.weight and arc.real_metric is not None
            else weight * self.igp.scale
        )
