"""How far counts may stray by chance, and how many packets keep that small.

Each flow, by default a single packet, is hashed independently at each router. An arc's count is thus a sum of
independent draws whose variance the model knows, and Bernstein's inequality bounds its tails.
"""

import math

import numpy as np

from optimizer.routing.loss import Congestion
from optimizer.routing.prediction import Prediction
from topologies.model.network import Floats, Integers

RISK = 1e-4
"""The chance that a correct lab fails a run."""
PRECISION = 0.01
"""Of the busiest arc's load."""
LOSS_TOLERANCE = 0.01
"""Of all packets, when links are shaped."""
FEWEST_PACKETS, MOST_PACKETS = 50_000, 1_000_000

# A hello that is counted by ospfd, but not yet by the kernel.
_STRAY_PACKETS = 2
_SIGMAS = 3.5
# A full link also passes what its queue and its burst hold; and a tail-drop queue does not drop
# from each of its inputs in exact proportion.
_QUEUE_BIAS, _UNFAIRNESS = 0.01, 0.1


def _log_odds(risk: float, tests: int) -> float:
    return math.log(2 * tests / risk)


def chance_deviation(variance: Floats, risk: float, largest_flow: int = 1) -> Floats:
    """All the counts stay this near their means, but for a chance of `risk`."""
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
    """In Mbit/s: chance, plus the known effect of rounding each demand to whole packets."""
    mean, variance = prediction.spread(offered)
    sizes = -(-offered // flows) if flows else np.ones_like(offered)
    if flows:
        # A flow of k packets adds k² times as much.
        variance = prediction.spread(offered * sizes)[1]
    rounding = np.abs(mean * megabits_per_packet - prediction.loads)
    return rounding + chance_deviation(variance, risk, int(sizes.max())) * megabits_per_packet


def queue_tolerance(
    prediction: Prediction, congestion: Congestion, megabits_per_packet: float, risk: float
) -> Floats:
    """What shaping adds, on arcs that are full or lie beyond one: the luck of the drops, and the queues' bias."""
    dropped = np.maximum(prediction.loads - congestion.carried, 0)
    luck = chance_deviation(dropped / megabits_per_packet, risk) * megabits_per_packet
    return luck + _QUEUE_BIAS * congestion.carried + _UNFAIRNESS * dropped


def packets_needed(prediction: Prediction, risk: float = RISK) -> int:
    """Enough for a tolerance of 1% of the largest load, and for slow arcs to come within 1% of the MLU."""
    if not prediction.flow:
        return FEWEST_PACKETS
    demands, capacities = prediction.demands, prediction.network.capacities
    shares, variance = prediction.spread(demands.rates / demands.total)
    allowed = PRECISION * shares.max()
    for_loads = 2 * _log_odds(risk, len(shares)) * variance.max() / (0.9 * allowed) ** 2
    for_slow_arcs = (
        _SIGMAS**2 * (variance / (PRECISION * prediction.mlu * capacities / demands.total) ** 2).max()
    )
    for_rounding = 2 * math.sqrt(np.count_nonzero(demands.rates)) / allowed
    return int(
        min(
            MOST_PACKETS, 1000 * math.ceil(max(FEWEST_PACKETS, for_loads, for_slow_arcs, for_rounding) / 1000)
        )
    )
