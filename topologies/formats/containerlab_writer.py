"""Writes a containerlab lab: the topology file, and an frr.conf with OSPF for each router.

A user's text reaches only percent-encoded labels, never a node name or a configuration.
"""

import re
import unicodedata
from ipaddress import IPv4Address
from pathlib import Path
from urllib.parse import quote

from topologies.basics.errors import InputError, quoted
from topologies.files.bytes import plain_name
from topologies.files.yaml_document import format_yaml
from topologies.formats.containerlab import LABEL
from topologies.model.network import Network

IMAGE = "frrouting/frr:v8.4.1"
# RFC 2544's range, as in igplab's own labs.
_LOOPBACKS, _LINKS = IPv4Address("198.18.0.1"), IPv4Address("198.19.0.0")
_SYSCTLS = {"net.ipv4.ip_forward": 1, "net.ipv4.fib_multipath_hash_policy": 1}
_DAEMONS = """\
zebra=yes
ospfd=yes
vtysh_enable=yes
zebra_options="-A 127.0.0.1 -s 90000000"
ospfd_options="-A 127.0.0.1"
"""


def _safe_name(text: str, taken: set[str]) -> str:
    """An unused name that Docker, DNS and any file system accept. It is added to `taken`."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    safe = stem = re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:30] or "r"
    copy = 1
    while safe.lower() in taken:
        copy += 1
        safe = f"{stem}-{copy}"
    taken.add(safe.lower())
    return safe


def _labels(**values: object) -> dict[str, str]:
    """Labels with percent-encoded values, because containerlab expands $VARIABLES and {{templates}} anywhere."""
    encoded = {key: quote(str(value), safe=" +") for key, value in values.items() if value is not None}
    return {LABEL + key.replace("_", "-"): value for key, value in encoded.items()}


def write(network: Network, path: Path) -> dict[Path, str]:
    """The content of each file of the lab, by path."""
    lab, taken = _safe_name(plain_name(path), set()), {"host", "mgmt-net", "macvlan", "daemons"}
    node_names = {name: _safe_name(name, taken) for name in network.routers}
    ports: dict[str, list[str]] = {name: [] for name in network.routers}
    links = []
    for number, (name, numbers) in enumerate(network.links.items()):
        if len(numbers) != 2:
            raise InputError(f"the link {quoted(name)} is one-way, which OSPF cannot use. Add its reverse.")
        there, back = arcs = [network.arcs[arc] for arc in numbers]
        for side, arc in enumerate(arcs):
            ports[arc.source].append(
                f"interface eth{len(ports[arc.source]) + 1}\n ip address {_LINKS + 2 * number + side}/31\n"
                f" ip ospf area 0\n ip ospf network point-to-point\n ip ospf cost {arc.weight}\nexit\n"
            )
        reverse = None if back.capacity == there.capacity else back.capacity
        endpoints = [f"{node_names[arc.source]}:eth{len(ports[arc.source])}" for arc in arcs]
        labels = _labels(name=name, capacity=there.capacity, reverse_capacity=reverse)
        links.append({"endpoints": endpoints, "labels": labels})
    folder = f"{lab}-configs"
    files, nodes = {path.parent / folder / "daemons": _DAEMONS}, {}
    for number, (name, safe) in enumerate(node_names.items()):
        config = f"{folder}/{safe}/frr.conf"
        files[path.parent / config] = _configuration(safe, _LOOPBACKS + number, ports[name])
        binds = [f"{folder}/daemons:/etc/frr/daemons", f"{config}:/etc/frr/frr.conf"]
        renamed = {} if safe == name else {"labels": _labels(name=name)}
        nodes[safe] = {"kind": "linux", "binds": binds, **renamed}
    topology = {"kinds": {"linux": {"image": IMAGE, "sysctls": _SYSCTLS}}, "nodes": nodes, "links": links}
    return files | {path: format_yaml({"name": lab, "topology": topology}, block_levels=4)}


def _configuration(host: str, address: IPv4Address, ports: list[str]) -> str:
    parts = [
        f"frr defaults traditional\nhostname {host}\nip forwarding\n",
        f"interface lo\n ip address {address}/32\n ip ospf area 0\n ip ospf passive\nexit\n",
        *ports,
        f"router ospf\n ospf router-id {address}\nexit\n",
    ]
    return "!\n".join(parts)
