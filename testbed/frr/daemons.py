"""What FRR needs whichever IGP it runs: its init script, BFD's configuration, vtysh commands and logs."""

import re
from itertools import groupby
from pathlib import Path

from testbed.frr.timers import Timers

INIT_SCRIPT = Path(__file__).with_name("router-init.sh")

_FRR_CAPABILITIES = ("NET_ADMIN", "NET_RAW", "NET_BIND_SERVICE", "SYS_ADMIN")
CAPABILITIES = (*_FRR_CAPABILITIES, "SETUID", "SETGID", "CHOWN", "KILL", "DAC_OVERRIDE")
"""A router's Linux capabilities. The last five let the daemons change user, and the init script kill them."""

_BOUNDING_SET = ",".join(["-all", *(f"+{capability.lower()}" for capability in CAPABILITIES)])
DROP_PRIVILEGES = ("setpriv", "--no-new-privs", "--inh-caps", "-all", "--bounding-set", _BOUNDING_SET)
"""The command prefix that leaves a program with those capabilities."""

_LOG_NOISE = re.compile("libyang Invalid|NB_OP_CHANGE|BE-client")


def milliseconds(*seconds: float) -> str:
    """Times as FRR's timer commands take them: whole milliseconds, separated by spaces."""
    return " ".join(str(round(value * 1000)) for value in seconds)


def bfd_configuration(timers: Timers) -> str:
    """The text of bfdd.conf, with the profile `lab` that every interface uses."""
    interval = milliseconds(timers.bfd_interval)
    return (
        f"bfd\n profile lab\n  transmit-interval {interval}\n  receive-interval {interval}\n"
        f"  detect-multiplier {timers.bfd_multiplier:.0f}"
    )


def vtysh(*commands: str) -> list[str]:
    """The command line that runs these commands in one vtysh session."""
    return ["vtysh", *(word for command in commands for word in ("-c", command))]


def enter_router(pid: int) -> list[str]:
    """The command prefix that runs a program in the namespaces of a router's first process, with its rights."""
    return ["nsenter", "--target", str(pid), "--all", "--", *DROP_PRIVILEGES]


def interface_values(setting: str, running_config: str) -> dict[str, int]:
    """A setting's value on each interface that has it. `setting` is a regular expression."""
    matches = re.findall(rf"^interface (\S+)\n(?: .*\n)*? {setting} (\d+)", running_config, re.MULTILINE)
    return {interface: int(value) for interface, value in matches}


def filter_log(log: str) -> list[str]:
    """A router's log lines, without repeats and without zebra's routine errors about mgmtd and YANG."""
    return [line for line, _ in groupby(log.splitlines()) if line.strip() and not _LOG_NOISE.search(line)]
