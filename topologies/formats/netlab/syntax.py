"""The ways in which a netlab topology may write its nodes and links."""

from collections.abc import Iterator
from typing import Any

from topologies.basics.errors import InputError, check_known
from topologies.files.yaml_document import Document, Key, as_list, as_mapping

Settings = dict[str, Any]
_LINK_KEYS = ("bandwidth", "cost", "isis", "mtu", "name", "ospf", "prefix", "role", "type")


def flatten(value: object, prefix: str = "") -> Settings:
    """Nested settings under dotted keys. netlab treats {ospf: {cost: 5}} and {ospf.cost: 5} alike."""
    flat: Settings = {}
    for key, member in as_mapping(value).items():
        flat |= flatten(member, f"{prefix}{key}.") if isinstance(member, dict) else {prefix + key: member}
    return flat


def listed_nodes(document: Document) -> dict[str, Settings]:
    """Each node's settings, over those of the groups that list it."""
    given = as_mapping(document.data).get("nodes")
    nodes = {name: flatten(node) for name, node in as_mapping(given).items()}
    for number, node in enumerate([] if nodes else as_list(given)):
        name = node.get("name") if isinstance(node, dict) else node
        if not isinstance(name, str):
            raise InputError("the node has no name. Give it one.", document.location("nodes", number))
        nodes[name] = flatten(node)
    for group in map(as_mapping, as_mapping(as_mapping(document.data).get("groups")).values()):
        shared = flatten(group)
        for name in set(map(str, as_list(group.get("members")))) & set(nodes):
            nodes[name] = shared | nodes[name]
    return nodes


def is_host(node: Settings, top: Settings) -> bool:
    """Whether a node is a host, by its role or else its device."""
    device = node.get("device") or top.get("defaults.device")
    return node.get("role", "host" if device == "linux" else "router") in ("host", "bridge")


def listed_links(value: object, key: Key) -> Iterator[tuple[Key, object]]:
    """Each link with its key. Links may be sorted under headings; a group's member is a (group, member) tuple."""
    for name, member in as_mapping(value).items():
        yield from listed_links(member, (*key, name))
    for number, entry in enumerate([] if isinstance(value, dict) else as_list(value)):
        if isinstance(entry, dict) and "group" in entry and "members" in entry:
            for inner, member in enumerate(as_list(entry["members"])):
                yield (*key, number, "members", inner), (entry, member)
        else:
            yield (*key, number), entry


def parse_link(entry: object, nodes: dict[str, Settings]) -> tuple[Settings, list[tuple[str, Settings]]]:
    """A link's own settings, and those of each node on it."""
    if isinstance(entry, tuple):
        link, ends = parse_link(entry[1], nodes)
        return flatten(entry[0]) | link, ends
    if isinstance(entry, dict):
        flat = flatten(entry)
        named = dict.fromkeys(name for key in entry if (name := key.partition(".")[0]) in nodes)
        ends = [
            (name, {k[len(name) + 1 :]: v for k, v in flat.items() if k.startswith(f"{name}.")})
            for name in named
        ]
        listed = as_list(entry.get("interfaces"))
        ends += [(str(end.get("node") if isinstance(end, dict) else end), flatten(end)) for end in listed]
        blank = (key for key, value in entry.items() if value is None and key not in nodes)
        ends += [(key, {}) for key in blank if "." not in key and key not in _LINK_KEYS]
    else:
        names = _split_nodes(entry, nodes) if isinstance(entry, str) else as_list(entry)
        flat, ends = {}, [(str(name), {}) for name in names]
    check_known("node", nodes, *(name for name, _ in ends))
    return flat, ends


def _split_nodes(text: str, nodes: dict[str, Settings]) -> list[str]:
    """The nodes of a link written as "a-b". It is split at the dashes that are not part of a node's name."""
    names, parts = [], [part.strip() for part in text[:2000].split("-")]
    while parts:
        size = next((n for n in range(min(len(parts), 8), 1, -1) if "-".join(parts[:n]) in nodes), 1)
        names.append("-".join(parts[:size]))
        parts = parts[size:]
    return names
