"""`Policy`: a route-map or a routing policy, as far as it selects the routes to redistribute."""

from collections.abc import Sequence
from ipaddress import IPv4Network
from typing import NamedTuple, TypeAlias

from topologies.model.igp_config import DEFAULT_ROUTE


class LocalRoute(NamedTuple):
    """A route that a router could redistribute. `source` is "connected" or "static"."""

    prefix: IPv4Network
    source: str
    interface: str | None = None
    tag: int = 0


class PrefixRule(NamedTuple):
    """One entry of a prefix list. It covers the prefixes inside `prefix` whose length is in a range."""

    prefix: IPv4Network
    shortest: int
    longest: int
    permit: bool = True

    def covers(self, prefix: IPv4Network) -> bool:
        """Whether the entry applies to a prefix. As in an access list, a shorter one needs only its address inside."""
        return self.shortest <= prefix.prefixlen <= self.longest and prefix.network_address in self.prefix


PrefixList: TypeAlias = tuple[PrefixRule, ...]
"""The first entry that covers a prefix decides. A prefix that none covers does not match."""


class PolicyTerm(NamedTuple):
    """One clause. It applies to a route that meets all its conditions, and None is no condition.

    Attributes:
        permit: Whether it accepts the route. None means that it only sets values, and the next term decides.
        prefix_lists: The route must match one of these.
        sources: "connected", "static", or the name of a protocol.
        understood: False if it has a condition or an action that is not modelled, or names a list that is missing.
            Such a term is applied without that part, and a route that reaches it is noted.
        skips: How many of the terms after it a route passes over, as with Junos's `next policy`.
    """

    permit: bool | None
    prefix_lists: tuple[PrefixList, ...] | None = None
    sources: frozenset[str] | None = None
    interfaces: frozenset[str] | None = None
    tags: frozenset[int] | None = None
    metric: int | None = None
    metric_type: int | None = None
    understood: bool = True
    skips: int = 0

    def applies_to(self, route: LocalRoute) -> bool:
        """Whether a route meets the conditions."""
        return (
            (self.sources is None or route.source in self.sources)
            and (self.interfaces is None or route.interface in self.interfaces)
            and (self.tags is None or route.tag in self.tags)
            and (self.prefix_lists is None or any(_matches(own, route.prefix) for own in self.prefix_lists))
        )


def _matches(rules: PrefixList, prefix: IPv4Network) -> bool:
    return next((rule.permit for rule in rules if rule.covers(prefix)), False)


Policy: TypeAlias = tuple[PolicyTerm, ...]
"""The terms in order. A route that no term accepts is rejected."""


class PolicyOutcome(NamedTuple):
    """What a policy does with a route. It is not `certain` if a term that is not understood took part."""

    permitted: bool
    metric: int | None = None
    metric_type: int | None = None
    certain: bool = True


def apply_policy(policy: Sequence[PolicyTerm], route: LocalRoute) -> PolicyOutcome:
    """Run a route through a policy."""
    metric, metric_type, certain = None, None, True
    resume = 0
    for number, term in enumerate(policy):
        if number >= resume and term.applies_to(route):
            resume = number + 1 + term.skips
            metric = metric if term.metric is None else term.metric
            metric_type, certain = term.metric_type or metric_type, certain and term.understood
            if term.permit is not None:
                return PolicyOutcome(term.permit, metric, metric_type, certain)
    return PolicyOutcome(False, certain=certain)


def covering_prefixes(policy: Policy) -> tuple[list[IPv4Network], bool]:
    """The prefixes inside which a policy accepts every route, and whether it does nothing else."""
    prefixes, is_exact, has_rejected = [], True, False
    for term in policy:
        has_rejected |= term.permit is not True
        if term.permit:
            rules = [rule for own in term.prefix_lists or () for rule in own]
            whole = [
                r.prefix for r in rules if r.permit and (r.shortest, r.longest) == (r.prefix.prefixlen, 32)
            ]
            is_plain = term == PolicyTerm(True, term.prefix_lists)
            is_exact &= is_plain and len(whole) == len(rules) and not has_rejected
            prefixes += (whole if term.prefix_lists else [DEFAULT_ROUTE]) if is_plain else []
    return prefixes, is_exact and all(term.understood for term in policy)
