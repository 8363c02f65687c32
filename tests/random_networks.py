"""Seeded random networks of 6 to 12 routers that mix the features of OSPF and IS-IS, with many equal-cost paths.

Router `rN` of area A has the loopback 10.255.A.N, and the area's links are in 10.A.0.0/16.
"""

import random
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from itertools import combinations

from topologies.model.builder import NetworkBuilder, ParsedArc
from topologies.model.faults import FailureState, single_failures
from topologies.model.igp import IgpInstance
from topologies.model.igp_config import (
    DEFAULT_ROUTE,
    AdvertisedPrefix,
    AreaRange,
    IgpConfig,
    RouterSettings,
    VirtualLink,
)

WEIGHTS = (1, 1, 1, 2, 2, 3, 4)
ANYCAST = IPv4Network("198.51.100.53/32")
EXTERNALS = tuple(map(IPv4Network, ("192.0.2.0/24", "203.0.113.0/24", "203.0.113.128/25")))


def random_network(seed, *, protocol=None, buildable=True):
    """Every fourth seed is IS-IS, unless `protocol` says. Without `buildable`, it may have what FRR lacks."""
    protocol = protocol or ("isis" if seed % 4 == 3 else "ospf")
    draft = (OspfDraft if protocol == "ospf" else IsisDraft)(random.Random(f"{protocol} {seed}"), buildable)
    draft.draw()
    return draft.finish(f"random-{protocol}-{seed}", protocol)


def mixed_network(seed):
    """A random network in which all routers, or about half of them, are not FRR, with the settings that FRR lacks."""
    network, rng = random_network(seed, buildable=False), random.Random(f"platforms {seed}")
    settings, prefixes, share = dict(network.igp.routers), list(network.igp.prefixes), rng.choice((0.5, 1))
    for name, own in network.igp.routers.items():
        if rng.random() >= share:
            continue
        ranges = tuple(replace(each, nearest=rng.random() < 0.5) for each in own.ranges)
        settings[name] = own = replace(own, platform=rng.choice(("ios", "junos", "eos")), ranges=ranges)
        own = settings[name] = replace(own, max_metric_summaries=own.max_metric and rng.random() < 0.3)
        areas = network.router_areas[name]
        for area in areas if len(areas) > 1 else ():
            if network.igp.area_types.get(area) == "nssa" and area not in own.no_summary:
                settings[name] = own = replace(own, default_costs={**own.default_costs, area: None})
                default = AdvertisedPrefix(
                    DEFAULT_ROUTE, name, rng.choice((1, 2)), rng.choice(("e1", "e2")), area
                )
                prefixes += [default] * (rng.random() < 0.6)
    return replace(network, igp=replace(network.igp, routers=settings, prefixes=tuple(prefixes)))


def demand_targets(network):
    """Every destination that is not a router: prefixes, subnets, ranges, the default route and groups."""
    loopbacks = {IPv4Network(own.loopback) for own in network.igp.routers.values() if own.loopback}
    prefixes = {own.prefix for own in network.igp.prefixes} | {
        arc.subnet for arc in network.arcs if arc.subnet
    }
    prefixes |= {own.prefix for settings in network.igp.routers.values() for own in settings.ranges}
    return [*map(str, sorted((prefixes | {DEFAULT_ROUTE}) - loopbacks)), *network.igp.groups]


def random_states(network, seed):
    """Three (weights, faults): the network as it is, with a few weights changed, and then with links down too."""
    rng = random.Random(f"states {seed}")
    weights = network.weights
    for arc in rng.sample(range(len(network.arcs)), 4):
        weights = network.with_weight(
            weights, arc, rng.choice([w for w in (1, 2, 3, 5, 9) if w != weights[arc]])
        )
    faults = rng.sample(single_failures(network, ["links"]), rng.choice((1, 2, 2)))
    if len(faults) == 2 and faults[0].links & faults[1].links:
        faults.pop()  # Links alone cannot say that the last interface on a LAN is still up.
    return [(network.weights, ()), (weights, ()), (weights, tuple(faults))]


def links_down(faults):
    return FailureState.of(faults).down


class Draft:
    def __init__(self, rng, buildable):
        self.rng, self.buildable = rng, buildable
        self.size = rng.randint(6, 12)
        self.builder = NetworkBuilder("")
        self.settings, self.prefixes, self.home, self.ports, self.members = {}, [], {}, {}, {}
        self.area_types, self.virtual_links, self.groups = {}, [], {}
        self.subnets = 0

    def chance(self, probability):
        return self.rng.random() < probability

    def some(self, choices, least, most):
        return self.rng.sample(list(choices), min(len(choices), self.rng.randint(least, most)))

    def set(self, router, **settings):
        self.settings[router] = replace(self.settings[router], **settings)

    def add_routers(self, count, block, area=None):
        names = [f"r{len(self.settings) + number}" for number in range(1, count + 1)]
        for name in names:
            address = IPv4Address(f"10.255.{block}.{name[1:]}")
            self.builder.routers[name] = None
            self.settings[name], self.home[name] = RouterSettings(router_id=address, loopback=address), area
        return names

    def add_segment(self, routers, block, area, *, lan=False, network_type=None, hub=False):
        """A link, or a LAN. With `hub`, only the first router is a neighbour of the others."""
        self.subnets += 1
        subnet = IPv4Network(f"10.{block}.{self.subnets}.0/{28 if lan else 30}")
        is_advertised = network_type != "point-to-multipoint" and self.chance(0.85)
        symmetric = self.rng.choice(WEIGHTS) if self.chance(0.6) else None
        ends = {}
        for host, router in enumerate(self.rng.sample(routers, len(routers)), 1):
            self.ports[router] = self.ports.get(router, 0) + 1
            ends[router] = ParsedArc(
                router, "", None, 10_000, symmetric or self.rng.choice(WEIGHTS),
                interface=f"eth{self.ports[router]}", address=str(subnet[host]), area=area,
                lan=f"lan{self.subnets}" if lan else None, subnet=subnet if is_advertised else None,
                network_type=network_type,
                level2_weight=self.rng.choice(WEIGHTS) if area == "1-2" and self.chance(0.2) else None,
            )  # fmt: skip
        for first, second in combinations(routers, 2):
            if not hub or first == routers[0]:
                self.builder.add_link(
                    replace(ends[first], target=second), replace(ends[second], target=first)
                )

    def connect(self, routers, block, area_of):
        """A random tree over the routers, and then some more links, which may be parallel."""
        order = self.rng.sample(routers, len(routers))
        pairs = [(router, self.rng.choice(order[:at])) for at, router in enumerate(order) if at]
        if len(routers) > 1:
            pairs += [
                self.rng.sample(routers, 2) for _ in range(self.rng.randint(len(routers) // 2, len(routers)))
            ]
        for pair in pairs:
            self.add_segment(list(pair), block, area_of(pair), network_type=self.link_type())

    def link_type(self):
        return None

    def advertise(self, prefix, router, metric=0, kind="internal"):
        area = self.home[router] if kind == "internal" else None
        self.prefixes.append(AdvertisedPrefix(IPv4Network(prefix), router, metric, kind, area))

    def add_destinations(self, loopback_metric):
        routers = list(self.settings)
        for router in routers:
            self.advertise(self.settings[router].loopback, router, loopback_metric)
        for router in self.some(routers, 2, 3) if self.chance(0.6) else ():
            self.advertise(ANYCAST, router, loopback_metric)
        for number, router in enumerate(self.some(routers, 0, 2)):
            block = self.settings[router].loopback.packed[2]
            for owner in sorted({router, self.rng.choice(routers)}) if self.chance(0.3) else [router]:
                self.advertise(f"10.{block}.{200 + number}.0/24", owner, self.rng.choice(WEIGHTS))
        self.prefixes.sort(key=lambda own: (own.prefix, own.router))
        if self.chance(0.5):
            self.groups["transit"] = tuple(sorted(self.some(routers, 2, 3)))

    def limit_paths(self):
        for router in self.some(self.settings, 1, 3):
            self.set(router, max_paths=self.rng.choice((1, 1, 2)))

    def finish(self, name, protocol):
        self.builder.name, self.builder.igp = name, IgpInstance(protocol)
        self.builder.config = IgpConfig(
            self.settings, self.area_types, tuple(self.virtual_links), tuple(self.prefixes), self.groups
        )
        return self.builder.finish(name)


class OspfDraft(Draft):
    def link_type(self):
        return "broadcast" if self.chance(0.05) else None

    def draw(self):
        areas = min(self.rng.choice((0, 1, 2, 2, 3, 3)), self.size - 4)
        inside = [1] * areas
        core = self.rng.randint(2, min(5, self.size - areas)) if areas else self.size
        for _ in range(self.size - core - areas):
            inside[self.rng.randrange(areas)] += 1
        backbone = self.add_area("0", [], core)
        for number, count in enumerate(inside, 1):
            self.add_outer_area(str(number), backbone, count)
        for area in self.members:
            self.add_ranges(area)
        self.add_destinations(0)
        self.add_externals()
        if self.chance(0.3):
            self.drain()
        if self.chance(0.25):
            self.limit_paths()
        for router in self.settings if self.chance(0.15) else ():
            self.set(router, rfc1583=True)

    def add_area(self, area, borders, count):
        routers = self.members[area] = borders + self.add_routers(count, area, area)
        self.connect(routers, area, lambda _: area)
        if len(routers) > 2 and self.chance(0.4):
            kind = "point-to-multipoint" if self.chance(0.3) else None
            hub = kind is not None and self.chance(0.5)
            self.add_segment(self.some(routers, 3, 4), area, area, lan=True, network_type=kind, hub=hub)
        return routers

    def add_outer_area(self, area, backbone, count):
        borders = self.rng.sample(backbone, self.rng.choice((1, 2, 2)))
        transit = self.rng.choice(list(self.members))
        can_carry = transit != "0" and transit not in self.area_types and not self.virtual_links
        near = [router for router in self.members[transit] if router in backbone]
        if can_carry and near and self.chance(0.7):
            borders[0] = self.rng.choice(
                [router for router in self.members[transit] if router not in backbone]
            )
            self.virtual_links.append(VirtualLink(self.rng.choice(near), borders[0], transit))
            self.home[borders[0]] = self.rng.choice(("0", transit))
        self.add_area(area, borders, count)
        for border in borders:
            if self.chance(0.15):
                self.home[border] = area
        if kind := self.rng.choice((None, None, None, "stub", "stub", "nssa", "nssa")):
            self.area_types[area] = kind
            totally = self.chance(0.4)
            for border in borders:
                own = self.settings[border]
                if totally and self.chance(0.85):
                    self.set(border, no_summary=own.no_summary | {area})
                if self.chance(0.3):
                    cost = self.rng.choice((2, 3, 5, 4 if self.buildable else None))
                    self.set(border, default_costs={**own.default_costs, area: cost})
        elif len(borders) == 2 and not self.virtual_links and self.chance(0.15):
            self.virtual_links.append(VirtualLink(*borders, area))

    def areas_of(self, router):
        return [area for area, members in self.members.items() if router in members]

    def add_ranges(self, area):
        borders = [router for router in self.members[area] if len(self.areas_of(router)) > 1]
        for prefix in (f"10.255.{area}.0/24", f"10.{area}.0.0/16"):
            if not self.chance(0.1 if area == "0" else 0.35):
                continue
            advertise = self.chance(0.8)
            for border in (border for border in borders if self.chance(0.85)):
                cost = self.rng.randint(1, 6) if advertise and self.chance(0.3) else None
                own = AreaRange(area, IPv4Network(prefix), cost, advertise)
                self.set(border, ranges=(*self.settings[border].ranges, own))

    def add_externals(self):
        able = [router for router in self.settings if any(map(self.can_import, self.areas_of(router)))]
        for prefix in (DEFAULT_ROUTE, *EXTERNALS):
            kind = self.rng.choice(("e1", "e2"))
            for router in self.some(able, 1, 3) if self.chance(0.55) else ():
                own_kind = kind if self.chance(0.85) else self.rng.choice(("e1", "e2"))
                self.advertise(prefix, router, self.rng.choice((1, 1, 1, 2, 3)), own_kind)

    def can_import(self, area):
        return self.area_types.get(area) != "stub"

    def drain(self):
        # FRR's ospf_link_cost cuts a virtual link's cost to 16 bits, and ospf_spf_add_parent aborts on a cost of 0.
        # So no virtual link's path may cross a stub router.
        crossed = {
            router
            for link in self.virtual_links
            for router in self.members[link.area]
            if router not in (link.first, link.second)
        }
        for router in self.some([router for router in self.settings if router not in crossed], 1, 2):
            self.set(router, max_metric=True)


class IsisDraft(Draft):
    def draw(self):
        shape = self.rng.choice(("2", "1-2", "areas", "areas", "areas"))
        if shape == "areas":
            self.add_areas()
        else:
            self.add_level(self.add_routers(self.size, 0), 0, lambda _: shape)
        for router, own in self.settings.items():
            self.set(router, isis_area=f"49.{own.loopback.packed[2] + 1:04}", propagates=False)
        self.add_destinations(10)
        for router in self.some(self.settings, 1, 2) if self.chance(0.4) else ():
            self.advertise(DEFAULT_ROUTE, router, self.rng.choice(WEIGHTS))
        for router in self.some(self.settings, 1, 2) if self.chance(0.5) else ():
            self.set(router, overloaded=True)
        if not self.buildable:
            self.pass_between_levels()
            if self.chance(0.3):
                self.limit_paths()

    def add_level(self, routers, block, level_of):
        self.connect(routers, block, level_of)
        if len(routers) > 2 and self.chance(0.45):
            on_lan = self.some(routers, 3, 4)
            self.add_segment(on_lan, block, level_of(on_lan), lan=True)

    def add_areas(self):
        count = self.rng.choice((2, 2, 3))
        backbone = self.add_routers(self.rng.randint(0, min(2, self.size - 2 * count)), 0)
        sizes = [2] * count

        def level_in_area(ends):
            return "1-2" if set(ends) <= set(backbone) else "1"

        for _ in range(self.size - len(backbone) - 2 * count):
            sizes[self.rng.randrange(count)] += 1
        for block, size in enumerate(sizes, 1):
            routers = self.add_routers(size, block)
            backbone += self.some(routers, 1, 2)
            self.add_level(routers, block, level_in_area)
        self.add_level(backbone, 0, lambda _: "2")

    def pass_between_levels(self):
        for router in self.settings:
            leaks = self.rng.choice(
                ((), (), ("10.255.0.0/16",), ("0.0.0.0/0",), ("10.255.1.0/24", "10.2.0.0/16"))
            )
            self.set(router, propagates=self.chance(0.85), leaks=tuple(map(IPv4Network, leaks)))
