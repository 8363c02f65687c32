"""What an export assumed, what it leaves for the user to fill in, and what its predicted MLU does not show."""

from collections.abc import Iterable, Iterator, Sequence

from optimizer.routing.prediction import Prediction, predict
from scenarios.export.routers import known_platform, router_instance
from scenarios.export.syntax import SyntaxChoice
from scenarios.export.text import ConfigStep
from topologies.basics.log import first_few, pluralize, warn
from topologies.basics.units import format_rate
from topologies.lsdb.lsp import MAX_NARROW_METRIC
from topologies.model.igp import IgpInstance
from topologies.model.network import Network, Weights
from topologies.vendors.config_writer import NO_PROCESS
from topologies.vendors.registry import CONFIG_WRITERS, PLATFORMS


def assumptions(network: Network, choice: SyntaxChoice, steps: Sequence[ConfigStep]) -> tuple[str, ...]:
    """A sentence for each thing that the commands need and the network does not state."""
    written = [step for step in steps if step.platform in CONFIG_WRITERS]
    sentences = [
        *_assumed_area(network),
        *_assumed_platform(network, choice, steps),
        *_assumed_instance(network, written),
        *_assumed_settings(network, written),
    ]
    return tuple(f"ASSUMED: {sentence}" for sentence in sentences)


def _routers(steps: Iterable[ConfigStep]) -> str:
    """The routers of some steps, for a sentence. It is empty if there are none."""
    return first_few(dict.fromkeys(step.router for step in steps), 5)


def _assumed_area(network: Network) -> Iterator[str]:
    if network.domain.area is not None or any(arc.area for arc in network.arcs):
        return
    if network.domain.protocol == "isis":
        yield "the network names no IS-IS level. Where a command needs one, it has level 2."
    else:
        what = "protocol or area" if network.domain == IgpInstance() else "area"
        yield f"OSPF area 0, because the network names no {what}. Check that before you paste."


def _assumed_platform(network: Network, choice: SyntaxChoice, steps: Sequence[ConfigStep]) -> Iterator[str]:
    unknown = _routers(step for step in steps if not known_platform(network, step.router))
    if unknown and choice.format is None:
        title = PLATFORMS[choice.platform(None)].title
        yield f"{title} on {unknown}, for which the network names no platform. --fallback chooses another."


def _assumed_instance(network: Network, steps: Sequence[ConfigStep]) -> Iterator[str]:
    if borrowing := _routers(
        step
        for step in steps
        if CONFIG_WRITERS[step.platform].needs_process
        and not network.igp.of(step.router).process
        and router_instance(network, step.router).process
    ):
        yield (
            f"process {network.domain.process} on {borrowing}. That is the network's name for it, and each router "
            "may have its own. Check that before you paste."
        )
    if network.domain.vrf and (
        borrowing := _routers(
            step
            for step in steps
            if CONFIG_WRITERS[step.platform].needs_vrf and not network.igp.of(step.router).vrf
        )
    ):
        yield (
            f"the VRF or routing instance {network.domain.vrf} on {borrowing}. That is the network's name for it, "
            "and each router may have its own. Check that before you paste."
        )


def _assumed_settings(network: Network, steps: Sequence[ConfigStep]) -> Iterator[str]:
    """What only a router's configuration or database would show."""
    configured = {arc.source for arc in network.arcs if arc.weight_set is not None}
    steps = [step for step in steps if step.router not in configured]
    if routers := _routers(step for step in steps if CONFIG_WRITERS[step.platform].under_wildcard):
        yield (
            f'each interface on {routers} has an entry of its own in the IGP. If only "interface all" covers one, '
            "first copy that entry to it. Otherwise it loses those settings, and its adjacency may go down."
        )
    if network.domain.protocol != "isis":
        return
    wide = {arc.source for arc in network.arcs if arc.weight * network.domain.scale > MAX_NARROW_METRIC}
    # A database that gives a router's area address also shows whether its metrics are narrow.
    wide |= {name for name, own in network.igp.routers.items() if own.isis_area or own.max_link_metric}
    if routers := _routers(
        step
        for step in steps
        if CONFIG_WRITERS[step.platform].is_narrow_by_default
        and (step.new or 0) > MAX_NARROW_METRIC
        and step.router not in wide
    ):
        yield f"wide metrics on {routers}. With the default, narrow ones, no metric is above {MAX_NARROW_METRIC}."


def warn_about_platforms(network: Network, choice: SyntaxChoice, steps: Sequence[ConfigStep]) -> None:
    """Warn of the steps that real routers may not take."""
    if routers := _routers(
        step for step in steps if known_platform(network, step.router) not in (None, step.platform)
    ):
        warn(
            f"The commands are for {PLATFORMS[choice.platform(None)].title}, which is not the platform of {routers}. "
            "Leave out --format to give each router its own syntax."
        )
    if routers := _routers(step for step in steps if step.platform not in CONFIG_WRITERS):
        warn(f"igplab cannot write configuration for the platform of {routers}. Make those steps by hand.")
    if not all(own.follows_frr for own in network.igp.routers.values()):
        for sentence in _assumed_platform(network, choice, steps):
            warn(f"Assumed {sentence}")


def warn_about_blanks(steps: Sequence[ConfigStep], protocol: str) -> None:
    """Warn of the placeholders in the commands."""
    if unnamed := {(step.router, step.link) for step in steps if step.interface is None}:
        listing = "show ip ospf interface brief" if protocol == "ospf" else "show ip interface brief"
        warn(
            f"No name is known for {pluralize(len(unnamed), 'interface')}, so the configuration has a placeholder in "
            f'<…> for each. To have them filled in, add "{listing}" from those routers to the router output, '
            'or add the columns "interface" and "remote interface" to the table of links.'
        )
    if routers := _routers(step for step in steps if any(NO_PROCESS in line for line in step.commands)):
        warn(
            f"The process name is not known on {routers}. Fill it in, or write process: NAME under the router "
            "in the network's YAML."
        )


def warn_about_rollback(steps: Sequence[ConfigStep]) -> None:
    """Warn of the steps of a rollback that have no cost to return to."""
    if unknown := [step for step in steps if step.new is None and not step.commands]:
        warn(
            f"The configured cost of {pluralize(len(unknown), 'interface')} is not known, so the rollback cannot "
            f"restore it. First save the configuration of {_routers(unknown)}."
        )


def caveats(before: Prediction, weights: Weights, choice: SyntaxChoice) -> Iterator[str]:
    """What the predicted MLU does not show about new weights."""
    after = predict(before.network, before.demands, weights, failed=before.faults)
    if (lost := after.unrouted - before.unrouted) > 1e-9 * before.demands.total:
        yield f"{format_rate(lost)} that arrives now is predicted not to arrive."
    yield from after.caveats
    yield from _doubtful_splits(after, choice)


def _doubtful_splits(after: Prediction, choice: SyntaxChoice) -> Iterator[str]:
    """The routers that must split traffic, on a platform that does so only if it is configured to."""
    network = after.network
    for platform in (name for name, writer in CONFIG_WRITERS.items() if not writer.splits_by_default):
        unlimited = [
            name
            for name in network.routers
            if choice.platform(known_platform(network, name)) == platform
            and not network.igp.of(name).max_paths
        ]
        if not unlimited:
            continue
        routing = after.evaluator().model.routing
        splits = (routing.hop_count > 1) & (routing.flow > 0)
        if routers := [name for name in unlimited if splits[:, network.router(name)].any()]:
            yield (
                f"The loads rest on ECMP at {first_few(routers, 5)}. {PLATFORMS[platform].title} installs one next "
                "hop unless a load-balancing policy says otherwise. Check that they have one."
            )
