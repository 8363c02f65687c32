"""Translates a chain of Junos routing policies into the terms of a `Policy`."""

from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from ipaddress import IPv4Network
from typing import NamedTuple

from topologies.configs import values
from topologies.configs.policy import Policy, PolicyTerm, PrefixList, PrefixRule
from topologies.vendors.junos.config_instance import Keywords, RoutingInstance
from topologies.vendors.junos.config_interfaces import unit_name
from topologies.vendors.junos.config_static import route_prefix
from topologies.vendors.junos.config_syntax import unmasked
from topologies.vendors.junos.config_tree import ConfigNode, StatementError
from topologies.vendors.junos.config_vocabulary import MISSING_POLICY

LEVEL_SOURCES = {"1": "isis level 1", "2": "isis level 2"}
"""The sources that stand for the routes that IS-IS has learned in each level."""
_SOURCES = {"direct": ("connected",), "isis": tuple(LEVEL_SOURCES.values()), "ospf2": ("ospf",)}
_OF_BGP = ("community", "as-path", "as-path-group", "neighbor", "local-preference", "origin")
_PREFIX_CONDITIONS = ("prefix-list", "route-filter", "prefix-list-filter", "route-filter-list")
_FROM = Keywords(
    valued=f"protocol interface tag level family rib prefix-list {' '.join(_OF_BGP)}",
    blocks=" ".join(_PREFIX_CONDITIONS),
)
_TO = Keywords(valued="protocol level")
_THEN = Keywords(
    flags="accept reject trace",
    valued="next tag tag2 color color2 local-preference origin load-balance",
    blocks="metric external community as-path-prepend prefix-segment prefix-attribute-flags",
)
_MATCH_TYPES = ("exact", "longer", "orlonger", "upto", "prefix-length-range")


class _RouteFilter(NamedTuple):
    """One entry of a term's list of prefixes. Its `actions`, if it has any, replace those of the term."""

    rule: PrefixRule
    actions: ConfigNode


class PolicyChain:
    """The policies that a protocol's `export` statement names.

    Args:
        protocol: "ospf" or "isis".
        has_communities: Whether one of the router's static or aggregate routes has a community.
    """

    def __init__(
        self, instance: RoutingInstance, names: ConfigNode, protocol: str, *, has_communities: bool
    ) -> None:
        self._instance, self._names, self._protocol = instance, names, protocol
        self._has_communities = has_communities
        self._understood = True

    def terms(self, level: str | None = None) -> Policy:
        """The terms that apply to the routes sent into OSPF, or into one level of IS-IS."""
        chain: list[PolicyTerm] = []
        for name in self._names:
            if (policy := self._instance.policies.at("policy-statement").get(name)) is None:
                self._instance.note(self._protocol, MISSING_POLICY)
                continue
            # What a policy has outside its terms comes last.
            nodes = [*policy.at("term").values(), *[policy] * ("then" in policy or "from" in policy)]
            terms = [term for node in nodes for term in self._translate(node, level)]
            chain += [term._replace(skips=term.skips * (len(terms) - at)) for at, term in enumerate(terms, 1)]
        return tuple(chain)

    def _translate(self, node: ConfigNode, level: str | None) -> Iterator[PolicyTerm]:
        source, target = _FROM.unfold(node.at("from")), _TO.unfold(node.at("to"))
        if not (
            _allows(target, "protocol", self._protocol, f"{self._protocol}2")
            and _allows(target, "level", level)
            and _allows(source, "family", "inet")
            and _allows(source, "rib", "inet.0", f"{self._instance.vrf}.inet.0")
        ):
            return
        self._understood = source.keys() <= _FROM.known and target.keys() <= _TO.known
        conditions = PolicyTerm(
            None,
            sources=self._sources(source),
            interfaces=frozenset(map(unit_name, source.at("interface"))) - {"all"} or None,
            tags=frozenset(source.entries("tag", values.number)) or None,
        )
        filters = self._filters(source)
        conditions = conditions._replace(understood=self._understood)
        if filters is None:
            yield _with_actions(conditions, node.at("then"))
            return
        by_actions = defaultdict(list)
        for own in filters:
            by_actions[_with_actions(conditions, own.actions or node.at("then"))].append(own.rule)
        prefixes = {own.rule.prefix for own in filters}
        for term, rules in by_actions.items():
            yield term._replace(prefix_lists=(_longest_match(rules, prefixes),))

    def _sources(self, source: ConfigNode) -> frozenset[str] | None:
        named = {own for word in source.at("protocol") for own in _SOURCES.get(word, (word,))} or None
        if levels := source.at("level"):
            chosen = {LEVEL_SOURCES.get(level, "") for level in levels}
            named = chosen if named is None else named & chosen
        if any(source.at(keyword) for keyword in _OF_BGP):
            if self._has_communities and source.at("community"):
                self._understood = False
            else:
                named = {"bgp"} if named is None else named & {"bgp"}
        return None if named is None else frozenset(named)

    def _filters(self, source: ConfigNode) -> list[_RouteFilter] | None:
        """The prefixes that a term lists in any way, or None if it has no such condition."""
        if not any(source.at(own) for own in _PREFIX_CONDITIONS):
            return None
        found = [*self._route_filters(source, "route-filter")]
        for name in source.at("route-filter-list"):
            lists = self._instance.policies.at("route-filter-list")
            self._understood &= name in lists
            found += self._route_filters(lists, name)
        for name in source.at("prefix-list"):
            found += [_RouteFilter(_rule(own, "exact"), ConfigNode()) for own in self._prefix_list(name)]
        for name, types in source.at("prefix-list-filter").items():
            for kind, actions in types.items():
                if kind not in _MATCH_TYPES[:3]:
                    raise StatementError("prefix-list-filter", types.first_line)
                found += [_RouteFilter(_rule(own, kind), actions) for own in self._prefix_list(name)]
        return found

    def _route_filters(self, holder: ConfigNode, keyword: str) -> Iterator[_RouteFilter]:
        for text, types in holder.at(keyword).items():
            try:
                if (prefix := route_prefix(text)) is None:
                    continue
                if not types:
                    raise ValueError
                for kind, rest in types.items():
                    if kind in _MATCH_TYPES[:3]:
                        yield _RouteFilter(_rule(prefix, kind), rest)
                    elif kind in _MATCH_TYPES and rest:
                        yield from (
                            _RouteFilter(_rule(prefix, kind, own), then) for own, then in rest.items()
                        )
                    elif kind in ("through", "address-mask"):
                        self._understood = False
                        yield _RouteFilter(_rule(prefix, "orlonger"), ConfigNode())
                    else:
                        raise ValueError
            except ValueError:
                raise StatementError("route-filter", types.first_line) from None

    def _prefix_list(self, name: str) -> list[IPv4Network]:
        lists = self._instance.policies.at("prefix-list")
        self._understood &= name in lists
        prefixes = []
        for text, node in lists.at(name).items():
            if text == "apply-path":
                prefixes += self._interface_subnets(unmasked(next(iter(node), "")).split())
            elif text[0].isdecimal():
                try:
                    prefixes += filter(None, [route_prefix(text)])
                except ValueError:
                    raise StatementError("prefix-list", node.first_line) from None
        return prefixes

    def _interface_subnets(self, path: list[str]) -> list[IPv4Network]:
        match [word.strip("<>") for word in path]:
            case ["interfaces", port, "unit", unit, "family", "inet", "address", "*"]:
                ports = self._instance.config.interfaces.values()
                chosen = (own for own in ports if fnmatchcase(own.name, f"{port}.{unit}"))
                return [address.connected for own in chosen for address in own.addresses]
        self._understood = False
        return []


def _allows(node: ConfigNode, keyword: str, *wanted: str | None) -> bool:
    return not node.at(keyword) or any(own in node[keyword] for own in wanted)


def _rule(prefix: IPv4Network, kind: str, lengths: str = "") -> PrefixRule:
    own = prefix.prefixlen
    if kind in _MATCH_TYPES[:3]:
        return PrefixRule(prefix, own + (kind == "longer"), own if kind == "exact" else 32)
    given = [values.number(length.removeprefix("/"), own, 32) for length in lengths.split("-")]
    shortest, longest = [own, *given] if kind == "upto" else given
    return PrefixRule(prefix, shortest, longest)


def _longest_match(rules: list[PrefixRule], prefixes: set[IPv4Network]) -> PrefixList:
    """Junos tests a route only against the longest of a term's prefixes that holds it."""
    others = [PrefixRule(prefix, prefix.prefixlen, 32, permit=False) for prefix in sorted(prefixes)]
    return tuple(sorted([*rules, *others], key=lambda rule: -rule.prefix.prefixlen))


def _with_actions(term: PolicyTerm, actions: ConfigNode) -> PolicyTerm:
    actions = _THEN.unfold(actions)
    # "metric 5 accept" and "external type 1 accept" may share a line, and "metric add 5" is not a metric.
    is_plain = all(word.isdecimal() for word in actions.at("metric"))
    for tail in (
        *(actions.at("metric").values() if is_plain else ()),
        *actions.at("external", "type").values(),
    ):
        actions.merge(ConfigNode(tail))
    step, verdict = _THEN.unfold(actions).value("next", str), actions.prevailing(("accept", "reject"))
    return term._replace(
        permit=None if step or not verdict else verdict == "accept",
        metric=actions.value("metric", values.number) if is_plain else None,
        metric_type=actions.at("external").value("type", lambda text: values.number(text, 1, 2)),
        understood=term.understood and is_plain and actions.keys() <= _THEN.known,
        skips=int(step == "policy"),
    )
