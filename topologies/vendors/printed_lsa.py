"""`PrintedLsa`: the fields of an LSA as any platform prints them, and the checks that make an `Lsa` of them."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from ipaddress import IPv4Address
from typing import TypeVar

from topologies.basics.errors import SourceLocation
from topologies.basics.log import pluralize
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsa import (
    E_BIT,
    MAX_AGE,
    MAX_LINK_METRIC,
    NP_BIT,
    LinkKind,
    Lsa,
    LsaKind,
    LsdbSource,
    RouterLink,
    TeLink,
    sequence_number,
)
from topologies.model.arc import address_number
from topologies.model.igp_config import BACKBONE

_Kind = TypeVar("_Kind")
Fields = dict[str, str]

_LSA_KINDS: dict[str, LsaKind] = {
    "opaq": "opaque", "opq": "opaque", "boundary": "asbr-summary", "asb": "asbr-summary", "as summ": "asbr-summary",
    "nssa": "nssa", "type-7": "nssa", "ext": "external", "sum": "summary", "router": "router", "network": "network",
}  # fmt: skip
_LINK_KINDS: dict[str, LinkKind] = {
    "stub": "stub", "trans": "transit", "virtual": "virtual", "point": "point-to-point", "p-2-p": "point-to-point",
    "router": "point-to-point",
}  # fmt: skip
_EXTERNAL = ("advertiser", "mask", "metric", "metric_type", "forwarding_address")
_REQUIRED: dict[LsaKind, tuple[str, ...]] = {
    "router": ("link_count",), "network": ("advertiser", "mask"), "summary": ("advertiser", "mask", "metric"),
    "asbr-summary": ("advertiser", "metric"), "external": _EXTERNAL, "nssa": _EXTERNAL, "opaque": (),
}  # fmt: skip
_BEFORE_LIST = 24
"""The bytes of a router or network LSA before its links or its routers (RFC 2328, A.4.2 and A.4.3)."""
_MEGABITS = {"bps": 1e-6, "kbps": 1e-3, "Kbps": 1e-3, "Mbps": 1.0, "Gbps": 1e3, "Tbps": 1e6, "": 8e-6}
"""Of one of each unit. A bandwidth without a unit is in bytes a second, as on the wire."""


@dataclass(slots=True)
class PrintedLsa:
    """The text of an LSA's fields, by name.

    Attributes:
        area: As `area_name` gives it, or None if no heading names it.
        heading: The title of the list that it is in.
        fields: Any of kind, link_state_id, advertiser, age, sequence, checksum, length, options, flags, border,
            boundary, unreachable, link_count, mask, metric, metric_type and forwarding_address. A traffic engineering
            LSA has te_link_id, te_address and te_bandwidth, or te_bytes in hexadecimal.
        links: Each has link_type, link_id, link_data and metric, and may have tos_count.
    """

    source: LsdbSource
    area: str | None
    location: SourceLocation
    heading: str = ""
    fields: Fields = field(default_factory=dict)
    links: list[tuple[SourceLocation, Fields]] = field(default_factory=list)
    attached: list[str] = field(default_factory=list)
    fault: str | None = None
    doubt: str | None = None

    @property
    def kind(self) -> LsaKind | None:
        """Its kind, or None if its type is missing or unknown."""
        return lsa_kind(self.fields.get("kind", ""), self.heading)

    def reject(self, fault: str, location: SourceLocation) -> None:
        """Mark it as unusable. The first fault is the one that is reported."""
        if self.fault is None:
            self.fault, self.location = fault, location

    def checked(self) -> Lsa:
        """The LSA, with a `fault` unless it has all that its kind, its counts and its length call for."""
        fields, kind = self.fields, self.kind
        area = None if kind == "external" else self.area or BACKBONE
        lsa = Lsa(self.source, area, self.location, kind or "router", doubt=self.doubt)
        lsa.link_state_id, lsa.advertiser = fields.get("link_state_id"), fields.get("advertiser")
        lsa.area_type = "nssa" if "[NSSA]" in self.heading else "stub" if "[Stub]" in self.heading else None
        lsa.area_is_assumed = self.area is None and kind not in ("external", "opaque")
        try:
            _read_header(fields, lsa)
            fault = self._read_body(lsa) if kind else "has no type that igplab knows"
        except ValueError:
            fault = "has a malformed value"
        lsa.fault = self.fault or fault
        return lsa

    def _read_body(self, lsa: Lsa) -> str | None:
        """Fill in the LSA. Returns its fault."""
        fields = self.fields
        if lsa.kind == "opaque":
            lsa.te_link = _te_link(fields)
            return None
        lsa.links = [link for location, own in self.links if (link := _router_link(location, own))]
        for name in ("link_state_id", *_REQUIRED[lsa.kind]):
            if name not in fields:
                return f"has no {name.replace('_', ' ').replace('advertiser', 'advertising router')}"
        if (self.links and lsa.kind != "router") or (self.attached and lsa.kind != "network"):
            return "runs on into another LSA"
        if lsa.kind == "router":
            return self._check_links(lsa)
        lsa.mask = None if lsa.kind == "asbr-summary" else fields["mask"]
        if lsa.mask and prefix_of(lsa.link_state_id, lsa.mask) is None:
            return "has a malformed prefix"
        if lsa.kind == "network":
            return self._read_attached(lsa)
        lsa.metric, lsa.forwarding_address = int(fields["metric"]), fields.get("forwarding_address")
        lsa.metric_type = int(fields.get("metric_type", 2))
        return None

    def _check_links(self, lsa: Lsa) -> str | None:
        count = int(self.fields["link_count"])
        if not count == len(lsa.links) == len(self.links):
            whole = f" whole ones of {len(self.links)}" if len(self.links) > count else ""
            return f"announces {pluralize(count, 'link')} and has {len(lsa.links)}{whole}"
        if address_number(lsa.link_state_id) is None:
            return "has a malformed ID"
        # A link's metrics for other topologies take four bytes each.
        self._check_length(lsa, sum(12 + 4 * int(own.get("tos_count", 0)) for _, own in self.links))
        return None

    def _read_attached(self, lsa: Lsa) -> str | None:
        lsa.attached = list(dict.fromkeys(self.attached))
        count = (int(self.fields["length"]) - _BEFORE_LIST) // 4 if "length" in self.fields else 2
        if len(lsa.attached) < count:
            return f"should list {pluralize(count, 'router')} and lists {len(lsa.attached)}"
        self._check_length(lsa, 4 * len(lsa.attached))
        return None

    def _check_length(self, lsa: Lsa, listed: int) -> None:
        if int(self.fields.get("length", _BEFORE_LIST + listed)) != _BEFORE_LIST + listed:
            lsa.doubt = (
                lsa.doubt or "do not have the length that they announce, so the output may have been edited"
            )


@lru_cache
def lsa_kind(name: str, heading: str = "") -> LsaKind | None:
    """The kind of an LSA from its printed type, or None if that is unknown.

    FRR gives both kinds of summary one name, and IOS both kinds of external. Only their headings differ.

    >>> lsa_kind("Sum-Asbr"), lsa_kind("Extern"), lsa_kind("AS External Link", "Type-7 AS External Link States")
    ('asbr-summary', 'external', 'nssa')
    """
    kind, listed = _named(name, _LSA_KINDS), _named(heading, _LSA_KINDS)
    return listed if (kind, listed) in (("summary", "asbr-summary"), ("external", "nssa")) else kind


def present(**fields: str | None) -> Fields:
    """The fields that have a value."""
    return {name: value for name, value in fields.items() if value is not None}


def _named(name: str, kinds: Mapping[str, _Kind]) -> _Kind | None:
    name = name.lower()
    return next((kind for word, kind in kinds.items() if word in name), None)


def _read_header(fields: Fields, lsa: Lsa) -> None:
    age = fields.get("age", "0")
    lsa.age, lsa.unreachable = MAX_AGE if age == "MAXAGE" else int(age), "unreachable" in fields
    lsa.sequence = sequence_number(fields.get("sequence", ""))
    lsa.checksum = int(fields["checksum"], 16) if "checksum" in fields else None
    lsa.options = _options(fields["options"]) if "options" in fields else None
    if lsa.kind == "router":
        # Huawei lists the flags among the options.
        flags, words = fields.get("flags", ""), f"{fields.get('flags')} {fields.get('options')}"
        bits = int(flags, 0) if flags[:1].isdigit() else ("ABR" in words) + 2 * ("ASBR" in words)
        lsa.is_border = bool(bits & 1) or "border" in fields
        lsa.is_boundary = bool(bits & 2) or "boundary" in fields


@lru_cache
def _options(printed: str) -> int | None:
    """The bits of the options. IOS and IOS-XR print no E bit, so theirs are unknown except in type 7."""
    if found := re.match(r"0x[0-9a-fA-F]{1,2}\b", printed):
        return int(found[0], 16)
    if "Type 7/5" in printed:
        return 0 if "No Type 7/5" in printed else NP_BIT
    if "TOS-" in printed or "null" in printed:
        return None
    words = set(re.findall(r"\w+", printed))
    return E_BIT * ("E" in words) + NP_BIT * bool(words & {"N", "P", "NP"})


def _router_link(location: SourceLocation, fields: Fields) -> RouterLink | None:
    """The link, or None if a part of it is missing. A part that is malformed is a `ValueError`."""
    kind = _named(fields.get("link_type", ""), _LINK_KINDS)
    if kind is None or not fields.keys() >= {"link_id", "link_data", "metric"}:
        return None
    link = RouterLink(location, kind, fields["link_id"], fields["link_data"], int(fields["metric"]))
    if not 0 <= link.metric <= MAX_LINK_METRIC or (kind == "stub" and not prefix_of(link.link_id, link.data)):
        raise ValueError(link)
    return link


def _te_link(fields: Fields) -> TeLink | None:
    fields = fields | _link_tlv(bytes.fromhex(fields.get("te_bytes", "")))
    if not (found := re.fullmatch(r"([\d.e+]+) ?(\w*)", fields.get("te_bandwidth", ""))):
        return None
    # The bandwidth is a 32-bit float, which makes 10 Gbit/s 1249999872 bytes a second.
    capacity = float(f"{float(found[1]) * _MEGABITS.get(found[2], 0):.6g}")
    return (
        TeLink(fields.get("te_link_id"), fields.get("te_address"), capacity) if 0 < capacity < 1e9 else None
    )


def _link_tlv(data: bytes) -> Fields:
    """The fields of the link TLV in the body of a traffic engineering LSA (RFC 3630, 2.4 and 2.5)."""
    fields, at, in_link = {}, 0, False
    while at + 8 <= len(data):
        kind, length, value = struct.unpack_from("!HH4s", data, at)
        if kind == 2 and not in_link:
            in_link, length = True, 0
        elif in_link and kind in (2, 3):
            fields["te_link_id" if kind == 2 else "te_address"] = str(IPv4Address(value))
        elif in_link and kind == 6:
            fields["te_bandwidth"] = str(struct.unpack("!f", value)[0])
        at += 4 + (length + 3) // 4 * 4
    return fields
