"""How far counts may stray by chance, and how many packets keep that small.

Each packet is a flow of its own, hashed independently at each router. An arc's count is thus a sum of
independent draws whose variance the model knows, and Bernstein's inequality bounds its tails.
"""

import math

import numpy as np

from optimizer.prediction import Prediction
from topologies.network import Floats, Integers

RISK = 1e-4
"""The chance that a correct lab fails a run."""
PRECISION = 0.01
"""Of the busiest arc's load."""
FEWEST_PACKETS, MOST_PACKETS = 50_000, 1_000_000

# A hello that is counted by ospfd, but not yet by the kernel.
_STRAY_PACKETS = 2
_SIGMAS = 3.5


def _log_odds(risk: float, tests: int) -> float:
    return math.log(2 * tests / risk)


def chance_deviation(variance: Floats, risk: float) -> Floats:
    """All the counts stay this near their means, but for a chance of `risk`."""
    log_odds = _log_odds(risk, len(variance))
    bernstein = log_odds / 3 + np.sqrt(log_odds**2 / 9 + 2 * log_odds * variance)
    return np.where(variance > 1e-9, bernstein, 0.0) + _STRAY_PACKETS


def load_tolerance(
    prediction: Prediction, offered: Integers, megabits_per_packet: float, risk: float
) -> Floats:
    """In Mbit/s: chance, plus the known effect of rounding each demand to whole packets."""
    mean, variance = prediction.spread(offered)
    rounding = np.abs(mean * megabits_per_packet - prediction.loads)
    return rounding + chance_deviation(variance, risk) * megabits_per_packet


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
