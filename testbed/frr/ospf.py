"""The driver for FRR's ospfd, which runs OSPFv2."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from ipaddress import IPv4Address
from typing import Any

from testbed.frr import ospf_settings
from testbed.frr.daemons import interface_values, vtysh
from testbed.frr.driver import (
    Advertisement,
    Gateway,
    IgpDriver,
    IgpStatus,
    NotConverged,
    RouterShell,
    TimerSetting,
)
from testbed.frr.ospf_config import MAX_METRIC, ospf_configuration, timer_settings, virtual_link_lines
from testbed.frr.ospf_output import (
    EXTERNAL,
    AdvertisedLink,
    area_number,
    database_digests,
    neighbours,
    router_links,
)
from testbed.frr.redistribution import METRIC_TYPES
from testbed.frr.timers import Timers
from testbed.plan.types import Addressing, Port, RouterAddressing
from topologies.basics.units import MAX_WEIGHT
from topologies.model.arc import BROADCAST
from topologies.model.network import Weights

_SHOW_OWN_LSA = "show ip ospf database router self-originate"
_VIA = re.compile(r"via ([\d.]+), (\S+)")
_REFERENCE_BANDWIDTH = 100_000
_IP_PROTOCOL_OFFSET, _PACKET_TYPE_OFFSET = 23, 35
_OSPF, _LS_UPDATE, _POINT_TO_POINT = 89, 4, 1


class OspfDriver(IgpDriver):
    """Configures ospfd, and reads its JSON output. A drain makes the router a stub router (RFC 6987)."""

    name, pdu_name, daemon = "OSPF", "LSA", "ospfd"
    cost_setting = "ip ospf cost"
    database_command = "show ip ospf database router"
    neighbour_command, process_line = "show ip ospf neighbor", "router ospf"
    drain_line = MAX_METRIC

    def configuration(self, router: RouterAddressing, weights: Weights, timers: Timers, drained: bool) -> str:
        """The text of ospfd.conf."""
        return ospf_configuration(router, weights, timers, drained)

    def timer_settings(self, timers: Timers) -> list[TimerSetting]:
        """The throttles, and the intervals that must outlast a busy host."""
        return timer_settings(timers)

    def timer_lines(self, router: RouterAddressing, timers: Timers, interfaces: bool) -> list[str]:
        """A virtual link has interface timers too, under the process."""
        first, *others = super().timer_lines(router, timers, interfaces)
        return [first, *(virtual_link_lines(router, timers) if interfaces else ()), *others]

    def hello_lines(self, port: Port, timers: Timers) -> list[str]:
        """ospfd sends a hello whenever the interval changes. The neighbour ignores the one with the wrong interval."""
        wrong = timers.hello - 1 or 2
        return [f"ip ospf hello-interval {seconds:.0f}" for seconds in (wrong, timers.hello)]

    def adjacent_arcs(self, addressing: Addressing, router: int, table: str) -> frozenset[int]:
        """The arcs whose neighbour is Full, or in 2-Way on a LAN."""
        return _adjacent_arcs(addressing, addressing.routers[router], table)

    def automatic_cost_lines(self, port: Port, weight: int) -> list[str] | None:
        """A bandwidth in whole Mbit/s from which ospfd derives the cost, if there is one."""
        bandwidth = round(_REFERENCE_BANDWIDTH / weight) if weight else 0
        if not bandwidth or int(_REFERENCE_BANDWIDTH / bandwidth + 0.5) != weight:
            return None
        return [f"bandwidth {bandwidth}", f"no {self.cost_setting}"]

    def set_drained(self, router: RouterAddressing, weights: Weights, drained: bool) -> list[str]:
        """The vtysh command line that turns `max-metric` on, or back to what the network has. Costs stay."""
        is_on = drained or router.settings.max_metric
        return vtysh("configure terminal", "router ospf", MAX_METRIC if is_on else f"no {MAX_METRIC}")

    def flooding_scopes(self, addressing: Addressing, port: Port) -> tuple[str, ...]:
        """The port's area, and the external routes unless that is a stub area or an NSSA."""
        is_stub = port.area in addressing.routers[port.router].area_types
        return (port.area,) if is_stub or addressing.is_flat else (port.area, EXTERNAL)

    def scope_name(self, scope: str) -> str:
        """An area, or the external routes."""
        return "external routes" if scope == EXTERNAL else super().scope_name(scope)

    def configured_costs(self, running_config: str) -> dict[str, int]:
        """The cost of each interface that has an `ip ospf cost` line."""
        return interface_values(self.cost_setting, running_config)

    def statuses(self, shell: RouterShell) -> dict[int, IgpStatus]:
        """Read each router's neighbours, LSDB and timers."""
        addressing, statuses = shell.addressing, {}
        summaries, tables = shell.show_json("show ip ospf"), shell.show(self.neighbour_command)
        databases = {} if addressing.is_flat else shell.show("show ip ospf database")
        tasks = _pending_tasks(shell)
        has_virtual_links = any(router.virtual_links for router in addressing.routers)
        for router, summary in summaries.items():
            areas = {area_number(area): facts for area, facts in summary.get("areas", {}).items()}
            # With router LSAs alone, the sum of their checksums is a digest that costs nothing to read.
            sums = {area: facts.get("lsaRouterChecksum") for area, facts in areas.items()}
            statuses[router] = IgpStatus(
                adjacencies=_adjacent_arcs(addressing, addressing.routers[router], tables[router]),
                lsdb_digest=database_digests(databases[router], has_virtual_links) if databases else sums,
                spf_runs=[facts.get("spfExecutedCounter") for facts in areas.values()],
                pending="an SPF run" if "spfTimerDueInMsecs" in summary else tasks.get(router),
                throttles_expired=_throttles_expired(summary, shell.timers),
                virtual_links=_full_virtual_links(addressing.routers[router], tables[router]),
            )
        return statuses

    def unadvertised(
        self, shell: RouterShell, configurations: Mapping[int, str], live: Sequence[Sequence[Port]]
    ) -> Iterator[NotConverged]:
        """Compare each router's own router LSAs with its links, which the LSAs name by their addresses."""
        designated: dict[object, set[str | None]] = defaultdict(set)
        for router, lsas in shell.show_json(_SHOW_OWN_LSA).items():
            plan, links = shell.addressing.routers[router], list(router_links(lsas))
            costs = self.configured_costs(configurations[router])
            if MAX_METRIC in configurations[router]:
                costs = dict.fromkeys(costs, MAX_WEIGHT)
            if not _matches_links(links, live[router], costs):
                yield router, "its router LSA does not match its links and costs"
            stubs = {link.interface for link in links if link.kind == "stub"}
            own = (
                [plan.prefix]
                if plan.origins is None
                else [o.prefix for o in plan.origins if o.kind == "internal"]
            )
            if not stubs.issuperset(map(str, own)):
                yield router, "its router LSA lacks its own prefix"
            subnets = {str(port.address): port.subnet for port in live[router]}
            for link in links:
                if link.kind == "transit":
                    designated[subnets.get(link.interface)].add(link.neighbour)
        yield from _unsettled_lans(shell, live, designated)

    def planned_settings(self, router: RouterAddressing, drained: bool) -> dict[str, object]:
        """What a router should report of its areas, flags, limits and prefixes."""
        return ospf_settings.planned(router, drained)

    def reported_settings(self, shell: RouterShell) -> dict[int, dict[str, object]]:
        """Read the same from each router's state, its own LSAs and its running configuration."""
        return ospf_settings.reported(shell)

    def computed_routes(self, shell: RouterShell) -> dict[int, dict[str, set[Gateway]]]:
        """Read each router's `show ip ospf route`. In a flat lab its text will do, and costs a tenth of its JSON."""
        if shell.addressing.is_flat:
            commands = dict.fromkeys(range(len(shell.addressing.routers)), "show ip ospf route")
            pattern = rf"N +[\d.]+/{shell.addressing.routers[0].prefix.prefixlen} .*\n(?: +\w.*\n)+"
            return {
                router: _routes(text) for router, text in shell.show_each(commands, pattern=pattern).items()
            }
        return {
            router: {
                prefix: {(hop.get("via"), hop.get("ip")) for hop in route.get("nexthops", [])}
                for prefix, route in rib.items()
            }
            for router, rib in shell.show_json("show ip ospf route").items()
        }

    def advertisements(self, frame: bytes) -> list[Advertisement]:
        """Decode the router LSAs in a Link State Update (RFC 2328, A.3.5)."""
        from scapy.contrib.ospf import OSPF_Hdr, OSPF_LSUpd
        from scapy.layers.l2 import Ether

        is_update = (frame[_IP_PROTOCOL_OFFSET], frame[_PACKET_TYPE_OFFSET]) == (_OSPF, _LS_UPDATE)
        # The later fragments of a large update have no OSPF header.
        if not is_update or OSPF_LSUpd not in (packet := Ether(frame)):
            return []
        return [
            Advertisement(lsa.adrouter, packet[OSPF_Hdr].src, lsa.seq, lsa.age, _count_neighbours(lsa))
            for lsa in packet[OSPF_LSUpd].lsalist
            if hasattr(lsa, "linklist")
        ]


def _routes(text: str) -> dict[str, set[Gateway]]:
    entries = (entry.split(maxsplit=1) for entry in f"\n{text}".split("\nN ")[1:])
    return {prefix: {(name, address) for address, name in _VIA.findall(rest)} for prefix, rest in entries}


def _count_neighbours(lsa: Any) -> int:
    return sum(link.type == _POINT_TO_POINT for link in lsa.linklist)


def _throttles_expired(summary: Any, timers: Timers) -> bool:
    spf_hold = min(timers.spf_hold * summary.get("holdtimeMultplier", 1), timers.spf_max_hold)
    longest_hold = max(spf_hold, timers.lsa_interval, timers.lsa_min_arrival)
    return bool(summary.get("spfLastExecutedMsecs", 1e9) / 1000 >= longest_hold)


def _pending_tasks(shell: RouterShell) -> dict[int, str]:
    """The routers on which one of ospfd's fixed timers is running, and can change a route when it ends.

    No show command of OSPF has these timers, so they are read from the daemon's event loop.
    """
    routers, tasks = shell.addressing.routers, {}
    if shell.addressing.is_flat:
        return {}
    origins = [router for router in routers if any(own.kind in METRIC_TYPES for own in router.origins or ())]
    in_nssas = any("nssa" in router.area_types.values() for router in origins)
    if origins:
        tasks["ospf_ase_calculate_timer"] = "the calculation of external routes"
        tasks["ospf_distribute_list_update_timer"] = "the redistribution of routes"
    if in_nssas:
        tasks["redist_update_timer"] = "the redistribution of routes"
    # Summaries follow each SPF run at once. This task translates an NSSA's routes, and flushes summaries that are
    # left from before a restart or that a virtual link has outdated.
    restarted = max(shell.start_counts.values(), default=0) > 1
    if in_nssas or restarted or any(router.virtual_links for router in routers):
        tasks["ospf_abr_task_timer"] = "its border router task"
    if not tasks:
        return {}
    timers = shell.show("show event timers")
    if not all("Showing timers" in text for text in timers.values()):
        timers = shell.show("show thread timers")  # Its name before FRR 9.
    return {router: task for router, text in timers.items() for name, task in tasks.items() if name in text}


def _adjacent_arcs(addressing: Addressing, router: RouterAddressing, table: str) -> frozenset[int]:
    """The arcs whose neighbour is Full. On a LAN, two routers that are not designated stay in 2-Way."""
    indexes = {port.name: port.ifindex for port in router.ports}
    rows = [row for row in neighbours(table) if row[3] in indexes]
    designated = {interface for _, state, _, interface in rows if state == "Full/DR"}
    return frozenset(
        addressing.gateways[indexes[interface], address]
        for _, state, address, interface in rows
        if state.startswith("Full") or (state == "2-Way/DROther" and interface in designated)
    )


def _full_virtual_links(router: RouterAddressing, table: str) -> frozenset[tuple[str, IPv4Address]]:
    """The virtual links that are Full. ospfd numbers their interfaces in the order of its configuration."""
    full = {interface for _, state, _, interface in neighbours(table) if state.startswith("Full")}
    return frozenset(link for number, link in enumerate(router.virtual_links) if f"VLINK{number}" in full)


def _matches_links(links: Sequence[AdvertisedLink], live: Sequence[Port], costs: Mapping[str, int]) -> bool:
    """Whether router LSAs have one link for each live neighbour, or for each broadcast network, at its cost."""
    advertised = [link for link in links if link.kind in ("router", "transit")]
    expected = Counter(str(port.address) for port in live)
    expected = Counter(
        {**expected, **{str(port.address): 1 for port in live if port.network_type == BROADCAST}}
    )
    configured = {str(port.address): costs.get(port.name) for port in live}
    return Counter(link.interface for link in advertised) == expected and all(
        configured[link.interface] in (link.cost, None) for link in advertised
    )


def _unsettled_lans(
    shell: RouterShell, live: Sequence[Sequence[Port]], designated: Mapping[object, set[str | None]]
) -> Iterator[NotConverged]:
    """The routers on a broadcast network that lacks one designated router, whose network LSA lists them all."""
    members: dict[object, dict[str, int]] = defaultdict(dict)
    for port in (port for ports in live for port in ports if port.network_type == BROADCAST):
        members[port.subnet][str(port.address)] = port.router
    lsas = shell.show("show ip ospf database network self-originate") if members else {}
    for subnet, routers in members.items():
        elected = designated.get(subnet, set())
        if len(elected) != 1 or (address := next(iter(elected))) not in routers:
            yield min(routers.values()), f"its network {subnet} has not agreed on a designated router"
            continue
        own = (lsa for lsa in lsas[routers[address]].split("LS age: ") if f"Link State ID: {address} " in lsa)
        attached = {
            name
            for lsa in own
            if not lsa.startswith("3600")
            for name in re.findall(r"Attached Router: (\S+)", lsa)
        }
        if attached != {str(shell.addressing.routers[router].address) for router in routers.values()}:
            yield routers[address], f"its network LSA for {subnet} does not list the routers that are on it"
