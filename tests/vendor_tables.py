"""The table of router a in `square_tables`, in each vendor's layouts. The layouts follow real routers' output."""

import json
from pathlib import Path
from xml.etree import ElementTree

_B, _C = ("10.0.1.2", 1), ("10.0.2.2", 2)
_CONNECTED = {"10.0.1.0/30": 1, "10.0.2.0/30": 2, "10.255.0.1/32": 0}
_LEARNED = {
    "10.0.3.0/30": (20, [_B]),
    "10.0.4.0/30": (20, [_C]),
    "10.255.0.2/32": (10, [_B]),
    "10.255.0.3/32": (10, [_C]),
    "10.255.0.4/32": (20, [_B, _C]),
}


def _eos_json():
    routes = {
        prefix: {
            "routeType": "connected",
            "directlyConnected": True,
            "vias": [{"interface": f"Ethernet{port}"}],
        }
        for prefix, port in _CONNECTED.items()
    }
    for prefix, (cost, hops) in _LEARNED.items():
        vias = [{"nexthopAddr": address, "interface": f"Ethernet{port}"} for address, port in hops]
        routes[prefix] = {"hardwareProgrammed": True, "routeType": "OSPF", "metric": cost, "vias": vias}
    return f"a#show ip route | json\n{json.dumps({'vrfs': {'default': {'routes': routes}}}, indent=4)}\na#\n"


def _nxos_json():
    def table(name, rows):
        return {f"TABLE_{name}": {f"ROW_{name}": rows[0] if len(rows) == 1 else rows}}

    def route(prefix, cost, hops, **source):
        paths = [
            {"ipnexthop": address, "ifname": f"Eth1/{port}", "metric": str(cost), **source, "ubest": "true"}
            for address, port in hops
        ]
        return {"ipprefix": prefix, "ucast-nhops": str(len(paths)), **table("path", paths)}

    routes = [
        route(prefix, 0, [("10.0.1.1", port)], clientname="direct") for prefix, port in _CONNECTED.items()
    ]
    routes += [route(prefix, *own, clientname="ospf-1", type="intra") for prefix, own in _LEARNED.items()]
    vrf = {"vrf-name-out": "default", **table("addrf", [{"addrf": "ipv4", **table("prefix", routes)}])}
    return f"a# show ip route | json-pretty\n{json.dumps(table('vrf', [vrf]), indent=4)}\na#\n"


def _junos_detail():
    lines = [
        "ops@a> show route detail",
        "",
        "inet.0: 8 destinations, 8 routes (8 active, 0 holddown, 0 hidden)",
    ]
    for prefix, port in _CONNECTED.items():
        lines += [f"{prefix} (1 entry, 0 announced)", "        *Direct Preference: 0"]
        lines += [f"{' ' * 16}Next hop: via ge-0/0/{port}.0, selected", f"{' ' * 16}Age: 41:59", ""]
    for prefix, (cost, hops) in _LEARNED.items():
        fields = ["Next hop type: Router, Next hop index: 613"]
        for address, port in (_B, _C):
            weight, mark = (
                "1" if (address, port) in hops else "f000",
                ", selected" * ((address, port) == hops[-1]),
            )
            fields += [
                f"Next hop: {address} via ge-0/0/{port}.0 weight 0x{weight}{mark}",
                "Session Id: 0x141",
            ]
        fields += ["State: <Active Int>", f"Age: 6d 17:15:31 \tMetric: {cost}", "Area: 0.0.0.0", "AS path: I"]
        lines += [f"{prefix} (1 entry, 1 announced)", "TSI:", f"KRT in-kernel {prefix} -> {{{hops[-1][0]}}}"]
        lines += ["        *OSPF   Preference: 10", *(" " * 16 + field for field in fields), ""]
    return "\n".join([*lines, "ops@a>\n"])


def _junos_tree():
    def route(prefix, protocol, fields, hops):
        marked = [*hops[:-1], f"<selected-next-hop/>{hops[-1]}"]
        return (
            f"<rt><rt-destination>{prefix}</rt-destination><rt-entry><active-tag>*</active-tag><protocol-name>{protocol}"
            f"</protocol-name>{fields}{''.join(f'<nh>{hop}</nh>' for hop in marked)}</rt-entry></rt>"
        )

    routes = [
        route(prefix, "Direct", "", [f"<via>ge-0/0/{port}.0</via>"]) for prefix, port in _CONNECTED.items()
    ]
    for prefix, (cost, hops) in _LEARNED.items():
        fields = f"<preference>10</preference><metric>{cost}</metric>"
        routes.append(
            route(prefix, "OSPF", fields, [f"<to>{to}</to><via>ge-0/0/{n}.0</via>" for to, n in hops])
        )
    heading = "<table-name>inet.0</table-name><destination-count>8</destination-count>"
    table = f"<route-table>{heading}{''.join(routes)}</route-table>"
    return ElementTree.fromstring(f"<rpc-reply><route-information>{table}</route-information></rpc-reply>")


def _junos_xml():
    ElementTree.indent(tree := _junos_tree())
    return f"ops@a> show route | display xml\n{ElementTree.tostring(tree, 'unicode')}\n\nops@a>\n"


def _junos_json():
    def members(element):
        if not len(element):
            return {"data": element.text or [None]}
        return {child.tag: list(map(members, element.findall(child.tag))) for child in element}

    return (
        f"ops@a> show route | display json\n{json.dumps(members(_junos_tree()), indent=4)}\n\n{{master:0}}\n"
    )


TEXT_TABLES = {
    **{
        path.stem: path.read_text()
        for path in sorted(Path(__file__).parent.glob("topologies/data/routes/*.log"))
    },
    "junos-detail": _junos_detail(),
}
TABLES = {
    **TEXT_TABLES,
    "eos-json": _eos_json(),
    "nxos-json": _nxos_json(),
    "junos-xml": _junos_xml(),
    "junos-json": _junos_json(),
}
