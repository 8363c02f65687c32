"""How far packet counts may deviate by chance, and how many packets keep that deviation small.

Each flow, by default a single packet, is hashed independently at each router. An arc's count is thus a sum of
independent draws whose variance the model knows, and Bernstein's inequality bounds its tails.
"""

import math

import numpy as np

from optimizer.routing.loss import Congestion
from optimizer.routing.microloops import Flags, following, leading_to
from optimizer.routing.prediction import Prediction
from topologies.model.network import Floats, Integers

RISK = 1e-4
"""The chance that a correct lab fails a run."""
PRECISION = 0.01
"""The tolerance to aim for, as a share of the busiest arc's load."""
LOSS_TOLERANCE = 0.01
"""How far the measured loss may be from the predicted one when links are shaped, as a share of all packets."""
_MIN_PACKETS, MAX_NEEDED_PACKETS = 50_000, 1_000_000

# A hello that is counted by ospfd, but not yet by the kernel.
_STRAY_PACKETS = 2
_SIGMAS = 3.5
_MAX_TTL = 255
# A full link also passes what its queue and its burst hold; and a tail-drop queue does not drop
# from each of its inputs in exact proportion.
_QUEUE_BIAS, _DROP_BIAS = 0.01, 0.1


def _log_odds(risk: float, tests: int) -> float:
    return math.log(2 * tests / risk)


def chance_deviation(variance: Floats, risk: float, largest_flow: int = 1) -> Floats:
    """For counts with these variances, the deviations that none exceeds, except with probability `risk`."""
    log_odds = _log_odds(risk, len(variance))
    jump = largest_flow * log_odds / 3
    return np.where(variance > 1e-9, jump + np.sqrt(jump**2 + 2 * log_odds * variance), 0.0) + _STRAY_PACKETS


def load_tolerance(
    prediction: Prediction,
    offered: Integers,
    megabits_per_packet: float,
    risk: float,
    flows: int | None = None,
) -> Floats:
    """Each arc's tolerance in Mbit/s: chance, plus the known effect of rounding demands to whole packets."""
    mean, variance = prediction.spread(offered)
    sizes = -(-offered // flows) if flows else np.ones_like(offered)
    if flows:
        # A flow of k packets adds k² times as much.
        variance = prediction.spread(offered * sizes)[1]
    rounding = np.abs(mean * megabits_per_packet - prediction.loads)
    return rounding + chance_deviation(variance, risk, int(sizes.max())) * megabits_per_packet


def _near_loops(prediction: Prediction) -> tuple[Flags, Flags]:
    """For each destination, the routers whose traffic can reach a forwarding loop, and those that it goes on to."""
    network, hops, looping = prediction.network, prediction.hops, prediction.looping
    return leading_to(network, hops, looping), following(network, hops, looping) | looping


def loop_tolerance(prediction: Prediction) -> Floats:
    """The tolerance on and beyond a forwarding loop, where the model stops and a packet circles until its TTL ends."""
    if not prediction.looping.any():
        return np.zeros(len(prediction.network.arcs))
    sources, beyond = _near_loops(prediction)
    circling = (prediction.demands.rates.T * sources).sum(axis=1) * _MAX_TTL
    return np.asarray(circling @ (prediction.hops & beyond[:, prediction.network.tails]))


def delivery_tolerance(prediction: Prediction, offered: Integers, risk: float, flows: int | None) -> float:
    """How far the count of packets that arrive may be from the model's. It is 0 if each demand arrives or is lost.

    Where only some next hops deliver, hashing decides. A packet may also escape from a loop by one of its ties.
    """
    shares, sizes = prediction.delivered.T, -(-offered // flows) if flows else np.ones_like(offered)
    variance = np.array([(offered * sizes * shares * (1 - shares)).sum()])
    tolerance = float(chance_deviation(variance, risk, int(sizes.max()))[0]) if variance[0] > 1e-9 else 0.0
    if prediction.looping.any():
        sources, beyond = _near_loops(prediction)
        has_way_out = (beyond & prediction.exits).any(axis=1)
        tolerance += float((offered.T * sources)[has_way_out].sum())
    return tolerance


def queue_tolerance(
    prediction: Prediction, congestion: Congestion, megabits_per_packet: float, risk: float
) -> Floats:
    """The tolerance that shaping adds at and beyond a full arc, for random drops and the queues' bias."""
    dropped = np.maximum(prediction.loads - congestion.carried, 0)
    random_drops = chance_deviation(dropped / megabits_per_packet, risk) * megabits_per_packet
    return random_drops + _QUEUE_BIAS * congestion.carried + _DROP_BIAS * dropped


def packets_needed(prediction: Prediction, risk: float = RISK) -> int:
    """The packets that give a tolerance of 1% of the largest load, and of 1% of the MLU on slow arcs."""
    if not prediction.flow:
        return _MIN_PACKETS
    demands, capacities = prediction.demands, prediction.network.capacities
    shares, variance = prediction.spread(demands.rates / demands.total)
    allowed = PRECISION * shares.max()
    for_loads = 2 * _log_odds(risk, len(shares)) * variance.max() / (0.9 * allowed) ** 2
    for_slow_arcs = (
        _SIGMAS**2 * (variance / (PRECISION * prediction.mlu * capacities / demands.total) ** 2).max()
    )
    for_rounding = 2 * math.sqrt(np.count_nonzero(demands.rates)) / allowed
    needed = max(_MIN_PACKETS, for_loads, for_slow_arcs, for_rounding)
    return min(MAX_NEEDED_PACKETS, 1000 * math.ceil(needed / 1000))
