"""Reads isisd's show commands as text. Its JSON differs too much between versions, and in some it repeats keys."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from testbed.frr.driver import Gateway

_DEFAULT_METRIC = 10
_LEVEL_HEADING = re.compile(
    r"^IS-IS (?:Level-|L)([12]) (?:link-state database|IPv4 routing table):", re.MULTILINE
)
_LSP = re.compile(
    r"^(\S+\.[0-9a-f]{2})-([0-9a-f]{2}) +\*? *\d+ +0x([0-9a-f]{8}) +0x([0-9a-f]{4}) +(\(?)\d+\)? +(\d/\d/\d)",
    re.MULTILINE,
)
"""A line of `show isis database`: node, fragment, sequence number, checksum, a bracket if it is purged, and flags."""
_ROUTE = re.compile(r"^ *(?:([\d.]+/\d+) +\d+ +)?(eth\d+|-) +(\S+)", re.MULTILINE)


@dataclass
class LspContent:
    """What one router or pseudonode advertises in one level, over all its fragments."""

    neighbours: list[tuple[str, int]] = field(default_factory=list)
    prefixes: dict[str, int] = field(default_factory=dict)
    overloaded: bool = False


def _by_level(text: str) -> Iterator[tuple[str, str]]:
    _, *parts = _LEVEL_HEADING.split(text)
    return zip(parts[::2], parts[1::2], strict=True)


def lsp_versions(listing: str) -> dict[str, list[tuple[str, ...]]]:
    """For each level, the node, fragment, sequence number and checksum of each LSP that is not purged."""
    return {
        level: [lsp[:4] for lsp in _LSP.findall(text) if not lsp[4]] for level, text in _by_level(listing)
    }


def lsp_contents(detail: str) -> dict[str, dict[str, LspContent]]:
    """For each level of `show isis database detail`, what each node advertises."""
    levels: dict[str, dict[str, LspContent]] = {}
    for level, text in _by_level(detail):
        _, *parts = _LSP.split(text)
        for node, purged, flags, body in zip(parts[::7], parts[4::7], parts[5::7], parts[6::7], strict=True):
            if purged:
                continue
            content = levels.setdefault(level, {}).setdefault(node, LspContent())
            links = re.findall(r"Extended Reachability: (\S+) \(Metric: (\d+)\)", body)
            prefixes = re.findall(r"Extended IP Reachability: (\S+) \(Metric: (\d+)\)", body)
            content.neighbours += [(neighbour, int(metric)) for neighbour, metric in links]
            content.prefixes |= {prefix: int(metric) for prefix, metric in prefixes}
            content.overloaded |= flags.endswith("1")
    return levels


def reached(nodes: Mapping[str, LspContent], system: str) -> Counter[tuple[str, int | None]]:
    """The system id and the metric of each router that one advertises, directly or through a pseudonode."""
    found: Counter[tuple[str, int | None]] = Counter()
    for neighbour, metric in nodes.get(f"{system}.00", LspContent()).neighbours:
        members = [neighbour]
        if not neighbour.endswith(".00"):
            members = [member for member, _ in nodes.get(neighbour, LspContent()).neighbours]
            members = members if f"{system}.00" in members else []
        found.update((member[:-3], metric) for member in members if member[:-3] != system)
    return found


def adjacencies(table: str) -> Counter[tuple[str, str]]:
    """How many adjacencies of `show isis neighbor` are Up, by the neighbour's system id and the interface."""
    return Counter(re.findall(r"^ *(\S+) +(eth\d+) +\d +Up\b", table, re.MULTILINE))


def spf_runs(summary: str) -> list[str]:
    """The counts of SPF runs in `show isis summary`."""
    return re.findall(r"run count *: *(\d+)", summary)


def routes(tables: str, in_zebra: str | None = None) -> dict[str, set[Gateway]]:
    """The next hops of each prefix in `show isis route`. A route of level 1 wins over one of level 2.

    With zebra's `show ip route isis`, only the routes that it has, at the same metric, count.
    """
    given = set(re.findall(r"([\d.]+/\d+) \[\d+/(\d+)\]", in_zebra or ""))
    merged: dict[str, set[Gateway]] = {}
    for _, table in _by_level(tables):
        found: dict[str, set[Gateway]] = {}
        hops: set[Gateway] = set()
        # A line without a prefix is a further next hop of the line above.
        for prefix, interface, address in _ROUTE.findall(table):
            hops = found.setdefault(prefix, set()) if prefix else hops
            hops.add((interface, address))
        if in_zebra is not None:
            current = given.intersection(re.findall(r"([\d.]+/\d+) +(\d+) ", table))
            found = {prefix: found[prefix] for prefix, _ in current if prefix in found}
        merged = found | merged
    return merged


def configured_metrics(running_config: str) -> dict[str, dict[str, int]]:
    """The metric of each interface in each level that it runs. A running configuration omits the defaults."""
    router_type = re.search(r"^ is-type (\S+)", running_config, re.MULTILINE)
    metrics = {}
    for name, block in re.findall(r"^interface (\S+)\n((?: .*\n)*)", running_config, re.MULTILINE):
        if "ip router isis" in block:
            stated = re.search(r"isis circuit-type (\S+)", block) or router_type
            levels = re.findall(r"\d", stated[1]) if stated else ["1", "2"]
            settings = (
                (level, re.search(rf"isis metric (?:level-{level} )?(\d+)", block)) for level in levels
            )
            metrics[name] = {
                level: int(setting[1]) if setting else _DEFAULT_METRIC for level, setting in settings
            }
    return metrics
