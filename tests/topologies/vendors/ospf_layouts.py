"""One small OSPF network, written out in each platform's layout.

ash, birch and cedar (192.0.2.1 to 3) share a LAN in area 0, and ash has two parallel links to birch. birch is the
border router of area 1, where elm (192.0.2.4) is. cedar has one external route.
The database is birch's.
"""

import json
import struct
from ipaddress import IPv4Address, IPv4Network
from itertools import groupby
from typing import NamedTuple

ASH, BIRCH, CEDAR, ELM = (f"192.0.2.{number}" for number in range(1, 5))
P2P, TRANSIT, STUB = 1, 2, 3
HOST, PAIR, LAN = "255.255.255.255", "255.255.255.252", "255.255.255.0"


class Sample(NamedTuple):
    """An LSA. `kind` is its type's number, and in type 7 `flags` is the P-bit."""

    area: str | None
    kind: int
    id: str
    router: str
    flags: int = 0
    links: tuple = ()
    mask: str = ""
    attached: tuple = ()
    metric: int = 0
    via: str = "0.0.0.0"

    @property
    def body(self):
        if self.kind != 1:
            return bytes({2: 4 + 4 * len(self.attached), 3: 8, 4: 8, 5: 16, 7: 16}[self.kind])
        links = (
            packed(name, data) + struct.pack("!BxH", kind, cost) for kind, name, data, cost in self.links
        )
        return struct.pack("!BxH", self.flags, len(self.links)) + b"".join(links)

    @property
    def length(self):
        return 20 + len(self.body)

    @property
    def checksum(self):
        """As RFC 905, annex B, computes it."""
        data = (
            bytes([2, self.kind])
            + packed(self.id, self.router)
            + struct.pack("!IHH", 0x80000007, 0, self.length)
        )
        first = second = 0
        for byte in data + self.body:
            first = (first + byte) % 255
            second = (second + first) % 255
        x = ((self.length - 2 - 15) * first - second) % 255 or 255
        return f"{x:02x}{(-first - x) % 255 or 255:02x}"

    @property
    def bits(self):
        return IPv4Network(f"0.0.0.0/{self.mask or 0}").prefixlen


def packed(*addresses):
    return b"".join(IPv4Address(own).packed for own in addresses)


def link(neighbour, host, cost):
    return (P2P, neighbour, f"198.51.100.{host}", cost), (STUB, f"198.51.100.{host // 4 * 4}", PAIR, cost)


def on_lan(router, cost):
    return (TRANSIT, "203.0.113.3", f"203.0.113.{router[-1]}", cost), (STUB, router, HOST, 1)


def summary(area, prefix, metric):
    own = IPv4Network(prefix)
    return Sample(area, 3, str(own.network_address), BIRCH, mask=str(own.netmask), metric=metric)


ZERO, ONE = "0.0.0.0", "0.0.0.1"
DATABASE = (
    Sample(ZERO, 1, ASH, ASH, 0, (*link(BIRCH, 1, 10), *link(BIRCH, 5, 50), *on_lan(ASH, 17))),
    Sample(ZERO, 1, BIRCH, BIRCH, 1, (*link(ASH, 6, 20), *link(ASH, 2, 60), *on_lan(BIRCH, 18))),
    Sample(ZERO, 1, CEDAR, CEDAR, 2, on_lan(CEDAR, 19)),
    Sample(ZERO, 2, "203.0.113.3", CEDAR, mask=LAN, attached=(CEDAR, ASH, BIRCH)),
    summary(ZERO, f"{ELM}/32", 31),
    summary(ZERO, "198.51.100.8/30", 30),
    Sample(ONE, 1, BIRCH, BIRCH, 1, link(ELM, 9, 30)),
    Sample(ONE, 1, ELM, ELM, 0, (*link(BIRCH, 10, 40), (STUB, ELM, HOST, 1))),
    summary(ONE, f"{ASH}/32", 19),
    summary(ONE, f"{BIRCH}/32", 1),
    summary(ONE, f"{CEDAR}/32", 19),
    summary(ONE, "198.51.100.0/30", 28),
    summary(ONE, "198.51.100.4/30", 20),
    summary(ONE, "203.0.113.0/24", 18),
    Sample(ONE, 4, CEDAR, BIRCH, metric=18),
    Sample(None, 5, "10.7.0.0", CEDAR, mask="255.255.0.0", metric=77),
)


def sections(database):
    """The LSAs of each type and area, as the platforms with a command for each type print them."""
    return groupby(sorted(database, key=lambda own: own.kind), lambda own: (own.kind, own.area))


def ios(database=DATABASE, holder=BIRCH, process="7"):
    titles = {
        1: "Router",
        2: "Net",
        3: "Summary Net",
        4: "Summary ASB",
        5: "Type-5 AS External",
        7: "Type-7 AS External",
    }
    types = {
        1: "Router Links",
        2: "Network Links",
        3: "Summary Links(Network)",
        4: "Summary Links(AS Boundary Router)",
    }
    kinds = {
        P2P: ("another Router (point-to-point)", "Neighboring Router ID", "Router Interface address"),
        TRANSIT: ("a Transit Network", "Designated Router address", "Router Interface address"),
        STUB: ("a Stub Network", "Network/subnet number", "Network Mask"),
    }
    lines = [f"            OSPF Router with ID ({holder}) (Process ID {process})", ""]
    for (kind, area), lsas in sections(database):
        lines += [f"\t\t{titles[kind]} Link States" + (f" (Area {area[-1]})" if area else ""), ""]
        for own in lsas:
            translation = (
                ("No Type 7/5 translation, ", "Type 7/5 translation, ")[own.flags] if kind == 7 else ""
            )
            lines += ["  LS age: 12", f"  Options: (No TOS-capability, {translation}No DC)"]
            lines += [f"  LS Type: {types.get(kind, 'AS External Link')}", f"  Link State ID: {own.id}"]
            lines += [f"  Advertising Router: {own.router}", "  LS Seq Number: 80000007"]
            lines += [f"  Checksum: 0x{own.checksum}", f"  Length: {own.length}"]
            if kind == 1:
                lines += ["  Area Border Router"] * (own.flags & 1) + ["  AS Boundary Router"] * (
                    own.flags >> 1
                )
            lines += [f"  Number of Links: {len(own.links)}" if kind == 1 else f"  Network Mask: /{own.bits}"]
            for number, name, data, cost in own.links:
                title, first, second = kinds[number]
                lines += ["", f"    Link connected to: {title}", f"     (Link ID) {first}: {name}"]
                lines += [f"     (Link Data) {second}: {data}", "      Number of MTID metrics: 0"]
                lines += [f"       TOS 0 Metrics: {cost}"]
            lines += [f"\tAttached Router: {name}" for name in own.attached]
            lines += [f"\tMTID: 0 \tMetric: {own.metric} "] * (kind in (3, 4))
            if kind >= 5:
                lines += ["\tMetric Type: 1 (Comparable directly to link state metric)", "\tMTID: 0 "]
                lines += [f"\tMetric: {own.metric} ", f"\tForward Address: {own.via}"]
                lines += ["\tExternal Route Tag: 0"]
            lines += [""]
    return "\n".join(lines)


_JUNOS_KINDS = {1: "Router", 2: "Network", 3: "Summary", 4: "ASBRSum", 5: "Extern"}
_JUNOS_LINKS = {P2P: "PointToPoint", TRANSIT: "Transit", STUB: "Stub"}


def junos(database=DATABASE, holder=BIRCH):
    lines = []
    for area, lsas in groupby(database, lambda own: own.area):
        lines += [f"    OSPF database, Area {area}" if area else "    OSPF AS SCOPE link state database"]
        lines += [" Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len"]
        for own in lsas:
            mark, end = "*" if own.router == holder else " ", f"0x{own.checksum} {own.length:3}"
            lines += [
                f"{_JUNOS_KINDS[own.kind]:8}{mark}{own.id:17}{own.router:17}0x80000007    12  0x2  {end}"
            ]
            first = f"  bits 0x{own.flags}, link count {len(own.links)}"
            lines += [first if own.kind == 1 else f"  mask {own.mask or ZERO}"]
            for kind, name, data, cost in own.links:
                lines += [f"  id {name}, data {data}, Type {_JUNOS_LINKS[kind]} ({kind})"]
                lines += [f"    Topology count: 0, Default metric: {cost}"]
            lines += [f"  attached router {name}" for name in own.attached]
            lines += ["  Topology default (ID 0)" + f" -> Metric: {own.metric}" * (own.kind in (3, 4))]
            lines += [f"    Type: 1, Metric: {own.metric}, Fwd addr: 0.0.0.0, Tag: 0.0.0.0"] * (own.kind == 5)
            lines += ["  Aging timer 00:59:46", "  Installed 00:00:11 ago, expires in 00:59:46"]
    return "\n".join([*lines, ""])


def junos_tree():
    """The elements of Juniper's model of the output, as pairs of a tag and its text or its children."""
    elements = []
    for area, lsas in groupby(DATABASE, lambda own: own.area):
        elements += [("ospf-area-header", [("ospf-area", area)])] * bool(area)
        for own in lsas:
            tag = f"ospf-{['router', 'network', 'summary', 'summary', 'external'][own.kind - 1]}-lsa"
            body = [("address-mask", own.mask or ZERO), *(("attached-router", name) for name in own.attached)]
            if own.kind == 1:
                body = [("bits", f"0x{own.flags}"), ("link-count", len(own.links))]
            for kind, name, data, cost in own.links:
                fields = [("link-id", name), ("link-data", data), ("link-type-name", _JUNOS_LINKS[kind])]
                body += [("ospf-link", [*fields, ("metric", cost)])]
            route = [("ospf-topology-id", 0), ("ospf-topology-metric", own.metric)]
            route += [("type-value", 1), ("forward-address", ZERO)] * (own.kind == 5)
            body += [(f"{tag}-topology", route)] * (own.kind > 2)
            header = [("lsa-type", _JUNOS_KINDS[own.kind]), *[("our-entry", "")] * (own.router == BIRCH)]
            header += [
                ("lsa-id", own.id),
                ("advertising-router", own.router),
                ("sequence-number", "0x80000007"),
            ]
            header += [("age", 12), ("options", "0x2"), ("checksum", f"0x{own.checksum}")]
            elements += [("ospf-database", [*header, ("lsa-length", own.length), (tag, body)])]
    return [("ospf-database-information", elements)]


def junos_xml(elements=None):
    return "".join(
        f"<{tag}>\n{junos_xml(own)}</{tag}>\n" if isinstance(own, list) else f"<{tag}>{own}</{tag}>\n"
        for tag, own in elements or junos_tree()
    )


def junos_json(elements=None):
    def member(own):
        return junos_json(own) if isinstance(own, list) else f'{{"data" : "{own}"}}'

    runs = groupby(elements or junos_tree(), lambda element: element[0])
    members = (f'"{tag}" : [{", ".join(member(own) for _, own in run)}]' for tag, run in runs)
    return "{\n" + ",\n".join(members) + "\n}"


def huawei():
    kinds = {1: "Router", 2: "Network", 3: "Sum-Net", 4: "Sum-Asbr", 5: "External"}
    lines = []
    for (kind, area), lsas in sections(DATABASE):
        lines += [f"\t OSPF Process 7 with Router ID {BIRCH}", *[f"\t\t         Area: {area}"] * bool(area)]
        lines += ["\t\t Link State Database ", ""]
        for own in lsas:
            lines += [
                f"  Type      : {kinds[kind]}",
                f"  Ls id     : {own.id}",
                f"  Adv rtr   : {own.router}  ",
            ]
            lines += ["  Ls age    : 12 ", f"  Len       : {own.length} "]
            lines += [f"  Options   :  {['', 'ABR  ', 'ASBR  '][own.flags]}E  ", "  seq#      : 80000007 "]
            lines += [f"  chksum    : 0x{own.checksum}", *[f"  Link count: {len(own.links)}"] * (kind == 1)]
            for number, name, data, cost in own.links:
                lines += [f"   * Link ID: {name}", f"     Data   : {data}"]
                lines += [
                    f"     Link Type: {['P-2-P', 'TransNet', 'StubNet'][number - 1]}",
                    f"     Metric : {cost}",
                ]
                lines += ["     Priority : Low"] * (number == STUB)
            lines += [f"  Net mask  : {own.mask}"] * bool(own.mask)
            lines += [f"     Attached Router    {name}" for name in own.attached]
            lines += [f"  Tos 0  metric: {own.metric}"] * (kind > 2)
            lines += ["  E type    : 1", "  Forwarding Address : 0.0.0.0 ", "  Tag       : 1 "] * (
                kind == 5
            ) + [""]
    return "\n".join(lines)


def nokia():
    kinds = {1: "Router", 2: "Network", 3: "Summary", 4: "AS Summ", 5: "AS Ext"}
    links = {
        P2P: ("Point To Point", "Nbr Rtr Id", "I/F Address"),
        TRANSIT: ("Transit Network", "DR Rtr Id", "I/F Address"),
        STUB: ("Stub Network", "Network", "Mask"),
    }

    def row(*cells):
        return "".join(
            f"{name:17}: {value!s:21}" for name, value in zip(cells[::2], cells[1::2], strict=True)
        ).strip()

    lines = ["=" * 79, "Rtr Base OSPFv2 Instance 7 Link State Database (type: All) (detail)", "=" * 79]
    for own in DATABASE:
        place = f"Area {own.area}" if own.area else f"Network {own.id}"
        lines += ["-" * 79, f"{kinds[own.kind]} LSA for {place}", "-" * 79]
        lines += [row("Area Id", own.area or "N/A", "Adv Router Id", own.router)]
        lines += [
            row("Link State Id", f"{own.id} ({int(IPv4Address(own.id))})"),
            row("LSA Type", kinds[own.kind]),
        ]
        lines += [row("Sequence No", "0x80000007", "Checksum", f"0x{own.checksum}")]
        lines += [row("Age", 12, "Length", own.length), row("Options", "E")]
        second = {2: ("No of Adj Rtrs", 3), 5: ("Fwding Address", ZERO)}.get(
            own.kind, ("Metric-0", own.metric)
        )
        flags = row("Flags", ["None", "ABR", "ASBR"][own.flags], "Link Count", len(own.links))
        lines += [flags if own.kind == 1 else row("Network Mask", own.mask or "N/A", *second)]
        for n, (kind, name, data, cost) in enumerate(own.links, 1):
            title, first, other = links[kind]
            lines += [row(f"Link Type ({n})", title), row(f"{first} ({n})", name, f"{other} ({n})", data)]
            lines += [row(f"No of TOS ({n})", 0, f"Metric-0 ({n})", cost)]
        cells = [cell for n, name in enumerate(own.attached, 1) for cell in (f"Router Id ({n})", name)]
        lines += [row(*cells[at : at + 4]) for at in range(0, len(cells), 4)]
        lines += [row("Metric Type", "Type 1", "Metric-0", own.metric), row("Ext Route Tag", "0x0")] * (
            own.kind == 5
        )
    return "\n".join([*lines, "=" * 79, ""])


def eos_json():
    def record(own):
        kinds = ["pointToPoint", "transitNetwork", "stubNetwork"]
        links = [
            {"linkType": kinds[kind - 1], "linkId": name, "linkData": data, "metric": cost, "numTos": 0}
            for kind, name, data, cost in own.links
        ]
        route = {"networkMask": own.mask or ZERO, "metric": own.metric}
        kind, key, body = {
            1: ("routerLsa", "ospfRouterLsa", {"numRtrLinks": len(links), "routerLsaLinks": links}),
            2: ("networkLsa", "ospfNetworkLsa", {"networkMask": own.mask, "attachedRouters": own.attached}),
            3: ("summaryLsa", "ospfSummaryLsa", route),
            4: ("asbrSummaryLsa", "ospfSummaryLsa", route),
            5: ("asExternalLsa", "ospfExternalLsa", route | {"metricType": 1, "forwardingAddress": ZERO}),
        }[own.kind]
        return {"lsaType": kind, "linkStateId": own.id, "advertisingRouter": own.router, key: body}

    lsas = {area: [record(own) for own in run] for area, run in groupby(DATABASE, lambda own: own.area)}
    areas = {area: {"areaDatabase": [{"areaLsas": own}]} for area, own in lsas.items() if area}
    instance = {"areas": areas, "externalDatabase": [{"externalLsas": lsas[None]}]}
    return json.dumps({"vrfs": {"default": {"instList": {"7": instance}}}}, indent=4) + "\n"
