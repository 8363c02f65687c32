"""One invented level 1 database in each platform's layout, as ash prints it.

ash and birch have a link of 10 and 20, birch and cedar one of 130, and ash, cedar and elm share a LAN. birch is
overloaded. cedar is attached, and leaks a prefix. Each link is also in an IPv6 topology, at 999.
"""

import json
from typing import NamedTuple


class End(NamedTuple):
    node: str
    metric: int
    local: str | None = None
    remote: str | None = None
    gigabits: int | None = None


class Record(NamedTuple):
    host: str
    ends: list[End]
    prefixes: tuple[tuple[str, int, bool], ...] = ()
    pseudonode: str = "00"
    overload: int = 0
    attached: int = 0

    @property
    def lsp_id(self):
        return f"{self.host}.{self.pseudonode}-00"

    @property
    def is_router(self):
        return self.pseudonode == "00"

    @property
    def number(self):
        return HOSTS.index(self.host) + 1

    @property
    def bits(self):
        return f"{self.attached}/0/{self.overload}"

    @property
    def mark(self):
        return "*" if self.host == "ash" else " "


HOSTS = ("ash", "birch", "cedar", "elm")
DATABASE = (
    Record(
        "ash",
        [End("birch.00", 10, "198.51.100.1", "198.51.100.2", 100), End("cedar.02", 41, "203.0.113.1")],
        (("192.0.2.1/32", 0, False), ("198.51.100.0/30", 10, False), ("203.0.113.0/24", 41, False)),
    ),
    Record(
        "birch",
        [
            End("ash.00", 20, "198.51.100.2", "198.51.100.1", 100),
            End("cedar.00", 130, "198.51.100.5", "198.51.100.6", 40),
        ],
        (("192.0.2.2/32", 15, False), ("198.51.100.0/30", 20, False), ("198.51.100.4/30", 130, False)),
        overload=1,
    ),
    Record(
        "cedar",
        [End("birch.00", 130, "198.51.100.6", "198.51.100.5", 40), End("cedar.02", 42, "203.0.113.3")],
        (("198.51.100.4/30", 130, False), ("203.0.113.0/24", 42, False), ("192.0.2.128/25", 77, True)),
        attached=1,
    ),
    Record("cedar", [End("ash.00", 0), End("cedar.00", 0), End("elm.00", 0)], pseudonode="02"),
    Record(
        "elm",
        [End("cedar.02", 43, "203.0.113.4")],
        (("192.0.2.4/32", 0, False), ("203.0.113.0/24", 43, False)),
    ),
)
_MASKS = {"24": "255.255.255.0", "25": "255.255.255.128", "30": "255.255.255.252", "32": "255.255.255.255"}


def _system_id(host):
    return f"0000.0000.{HOSTS.index(host) + 1:04}"


def _log(top, print_lsp, bottom, records):
    lines = (line for record in records for line in print_lsp(record) if line is not None)
    return "\n".join([*top, *lines, *bottom, ""])


def _if(condition, *lines):
    return lines if condition else ()


def _cisco_body(lsp, prefix_tlv, bandwidth, topology):
    yield from _if(
        lsp.is_router, "  Area Address: 49.0007", "  NLPID:        0xCC 0x8E", f"  Hostname: {lsp.host}"
    )
    for end in lsp.ends:
        yield f"  Metric: {end.metric:<10} IS-Extended {end.node}"
        yield end.local and f"    Interface IP Address: {end.local}"
        yield end.remote and f"    Neighbor IP Address: {end.remote}"
        yield end.gigabits and f"    {bandwidth}: {end.gigabits * 10**6} kbits/sec"
        yield from _if(
            lsp.is_router, f"  Metric: 999        {topology} {end.node}", f"    {bandwidth}: 5000 kbits/sec"
        )
    for prefix, metric, down in lsp.prefixes:
        yield f"  Metric: {metric:<10} {prefix_tlv}{'-Interarea' * down} {prefix}"
    yield from _if(lsp.is_router, f"  Metric: 10         IPv6 2001:DB8::{lsp.number}/128")


def ios(records=DATABASE):
    def print_lsp(lsp):
        yield f"{lsp.lsp_id:<19} {lsp.mark} 0x0000001A   0x4A0{lsp.number}                1010/1199      {lsp.bits}"
        yield from _cisco_body(lsp, "IP", "Physical LINK BW", "IS (MT-IPv6)")

    top = ["ash#show isis database verbose", "", "Tag core:", "IS-IS Level-1 Link State Database:"]
    top += ["LSPID                 LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd      ATT/P/OL"]
    return _log(top, print_lsp, ["ash#"], records)


def iosxr(records=DATABASE):
    def print_lsp(lsp):
        yield f"{lsp.lsp_id:<19} {lsp.mark} 0x0000001a   0x4a0{lsp.number}        1010 /1200         {lsp.bits}"
        yield from _cisco_body(lsp, "IP-Extended", "Physical BW", "MT (IPv6 Unicast) IS-Extended")

    top = ["RP/0/RP0/CPU0:ash#show isis database verbose", "Mon Mar  2 10:00:00.000 UTC", ""]
    top += ["IS-IS core (Level-1) Link State Database"]
    top += ["LSPID                 LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd  ATT/P/OL"]
    return _log(
        top,
        print_lsp,
        ["", f" Total Level-1 LSP count: {len(records)}     Local Level-1 LSP count: 1"],
        records,
    )


def nxos(records=DATABASE):
    def print_lsp(lsp):
        yield f"{lsp.lsp_id:<19} {lsp.mark} 0x0000001A   0x4A0{lsp.number}    1010       {lsp.bits}/3"
        yield "    Instance      :  0x00000019"
        yield from _if(
            lsp.is_router, "    Area Address  :  49.0007", f"    Hostname      :  {lsp.host:<18} Length : 5"
        )
        for index, end in enumerate(lsp.ends):
            yield f"    {'' if index else 'Extended IS   :':<16} {end.node:<18} Metric : {end.metric}"
            yield end.local and f"      Interface IP Address :  {end.local}"
        for index, end in enumerate(lsp.ends if lsp.is_router else ()):
            yield from _if(not index, "    TopoId: 2")
            yield f"    {'' if index else 'MtExtend IS   :':<16} {end.node:<18} Metric : 999"
        for prefix, metric, down in lsp.prefixes:
            yield f"    Extended IP   : {prefix:>18}  Metric : {metric:<11} ({'UD'[down]})"
        yield from _if(
            lsp.is_router,
            "    MT-IPv6 Prefx :  TopoId : 2",
            "\t\t    2001:db8::/64  Metric : 10          (U/I)",
        )
        yield "    Digest Offset :  0"

    top = ["ash# show isis database detail", "IS-IS Process: core LSP database VRF: default"]
    top += [
        "IS-IS Level-1 Link State Database",
        "LSPID                 Seq Number   Checksum  Lifetime   A/P/O/T",
    ]
    return _log(top, print_lsp, ["", "ash#"], records)


def eos(records=DATABASE, *, old=False):
    def print_lsp(lsp):
        flags = "DBOverload" * lsp.overload + "DefaultAtt" * lsp.attached
        columns = "L2" if old else f"   140 L2  {_system_id(lsp.host)}.{lsp.pseudonode}-00 "
        yield f"    {lsp.lsp_id:<24}     26   120{lsp.number}   950 {columns} <{flags}>"
        yield from _if(lsp.host == "ash", "      LSP generation remaining wait time: 0 ms")
        yield from _if(lsp.is_router, "      NLPID: 0xCC(IPv4) 0x8E(IPv6)", f"      Hostname: {lsp.host}")
        areas = (
            ["      Area address: 49.0007"]
            if old
            else ["      Area addresses:", "        49.0007", "        49.0008"]
        )
        yield from _if(lsp.is_router, *areas)
        for end in lsp.ends:
            yield f"      IS Neighbor          : {end.node:<19} Metric: {end.metric}"
            yield end.remote and f"        IPv4 Neighbor Address: {end.remote}"
            yield end.local and f"        IPv4 Interface Address: {end.local}"
            yield end.gigabits and f"        Maximum link BW: {end.gigabits}.00 Gbps"
            yield from _if(lsp.is_router, f"      IS Neighbor (MT-IPv6): {end.node:<19} Metric: 999")
        for prefix, metric, down in lsp.prefixes:
            yield f"      Reachability         : {prefix} Metric: {metric} Type: 1 {'Down' if down else 'Up'}"
        yield from _if(lsp.is_router, "      Reachability (MT-IPv6): 2001:db8::/64 Metric: 10 Type: 1 Up")

    top = [
        "ash#show isis database detail",
        "",
        "IS-IS Instance: core VRF: default",
        "  IS-IS Level 1 Link State Database",
    ]
    top += [
        "    LSPID                   Seq Num  Cksum  Life "
        + ("IS" if old else "Length IS  Received LSPID       ")
        + " Flags"
    ]
    return _log(top, print_lsp, ["ash#"], records)


def old_eos(records=DATABASE):
    return eos(records, old=True)


def _junos_flags(lsp):
    return "L1 L2" + " Overload" * lsp.overload + " Attached" * lsp.attached


def junos(records=DATABASE, *, extensive=True):
    def print_lsp(lsp):
        yield from ("", f"{lsp.lsp_id} Sequence: 0x1a, Checksum: 0x4a0{lsp.number}, Lifetime: 900 secs")
        for end in lsp.ends:
            yield f"   IPV4 Unicast IS neighbor: {end.node:<16} Metric: {end.metric:>8}"
            yield from _if(
                extensive, f"     Two-way fragment: {end.node}-00, Two-way first fragment: {end.node}-00"
            )
            yield from _if(lsp.is_router, f"   IPV6 Unicast IS neighbor: {end.node:<16} Metric:      999")
        for prefix, metric, down in lsp.prefixes:
            yield f"   IP IPV4 Unicast prefix: {prefix:<18} Metric: {metric:>8} Internal {'Down' if down else 'Up'}"
        yield from _if(
            lsp.is_router, "   V6 IPV6 Unicast prefix: 2001:db8::/64      Metric:       10 Internal Up"
        )
        yield from packet(lsp) if extensive else ()

    def packet(lsp):
        yield from ("", f"  Packet: LSP ID: {lsp.lsp_id}, Length: 180 bytes, Lifetime : 1198 secs")
        yield f"    Checksum: 0x4a0{lsp.number}, Sequence: 0x1a, Attributes: 0x3 <{_junos_flags(lsp)}>"
        yield from (
            "",
            "  TLVs:",
            *_if(lsp.is_router, "    Area address: 49.0007 (3)", f"    Hostname: {lsp.host}"),
        )
        for end in lsp.ends:
            yield f"    IS extended neighbor: {end.node}, Metric: default {end.metric} SubTLV len: 40"
            yield end.local and f"      IP address: {end.local}"
            yield end.remote and f"      Neighbor's IP address: {end.remote}"
            yield end.gigabits and f"      Maximum bandwidth: {end.gigabits}Gbps"
        yield from _if(lsp.is_router, f"    IP address: 192.0.2.{lsp.number}")
        for prefix, metric, down in lsp.prefixes:
            yield f"    IP extended prefix: {prefix} metric {metric} {'down' if down else 'up'}"
        yield "  No queued transmissions"

    top = [
        f"noc@ash> show isis database {'extensive' if extensive else 'detail'}",
        "IS-IS level 1 link-state database:",
    ]
    return _log(
        top, print_lsp, ["", "IS-IS level 2 link-state database:", "", "{master}", "noc@ash> "], records
    )


def frr(records=DATABASE):
    def print_lsp(lsp):
        yield f"{lsp.lsp_id:<21}{lsp.mark}    140   0x0000001a  0x4a0{lsp.number}    1010    {lsp.bits}"
        yield from _if(
            lsp.is_router,
            "  Protocols Supported: IPv4, IPv6",
            "  Area Address: 49.0007",
            f"  Hostname: {lsp.host}",
        )
        for end in lsp.ends:
            node = _system_id(end.node[:-3]) + end.node[-3:]
            yield f"  Extended Reachability: {node} (Metric: {end.metric})"
            yield end.local and f"    Local Interface IP Address(es): {end.local}"
            yield end.gigabits and f"    Maximum Bandwidth: {end.gigabits * 1.25e8:g} (Bytes/sec)"
            yield from _if(lsp.is_router, f"  MT Reachability: {node} (Metric: 999) ipv6-unicast")
        for prefix, metric, down in lsp.prefixes:
            yield f"  Extended IP Reachability: {prefix} (Metric: {metric}){' Down' * down}"
        yield from (
            *_if(lsp.is_router, "  MT IPv6 Reachability: 2001:db8::/64 (Metric: 10) ipv6-unicast"),
            "",
        )

    top = ["ash# show isis database detail", "Area core:", "IS-IS Level-1 link-state database:"]
    top += ["LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL"]
    return _log(top, print_lsp, [f"    {len(records)} LSPs", ""], records)


def nokia(records=DATABASE):
    def print_lsp(lsp):
        flags = "L1L2" + " ATT" * lsp.attached + " OV" * lsp.overload
        yield from ("-" * 79, f"LSP ID    : {lsp.lsp_id:<43} Level     : L1")
        yield f"Sequence  : 0x1a                   Checksum  : 0x4a0{lsp.number}   Lifetime  : 1100"
        yield f"Attributes: {flags:<22} Max Area  : 3        Alloc Len : 1492"
        yield from (
            f"SYS ID    : {_system_id(lsp.host)}         SysID Len : 6        Used Len  : 140",
            "",
            "TLVs :",
        )
        yield from _if(
            lsp.is_router,
            "  Area Addresses:",
            "    Area Address : (3) 49.0007",
            f"  IS-Hostname   : {lsp.host}",
        )
        for end in lsp.ends:
            yield from ("  TE IS Nbrs   :", f"    Nbr   : {end.node}", f"    Default Metric  : {end.metric}")
            yield end.local and f"    IF Addr   : {end.local}"
            yield end.gigabits and f"    MaxLink BW: {end.gigabits * 10**6 - 3} kbps"
            other = (
                "  MT IS Nbrs     :",
                "    MT ID           : 2",
                f"    Nbr   : {end.node}",
                "    Default Metric  : 999",
            )
            yield from _if(lsp.is_router, *other)
        yield from _if(lsp.prefixes, "  TE IP Reach   :")
        for prefix, metric, down in lsp.prefixes:
            address, length = prefix.split("/")
            yield from (
                f"    Default Metric  : {metric}",
                f"    Control Info: {' D'[down]}  , prefLen {length}",
            )
            yield f"    Prefix   : {address}"
        yield from (
            *_if(lsp.is_router, "  IPv6 Reach:", "    Metric: ( I ) 0", "    Prefix   : 2001:db8::/64"),
            "",
        )

    top = [
        "A:noc@ash# show router isis database detail",
        "=" * 79,
        "Rtr Base ISIS Instance 0 Database (detail)",
    ]
    top += ["=" * 79, "", "Displaying Level 1 database"]
    return _log(top, print_lsp, [f"Level (1) LSP Count : {len(records)}", "=" * 79], records)


def huawei(records=DATABASE):
    def print_lsp(lsp):
        lsp_id = f"{_system_id(lsp.host)}.{lsp.pseudonode}-00{lsp.mark}"
        yield f"{lsp_id}  0x0000001a 0x4a0{lsp.number}     1010           140      {lsp.bits}   "
        yield f" SOURCE       {lsp.host}.{lsp.pseudonode} "
        yield from _if(
            lsp.is_router, f" HOST NAME    {lsp.host}", " NLPID        IPV4", " AREA ADDR    49.0007"
        )
        yield from (end.local and f" INTF ADDR    {end.local}" for end in lsp.ends)
        yield from (f"+NBR  ID      {end.node}  COST: {end.metric}" for end in lsp.ends)
        yield from (f"+MT NBR ID    {end.node}  COST: 999  MT: 2" for end in lsp.ends if lsp.is_router)
        for prefix, metric, down in lsp.prefixes:
            address, length = prefix.split("/")
            yield f"+IP-Extended{' *'[down]} {address:<15} {_MASKS[length]:<16} COST: {metric}"
        yield from (*_if(lsp.is_router, " IPV6         2001:DB8::/64                    COST: 10"), "")

    top = [
        "<ash>display isis lsdb verbose",
        "",
        "                        Database information for ISIS(7)",
        "",
    ]
    top += ["                          Level-1 Link State Database", ""]
    top += ["LSPID                  Seq Num    Checksum   HoldTime       Length   ATT/P/OL", "-" * 77]
    bottom = [
        f"Total LSP(s): {len(records)}",
        "    *(In TLV)-Leaking Route, *(By LSPID)-Self LSP, +-Self LSP(Extended),",
    ]
    return _log(top, print_lsp, bottom, records)


def eos_json(records=DATABASE):
    def record(lsp):
        neighbours = [
            {
                "systemId": end.node,
                "metric": end.metric,
                "adjInterfaceAddresses": [{"adjInterfaceAddress": end.local}],
            }
            for end in lsp.ends
        ]
        prefixes = [
            {
                "reachabilityV4Addr": prefix[:-3],
                "maskLength": int(prefix[-2:]),
                "metric": metric,
                "reachabilityUpDown": down,
            }
            for prefix, metric, down in lsp.prefixes
        ]
        flags = {"dbOverload": bool(lsp.overload), "defaultAtt": bool(lsp.attached)}
        own = (
            {"hostname": {"name": lsp.host}, "areaAddresses": [{"address": "49.0007"}]}
            if lsp.is_router
            else {}
        )
        return own | {"sequence": 26, "flags": flags, "neighbors": neighbours, "reachabilities": prefixes}

    lsps = {f"{_system_id(lsp.host)}.{lsp.pseudonode}-00": record(lsp) for lsp in records}
    document = {"vrfs": {"default": {"isisInstances": {"core": {"level": {"1": {"lsps": lsps}}}}}}}
    return f"ash#show isis database detail | json\n{json.dumps(document, indent=4)}\nash#\n"


def _junos_tree(records):
    """Pairs of a tag and its text or its children, with the tags of Juniper's YANG model junos-rpc-isis."""

    def tlv(end):
        sub_tlvs = [("address", end.local), ("max-bandwidth", end.gigabits and f"{end.gigabits}Gbps")]
        own = [("isis-reachability-subtlv", [pair]) for pair in sub_tlvs if pair[1]]
        return "reachability-tlv", [("address-prefix", end.node), ("metric", end.metric), *own]

    def entry(lsp):
        yield from [("lsp-id", lsp.lsp_id), ("sequence-number", "0x1a"), ("remaining-lifetime", 900)]
        for end in lsp.ends:
            yield "isis-neighbor", [("is-neighbor-id", end.node), ("metric", end.metric)]
        for prefix, metric, down in lsp.prefixes:
            fields = [
                ("address-prefix", prefix),
                ("metric", metric),
                ("prefix-status", "down" if down else "up"),
            ]
            yield "isis-prefix", [("protocol-name", "IP"), *fields]
        yield "isis-prefix", [("protocol-name", "V6"), ("address-prefix", "2001:db8::/64"), ("metric", 10)]
        yield "isis-packet", [("lsp-attributes", f"0x3 [{_junos_flags(lsp)}]")]
        own = [("area-address-tlv", [("address", "49.0007")]), ("hostname-tlv", [("hostname", lsp.host)])]
        other = [("isis-topology-id", "IPV6 Unicast"), ("address-prefix", lsp.ends[0].node), ("metric", 999)]
        yield "isis-tlv", [*_if(lsp.is_router, *own), *map(tlv, lsp.ends), ("reachability-tlv", other)]

    entries = [("isis-database-entry", list(entry(lsp))) for lsp in records]
    return [("isis-database-information", [("isis-database", [("level", 1), *entries])])]


def junos_xml(records=DATABASE):
    def xml(pairs):
        return "".join(f"<{tag}>{xml(own) if isinstance(own, list) else own}</{tag}>\n" for tag, own in pairs)

    document = f"<rpc-reply>\n{xml(_junos_tree(records))}</rpc-reply>"
    return f"noc@ash> show isis database extensive | display xml\n{document}\n"


def junos_json(records=DATABASE):
    def as_object(pairs):
        members = {}
        for tag, own in pairs:
            members.setdefault(tag, []).append(
                as_object(own) if isinstance(own, list) else {"data": str(own)}
            )
        return members

    document = json.dumps(as_object(_junos_tree(records)), indent=1)
    return f"noc@ash> show isis database extensive | display json\n{document}\n"


TEXTS = (ios, iosxr, nxos, eos, old_eos, junos, frr, nokia, huawei)
DOCUMENTS = (eos_json, junos_xml, junos_json)
