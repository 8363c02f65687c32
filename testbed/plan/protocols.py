"""Which protocol a network's lab can run, and whether that lab is flat."""

from collections.abc import Iterator

from topologies.basics.errors import InputError
from topologies.model.arc import POINT_TO_MULTIPOINT, POINT_TO_POINT
from topologies.model.network import Network

_NAMES = {"ospf": "OSPF", "isis": "IS-IS"}


def is_flat(network: Network) -> bool:
    """Whether a network is one area of point-to-point links, with no addresses that bear on its routes."""
    igp, settings = network.igp, network.igp.routers.values()
    breaks_ties = any(own.max_paths for own in settings) and any(arc.address for arc in network.arcs)
    return not (
        len(network.areas) > 1
        or igp.prefixes
        or igp.groups
        or igp.area_types
        or breaks_ties
        or any(own.loopback or own.ranges for own in settings)
        or any(
            arc.lan or arc.subnet or arc.network_type not in (None, POINT_TO_POINT) for arc in network.arcs
        )
    )


def choose_protocol(network: Network, asked: str | None) -> str:
    """The protocol for a network's lab. Raises `InputError` if the one that was asked for cannot build it.

    The default is the network's own. A flat network that either protocol can build runs OSPF.
    """
    own = network.domain.protocol
    features = list(dict.fromkeys(_only_in("isis" if asked == "ospf" else "ospf", network))) if asked else []
    if asked is None:
        return "ospf" if is_flat(network) and not any(_only_in("isis", network)) else own
    if asked in _NAMES and features:
        other = "isis" if asked == "ospf" else "ospf"
        raise InputError(
            f"{network.name} has {', '.join(features)}, which {_NAMES[asked]} cannot build. "
            f"Use --protocol {other} (protocol: {other} in a scenario), or leave the protocol out."
        )
    return asked


def _only_in(protocol: str, network: Network) -> Iterator[str]:
    """The features of a network that the other protocol has no equal of."""
    igp, settings = network.igp, network.igp.routers.values()
    several = network.domain.protocol == protocol and len(network.areas) > 1
    if protocol == "isis":
        found = {
            "two IS-IS levels": several,
            "an overloaded router": any(own.overloaded for own in settings),
            "an IS-IS default route": network.domain.protocol == "isis"
            and any(not advertised.prefix.prefixlen for advertised in igp.prefixes),
            "metrics above 65535": network.domain.scale > 1 and not is_flat(network),
        }
    else:
        kinds = {advertised.kind for advertised in igp.prefixes if network.domain.protocol == "ospf"}
        found = {
            "several OSPF areas": several,
            "a stub area or an NSSA": bool(igp.area_types),
            "area ranges": any(own.ranges for own in settings),
            "external routes": bool(kinds & {"e1", "e2"}),
            "summary routes": "summary" in kinds,
            "a router in max-metric": any(own.max_metric for own in settings),
            "a point-to-multipoint network": any(
                arc.network_type == POINT_TO_MULTIPOINT for arc in network.arcs
            ),
        }
    return (feature for feature, present in found.items() if present)
