"""The `ip route` statement."""

from topologies.configs import values
from topologies.configs.router import StaticRoute
from topologies.vendors.base import vrf_name
from topologies.vendors.cisco_style.dialect import Draft
from topologies.vendors.cisco_style.ports import port_name

_ROUTE_VALUES = (
    "tag",
    "name",
    "description",
    "track",
    "vrf",
    "nexthop-vrf",
    "table",
    "label",
    "metric",
    "color",
    "profile",
    "source",
)
_ROUTE_FLAGS = ("permanent", "blackhole", "reject", "bfd", "onlink", "global", "multi-hop")


def static_route(draft: Draft, vrf: str | None, words: list[str]) -> bool:
    """Add a route, given the words after `ip route`. The result says whether all of it is modelled."""
    if words[0] == "vrf":
        vrf, words = vrf_name(words[1]), words[2:]
    if not words[0][0].isdecimal():
        return words[0] in ("static", "profile")
    prefix = values.prefix(words[0], None if "/" in words[0] else words.pop(1))
    hops, rest = _next_hop(words[1:])
    gateway = next((values.address(hop.partition("/")[0]) for hop in hops if hop[0].isdecimal()), None)
    named = " ".join(hop for hop in hops if not hop[0].isdecimal())
    interface = port_name(draft.dialect, named)[0] if named and named.lower() != "null0" else None
    given, _ = values.options(rest, _ROUTE_VALUES, _ROUTE_FLAGS)
    if not hops and not given.keys() & {"blackhole", "reject"}:
        raise ValueError
    bare = (word for before, word in zip(["", *rest], rest, strict=False) if before not in _ROUTE_VALUES)
    distance = next((int(word) for word in bare if word.isdecimal()), 1)
    # FRR names a route's own VRF at its end, and NX-OS that of its next hop.
    vrf = vrf_name(given["vrf"]) if "vrf" in given and draft.config.rules.name == "frr" else vrf
    route = StaticRoute(prefix, gateway, interface, values.number(given.get("tag", "0")), vrf, distance)
    if "table" not in given:
        draft.config.static_routes.append(route)
    return not given.keys() & {"table", "label", "nexthop-vrf"}


def _next_hop(words: list[str]) -> tuple[list[str], list[str]]:
    """A static route's interface and gateway, in either order, and the words after them."""
    hops: list[str] = []
    for at, word in enumerate(words):
        if word in _ROUTE_VALUES or word in _ROUTE_FLAGS:
            return hops, words[at:]
        if not word[0].isdecimal() or word.count(".") == 3:
            hops.append(word)
        elif hops and hops[-1].replace("-", "").isalpha():
            hops[-1] += word
        else:
            return hops, words[at:]
    return hops, []
