"""The statements of Junos's routing protocols: those that are modelled or harmless, and those that are listed."""

from topologies.vendors.junos.config_instance import Keywords

MANAGEMENT = "The IGP on the management interface, which was left out,"
MISSING_POLICY = "An export policy that is an expression or is not defined, and was passed over,"
_SEGMENT_ROUTING = "Segment routing"
_PREFERENCE = "A changed route preference"
_RIB_GROUPS = "The sharing of routes between tables"
_LSPS = "The use of label-switched paths as IGP links"
_ATTACHED_BIT = "Ignoring or suppressing the attached bit"
_TOPOLOGIES = "Multi-topology routing"
_BANDWIDTH_METRICS = "A metric that follows a bundle's working members"

PROTOCOLS = {
    "bgp": "BGP",
    "mpls": "MPLS",
    "rsvp": "MPLS",
    "ldp": "MPLS",
    "source-packet-routing": _SEGMENT_ROUTING,
    "ospf3": "IPv6",
    "ripng": "IPv6",
    "rip": "RIP",
    "isis-instance": 'A named "isis-instance"',
    "ospf-instance": 'A named "ospf-instance"',
}
"""The other protocols that route unicast traffic."""
ROUTING_OPTIONS = {
    "rib-groups": _RIB_GROUPS,
    "instance-import": _RIB_GROUPS,
    "auto-export": _RIB_GROUPS,
    "source-packet-routing": _SEGMENT_ROUTING,
    "flex-algorithm": _SEGMENT_ROUTING,
    "topologies": _TOPOLOGIES,
    "dynamic-tunnels": "Tunnelling",
}

_PROCESS_FEATURES = {
    "import": "An import policy",
    "rib-group": _RIB_GROUPS,
    "rib-groups": _RIB_GROUPS,
    "source-packet-routing": _SEGMENT_ROUTING,
    "label-switched-path": _LSPS,
    "preference": _PREFERENCE,
    "external-preference": _PREFERENCE,
    "labeled-preference": _SEGMENT_ROUTING,
}
_PROTECTION = "link-protection node-link-protection no-eligible-backup no-eligible-remote-backup"
_INTERFACE_BLOCKS = (
    "bfd-liveness-detection strict-bfd ldp-synchronization post-convergence-lfa delay-measurement authentication-key "
    "no-advertise-adjacency-segment"
)
_ADJACENCY_SEGMENTS = dict.fromkeys(
    ("ipv4-adjacency-segment", "ipv6-adjacency-segment", "lan-neighbor", "srv6-adjacency-segment"),
    _SEGMENT_ROUTING,
)

TRAFFIC_ENGINEERING = Keywords(
    flags="disable no-topology multicast-rpf-routes credibility-protocol-preference advertise-unnumbered-interfaces "
    "l3-unicast-topology ignore-lsp-metrics ipv4-multicast-rpf-routes ipv6",
    blocks="advertisement",
    features=dict.fromkeys(("shortcuts", "family", "multipath", "tunnel-source-protocol"), "MPLS"),
)
SPF_OPTIONS = Keywords(
    flags="no-ignore-our-externals",
    valued="delay holddown rapid-runs",
    blocks="microloop-avoidance",
    features={"multipath": "Weighted ECMP"},
)

OSPF = Keywords(
    flags="disable enable no-rfc-1583 forwarding-address-to-broadcast no-domain-vpn-tag",
    valued="export reference-bandwidth lsa-refresh-interval prefix-export-limit domain-id domain-vpn-tag "
    "route-type-community spf-delay",
    blocks="area overload traffic-engineering spf-options backup-spf-options graceful-restart database-protection "
    "job-stats",
    features={**_PROCESS_FEATURES, "topology": _TOPOLOGIES, "sham-link": "A sham link"},
)
OSPF_OVERLOAD = Keywords(flags="allow-route-leaking", valued="timeout")
OSPF_AREA = Keywords(
    valued="authentication-type",
    blocks="interface stub nssa area-range virtual-link",
    features={
        "label-switched-path": _LSPS,
        "network-summary-export": "A filter on summary LSAs",
        "network-summary-import": "A filter on summary LSAs",
        "sham-link-remote": "A sham link",
    },
)
OSPF_STUB = Keywords(
    flags="summaries no-summaries type-7",
    valued="default-metric metric-type",
    blocks="default-lsa",
    features={"area-range": "A range for the external routes of an NSSA"},
)
OSPF_RANGE = Keywords(
    flags="restrict exact", valued="override-metric", features={"exact": 'An area range that is "exact"'}
)
OSPF_INTERFACE = Keywords(
    flags=f"disable enable passive secondary {_PROTECTION} flood-reduction demand-circuit dynamic-neighbors "
    "no-neighbor-down-notification no-interface-state-traps own-router-lsa",
    valued="metric interface-type hello-interval dead-interval priority retransmit-interval transit-delay "
    "poll-interval te-metric ipsec-sa delay-metric transmit-interval mtu",
    blocks=f"{_INTERFACE_BLOCKS} authentication neighbor traffic-engineering application-specific",
    features={
        **_ADJACENCY_SEGMENTS,
        "secondary": "A multi-area adjacency",
        "bandwidth-based-metrics": _BANDWIDTH_METRICS,
        "topology": _TOPOLOGIES,
    },
)

_AUTHENTICATION_FLAGS = "no-hello-authentication no-csnp-authentication no-psnp-authentication"
ISIS = Keywords(
    flags="disable enable no-ipv4-routing no-ipv6-routing no-authentication-check loose-authentication-check "
    f"no-adjacency-holddown {_AUTHENTICATION_FLAGS} clns-routing no-layer2-map",
    valued="export reference-bandwidth net lsp-lifetime max-areas max-lsp-size max-hello-size max-snp-size "
    "authentication-type spf-delay",
    blocks="interface level overload traffic-engineering spf-options backup-spf-options graceful-restart "
    "authentication-key layer2-map job-stats no-external-export strict-dual-isis",
    features={
        **_PROCESS_FEATURES,
        "topologies": _TOPOLOGIES,
        "ignore-attached-bit": _ATTACHED_BIT,
        "suppress-attached-bit": _ATTACHED_BIT,
    },
)
ISIS_OVERLOAD = Keywords(
    flags="advertise-high-metrics allow-route-leaking internal-prefixes external-prefixes", valued="timeout"
)
ISIS_LEVEL = Keywords(
    flags=f"disable enable wide-metrics-only no-lsp-authentication {_AUTHENTICATION_FLAGS}",
    valued="authentication-type authentication-key-chain prefix-export-limit max-lsp-size",
    blocks="authentication-key purge-originator",
    features={
        "preference": _PREFERENCE,
        "external-preference": _PREFERENCE,
        "labeled-preference": _SEGMENT_ROUTING,
        "source-packet-routing": _SEGMENT_ROUTING,
    },
)
_HELLO_AUTHENTICATION = "hello-authentication-type hello-authentication-key-chain authentication-type"
ISIS_INTERFACE = Keywords(
    flags=f"disable enable passive point-to-point {_PROTECTION} checksum no-adjacency-down-notification "
    "no-ipv4-multicast no-ipv6-multicast no-ipv6-unicast",
    valued=f"{_HELLO_AUTHENTICATION} hello-padding lsp-interval csnp-interval mesh-group max-hello-size delay-metric "
    "remote-node-id remote-node-iso hello-padding-type",
    blocks=f"level {_INTERFACE_BLOCKS} hello-authentication-key family layer2-map strict-dual-isis",
)
ISIS_INTERFACE_LEVEL = Keywords(
    flags="disable enable passive",
    valued=f"metric {_HELLO_AUTHENTICATION} hello-interval hold-time priority te-metric ipv4-multicast-metric "
    "ipv6-multicast-metric ipv6-unicast-metric remote-node-id remote-node-iso",
    blocks=f"{_INTERFACE_BLOCKS} hello-authentication-key application-specific",
    features={**_ADJACENCY_SEGMENTS, "bandwidth-based-metrics": _BANDWIDTH_METRICS, "topology": _TOPOLOGIES},
)
