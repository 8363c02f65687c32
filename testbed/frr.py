"""What FRR is told: its configuration, how its daemons start, and changes through vtysh."""

import re
from collections.abc import Iterable
from itertools import groupby

from testbed.addressing import EDGE, Port, Site
from testbed.timers import Timers
from topologies.network import Weights

DRAIN = "max-metric router-lsa administrative"

# A router takes orders from the agent through a FIFO. It starts once it is wired, because zebra can miss
# an interface that comes up while it starts. Without mgmtd, FRR 10.3's zebra retries a notification 100
# times a second, which costs a tenth of a core; before FRR 9 there is no mgmtd. Unlimited open files
# make each daemon reserve gigabytes.
SCRIPT = """\
for folder in /usr/lib/frr /usr/libexec/frr /usr/lib64/frr /usr/local/lib/frr /usr/local/sbin /usr/sbin ''; do
    [ -x "$folder/zebra" ] && break
done
[ -n "$folder" ] || { echo 'This image has no FRR: zebra is not installed.'; exit 1; }
cd /run/frr && chown frr:frr . && mkfifo orders && exec 3<> orders || exit 1
start() { daemon=$1; shift; "$folder/$daemon" -P 0 --limit-fds 4096 --log stdout "$@" 3>&- & all="$all $!"; }
await() { until [ -S "$1" ]; do [ -d /proc/$! ] || exit 1; sleep 0.05; done; }
modules=system_mib,ifTable,ifXTable,nsCache,vacm_conf
while read -r order <&3; do
    if [ "$order" = crash ]; then
        kill -9 $all; wait; all=''; rm -f *.api *.vty *.sock *.pid; echo 'Crashed on purpose.'
        continue
    elif [ "$order" = snmp ]; then
        [ -x /usr/sbin/snmpd ] || { echo 'This router has no snmpd.'; continue; }
        MIBS= SNMP_PERSISTENT_DIR=/run/frr/snmp /usr/sbin/snmpd -f -LOw -C -c snmpd.conf -I "$modules" 3>&- &
        all="$all $!"
        continue
    fi
    [ -x "$folder/mgmtd" ] && start mgmtd --log-level critical
    start zebra -f /dev/null --log-level warnings; await zserv.api
    [ -f bfdd.conf ] && start bfdd -f /run/frr/bfdd.conf --log-level warnings && await bfdd.vty
    start ospfd -f /run/frr/ospfd.conf --log-level informational
done
"""


def daemons(timers: Timers) -> list[str]:
    return ["zebra", "ospfd", "bfdd"] if timers.bfd else ["zebra", "ospfd"]


def _milliseconds(*seconds: float) -> str:
    return " ".join(str(round(value * 1000)) for value in seconds)


def configuration(site: Site, weights: Weights, timers: Timers, drained: bool = False) -> str:
    lines = [
        "router ospf",
        f" ospf router-id {site.address}",
        " log-adjacency-changes",
        f" timers throttle spf {_milliseconds(timers.spf_delay, timers.spf_hold, timers.spf_max_hold)}",
        f" timers throttle lsa all {_milliseconds(timers.lsa_interval)}",
        f" timers lsa min-arrival {_milliseconds(timers.lsa_min_arrival)}",
        *([f" {DRAIN}"] if drained else []),
        "exit",
        f"interface {EDGE}",
        " ip ospf area 0",
        " ip ospf passive",
    ]
    for port in site.ports:
        lines += [
            f"interface {port.name}",
            " ip ospf area 0",
            " ip ospf network point-to-point",
            f" ip ospf cost {weights[port.arc]}",
            f" ip ospf hello-interval {timers.hello:.0f}",
            f" ip ospf dead-interval {timers.dead:.0f}",
            f" ip ospf retransmit-interval {timers.retransmit:.0f}",
            *([" ip ospf bfd", " ip ospf bfd profile lab"] if timers.bfd else []),
        ]
    return "\n".join(lines)


def bfd_configuration(timers: Timers) -> str:
    interval = _milliseconds(timers.bfd_interval)
    return (
        f"bfd\n profile lab\n  transmit-interval {interval}\n  receive-interval {interval}\n"
        f"  detect-multiplier {timers.bfd_multiplier:.0f}"
    )


def files(site: Site, weights: Weights, timers: Timers, drained: bool) -> dict[str, str]:
    """What the agent puts in the router's /run/frr before it orders a start."""
    bfd = {"bfdd.conf": bfd_configuration(timers)} if timers.bfd else {}
    return {"ospfd.conf": configuration(site, weights, timers, drained), **bfd}


def vtysh(*commands: str) -> list[str]:
    return ["vtysh", *(word for command in commands for word in ("-c", command))]


def set_costs(costs: Iterable[tuple[Port, int]]) -> list[str]:
    lines = [
        line for port, cost in costs for line in (f"interface {port.name}", f"ip ospf cost {cost}", "exit")
    ]
    return vtysh("configure terminal", *lines)


def set_drained(drained: bool) -> list[str]:
    return vtysh("configure terminal", "router ospf", DRAIN if drained else f"no {DRAIN}")


def configured_costs(running_config: str) -> dict[str, int]:
    found = re.findall(r"^interface (\S+)\n(?: .*\n)*? ip ospf cost (\d+)", running_config, re.MULTILINE)
    return {interface: int(cost) for interface, cost in found}


def telling_lines(log: str) -> list[str]:
    """A log without repeats, and without the complaints about mgmtd and its data model that zebra always makes."""
    noise = ("libyang Invalid", "NB_OP_CHANGE", "BE-client")
    return [
        line for line, _ in groupby(log.splitlines()) if line.strip() and not any(it in line for it in noise)
    ]
