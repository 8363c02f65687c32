"""`OspfArea`: the links and prefixes that one area's router and network LSAs describe."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from ipaddress import IPv4Network

from topologies.basics.log import first_few
from topologies.lsdb.area import Adjacency, as_address, prefix_of
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsa import E_BIT, LS_INFINITY, MAX_LINK_METRIC, NP_BIT, Lsa, RouterLink
from topologies.lsdb.spf import distances
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, address_number
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, AdvertisedPrefix, AreaType


class OspfArea:
    """One area, from the newest copies of its LSAs. Routers go by the names that `name_of` gives their IDs.

    Attributes:
        routers: Each router's LSA.
        virtual_ends: The router, the neighbour and the link of each end of a virtual link.
        stale: The routers whose LSAs no reader of this area uses, because it has no path to them.
        summaries: The summary LSAs that are in use, by border router and prefix, with their metrics.
        asbr_summaries: The same for ASBR-summary LSAs, by border router and ASBR.
    """

    def __init__(
        self, name: str, lsas: list[Lsa], name_of: Callable[[str], str], domain: RoutingDomain
    ) -> None:
        self.name, self.lsas, self._domain = name, lsas, domain
        by_id = {lsa.link_state_id: lsa for lsa in lsas if lsa.kind == "router" and lsa.link_state_id}
        ordered = sorted(by_id, key=lambda router_id: (address_number(router_id) or 0, router_id))
        self.routers = {name_of(router_id): by_id[router_id] for router_id in ordered}
        self.name_of = name_of
        self.adjacencies: list[Adjacency] = []
        self.one_sided: list[Adjacency] = []
        self.prefixes: list[AdvertisedPrefix] = []
        self.virtual_ends: list[tuple[str, str, RouterLink]] = []
        self.stale: set[str] = set()
        self.summaries: dict[str, dict[IPv4Network, int]] = defaultdict(dict)
        self.asbr_summaries: dict[str, dict[str, int]] = defaultdict(dict)
        self.graph: dict[str, list[tuple[str, int]]] = {}

    def read(self, drained: set[str], holders: Iterable[str]) -> None:
        """Find the links and prefixes. `holders` are the routers whose databases of this area were read."""
        networks = self._network_lsas()
        for router, lsa in self.routers.items():
            self._read_router(router, lsa, networks, router in drained)
        self._add_capacities()
        self._note_absent(networks)
        self.stale = {router for router, lsa in self.routers.items() if lsa.unreachable} - set(holders)
        self._build_graph(drained)
        reached: set[str] = set()
        for holder in holders:
            reached |= set() if holder in reached else set(distances(self.graph, holder))
        if len(reached & set(self.routers)) > 1:
            self.stale |= set(self.routers) - reached
        self._drop_stale()
        for lsa in self.lsas:
            router = self.name_of(lsa.advertiser or "")
            if lsa.metric is None or lsa.metric >= LS_INFINITY or not self.has(router):
                continue
            if lsa.kind == "summary" and lsa.prefix:
                self.summaries[router][lsa.prefix] = lsa.metric
            elif lsa.kind == "asbr-summary":
                self.asbr_summaries[router][self.name_of(lsa.link_state_id or "")] = lsa.metric

    def has(self, router: str) -> bool:
        """Whether a router is in this area, with an LSA that is in use."""
        return router in self.routers and router not in self.stale

    def routes(self, router: str) -> tuple[dict[str, int], dict[IPv4Network, int]]:
        """A router's costs inside this area: to the other routers, and to the prefixes (RFC 2328, 16.1)."""
        reach = distances(self.graph, router)
        costs: dict[IPv4Network, int] = {}
        offers = [(end.subnet, end.router, end.metric or 0) for end in self.adjacencies + self.one_sided]
        multipoint = (end for end in self.adjacencies if end.network_type == POINT_TO_MULTIPOINT)
        offers += ((prefix_of(end.address, "32"), end.router, 0) for end in multipoint)
        for prefix, owner, metric in offers + [(own.prefix, own.router, own.metric) for own in self.prefixes]:
            if prefix and owner in reach:
                costs[prefix] = min(reach[owner] + metric, costs.get(prefix, LS_INFINITY))
        return reach, costs

    def _network_lsas(self) -> dict[str | None, Lsa]:
        """The LSA of each transit network. If an address changed hands, that of the router which has it now."""
        owned = {(lsa.advertiser, link.data) for lsa in self.routers.values() for link in lsa.links}
        found = (lsa for lsa in self.lsas if lsa.kind == "network" and len(lsa.attached) > 1)
        ordered = sorted(found, key=lambda lsa: (lsa.advertiser, lsa.link_state_id) in owned)
        return {lsa.link_state_id: lsa for lsa in ordered}

    def _read_router(self, router: str, lsa: Lsa, networks: dict[str | None, Lsa], drained: bool) -> None:
        stubs = {
            prefix: link.metric
            for link in lsa.links
            if link.kind == "stub" and (prefix := prefix_of(link.link_id, link.data))
        }
        lengths = sorted({prefix.prefixlen for prefix in stubs} - {32}, reverse=True)
        by_address = defaultdict(list)
        for link in lsa.links:
            if link.kind == "virtual":
                self.virtual_ends.append((router, self.name_of(link.link_id), link))
            elif link.kind != "stub":
                by_address[link.data].append(link)
        for address, links in by_address.items():
            multipoint = self._is_multipoint(router, lsa, links, stubs)
            # An unnumbered interface has its index here, or an address that it shares with others.
            numbered = (address_number(address) or 0) >= 2**24 and (len(links) == 1 or multipoint)
            for link in links:
                end = Adjacency(router, link.link_id, link.location, link.metric, area=self.name)
                end.address, end.metric_known = address if numbered else None, not drained
                if link.kind == "transit":
                    self._add_transit(end, networks)
                    continue
                end.to = self.name_of(end.to)
                self.adjacencies.append(end)
                if multipoint:
                    end.network_type = POINT_TO_MULTIPOINT
                    stubs.pop(prefix_of(address, "32") or DEFAULT_ROUTE, None)
                elif numbered:
                    covering = (prefix_of(address, str(length)) for length in lengths)
                    _take_subnet(end, next((own for own in covering if own in stubs), None), stubs)
                elif address is None:
                    _take_subnet(end, self._shared_subnet(end, stubs), stubs)
        self.prefixes += [AdvertisedPrefix(own, router, cost, area=self.name) for own, cost in stubs.items()]

    def _shared_subnet(self, end: Adjacency, stubs: dict[IPv4Network, int]) -> IPv4Network | None:
        """The subnet of a link whose address is not printed: a stub network of both ends, at the link's cost."""
        links = self.routers[end.to].links if end.to in self.routers else []
        shared = (prefix_of(link.link_id, link.data) for link in links if link.kind == "stub")
        return next(
            (own for own in shared if own and own.prefixlen < 32 and stubs.get(own) == end.metric), None
        )

    def _add_capacities(self) -> None:
        """Give each link the maximum bandwidth in its traffic engineering LSA, found by its address or its far end."""
        by_address, by_far_end = {}, defaultdict(set)
        for lsa in self.lsas:
            if link := lsa.te_link:
                router = self.name_of(lsa.advertiser or "")
                by_address[router, link.address] = link.capacity
                by_far_end[router, self.name_of(link.link_id or "")].add(link.capacity)
        for end in self.adjacencies if by_address else ():
            if end.address:
                end.capacity = by_address.get((end.router, end.address))
            elif len(capacities := by_far_end[end.router, end.to]) == 1:
                end.capacity = min(capacities)

    def _note_absent(self, networks: dict[str | None, Lsa]) -> None:
        """Warn of routers that a LAN should have. Those beyond point-to-point links are noted with those links."""
        absent = {self.name_of(own) for lsa in networks.values() for own in lsa.attached} - set(self.routers)
        if absent:
            self._domain.warnings.append(
                f"area {self.name} has no router LSA of {first_few(sorted(absent), 6)}, which its network LSAs list. "
                "The output may be cut short."
            )
        if not networks and any(end.on_segment for end in self.adjacencies):
            self._domain.warnings.append(
                f"area {self.name} has LANs and no network LSAs, so the LANs' subnets are unknown, and a router that "
                'is missing because the output is cut short would not show. Add "show ip ospf database network".'
            )
        if unlisted := [end.to for end in self.one_sided if end.to not in networks]:
            self._domain.warnings.append(
                f"area {self.name} has no network LSA for {first_few(dict.fromkeys(unlisted), 6)}. Either the "
                "adjacencies there are not up, or the output is cut short."
            )

    def _is_multipoint(
        self, router: str, lsa: Lsa, links: list[RouterLink], stubs: dict[IPv4Network, int]
    ) -> bool:
        """Whether links with one address are a point-to-multipoint interface (RFC 2328, 12.4.1.4)."""
        address = links[0].data
        if (
            links[0].kind == "transit"
            or address == lsa.link_state_id
            or (address_number(address) or 0) < 2**24
        ):
            return False
        has_host_route = stubs.get(prefix_of(address, "32") or DEFAULT_ROUTE) == 0
        peers = [self.routers.get(self.name_of(link.link_id)) for link in links]
        nearby = prefix_of(address, "16")
        # Unnumbered links borrow a loopback's address, which is the same toward every neighbour.
        on_one_subnet = all(
            any(
                back.link_id == lsa.link_state_id
                and back.data != peer.link_state_id
                and prefix_of(back.data, "16") == nearby
                for back in peer.links
            )
            for peer in peers
            if peer and (len(links) > 1 or has_host_route)
        )
        if len(links) == 1:
            return has_host_route and on_one_subnet
        if not on_one_subnet or len({link.link_id for link in links}) < len(links):
            return False
        if len({link.metric for link in links}) > 1:
            self._domain.not_modelled.append(
                f"{router} has a cost for each neighbour on its interface {address}. Its links there are taken as "
                "separate, and do not share the interface's capacity."
            )
            return False
        return True

    def _add_transit(self, end: Adjacency, networks: dict[str | None, Lsa]) -> None:
        end.on_segment, end.network_type = True, BROADCAST
        network = networks.get(end.to)
        # Output without any network LSAs leaves only the router LSAs to go by.
        if networks and (network is None or end.router not in map(self.name_of, network.attached)):
            self.one_sided.append(end)
        else:
            end.subnet = network.prefix if network else None
            self.adjacencies.append(end)

    def _build_graph(self, drained: set[str]) -> None:
        edges = [(router, peer, link.metric) for router, peer, link in self.virtual_ends]
        for end in self.adjacencies:
            to = f"network {end.to}" if end.on_segment else end.to
            edges += [(end.router, to, end.metric or 0), *[(to, end.router, 0)] * end.on_segment]
        pairs = {(source, target) for source, target, _ in edges}
        self.graph = defaultdict(list)
        for source, target, cost in edges:
            if (target, source) in pairs and source not in self.stale and target not in self.stale:
                self.graph[source].append((target, MAX_LINK_METRIC if source in drained else cost))

    def _drop_stale(self) -> None:
        if not self.stale:
            return
        self.one_sided = [end for end in self.one_sided if end.router not in self.stale]
        self.adjacencies = [end for end in self.adjacencies if end.router not in self.stale]
        self.prefixes = [own for own in self.prefixes if own.router not in self.stale]
        self.virtual_ends = [own for own in self.virtual_ends if own[0] not in self.stale]
        names = first_few((router for router in self.routers if router in self.stale), 6)
        self._domain.warnings.append(
            f"unreachable in area {self.name}: {names}. Their LSAs are stale, so their links and prefixes there were "
            "left out, as SPF does."
        )

    def area_type(self) -> AreaType | None:
        """Whether it is a stub area or an NSSA. A router that disagrees with its neighbours gets a warning."""
        if self.name == BACKBONE:
            return None
        linked = {name for name in self.routers if self.graph.get(name)}
        types = {name: self._type_in(lsa) for name, lsa in self.routers.items() if self.has(name)}
        votes = Counter(kind for name, kind in types.items() if name in linked or not linked)
        winner = votes.most_common(1)[0][0] if votes else None
        if others := [name for name, kind in types.items() if kind != winner]:
            self._domain.warnings.append(
                f"mismatched area types: area {self.name} is {winner or 'normal'} on "
                f"{first_few(name for name in types if name not in others)}, but {types[others[0]] or 'normal'} on "
                f"{first_few(others)}. Routers that disagree form no adjacency."
            )
        return winner

    def _type_in(self, lsa: Lsa) -> AreaType | None:
        if lsa.options is not None and lsa.options & E_BIT:
            return None
        if (lsa.options or 0) & NP_BIT or lsa.area_type == "nssa" or self._kinds["nssa"]:
            return "nssa"
        # IOS shows no E bit. Only a stub area gets its default route as a summary.
        has_default = any(DEFAULT_ROUTE in own for own in self.summaries.values())
        return "stub" if lsa.options is not None or lsa.area_type or has_default else None

    @cached_property
    def _kinds(self) -> Counter[str]:
        return Counter(lsa.kind for lsa in self.lsas)


def _take_subnet(end: Adjacency, subnet: IPv4Network | None, stubs: dict[IPv4Network, int]) -> None:
    """Move a link's stub network to its adjacency. On a drained router it shows the configured cost (RFC 6987, 2)."""
    if subnet is None:
        return
    if not end.metric_known and 0 < stubs[subnet] < MAX_LINK_METRIC:
        end.metric, end.metric_known = stubs[subnet], True
    if stubs[subnet] == end.metric:
        end.subnet = subnet
        del stubs[subnet]


def is_drained(lsas: list[Lsa]) -> bool:
    """Whether a router's LSAs are those of a stub router (RFC 6987), and not of one whose costs are set to 65535."""
    links = [link for lsa in lsas for link in lsa.links]
    transit = [link for link in links if link.kind != "stub"]
    if not transit or any(link.metric != MAX_LINK_METRIC for link in transit):
        return False
    stubs = [(prefix_of(link.link_id, link.data), link.metric) for link in links if link.kind == "stub"]
    addresses = [address for link in transit if (address := as_address(link.data))]
    on_links = [
        cost for own, cost in stubs if own and own.prefixlen < 32 and any(a in own for a in addresses)
    ]
    # IOS's include-stub raises all stub networks, and configured costs only those of the links.
    costs_are_set = on_links and min(cost or 0 for cost in on_links) == MAX_LINK_METRIC
    return not (costs_are_set and any(cost != MAX_LINK_METRIC for _, cost in stubs))
