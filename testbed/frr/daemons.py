"""How FRR's daemons start, and what is said to them alike whatever the protocol."""

import re
from collections.abc import Iterable
from itertools import groupby

from testbed.addressing import Port
from testbed.frr.timers import Timers

# FRR's daemons need the first four. The others let them change to their own user as they start,
# and let a router crash itself.
CAPABILITIES = (
    "NET_ADMIN",
    "NET_RAW",
    "NET_BIND_SERVICE",
    "SYS_ADMIN",
    "SETUID",
    "SETGID",
    "CHOWN",
    "KILL",
    "DAC_OVERRIDE",
)

# A router takes orders from the agent through a FIFO. It starts once it is wired, because zebra can miss
# an interface that comes up while it starts. Without mgmtd, FRR 10.3's zebra retries a notification 100
# times a second, which costs a tenth of a core; before FRR 9 there is no mgmtd. FRR 8.4's zebra does not
# notice that a link took the kernel's next-hop groups down with it, and then fails to install routes, so it
# does without them. Unlimited open files make each daemon reserve gigabytes.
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
        kill -9 $all $snmp; wait; all='' snmp=''; rm -f *.api *.vty *.sock *.pid; echo 'Crashed on purpose.'
        continue
    elif [ "$order" = snmp ]; then
        [ -x /usr/sbin/snmpd ] || { echo 'This router has no snmpd.'; continue; }
        [ -z "$snmp" ] || { kill -9 $snmp; wait $snmp; }
        MIBS= SNMP_PERSISTENT_DIR=/run/frr/snmp /usr/sbin/snmpd -f -LOw -C -c snmpd.conf -I "$modules" 3>&- &
        snmp=$!
        continue
    fi
    if [ -x "$folder/mgmtd" ]; then [ -S mgmtd_be.sock ] || start mgmtd --log-level critical; : > zebra.conf
    else echo 'no zebra nexthop kernel enable' > zebra.conf; fi
    start zebra -f /run/frr/zebra.conf --log-level warnings; await zserv.api
    [ -f bfdd.conf ] && start bfdd -f /run/frr/bfdd.conf --log-level warnings && await bfdd.vty
    for igp in ospfd isisd; do [ -f $igp.conf ] && start $igp -f /run/frr/$igp.conf --log-level informational; done
done
"""


def milliseconds(*seconds: float) -> str:
    return " ".join(str(round(value * 1000)) for value in seconds)


def bfd_configuration(timers: Timers) -> str:
    interval = milliseconds(timers.bfd_interval)
    return (
        f"bfd\n profile lab\n  transmit-interval {interval}\n  receive-interval {interval}\n"
        f"  detect-multiplier {timers.bfd_multiplier:.0f}"
    )


def vtysh(*commands: str) -> list[str]:
    return ["vtysh", *(word for command in commands for word in ("-c", command))]


def set_on_interfaces(setting: str, values: Iterable[tuple[Port, int]]) -> list[str]:
    lines = [
        line for port, value in values for line in (f"interface {port.name}", f"{setting} {value}", "exit")
    ]
    return vtysh("configure terminal", *lines)


def interface_values(setting: str, running_config: str) -> dict[str, int]:
    found = re.findall(rf"^interface (\S+)\n(?: .*\n)*? {setting} (\d+)", running_config, re.MULTILINE)
    return {interface: int(value) for interface, value in found}


def filter_log(log: str) -> list[str]:
    """A log without repeats, and without the complaints about mgmtd and its data model that zebra always makes."""
    noise = ("libyang Invalid", "NB_OP_CHANGE", "BE-client")
    return [
        line for line, _ in groupby(log.splitlines()) if line.strip() and not any(it in line for it in noise)
    ]
