"""Gives each router its own ECMP hash.

With one hash everywhere, the flows that reach a second split have all been sorted alike by the first,
and they all take the same side. That is polarisation.
"""

import random
from collections.abc import Collection
from typing import Literal

import numpy as np

from topologies.basics.log import warn
from topologies.model.graph import hop_counts
from topologies.model.network import Network

Hashing = Literal["distinct", "fields", "same"]

_SOURCE, _TARGET, _PROTOCOL, _SOURCE_PORT, _TARGET_PORT = 0x01, 0x02, 0x04, 0x10, 0x20
_FIVE_TUPLE = _SOURCE | _TARGET | _PROTOCOL | _SOURCE_PORT | _TARGET_PORT
# The sets of fields that take at least two of the three that vary from flow to flow.
_FIELD_SETS = [
    fields
    for fields in range(_FIVE_TUPLE, 0, -1)
    if not fields & ~_FIVE_TUPLE and (fields & (_SOURCE | _SOURCE_PORT | _TARGET_PORT)).bit_count() >= 2
]


def hash_settings(
    network: Network, hashing: Hashing, available: Collection[str], seed: int
) -> list[dict[str, int]]:
    """Sysctls for each router. `available` names the hash sysctls that the kernel has."""
    routers = len(network.routers)
    if "fib_multipath_hash_fields" not in available:
        warn(
            "This kernel has one ECMP hash for all routers, so second splits will be uneven. Linux 5.14 cures that."
        )
        return [{"ipv4/fib_multipath_hash_policy": 1}] * routers
    fields, seeds = [_FIVE_TUPLE] * routers, [1] * routers
    if hashing == "distinct" and "fib_multipath_hash_seed" in available:
        seeds = random.Random(seed).sample(range(1, 1 << 31), routers)
    elif hashing != "same":
        fields = _spread_field_sets(network)
    return [
        {
            "ipv4/fib_multipath_hash_policy": 3,
            "ipv4/fib_multipath_hash_fields": fields[router],
            "ipv4/fib_multipath_hash_seed": seeds[router],
        }
        for router in range(routers)
    ]


def _spread_field_sets(network: Network) -> list[int]:
    """Before Linux 6.11 only the fields can differ. Routers that must share a set are kept far apart."""
    hops = hop_counts(network)
    holders: dict[int, list[int]] = {fields: [] for fields in _FIELD_SETS}
    chosen = [0] * len(hops)
    for router in np.argsort(-np.bincount(network.tails, minlength=len(hops)), kind="stable"):
        chosen[router] = max(holders, key=lambda it: hops[router, holders[it]].min(initial=np.inf))
        holders[chosen[router]].append(int(router))
    if len(hops) > len(_FIELD_SETS):
        warn(
            f"Without a hash seed (Linux 6.11), {len(hops)} routers share {len(_FIELD_SETS)} ECMP hashes. "
            "A path that splits at two routers with the same hash may be measured uneven."
        )
    return chosen
