"""The OSPF settings that a lab reads back: as they were planned, and as the routers report them."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Network

from testbed.frr.driver import RouterShell
from testbed.frr.ospf_config import LS_INFINITY, MAX_METRIC, MOST_PATHS
from testbed.frr.ospf_output import MAX_AGE, area_number
from testbed.frr.redistribution import METRIC_TYPES
from testbed.plan.types import RouterAddressing

_Setting = tuple[str, object]
_OWN_LSAS = ("router", "external", "nssa-external")


def planned(router: RouterAddressing, drained: bool) -> dict[str, object]:
    """The settings that a router should have."""
    own = router.settings
    found: dict[str, object] = {"router id": str(router.address), "max-metric": drained or own.max_metric}
    found |= {"rfc1583": own.rfc1583, "maximum-paths": min(own.max_paths or MOST_PATHS, MOST_PATHS)}
    for port in router.interfaces:
        found[port.name] = f"area {port.area}, {port.network_type}"
    for area, kind in router.area_types.items():
        found[f"area {area}"] = kind + " no-summary" * (area in own.no_summary)
        if (cost := own.default_costs.get(area, 1)) != 1:
            found[f"area {area} default-cost"] = LS_INFINITY if cost is None else cost
    for each in own.ranges:
        options = "" if each.cost is None else f"cost {each.cost}"
        found[f"area {each.area} range {each.prefix}"] = (
            (options or "advertise") if each.advertise else "not-advertise"
        )
    found |= {f"area {area} virtual-link {far_end}": True for area, far_end in router.virtual_links}
    for origin in router.origins or ():
        if origin.kind == "internal":
            found[f"stub network {origin.prefix}"] = f"area {origin.area}, cost {origin.metric}"
        elif origin.kind in METRIC_TYPES and _can_be_asbr(router):
            found[f"external {origin.prefix}"] = _external(
                origin.kind[1], origin.metric, origin.forwarding_address
            )
    return found


def _can_be_asbr(router: RouterAddressing) -> bool:
    return any(router.area_types.get(port.area) != "stub" for port in router.ports)


def _external(kind: str, metric: object, forwarding_address: object) -> str:
    return f"type {kind}, metric {metric}, forwarding address {forwarding_address or '0.0.0.0'}"


def reported(shell: RouterShell) -> dict[int, dict[str, object]]:
    """The settings that each router has: its prefixes from its own LSAs, and the rest from its configuration."""
    routers, settings = shell.addressing.routers, {}
    lsas = [shell.show(f"show ip ospf database {kind} self-originate") for kind in _OWN_LSAS]
    for router, running_config in shell.show("show running-config").items():
        settings[router] = dict(_configured(running_config))
        of_links = {port.subnet for port in routers[router].ports} | {routers[router].prefix}
        stubs = _stub_networks(lsas[0][router])
        planned_stubs = {
            origin.prefix for origin in routers[router].origins or () if origin.kind == "internal"
        }
        settings[router] |= {
            f"stub network {own}": facts for own, facts in stubs if own not in of_links - planned_stubs
        }
        # An NSSA's translator also has type 5 LSAs for the routes of others.
        externals = {origin.prefix for origin in routers[router].origins or () if origin.kind in METRIC_TYPES}
        found = _externals(lsas[2][router] + lsas[1][router]) if _can_be_asbr(routers[router]) else ()
        is_translator = "nssa" in routers[router].area_types.values()
        settings[router] |= {
            f"external {own}": facts for own, facts in found if own in externals or not is_translator
        }
    return settings


def _configured(text: str) -> Iterator[_Setting]:
    yield from (("router id", value) for value in re.findall(r"^ ospf router-id (\S+)", text, re.MULTILINE))
    yield from (("max-metric", MAX_METRIC in text), ("rfc1583", "compatible rfc1583" in text))
    limit = re.search(r"^ maximum-paths (\d+)", text, re.MULTILINE)
    yield "maximum-paths", int(limit[1]) if limit else MOST_PATHS
    for name, block in re.findall(r"^interface (eth\d+)\n((?: .*\n)*)", text, re.MULTILINE):
        area, kind = re.search(r"ip ospf area (\S+)", block), re.search(r"ip ospf network (\S+)", block)
        yield name, f"area {area and _area(area[1])}, {kind[1] if kind else 'broadcast'}"
    for area, word, rest in re.findall(r"^ area (\S+) (\S+) *(.*)", text, re.MULTILINE):
        name, words = f"area {_area(area)}", rest.split()
        if word in ("stub", "nssa"):
            yield name, word + " no-summary" * ("no-summary" in words)
        elif word == "default-cost":
            yield f"{name} {word}", int(words[0])
        elif word == "range":
            yield f"{name} {word} {words[0]}", " ".join(words[1:]) or "advertise"
        elif word == "virtual-link":
            yield f"{name} {word} {words[0]}", True


def _area(text: str) -> str:
    return area_number(text) if "." in text else text


def _stub_networks(router_lsas: str) -> Iterator[tuple[IPv4Network, str]]:
    _, *parts = re.split(r"Router Link States \(Area ([\d.]+)", router_lsas)
    stub = r"Net: (\S+)\n.*Network Mask: (\S+)\n.*\n *TOS 0 Metric: (\d+)"
    for area, text in zip(parts[::2], parts[1::2], strict=True):
        for address, mask, cost in re.findall(stub, text):
            yield IPv4Network((address, mask)), f"area {area_number(area)}, cost {cost}"


def _externals(lsas: str) -> Iterator[tuple[IPv4Network, str]]:
    fields = r"(\d+)\n.*?Link State ID: (\S+).*?Mask: /(\d+)"
    fields += r".*?Metric Type: (\d).*?Metric: (\d+).*?Forward Address: (\S+)"
    for lsa in lsas.split("LS age: "):
        if (match := re.match(fields, lsa, re.DOTALL)) and int(match[1]) < MAX_AGE:
            yield (
                IPv4Network((match[2], int(match[3])), strict=False),
                _external(match[4], match[5], match[6]),
            )
