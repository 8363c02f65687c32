"""Automatic costs and metrics, and the notes on what was assumed about the speeds of ports."""

from collections import Counter
from collections.abc import Collection, Mapping

from topologies.basics.log import pluralize
from topologies.basics.units import format_rate
from topologies.configs.router import ConfiguredInterface, RouterConfiguration
from topologies.configs.rules import PlatformRules
from topologies.configs.wiring import Attachment, listed
from topologies.lsdb.domain import RoutingDomain

_SLOWEST_PORT = 100
"""In Mbit/s. With a reference bandwidth up to this, any port of unknown speed has the cost 1."""


def automatic_cost(reference: float, port: ConfiguredInterface, rules: PlatformRules, highest: int) -> int:
    """The reference bandwidth divided by the interface's."""
    ratio = reference / (port.cost_bandwidth or rules.assumed_speed)
    return max(1, min(highest, int(ratio + (0.5 if rules.rounds_costs else 1e-9))))


def rests_on_a_guess(reference: float | None, port: ConfiguredInterface) -> bool:
    """Whether an automatic cost depends on a speed that nothing states."""
    return reference is not None and reference > _SLOWEST_PORT and not port.cost_bandwidth


def note_speeds(
    domain: RoutingDomain, configs: Mapping[str, RouterConfiguration], linked: Collection[Attachment]
) -> None:
    """Note the costs and the capacities of linked interfaces that may not be the real ones."""
    guessed = [own for own in linked if own.cost_is_guessed]
    if on_frr := [own for own in guessed if configs[own.router].rules.name == "frr"]:
        domain.gaps["default costs"] = (
            f"no cost is set on {pluralize(len(on_frr), 'interface')}, such as {on_frr[0]}; using FRR's for "
            "a veth or any other 10G port."
        )
        domain.warnings.append(domain.gaps["default costs"])
    if others := [own for own in guessed if configs[own.router].rules.name != "frr"]:
        speeds = listed(format_rate(configs[own.router].rules.assumed_speed) for own in others)
        domain.leave_open(
            "speeds",
            f"The automatic cost of {pluralize(len(others), 'interface')} depends on a speed that no statement "
            f"gives, and {speeds} was assumed: {listed(others)}. Add the routers' databases, or their output of "
            '"show interfaces".',
        )
    if faster := [own for own in linked if (own.port.bandwidth or 0) > (own.port.speed or float("inf"))]:
        domain.warnings.append(
            f'took the "bandwidth" of {listed(faster)} as the capacity, though it is more than the speed of the '
            "port. If it only steers costs, give the real capacity with --links."
        )
    ports = {(own.router, own.port.name): own for own in linked if own.port.vlan}.values()
    uses = Counter((own.router, own.port.members) for own in ports if own.port.members)
    if sharing := [own for own in ports if uses[own.router, own.port.members] > 1]:
        domain.not_modelled.append(
            f"Subinterfaces share the capacity of their port, and the model gives each its own: {listed(sharing)}."
        )
