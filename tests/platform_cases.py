"""Small networks whose routers run a chosen platform, for the rules on which FRR departs from the RFCs."""

from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from itertools import combinations

from topologies.model.builder import NetworkBuilder, ParsedArc
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import AdvertisedPrefix, AreaRange, IgpConfig, RouterSettings

PREFIX, RANGE, DEFAULT = "192.0.2.0/25", "192.0.2.0/24", "0.0.0.0/0"


def network_on(platform, links, *prefixes, protocol="ospf", settings=None, **config):
    """Each link is `ROUTERS:AREA:WEIGHT`, with one letter for each router, and three of them make a LAN.

    Link N has the subnet 198.51.100.8N/29. Router IDs rise with the letters. A prefix is a tuple of the fields of an
    `AdvertisedPrefix`, and `settings` has keywords by router.
    """
    builder = NetworkBuilder("case", igp=IgpInstance(protocol))
    for number, link in enumerate(links.split()):
        routers, area, weight = link.split(":")
        subnet = IPv4Network(f"198.51.100.{8 * number}/29")
        lan = routers if len(routers) > 2 else None
        ends = [
            ParsedArc(
                name, "", None, 1000, int(weight), address=str(subnet[at]), area=area, lan=lan, subnet=subnet
            )
            for at, name in enumerate(routers, 1)
        ]
        for near, far in combinations(ends, 2):
            builder.add_link(replace(near, target=far.source), replace(far, target=near.source))
    routers = {
        name: replace(
            RouterSettings(
                IPv4Address(f"203.0.113.{ord(name)}"), platform=platform, propagates=platform != "frr"
            ),
            **(settings or {}).get(name, {}),
        )
        for name in filter(str.isalpha, links)
    }
    advertised = tuple(AdvertisedPrefix(IPv4Network(prefix), *fields) for prefix, *fields in prefixes)
    builder.config = IgpConfig(routers, prefixes=advertised, **config)
    return builder.finish("case")


def with_range(area, **keywords):
    return {"ranges": (AreaRange(area, IPv4Network(RANGE), **keywords),)}
