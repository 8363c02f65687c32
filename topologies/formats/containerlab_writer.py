"""Writes a containerlab lab: the topology file, and an frr.conf with OSPF for each router.

A user's text reaches only percent-encoded labels, never a node name or a configuration.
"""

import re
import unicodedata
from collections.abc import Iterator
from ipaddress import IPv4Address
from pathlib import Path
from urllib.parse import quote

from topologies.basics.errors import InputError, quoted
from topologies.files.bytes import plain_name
from topologies.files.yaml_document import format_yaml
from topologies.formats.containerlab import LABEL
from topologies.model.igp import area_name
from topologies.model.igp_config import BACKBONE
from topologies.model.network import Network

IMAGE = "frrouting/frr:v8.4.1"
# RFC 2544's range, as in igplab's own labs.
_LOOPBACKS, _LINKS = IPv4Address("198.18.0.1"), IPv4Address("198.19.0.0")
_MAX_PATHS = 64
"""The least limit that FRR's packages are built with."""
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


def _check_buildable(network: Network) -> None:
    """Refuse a network whose routers would choose other paths to each other in the lab."""
    routers = network.igp.routers.values()
    unbuilt = {
        "IS-IS levels": network.domain.protocol == "isis" and len(network.areas) > 1,
        "an overloaded router": any(own.overloaded for own in routers),
        "area ranges": any(own.ranges for own in routers),
        "a border router that sends no default route": any(
            None in own.default_costs.values() for own in routers
        ),
    }
    if found := [what for what, has in unbuilt.items() if has]:
        raise InputError(
            f"the network has {' and '.join(found)}. The containerlab lab runs OSPF on addresses of its own, and "
            "would route differently. Write a .yaml file, or build the network with igplab lab up."
        )


def _area(network: Network, area: str) -> str:
    """An area as the lab has it. A network of one area or level is the backbone."""
    return area_name(area) if len(network.areas) > 1 and area_name(area).isdecimal() else BACKBONE


def write(network: Network, path: Path) -> dict[Path, str]:
    """The content of each file of the lab, by path."""
    _check_buildable(network)
    lab, taken = _safe_name(plain_name(path), set()), {"host", "mgmt-net", "macvlan", "daemons"}
    node_names = {name: _safe_name(name, taken) for name in network.routers}
    ports: dict[str, list[str]] = {name: [] for name in network.routers}
    links = []
    for number, (name, numbers) in enumerate(network.links.items()):
        if len(numbers) != 2:
            raise InputError(f"the link {quoted(name)} is one-way, which OSPF cannot use. Add its reverse.")
        there, back = arcs = [network.arcs[arc] for arc in numbers]
        for side, arc in enumerate(arcs):
            area = _area(network, network.arc_areas[numbers[side]])
            ports[arc.source].append(
                f"interface eth{len(ports[arc.source]) + 1}\n ip address {_LINKS + 2 * number + side}/31\n"
                f" ip ospf area {area}\n ip ospf network point-to-point\n ip ospf cost {arc.weight}\nexit\n"
            )
        reverse = None if back.capacity == there.capacity else back.capacity
        endpoints = [f"{node_names[arc.source]}:eth{len(ports[arc.source])}" for arc in arcs]
        labels = _labels(name=name, capacity=there.capacity, reverse_capacity=reverse)
        # containerlab's schema allows no labels on a link of this form.
        links.append({"endpoints": endpoints, "vars": labels})
    folder = f"{lab}-configs"
    files, nodes = {path.parent / folder / "daemons": _DAEMONS}, {}
    for name, safe in node_names.items():
        config = f"{folder}/{safe}/frr.conf"
        files[path.parent / config] = _configuration(network, name, safe, ports[name])
        binds = [f"{folder}/daemons:/etc/frr/daemons", f"{config}:/etc/frr/frr.conf"]
        renamed = {} if safe == name else {"labels": _labels(name=name)}
        nodes[safe] = {"kind": "linux", "binds": binds, **renamed}
    topology = {"kinds": {"linux": {"image": IMAGE, "sysctls": _SYSCTLS}}, "nodes": nodes, "links": links}
    return files | {path: format_yaml({"name": lab, "topology": topology}, block_levels=4)}


def _configuration(network: Network, router: str, host: str, ports: list[str]) -> str:
    address = _LOOPBACKS + network.router(router)
    loopback = network.igp.of(router).loopback
    holders = (
        own for own in network.igp.prefixes if own.router == router and loopback and loopback in own.prefix
    )
    area = _area(network, next((own.area for own in holders if own.area), network.home_area(router)))
    process = "".join(f" {line}\n" for line in _process_lines(network, router))
    parts = [
        f"frr defaults traditional\nhostname {host}\nip forwarding\n",
        f"interface lo\n ip address {address}/32\n ip ospf area {area}\n ip ospf passive\nexit\n",
        *ports,
        f"router ospf\n ospf router-id {address}\n{process}exit\n",
    ]
    return "!\n".join(parts)


def _process_lines(network: Network, router: str) -> Iterator[str]:
    settings = network.igp.of(router)
    if settings.max_metric:
        yield "max-metric router-lsa administrative"
    if settings.max_paths is not None:
        yield f"maximum-paths {min(settings.max_paths, _MAX_PATHS)}"
    for area in network.router_areas[router]:
        if area in network.igp.area_types and (number := _area(network, area)) != BACKBONE:
            yield f"area {number} {network.igp.area_types[area]}{' no-summary' * (area in settings.no_summary)}"
            if area in settings.default_costs:
                yield f"area {number} default-cost {settings.default_costs[area]}"
    for link in network.igp.virtual_links:
        if router in (link.first, link.second):
            other = link.second if router == link.first else link.first
            yield f"area {_area(network, link.area)} virtual-link {_LOOPBACKS + network.router(other)}"
