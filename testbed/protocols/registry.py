"""The routing protocols by name."""

from testbed.protocols.isis import ISIS
from testbed.protocols.ospf import OSPF
from testbed.protocols.protocol import Protocol
from topologies.errors import InputError, quoted, suggest

PROTOCOLS: dict[str, Protocol] = {it.key: it for it in (OSPF, ISIS)}


def protocol_named(name: str) -> Protocol:
    if name not in PROTOCOLS:
        raise InputError(f"no protocol {quoted(name)}. {suggest(name, PROTOCOLS)}")
    return PROTOCOLS[name]
