"""`export`: plans the rollout of a change of weights, and writes it and its rollback as configuration."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from optimizer.rollout.risk_notes import risk_notes
from optimizer.rollout.risks import Risks, rollout_risks
from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.prediction import Prediction
from scenarios.export import notes
from scenarios.export.routers import likely_platform
from scenarios.export.steps import StepBuilder
from scenarios.export.syntax import SyntaxChoice
from scenarios.export.text import Export
from testbed.addressing import plan_addresses, plan_flat
from topologies.basics.errors import InputError
from topologies.basics.log import warn
from topologies.basics.registry import Registry
from topologies.model.igp import IgpInstance
from topologies.model.network import Network, Weights
from topologies.model.order_dependence import left_out
from topologies.weights import check_metric_limit

_LAB_IGPS = Registry("protocol", {"ospf": IgpInstance(), "isis": IgpInstance("isis")})
"""A lab has no VRF. Its areas and its scale of metrics are those of its ports."""


class _Unstated(str):
    """A default that can be told from the same text given as an argument."""


_FRR_UNLESS_KNOWN = _Unstated("frr")


def export(
    before: Prediction,
    weights: Iterable[int],
    format: str | None = _FRR_UNLESS_KNOWN,
    *,
    fallback: str | None = None,
    loop_free: bool | None = None,
    for_lab: bool = False,
    protocol: str | None = None,
) -> Export:
    """Write the configuration that takes a network from a prediction's weights to new ones, and back.

    Args:
        before: The prediction for the present weights. Its demands decide the order of the steps.
        weights: The new weights, one for each arc.
        format: One platform to write for, even on a router that is known to have another. Without it, or with None,
            each router gets its own syntax. `igplab export --help` lists the platforms.
        fallback: Without `format`, the platform of the routers for which the network names none. The default is
            that of the routers whose database was read, or else FRR.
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
    network = before.network
    choice = SyntaxChoice(None if isinstance(format, _Unstated) else format, fallback)
    if protocol is not None and not for_lab:
        raise InputError("a protocol can be chosen only for a lab. Add --for-lab, or leave the protocol out.")
    wanted = network.checked(weights)
    for number, weight in enumerate(wanted):
        check_metric_limit(network, number, weight)
    builder = lab_builder(network, choice, protocol) if for_lab else router_builder(network, choice)
    stages = plan_rollout(before, wanted, loop_free=loop_free)
    return export_stages(before, wanted, stages, builder, rollout_risks(before, wanted, stages))


def lab_builder(network: Network, choice: SyntaxChoice, protocol: str | None) -> StepBuilder:
    """Writes steps for igplab's lab of a network."""
    igp = _LAB_IGPS.lookup(protocol or network.domain.protocol)
    return StepBuilder(network, choice, plan_addresses(network, igp.protocol).ports, igp)


def router_builder(network: Network, choice: SyntaxChoice) -> StepBuilder:
    """Writes steps for a network's own routers."""
    choice = replace(choice, fallback=choice.fallback or likely_platform(network))
    return StepBuilder(network, choice, plan_flat(network).ports if _has_lab_addresses(network) else ())


def export_stages(
    before: Prediction, wanted: Weights, stages: Sequence[Stage], builder: StepBuilder, risks: Risks | None
) -> Export:
    """Write a rollout that has been planned, and warn of what it assumes or leaves to fill in."""
    network, choice = before.network, builder.choice
    steps, rollback = builder.steps(before, stages)
    notes.warn_about_blanks(steps, (builder.lab_igp or network.domain).protocol)
    notes.warn_about_rollback(rollback)
    if not builder.lab_igp:
        notes.warn_about_platforms(network, choice, steps)
    assumptions = () if builder.lab_igp else notes.assumptions(network, choice, steps)
    caveats = tuple(notes.caveats(before, wanted, choice)) if steps else ()
    for caveat in caveats:
        warn(f"After the change: {caveat}")
    in_words = tuple(map(str, risk_notes(risks))) if risks else ()
    return Export(
        choice.format_of(steps),
        network.name,
        steps,
        rollback,
        left_out(network),
        assumptions,
        caveats,
        in_words,
    )


def _has_lab_addresses(network: Network) -> bool:
    """Whether the network was read from the LSDB of one of igplab's labs, and so has that lab's interfaces."""
    try:
        ports = plan_flat(network).ports if all(arc.address for arc in network.arcs) else ()
    except InputError:
        return False
    pairs = zip(ports, network.arcs, strict=False)
    return bool(ports) and all(str(port.address) == arc.address and not arc.interface for port, arc in pairs)
