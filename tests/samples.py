"""One small network in every format that igplab reads, and its demands likewise."""

import json

TRIANGLE = {("A", "B", 10_000, 10), ("B", "C", 2500, 20), ("A", "C", 1000, 30)}
TRIANGLE |= {(b, a, capacity, weight) for a, b, capacity, weight in TRIANGLE}
_LINKS = sorted(link for link in TRIANGLE if link[0] < link[1])


def _each(form, rows=_LINKS):
    return "".join(
        form.format(a=a, b=b, rate=rate, kilo=rate * 1000, bits=rate * 10**6, weight=weight)
        for a, b, rate, weight in rows
    )


def _nodes(form):
    return "".join(form.format(name=name, x=number + 1) for number, name in enumerate("ABC"))


GRAPHML = f"""<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="LinkSpeedRaw" attr.type="double"/>
<key id="d1" for="edge" attr.name="weight" attr.type="int"/>
<key id="d2" for="node" attr.name="label" attr.type="string"/>
<graph edgedefault="undirected">
{_nodes('<node id="n{name}"><data key="d2">{name}</data></node>')}
{_each('<edge source="n{a}" target="n{b}"><data key="d0">{bits}</data><data key="d1">{weight}</data></edge>')}
</graph>
</graphml>
"""
GML = (
    "graph [\n"
    + _nodes(' node [ id n{name} label "{name}" Longitude {x} Latitude 50 ]\n')
    + _each(" edge [ source n{a} target n{b} bandwidth {bits} metric {weight} ]\n")
    + "]\n"
)
NODE_LINK = json.dumps(
    {
        "directed": False,
        "nodes": [{"id": name} for name in "ABC"],
        "links": [{"source": a, "target": b, "capacity": rate, "weight": w} for a, b, rate, w in _LINKS],
    },
    indent=1,
)
TOTEM = (
    '<domain ASID="1">\n<info><units><unit type="bandwidth" value="kbps"/></units></info>\n<topology><nodes>\n'
    + _nodes('<node id="{name}"/>\n')
    + "</nodes><links>\n"
    + _each('<link id="{a}{b}"><from node="{a}"/><to node="{b}"/><bw>{kilo}</bw></link>\n', sorted(TRIANGLE))
    + "</links></topology>\n<igp><links>\n"
    + _each('<link id="{a}{b}"><static><metric>{weight}.0</metric></static></link>\n', sorted(TRIANGLE))
    + "</links></igp></domain>\n"
)
SNDLIB = (
    "?SNDlib native format; type: network; version: 1.0\n# a comment\nNODES (\n"
    + _nodes("  {name} ( {x} 50 )\n")
    + ")\nLINKS (\n"
    + _each("  L{a}{b} ( {a} {b} ) {rate}.00 0.00 0.00 0.00 ( 40000.00 5.00 )\n")
    + ")\nDEMANDS (\n  D1 ( A C ) 1 1500.00 UNLIMITED\n  D2 ( C B ) 1 20.00 UNLIMITED\n)\n"
)
SNDLIB_XML = (
    '<network xmlns="http://sndlib.zib.de/network">\n<networkStructure><nodes>\n'
    + _nodes('<node id="{name}"><coordinates><x>{x}</x><y>50</y></coordinates></node>\n')
    + "</nodes><links>\n"
    + _each(
        '<link id="L{a}{b}"><source>{a}</source><target>{b}</target>'
        "<preInstalledModule><capacity>{rate}</capacity></preInstalledModule></link>\n"
    )
    + "</links></networkStructure>\n<demands>\n"
    + '<demand id="1"><source>A</source><target>C</target><demandValue>1500</demandValue></demand>\n'
    + '<demand id="2"><source>C</source><target>B</target><demandValue>20</demandValue></demand>\n'
    + "</demands></network>\n"
)
ROCKETFUEL = _each("{a} {b} {weight}\n", sorted(TRIANGLE))
NETLAB = "module: [ospf]\nnodes: [A, B, C]\nlinks:\n" + _each(
    "- {a}:\n  {b}:\n  bandwidth: {kilo}\n  ospf.cost: {weight}\n"
)
ABILENE = "router\n" + _nodes("{name} City 50 {x}\n") + "link\n" + _each("{a} {b} {kilo} {weight}\n")

# Each router's interfaces: kind, neighbour or designated router, own address, cost. There are parallel links,
# listed in opposite orders; a transit network of two; a LAN of three; and a link that only 10.0.0.4 reports.
DATABASE = {
    "10.0.0.1": [("p2p", "10.0.0.2", "10.1.0.1", 10), ("p2p", "10.0.0.2", "10.2.0.1", 30),
                 ("lan", "10.4.0.3", "10.4.0.1", 1)],
    "10.0.0.2": [("p2p", "10.0.0.1", "10.2.0.2", 40), ("p2p", "10.0.0.1", "10.1.0.2", 20),
                 ("lan", "10.3.0.2", "10.3.0.2", 5)],
    "10.0.0.3": [("lan", "10.3.0.2", "10.3.0.3", 7), ("lan", "10.4.0.3", "10.4.0.3", 2)],
    "10.0.0.4": [("lan", "10.4.0.3", "10.4.0.4", 3), ("p2p", "10.0.0.2", "10.5.0.4", 9)],
}  # fmt: skip
DATABASE_LINKS = [
    (1, 2, 10, 20), (1, 2, 30, 40), (1, 3, 1, 2), (1, 4, 1, 3), (2, 3, 5, 7), (3, 4, 2, 3),
]  # fmt: skip
"""The last numbers of two router IDs, and the weights there and back."""

_KINDS = {"p2p": "another Router (point-to-point)", "lan": "a Transit Network"}


def ios(database=DATABASE, area="0", process="1"):
    lines = [
        "R1#show ip ospf database router",
        "",
        f"   OSPF Router with ID (10.0.0.1) (Process ID {process})",
    ]
    lines += ["", f"        Router Link States (Area {area})"]
    for router, links in database.items():
        lines += ["", "  LS age: 12", "  LS Type: Router Links", f"  Link State ID: {router}"]
        lines += [f"  Advertising Router: {router}", "  LS Seq Number: 80000004"]
        lines += [f"  Number of Links: {len(links) + 1}"]
        for kind, other, address, cost in [*links, ("stub", router, "255.255.255.255", 1)]:
            lines += ["", f"    Link connected to: {_KINDS.get(kind, 'a Stub Network')}"]
            lines += [
                f"     (Link ID) Neighbor: {other}",
                f"     (Link Data) Router Interface address: {address}",
            ]
            lines += ["      Number of MTID metrics: 0", f"       TOS 0 Metrics: {cost}"]
    return "\n".join([*lines, "", "R1#"])


def junos():
    lines = ["me@R1> show ospf database extensive", "    OSPF database, Area 0.0.0.0"]
    for router, links in DATABASE.items():
        lines += [f"Router   {router}   {router}   0x80000004   12  0x22 0x1f2e  60"]
        lines += [f"  bits 0x0, link count {len(links)}"]
        for kind, other, address, cost in links:
            words = "PointToPoint (1)" if kind == "p2p" else "Transit (2)"
            lines += [
                f"  id {other}, data {address}, Type {words}",
                f"    Topology count: 0, Default metric: {cost}",
            ]
    return "\n".join(lines) + "\n"


def frr_json():
    def link(kind, other, address, cost):
        key = "neighborRouterId" if kind == "p2p" else "designatedRouterAddress"
        return {"linkType": _KINDS[kind], key: other, "routerInterfaceAddress": address, "tos0Metric": cost}

    lsas = [
        {
            "lsaType": "router-LSA",
            "linkStateId": router,
            "numOfLinks": len(links),
            "routerLinks": {f"link{number}": link(*fields) for number, fields in enumerate(links)},
        }
        for router, links in DATABASE.items()
    ]
    return json.dumps({"routerLinkStates": {"areas": {"0.0.0.0": lsas}}}, indent=1)


def isis(level=2, factor=1):
    lines = [
        f"IS-IS Level-{level} Link State Database:",
        "LSPID   LSP Seq Num  LSP Checksum  LSP Holdtime  ATT/P/OL",
    ]
    for name in "ABC":
        lines += [f"{name}.00-00   0x00000007   0x8145   988   0/0/0", f"  Hostname: {name}"]
        lines += [
            f"  Metric: {w * factor}   IS-Extended {b}.00" for a, b, _, w in sorted(TRIANGLE) if a == name
        ]
        lines += ["  Metric: 10   IP 10.0.0.0/24"]
    return "\n".join(lines) + "\n"


NETWORKS = {
    "graphml": GRAPHML,
    "gml": GML,
    "node-link": NODE_LINK,
    "totem": TOTEM,
    "sndlib": SNDLIB,
    "sndlib-xml": SNDLIB_XML,
    "rocketfuel": ROCKETFUEL,
    "netlab": NETLAB,
    "abilene": ABILENE,
    "ios": ios(),
    "junos": junos(),
    "frr-json": frr_json(),
    "isis": isis(),
}

MATRIX = [[0, 0, 1500], [0, 0, 0], [0, 20, 0]]
TOTEM_MATRIX = """<TrafficMatrixFile><info><units><unit type="bandwidth" value="kbps"/></units></info>
<IntraTM ASID="1"><src id="A"><dst id="C">1500000</dst></src><src id="C"><dst id="B">20000</dst></src></IntraTM>
</TrafficMatrixFile>
"""
SERIES = {
    "long": "time,source,target,demand\n2024-03-04 10:00,A,C,1500\n2024-03-04 10:00,C,B,20\n2024-03-04 10:05,B,A,7\n",
    "rows": "2024-03-04 10:00,0,0,1500,0,0,0,0,20,0\n2024-03-04 10:05,0,0,0,7,0,0,0,0,0\n",
    "pairs": "time,A->C,C->B,B->A\n2024-03-04 10:00,1500,20,\n2024-03-04 10:05,0,-,7\n",
}
SECOND_MATRIX = [[0, 0, 0], [7, 0, 0], [0, 0, 0]]

ODD_NAMES = (
    "New York",
    "Zürich",
    'O\'Hare "2"',
    "$(touch x)",
    "<script>alert(1)</script>",
    "=1+1",
    "010",
    "NO",
)
