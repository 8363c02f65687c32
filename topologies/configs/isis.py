"""The IS-IS adjacencies and routes that routers would have with their configurations."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product

from topologies.basics.errors import InputError, quoted
from topologies.configs.costs import automatic_cost, note_speeds, rests_on_a_guess
from topologies.configs.redistribution import redistributed_routes
from topologies.configs.router import (
    LEVELS,
    ConfiguredInterface,
    IsisProcess,
    ProcessName,
    RouterConfiguration,
)
from topologies.configs.rules import PlatformRules
from topologies.configs.wiring import Attachment, Cables, find_wires, listed, note_loose_ends
from topologies.lsdb.area import Adjacency
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.isis_names import name_areas
from topologies.lsdb.lsp import MAX_METRIC, MAX_NARROW_METRIC, lopsided_link
from topologies.model.graph import joined_sets
from topologies.model.igp_config import AdvertisedPrefix

_METRIC = 10


@dataclass(eq=False)
class IsisAttachment(Attachment):
    """An interface in IS-IS. It has `metrics` for each level of its router, and sends hellos in `levels`."""

    process: IsisProcess
    rules: PlatformRules
    metrics: dict[str, int]
    levels: frozenset[str]

    @property
    def advertised_levels(self) -> frozenset[str]:
        """The levels in which its subnets are advertised."""
        settings = self.port.isis
        if settings.hides_prefix or (self.process.passive_only and not settings.passive):
            return frozenset()
        own = _circuit_levels(self.port, self.process)
        passes_up = "1" in own and self.process.propagates
        return self.process.levels if self.rules.subnets_in_all_levels or passes_up else own

    def end(self, segment: str, level: str, cables: Cables | None) -> Adjacency:
        """Its adjacency onto a segment."""
        end = self.adjacency(segment, self.metrics[level], level, cables)
        end.metric_set = level in self.port.isis.metrics
        end.subnet = end.subnet if self.advertised_levels else None
        return end


def isis_attachments(router: str, config: RouterConfiguration, key: ProcessName) -> Iterator[IsisAttachment]:
    """One for each interface in a process."""
    process, rules = config.isis[key], config.rules
    for port in config.ports(key.vrf):
        has_ip = port.addresses or port.borrows_from or rules.name == "frr"
        if port.isis.enabled and port.isis.process == key.tag and has_ip and not port.isis.shutdown:
            levels = frozenset() if port.is_loopback else _circuit_levels(port, process) - port.isis.passive
            is_automatic = not levels <= {*port.isis.metrics, *port.isis.inherited_metrics}
            yield IsisAttachment(
                router, port, next(iter(port.addresses), None),
                is_automatic and rests_on_a_guess(process.reference, port), process, rules,
                {level: _metric(port, process, rules, level) for level in sorted(process.levels)}, levels,
            )  # fmt: skip


def _circuit_levels(port: ConfiguredInterface, process: IsisProcess) -> frozenset[str]:
    """A router of one level imposes it on all its circuits."""
    return process.levels if len(process.levels) == 1 else port.isis.levels


def _metric(port: ConfiguredInterface, process: IsisProcess, rules: PlatformRules, level: str) -> int:
    choices = (
        port.isis.metrics.get(level),
        port.isis.inherited_metrics.get(level),
        rules.isis_loopback_metric if port.is_loopback else None,
        rules.isis_passive_metric if level in port.isis.passive else None,
        automatic_cost(process.reference, port, rules, MAX_METRIC - 1) if process.reference else _METRIC,
    )
    metric = next(own for own in choices if own is not None)
    # FRR refuses a metric that its style cannot carry, and the others advertise the largest that it can.
    return min(metric, MAX_NARROW_METRIC) if level in process.narrow and rules.name != "frr" else metric


def read_isis(
    configs: Mapping[str, RouterConfiguration], members: Mapping[str, ProcessName], cables: Cables | None
) -> RoutingDomain:
    """The domain of the routers in `members`, which has the process to take on each."""
    processes = {name: configs[name].isis[key] for name, key in members.items()}
    domain = RoutingDomain(list(processes))
    attachments = [own for name, key in members.items() for own in isis_attachments(name, configs[name], key)]
    active = [
        own for own in attachments if own.levels and (cables or own.has_peer or own.port.isis.point_to_point)
    ]
    loose = []
    for wire, on_wire in find_wires(active, cables, domain).items():
        if len({own.router for own in on_wire}) > 1:
            _add_wire(domain, wire, on_wire, cables)
        elif cables is None and on_wire[0].address:
            is_link = on_wire[0].port.isis.point_to_point or on_wire[0].address.length >= 30
            loose += on_wire * is_link
    note_loose_ends(loose, domain)
    _add_settings(domain, configs, members)
    linked = {(end.router, end.interface) for end in domain.adjacencies}
    domain.idle = [
        own.end("", level, None)
        for own in active
        if (own.router, own.port.name) not in linked
        for level in own.metrics
    ]
    note_speeds(domain, configs, [own for own in active if (own.router, own.port.name) in linked])
    _add_subnets(domain, attachments)
    for name, key in members.items():
        _add_redistributed(domain, name, configs[name], key)
    areas = name_areas({name: process.areas for name, process in processes.items()})
    for name, area in areas.items():
        domain.update(name, isis_area=area)
    return domain


def _add_subnets(domain: RoutingDomain, attachments: list[IsisAttachment]) -> None:
    """Add the subnets that links do not stand for. Those of links follow their weights."""
    on_links = defaultdict(set)
    for end in domain.adjacencies:
        on_links[end.router, end.subnet, end.metric].add(end.area)
    for own in attachments:
        for level, address in product(sorted(own.advertised_levels), own.port.addresses):
            linked = on_links.get((own.router, address.connected, own.metrics[level]), ())
            is_links = bool(linked) if own.rules.subnets_in_all_levels else level in linked
            is_links |= level == "2" and "1" in linked and own.process.propagates
            if not is_links and not address.ip.is_loopback:
                domain.prefixes.append(
                    AdvertisedPrefix(address.connected, own.router, own.metrics[level], area=level)
                )


def _add_settings(
    domain: RoutingDomain, configs: Mapping[str, RouterConfiguration], members: Mapping[str, ProcessName]
) -> None:
    processes = {name: configs[name].isis[key] for name, key in members.items()}
    router_ids = {name: configs[name].chosen_router_id(key.vrf) for name, key in members.items()}
    narrow = {end.router for end in domain.adjacencies if end.area in processes[end.router].narrow}
    uses = Counter(router_ids.values())
    for name, process in processes.items():
        if process.system_id and (twin := domain.aliases.setdefault(process.system_id, name)) != name:
            raise InputError(
                f"{quoted(twin)} and {quoted(name)} have the same system ID, {process.system_id}. "
                'Give each its own, in its "net".',
                configs[name].location,
            )
        # The router ID may be an anycast address. IS-IS does not mind, but it names no router.
        if (router_id := router_ids[name]) and uses[router_id] == 1:
            domain.aliases[str(router_id)] = name
            domain.update(name, router_id=router_id)
        domain.update(
            name, overloaded=process.overloaded, max_paths=process.max_paths, propagates=process.propagates,
            leaks=process.leaks, max_link_metric=MAX_NARROW_METRIC if name in narrow else None,
        )  # fmt: skip
    if without := [name for name, process in processes.items() if not process.system_id]:
        domain.warnings.append(
            f'IS-IS needs a "net", and these have none: {listed(without)}. One was assumed.'
        )


def _add_wire(domain: RoutingDomain, wire: str, members: list[IsisAttachment], cables: Cables | None) -> None:
    if len(members) > 2 and all(own.port.isis.point_to_point for own in members):
        raise InputError(
            f"{listed(members)} share one subnet, but their network type is point-to-point, which joins only two. "
            "Correct the addresses or the type.",
            members[2].port.location,
        )
    pairs, refusals = defaultdict(list), []
    for first, second in combinations(members, 2):
        levels, refusal = _shared_levels(first, second)
        refusals += [refusal] if refusal and first.router != second.router else []
        if levels and _is_lopsided(first, second):
            domain.not_modelled.append(lopsided_link(first.router, second.router))
        if any(
            levels & a.process.only_narrow & b.process.only_wide
            for a, b in ((first, second), (second, first))
        ):
            domain.not_modelled.append(
                f"{first.router} and {second.router} have mismatched metric styles, so one ignores the links of the "
                "other, and the model does not. Give both wide metrics."
            )
        for level in levels:
            pairs[level].append((first, second))
    if not refusals and len({own.port.mtu for own in members} - {None}) > 1:
        mtus = listed(f"{own} has {own.port.mtu}" for own in members if own.port.mtu)
        domain.leave_open(
            f"MTUs on {wire}",
            f"MTUs differ: {mtus}. The link was taken to be up, but padded hellos may not cross it.",
        )
    if refusals:
        domain.warnings.append(f"{refusals[0]}. They form no adjacency, so no link joins them.")
    elif len({own.address.connected for own in members if own.address and not own.is_unnumbered}) > 1:
        masks = listed(f"{own} has {own.address.connected}" for own in members if own.address)
        domain.warnings.append(f"mismatched masks: {masks}. IS-IS makes them neighbours all the same.")
    for level, joined in sorted(pairs.items()):
        for number, group in enumerate(own for own in joined_sets(members, joined) if len(own) > 1):
            for own in sorted(group, key=members.index):
                end = own.end(f"{wire} #{number + 1}" if number else wire, level, cables)
                end.lan, metric = wire, own.metrics[level]
                if metric < MAX_METRIC:
                    domain.adjacencies.append(end)
                else:
                    domain.warnings.append(f"left out the link of {own}, whose metric {metric} is unusable.")


def _is_lopsided(first: IsisAttachment, second: IsisAttachment) -> bool:
    """Whether only one end of a point-to-point link is limited to one level, between routers that share both."""
    here, there = first.process, second.process
    circuits = {first.port.isis.levels, second.port.isis.levels}
    shares_level_1 = bool(set(here.areas) & set(there.areas))
    return (
        first.port.isis.point_to_point
        and "frr" in (first.rules.name, second.rules.name)
        and here.levels == there.levels == LEVELS
        and shares_level_1
        and len(circuits) > 1
    )


def _shared_levels(first: IsisAttachment, second: IsisAttachment) -> tuple[frozenset[str], str | None]:
    """The levels in which two interfaces become adjacent (ISO 10589, 8.2 and 8.4), or why there is none."""
    ends = (first, second)

    def refusal(noun: str, values: list[str]) -> tuple[frozenset[str], str]:
        return frozenset(), f"mismatched {noun}: {first} has {values[0]}; {second} has {values[1]}"

    if first.port.isis.point_to_point != second.port.isis.point_to_point:
        return refusal(
            "network types",
            ["point-to-point" if own.port.isis.point_to_point else "broadcast" for own in ends],
        )
    if first.address and second.address and first.address.ip == second.address.ip:
        return refusal("addresses", [str(first.address.ip), "the same"])
    if not (levels := first.levels & second.levels):
        return refusal("levels", [f"level {min(own.levels)}" for own in ends])
    areas = [own.process.areas for own in ends]
    if all(areas) and not set(areas[0]) & set(areas[1]):
        if levels == {"1"}:
            return refusal("areas on a level 1 link", [f"area {own[0]}" for own in areas])
        return levels - {"1"}, None
    return levels, None


def _add_redistributed(
    domain: RoutingDomain, name: str, config: RouterConfiguration, key: ProcessName
) -> None:
    process = config.isis[key]
    for (source, level), options in process.redistributed.items():
        for route in (
            redistributed_routes(config, key.vrf, source, options, "isis") if level in process.levels else ()
        ):
            metric = config.rules.isis_external_metric if route.metric is None else route.metric
            metric = min(metric, MAX_NARROW_METRIC) if level in process.narrow else metric
            domain.prefixes.append(AdvertisedPrefix(route.prefix, name, metric, area=level))
