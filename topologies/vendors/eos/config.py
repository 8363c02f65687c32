"""The configurations of EOS."""

from functools import partial

from topologies.configs.reader import ConfigReader
from topologies.configs.router import LEVELS, IsisProcess, OspfProcess
from topologies.configs.rules import PlatformRules
from topologies.model.igp_config import BACKBONE
from topologies.vendors.cisco_style import config, vocabulary
from topologies.vendors.cisco_style.dialect import SIGNATURE, Dialect, Draft, PortType

_PORT_TYPES = {
    "Ethernet": PortType(),
    "Loopback": PortType(),
    "Port-Channel": PortType(),
    "Management": PortType(1_000),
    "Vlan": PortType(nominal_bandwidth=1_000),
    "Tunnel": PortType(nominal_bandwidth=1_000, is_point_to_point=True),
}
_STUB_DEFAULT_COST = 10


def _finish(draft: Draft) -> None:
    router = draft.config
    for process in router.ospf.values():
        for area in process.area_types.keys() - process.default_costs.keys():
            process.default_costs[area] = _STUB_DEFAULT_COST
            if BACKBONE in {
                *process.networks.values(),
                *(port.ospf[None].area for port in router.interfaces.values()),
            }:
                draft.note_assumed("ospf", "cost for the default route of a stub area", _STUB_DEFAULT_COST)
        own = [
            process.redistributed[source]
            for source in ("connected", "static")
            if source in process.redistributed
        ]
        if process.default_metric is None and any(options.metric is None for options in own):
            draft.note_assumed("ospf", "metric for redistributed routes", router.rules.external_metric)
    draft.note_assumed_isis_metric()
    for port in router.interfaces.values():
        # The dead interval does not follow the hello interval.
        if (settings := port.ospf.get(None)) and settings.hello:
            settings.dead = settings.dead or "40"
        is_switched = port.name.startswith(("Ethernet", "Port-Channel")) and "." not in port.name
        if (
            is_switched
            and port.addresses
            and not {(None, "no switchport"), (port.name, "no switchport")} & draft.flags
        ):
            router.unmodelled.append(
                (None, 'A port without "no switchport", whose address was taken to be in use,')
            )


_DIALECT = Dialect(
    PlatformRules(
        "eos",
        "EOS",
        assumed_speed=10_000,
        loopback_cost=10,
        loopback_host_route=False,
        external_metric=1,
        isis_passive_metric=None,
    ),
    vocabulary.VOCABULARY,
    lambda: OspfProcess(reference=None, max_paths=128),
    lambda: IsisProcess(max_paths=128, only_wide=LEVELS),
    _PORT_TYPES,
    bundle="Port-Channel",
    finish=_finish,
)
READER = ConfigReader(
    SIGNATURE,
    banner=r"!RANCID-CONTENT-TYPE: arista|! device: .*EOS|! Command: show |! boot system ",
    marks={
        r"[ \t]*(?:isis enable |max-lsa 12000|ip address unnumbered |vrf instance |service routing protocols)": 10,
        r"[ \t]*(?:transceiver qsfp|management api |no aaa root|interface (?:Management|Port-Channel)\d)": 10,
        r"interface Ethernet\d+[ \t]*\n(?:[ \t].*\n)*?[ \t]+no switchport": 10,
        r"interface (?:Ethernet|Loopback|Vlan)\d": 1,
    },
    parse=partial(config.parse, _DIALECT),
)
