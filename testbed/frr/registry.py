"""The routing protocols by name."""

from testbed.frr.driver import IgpDriver
from testbed.frr.isis import ISIS
from testbed.frr.ospf import OSPF
from topologies.basics.errors import InputError, quoted, suggest

PROTOCOLS: dict[str, IgpDriver] = {it.key: it for it in (OSPF, ISIS)}


def protocol_named(name: str) -> IgpDriver:
    if name not in PROTOCOLS:
        raise InputError(f"no protocol {quoted(name)}. {suggest(name, PROTOCOLS)}")
    return PROTOCOLS[name]
