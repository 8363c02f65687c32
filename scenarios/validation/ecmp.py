"""Measures each router's ECMP split toward each destination, and tests it against an even split."""

import math
from collections import defaultdict

import numpy as np
from scipy.special import rel_entr

from optimizer.routing.prediction import Prediction
from scenarios.results.check import Check, measured_check
from scenarios.results.types import SplitResult
from scenarios.validation.routes import next_hops_text
from testbed.lab import Lab
from topologies.basics.log import pluralize, progress
from topologies.model.network import Integers

_PACKETS_PER_DESTINATION = 6_000


def chance_of_split(packets: Integers, largest_flow: int) -> float:
    """An upper bound on the probability that even hashing gives some next hop a share this far from even.

    It is Chernoff's bound, which also holds for flows of different sizes if all count as the largest.
    """
    shares, even = packets / packets.sum(), 1 / len(packets)
    divergence = (rel_entr(shares, even) + rel_entr(1 - shares, 1 - even)).max()
    return min(1.0, 2 * len(packets) * math.exp(-packets.sum() / largest_flow * divergence))


def splitting_routers(prediction: Prediction) -> dict[int, list[int]]:
    """For each destination that has traffic, the routers with several next hops to it."""
    routers = defaultdict(list)
    has_traffic = prediction.demands.rates.sum(axis=0) > 0
    # A packet on a loop takes the same next hop each time round.
    has_traffic &= ~prediction.looping.any(axis=1)
    for (router, destination), arcs in prediction.next_hops.items():
        if len(arcs) > 1 and has_traffic[destination]:
            routers[destination].append(router)
    return routers


def measure_splits(lab: Lab, prediction: Prediction, flows: int | None, risk: float) -> list[SplitResult]:
    """Measure every split that carries traffic, and return the least even first.

    Interface counters cannot tell destinations apart, so each destination's traffic is replayed alone.
    """
    network, routers = prediction.network, splitting_routers(prediction)
    progress(f"Measuring the ECMP splits toward {pluralize(len(routers), 'destination')}")
    threshold, splits = risk / max(1, sum(map(len, routers.values()))), []
    for destination in routers:
        offered, packets = lab.replay_to(destination, prediction.demands, _PACKETS_PER_DESTINATION, flows)
        largest_flow = math.ceil(offered.max() / flows) if flows else 1
        for router in routers[destination]:
            arcs = prediction.next_hops[router, destination]
            if not (counts := packets[list(arcs)]).sum():
                continue
            chance = chance_of_split(counts, largest_flow)
            split = SplitResult(
                router=network.routers[router],
                destination=prediction.demands.destinations[destination],
                via=[next_hops_text(network, (arc,)) for arc in arcs],
                packets=counts.tolist(),
                shares=(counts / counts.sum()).tolist(),
                imbalance=float(np.abs(counts / counts.sum() - 1 / len(arcs)).max()),
                chance=chance,
                polarised=chance < threshold,
            )
            splits.append(split)
    return sorted(splits, key=lambda split: (not split["polarised"], -split["imbalance"]))


def polarised_routers(splits: list[SplitResult]) -> dict[str, SplitResult]:
    """Each router that has a polarised split, with its least even one, in the order of their names."""
    return dict(sorted({split["router"]: split for split in reversed(splits) if split["polarised"]}.items()))


def check_splits(splits: list[SplitResult]) -> Check:
    """The `splits` check, which fails if chance does not explain some router's split."""
    problems = [
        f"{name} is polarised: toward {split['destination']} it splits {' : '.join(map(str, split['packets']))}"
        for name, split in polarised_routers(splits).items()
    ]
    success = f"chance explains the unevenness of {pluralize(len(splits), 'ECMP split')}"
    return measured_check("splits", problems, success if splits else "no router had traffic to split")
