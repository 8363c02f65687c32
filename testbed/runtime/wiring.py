"""The veths, addresses and sysctls of a lab, as commands for the agent."""

from collections.abc import Mapping, Sequence
from typing import Any

from testbed.addressing import EDGE, EDGE_INDEX, LAB_RANGE, Addressing, Port, RouterAddressing

# No interface has this address, so the agent's kernel discards delivered frames at once.
_SINK_MAC = "02:00:00:00:00:02"
_NO_IPV6 = {"ipv6/conf/all/disable_ipv6": 1, "ipv6/conf/default/disable_ipv6": 1}
_ROUTER_SYSCTLS = {
    **_NO_IPV6,
    "ipv4/ip_forward": 1,
    "ipv4/conf/all/rp_filter": 0,
    "ipv4/conf/default/rp_filter": 0,
    "ipv4/conf/all/send_redirects": 0,
    "ipv4/conf/default/send_redirects": 0,
    "ipv4/nexthop_compat_mode": 1,
    # ospfd joins a group on each link with one socket, and Linux allows 20 by default.
    "ipv4/igmp_max_memberships": 4096,
    # Leaves OSPF's packets as the only ones on a link that are not the replay's.
    "ipv4/igmp_link_local_mcast_reports": 0,
}


def neighbour_command(addressing: Addressing, port: Port) -> str:
    """Static, so that no ARP is counted and no first packet waits for it. Taking the link down clears it."""
    peer = addressing.ports[port.peer]
    return f"neighbour replace {peer.address} lladdr {peer.mac} dev {port.name} nud permanent"


def _router_commands(addressing: Addressing, site: RouterAddressing) -> list[str]:
    commands = [
        "link set lo up",
        f"address add {site.address}/{site.prefix.prefixlen} dev {EDGE}",
        f"link set {EDGE} up",
        f"neighbour add {site.prefix[2]} lladdr {_SINK_MAC} dev {EDGE} nud permanent",
        # Traffic with no route dies here, without an ICMP error that would count as delivered.
        f"route add blackhole {LAB_RANGE}",
    ]
    for port in site.ports:
        commands += [
            f"address add {port.address}/31 dev {port.name}",
            f"link set {port.name} up",
            neighbour_command(addressing, port),
        ]
    return commands


def wiring(
    addressing: Addressing, pids: Sequence[int], hashes: Sequence[Mapping[str, int]]
) -> dict[str, Any]:
    """The arguments of the agent's `wire`. The far end of each router's edge stays with the agent."""

    def end(port: Port) -> str:
        return f"name {port.name} index {port.index} address {port.mac} netns {pids[port.router]}"

    cables = [
        f"link add {end(port)} type veth peer {end(addressing.ports[port.peer])}"
        for port in addressing.ports
        if port.arc < port.peer
    ]
    routers = []
    for number, site in enumerate(addressing.sites):
        outside = f"{EDGE}{number}"
        cables += [
            f"link add name {outside} index {1_000_000 + number} type veth "
            f"peer name {EDGE} index {EDGE_INDEX} address {site.edge.router_mac} netns {pids[number]}",
            f"link set {outside} up",
        ]
        routers.append(
            {
                "pid": pids[number],
                "prefix": str(site.prefix),
                "edge": outside,
                "macs": {port.name: port.mac.replace(":", "") for port in site.ports},
                "sysctls": {**_ROUTER_SYSCTLS, **hashes[number]},
                "commands": _router_commands(addressing, site),
            }
        )
    return {"routers": routers, "cables": cables, "sysctls": _NO_IPV6}
