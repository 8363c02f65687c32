"""Variations of traffic over time. Each turns one matrix into a series, or varies an existing series."""

from collections.abc import Callable

import numpy as np

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import warn
from topologies.model.network import Floats, Network
from traffic.models.spatial import HOT_SPOT, random_receiver, receiver_column
from traffic.series import Series, check_length

_INTERVAL_MINUTES = 5


def _copy_intervals(series: Series, intervals: int | None, default: int) -> tuple[Floats, tuple[str, ...]]:
    """A writable copy of a series' first intervals, with their times. A single matrix is repeated."""
    if intervals == 0 or (intervals or 0) > len(series) > 1:
        limit = f" to {len(series):,}, as the series has" if len(series) > 1 else " or more"
        raise InputError(f"a series cannot have {intervals:,} intervals. Give 1{limit}.")
    if len(series) > 1:
        return series.rates[:intervals].copy(), series.times[:intervals]
    check_length(intervals or default, len(series.routers), SourceLocation("intervals"), len(series.targets))
    return np.repeat(series.rates, intervals or default, axis=0), ()


def random_walk(
    network: Network, series: Series, intervals: int | None = None, step: float = 0.085, seed: int = 1
) -> Series:
    """Each minute, each demand moves by a normal draw, cut at 3 sigma, which is `step` (Vallet and Brun, 4.1)."""
    if step >= 1:
        raise InputError(f"a step of {step:g} would make demands negative. Give one under 1, such as 0.085.")
    (rates, times), rng = _copy_intervals(series, intervals, 50), np.random.default_rng([seed, 3])
    factors = np.ones(rates.shape[1:])
    for matrix in rates[1:]:
        moves = rng.normal(0, step / 3, (_INTERVAL_MINUTES, *factors.shape)).clip(-step, step)
        factors *= (1 + moves).prod(axis=0)
        matrix *= factors
    return series.with_rates(rates, times)


def daily(
    network: Network,
    series: Series,
    intervals: int | None = None,
    day: int = 288,
    swing: float = 0.5,
    zones: float = 6.0,
    seed: int = 1,
) -> Series:
    """A cycle of `day` intervals, in which each router's traffic swings to both sides of its mean.

    Routers peak up to `zones` hours apart: from east to west if all have a position, and otherwise at random.
    Traffic to a prefix or a group follows its source alone.
    """
    if swing > 1 or day < 2:
        raise InputError("daily takes a swing from 0 to 1, and a day of 2 intervals or more.")
    rates, times = _copy_intervals(series, intervals, day)
    east = np.random.default_rng([seed, 4]).random(len(network.routers))
    if len(network.positions) == len(network.routers):
        east = np.array([network.positions[name][0] for name in network.routers])
    ahead = zones / 24 * (east - east.min()) / (np.ptp(east) or 1.0)
    activity = 1 - swing * np.cos(2 * np.pi * (np.arange(len(rates))[:, None] / day + ahead))
    size = len(network.routers)
    rates[:, :, :size] *= np.sqrt(activity[:, :, None] * activity[:, None, :])
    rates[:, :, size:] *= activity[:, :, None]
    return series.with_rates(rates, times)


def surge(
    network: Network,
    series: Series,
    router: str | None = None,
    factor: float = HOT_SPOT,
    start: int | None = None,
    length: int | None = None,
    intervals: int | None = None,
    seed: int = 1,
) -> Series:
    """A sudden hot spot: all traffic to one destination, multiplied. By default, from a third of the way on."""
    rates, times = _copy_intervals(series, intervals, 12)
    start = len(rates) // 3 if start is None else start
    if start >= len(rates):
        raise InputError(f"the surge starts at {start:,}, past the series. Give 0 to {len(rates) - 1:,}.")
    if router is None:
        router = random_receiver(series.destinations, rates[start], [seed, 5])
        warn(f"The surge is toward {router}, drawn at random. For another, write +surge:ROUTER.")
    column = receiver_column(network, series.destinations, router)
    rates[start : None if length is None else start + length, :, column] *= factor
    return series.with_rates(rates, times)


OVER_TIME: dict[str, Callable[..., Series]] = {"random-walk": random_walk, "daily": daily, "surge": surge}
