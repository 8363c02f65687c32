"""The lab runs FRR, whatever the user's routers are: the network that it builds, and where that routes otherwise."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.routing.prediction import Prediction
from optimizer.routing.tables import range_costs
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import format_rate
from topologies.model.igp_config import AreaRange, RouterSettings
from topologies.model.network import Network


def on_frr(network: Network) -> Network:
    """The network with FRR on every router, configured to route as nearly like the real ones as it can.

    It is the same object if nothing had to change.
    """
    igp = network.igp
    settings = {name: _frr_settings(own) for name, own in igp.routers.items()}
    for default in (own for own in igp.prefixes if not own.is_exit):
        # FRR sends its default route into an NSSA as a summary.
        own = settings.get(default.router, RouterSettings())
        if default.area and own.default_costs.get(default.area, 1) is None:
            settings[default.router] = replace(
                own, default_costs={**own.default_costs, default.area: default.metric}
            )
    prefixes = tuple(
        replace(own, area=None) if own.kind in ("e1", "e2") else own for own in igp.prefixes if own.is_exit
    )
    if settings == igp.routers and prefixes == igp.prefixes:
        return network
    built = replace(network, igp=replace(igp, routers=settings, prefixes=prefixes))
    has_nearest = any(each.nearest for own in igp.routers.values() for each in own.ranges)
    return _with_range_costs(built, range_costs(network)) if has_nearest else built


def _frr_settings(real: RouterSettings) -> RouterSettings:
    settings = replace(real, ranges=tuple(replace(own, nearest=False) for own in real.ranges))
    # FRR passes no routes between IS-IS levels.
    return settings if real.follows_frr else replace(settings, platform="frr", propagates=False, leaks=())


def _with_range_costs(built: Network, real: dict[tuple[str, AreaRange], int]) -> Network:
    """FRR cannot take a range's cost from its nearest prefix, so such a range gets its present cost as a fixed one."""
    settings, automatic = dict(built.igp.routers), range_costs(built)
    for (router, found), cost in real.items():
        plain = replace(found, nearest=False)
        if found.nearest and found.advertise and automatic.get((router, plain), cost) != cost:
            ranges = (replace(own, cost=cost) if own == plain else own for own in settings[router].ranges)
            settings[router] = replace(settings[router], ranges=tuple(ranges))
    return replace(built, igp=replace(built.igp, routers=settings))


@dataclass
class PlatformDifferences:
    """Where the predictions for the real routers differ from those for the lab, in all states of a run so far.

    Attributes:
        routes: Each route with other next hops, as "A to B".
        utilization: The largest difference in the utilization of any link.
        unrouted: The most traffic, in Mbit/s, that has a route only on the real routers.
    """

    routes: dict[str, None] = field(default_factory=dict)
    utilization: float = 0.0
    unrouted: float = 0.0

    def add(self, real: Prediction, in_lab: Prediction, left_out: Collection[int]) -> None:
        """Compare the two predictions of one state, except for the destinations that the lab has `left_out`."""
        network, destinations = real.network, real.demands.destinations
        differing = [(row, arc) for row, arc in np.argwhere(real.hops != in_lab.hops) if row not in left_out]
        self.routes |= {f"{network.arcs[arc].source} to {destinations[row]}": None for row, arc in differing}
        if differing:
            self.utilization = max(self.utilization, float(abs(real.utilization - in_lab.utilization).max()))
            self.unrouted = max(self.unrouted, in_lab.unrouted - real.unrouted)

    def sentences(self) -> list[str]:
        """What stands beside the verdict, which is nothing if all routes were the same."""
        if not self.routes:
            return []
        effect = (
            f"That changes the utilization of a link by up to {100 * self.utilization:.1f} percentage points."
            if self.utilization > 1e-9
            else "That changes no link's load."
        )
        if self.unrouted > 1e-6:
            effect += f" FRR has no route for up to {format_rate(self.unrouted)} that your routers deliver."
        return [
            f"The lab runs FRR, and this run's figures are for FRR. The model gives your routers other next hops on "
            f"{pluralize(len(self.routes), 'route')}: {first_few(self.routes)}. {effect}"
        ]
