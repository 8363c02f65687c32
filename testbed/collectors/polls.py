"""A poll of the routers' interface counters, and the collector that reads one straight from their kernels."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from testbed.runtime.routers import LabRuntime
from traffic.packets import FRAME_BYTES


class RouterPoll(NamedTuple):
    """One router's counters at one moment."""

    octets: Mapping[str, tuple[int, int]]
    """The octets received and sent, by interface."""
    uptime: int = 0
    """SNMP's sysUpTime, which reveals a restart between two polls."""


Poll: TypeAlias = Mapping[int, RouterPoll]
"""The counters of each router that answered."""


def poll_kernels(runtime: LabRuntime) -> Poll:
    """Read the counters from the routers' kernels, leaving out the packets that the IGP and BFD sent."""

    def octets(packets: Mapping[str, int]) -> tuple[int, int]:
        return packets["received"] * FRAME_BYTES, (packets["sent"] - packets["control"]) * FRAME_BYTES

    return {
        router: RouterPoll({name: octets(packets) for name, packets in interfaces.items()})
        for router, interfaces in enumerate(runtime.agent.call("counters"))
    }
