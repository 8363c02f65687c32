"""A rollout and its rollback as router configuration."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import Prediction
from testbed.addressing import plan_addresses
from topologies.basics.errors import InputError
from topologies.basics.log import pluralize, warn
from topologies.model.igp import IgpInstance
from topologies.model.network import Network
from topologies.vendors.base import Dialect, comment, dialect, real_address, real_interface


@dataclass(frozen=True)
class ConfigStep:
    """What to type on one router, to set one interface's metric from `old` to `new`."""

    router: str
    toward: tuple[str, ...]
    link: str
    interface: str | None
    """None where the commands have a blank for it."""
    address: str | None
    old: int
    new: int
    mlu: float
    final: bool
    commands: tuple[str, ...]


@dataclass(frozen=True)
class Export:
    format: str
    network: str
    steps: tuple[ConfigStep, ...]
    rollback_steps: tuple[ConfigStep, ...]

    @property
    def change(self) -> str:
        return self._text(
            "CHANGE", self.steps, "Make the steps in order, and let routing converge after each."
        )

    @property
    def rollback(self) -> str:
        advice = (
            "Each step undoes one of the change. Start with the one that undoes the last step that you made."
        )
        return self._text("ROLLBACK", self.rollback_steps, advice, undoing=True)

    def _text(self, title: str, visits: Sequence[ConfigStep], advice: str, undoing: bool = False) -> str:
        form, routers = dialect(self.format), pluralize(len({visit.router for visit in visits}), "router")
        lines = [comment(form, f"{title} for {self.network}: {pluralize(len(visits), 'step')} on {routers}.")]
        lines += [comment(form, advice if visits else "The weights are those that the network has.")]
        for number, visit in enumerate(visits, 1):
            step = f"Undo step {len(visits) + 1 - number}" if undoing else f"Step {number} of {len(visits)}"
            address = f", from {visit.address}" if visit.address else ""
            passing = "" if visit.final else ", on the way, to avoid a micro-loop"
            remarks = [
                "",
                f"{step}, on router {visit.router}",
                f"Toward {', '.join(visit.toward)}{address}, on the link {visit.link}",
                f"Metric {visit.old} to {visit.new}{passing}. Predicted MLU afterwards: {visit.mlu:.1%}",
                *([] if visit.interface else ["The interface's name is not known. Fill it in."]),
            ]
            lines += [*(comment(form, remark) for remark in remarks), *visit.commands]
        return "\n".join(lines) + "\n"


def export(
    before: Prediction,
    weights: Iterable[int],
    format: str = "frr",
    *,
    loop_free: bool | None = None,
    for_lab: bool = False,
) -> Export:
    """The way from a prediction's weights to `weights`, and back, for frr, ios, iosxr, junos or eos.

    The order is `plan_rollout`'s. `for_lab` configures igplab's own lab of the network, with its interfaces.
    """
    form, network = dialect(format), before.network
    stages = plan_rollout(before, weights, loop_free=loop_free)
    in_lab = for_lab or _is_a_lab(network)
    names = (
        [it.name for it in plan_addresses(network).ports] if in_lab else [it.interface for it in network.arcs]
    )
    writer = _Writer(network, form, names, for_lab)
    mlus = [before.mlu, *(stage.mlu for stage in stages)]
    steps = tuple(writer.visit(it, it.old, it.new, it.mlu, it.final) for it in stages)
    back = [
        writer.visit(it, it.new, it.old, mlu, it.old == before.weights[it.arc])
        for it, mlu in zip(stages, mlus, strict=False)
    ]
    if unknown := {(visit.router, visit.link) for visit in steps if visit.interface is None}:
        warn(
            f"No name is known for {pluralize(len(unknown), 'interface')}, so the configuration has a blank in <…> for "
            'each. To have them filled in, add "show ip ospf interface brief" from those routers to the router output, '
            "or the columns interface and reverse_interface to the table of links."
        )
    if steps and format.lower().endswith("xr") and not network.domain.process:
        warn(
            "The process's name is not known. Fill it in, or write igp: {process: NAME} in the network's YAML."
        )
    return Export(format, network.name, steps, tuple(reversed(back)))


def _is_a_lab(network: Network) -> bool:
    """A database that one of igplab's labs printed has that lab's addresses, and so its interfaces."""
    try:
        ports = plan_addresses(network).ports if all(arc.address for arc in network.arcs) else ()
    except InputError:
        return False
    pairs = zip(ports, network.arcs, strict=False)
    return bool(ports) and all(str(port.address) == arc.address and not arc.interface for port, arc in pairs)


@dataclass(frozen=True)
class _Writer:
    network: Network
    form: Dialect
    names: Sequence[str | None]
    for_lab: bool

    def visit(self, stage: Stage, old: int, new: int, mlu: float, final: bool) -> ConfigStep:
        network, tied = self.network, self.network.tied[stage.arc]
        old, new = self._metric(stage.arc, old), self._metric(stage.arc, new)
        name = real_interface(network, stage.arc, self.names)
        address = None if self.for_lab else real_address(network, stage.arc)
        if self.for_lab:
            # The lab runs OSPF, and has a cable for each pair on a LAN.
            commands = [
                line for arc in tied for line in self.form.commands(IgpInstance(), self.names[arc] or "", new)
            ]
        else:
            blank = f"<INTERFACE WITH {address}>" if address else "<INTERFACE NAME>"
            commands = self.form.commands(network.domain, name or blank, new)
        toward, link = (
            tuple(network.arcs[arc].target for arc in tied),
            network.arcs[stage.arc].lan or stage.link,
        )
        return ConfigStep(stage.source, toward, link, name, address, old, new, mlu, final, tuple(commands))

    def _metric(self, number: int, weight: int) -> int:
        arc = self.network.arcs[number]
        if self.for_lab:
            return weight
        is_own = weight == arc.weight and arc.real_metric is not None
        return (arc.real_metric or 0) if is_own else weight * self.network.domain.scale
