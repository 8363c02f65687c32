"""What a network says about one router's platform and process."""

from dataclasses import replace

from topologies.model.igp import IgpInstance
from topologies.model.igp_config import OTHER_PLATFORM
from topologies.model.network import Network
from topologies.vendors.base import vrf_name
from topologies.vendors.registry import CONFIG_WRITERS


def known_platform(network: Network, router: str) -> str | None:
    """A router's platform, or None if the network does not name it."""
    platform = network.igp.of(router).platform
    return None if platform == OTHER_PLATFORM else platform


def likely_platform(network: Network) -> str | None:
    """For the routers that a database shows only as not FRR: the platform of those that printed it, if that is one."""
    platforms = {own.platform for own in network.igp.routers.values()}
    known = platforms & CONFIG_WRITERS.keys()
    return known.pop() if OTHER_PLATFORM in platforms and len(known) == 1 else None


def router_instance(network: Network, router: str) -> IgpInstance:
    """The network's instance with one router's own process and VRF, where those are known.

    Otherwise the network's are assumed, but not a process name on which other routers already disagree.
    """
    own, igp = network.igp.of(router), network.domain
    names = {other.process for other in network.igp.routers.values()} - {None}
    process = own.process or (igp.process if len(names) < 2 else None)
    return replace(igp, process=process, vrf=vrf_name(own.vrf or igp.vrf))
