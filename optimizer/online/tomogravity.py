"""Tomogravity: of the matrices that explain the counters, the one nearest to a gravity model.

"Nearest" is by relative entropy (Zhang, Roughan, Lund and Donoho, 2003), so no demand is negative. Counters
are fitted by least squares, each as far as it can be trusted, so they may be noisy, missing or at odds.

Edge counters also count traffic that crosses no link: it leaves where it entered, or it has no path. Little else
tells it from a demand, so it is assumed only where the counts cannot be explained without it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from optimizer.online.routing_matrix import Linear, RoutingMatrix, RoutingMatrixBuilder
from optimizer.options.declaration import POSITIVE_SHARE
from optimizer.options.online import NOISE
from topologies.basics.errors import InputError
from topologies.basics.units import format_rate
from topologies.model.network import Floats, Integers, Network
from traffic.counters.model import Counters, counter_name, rate_scales
from traffic.matrix import Matrix

_FLOOR = 0.05
"""A small counter may be off by as much as one with this share of a large one."""
_SIGMAS = 4.0
_EVIDENCE = 4.0
"""By how much traffic that crosses no link must lower the sum of squared misfits, in standard deviations."""
_LOOSENESS = 1e4
"""The variance of a mean demand around the prior, in its own square. It is so large that the counters decide."""
_NEWTON_STEPS, _CLOSE = 40, 1e-5


class Residual(NamedTuple):
    counter: str
    counted: float
    explained: float

    def __str__(self) -> str:
        return f"{self.counter} shows {format_rate(self.counted)}, and the rest suggest {format_rate(self.explained)}"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A matrix, and how well it explains the counters."""

    demands: Matrix
    local: Floats = field(repr=False)
    """For each router, what leaves the network where it entered."""
    counters: Counters = field(repr=False)
    shares: RoutingMatrix = field(repr=False)
    noise: float = field(repr=False)

    @cached_property
    def explained(self) -> Floats:
        """What the counters would show for these demands, as in `Counters.rates`."""
        return np.asarray(self.shares.of_counters @ (self.demands.rates + np.diag(self.local)).ravel())

    @property
    def unrouted(self) -> float:
        """The part of the demands that entered, and had no path."""
        return float(self.demands.rates.ravel()[~self.shares.joined].sum())

    @property
    def missing(self) -> int:
        return int(np.isnan(self.counters.rates).sum())

    @property
    def error(self) -> float:
        """All that is left unexplained, as a share of all that was counted."""
        counted = self.counters.rates
        return float(np.nansum(np.abs(self.explained - counted)) / (np.nansum(counted) or 1.0))

    @cached_property
    def _sigmas(self) -> Floats:
        counted = self.counters.rates
        return np.nan_to_num(np.abs(self.explained - counted) / _deviations(self.shares, counted, self.noise))

    @property
    def _misfit(self) -> float:
        return float(self._sigmas @ self._sigmas)

    @property
    def worst(self) -> Residual:
        """The counter that is furthest off, for its size."""
        number = int(np.where(np.isnan(self.counters.rates), -1, self._sigmas).argmax())
        name = counter_name(self.shares.network, number)
        return Residual(name, float(self.counters.rates[number]), float(self.explained[number]))

    @property
    def consistent(self) -> bool:
        """False if the counters contradict each other, or the routing, by more than noise explains."""
        return bool(self._sigmas.max() <= _SIGMAS)

    def draws(self, count: int, spread: float, dice: np.random.Generator) -> Floats:
        """Other flat matrices that give the same counts, one in each column. Demands stray by about `spread`."""
        flat = self.demands.rates.ravel()
        rows = self.shares.of_counters[np.flatnonzero(~np.isnan(self.counters.rates))]
        variance = (flat / (flat.max() or 1.0)) ** 2
        strays = spread * flat[:, None] * dice.standard_normal((len(flat), (count + 1) // 2))
        gram = _gram(rows, variance)
        strays -= variance[:, None] * (rows.T @ _solve(gram, 1e-8 * gram.diagonal() + 1e-14, rows @ strays))
        return np.maximum(flat[:, None] + np.hstack([strays, -strays])[:, :count], 0)


def _deviations(shares: RoutingMatrix, counted: Floats, noise: float) -> Floats:
    return noise * (counted + _FLOOR * rate_scales(shares.network, counted))


def _gram(rows: Linear, weights: Floats) -> Floats:
    product = (rows * weights) @ rows.T
    return product.toarray() if sparse.issparse(product) else product


def _solve(gram: Floats, diagonal: Floats, right: Floats) -> Floats:
    whole = gram + np.diag(diagonal + 1e-12 * gram.diagonal())
    return linalg.cho_solve(linalg.cho_factor(whole, check_finite=False), right, check_finite=False)


def _gravity(shares: RoutingMatrix, counters: Counters, *, local: bool, unrouted: bool) -> Floats:
    """Flat. Where a router's own count is missing, the traffic on its links stands in for it."""
    network, size = shares.network, len(shares.network.routers)
    typical = np.nanmean(counters.rates)
    loads = np.where(np.isnan(counters.arcs), typical, counters.arcs)

    def filled(counts: Floats, ends: Integers) -> Floats:
        known, passing = ~np.isnan(counts), np.bincount(ends, loads, size)
        share = counts[known].sum() / (passing[known].sum() or np.inf) or 0.5
        return np.where(known, counts, share * passing)

    ingress = filled(counters.ingress, network.tails)
    egress = filled(counters.egress, network.heads)
    # No counter says how much a router that is cut off would have received.
    pull = np.where(
        shares.joined.reshape(size, size), egress, unrouted * np.maximum(egress, egress.mean() or 1.0)
    )
    np.fill_diagonal(pull, egress * local)
    sums = pull.sum(axis=1, keepdims=True)
    return np.asarray(ingress[:, None] * pull / np.where(sums > 0, sums, 1.0)).ravel()


def _nearest(rows: Linear, counted: Floats, variance: Floats, prior: Floats) -> Floats:
    """Newton's method on the dual, in which each demand is its prior times exp(the prices on its way)."""
    prices, flat, value = np.zeros(len(counted)), prior, float(prior.sum())
    for _ in range(_NEWTON_STEPS):
        slope = rows @ flat - counted + variance * prices
        if np.abs(slope).max() <= _CLOSE * counted.max():
            break
        step = _solve(_gram(rows, flat), variance, slope)
        for length in 0.5 ** np.arange(30):
            tried = prices - length * step
            moved = prior * np.exp(np.minimum(rows.T @ tried, 200))
            if (lower := moved.sum() - tried @ counted + variance @ tried**2 / 2) < value:
                prices, flat, value = tried, moved, lower
                break
        else:
            break
    return flat


def _fitted(shares: RoutingMatrix, counters: Counters, noise: float, flat: Floats) -> Estimate:
    counted, routers = counters.rates, shares.network.routers
    known = np.flatnonzero(~np.isnan(counted))
    if flat.any():
        unit = flat[flat > 0].mean()
        variance = (_deviations(shares, counted, NOISE)[known] / unit) ** 2 / _LOOSENESS
        flat = unit * _nearest(shares.of_counters[known], counted[known] / unit, variance, flat / unit)
    rates = flat.reshape(len(routers), -1)
    local = rates.diagonal().copy()
    return Estimate(Matrix(routers, rates - np.diag(local)), local, counters, shares, noise)


def fit(shares: RoutingMatrix, counters: Counters, noise: float) -> Estimate:
    """At least one counter must be there. After a failure, traffic without a path needs no evidence."""
    may_be_lost = [bool(shares.down)] if shares.down or shares.joined.all() else [False, True]
    priors = (
        _gravity(shares, counters, local=it, unrouted=lost) for lost in may_be_lost for it in (False, True)
    )
    best = _fitted(shares, counters, noise, next(priors))
    while best._misfit > _EVIDENCE and (prior := next(priors, None)) is not None:
        other = _fitted(shares, counters, noise, prior)
        best = other if other._misfit < best._misfit - _EVIDENCE else best
    return best


def estimate(
    network: Network, counters: Counters, weights: Iterable[int] | None = None, *, noise: float = NOISE
) -> Estimate:
    """The demands behind one interval's counters, which were counted under these `weights`.

    `noise` is how far a counter may be off. Beyond four times that, the estimate is not `consistent`.
    """
    POSITIVE_SHARE.check("noise", noise)
    counters = counters.checked(network)
    if np.isnan(counters.rates).all():
        why = f" ({counters.trouble[0]})" if counters.trouble else ""
        raise InputError(f"every counter is missing{why}. Give the rates of some links at least.")
    return fit(RoutingMatrixBuilder(network).build(network.checked(weights), counters.down), counters, noise)
