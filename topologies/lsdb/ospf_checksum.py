"""Checks a router LSA against its printed checksum, which shows damage that leaves the text well formed."""

import struct
from typing import get_args

from topologies.lsdb.lsa import SEQUENCE_SIGN, LinkKind, Lsa
from topologies.model.arc import address_number

_UNUSUAL_OPTIONS = 0x95
"""All bits but O, DC, N/P and E."""
_UNPRINTED_FLAGS = (0x00, 0x04, 0x10, 0x14)
"""The V and Nt bits, which are not kept."""


def matches_checksum(lsa: Lsa) -> bool | None:
    """Whether a router LSA's bytes give its checksum (RFC 2328, 12.1.7). None if the output has too little to tell.

    Fletcher's checksum makes two sums 0 modulo 255. Not every platform prints all options, so the first sum gives them,
    and the second is the check.
    """
    ids = [address_number(own) for link in lsa.links for own in (link.link_id, link.data)]
    if (
        lsa.kind != "router"
        or lsa.checksum is None
        or lsa.checksum > 0xFFFF
        or None in ids
        or len(ids) > 10_000
    ):
        return None
    router_id, length = address_number(lsa.link_state_id), 24 + 12 * len(lsa.links)
    header = struct.pack(
        "!BIIIHH", 1, router_id, router_id, lsa.sequence ^ SEQUENCE_SIGN, lsa.checksum, length
    )
    links = b"".join(
        struct.pack("!IIBxH", link_id, data, get_args(LinkKind).index(link.kind) + 1, link.metric)
        for link, link_id, data in zip(lsa.links, ids[::2], ids[1::2], strict=True)
    )
    for flags in _UNPRINTED_FLAGS:
        body = (
            header + struct.pack("!BxH", flags + lsa.is_border + 2 * lsa.is_boundary, len(lsa.links)) + links
        )
        options = -sum(body) % 255
        weighted = sum(place * byte for place, byte in enumerate(reversed(bytes([options]) + body), 1))
        if not options & _UNUSUAL_OPTIONS and weighted % 255 == 0:
            return True
    return False
