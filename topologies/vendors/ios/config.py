"""The configurations of IOS and IOS-XE."""

from functools import partial
from ipaddress import IPv4Network

from topologies.configs.policy import PolicyTerm, PrefixRule
from topologies.configs.reader import ConfigReader
from topologies.configs.router import LEVELS, IsisProcess, OspfProcess
from topologies.configs.rules import PlatformRules
from topologies.vendors.cisco_style import config, vocabulary
from topologies.vendors.cisco_style.dialect import SIGNATURE, Dialect, Draft, PortType

_PORT_TYPES = {
    "GigabitEthernet": PortType(1_000),
    "FastEthernet": PortType(100),
    "Ethernet": PortType(10),
    "TenGigabitEthernet": PortType(10_000),
    "TwoGigabitEthernet": PortType(2_500),
    "FiveGigabitEthernet": PortType(5_000),
    "TwentyFiveGigE": PortType(25_000),
    "FortyGigabitEthernet": PortType(40_000),
    "FiftyGigE": PortType(50_000),
    "HundredGigE": PortType(100_000),
    "TwoHundredGigE": PortType(200_000),
    "FourHundredGigE": PortType(400_000),
    "TwentyFiveGigabitEthernet": PortType(25_000),
    "HundredGigabitEthernet": PortType(100_000),
    "Loopback": PortType(),
    "Port-channel": PortType(),
    "POS": PortType(is_point_to_point=True),
    "Serial": PortType(1.544, is_point_to_point=True),
    "Multilink": PortType(is_point_to_point=True),
    "Dialer": PortType(nominal_bandwidth=0.056, is_point_to_point=True),
    "Tunnel": PortType(nominal_bandwidth=0.1, is_point_to_point=True),
    "Vlan": PortType(nominal_bandwidth=1_000),
    "BDI": PortType(nominal_bandwidth=1_000),
}
_SUBNETS = (
    PrefixRule(IPv4Network("0.0.0.0/1"), 9, 32),
    PrefixRule(IPv4Network("128.0.0.0/2"), 17, 32),
    PrefixRule(IPv4Network("192.0.0.0/3"), 25, 32),
)
"""The prefixes that are longer than their class's."""


def _finish(draft: Draft) -> None:
    router = draft.config
    # Before IOS-XE, OSPF redistributes only whole classful networks unless it is told "subnets".
    for process in router.ospf.values() if draft.version.startswith(("12.", "15.")) else ():
        for source, options in process.redistributed.items():
            if source in ("connected", "static") and (None, f"{source} subnets") not in draft.flags:
                policy = (PolicyTerm(False, (_SUBNETS,)), *(options.policy or [PolicyTerm(True)]))
                process.redistributed[source] = options._replace(policy=policy)


_DIALECT = Dialect(
    PlatformRules("ios", "IOS"),
    vocabulary.VOCABULARY,
    lambda: OspfProcess(reference=100, max_paths=4, rfc1583=True),
    lambda: IsisProcess(max_paths=4, narrow=LEVELS, only_narrow=LEVELS),
    _PORT_TYPES,
    bundle="Port-channel",
    isis_redistribution_levels=frozenset("2"),
    always_originates_in_isis=True,
    finish=_finish,
)
READER = ConfigReader(
    SIGNATURE,
    banner=r"Current configuration ?: \d+ bytes|boot-start-marker|version 1[25-7]\.\d+[ \t]*\n(?:no )?service ",
    marks={
        r"[ \t]*ip add\w* [\d.]+ 255\.": 10,
        r"[ \t]*(?:ip ospf \d+ area |ip cef|ip vrf forwarding|ip router isis[ \t]*$)": 10,
        r"[ \t]*network [\d.]+ [\d.]+ area ": 1,
        r"interface (?:Gigabit|Fast|TenGigabit)Ethernet": 1,
    },
    parse=partial(config.parse, _DIALECT),
)
