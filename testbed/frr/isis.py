"""IS-IS: level 2, wide metrics, point-to-point links.

isisd's JSON differs too much between versions, and in some repeats its keys, so its text is read.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from ipaddress import IPv4Address

from testbed.addressing import EDGE, Port, RouterAddressing
from testbed.frr.daemons import interface_values, milliseconds, set_on_interfaces
from testbed.frr.driver import Advertisement, IgpDriver, NotConverged, Status
from testbed.frr.timers import Timers
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import InputError
from topologies.basics.units import MAX_WEIGHT
from topologies.model.network import Network, Weights

_METRIC, _USUAL_METRIC = "isis metric", 10
_LIFETIME = 1200
_RETRANSMIT = 5
"""isisd has no setting for it."""
_LSP = re.compile(r"^(\S+\.00-[0-9a-f]{2}) +(\*?) *\d+ +0x([0-9a-f]{8}) +0x([0-9a-f]{4})", re.MULTILINE)
_PDU, _LEVEL_2_LSP, _REACHABILITY = 17, 20, 22


def _timers(timers: Timers) -> Timers:
    """The dead interval is a number of hellos, and a router sends news once a second at most."""
    multiplier = timers.dead / timers.hello
    if timers.hello > 600 or multiplier > 100 or multiplier % 1:
        raise InputError(
            "IS-IS takes a hello of at most 600 s, and a dead interval of 2 to 100 whole hellos."
        )
    if max(timers.spf_delay, timers.spf_hold, timers.spf_max_hold) > 30:
        raise InputError("IS-IS takes SPF timers of at most 30 s. Shorten them.")
    interval = max(1, math.ceil(timers.lsa_interval))
    return replace(timers, lsa_interval=interval, lsa_min_arrival=0, retransmit=_RETRANSMIT)


def _system_id(site: RouterAddressing) -> str:
    return "0000." + site.address.packed.hex(".", 2)


def _costs(site: RouterAddressing, weights: Weights, drained: bool) -> list[tuple[Port, int]]:
    """A drain is OSPF's highest cost on every link. The overload bit would also stop traffic that has no other way."""
    return [(port, MAX_WEIGHT if drained else weights[port.arc]) for port in site.ports]


def _configuration(site: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
    # RFC 8405's back-off: the first computation, those soon after it, and those of a long disturbance.
    first, short, long = (
        milliseconds(max(timers.spf_delay, it)) for it in (0, timers.spf_hold, timers.spf_max_hold)
    )
    learning = max(timers.spf_hold, timers.spf_max_hold, 0.001)
    lines = [
        "router isis lab",
        f" lsp-gen-interval {timers.lsa_interval:.0f}",
        " is-type level-2-only",
        " metric-style wide",
        " no hostname dynamic",
        " log-adjacency-changes",
        f" spf-delay-ietf init-delay {first} short-delay {short} long-delay {long}"
        f" holddown {milliseconds(2 * learning)} time-to-learn {milliseconds(learning)}",
        f" net 49.0001.{_system_id(site)}.00",
        "exit",
        f"interface {EDGE}",
        " ip router isis lab",
        " isis passive",
        "exit",
    ]
    for port, cost in _costs(site, weights, drained):
        lines += [
            f"interface {port.name}",
            " ip router isis lab",
            " isis network point-to-point",
            " no isis hello padding",
            f" {_METRIC} {cost}",
            f" isis hello-interval {timers.hello:.0f}",
            f" isis hello-multiplier {timers.dead / timers.hello:.0f}",
            *([" isis bfd", " isis bfd profile lab"] if timers.bfd else []),
            "exit",
        ]
    return "\n".join(lines)


def _configured_costs(configuration: str) -> dict[str, int]:
    """A running configuration leaves the default metric out."""
    running = re.findall(r"^interface (\S+)\n(?: .*\n)*? ip router isis", configuration, re.MULTILINE)
    return dict.fromkeys(running, _USUAL_METRIC) | interface_values(f"{_METRIC}(?: level-2)?", configuration)


def _up(neighbours: str) -> list[str]:
    return re.findall(r"^ *\S+ +(eth\d+) +\d +Up\b", neighbours, re.MULTILINE)


def _statuses(rig: LabRuntime) -> dict[int, Status]:
    neighbours, databases, summaries = (
        rig.show(f"show isis {it}") for it in ("neighbor", "database", "summary")
    )
    backoffs, now = rig.show("show isis spf-delay-ietf"), rig.now()
    statuses = {}
    for router, summary in summaries.items():
        lsps = _LSP.findall(databases[router])
        quiet = rig.unchanged_for(router, [it for it in lsps if it[1]], now)
        statuses[router] = Status(
            adjacencies=len(_up(neighbours[router])),
            database=hash(tuple((name, serial, checksum) for name, _, serial, checksum in lsps)),
            computations=re.findall(r"run count *: *(\d+)", summary),
            is_busy="Pending" in backoffs[router],
            has_rested="WAIT" not in backoffs[router] and quiet >= rig.timers.lsa_interval,
        )
    return statuses


def _unadvertised(rig: LabRuntime, wanted: Mapping[int, Mapping[Port, int | None]]) -> Iterator[NotConverged]:
    """An LSP does not say which of several links to a neighbour has which metric."""
    sites, ports = rig.addressing.sites, rig.addressing.ports
    own = dict.fromkeys(wanted, "")
    # A fragment holds 50 links with their prefixes.
    for fragment in range(1 + max(len(site.ports) for site in sites) // 25):
        asked = {
            router: f"show isis database detail {_system_id(sites[router])}.00-{fragment:02x}"
            for router in own
        }
        own = {router: own[router] + text for router, text in rig.ask(asked).items()}
    for router, text in own.items():
        advertised = Counter(re.findall(r"Extended Reachability: (\S+)\.00 \(Metric: (\d+)\)", text))
        live = Counter(
            (_system_id(sites[ports[it.peer].router]), str(cost)) for it, cost in wanted[router].items()
        )
        if advertised != live:
            yield router, "it has not advertised its links as they are"
        if str(sites[router].prefix) not in text:
            yield router, "it has not advertised its own prefix"


def _routes_in(table: str) -> dict[str, set[str]]:
    routes: dict[str, set[str]] = {}
    hops: set[str] = set()
    for prefix, interface in re.findall(r"^ *(?:([\d.]+/\d+) +\d+ +)?(eth\d+|-) ", table, re.MULTILINE):
        hops = routes.setdefault(prefix, set()) if prefix else hops
        hops.add(interface)
    return routes


def _adjacent_arcs(rig: LabRuntime) -> set[int]:
    up = {router: _up(text) for router, text in rig.show("show isis neighbor").items()}
    return {port.arc for port in rig.addressing.ports if port.name in up.get(port.router, ())}


def _advertisements(frame: bytes) -> Iterable[Advertisement]:
    if frame[12:14] == b"\x08\x00" or frame[_PDU + 4] & 0x1F != _LEVEL_2_LSP:
        return []
    length, lifetime, origin, serial = struct.unpack_from("!HH2x4s2xI", frame, _PDU + 8)
    neighbours, at = 0, _PDU + 27
    while at + 2 <= min(len(frame), _PDU + length):
        # Without traffic engineering, each neighbour takes 11 bytes.
        neighbours += frame[at + 1] // 11 * (frame[at] == _REACHABILITY)
        at += 2 + frame[at + 1]
    return [Advertisement(str(IPv4Address(origin)), None, serial, 0 if lifetime else _LIFETIME, neighbours)]


def _caveat(network: Network, weights: Weights) -> str | None:
    first: dict[tuple[str, str], int] = {}
    for arc, weight in zip(network.arcs, weights, strict=True):
        if first.setdefault((arc.source, arc.target), weight) != weight:
            return (
                f"The parallel links of {arc} differ in weight, and FRR's isisd may send traffic over the wrong one "
                "(FRR issue 19470). If routes are off there, that is why; OSPF has no such fault."
            )
    return None


ISIS = IgpDriver(
    key="isis",
    name="IS-IS",
    news="an LSP",
    daemon="isisd",
    database_command="show isis database detail",
    timers=_timers,
    configuration=_configuration,
    set_costs=lambda costs: set_on_interfaces(_METRIC, costs),
    set_drained=lambda site, weights, drained: set_on_interfaces(_METRIC, _costs(site, weights, drained)),
    configured_costs=_configured_costs,
    drain_line=None,
    statuses=_statuses,
    unadvertised=_unadvertised,
    computed_routes=lambda rig: {
        router: _routes_in(text) for router, text in rig.show("show isis route").items()
    },
    adjacent_arcs=_adjacent_arcs,
    advertisements=_advertisements,
    caveat=_caveat,
    lsp_gen_delay=0.1,
)
