"""igplab's own file of routing tables, in which `prove` keeps them beside its scenario.

The routers' own files are not copied, because a log may also hold a configuration with its passwords.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from topologies.basics.errors import InputError
from topologies.files.atomic import write_atomically
from topologies.files.text import Text
from topologies.model.column_table import NO_COST, NO_ROUTE, ColumnTable, PrefixIndex
from topologies.model.network import Network
from topologies.model.routing_table import NextHop
from topologies.tables.owners import vrf_of
from topologies.vendors.shown_table import Gateway, ShownForwarding, ShownTable

_START = '{"igplab routing table": 1'


def write_tables(folder: Path, network: Network) -> None:
    """Write a file for each of the network's tables, in place of those that were written there before."""
    for old in folder.glob("table-*.json"):
        old.unlink()
    texts: dict[int, list[str]] = {}
    index = PrefixIndex()
    for router, routes in network.tables.items():
        table = ColumnTable.of(routes, index)
        prefixes = texts.setdefault(id(table.index), [])
        prefixes += map(str, table.index.prefixes[len(prefixes) :])
        present = np.flatnonzero(table.choices != NO_ROUTE)
        content = {
            "router": router,
            "vrf": vrf_of(network, router),
            "forwardings": [
                [own.kind, _pairs(own.next_hops), own.path_type, _pairs(own.ties)]
                for own in table.forwardings
            ],
            "prefixes": [prefixes[number] for number in present.tolist()],
            "choices": table.choices[present].tolist(),
            "costs": [None if cost == NO_COST else cost for cost in table.costs[present].tolist()],
        }
        path = folder / f"table-{network.router(router) + 1}.json"
        write_atomically(path, f"{_START}, {json.dumps(content)[1:]}\n")


def _pairs(hops: Iterable[NextHop]) -> list[list[str | None]]:
    return [[hop.address, hop.interface] for hop in hops]


def _forwarding(kind: Any, hops: Any, path_type: Any = None, listed: Any = ()) -> ShownForwarding:
    gateways, candidates = (
        tuple(Gateway(*(part and str(part) for part in hop)) for hop in own) for own in (hops, listed)
    )
    return ShownForwarding(str(kind), gateways, str(path_type) if path_type else None, candidates)


def parse(text: Text) -> list[ShownTable]:
    """The table in a file that `write_tables` wrote. Any other file has none."""
    if not text.content.startswith(_START):
        return []
    try:
        content = json.loads(text.content)
        forwardings = [_forwarding(*fields) for fields in content["forwardings"]]
        rows = list(zip(content["prefixes"], content["costs"], content["choices"], strict=True))
        return [
            ShownTable(
                text.location(),
                str(content["router"]),
                content["vrf"] and str(content["vrf"]),
                [str(prefix) for prefix, _, _ in rows],
                [None if cost is None else str(range(2**32)[cost]) for _, cost, _ in rows],
                [range(len(forwardings))[choice] for _, _, choice in rows],
                forwardings,
            )
        ]
    except (ValueError, TypeError, LookupError, RecursionError):
        raise InputError(
            "this saved routing table is damaged. Run igplab prove again.", text.location()
        ) from None
