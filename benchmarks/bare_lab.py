"""The baseline for large labs: the host's FRR in bare network namespaces, with none of igplab's own code.

Run it as root in new network, PID and mount namespaces, with the number of routers, their links and the SPF timers as
JSON on standard input. Those are the first router's delay and how much longer the last one's is. It prints the seconds
until every router has every route. When it ends, the kernel removes all.
"""

import ctypes
import json
import os
import subprocess
import sys
import time
from pathlib import Path

FRR, RUN, NEW_NETWORK, TIMEOUT = Path("/usr/lib/frr"), Path("/run/bare"), 0x40000000, 400
LIBC = ctypes.CDLL(None, use_errno=True)


def new_namespace():
    """Move into a new network namespace, and return its file descriptor."""
    assert not LIBC.unshare(NEW_NETWORK)
    for name, value in (("ipv6/conf/default/disable_ipv6", 1), ("ipv4/igmp_max_memberships", 4096)):
        Path("/proc/sys/net", name).write_text(str(value))
    return os.open("/proc/self/ns/net", os.O_RDONLY)


def ip(lines):
    """Run ip commands in the present namespace."""
    subprocess.run(["ip", "-batch", "-"], input="\n".join(lines), text=True, check=True)


def start(daemon, router, configuration):
    """Start one daemon in the present namespace."""
    folder = RUN / str(router)
    (folder / f"{daemon}.conf").write_text(configuration)
    files = ["-f", folder / f"{daemon}.conf", "-i", folder / f"{daemon}.pid", "-z", folder / "zserv.api"]
    command = [FRR / daemon, "-P", "0", "--limit-fds", "1024", "--vty_socket", folder, *files]
    subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def ospf_configuration(router, ports, delay):
    """The quiet timers. Under the fast ones, 300 routers never converge."""
    lines = [
        "router ospf",
        f" ospf router-id 10.255.{router // 256}.{router % 256}",
        " timers lsa min-arrival 0",
    ]
    lines += [f" timers throttle spf {delay} {delay} {delay}", "interface lo", " ip ospf area 0"]
    for name, _, cost in ports:
        settings = (
            "area 0",
            "network point-to-point",
            f"cost {cost}",
            "hello-interval 1",
            "dead-interval 40",
        )
        lines += [f"interface {name}", *(f" ip ospf {setting}" for setting in settings)]
    return "\n".join(lines) + "\n"


def count_routes():
    """The lines of the main table in the present namespace, each of which has 128 bytes."""
    return len(Path("/proc/self/net/route").read_bytes()) // 128 - 1


def main():
    """Wire the routers, start zebra and then ospfd on all, and wait for the routes."""
    routers, links, (delay, spread) = json.load(sys.stdin)
    for kind, point in (("proc", "/proc"), ("tmpfs", "/run"), ("tmpfs", "/var/tmp")):
        subprocess.run(["mount", "-t", kind, kind, point], check=True)
    began = time.monotonic()
    spaces, ports, veths = [new_namespace() for _ in range(routers)], [[] for _ in range(routers)], []
    for number, (first, second, cost) in enumerate(links):
        ends = (f"name e{number} netns /proc/{os.getpid()}/fd/{spaces[router]}" for router in (first, second))
        veths.append("link add {} type veth peer {}".format(*ends))
        for side, router in enumerate((first, second)):
            ports[router].append((f"e{number}", f"10.0.{number // 128}.{number % 128 * 2 + side}/31", cost))
    ip(veths)
    for router, space in enumerate(spaces):
        LIBC.setns(space, NEW_NETWORK)
        own = [("lo", f"10.255.{router // 256}.{router % 256}/32", 0), *ports[router]]
        ip(
            line
            for name, address, _ in own
            for line in (f"address add {address} dev {name}", f"link set {name} up")
        )
        ip(
            f"neighbour add 224.0.0.5 lladdr 01:00:5e:00:00:05 dev {name} nud permanent"
            for name, _, _ in ports[router]
        )
        (RUN / str(router)).mkdir(parents=True)
        (RUN / str(router)).chmod(0o777)
        start("zebra", router, "zebra dplane limit 10000\n")
    for router in range(routers):
        while not (RUN / str(router) / "zebra.vty").exists():
            assert time.monotonic() < began + TIMEOUT
            time.sleep(0.02)
    for router, space in enumerate(spaces):
        LIBC.setns(space, NEW_NETWORK)
        start("ospfd", router, ospf_configuration(router, ports[router], delay + spread * router // routers))
    for space in spaces:
        LIBC.setns(space, NEW_NETWORK)
        while count_routes() < routers - 1 + len(links):
            assert time.monotonic() < began + TIMEOUT
            time.sleep(0.1)
    print(time.monotonic() - began)


if __name__ == "__main__":
    main()
