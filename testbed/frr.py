"""What FRR is told: its configuration, how its daemons start, and changes through vtysh."""

import re
from collections.abc import Iterable
from itertools import groupby

from testbed.addressing import EDGE, Port, Site
from testbed.timers import Timers
from topologies.network import Weights

DAEMONS = ("zebra", "ospfd")

# zebra waits for the wiring, because it can miss an interface that comes up while it starts.
# Without mgmtd, FRR 10.3's zebra retries a notification 100 times a second, which costs a tenth of a
# core. Before FRR 9 there is no mgmtd. Unlimited open files make each daemon reserve gigabytes.
_START = """\
for folder in /usr/lib/frr /usr/libexec/frr /usr/lib64/frr /usr/local/lib/frr /usr/local/sbin /usr/sbin ''; do
    [ -x "$folder/zebra" ] && break
done
[ -n "$folder" ] || {{ echo 'This image has no FRR: zebra is not installed.'; exit 1; }}
chown frr:frr /run/frr
cat > /run/frr/ospfd.conf <<'END'
{configuration}
END
start() {{ daemon=$1; shift; "$folder/$daemon" -P 0 --limit-fds 4096 --log stdout "$@" & }}
[ -x "$folder/mgmtd" ] && start mgmtd --log-level critical
mkfifo /run/frr/wired && read -r line < /run/frr/wired
start zebra -f /dev/null --log-level warnings
until [ -S /run/frr/zserv.api ]; do [ -d /proc/$! ] || exit 1; sleep 0.05; done
start ospfd -f /run/frr/ospfd.conf --log-level informational
wait
"""


def _milliseconds(*seconds: float) -> str:
    return " ".join(str(round(value * 1000)) for value in seconds)


def configuration(site: Site, weights: Weights, timers: Timers) -> str:
    lines = [
        "router ospf",
        f" ospf router-id {site.address}",
        " log-adjacency-changes",
        f" timers throttle spf {_milliseconds(timers.spf_delay, timers.spf_hold, timers.spf_max_hold)}",
        f" timers throttle lsa all {_milliseconds(timers.lsa_interval)}",
        f" timers lsa min-arrival {_milliseconds(timers.lsa_min_arrival)}",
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
        ]
    return "\n".join(lines)


def start_script(site: Site, weights: Weights, timers: Timers) -> str:
    """A POSIX shell script that runs one router."""
    return _START.format(configuration=configuration(site, weights, timers))


def vtysh(*commands: str) -> list[str]:
    return ["vtysh", *(word for command in commands for word in ("-c", command))]


def set_costs(costs: Iterable[tuple[Port, int]]) -> list[str]:
    lines = [
        line for port, cost in costs for line in (f"interface {port.name}", f"ip ospf cost {cost}", "exit")
    ]
    return vtysh("configure terminal", *lines)


def configured_costs(running_config: str) -> dict[str, int]:
    found = re.findall(r"^interface (\S+)\n(?: .*\n)*? ip ospf cost (\d+)", running_config, re.MULTILINE)
    return {interface: int(cost) for interface, cost in found}


def telling_lines(log: str) -> list[str]:
    """A log without repeats, and without the complaints about its own data model that zebra always makes."""
    return [line for line, _ in groupby(log.splitlines()) if line.strip() and "libyang Invalid" not in line]
