"""Finds what makes a netlab topology too much to read without netlab.

Only the keys and modules listed here are known to be harmless or are read, so a new one of netlab's is an obstacle.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from topologies.basics.errors import SourceLocation, error_context, quoted
from topologies.files.text import read_if_any
from topologies.files.yaml_document import Document, Key, as_list, as_mapping, read_document
from topologies.formats.netlab.syntax import (
    Settings,
    flatten,
    is_host,
    listed_links,
    listed_nodes,
    parse_link,
)


def _keys(*patterns: str) -> re.Pattern[str]:
    """Matches the dotted keys that are, or lie under, one of the patterns."""
    return re.compile(rf"(?:{'|'.join(patterns)})(?:\.|$)")


_BESIDE_AN_IGP = ("bgp", "bfd", "sr", "srv6", "mpls", "gateway", "routing", "eigrp", "ripv2", "evpn")
_PLUGINS = (
    "bgp.session",
    "bgp.policy",
    "bgp.originate",
    "bgp.domain",
    "ebgp.multihop",
    "ebgp.utils",
    "multilab",
    "files",
    "check.config",
)
_ANYWHERE = (
    r"bfd|evpn|sr|srv6|mpls|gateway|routing|eigrp|ripv2|bgp(?!\.(?:as_list|confederation|local_as|ebgp_role))",
    r"name|mtu|clab|libvirt|ospf\.(?:area|passive|bfd|priority)|isis\.bfd",
)
_OF_ROUTERS = (
    r"module|provider|config|ospf\.(?:reference_bandwidth|router_id|process|default|import|gr)",
    r"isis\.(?:area|net|instance|import|type)",
)
_TOP_KEYS = _keys(
    *_ANYWHERE, *_OF_ROUTERS, r"nodes$|links$|groups$|plugin|message|version|validate|tools|addressing|prefix",
    r"files|configlets|ospf\.(?:timers|password|digest)",
    r"defaults\.(?:device|provider|providers|link_attr|outputs|netlab|automation|multilab|tools|const|inventory)",
    r"defaults\.(?:sources\.extra|addressing\.(?:lan|p2p|loopback|mgmt)|interfaces\.mtu)",
    r"defaults\.(?:[\w.]{1,80}\.)?(?:warnings|attributes)",
    r"defaults\.devices\.[\w-]+\.(?:clab|libvirt|virtualbox|image|memory|cpu|group_vars|mtu|warnings)",
)  # fmt: skip
_NODE_KEYS = _keys(
    *_ANYWHERE, *_OF_ROUTERS, r"device|role|id|as|image|box|memory|cpu|mgmt|router_id|loopback|members|vars|graph",
    r"(?:ansible|netlab)_\w+|unmanaged",
)  # fmt: skip
_OF_INTERFACES = (
    *_ANYWHERE, r"bandwidth|cost|role|type|ipv4|ipv6|ifindex|ifname|node|unnumbered|disable|graph|tc",
    r"ospf$|isis$|ospf\.cost|isis\.(?:metric|cost|passive)",
)  # fmt: skip
_END_KEYS = _keys(*_OF_INTERFACES)
_LINK_KEYS = _keys(
    *_OF_INTERFACES, r"interfaces|group|members|bridge|prefix|pool",
    r"ospf\.(?:timers|password|digest)|(?:ospf|isis)\.network_type",
)  # fmt: skip
_VALUES = {"isis.type": ("level-2",), "type": ("lan", "p2p", "stub", "loopback")}
_DAEMONS = ("bird", "dnsmasq", "kind", "vpp")


class Obstacle(NamedTuple):
    """A key, a module or a plugin. Its `name` is the subject of a sentence, and has no value that might be secret."""

    name: str
    location: SourceLocation


def first_obstacle(document: Document) -> Obstacle | None:
    """The first thing that could make the IGP's graph differ from the nodes and links as they are written."""
    found = next(_obstacles(document), None)
    return Obstacle(found[0], document.location(*found[1])) if found else None


def _obstacles(document: Document) -> Iterator[tuple[str, Key]]:
    data = as_mapping(document.data)
    top = flatten(data)
    for section, value in data.items():
        own = flatten({section: [] if section in ("nodes", "links", "groups") else value})
        yield from ((name, (section,)) for name in _unknown(own, _TOP_KEYS))
    yield from _in_defaults(document, top)
    nodes = listed_nodes(document)
    yield from _in_groups(as_mapping(data.get("groups")), nodes)
    for name, node in nodes.items():
        yield from ((found, ("nodes", name)) for found in _in_node(node, top))
    modules = [module for own in (top, *nodes.values()) for module in as_list(own.get("module"))]
    if modules and "ospf" not in modules and "isis" not in modules:
        yield f"the module {quoted(modules[0])}, without ospf or isis,", ("module",)
    for key, entry in listed_links(data.get("links"), ("links",)):
        with error_context(document.location(*key)):
            link, ends = parse_link(entry, nodes)
        link = {name: value for name, value in link.items() if name.partition(".")[0] not in nodes}
        found = [*_unknown(link, _LINK_KEYS), *_without_ipv4(link, top, nodes)]
        found += [name for _, own in ends for name in _unknown(own, _END_KEYS)]
        yield from ((name, key) for name in found)


def _unknown(settings: Settings, known: re.Pattern[str]) -> Iterator[str]:
    for key, value in settings.items():
        is_off = (
            key.endswith(("ipv4", "prefix")) and "bfd" not in key and str(value).lower() in ("false", "none")
        )
        if (
            not known.match(key)
            or key.endswith("_include")
            or is_off
            or value not in _VALUES.get(key, [value])
        ):
            yield f"the key {quoted(key)}"
    for key, harmless in (("module", ("ospf", "isis", *_BESIDE_AN_IGP)), ("plugin", _PLUGINS)):
        yield from (f"the {key} {quoted(own)}" for own in as_list(settings.get(key)) if own not in harmless)


def _in_defaults(document: Document, top: Settings) -> Iterator[tuple[str, Key]]:
    """What the files of defaults beside a topology have. Their device is not read, so it must not be a host's."""
    for name in ("topology-defaults.yml", *map(str, as_list(top.get("defaults.sources.extra")))):
        if text := read_if_any(document.text.path.parent / name):
            settings = flatten(read_document(text).data, "defaults.")
            found = list(_unknown(settings, _TOP_KEYS))
            found += ['the key "defaults.device"'] * (settings.get("defaults.device") in ("linux", *_DAEMONS))
            yield from ((f"{own} in {quoted(name)}", ()) for own in found)


def _in_groups(groups: Settings, nodes: dict[str, Settings]) -> Iterator[tuple[str, Key]]:
    inherited: dict[tuple[str, str], object] = {}
    for name, group in groups.items():
        settings = flatten(group)
        members = list(map(str, as_list(settings.pop("members", None) if isinstance(group, dict) else group)))
        settings = {key: value for key, value in settings.items() if not key.startswith(("vars.", "graph."))}
        if name.startswith("_") or "." in name:
            yield f"the key {quoted(f'groups.{name}')}", ("groups", name)
        yield from ((found, ("groups", name)) for found in _unknown(settings, _NODE_KEYS))
        if settings and (not members or not set(members) <= set(nodes)):
            yield f"the group {quoted(name)}, whose members are not a list of nodes,", ("groups", name)
        for member in members:
            for key, value in settings.items():
                if inherited.setdefault((member, key), value) != value:
                    yield f"the key {quoted(key)}, which two groups give one node,", ("groups", name)


def _in_node(node: Settings, top: Settings) -> Iterator[str]:
    yield from _unknown(node, _NODE_KEYS)
    if (device := node.get("device") or top.get("defaults.device")) in _DAEMONS:
        yield f"the device {quoted(device)}"
    has_igp = any(module in ("ospf", "isis") for module in as_list(node.get("module")))
    if node.get("role") not in (None, "router", "host") or (is_host(node, top) and has_igp):
        yield 'the key "role"'


def _without_ipv4(link: Settings, top: Settings, nodes: dict[str, Settings]) -> Iterator[str]:
    """The keys by which a link may get no IPv4 subnet, or run through a node."""
    if ":" in str(link.get("prefix")) or ("prefix.ipv6" in link and "prefix.ipv4" not in link):
        yield 'the key "prefix"'
    for key, section in (("pool", "addressing"), ("role", "addressing"), ("prefix", "prefix")):
        pool = f"{section}.{link.get(key)}"
        is_pool = link.get(key) == "l2only" or any(own.startswith(f"{pool}.") for own in top)
        if is_pool and not top.get(f"{pool}.ipv4") and not top.get(f"{pool}.unnumbered"):
            yield f"the key {quoted(key)}"
    if str(link.get("bridge")) in nodes:
        yield 'the key "bridge"'
