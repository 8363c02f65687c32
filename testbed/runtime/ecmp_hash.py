"""Gives each router its own ECMP hash, to avoid hash polarisation.

If all routers hash alike, the flows that reach a second ECMP split have already been sorted by the first one,
and they all take the same next hop.
"""

import random
from collections.abc import Collection
from typing import Literal

import numpy as np

from topologies.basics.log import warn
from topologies.model.graph import hop_counts
from topologies.model.network import Network

Hashing = Literal["distinct", "fields", "same"]
"""How the routers' hashes differ: by seed where the kernel has one, by header fields, or not at all."""

POLARIZATION = "All routers share one ECMP hash on this kernel, so expect hash polarisation."

_SOURCE, _TARGET, _PROTOCOL, _SOURCE_PORT, _TARGET_PORT = 0x01, 0x02, 0x04, 0x10, 0x20
_FIVE_TUPLE = _SOURCE | _TARGET | _PROTOCOL | _SOURCE_PORT | _TARGET_PORT
# Every set of header fields that includes at least two of the three that vary between the flows of a demand.
_FIELD_SETS = [
    fields
    for fields in range(_FIVE_TUPLE, 0, -1)
    if not fields & ~_FIVE_TUPLE and (fields & (_SOURCE | _SOURCE_PORT | _TARGET_PORT)).bit_count() >= 2
]


def hash_settings(
    network: Network, hashing: Hashing, available: Collection[str], seed: int
) -> list[dict[str, int]]:
    """The ECMP sysctls for each router. `available` names the hash sysctls that the kernel has."""
    routers = len(network.routers)
    if "fib_multipath_hash_fields" not in available:
        warn(f"{POLARIZATION} Use Linux 5.14 or later.")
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
    """Choose each router's hash fields, keeping routers that must share a set far apart."""
    hops = hop_counts(network)
    users: dict[int, list[int]] = {fields: [] for fields in _FIELD_SETS}
    chosen = [0] * len(hops)
    for router in np.argsort(-np.bincount(network.tails, minlength=len(hops)), kind="stable"):
        chosen[router] = max(users, key=lambda fields: hops[router, users[fields]].min(initial=np.inf))
        users[chosen[router]].append(int(router))
    if len(hops) > len(_FIELD_SETS):
        warn(
            f"This kernel has no ECMP hash seed, so {len(hops)} routers share {len(_FIELD_SETS)} hashes. "
            "Traffic may split unevenly where a path crosses two that hash alike. Use Linux 6.11 or later."
        )
    return chosen
