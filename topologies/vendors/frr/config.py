"""FRR's configuration files, and the output of `show running-config`."""

from collections.abc import Sequence

from topologies.configs.linux_commands import add_interfaces_file
from topologies.configs.reader import ConfigReader, ConfigText
from topologies.configs.router import IsisProcess, OspfProcess, ProcessName, RouterConfiguration
from topologies.configs.rules import PlatformRules
from topologies.configs.vocabulary import Vocabulary
from topologies.vendors.cisco_style import config, vocabulary
from topologies.vendors.cisco_style.dialect import SIGNATURE, Dialect, Draft

_HARMLESS_ANYWHERE = (
    r"no (?!attached-bit|ip ospf (?:area|cost)|network|area|redistribute|ip route|ip forwarding)"
    r"|(?:frr|log|debug|service|password|enable|banner|username|domainname|agentx|line|key|bfd|hostname)\b"
    r"|ip forwarding|ipv6 forwarding|ip nht|ipv6 nht|zebra|allow-|fpm|nexthop-group|affinity-map|terminal"
    r"|(?:ip|ipv6) (?:prefix-list|access-list|pim|igmp|msdp|multicast|mroute|ssmpingd|router-id)"
    r"|bgp (?:\S*community-list|as-path)|rpki|pbr-map|pbr table|mac|router pim|configure|write"
    r"|link-detect|multicast|link-params|ipv6 nd|ip irdp|ptm-"
)
# FRR has few enough statements that every unknown one can be listed.
_VOCABULARY = Vocabulary(
    {section: f"{own}|{_HARMLESS_ANYWHERE}" for section, own in vocabulary.HARMLESS.items()},
    (*vocabulary.FEATURES, (r"ipv6 ", "IPv6 routing")),
    {},
)
# ospfd assumes the speed of a veth where an interface reports none. The metrics are from ospfd/ospf_lsa.h.
RULES = PlatformRules(
    "frr",
    "FRR",
    assumed_speed=10_000,
    rounds_costs=True,
    loopback_cost=0,
    secondaries_form_adjacencies=True,
    prefers_loopback_forwarding_address=False,
    forwards_to_any_gateway=True,
    default_route_metric=10,
    isis_passive_metric=None,
    subnets_in_all_levels=True,
)


def _finish(draft: Draft) -> None:
    """An interface's own statement starts a process that has no block."""
    router = draft.config
    for port in router.interfaces.values():
        if port.isis.enabled:
            router.isis.setdefault(ProcessName(port.isis.process, port.vrf), _DIALECT.new_isis())
        if any(own.area for own in port.ospf.values()) and not any(
            key.vrf == port.vrf for key in router.ospf
        ):
            router.ospf[ProcessName(port.ospf_instance, port.vrf)] = _DIALECT.new_ospf()


_DIALECT: Dialect = Dialect(
    RULES,
    _VOCABULARY,
    lambda: OspfProcess(reference=100_000),
    lambda: IsisProcess(propagates=False),
    bandwidth_unit=1,
    finish=_finish,
)


def _parse(parts: Sequence[ConfigText]) -> RouterConfiguration:
    """A backup of Cumulus Linux starts with /etc/network/interfaces, which has the addresses, and with ports.conf."""
    linux, header, rest = parts[0].content.partition("\nfrr version ")
    if not header or "\niface " not in linux:
        return config.parse(_DIALECT, parts)
    own = ConfigText(parts[0].file, header + rest, parts[0].first_line + linux.count("\n"))
    router = config.parse(_DIALECT, [own, *parts[1:]])
    add_interfaces_file(router, linux)
    return router


READER = ConfigReader(
    SIGNATURE,
    banner=r"frr (?:version|defaults) ",
    marks={
        r"[ \t]*(?:ospf (?:router-id|cost) |log (?:file|syslog|stdout)|ip forwarding|service integrated-vtysh)": 10,
        r"[ \t]*(?:interface (?:lo|(?:\S+-)?(?:eth|swp|en[ops]|dum|bond|veth)\S*)|router ospf)[ \t]*$": 10,
        r"[ \t]*interface [a-z]": 1,
    },
    parse=_parse,
)
