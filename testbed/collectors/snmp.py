"""Polls each router's own snmpd for its 64-bit interface counters, by SNMPv2c.

pysnmp makes and reads the messages here. The agent sends them from inside each router to its loopback, so
that polls cross no link, and no port is open to anything outside the lab.
"""

import secrets
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from testbed.addressing import EDGE, EDGE_INDEX
from testbed.measure.counters import Poll, RouterPoll
from testbed.runtime.routers import LabRuntime
from topologies.basics.errors import InputError

PORT = 161
TIMEOUT, TRIES = 1.0, 2

_Oid = tuple[int, ...]
_UPTIME = (1, 3, 6, 1, 2, 1, 1, 3, 0)
_IF_X_ENTRY = (1, 3, 6, 1, 2, 1, 31, 1, 1, 1)
_IN_OCTETS, _OUT_OCTETS = (*_IF_X_ENTRY, 6), (*_IF_X_ENTRY, 10)
_CACHE_TIMEOUT = (1, 3, 6, 1, 4, 1, 8072, 1, 5, 3, 1, 2, 1, 3, 6, 1, 2, 1, 2, 2)
"""NET-SNMP-AGENT-MIB's nsCacheTimeout, for the table of interfaces."""
_USUAL_CACHE = 3
_IN_ONE_MESSAGE = 40


def require_pysnmp() -> Any:
    try:
        from pysnmp.proto import api
    except ImportError:
        raise InputError(
            "SNMP needs pysnmp. Install igplab with its extra: pip install 'igplab[snmp]'. Or use counters: direct."
        ) from None
    return api.PROTOCOL_MODULES[api.SNMP_VERSION_2C]


class Poller:
    """Making one starts an snmpd in each router."""

    def __init__(self, rig: LabRuntime) -> None:
        self._rig, self._v2c = rig, require_pysnmp()
        self._community = secrets.token_hex(8)
        self._requests = 0
        self._started: dict[int, int] = {}
        """For each router, how many times its daemons had started when its snmpd did."""
        self._cache_seconds = 0

    def _start(self, routers: Sequence[int]) -> None:
        rig, writable = self._rig, "." + ".".join(map(str, _CACHE_TIMEOUT))
        configuration = (
            f"agentaddress udp:127.0.0.1:{PORT}\nrocommunity {self._community} 127.0.0.1\n"
            f"rwcommunity set{self._community} 127.0.0.1 {writable}"
        )
        rig.agent.call("order", routers=routers, order="snmp", files={"snmpd.conf": configuration})
        deadline, waiting = time.monotonic() + rig.patience, set(routers)
        while waiting := waiting - self._ask(dict.fromkeys(waiting, (_UPTIME,))).keys():
            if time.monotonic() > deadline or "has no snmpd" in rig.backend.log(min(waiting)):
                raise rig.blame(
                    min(waiting), "its snmpd did not start. Install snmpd there, or use counters: direct"
                )
            time.sleep(0.05)
        # snmpd answers from a cache. Where that cannot be turned off, each poll waits until it has run out.
        self._ask(dict.fromkeys(routers, (_CACHE_TIMEOUT,)), set_to=0)
        found = self._ask(dict.fromkeys(routers, (_CACHE_TIMEOUT,)))
        lifetimes = [found.get(router, {}).get(_CACHE_TIMEOUT, _USUAL_CACHE) for router in routers]
        self._cache_seconds = max(self._cache_seconds, *lifetimes)
        self._started |= {router: rig.starts[router] for router in routers}

    def poll(self) -> Poll:
        rig = self._rig
        live = [it for it, name in enumerate(rig.network.routers) if name not in rig.damage.crashed]
        if fresh := [router for router in live if self._started.get(router) != rig.starts[router]]:
            self._start(fresh)
        time.sleep(self._cache_seconds + 0.005)
        indexes = [
            {EDGE: EDGE_INDEX} | {it.name: it.index for it in site.ports} for site in rig.addressing.sites
        ]
        wanted = {
            router: [_UPTIME, *((*column, it) for it in own.values() for column in (_IN_OCTETS, _OUT_OCTETS))]
            for router, own in enumerate(indexes)
        }
        return {
            router: RouterPoll(
                {
                    name: (found[*_IN_OCTETS, index], found[*_OUT_OCTETS, index])
                    for name, index in indexes[router].items()
                    if {(*_IN_OCTETS, index), (*_OUT_OCTETS, index)} <= found.keys()
                },
                found[_UPTIME],
            )
            for router, found in self._ask(wanted).items()
            if _UPTIME in found
        }

    def _ask(
        self, wanted: Mapping[int, Sequence[_Oid]], set_to: int | None = None
    ) -> dict[int, dict[_Oid, int]]:
        """The values from each router that answered all its messages in time."""
        waiting = {}
        for router, oids in wanted.items():
            for first in range(0, len(oids), _IN_ONE_MESSAGE):
                self._requests += 1
                waiting[self._requests] = (
                    router,
                    self._message(oids[first : first + _IN_ONE_MESSAGE], set_to).hex(),
                )
        values: dict[int, dict[_Oid, int]] = {router: {} for router in wanted}
        for _ in range(TRIES):
            for answer in self._rig.agent.call(
                "exchange", datagrams=list(waiting.values()), port=PORT, patience=TIMEOUT
            ):
                number, found = self._read(bytes.fromhex(answer))
                if number in waiting:
                    values[waiting.pop(number)[0]] |= found
        silent = {router for router, _ in waiting.values()}
        return {router: found for router, found in values.items() if router not in silent}

    def _message(self, oids: Iterable[_Oid], set_to: int | None) -> bytes:
        from pyasn1.codec.ber import encoder

        v2c = self._v2c
        request, message = v2c.GetRequestPDU() if set_to is None else v2c.SetRequestPDU(), v2c.Message()
        v2c.apiPDU.set_defaults(request)
        v2c.apiPDU.set_request_id(request, self._requests)
        v2c.apiPDU.set_varbinds(
            request, [(it, v2c.Null("") if set_to is None else v2c.Integer(set_to)) for it in oids]
        )
        v2c.apiMessage.set_defaults(message)
        v2c.apiMessage.set_community(message, self._community if set_to is None else f"set{self._community}")
        v2c.apiMessage.set_pdu(message, request)
        return bytes(encoder.encode(message))

    def _read(self, answer: bytes) -> tuple[int | None, dict[_Oid, int]]:
        from pyasn1.codec.ber import decoder
        from pyasn1.error import PyAsn1Error
        from pyasn1.type.univ import Integer

        v2c = self._v2c
        with suppress(PyAsn1Error):
            reply = v2c.apiMessage.get_pdu(decoder.decode(answer, asn1Spec=v2c.Message())[0])
            bound = () if v2c.apiPDU.get_error_status(reply) else v2c.apiPDU.get_varbinds(reply)
            found = {tuple(oid): int(value) for oid, value in bound if isinstance(value, Integer)}
            return int(v2c.apiPDU.get_request_id(reply)), found
        return None, {}
