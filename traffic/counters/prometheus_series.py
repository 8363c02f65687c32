"""The metrics of snmp_exporter and node_exporter, and the router and interface that a series is about."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from topologies.basics.errors import InputError
from topologies.model.addresses import RouterFinder
from topologies.model.network import Network

METRICS = {
    "in_octets": ("ifHCInOctets", "node_network_receive_bytes_total"),
    "out_octets": ("ifHCOutOctets", "node_network_transmit_bytes_total"),
    "status": ("ifOperStatus", "node_network_carrier"),
}
"""For each column of a table of counters, the metrics that give it."""
_ROUTER_LABELS = (
    "router",
    "hostname",
    "sysName",
    "host",
    "node",
    "source",
    "agent_host",
    "target",
    "device",
    "instance",
)
_INTERFACE_LABELS = ("ifName", "ifDescr", "interface", "interface_name", "name", "device")

Labels = Mapping[str, str]


class SeriesOwner(NamedTuple):
    """A router of the network, or else the name of some other device, and one of its interfaces."""

    source: str
    interface: str


class SeriesNames:
    """Tells from a series' labels what it is about."""

    def __init__(self, network: Network) -> None:
        self._network, self._finder = network, RouterFinder(network)

    def router(self, labels: Labels) -> str:
        """The first label that names a router of the network, or else the one that best names the device."""
        # "device" is the interface in node_exporter's metrics, and the router in many others.
        has_interface = any(key in labels for key in _INTERFACE_LABELS[:-1])
        names = [
            labels[key] for key in _ROUTER_LABELS if labels.get(key) and (key != "device" or has_interface)
        ]
        if not names:
            raise InputError(
                f"a series names no router. It needs one of the labels {', '.join(_ROUTER_LABELS)}."
            )
        numbers = (number for name in names if (number := self._finder.find(name)) is not None)
        return next((self._network.routers[number] for number in numbers), names[-1])

    def owner(self, labels: Labels) -> SeriesOwner:
        """The router and the interface."""
        if (interface := next(filter(None, map(labels.get, _INTERFACE_LABELS)), None)) is None:
            raise InputError(
                f"a series names no interface. It needs one of the labels {', '.join(_INTERFACE_LABELS)}."
            )
        return SeriesOwner(self.router(labels), interface)


def status_of(labels: Labels, value: float) -> str | None:
    """The status cell for a sample, or None. snmp_exporter may have a series for each state, of which one is 1."""
    if state := labels.get("ifOperStatus"):
        return state if value == 1 and state != "unknown" else None
    return None if value == 4 else "up" if value == 1 else "down"


def time_cell(seconds: float) -> str:
    """A time since 1970 as a cell of a table, in UTC."""
    return datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None).isoformat(" ", "milliseconds")
