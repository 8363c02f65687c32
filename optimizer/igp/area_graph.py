"""`AreaGraph`: the first layer of the model, in which each router has a node in each of its areas."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import arc_order
from topologies.basics.errors import InputError, quoted
from topologies.model.igp_config import BACKBONE, split_levels
from topologies.model.network import Network

_MAX_AREAS = 60
"""The kernels keep a router's areas in a bit mask."""
_UNREAD = "unread"


class AreaArc(NamedTuple):
    """An arc between two nodes. It is an arc of the network, in the kernels' order, or else a virtual link."""

    tail: int
    arc: int
    head: int
    segment: int = -1
    via_node: int = -1
    via_sink: int = -1


class AreaGraph:
    """The nodes of a network whose routers all have loopbacks, and the arcs between them.

    A part of the network that was not read is an area of its own, behind each border router that summarizes it.

    Attributes:
        backbone: The name of OSPF's backbone or of IS-IS's level 2.
        nodes: Each node's router and area. Those of one router are together, with the backbone last. The sinks of
            overloaded routers follow all the others.
        numbers: The number of each of those nodes, without the sinks.
        sinks: For each node, the node at which traffic reaches it.
        borders: The nodes that may advertise summaries, in the order of their areas.
        arcs: In the order of their tails.
        id_ranks: Each router's place in the order of router IDs.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.is_isis = network, network.domain.protocol == "isis"
        self.backbone = "2" if self.is_isis else BACKBONE
        self.unread = {
            network.router(advertised.router)
            for advertised in network.igp.prefixes
            if advertised.kind == "summary" or advertised.distance is not None
        }
        self.areas_of = [self._areas_of(number) for number in range(len(network.routers))]
        self.nodes = [(router, area) for router, areas in enumerate(self.areas_of) for area in areas]
        self.numbers = {node: number for number, node in enumerate(self.nodes)}
        self.sinks = list(range(len(self.nodes)))
        for (router, area), number in self.numbers.items():
            if network.igp.of(network.routers[router]).overloaded:
                self.sinks[number] = len(self.nodes)
                self.sinks.append(len(self.nodes))
                self.nodes.append((router, area))
        self.members: dict[str, list[int]] = defaultdict(list)
        for router, area in self.numbers:
            self.members[area].append(router)
        is_border = [self._may_be_border(router) for router in range(len(network.routers))]
        self.border_routers = [router for router, flag in enumerate(is_border) if flag]
        self.borders = [
            self.numbers[router, area]
            for area, routers in self.members.items()
            for router in routers
            if is_border[router]
        ]
        self.arcs = sorted([*self._real_arcs(), *self._virtual_arcs()], key=lambda arc: arc.tail)
        ids = [int(own.router_id or own.loopback or 0) for own in map(network.igp.of, network.routers)]
        self.id_ranks: list[int] = np.argsort(np.argsort(ids, kind="stable")).tolist()

    def follows_frr(self, router: int) -> bool:
        """Whether a router routes as FRR does, and not as the RFCs say."""
        return self.network.igp.of(self.network.routers[router]).follows_frr

    def unread_area(self, router: int) -> str:
        """The area in which a border router has the prefixes that it only summarizes."""
        is_backbone = self.is_isis or self.backbone not in self.network.areas
        return self.backbone if is_backbone else f"{_UNREAD} {router}"

    def sink(self, router: int, area: str) -> int:
        """The node at which traffic reaches a router in an area."""
        return self.sinks[self.numbers[router, area]]

    def area_type(self, area: str) -> int:
        """An area's type, as the kernels number them."""
        if area == self.backbone:
            return codes.BACKBONE_AREA
        types = {"stub": codes.STUB_AREA, "nssa": codes.NSSA, None: codes.NORMAL_AREA}
        return types[None if self.is_isis else self.network.igp.area_types.get(area)]

    def hears_type_5(self, router: int) -> bool:
        """Whether a router is in an area into which AS-external LSAs are flooded."""
        return any(self.area_type(area) <= codes.NORMAL_AREA for area in self.areas_of[router])

    def _areas_of(self, router: int) -> list[str]:
        name = self.network.routers[router]
        own = [
            *self.network.router_areas[name],
            *([self.unread_area(router)] if router in self.unread else []),
        ]
        own = own or [self.network.home_area(name)]
        if len(own) > _MAX_AREAS:
            raise InputError(
                f"{quoted(name)} is in {len(own)} areas, and the limit is {_MAX_AREAS}. Read fewer."
            )
        return sorted(dict.fromkeys(own), key=lambda area: area == self.backbone)

    def _may_be_border(self, router: int) -> bool:
        return len(self.areas_of[router]) > 1 and (
            self.backbone in self.areas_of[router] or router in self.unread
        )

    def _real_arcs(self) -> list[AreaArc]:
        network, arcs = self.network, []
        segments: dict[tuple[str | None, str | None], int] = {}
        for slot, number in enumerate(arc_order(network).tolist()):
            tail, head = int(network.tails[number]), int(network.heads[number])
            arc, segment = network.arcs[number], -1
            if arc.is_broadcast and not self.is_isis:
                segment = segments.setdefault((arc.lan, None if arc.lan else arc.link), len(segments))
            for area in split_levels(network.arc_areas[number]):
                arcs.append(AreaArc(self.numbers[tail, area], slot, self.sink(head, area), segment))
        return arcs

    def _virtual_arcs(self) -> list[AreaArc]:
        arcs = []
        for link in self.network.igp.virtual_links:
            ends = self.network.router(link.first), self.network.router(link.second)
            if all((router, link.area) in self.numbers for router in ends):
                for tail, head in (ends, ends[::-1]):
                    across = self.numbers[tail, link.area], self.numbers[head, link.area]
                    arcs.append(
                        AreaArc(self.numbers[tail, BACKBONE], -1, self.numbers[head, BACKBONE], -1, *across)
                    )
        return arcs
