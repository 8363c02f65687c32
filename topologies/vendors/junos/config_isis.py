"""The statements under `protocols isis` in a Junos configuration."""

from collections.abc import Sequence
from functools import partial
from ipaddress import IPv4Network

from topologies.configs import values
from topologies.configs.policy import LocalRoute, Policy, PolicyTerm, apply_policy, covering_prefixes
from topologies.configs.redistribution import connected_routes
from topologies.configs.router import LEVELS, ConfiguredInterface, IsisInterface, IsisProcess
from topologies.vendors.junos import config_vocabulary as vocabulary
from topologies.vendors.junos.config_export import export_chain, redistributed
from topologies.vendors.junos.config_instance import RoutingInstance
from topologies.vendors.junos.config_interfaces import is_point_to_point, management_ports, rate, unit_name
from topologies.vendors.junos.config_policy import LEVEL_SOURCES
from topologies.vendors.junos.config_static import OwnRoute
from topologies.vendors.junos.config_tree import ConfigNode

_metric = partial(values.number, highest=2**24 - 1)
_METRIC = 10
_CONNECTED = frozenset(["connected"])


def isis_process(instance: RoutingInstance, routes: Sequence[OwnRoute]) -> IsisProcess:
    """The instance's IS-IS process. Its interfaces get their settings."""
    node = instance.read(instance.node.at("protocols", "isis"), vocabulary.ISIS, "isis")
    levels = {
        level: instance.read(own, vocabulary.ISIS_LEVEL, "isis")
        for level, own in node.entries("level", _level).items()
    }
    wide = frozenset(level for level, own in levels.items() if "wide-metrics-only" in own)
    process = IsisProcess(
        narrow=LEVELS - wide,
        reference=node.value("reference-bandwidth", rate),
        levels=LEVELS - {level for level, own in levels.items() if own.is_disabled},
        shutdown=node.is_disabled or "no-ipv4-routing" in node,
    )
    if "overload" in node:
        overload = instance.read(node["overload"], vocabulary.ISIS_OVERLOAD, "isis")
        process.overloaded = not overload.keys() & {"timeout", "advertise-high-metrics"}
        if "advertise-high-metrics" in overload and "timeout" not in overload:
            instance.note("isis", 'The draining of a router with "advertise-high-metrics"')
    if instance.read(node.at("traffic-engineering"), vocabulary.TRAFFIC_ENGINEERING, "isis").is_disabled:
        process.only_narrow = process.narrow
    instance.read(node.at("spf-options"), vocabulary.SPF_OPTIONS, "isis")
    ports = _add_interfaces(instance, node, process)
    process.levels = frozenset().union(*(port.isis.levels for port in ports)) or process.levels
    families = [instance.units[name].at("family", "iso") for name in instance.ports]
    for holder, keyword in [(node, "net"), *((own, "address") for own in families if own)]:
        for text in holder.at(keyword):
            holder.parsed(keyword, text, partial(values.add_net, process))
    if node.at("export"):
        chain = export_chain(instance, node, "isis", routes)
        _add_exports(
            instance, process, ports, {level: chain.terms(level) for level in sorted(process.levels)}, routes
        )
    return process


def _level(text: str) -> str:
    if text not in LEVELS:
        raise ValueError
    return text


def _add_interfaces(
    instance: RoutingInstance, node: ConfigNode, process: IsisProcess
) -> list[ConfiguredInterface]:
    """An entry for one interface replaces `interface all`, and takes none of its settings."""
    entries = node.entries("interface", unit_name)
    for entry in entries.values():
        for level in (
            instance.read(entry, vocabulary.ISIS_INTERFACE, "isis").entries("level", _level).values()
        ):
            instance.read(level, vocabulary.ISIS_INTERFACE_LEVEL, "isis")
    management, enabled = management_ports(instance.ports), []
    for name, port in instance.ports.items():
        chosen = entries.get(name, entries.get("all"))
        if chosen is None or chosen.is_disabled:
            continue
        unit = instance.units[name]
        settings = _settings(chosen, process.levels, has_iso="iso" in unit["family"], is_own=name in entries)
        settings.point_to_point |= is_point_to_point(name, unit)
        if settings.levels and name in management:
            instance.note("isis", vocabulary.MANAGEMENT)
        elif settings.levels:
            port.isis = settings
            if name not in entries:
                instance.cover(port, chosen, "isis")
            enabled += [] if port.shutdown else [port]
    return enabled


def _settings(entry: ConfigNode, running: frozenset[str], *, has_iso: bool, is_own: bool) -> IsisInterface:
    by_level = {level: entry.at("level", level) for level in sorted(running)}
    levels = frozenset(level for level, own in by_level.items() if not own.is_disabled)
    passive = frozenset(level for level in levels if "passive" in entry or "passive" in by_level[level])
    # Without "family iso" an interface is down for IS-IS, unless it is passive.
    settings = IsisInterface(
        enabled=True,
        levels=levels if has_iso else passive,
        passive=passive,
        point_to_point="point-to-point" in entry,
    )
    for level, own in by_level.items():
        if (metric := own.value("metric", _metric)) is not None:
            is_inherited = not is_own or own.is_inherited("metric")
            (settings.inherited_metrics if is_inherited else settings.metrics)[level] = metric
    return settings


def _add_exports(
    instance: RoutingInstance,
    process: IsisProcess,
    ports: Sequence[ConfiguredInterface],
    policies: dict[str, Policy],
    routes: Sequence[OwnRoute],
) -> None:
    for port in ports:
        port.isis.hides_prefix = _is_overridden(instance, port, policies)
    for level, policy in policies.items():
        own = frozenset(
            port.name for port in ports if level in port.isis.levels and not port.isis.hides_prefix
        )
        policy = (PolicyTerm(False, sources=_CONNECTED, interfaces=own), *policy)
        sources = redistributed(instance, "isis", policy, routes, _default_metrics(instance, policy))
        process.redistributed |= {(source, level): options for source, options in sources.items()}
        if sources and process.levels == {"1"} and "1" in process.narrow:
            instance.note("isis", "The rule that external routes with narrow metrics stay in level 1")
    if process.levels == LEVELS:
        process.propagates = _propagates(instance, policies["2"])
        local = {own.prefix for own in connected_routes(instance.config, instance.vrf)}
        local |= {own.route.prefix for own in routes}
        process.leaks = _leaks(instance, policies["1"], local)


def _default_metrics(instance: RoutingInstance, policy: Policy) -> Policy:
    """Terms that give an aggregate and a direct route the metric 10. A static route and a loopback have 0."""
    direct = connected_routes(instance.config, instance.vrf)
    ports = frozenset(name for name, port in instance.ports.items() if not port.is_loopback)
    outcomes = (apply_policy(policy, route) for route in direct if route.interface in ports)
    if any(own.permitted and own.metric is None for own in outcomes):
        instance.note("isis", "The default metric of an exported direct route, which was taken to be 10,")
    return (
        PolicyTerm(None, sources=frozenset(["aggregate"]), metric=_METRIC),
        PolicyTerm(None, sources=_CONNECTED, interfaces=ports, metric=_METRIC),
    )


def _is_overridden(instance: RoutingInstance, port: ConfiguredInterface, policies: dict[str, Policy]) -> bool:
    """Whether the policy rejects an interface's own subnets, or advertises them with a metric of its own."""
    outcomes = [
        apply_policy((*policies[level], PolicyTerm(True)), LocalRoute(own.connected, "connected", port.name))
        for level in port.isis.levels
        for own in port.addresses
        if not own.ip.is_loopback
    ]
    overridden = {not own.permitted or own.metric is not None for own in outcomes}
    if len(overridden) > 1 or not all(own.certain for own in outcomes):
        instance.note(
            "isis", "An export policy's effect on some of the subnets or levels of an IS-IS interface"
        )
    return overridden == {True}


def _between_levels(policy: Policy, level: str) -> list[PolicyTerm]:
    """The terms that can apply to routes from a level, up to the first that decides on all of them."""
    terms = []
    for term in policy:
        if term.interfaces is None and (term.sources is None or LEVEL_SOURCES[level] in term.sources):
            terms.append(term)
            if term.permit is not None and _is_unconditional(term):
                break
    return terms


def _is_unconditional(term: PolicyTerm) -> bool:
    return term.prefix_lists is None and term.tags is None and term.understood


def _propagates(instance: RoutingInstance, policy: Policy) -> bool:
    terms = _between_levels(policy, "1")
    stops_all = bool(terms) and terms[-1].permit is False and _is_unconditional(terms[-1])
    exceptions = terms[:-1] if stops_all else terms
    if any(term.permit is stops_all or term.metric is not None or term.skips for term in exceptions):
        instance.note("isis", "An export policy's choice of the level 1 routes that enter level 2")
        return True
    return not stops_all


def _leaks(instance: RoutingInstance, policy: Policy, local: set[IPv4Network]) -> tuple[IPv4Network, ...]:
    """The prefixes inside which level 2 routes enter level 1. `local` has the router's own routes."""
    terms = (_as_leak(term, local) for term in _between_levels(policy, "2"))
    leaks, is_exact = covering_prefixes(tuple(term for term in terms if term.prefix_lists != ((),)))
    if not is_exact:
        instance.note(
            "isis", "Part of an export policy's choice of the level 2 routes that leak into level 1"
        )
    return tuple(dict.fromkeys(leaks))


def _as_leak(term: PolicyTerm, local: set[IPv4Network]) -> PolicyTerm:
    """A term without its source, and without the rules that decide on no route from level 2."""
    if term.prefix_lists is None:
        return term._replace(sources=None)
    (rules,) = term.prefix_lists
    # "longer" leaves out only the covering prefix, which no router needs beside its parts.
    permits = [
        rule._replace(shortest=length) if (rule.shortest, rule.longest) == (length + 1, 32) else rule
        for rule in rules
        if rule.permit and (rule.longest > (length := rule.prefix.prefixlen) or rule.prefix not in local)
    ]
    accepted = {rule.prefix for rule in permits}
    holes = [
        rule
        for rule in rules
        if rule.prefix not in accepted
        and rule.prefix not in local
        and any(map(rule.prefix.subnet_of, accepted))
    ]
    return term._replace(sources=None, prefix_lists=((*holes, *permits),))
