"""Tomogravity: of the matrices that explain the counters, the one nearest to a gravity model.

"Nearest" is by relative entropy (Zhang, Roughan, Lund and Donoho, 2003), so no demand is negative. Counters
are fitted by least squares, each as far as it can be trusted, so they may be noisy, missing or at odds.

Edge counters also count traffic that crosses no link: it leaves where it entered, or it has no path. Little else
tells it from a demand, so it is assumed only where the counts cannot be explained without it.

Counters do not tell traffic for a router from traffic that only leaves there, for a destination with several exits.
But the second kind comes only from the sources that are nearest to that exit. So the gravity model gets a mass for each
such destination, and the masses are adjusted until the model itself comes nearest to the counters.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from optimizer.online.exits import estimated_targets
from optimizer.online.routing_matrix import Linear, RoutingMatrix, RoutingMatrixBuilder
from optimizer.options.online import NOISE
from optimizer.options.values import POSITIVE_SHARE
from topologies.basics.errors import InputError
from topologies.basics.units import format_rate
from topologies.model.network import Floats, Integers, Network
from traffic.counters.model import Counters, counter_name, rate_scales
from traffic.matrix import Matrix

_FLOOR = 0.05
"""A small counter's error is at least that of a counter with this share of a large rate."""
_SIGMAS = 4.0
"""A residual of more standard deviations than this means that the counters contradict each other."""
_EVIDENCE = 4.0
"""By how much traffic that crosses no link must lower the sum of squared residuals, in standard deviations."""
_PRIOR_VARIANCE = 1e4
"""The variance of a mean demand around the prior, relative to its square. It is so large that the counters decide."""
_MASS_ROUNDS, _MASS_TOLERANCE = 400, 1e-4
_MASS_WORK, _FEWEST_ROUNDS = 100_000_000, 40
"""On a large network, the rounds times the entries of the routing matrix are limited."""
_GRAVITY_SHARE = 0.001
"""The share of the gravity model in a given prior. Sampled flow records miss small demands."""
_NEWTON_STEPS, _TOLERANCE = 40, 1e-5


class Residual(NamedTuple):
    """One counter's name, its reading, and the rate that the estimate implies for it, in Mbit/s."""

    counter: str
    counted: float
    explained: float

    def __str__(self) -> str:
        return f"{self.counter} shows {format_rate(self.counted)}, and the rest suggest {format_rate(self.explained)}"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A traffic matrix estimated from counters, and how well it explains them. `estimate` makes one.

    Attributes:
        demands: The estimated matrix, in Mbit/s. Its `targets` are those that are routed like no router.
        local: For each router, the traffic that leaves the network where it entered.
        counters: The counters that it was estimated from.
        shares: The routing matrix under which they were counted.
        noise: How far a counter may be off, as a share.
    """

    demands: Matrix
    local: Floats = field(repr=False)
    counters: Counters = field(repr=False)
    shares: RoutingMatrix = field(repr=False)
    noise: float = field(repr=False)

    @cached_property
    def explained(self) -> Floats:
        """What the counters would show for these demands, as in `Counters.rates`."""
        rates = self.demands.rates.copy()
        np.fill_diagonal(rates, self.local)
        return np.asarray(self.shares.counter_shares @ rates.ravel())

    @property
    def unrouted(self) -> float:
        """The part of the demands that entered, and had no path."""
        return float(self.demands.rates.ravel() @ (1 - self.shares.delivered))

    @property
    def missing(self) -> int:
        """How many counters had no reading. Those of a LAN are its interfaces'."""
        counters = self.counters
        rates = counters.channel_rates(self.shares.network), counters.ingress, counters.egress
        return int(np.isnan(np.concatenate(rates)).sum())

    @property
    def error(self) -> float:
        """The sum of all absolute residuals, as a share of all that was counted."""
        counted = self.counters.rates
        return float(np.nansum(np.abs(self.explained - counted)) / (np.nansum(counted) or 1.0))

    @cached_property
    def _sigmas(self) -> Floats:
        counted = self.counters.rates
        return np.nan_to_num(np.abs(self.explained - counted) / _deviations(self.shares, counted, self.noise))

    @property
    def _chi_square(self) -> float:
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
        """Draw other matrices that give the same counts, as [demands, count].

        Each demand varies by about the share `spread`. `dice` is the random number generator.
        """
        flat = self.demands.rates.ravel()
        rows = self.shares.counter_shares[np.flatnonzero(~np.isnan(self.counters.rates))]
        variance = (flat / (flat.max() or 1.0)) ** 2
        errors = spread * flat[:, None] * dice.standard_normal((len(flat), (count + 1) // 2))
        if targets := len(self.demands.targets):
            # The whole traffic of a destination with several exits is uncertain, and not only its parts.
            factors = np.zeros((len(self.demands.destinations), errors.shape[1]))
            factors[-targets:] = 2 * spread * dice.standard_normal((targets, errors.shape[1]))
            errors += flat[:, None] * np.tile(factors, (len(self.demands.routers), 1))
        gram = _gram(rows, variance)
        errors -= variance[:, None] * (rows.T @ _solve(gram, 1e-8 * gram.diagonal() + 1e-14, rows @ errors))
        return np.maximum(flat[:, None] + np.hstack([errors, -errors])[:, :count], 0)


def _deviations(routing: RoutingMatrix, counted: Floats, noise: float) -> Floats:
    return noise * (counted + _FLOOR * rate_scales(routing.network, counted))


def _gram(rows: Linear, weights: Floats) -> Floats:
    gram = (rows * weights) @ rows.T
    return gram.toarray() if sparse.issparse(gram) else gram


def _solve(gram: Floats, diagonal: Floats, right: Floats) -> Floats:
    whole = gram + np.diag(diagonal + 1e-12 * gram.diagonal())
    return linalg.cho_solve(linalg.cho_factor(whole, check_finite=False), right, check_finite=False)


def _edge_rates(network: Network, counters: Counters) -> tuple[Floats, Floats]:
    """Each router's ingress and egress. Where such a counter is missing, the traffic on its links replaces it."""
    typical = np.nanmean(counters.rates)
    loads = np.where(np.isnan(counters.arcs), typical, counters.arcs)

    def filled(counts: Floats, ends: Integers) -> Floats:
        known, passing = ~np.isnan(counts), np.bincount(ends, loads, len(network.routers))
        share = counts[known].sum() / (passing[known].sum() or np.inf) or 0.5
        return np.where(known, counts, share * passing)

    return filled(counters.ingress, network.tails), filled(counters.egress, network.heads)


def _gravity(
    routing: RoutingMatrix, ingress: Floats, masses: Floats, *, local: bool, unrouted: bool
) -> Floats:
    """The gravity prior, flat. Each source shares its traffic among the destinations by their `masses`."""
    size = len(ingress)
    # No counter says how much a router that is cut off would have received.
    unreached = unrouted * np.maximum(masses, masses.mean() or 1.0)
    attraction = np.where(routing.has_path.reshape(size, -1), masses, unreached)
    np.fill_diagonal(attraction, masses[:size] * local)
    attraction[:, size:] *= local | ~routing.exits[:, size:]
    sums = attraction.sum(axis=1, keepdims=True)
    return np.asarray(ingress[:, None] * attraction / np.where(sums > 0, sums, 1.0)).ravel()


def _prior(routing: RoutingMatrix, counters: Counters, *, local: bool, unrouted: bool) -> Floats:
    """The gravity prior, with the masses that bring it nearest to the counters if some destinations share exits."""
    ingress, egress = _edge_rates(routing.network, counters)
    size = len(egress)
    exits = routing.exits[:, size:]
    each = egress / (1 + exits.sum(axis=1))
    masses = np.append(each, each @ exits)
    prior = _gravity(routing, ingress, masses, local=local, unrouted=unrouted)
    if not routing.targets:
        return prior
    known = np.flatnonzero(~np.isnan(counters.rates))
    rows, counted = routing.counter_shares[known], counters.rates[known]
    crossed = rows.T @ np.ones(len(known))
    for _ in range(np.clip(_MASS_WORK // rows.size, _FEWEST_ROUNDS, _MASS_ROUNDS)):
        # A step of expectation maximization: a mass grows by the mean shortfall of the counters that its traffic meets.
        modelled = rows @ prior
        shortfalls = rows.T @ np.divide(counted, modelled, out=np.ones(len(known)), where=modelled > 0)
        wanted, present = ((prior * by).reshape(size, -1).sum(axis=0) for by in (shortfalls, crossed))
        factors = np.divide(wanted, present, out=np.ones(len(masses)), where=present > 0)
        masses = masses * factors
        prior = _gravity(routing, ingress, masses, local=local, unrouted=unrouted)
        if np.abs(factors - 1).max() < _MASS_TOLERANCE:
            break
    return prior


def _blended(given: Matrix, gravity: Floats) -> Floats:
    """A given prior on the scale of the counters. A source for which it has no traffic keeps the gravity model."""
    rows = gravity.reshape(given.rates.shape)
    sums = given.rates.sum(axis=1, keepdims=True)
    scaled = (
        given.rates
        * (rows.sum(axis=1, keepdims=True) - rows.diagonal()[:, None])
        / np.where(sums > 0, sums, 1)
    )
    np.fill_diagonal(scaled, rows.diagonal())
    return np.asarray(np.where(sums > 0, scaled + _GRAVITY_SHARE * (rows - scaled), rows)).ravel()


def _nearest(rows: Linear, counted: Floats, variance: Floats, prior: Floats) -> Floats:
    """The fit, by Newton's method on the dual, in which a demand is its prior times exp(the prices on its path)."""
    prices, flat, value = np.zeros(len(counted)), prior, float(prior.sum())
    for _ in range(_NEWTON_STEPS):
        gradient = rows @ flat - counted + variance * prices
        if np.abs(gradient).max() <= _TOLERANCE * counted.max():
            break
        step = _solve(_gram(rows, flat), variance, gradient)
        for length in 0.5 ** np.arange(30):
            tried = prices - length * step
            moved = prior * np.exp(np.minimum(rows.T @ tried, 200))
            if (lower := moved.sum() - tried @ counted + variance @ tried**2 / 2) < value:
                prices, flat, value = tried, moved, lower
                break
        else:
            break
    return flat


def _fit_to_prior(routing: RoutingMatrix, counters: Counters, noise: float, flat: Floats) -> Estimate:
    counted, size = counters.rates, len(routing.network.routers)
    known = np.flatnonzero(~np.isnan(counted))
    if flat.any():
        unit = flat[flat > 0].mean()
        variance = (_deviations(routing, counted, NOISE)[known] / unit) ** 2 / _PRIOR_VARIANCE
        flat = unit * _nearest(routing.counter_shares[known], counted[known] / unit, variance, flat / unit)
    rates = flat.reshape(size, -1).copy()
    local = rates.diagonal().copy()
    np.fill_diagonal(rates, 0.0)
    return Estimate(routing.matrix(rates), local, counters, routing, noise)


def fit(routing: RoutingMatrix, counters: Counters, noise: float, given: Matrix | None = None) -> Estimate:
    """Estimate the demands from counters, of which at least one must have a reading.

    Local traffic, and traffic without a path, are assumed only if they explain the counters clearly better. After a
    failure, traffic without a path is always allowed for. A `given` prior has the routing's destinations.
    """
    choices = [bool(routing.down)] if routing.down or routing.has_path.all() else [False, True]
    assumptions = product(choices, (False, True))
    priors = (_prior(routing, counters, local=local, unrouted=lost) for lost, local in assumptions)
    if given:
        priors = (_blended(given, gravity) for gravity in priors)
    best = _fit_to_prior(routing, counters, noise, next(priors))
    while best._chi_square > _EVIDENCE and (prior := next(priors, None)) is not None:
        other = _fit_to_prior(routing, counters, noise, prior)
        best = other if other._chi_square < best._chi_square - _EVIDENCE else best
    return best


def estimate(
    network: Network,
    counters: Counters,
    weights: Iterable[int] | None = None,
    *,
    noise: float = NOISE,
    prior: Matrix | None = None,
) -> Estimate:
    """Estimate the traffic matrix from one interval's interface counters, by tomogravity.

    Args:
        network: The routers and links.
        counters: The rates on the links and at the network's edge. Some may be missing.
        weights: The weights that were in force. The default is the network's own.
        noise: How far a counter may be off. If one is off by four times that, the estimate is not `consistent`.
        prior: The matrix to stay nearest to in place of the gravity model, such as one from flow records. Only the
            proportions within each source's traffic matter.

    Raises:
        InputError: Every counter is missing, or the network is too large.
    """
    POSITIVE_SHARE.check("noise", noise)
    counters = counters.checked(network)
    if np.isnan(counters.rates).all():
        why = f" ({counters.anomalies[0]})" if counters.anomalies else ""
        raise InputError(f"every counter is missing{why}. Give the rates of some links at least.")
    targets = None if prior is None else tuple(dict.fromkeys((*prior.targets, *estimated_targets(network))))
    routing = RoutingMatrixBuilder(network, targets=targets).build(network.checked(weights), counters.down)
    return fit(routing, counters, noise, prior and prior.on(network).with_targets(routing.targets))
