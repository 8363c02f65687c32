"""The statements in the style of IOS that are not modelled: those that are harmless, and those that are listed."""

from topologies.configs.vocabulary import Vocabulary

FEATURES = (
    (r"router bgp", "BGP"),
    (
        r"(?:ipv6 )?router (?:ospf6|ospfv3|ripng)|ipv6 (?:router|route|ospf6?)\b|ospfv3|topology ipv6"
        r"|(?:address-family|isis|redistribute|default-information originate) ipv6",
        "IPv6 routing",
    ),
    (
        r"(?:isis |ip ospf )?(?:segment-routing|flex-algo|prefix-sid|adjacency-s)|node-segment",
        "Segment routing",
    ),
    (
        r"mpls|l2vpn|(?:ip ospf|isis) mpls|tunnel mode mpls"
        r"|tunnel (?:mpls|source-protocol|routes)|router traffic-engineering",
        "MPLS",
    ),
    (
        r"router (?:rip|eigrp|babel|openfabric|lisp)|ip (?:rip|router (?:openfabric|eigrp))",
        "Another routing protocol",
    ),
    (r"pbr-policy|ip policy |service-policy type pbr", "Policy-based routing"),
    (r"(?:isis |ip ospf )?(?:fast-reroute|microloop)", "Fast reroute"),
    (r"ip protocol|table-map", "A route-map on the routes that are installed"),
    (r"area \S+ (?:filter|export-list|import-list)", "A filter on summaries between areas"),
    (r"distribute-list", "A distribute-list"),
    (
        r"propagate |distribute level|redistribute isis .*into",
        "Part of the choice of routes that pass between levels",
    ),
    (r"distance", "A changed administrative distance"),
    (r"(?:ospf )?abr-type|area \S+ shortcut", "An abr-type other than FRR's default, or a shortcut area,"),
    (r"summary-address", "A summary-address"),
    (r"area \S+ sham-link", "A sham link"),
    (r"ip ospf multi-area|ip router ospf \S+ multi-area", "A multi-area adjacency"),
    (r"neighbor \S+ .*cost", "A cost for one neighbour"),
    (r"source template|inherit port-profile|profile \S+$", "An interface template"),
    (r"no ip (?:routing|forwarding)$", "A router that does not forward"),
)
"""What could move traffic, and the name that it is listed by."""

HARMLESS = {
    "top": r"mpls (?:label|ldp (?:router-id|log))|ip ospf (?:name-lookup|router-id output)",
    "interface": (
        r"(?:no )?ip ospf (?:authentication|message-digest-key|bfd|neighbor bfd|priority|retransmit-|transmit-delay"
        r"|mtu-ignore|graceful-restart|capability|mpls ldp-sync holddown|ttl-security|lls|flood-reduction"
        r"|demand-circuit|resync-timeout)|no (?:ip ospf shutdown|isis shutdown|ip ospf disabled)"
        r"|(?:no )?isis (?:hello|csnp-interval|psnp-interval|lsp[- ]|retransmit-|priority|password|bfd|mtu-check"
        r"|three-way-handshake|topology|authentication|tag |mesh-group)"
    ),
    "ospf": (
        r"(?:no )?(?:log-adjacency-changes|timers|refresh|capability (?:opaque|lls|vrf-lite)|graceful-restart|nsf|nsr"
        r"|bfd|max-lsa|ispf|name-lookup|event-|queue-depth|ttl-security|limit retransmissions|flush-routes|snmp"
        r"|adjacency (?:stagger|exchange-start)|ignore lsa|domain-(?:id|tag)|down-bit-ignore|retransmission-threshold"
        r"|interface unnumbered hello"
        r"|ospf (?:opaque-lsa|write-multiplier|send-extra-data)|area \S+ (?:authentication|flood-reduction)"
        r"|write-multiplier|proactive-arp|router-info|pce|socket|mpls-te|aggregation timer|flood-reduction)"
        r"|neighbor \S+(?: (?:priority|poll-interval) \d+)*$|max-metric router-lsa .*on-s|(?:ospf )?abr-type cisco"
        r"|no (?:compatible|ospf rfc1583|rfc1583|max-metric|isolate|segment-routing|mpls)|description"
    ),
    "isis": (
        r"(?:no )?(?:log-|lsp[- ]|max-lsp-lifetime|spf|prc-interval|area-password|domain-password|hostname dynamic"
        r"|is-hostname|purge-originator|mpls-te|authentication|bfd|nsf|nsr|graceful-restart|hello|timers|ispf|fast-flood"
        r"|ignore-lsp-errors|router-id|flush-routes|event-|snmp|max-area-addresses|adjacency-check)|attached-bit send"
        r"|set-overload-bit on-startup|no (?:set-overload-bit|isolate|segment-routing|mpls)|description"
    ),
}

_EXAMINED = {
    "top": r"router (?!pim|multicast|igmp|msdp|bfd|general|mld)",
    "interface": r"(?:no )?(?:ip (?:ospf|router)|isis|ospf)\b",
}
"""Outside a routing process, only these statements are listed for being unknown."""

VOCABULARY = Vocabulary(HARMLESS, FEATURES, _EXAMINED)
