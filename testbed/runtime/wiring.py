"""The veth pairs, bridges, addresses and sysctls of a lab, which the agent sets up and switches on and off."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from testbed.backends.cpu import SMALL_LAB
from testbed.plan.mapped import edge_range
from testbed.plan.types import (
    EDGE,
    EDGE_IFINDEX,
    LAB_RANGE,
    Addressing,
    Lan,
    Port,
    RouterAddressing,
    receiver_of,
)
from testbed.runtime.routers import LabRuntime

# No interface has this address, so the agent's kernel discards delivered frames at once.
_SINK_MAC = "02:00:00:00:00:02"
_ALL_SPF_ROUTERS = "224.0.0.5", "01:00:5e:00:00:05"
_NO_IPV6 = {"ipv6/conf/all/disable_ipv6": 1, "ipv6/conf/default/disable_ipv6": 1}
_AGENT_SYSCTLS = {**_NO_IPV6, "bridge/bridge-nf-call-iptables": 0, "ipv4/ip_forward": 0}
# A router whose link has lost its carrier must not keep the link's subnet to itself.
_SUBNET_SYSCTLS = {f"ipv4/conf/{name}/ignore_routes_with_linkdown": 1 for name in ("all", "default")}
_LOST_TABLE = 100
_AGENT_IFINDEX = 1_000_000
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


def _neighbour(address: object, mac: str, interface: str) -> str:
    return f"neighbour replace {address} lladdr {mac} dev {interface} nud permanent"


def _static_neighbours(addressing: Addressing, port: Port) -> Iterator[str]:
    peer = addressing.ports[port.peer]
    yield _neighbour(peer.address, peer.mac, port.name)
    if len(addressing.routers) > SMALL_LAB:
        # The whole host has room for 1,024 entries by default, but permanent ones do not count.
        yield _neighbour(*_ALL_SPF_ROUTERS, port.name)
    for address, subnet, owner in addressing.forwarders:
        if owner and owner.ifindex == peer.ifindex:
            yield _neighbour(address, peer.mac, port.name)
        elif not owner and subnet == port.subnet and port.lan is not None:
            yield _neighbour(address, addressing.lans[port.lan].mac, port.name)


def _subnet_exit(router: RouterAddressing, port: Port, up: bool) -> Iterator[str]:
    """While a link is up, traffic to its subnet leaves the lab at the first of its routers that it reaches."""
    for prefix in port.exits:
        # Adding the route first makes its removal succeed.
        for verb in ("replace",) if up else ("replace", "del"):
            yield f"route {verb} {prefix} via {router.sink} dev {EDGE} onlink"


def _origin_commands(router: RouterAddressing, is_ospf: bool) -> Iterator[str]:
    """Give a router the prefixes that it advertises, each with a route that hands its traffic to the edge.

    OSPF advertises a stub network only for an interface's address. All else is redistributed from the kernel.
    """
    addresses = {}
    for origin in {origin.prefix: origin for origin in router.origins or ()}.values():
        is_stub = is_ospf and origin.kind == "internal"
        if is_stub:
            addresses[origin.address] = f"{origin.prefix.prefixlen} dev {'lo' if origin.is_host else EDGE}"
        if is_stub and not origin.is_host:
            yield _neighbour(receiver_of(origin.prefix), _SINK_MAC, EDGE)
        else:
            gateway = origin.forwarding_address or router.sink
            yield _neighbour(gateway, _SINK_MAC, EDGE)
            yield f"route add {origin.prefix} via {gateway} dev {EDGE} onlink"
    # The addresses come last, because the kernel takes no route whose next hop is the router itself.
    yield from (f"address add {address}/{rest}" for address, rest in addresses.items())
    if router.loopback not in {*addresses, router.address, *(port.address for port in router.ports)}:
        yield f"route add local {router.loopback} dev lo table local"


def _router_commands(addressing: Addressing, router: RouterAddressing, is_ospf: bool) -> list[str]:
    commands = [
        "link set lo up",
        f"address add {router.address}/{router.prefix.prefixlen} dev {EDGE}",
        f"link set {EDGE} up",
        _neighbour(router.sink, _SINK_MAC, EDGE),
        *_origin_commands(router, is_ospf),
    ]
    for port in router.interfaces:
        commands += [
            f"address add {port.address}/{port.subnet.prefixlen} dev {port.name}",
            f"link set {port.name} up",
        ]
        commands += _subnet_exit(router, port, up=True)
    commands += (line for port in router.ports for line in _static_neighbours(addressing, port))
    # Traffic that has no route, or that loops, is dropped without an ICMP error that would count as delivered.
    if addressing.is_flat:
        return [*commands, f"route add blackhole {LAB_RANGE}"]
    return [*commands, *_policy_commands(addressing, router)]


def _policy_commands(addressing: Addressing, router: RouterAddressing) -> Iterator[str]:
    """The routing rules that keep the count at a router's edge to the traffic that has really arrived."""
    senders, origins = edge_range(len(addressing.routers)), router.origins or ()
    rules = [f"iif lo to {senders} blackhole"]
    own = {receiver_of(origin.prefix) for origin in origins}
    internal = {to.address for to in addressing.destinations.values() if to.is_internal} - own
    # Traffic for an address inside the network is lost if it would leave along a shorter prefix of this router's.
    for prefix in sorted({o.prefix for o in origins if not o.is_gateway and not o.is_host}, reverse=True):
        if covered := [address for address in internal if address in prefix]:
            yield from (f"route replace blackhole {address} table {_LOST_TABLE}" for address in covered)
            tables = (f"main suppress_prefixlength {prefix.prefixlen}", _LOST_TABLE, "main")
            rules += (f"from {senders} to {prefix} lookup {table}" for table in tables)
    # Replayed traffic for one of the router's own addresses is forwarded to the edge too, and counted there.
    rules += [f"from {senders} lookup main", "lookup local"]
    yield from (f"rule add priority {priority} {rule}" for priority, rule in enumerate(rules, 1))
    yield "rule del priority 0"


def _end(port: Port, pids: Sequence[int]) -> str:
    return f"name {port.name} index {port.ifindex} address {port.mac} netns {pids[port.router]}"


def _to_agent(port: Port, pids: Sequence[int]) -> str:
    index = 2 * _AGENT_IFINDEX + port.ifindex
    return f"link add name {port.switch_port} index {index} type veth peer {_end(port, pids)}"


def _lan_commands(addressing: Addressing, lan: Lan, pids: Sequence[int]) -> Iterator[str]:
    """Join a LAN's routers by a bridge.

    In a partial mesh, each router has a bridge of its own, with a veth pair to that of each neighbour. Those ports
    are isolated from each other, so a frame reaches the sender's neighbours and goes no further.
    """
    bridges = {port.ifindex: lan.bridge(port) for port in lan.interfaces}
    for bridge in dict.fromkeys(bridges.values()):
        # With snooping, a bridge would hold OSPF's multicast back, because the routers send no IGMP reports.
        yield f"link add name {bridge} address {lan.mac} type bridge mcast_snooping 0 forward_delay 0"
        yield f"link set {bridge} up"
    for port in lan.interfaces:
        yield _to_agent(port, pids)
        yield f"link set {port.switch_port} master {bridges[port.ifindex]} up"
    meshed = [] if lan.is_full_mesh else [port for port in addressing.ports if port.ifindex in bridges]
    yield from (
        f"link add name mesh{port.arc} type veth peer name mesh{port.peer}"
        for port in meshed
        if port.arc < port.peer
    )
    for port in meshed:
        yield f"link set mesh{port.arc} master {bridges[port.ifindex]} up"
        yield f"link set mesh{port.arc} type bridge_slave isolated on"


def wire(
    runtime: LabRuntime, pids: Sequence[int], hashes: Sequence[Mapping[str, int]], capture: bool
) -> None:
    """Join the routers by veth pairs and bridges, and set their addresses and sysctls, with `hashes` for ECMP.

    The far end of each router's edge interface stays with the agent, which sends and receives traffic there. So do
    both ends of a link that has a delay, which the agent's relay joins.
    """
    addressing, routers, isis = runtime.addressing, [], runtime.driver.daemon == "isisd"
    delays = [0.0] * len(addressing.ports) if runtime.delays is None else runtime.delays.tolist()
    relayed = [(near, far) for near, far in addressing.links if delays[near.arc] or delays[far.arc]]
    veths = [
        f"link add {_end(near, pids)} type veth peer {_end(far, pids)}"
        for near, far in addressing.links
        if not delays[near.arc] and not delays[far.arc]
    ]
    for port in (port for link in relayed for port in link):
        veths += [_to_agent(port, pids), f"link set {port.switch_port} up"]
    veths += (line for lan in addressing.lans for line in _lan_commands(addressing, lan, pids))
    for number, router in enumerate(addressing.routers):
        agent_side = f"{EDGE}{number}"
        veths += [
            f"link add name {agent_side} index {_AGENT_IFINDEX + number} type veth "
            f"peer name {EDGE} index {EDGE_IFINDEX} address {router.edge.router_mac} netns {pids[number]}",
            f"link set {agent_side} up",
        ]
        routers.append(
            {
                "pid": pids[number],
                "edge": agent_side,
                "macs": {port.name: port.mac.replace(":", "") for port in router.interfaces},
                "sysctls": {
                    **_ROUTER_SYSCTLS,
                    **({} if addressing.is_flat else _SUBNET_SYSCTLS),
                    **hashes[number],
                },
                "commands": _router_commands(addressing, router, not isis),
            }
        )
    runtime.agent.call(
        "wire", routers=routers, veths=veths, sysctls=_AGENT_SYSCTLS, capture=capture, isis=isis
    )
    if relayed:
        ends = [
            (near.switch_port, delays[near.arc], far.switch_port, delays[far.arc]) for near, far in relayed
        ]
        runtime.agent.call("start_relay", links=ends)
    _watch(runtime)


def _watch(runtime: LabRuntime) -> None:
    """Have the agent monitor the routes, and count the frames of `counted_apart` and then of `lan_exits`."""
    addressing = runtime.addressing
    frames: list[tuple[int | None, str, str, str]] = []
    for port in addressing.counted_apart:
        peer = addressing.ports[port.peer]
        frames.append((peer.router, peer.name, port.mac, peer.mac))
    for port in addressing.lan_exits:
        lan = addressing.lans[port.lan or 0]
        frames.append((None, lan.bridge(port), port.mac, lan.mac))
    gateways = [(*gateway, arc) for gateway, arc in addressing.gateways.items()]
    runtime.agent.call(
        "watch", prefixes=list(map(str, addressing.prefixes)), gateways=gateways, frames=frames
    )


def pin_neighbours(runtime: LabRuntime, ports: Iterable[Port]) -> None:
    """Give these ports static ARP entries, so that no ARP packet is counted and no packet waits for one."""
    addressing = runtime.addressing
    runtime.configure(
        "ip", ((port.router, line) for port in ports for line in _static_neighbours(addressing, port))
    )


def set_carrier(
    runtime: LabRuntime, interfaces: Sequence[Port], *, up: bool, both_ends: bool = False
) -> None:
    """Cut or repair interfaces. Of a link, one end is switched, and the other's carrier follows at the same instant.

    Switching an interface off clears its ARP entries, so switching it on restores them.
    """
    if not interfaces:
        return
    routers = runtime.addressing.routers
    ends = [port for port in interfaces if both_ends or port.lan is not None or port.arc < port.peer]
    runtime.agent.call("set_links", interfaces=[(port.router, port.name) for port in ends], up=up)
    switched = {port.ifindex for port in ends if up}
    pin_neighbours(runtime, (port for port in runtime.addressing.ports if port.ifindex in switched))
    exits = ((port, _subnet_exit(routers[port.router], port, up)) for port in interfaces)
    runtime.configure("ip", ((port.router, line) for port, lines in exits for line in lines))
