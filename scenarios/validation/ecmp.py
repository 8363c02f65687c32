"""ECMP splits: each router's measured shares for each destination, against the even split."""

import math
from collections import defaultdict
from dataclasses import asdict

import numpy as np
from scipy.special import rel_entr

from optimizer.routing.prediction import Prediction
from scenarios.results.check import Check, first_few
from scenarios.results.serialize import Record
from scenarios.validation.loads import via
from testbed.lab import Lab
from topologies.basics.log import pluralize, progress
from topologies.model.network import Integers

PACKETS = 6_000
"""For each destination."""


def chance_of_split(packets: Integers, largest_flow: int) -> float:
    """At most the chance that even hashing leaves some hop's share this far from its due.

    It is Chernoff's bound, which also holds for flows of different sizes if all count as the largest.
    """
    shares, even = packets / packets.sum(), 1 / len(packets)
    surprise = (rel_entr(shares, even) + rel_entr(1 - shares, 1 - even)).max()
    return min(1.0, 2 * len(packets) * math.exp(-packets.sum() / largest_flow * surprise))


def splitting_routers(prediction: Prediction) -> dict[int, list[int]]:
    """For each destination that has traffic, the routers with several next hops to it."""
    routers = defaultdict(list)
    wanted = prediction.demands.rates.sum(axis=0) > 0
    for (router, destination), arcs in prediction.next_hops.items():
        if len(arcs) > 1 and wanted[destination]:
            routers[destination].append(router)
    return routers


def measure_splits(lab: Lab, prediction: Prediction, flows: int | None, risk: float) -> Record:
    """Interface counters cannot tell destinations apart, so each one's traffic is replayed alone."""
    network, routers = prediction.network, splitting_routers(prediction)
    progress(f"Measuring the splits toward {pluralize(len(routers), 'destination')}")
    threshold, splits = risk / max(1, sum(map(len, routers.values()))), []
    for destination in routers:
        offered, packets = lab.replay_to(destination, prediction.demands, PACKETS, flows)
        largest_flow = math.ceil(offered.max() / flows) if flows else 1
        for router in routers[destination]:
            arcs = prediction.next_hops[router, destination]
            if not (counts := packets[list(arcs)]).sum():
                continue
            chance = chance_of_split(counts, largest_flow)
            splits.append(
                {
                    "router": network.routers[router],
                    "destination": network.routers[destination],
                    "via": [via(network, (arc,)) for arc in arcs],
                    "packets": counts.tolist(),
                    "shares": (counts / counts.sum()).tolist(),
                    "imbalance": float(np.abs(counts / counts.sum() - 1 / len(arcs)).max()),
                    "chance": chance,
                    "polarised": chance < threshold,
                }
            )
    splits.sort(key=lambda split: (not split["polarised"], -split["imbalance"]))
    polarised = {split["router"]: split for split in reversed(splits) if split["polarised"]}
    imbalance = max((split["imbalance"] for split in splits), default=0.0)
    wrong = [
        f"{name} is polarised: toward {split['destination']} it splits {' : '.join(map(str, split['packets']))}"
        for name, split in sorted(polarised.items())
    ]
    detail = f"{pluralize(len(splits), 'split')} within chance of even; the worst is {100 * imbalance:.1f} points off"
    return {
        "splits": splits,
        "measured": {"polarised": len(polarised), "imbalance": imbalance},
        "checks": [asdict(Check("splits", not wrong, first_few(wrong) or detail))],
    }
