"""EOS's `show isis database detail | json`, alone or in an eAPI response."""

import re
from collections.abc import Iterator
from typing import Any

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.files.json_document import integer, members, numbered_json_documents, objects, scalar
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsp import IPV6, SEGMENT_ROUTING, Lsp, Neighbour, Reachability
from topologies.model.igp import IgpInstance
from topologies.vendors.base import Parser, vrf_name
from topologies.vendors.isis_draft import node_of
from topologies.vendors.isis_layout import LSP_ID, NODE

_UNKNOWN_KIND = re.compile(r"^mt|[tT]opolog|[nN]arrow")
"""Keys that would make some entries another topology's, or copies of others. Their meaning is not published."""


def parse(text: Text) -> Iterator[Lsp]:
    """Parse the LSPs of all VRFs, instances and levels."""
    for line, document in numbered_json_documents(text):
        for vrf, instances in _vrfs(document):
            for process, instance in instances.items():
                for level, database in _object(instance, "level").items():
                    igp = IgpInstance("isis", level, process, vrf_name(vrf))
                    for lsp_id, record in _object(database, "lsps").items():
                        yield _read_lsp(lsp_id, record, igp, vrf, text.location(line))


def _object(record: object, key: str) -> dict[str, Any]:
    return value if isinstance(record, dict) and isinstance(value := record.get(key), dict) else {}


def _vrfs(value: object) -> Iterator[tuple[str, dict[str, Any]]]:
    if vrfs := _object(value, "vrfs"):
        yield from ((name, _object(vrf, "isisInstances")) for name, vrf in vrfs.items())
    else:
        for member in members(value):
            yield from _vrfs(member)


def _unreadable(what: str, lsp_id: str, location: SourceLocation) -> InputError:
    return InputError(
        f"the LSP {quoted(lsp_id)} has {what} that igplab cannot read in EOS's JSON. "
        'Save the output of "show isis database detail" as text.',
        location,
    )


def _read_lsp(lsp_id: str, record: object, igp: IgpInstance, vrf: str, location: SourceLocation) -> Lsp:
    found = re.fullmatch(LSP_ID, lsp_id[:300])
    if not found or not isinstance(record, dict) or igp.level is None:
        raise _unreadable("an ID or a level", lsp_id, location)
    neighbours, prefixes = objects(record.get("neighbors")), objects(record.get("reachabilities"))
    for entry in (record, *neighbours, *prefixes):
        if any(
            _UNKNOWN_KIND.search(key) and value not in (None, False, "0", [], {})
            for key, value in entry.items()
        ):
            raise _unreadable("several topologies or metric styles", lsp_id, location)
    lsp = Lsp(igp, location, *node_of(found), found["fragment"], "eos", vrf, integer(record, "sequence") or 0)
    flags = _object(record, "flags")
    lsp.overloaded = flags.get("dbOverload") is True if "dbOverload" in flags else None
    attached = [value is True for key, value in flags.items() if "att" in key.lower()]
    lsp.attached = any(attached) if attached else None
    lsp.is_summary = not any(key in record for key in ("neighbors", "reachabilities", "areaAddresses"))
    lsp.hostname = scalar(_object(record, "hostname"), "name")
    lsp.areas = [area.lower() for area in _values(record, "areaAddresses", "address")]
    lsp.addresses = _values(record, "interfaceAddresses", "ipv4Address")
    for entry in neighbours:
        node, metric = re.fullmatch(NODE, (scalar(entry, "systemId") or "")[:300]), integer(entry, "metric")
        if node is None or metric is None:
            raise _unreadable("a neighbour", lsp_id, location)
        address = next(iter(_values(entry, "adjInterfaceAddresses", "adjInterfaceAddress")), None)
        remote = scalar(entry, "neighborAddr")
        lsp.neighbours.append(
            Neighbour(location, *node_of(node), metric, address=address, remote_address=remote)
        )
    for entry in prefixes:
        _add_prefix(lsp, entry, lsp_id)
    return lsp


def _values(record: dict[str, Any], name: str, key: str) -> list[str]:
    return [value for entry in objects(record.get(name)) if (value := scalar(entry, key))]


def _add_prefix(lsp: Lsp, entry: dict[str, Any], lsp_id: str) -> None:
    if entry.get("srPrefixReachabilities"):
        lsp.out_of_scope.add(SEGMENT_ROUTING)
    if (address := scalar(entry, "reachabilityV4Addr")) is None and any("V6" in key for key in entry):
        lsp.out_of_scope.add(IPV6)
        return
    prefix, metric = prefix_of(f"{address}/{scalar(entry, 'maskLength')}"), scalar(entry, "metric") or ""
    if prefix is None or not re.fullmatch(r"[0-9]{1,10}", metric):
        raise _unreadable("a prefix", lsp_id, lsp.location)
    lsp.prefixes.append(Reachability(prefix, int(metric), entry.get("reachabilityUpDown") is True))


PARSER = Parser(r'"lsps" ?: ?\{', parse, "EOS's JSON")
