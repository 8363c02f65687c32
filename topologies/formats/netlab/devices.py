"""netlab's devices: the platform of each, and what netlab's templates configure on it."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from topologies.configs.reader import ConfigText
from topologies.configs.router import LEVELS, IsisProcess, OspfProcess, ProcessName, RouterConfiguration
from topologies.configs.rules import PlatformRules
from topologies.files.text import Text
from topologies.vendors.registry import CONFIG_READERS

_CISCO_STYLE = "router ospf 1\nrouter isis 1\n"
_JUNOS = """\
set protocols ospf area 0 interface lo0.0
set protocols isis interface lo0.0
set protocols isis level 1 wide-metrics-only
set protocols isis level 2 wide-metrics-only
"""
_IOSXR = """\
router ospf 1
 loopback stub-network enable
!
router isis 1
 address-family ipv4 unicast
  metric-style wide
 !
!
end
"""


class Device(NamedTuple):
    """One kind of device.

    Attributes:
        platform: None if igplab does not know its defaults.
        processes: The statements that netlab gives every OSPF and IS-IS process, in the platform's own language.
        speed: Of its ports in Mbit/s, where their names imply one.
        bandwidth_unit: In Mbit/s, what the device takes a link's `bandwidth` for. None if it is not configured.
        stub_cost: Of the default route into a stub area, unless the topology gives one.
        imported_levels: Into which IS-IS redistributes routes.
    """

    platform: str | None = None
    processes: str = _CISCO_STYLE
    speed: float | None = None
    bandwidth_unit: float | None = 0.001
    stub_cost: int = 1
    imported_levels: frozenset[str] = LEVELS

    def defaults(self) -> RouterConfiguration:
        """A configuration with one OSPF and one IS-IS process, and nothing that depends on the topology."""
        if (reader := CONFIG_READERS.get(self.platform or "")) is None:
            config = RouterConfiguration(PlatformRules("", "", isis_passive_metric=None))
            config.ospf[ProcessName()], config.isis[ProcessName()] = OspfProcess(100), IsisProcess()
            return config
        config = reader.parse([ConfigText(Text(Path("netlab"), self.processes), self.processes)])
        config.rules = replace(config.rules, assumed_speed=self.speed or config.rules.assumed_speed)
        return config


_IOS = Device("ios", _CISCO_STYLE + " metric-style wide\n", imported_levels=frozenset("2"))
_XR = Device("iosxr", _IOSXR, 1_000, imported_levels=frozenset("2"))
_MX = Device("junos", _JUNOS, 1_000, stub_cost=10)
DEVICES = {
    # netlab passes FRR the number unchanged, and FRR counts in Mbit/s.
    **dict.fromkeys(("frr", "cumulus", "sonic"), Device("frr", bandwidth_unit=1)),
    **dict.fromkeys(("cumulus_nvue", "vyos"), Device("frr", bandwidth_unit=None)),
    **dict.fromkeys(("iosv", "iosvl2", "csr", "cat8000v"), _IOS),
    **dict.fromkeys(("iol", "ioll2"), _IOS._replace(speed=10)),
    **dict.fromkeys(("vmx", "vsrx", "vjunos-router", "vjunos-switch"), _MX),
    **dict.fromkeys(("vptx", "crpd"), _MX._replace(speed=None)),
    "iosxr": _XR,
    "cisco8000v": _XR._replace(speed=400_000),
    "nxos": Device("nxos"),
    "eos": Device("eos", bandwidth_unit=None, stub_cost=10),
}
