"""The veth pairs, addresses and sysctls of a lab, which the agent sets up and switches on and off."""

from collections.abc import Iterable, Mapping, Sequence

from testbed.addressing import EDGE, EDGE_IFINDEX, LAB_RANGE, Addressing, Port, RouterAddressing
from testbed.runtime.routers import LabRuntime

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
    # ospfd joins a multicast group on each link with one socket, and Linux allows 20 by default.
    "ipv4/igmp_max_memberships": 4096,
    # IGMP reports would be counted as replayed traffic.
    "ipv4/igmp_link_local_mcast_reports": 0,
}


def _static_neighbour(addressing: Addressing, port: Port) -> str:
    peer = addressing.ports[port.peer]
    return f"neighbour replace {peer.address} lladdr {peer.mac} dev {port.name} nud permanent"


def _router_commands(addressing: Addressing, router: RouterAddressing) -> list[str]:
    commands = [
        "link set lo up",
        f"address add {router.address}/{router.prefix.prefixlen} dev {EDGE}",
        f"link set {EDGE} up",
        f"neighbour add {router.prefix[2]} lladdr {_SINK_MAC} dev {EDGE} nud permanent",
        # Traffic with no route is dropped here, without an ICMP error that would count as delivered.
        f"route add blackhole {LAB_RANGE}",
    ]
    for port in router.ports:
        commands += [f"address add {port.address}/31 dev {port.name}", f"link set {port.name} up"]
        commands.append(_static_neighbour(addressing, port))
    return commands


def wire(
    runtime: LabRuntime, pids: Sequence[int], hashes: Sequence[Mapping[str, int]], capture: bool
) -> None:
    """Join the routers by veth pairs, and set their addresses and sysctls, with `hashes` for ECMP.

    The far end of each router's edge interface stays with the agent, which sends and receives traffic there.
    """
    addressing, routers = runtime.addressing, []

    def end(port: Port) -> str:
        return f"name {port.name} index {port.ifindex} address {port.mac} netns {pids[port.router]}"

    veths = [f"link add {end(near)} type veth peer {end(far)}" for near, far in addressing.links]
    for number, router in enumerate(addressing.routers):
        agent_side = f"{EDGE}{number}"
        veths += [
            f"link add name {agent_side} index {1_000_000 + number} type veth "
            f"peer name {EDGE} index {EDGE_IFINDEX} address {router.edge.router_mac} netns {pids[number]}",
            f"link set {agent_side} up",
        ]
        routers.append(
            {
                "pid": pids[number],
                "prefix": str(router.prefix),
                "edge": agent_side,
                "macs": {port.name: port.mac.replace(":", "") for port in router.ports},
                "sysctls": {**_ROUTER_SYSCTLS, **hashes[number]},
                "commands": _router_commands(addressing, router),
            }
        )
    isis = runtime.driver.daemon == "isisd"
    runtime.agent.call("wire", routers=routers, veths=veths, sysctls=_NO_IPV6, capture=capture, isis=isis)


def pin_neighbours(runtime: LabRuntime, ports: Iterable[Port]) -> None:
    """Give these ports static ARP entries, so that no ARP packet is counted and no packet waits for one."""
    runtime.configure("ip", ((port, _static_neighbour(runtime.addressing, port)) for port in ports))


def set_ports(runtime: LabRuntime, ports: Sequence[Port], *, up: bool) -> None:
    """Switch interfaces on or off. Switching one off clears its ARP entry, so switching it on restores that."""
    runtime.agent.call("set_links", interfaces=[(port.router, port.name) for port in ports], up=up)
    pin_neighbours(runtime, ports if up else ())


def set_carrier(runtime: LabRuntime, links: Iterable[str], *, up: bool) -> None:
    """Cut or repair links. One end of each is switched, and the other's carrier follows at the same instant."""
    if ends := [port for port in runtime.ports(links) if port.arc < port.peer]:
        set_ports(runtime, ends, up=up)
