"""What nfdump, pmacct and GoFlow2 call the fields of a flow record, and `Records`, which holds some of them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Fields = Mapping[str, tuple[str, ...]]
"""For each field, the names that it may have. The first that a record has is used."""

IN_JSON: Mapping[str, Fields] = {
    "in_bytes": {
        "exporter": ("ip4_router", "ip6_router"),
        "next_hop": ("bgp4_next_hop",),
        "destination": ("dst4_addr", "dst6_addr"),
        "bytes": ("in_bytes",),
        "input": ("input_snmp",),
        "start": ("first", "t_first"),
        "end": ("last", "t_last"),
        "direction": ("direction",),
    },
    "sampler_address": {
        "exporter": ("sampler_address",),
        "next_hop": ("bgp_next_hop",),
        "destination": ("dst_addr",),
        "bytes": ("bytes",),
        "input": ("in_if",),
        "sampling": ("sampling_rate",),
        "start": ("time_flow_start_ns", "time_received_ns"),
        "end": ("time_flow_end_ns", "time_received_ns"),
    },
    "SamplerAddress": {
        "exporter": ("SamplerAddress",),
        "next_hop": ("BgpNextHop",),
        "destination": ("DstAddr",),
        "bytes": ("Bytes",),
        "input": ("InIf",),
        "sampling": ("SamplingRate",),
        "start": ("TimeFlowStart", "TimeReceived"),
        "end": ("TimeFlowEnd", "TimeReceived"),
    },
    "peer_ip_src|ip_dst|net_dst": {
        "exporter": ("peer_ip_src",),
        "next_hop": ("peer_ip_dst",),
        "destination": ("ip_dst", "net_dst"),
        "bytes": ("bytes",),
        "input": ("iface_in",),
        "sampling": ("sampling_rate",),
        "start": ("timestamp_min", "timestamp_start", "stamp_inserted"),
        "end": ("timestamp_max", "timestamp_end", "stamp_updated"),
        "direction": ("sampling_direction",),
    },
}
"""The keys of nfdump, of GoFlow2's versions 2 and 1, and of pmacct, each by a pattern for a key that only it has."""

_ONLY_IN_CSV: Fields = {
    "exporter": ("ra", "routerIP", "PEER_SRC_IP"),
    "next_hop": ("nhb", "bgpNextIP", "PEER_DST_IP"),
    "destination": ("da", "dstAddr", "DST_IP", "DST_NET"),
    "bytes": ("ibyt", "byt"),
    "input": ("in", "input", "IN_IFACE"),
    "sampling": (),
    "start": ("ts", "firstSeen"),
    "end": ("te", "lastSeen"),
    "duration": ("td", "duration"),
    "direction": ("dir",),
}
IN_CSV: Fields = {
    field: (*names, *(name for keys in IN_JSON.values() for name in keys.get(field, ())))
    for field, names in _ONLY_IN_CSV.items()
}
"""The headings of all three. Case and underscores do not matter."""


class Records(NamedTuple):
    """Some consecutive records. A field that none of them has is left out, and a missing value is None or empty."""

    columns: Mapping[str, Sequence[Any]]
    lines: Sequence[int]
    """The line on which each record starts."""
