"""What a configuration has, or depends on, that could move traffic and that the model leaves out."""

import re
from ipaddress import IPv4Address, IPv4Network

from topologies.configs.router import FrrConfiguration, Redistribution
from topologies.model.igp_config import DEFAULT_ROUTE

_HARMLESS = {
    "top": (
        r"(?:frr|log|debug|service|password|enable|banner|username|domainname|agentx|line|key|bfd|hostname)\b"
        r"|ip forwarding|ipv6 forwarding|ip nht|ipv6 nht|zebra|allow-|fpm|nexthop-group|affinity-map|terminal"
        r"|access-list|(?:ip|ipv6) (?:prefix-list|access-list|pim|igmp|msdp|multicast|mroute|ssmpingd|router-id)"
        r"|bgp (?:\S*community-list|as-path)|route-map|rpki|pbr-map|pbr table|mac|router pim|configure|write"
    ),
    "interface": (
        r"link-detect|multicast|link-params|exit-link-params|ipv6 nd|ip (?:pim|igmp|multicast|mroute|irdp)|ptm-"
        r"|ip ospf (?:authentication|message-digest-key|bfd|priority|retransmit-|transmit-delay|mtu-ignore"
        r"|graceful-restart|capability|mpls ldp-sync holddown)"
        r"|isis (?:hello|csnp-interval|psnp-interval|priority|password|bfd|three-way-handshake|topology)"
    ),
    "ospf": (
        r"log-adjacency-changes|timers|refresh|capability opaque|ospf (?:opaque-lsa|write-multiplier|send-extra-data)"
        r"|area \S+ authentication|write-multiplier|graceful-restart|proactive-arp|router-info|pce|socket"
        r"|neighbor|max-metric router-lsa on-s|(?:ospf )?abr-type (?:cisco)|mpls-te|aggregation timer"
        r"|flood-reduction|area \S+ flood-reduction"
    ),
    "isis": (
        r"log-|lsp-|max-lsp-lifetime|spf|area-password|domain-password|hostname dynamic|purge-originator"
        r"|mpls-te|attached-bit send|set-overload-bit on-startup"
    ),
}
_PATTERNS = {section: re.compile(pattern) for section, pattern in _HARMLESS.items()}
_FEATURES = [
    (re.compile(pattern), name)
    for pattern, name in (
        (r"router bgp", "BGP"),
        (r"ipv6 |router (?:ospf6|ripng)|topology ipv6|\S+ (?:originate )?ipv6", "IPv6 routing"),
        (r"segment-routing|flex-algo", "Segment routing"),
        (r"mpls|l2vpn|ip ospf mpls|isis mpls", "MPLS"),
        (r"vrf |(?:interface|router|ip route) .*\bvrf ", "A VRF"),
        (
            r"router (?:rip|eigrp|babel|openfabric)|ip (?:rip|nhrp|router openfabric)",
            "Another routing protocol",
        ),
        (r"pbr-policy", "Policy-based routing"),
        (r"(?:isis )?fast-reroute", "Fast reroute"),
        (r"ip protocol", "A route-map on the routes that zebra installs"),
        (r"area \S+ (?:filter-list|export-list|import-list)", "A filter on summaries between areas"),
        (r"distribute-list", "A distribute-list on redistributed routes"),
        (r"distance", "A changed administrative distance"),
        (
            r"(?:ospf )?abr-type|area \S+ shortcut",
            "An abr-type other than FRR's default, or a shortcut area,",
        ),
        (r"summary-address", "A summary-address for external routes"),
    )
]
_KEYWORD = re.compile(r"[a-z][a-z-]{1,30}")
_FIRST_WORDS = ("ip", "ospf", "isis", "no", "area", "router")


def feature(section: str, words: list[str]) -> str | None:
    """The name of what a statement configures, or None if it cannot move traffic.

    `section` is "top", "interface", "ospf" or "isis". The name never holds an argument, which might be a secret.

    >>> feature("ospf", "timers throttle spf 0 50 500".split()), feature("ospf", "novelty key s3cret".split())
    (None, 'The statement "novelty" under "router ospf"')
    """
    line = " ".join(words)
    if words[0] == "no":
        if line == "no ip forwarding":
            return 'The statement "no ip forwarding"'
        if not re.match(
            r"no (?:attached-bit|ip ospf (?:area|cost)|network|area|redistribute|ip route)", line
        ):
            return None
    elif _PATTERNS[section].match(line) or _PATTERNS["top"].match(line):
        return None
    for pattern, name in _FEATURES:
        if pattern.match(line):
            return name
    command = []
    for word in words[:4]:
        if _KEYWORD.fullmatch(word):
            command.append(word)
            if word not in _FIRST_WORDS:
                break
    where = {"top": "", "interface": " on an interface"}.get(section, f' under "router {section}"')
    return f'The statement "{" ".join(command)}"{where}' if command else f"An unknown statement{where}"


_Route = tuple[IPv4Network, IPv4Address | None]


def redistributed_routes(config: FrrConfiguration, source: str, protocol: str) -> list[_Route]:
    """The prefix and the gateway of each route from a source. If a configuration cannot show them, that is noted."""
    if source == "connected":
        return [(prefix, None) for prefix in config.connected]
    if source == "static":
        connected = config.connected
        first = {route.prefix: route.gateway for route in reversed(config.static_routes)}
        return [(prefix, gateway) for prefix, gateway in reversed(first.items()) if prefix not in connected]
    named = source if _KEYWORD.fullmatch(source) else "other"
    config.unmodelled.append((protocol, f"Redistribution of {named} routes, which no configuration lists,"))
    return []


def originates_default(config: FrrConfiguration, options: Redistribution, protocol: str) -> list[_Route]:
    """The default route that `default-information originate` sends. Without `always` it needs one to pass on."""
    static = [
        (route.prefix, route.gateway) for route in config.static_routes if route.prefix == DEFAULT_ROUTE
    ]
    if options.always or static:
        return static[:1] or [(DEFAULT_ROUTE, None)]
    guess = "was taken to come from BGP" if config.runs_bgp else "was taken to be absent"
    name = f'The default route that "default-information originate" depends on, which {guess},'
    config.unmodelled.append((protocol, name))
    return [(DEFAULT_ROUTE, None)] if config.runs_bgp else []
