"""Polls real routers' interface counters by SNMP v2c or v3, as the rows of a table that `read_counters` reads."""

import asyncio
import math
import os
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from scenarios.collect.hosts import Host
from scenarios.collect.ssh import CollectionError
from testbed.collectors.snmp import require_pysnmp
from topologies.basics.errors import InputError
from topologies.basics.log import progress
from traffic.counters.prometheus_series import time_cell

HEADER = ("time", "router", "interface", "ifHCInOctets", "ifHCOutOctets", "status", "sysUpTime")
_LONGEST_INTERVAL = 300
_ANSWER_SECONDS, _RETRIES, _ROWS_AT_ONCE = 2, 2, 10
_MAX_ROWS = 100_000

_Oid = tuple[int, ...]
_UPTIME = (1, 3, 6, 1, 2, 1, 1, 3)
_IF_ENTRY, _IF_X_ENTRY = (1, 3, 6, 1, 2, 1, 2, 2, 1), (1, 3, 6, 1, 2, 1, 31, 1, 1, 1)
_NAME, _IN, _OUT = ((*_IF_X_ENTRY, column) for column in (1, 6, 10))
_TYPE, _STATUS = (*_IF_ENTRY, 3), (*_IF_ENTRY, 8)
_STACK = (1, 3, 6, 1, 2, 1, 31, 1, 2, 1, 3)
"""ifStackStatus, whose index is an interface and one that lies under it."""
_BUNDLE = 161
_AUTHENTICATION = {
    "md5": "HMAC96_MD5",
    "sha": "HMAC96_SHA",
    "sha224": "HMAC128_SHA224",
    "sha256": "HMAC192_SHA256",
    "sha384": "HMAC256_SHA384",
    "sha512": "HMAC384_SHA512",
}
_PRIVACY = {"des": "CBC56_DES", "aes": "CFB128_AES", "aes192": "CFB192_AES", "aes256": "CFB256_AES"}


class Polled(NamedTuple):
    """The table's rows, and what went wrong on each router that missed a poll."""

    rows: list[tuple[object, ...]]
    errors: dict[str, str]


def credentials() -> Any:
    """The community or the user that the environment names, for pysnmp."""
    require_pysnmp()
    from pysnmp.hlapi.v3arch import asyncio as snmp

    def setting(name: str) -> str | None:
        return os.environ.get(f"IGPLAB_SNMP_{name}") or None

    if not (user := setting("USER")):
        if not (community := setting("COMMUNITY")):
            raise InputError(
                "--counters needs IGPLAB_SNMP_COMMUNITY in the environment; or for SNMPv3 IGPLAB_SNMP_USER, "
                "IGPLAB_SNMP_AUTH_KEY and IGPLAB_SNMP_PRIV_KEY."
            )
        return snmp.CommunityData(community.encode())
    keys = [setting("AUTH_KEY"), setting("PRIV_KEY")]
    if any(key and len(key) < 8 for key in keys) or (keys[1] and not keys[0]):
        raise InputError(
            "SNMPv3's keys have 8 characters or more, and IGPLAB_SNMP_PRIV_KEY needs IGPLAB_SNMP_AUTH_KEY."
        )
    protocols = []
    for kind, known, default in (("AUTH", _AUTHENTICATION, "sha"), ("PRIV", _PRIVACY, "aes")):
        if (name := (setting(f"{kind}_PROTOCOL") or default).lower().replace("-", "")) not in known:
            raise InputError(
                f"IGPLAB_SNMP_{kind}_PROTOCOL names no protocol. Use one of: {', '.join(known)}."
            )
        protocols.append(getattr(snmp, f"USM_{kind}_{known[name]}"))
    return snmp.UsmUserData(
        user,
        *(key and key.encode() for key in keys),
        *(own if key else None for own, key in zip(protocols, keys, strict=True)),
    )


class _Agent:
    """One router's SNMP agent."""

    def __init__(self, host: Host, engine: Any, login: Any) -> None:
        self.host, self._engine, self._login = host, engine, login
        self._names: dict[_Oid, str] = {}

    async def _ask(self, oids: Sequence[_Oid]) -> list[tuple[_Oid, Any]]:
        """sysUpTime, and then some rows of the columns after these OIDs."""
        from pysnmp.error import PySnmpError
        from pysnmp.hlapi.v3arch import asyncio as snmp

        kind = snmp.Udp6TransportTarget if ":" in self.host.address else snmp.UdpTransportTarget
        try:
            target = await kind.create((self.host.address, self.host.snmp_port), _ANSWER_SECONDS, _RETRIES)
        except PySnmpError:
            raise CollectionError("SNMP cannot resolve its name. Put its address in the inventory") from None
        wanted = (snmp.ObjectType(snmp.ObjectIdentity(oid)) for oid in (_UPTIME, *oids))
        failure, status, _, answers = await snmp.bulk_cmd(
            self._engine, self._login, target, snmp.ContextData(), 1, _ROWS_AT_ONCE, *wanted, lookupMib=False
        )
        if failure or status:
            reason = str(failure or status.prettyPrint())
            raise CollectionError(
                f"SNMP failed ({reason}). Check the credentials, and the router's access list"
            )
        return [(tuple(oid), value) for oid, value in answers]

    async def _walk(self, *columns: _Oid) -> dict[_Oid, dict[_Oid, tuple[Any, float, int | None]]]:
        """By index and column: the value, and the time and the sysUpTime of the answer that had it."""
        from pysnmp.proto.rfc1905 import EndOfMibView

        rows: dict[_Oid, dict[_Oid, tuple[Any, float, int | None]]] = defaultdict(dict)
        reached = {column: column for column in columns}
        while reached and len(rows) < _MAX_ROWS:
            asked = list(reached)
            if len(answers := await self._ask(list(reached.values()))) < 2:
                break
            (first, ticks), now = answers[0], time.time()
            for position, (oid, value) in enumerate(answers[1:]):
                if (column := asked[position % len(asked)]) not in reached:
                    continue
                if isinstance(value, EndOfMibView) or oid[: len(column)] != column or oid <= reached[column]:
                    del reached[column]
                else:
                    reached[column] = oid
                    rows[oid[len(column) :]][column] = (
                        value,
                        now,
                        int(ticks) if first[:-1] == _UPTIME else None,
                    )
        return rows

    async def name_interfaces(self) -> None:
        """Read the interfaces' names. A bundle's members get none, because the bundle counts their traffic."""
        rows, stack = await self._walk(_NAME, _TYPE), await self._walk(_STACK)
        bundles = {index for index, row in rows.items() if _TYPE in row and row[_TYPE][0] == _BUNDLE}
        names = {
            index: bytes(row[_NAME][0]).decode(errors="replace")
            for index, row in rows.items()
            if _NAME in row
        }
        # On Junos, a bundle's own unit has the type of a bundle too, and lies above it.
        members = {pair[1:] for pair in stack if pair[:1] in bundles and pair[1:] not in bundles}
        self._names = {index: name for index, name in names.items() if name and index not in members}

    async def poll(self) -> list[tuple[object, ...]]:
        """A row for each interface."""
        counted, rows = await self._walk(_IN, _OUT, _STATUS), list[tuple[object, ...]]()
        # A restart may have renumbered the interfaces.
        await self.name_interfaces()
        for index, row in counted.items():
            if index in self._names and _IN in row and _OUT in row:
                (received, now, uptime), status = row[_IN], int(row[_STATUS][0]) if _STATUS in row else 1
                readings = (
                    int(received),
                    int(row[_OUT][0]),
                    "up" if status in (1, 4) else "down",
                    "" if uptime is None else uptime,
                )
                rows.append((time_cell(now), self.host.name, self._names[index], *readings))
        if not rows:
            raise CollectionError("SNMP shows no 64-bit counters. Let the community or the user read IF-MIB")
        return rows


async def _poll_all(hosts: Sequence[Host], login: Any, seconds: float, polled: Polled) -> None:
    from pysnmp.hlapi.v3arch.asyncio import SnmpEngine

    engine, intervals, start = SnmpEngine(), math.ceil(seconds / _LONGEST_INTERVAL), time.monotonic()

    async def follow(agent: _Agent) -> None:
        for number in range(intervals + 1):
            await asyncio.sleep(max(0.0, start + number * seconds / intervals - time.monotonic()))
            try:
                polled.rows.extend(await asyncio.wait_for(agent.poll(), max(60.0, seconds / intervals)))
            except (CollectionError, TimeoutError) as error:
                polled.errors[agent.host.name] = str(error) or "SNMP did not give all its counters in time"
                if not number:
                    return

    progress(f"Polling the counters by SNMP for {seconds:g} s")
    try:
        await asyncio.gather(*(follow(_Agent(host, engine, login)) for host in hosts))
    finally:
        engine.close_dispatcher()


def poll_counters(hosts: Sequence[Host], login: Any, seconds: float, polled: Polled) -> None:
    """Poll at the start and the end of some seconds, and at least every five minutes. `polled` fills as that goes."""
    asyncio.run(_poll_all(hosts, login, seconds, polled))
