"""The statements under `router ospf` and `router isis`."""

from collections.abc import Mapping
from dataclasses import replace

from topologies.configs import values
from topologies.configs.policy import Policy, covering_prefixes
from topologies.configs.router import LEVELS, IsisProcess, OspfProcess, ProcessName, Redistribution
from topologies.model.igp_config import DEFAULT_ROUTE, AreaRange
from topologies.vendors.cisco_style.dialect import Draft
from topologies.vendors.cisco_style.ports import port_name

_REDISTRIBUTE_VALUES = ("metric", "metric-type", "route-map", "tag")
_REDISTRIBUTE_FLAGS = ("subnets", "always", "ip", "include", "leaked", *values.LEVEL_NAMES)
_UNITS = {"mbps": 1, "gbps": 1000}


def ospf_statement(draft: Draft, process: OspfProcess, words: list[str]) -> bool:
    """Apply a statement. The result says whether all of it is modelled."""
    match words:
        case ["network", text, *wildcard, "area", area] if len(wildcard) == ("/" not in text):
            process.networks[values.prefix(text, *wildcard, is_wildcard=True)] = values.area(area)
        case ["network", *_] | ["area"] | ["area", _] | ["auto-cost", "reference-bandwidth"] | ["router-id"]:
            raise ValueError
        case ["passive-interface", *name] | ["no", "passive-interface", *name]:
            _set_passive(draft, process, name, is_passive=words[0] != "no")
        case ["auto-cost", "reference-bandwidth", *rate]:
            process.reference = _reference(rate)
        case ["ospf", "router-id", address] | ["router-id", address]:
            process.router_id = values.address(address)
        case ["area", area, *rest]:
            return _area_statement(draft, process, values.area(area), rest)
        case ["redistribute", source, *rest]:
            return _redistribute(draft, process, "connected" if source == "direct" else source, rest)
        case ["default-information", "originate", *rest]:
            return _redistribute(draft, process, "default", rest)
        case ["default-metric", metric]:
            process.default_metric = values.number(metric)
        case ["max-metric", "router-lsa", *rest] if not {"on-startup", "on-shutdown"} & set(rest):
            process.max_metric, process.max_metric_summaries = True, "summary-lsa" in rest
            return set(rest) <= {"administrative", "summary-lsa"}
        case ["isolate"]:
            process.max_metric = True
        case ["maximum-paths", count]:
            process.max_paths = values.number(count, 1)
        case ["compatible", "rfc1583"] | ["ospf", "rfc1583compatibility"] | ["rfc1583compatibility"]:
            process.rfc1583 = True
        case ["no", "compatible", "rfc1583"]:
            process.rfc1583 = False
        case ["prefix-suppression"]:
            process.hides_prefixes = True
        case ["shutdown"] | ["no", "shutdown"]:
            process.shutdown = words[0] != "no"
        case _:
            return False
    return True


def _reference(words: list[str]) -> int:
    unit = words[1].lower() if len(words) > 1 else "mbps"
    if unit not in _UNITS or len(words) > 2:
        raise ValueError
    return values.number(words[0], 1) * _UNITS[unit]


def _set_passive(
    draft: Draft, process: OspfProcess | IsisProcess, words: list[str], *, is_passive: bool
) -> None:
    if len(words) == 2 and words[1].count(".") == 3:
        draft.config.interface(words[0]).ospf[values.address(words[1])].passive = is_passive
    elif words[0] == "default":
        draft.passive[id(process)]["default"] = is_passive
    else:
        draft.passive[id(process)][port_name(draft.dialect, " ".join(words))[0]] = is_passive


def _area_statement(draft: Draft, process: OspfProcess, area: str, words: list[str]) -> bool:
    match words:
        case ["nssa", "translate", "type7", "always"]:
            process.area_types[area] = "nssa"
        case ["stub" | "nssa" as kind, *rest]:
            process.area_types[area] = "stub" if kind == "stub" else "nssa"
            # Which border router translates does not move traffic, which follows the forwarding address.
            flags = ("no-summary", "translate-candidate", "translate-always", "default-information-originate")
            given, all_known = values.options(rest, ("metric", "metric-type", "route-map"), flags)
            if "no-summary" in given:
                process.no_summary.add(area)
            if "default-information-originate" in given:
                process.nssa_defaults[area] = _redistribution(draft, given)
            return all_known
        case ["default-cost", cost]:
            process.default_costs[area] = values.number(cost)
        case ["range", text, *rest]:
            prefix = values.prefix(text, None if "/" in text else rest.pop(0))
            given, all_known = values.options(rest, ("cost",), ("advertise", "not-advertise"))
            known = process.ranges.get((area, prefix), AreaRange(area, prefix))
            cost_given = values.number(given["cost"]) if "cost" in given else known.cost
            if all_known:
                process.ranges[area, prefix] = replace(
                    known, cost=cost_given, advertise="not-advertise" not in given
                )
            return all_known
        case ["virtual-link", router_id, *_]:
            process.virtual_links.append((area, values.address(router_id)))
        case _:
            return False
    return True


def _policy(draft: Draft, name: str) -> Policy:
    return draft.route_maps.policy(name, lambda text: port_name(draft.dialect, text)[0])


def _redistribution(draft: Draft, given: Mapping[str, str]) -> Redistribution:
    return Redistribution(
        values.number(given["metric"]) if "metric" in given else None,
        1 if given.get("metric-type") in ("1", "type-1") else 2,
        "always" in given,
        _policy(draft, given["route-map"]) if "route-map" in given else None,
    )


def _redistribute(draft: Draft, process: OspfProcess, source: str, words: list[str]) -> bool:
    given, all_known = values.options(words, _REDISTRIBUTE_VALUES, _REDISTRIBUTE_FLAGS)
    if source != "maximum-prefix":
        process.redistributed[source] = _redistribution(draft, given)
    if "subnets" in given:
        draft.flags.add((None, f"{source} subnets"))
    # Another protocol's routes are listed as a whole, whatever their options.
    return all_known or source not in ("connected", "static", "default")


def isis_statement(draft: Draft, process: IsisProcess, words: list[str]) -> bool:
    """Apply a statement. The result says whether all of it is modelled."""
    match words:
        case ["net", title]:
            values.add_net(process, title)
        case ["is-type", level]:
            process.levels = values.levels(level)
        case ["net" | "is-type" | "metric-style"]:
            raise ValueError
        case ["set-overload-bit"] | ["set-overload-bit", "always"] | ["isolate"]:
            process.overloaded = True
        case ["metric-style", *rest]:
            return _metric_style(process, rest)
        case ["metric", metric, *level] if metric.isdecimal():
            chosen = values.levels(level[0]) if level else LEVELS
            draft.isis_metrics[id(process)] |= dict.fromkeys(chosen, values.number(metric))
        case ["reference-bandwidth", *rate]:
            process.reference = _reference(rate)
        case ["passive-interface", "default", _]:
            return False
        case ["passive-interface", *name] | ["no", "passive-interface", *name]:
            _set_passive(draft, process, name, is_passive=words[0] != "no")
        case ["advertise-passive-only"] | ["advertise", "passive-only"]:
            process.passive_only = True
        case ["maximum-paths", count]:
            process.max_paths = values.number(count, 1)
        case ["shutdown"] | ["protocol", "shutdown"] | ["no", "shutdown"]:
            process.shutdown = words[0] != "no"
        case (
            ["distribute", *rest] | ["redistribute", "isis", "ip", *rest] | ["redistribute", "isis", *rest]
        ) if "into" in rest:
            return _between_levels(draft, process, rest)
        case ["redistribute" | "default-information", *rest] if "ipv6" not in rest[:2]:
            return _redistribute_into_isis(draft, process, words)
        case _:
            return False
    return True


def _metric_style(process: IsisProcess, words: list[str]) -> bool:
    given, all_known = values.options(words, (), ("narrow", "wide", "transition", *values.LEVEL_NAMES))
    chosen = next((values.levels(word) for word in given if word in values.LEVEL_NAMES), LEVELS)
    none: frozenset[str] = frozenset()
    process.narrow = process.narrow - chosen | (none if "wide" in given else chosen)
    process.only_wide = process.only_wide - chosen | (
        chosen if given.keys() & {"wide", "transition"} == {"wide"} else none
    )
    process.only_narrow = process.only_narrow - chosen | (
        none if given.keys() & {"wide", "transition"} else chosen
    )
    return all_known


def _between_levels(draft: Draft, process: IsisProcess, words: list[str]) -> bool:
    """Apply a statement that passes routes between levels."""
    match words[3:]:
        case [] | ["all"]:
            prefixes, is_exact = [DEFAULT_ROUTE], True
        case ["route-map", name]:
            prefixes, is_exact = covering_prefixes(_policy(draft, name))
        case _:
            return False
    if words[:3] == ["level-2", "into", "level-1"]:
        process.leaks = tuple(dict.fromkeys([*process.leaks, *prefixes]))
        return is_exact
    process.propagates = True
    return is_exact and prefixes == [DEFAULT_ROUTE]


def _redistribute_into_isis(draft: Draft, process: IsisProcess, words: list[str]) -> bool:
    _, source, *rest = (word for word in words if word != "ipv4")
    source = {"originate": "default", "direct": "connected"}.get(source, source)
    given, all_known = values.options(rest, _REDISTRIBUTE_VALUES, _REDISTRIBUTE_FLAGS)
    given |= {"always": ""} if draft.dialect.always_originates_in_isis else {}
    named = next((values.levels(word) for word in given if word in values.LEVEL_NAMES), None)
    for level in sorted(named or draft.dialect.isis_redistribution_levels):
        process.redistributed[source, level] = _redistribution(draft, given)
    is_internal = given.get("metric-type", "internal") == "internal"
    return (all_known and is_internal) or source not in ("connected", "static", "default")


def finish_processes(draft: Draft) -> None:
    """Apply to the interfaces what the processes say about them, and the defaults that depend on other statements."""
    config = draft.config
    for port in config.interfaces.values() if config.rules.name != "frr" else ():
        if port.ospf_instance and ProcessName(port.ospf_instance, port.vrf) not in config.ospf:
            config.ospf[ProcessName(port.ospf_instance, port.vrf)] = draft.dialect.new_ospf()
            if port.vrf is None:
                config.unmodelled.append(
                    ("ospf", "A process that interfaces name and that has no block of its own")
                )
    for ospf in config.ospf.values():
        passive = draft.passive[id(ospf)]
        ospf.passive_by_default = passive.pop("default", False)
        for name, is_passive in passive.items():
            config.interface(name).ospf[None].passive = is_passive
        if config.rules.name != "frr":
            _finish_areas(ospf)
    for key, isis in config.isis.items():
        passive = draft.passive[id(isis)]
        for port in config.interfaces.values():
            # On IOS this statement alone puts an interface in the process.
            is_passive = passive.get(port.name, passive.get("default", False))
            if is_passive and port.vrf == key.vrf and not port.isis.enabled and port.addresses:
                port.isis.enabled, port.isis.process = config.rules.name == "ios", key.tag
            if port.isis.process == key.tag and port.vrf == key.vrf:
                port.isis.passive |= LEVELS if is_passive else frozenset()
                inherited = {} if port.isis.passive else draft.isis_metrics[id(isis)]
                port.isis.inherited_metrics = inherited | port.isis.inherited_metrics


def _finish_areas(process: OspfProcess) -> None:
    """Unlike FRR, these platforms send a default route into an NSSA only if told to, or in place of summaries."""
    for area, kind in process.area_types.items():
        if kind == "nssa" and area not in process.no_summary:
            if (default := process.nssa_defaults.get(area)) and default.metric is None:
                process.nssa_defaults[area] = default._replace(metric=process.default_costs.get(area))
            process.default_costs[area] = None
    process.ranges = {key: replace(own, nearest=process.rfc1583) for key, own in process.ranges.items()}
