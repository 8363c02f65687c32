"""Polls each router's own snmpd for its 64-bit interface counters, by SNMPv2c.

pysnmp makes and reads the messages here. The agent sends them from inside each router to its loopback, so
that polls cross no link, and no port is open to anything outside the lab.
"""

import secrets
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

from testbed.collectors.polls import Poll, RouterPoll
from testbed.plan.types import EDGE, EDGE_IFINDEX, RouterAddressing
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import InputError

PORT = 161
TIMEOUT, TRIES = 1.0, 2

_Oid = tuple[int, ...]
_Mib = dict[_Oid, int]
_UPTIME = (1, 3, 6, 1, 2, 1, 1, 3, 0)
_IF_X_ENTRY = (1, 3, 6, 1, 2, 1, 31, 1, 1, 1)
_IN_OCTETS, _OUT_OCTETS = (*_IF_X_ENTRY, 6), (*_IF_X_ENTRY, 10)
_CACHE_TIMEOUT = (1, 3, 6, 1, 4, 1, 8072, 1, 5, 3, 1, 2, 1, 3, 6, 1, 2, 1, 2, 2)
"""NET-SNMP-AGENT-MIB's nsCacheTimeout, for the table of interfaces."""
_DEFAULT_CACHE_SECONDS = 3
_OIDS_PER_MESSAGE = 40


def require_pysnmp() -> Any:
    """Return pysnmp's SNMPv2c module, or raise an `InputError` that says how to install it."""
    try:
        from pysnmp.proto import api
    except ImportError:
        remedy = "Install it with `pip install 'igplab[snmp]'`. A lab can also use counters: direct."
        raise InputError(f"SNMP needs pysnmp. {remedy}") from None
    return api.PROTOCOL_MODULES[api.SNMP_VERSION_2C]


def _octet_oids(router: RouterAddressing) -> dict[str, tuple[_Oid, _Oid]]:
    """The OIDs of ifHCInOctets and ifHCOutOctets, for each interface of a router."""
    ifindexes = {EDGE: EDGE_IFINDEX} | {port.name: port.ifindex for port in router.ports}
    return {name: ((*_IN_OCTETS, index), (*_OUT_OCTETS, index)) for name, index in ifindexes.items()}


class Poller:
    """Polls the routers by SNMP. It starts a router's snmpd at the first poll, and again after a restart."""

    def __init__(self, runtime: LabRuntime) -> None:
        self._runtime, self._v2c = runtime, require_pysnmp()
        self._community = secrets.token_hex(8)
        self._requests = 0
        self._started: dict[int, int] = {}
        """For each router, how many times its daemons had started when its snmpd did."""
        self._cache_seconds = 0

    def _start(self, routers: Sequence[int]) -> None:
        runtime, writable = self._runtime, "." + ".".join(map(str, _CACHE_TIMEOUT))
        configuration = (
            f"agentaddress udp:127.0.0.1:{PORT}\nrocommunity {self._community} 127.0.0.1\n"
            f"rwcommunity set{self._community} 127.0.0.1 {writable}"
        )
        if runtime.backend.run(routers[0], ["test", "-x", "/usr/sbin/snmpd"], runtime.timeout)[0] == 1:
            raise runtime.router_error(routers[0], "it has no snmpd. Install it, or use counters: direct")
        runtime.agent.call("start_snmpd", routers=routers, configuration=configuration)
        deadline, waiting = time.monotonic() + runtime.timeout, set(routers)
        while waiting := waiting - self._ask(dict.fromkeys(waiting, (_UPTIME,))).keys():
            if time.monotonic() > deadline:
                raise runtime.router_error(min(waiting), "its snmpd did not start. Use counters: direct")
            time.sleep(0.05)
        # snmpd answers from a cache. Where that cannot be turned off, each poll waits until it has run out.
        self._ask(dict.fromkeys(routers, (_CACHE_TIMEOUT,)), set_to=0)
        mib = self._ask(dict.fromkeys(routers, (_CACHE_TIMEOUT,)))
        lifetimes = [mib.get(router, {}).get(_CACHE_TIMEOUT, _DEFAULT_CACHE_SECONDS) for router in routers]
        self._cache_seconds = max(self._cache_seconds, *lifetimes)
        self._started |= {router: runtime.start_counts[router] for router in routers}

    def poll(self) -> Poll:
        """Read sysUpTime and the octet counters of every router. A router that does not answer is left out."""
        runtime = self._runtime
        crashed = runtime.failures.crashed
        live = [router for router, name in enumerate(runtime.network.routers) if name not in crashed]
        if fresh := [router for router in live if self._started.get(router) != runtime.start_counts[router]]:
            self._start(fresh)
        time.sleep(self._cache_seconds + 0.005)
        oids = [_octet_oids(router) for router in runtime.addressing.routers]
        wanted = {router: [_UPTIME, *chain(*pairs.values())] for router, pairs in enumerate(oids)}
        poll = {}
        for router, mib in self._ask(wanted).items():
            known = {name: pair for name, pair in oids[router].items() if set(pair) <= mib.keys()}
            octets = {name: (mib[received], mib[sent]) for name, (received, sent) in known.items()}
            if _UPTIME in mib:
                poll[router] = RouterPoll(octets, mib[_UPTIME])
        return poll

    def _ask(self, wanted: Mapping[int, Sequence[_Oid]], set_to: int | None = None) -> dict[int, _Mib]:
        """Get these OIDs, or set them all to `set_to`. Returns the values of each router that answered in full."""
        agent, waiting = self._runtime.agent, {}
        for router, oids in wanted.items():
            for first in range(0, len(oids), _OIDS_PER_MESSAGE):
                self._requests += 1
                message = self._encode(oids[first : first + _OIDS_PER_MESSAGE], set_to)
                waiting[self._requests] = router, message.hex()
        values: dict[int, _Mib] = {router: {} for router in wanted}
        for _ in range(TRIES):
            for answer in agent.call("exchange", datagrams=[*waiting.values()], port=PORT, timeout=TIMEOUT):
                number, mib = self._decode(bytes.fromhex(answer))
                if number in waiting:
                    values[waiting.pop(number)[0]] |= mib
        silent = {router for router, _ in waiting.values()}
        return {router: mib for router, mib in values.items() if router not in silent}

    def _encode(self, oids: Iterable[_Oid], set_to: int | None) -> bytes:
        from pyasn1.codec.ber import encoder

        v2c = self._v2c
        request, message = v2c.GetRequestPDU() if set_to is None else v2c.SetRequestPDU(), v2c.Message()
        v2c.apiPDU.set_defaults(request)
        v2c.apiPDU.set_request_id(request, self._requests)
        value = v2c.Null("") if set_to is None else v2c.Integer(set_to)
        v2c.apiPDU.set_varbinds(request, [(oid, value) for oid in oids])
        v2c.apiMessage.set_defaults(message)
        v2c.apiMessage.set_community(message, self._community if set_to is None else f"set{self._community}")
        v2c.apiMessage.set_pdu(message, request)
        return bytes(encoder.encode(message))

    def _decode(self, answer: bytes) -> tuple[int | None, _Mib]:
        from pyasn1.codec.ber import decoder
        from pyasn1.error import PyAsn1Error
        from pyasn1.type.univ import Integer

        v2c = self._v2c
        with suppress(PyAsn1Error):
            reply = v2c.apiMessage.get_pdu(decoder.decode(answer, asn1Spec=v2c.Message())[0])
            bindings = () if v2c.apiPDU.get_error_status(reply) else v2c.apiPDU.get_varbinds(reply)
            mib = {tuple(oid): int(value) for oid, value in bindings if isinstance(value, Integer)}
            return int(v2c.apiPDU.get_request_id(reply)), mib
        return None, {}
