"""The configurations of NX-OS."""

from functools import partial

from topologies.configs.reader import ConfigReader
from topologies.configs.router import LEVELS, IsisProcess, OspfProcess
from topologies.configs.rules import PlatformRules
from topologies.vendors.cisco_style import config, vocabulary
from topologies.vendors.cisco_style.dialect import SIGNATURE, Dialect, Draft, PortType

_PORT_TYPES = {
    "Ethernet": PortType(),
    "loopback": PortType(),
    "port-channel": PortType(),
    "mgmt": PortType(1_000),
    "Vlan": PortType(nominal_bandwidth=1_000),
    "Tunnel": PortType(nominal_bandwidth=0.009, is_point_to_point=True),
}


def _finish(draft: Draft) -> None:
    draft.note_assumed_isis_metric()
    # Where routed ports are down by default, a configuration has "no shutdown" on each that is up.
    enabled = {name for name, flag in draft.flags if name and flag == "no shutdown"}
    for kind in ("Ethernet", "Vlan"):
        if any(name.startswith(kind) for name in enabled):
            for port in draft.config.interfaces.values():
                port.shutdown |= port.name.startswith(kind) and port.name not in enabled


_DIALECT = Dialect(
    PlatformRules(
        "nxos",
        "NX-OS",
        assumed_speed=10_000,
        isis_external_metric=10,
        isis_loopback_metric=1,
        isis_passive_metric=None,
    ),
    vocabulary.VOCABULARY,
    lambda: OspfProcess(reference=40_000, max_paths=8),
    lambda: IsisProcess(max_paths=8, only_wide=LEVELS, reference=40_000, propagates=False),
    _PORT_TYPES,
    bundle="port-channel",
    finish=_finish,
)
READER = ConfigReader(
    SIGNATURE,
    banner=r"!RANCID-CONTENT-TYPE: cisco-nx|!Command: show |version \S+ Bios:|vdc \S+ id \d",
    marks={
        r"feature [a-z]": 10,
        r"[ \t]*(?:ip router ospf |vrf (?:member|context) |interface (?:loopback|port-channel|mgmt)\d)": 10,
        r"interface Ethernet\d+/\d": 2,
    },
    parse=partial(config.parse, _DIALECT),
)
