"""The layout of routing tables that IOS, IOS-XR and EOS share: codes, a prefix, and a line for each next hop."""

import re
from abc import abstractmethod
from functools import lru_cache
from typing import NamedTuple

from topologies.vendors.shown_table import IGP_KINDS, Gateway, ShownForwarding
from topologies.vendors.table_commands import CommandOutput
from topologies.vendors.table_text import IPV4, TableReader

PATH_TYPES = {
    "IA": "inter-area", "E1": "e1", "E2": "e2", "N1": "n1", "N2": "n2", "L1": "level-1", "L2": "level-2",
    "ia": "leaked", "su": "discard",
}  # fmt: skip
"""The type of route that the second code of an OSPF or IS-IS route stands for."""

_CODES = r"[A-Za-z][A-Za-z0-9*+%&# ]{0,11}?"
_ROUTE = re.compile(rf"({_CODES})(?: |(?<=[*+%&]))({IPV4})(/\d\d?)?(?: (.*))?")
_IPV6_ROUTE = re.compile(rf"(?!via){_CODES} [\dA-Fa-f]*:[\dA-Fa-f:]*/\d")
_SUBNETTED = re.compile(rf"({IPV4})(/\d\d?)? is (variably )?subnetted, \d+ subnets(?:, \d+ masks)?")
_VRF = re.compile(r"(?:Routing Table|VRF|VRF name): (\S+)")
_LEGEND = re.compile(r"(?:Source )?Codes:|Gateway of last resort")


class RoutePath(NamedTuple):
    """What one line says of a route. A line may give only the `[distance/cost]`, or only a next hop."""

    rank: str | None = None
    gateway: Gateway | None = None
    discards: bool = False


def path_to(rank: str | None, address: str | None, interface: str | None) -> RoutePath:
    """The path by a next hop, which discards the traffic if its interface is Null0."""
    if interface == "Null0":
        return RoutePath(rank, discards=True)
    return RoutePath(rank, Gateway(None if address == "0.0.0.0" else address, interface))


def with_neighbour(prefix: str, gateways: tuple[Gateway, ...]) -> tuple[Gateway, ...]:
    """An IGP route's next hops. EOS shows the route to an unnumbered neighbour's address as directly connected."""
    address, _, length = prefix.partition("/")
    return tuple(
        [own if own.address or length != "32" else own._replace(address=address) for own in gateways]
    )


class CodedTableReader(TableReader):
    """Reads rows such as `O IA 10.0.0.0/24 [110/20] via …`. A subclass knows the codes and the next hops."""

    part_of_route = re.compile(rf"{_CODES} \d+\.\d|(?:\[\d+/|via \d|is directly|directly conn)|{IPV4}\S* is ")

    def __init__(self, output: CommandOutput) -> None:
        super().__init__(output)
        self._source, self._path = lru_cache(None)(self.source), lru_cache(None)(self.path)
        self._subnetted: tuple[list[str], str] | None = None
        self._route: tuple[int, str, ShownForwarding] | None = None
        self._paths: list[RoutePath] = []

    @staticmethod
    @abstractmethod
    def source(codes: str) -> ShownForwarding | None:
        """The kind and the type of a route with these codes, or None if they are not this platform's."""

    @staticmethod
    @abstractmethod
    def path(words: str) -> RoutePath | None:
        """What follows a prefix, or stands on a line below it. None if it is not understood."""

    def read_heading(self, line: str) -> bool:
        """Read the name of a VRF, or the start or end of the legend. An IPv6 table has both, and then its own rows."""
        vrf, is_ipv6 = _VRF.fullmatch(line), _IPV6_ROUTE.match(line)
        if not (vrf or is_ipv6 or _LEGEND.match(line)):
            return False
        self.start_table(vrf[1] if vrf else None, is_wanted=not is_ipv6)
        self._subnetted = None
        return True

    def read_row(self, line: str) -> bool:
        """Read a route's first line, a further next hop, or the heading of a classful network."""
        row = _ROUTE.fullmatch(line)
        if row and (source := self._source(row[1])):
            _, address, length, rest = row.groups()
            if (path := self._path(rest) if rest else RoutePath()) is None:
                return False
            self.end_route()
            self._route, self._paths = (
                (self.line, address + (length or self._length(address)), source),
                [path],
            )
        elif self._route and (path := self._path(line)):
            self._paths.append(path)
        elif network := _SUBNETTED.fullmatch(line):
            self.end_route()
            self._subnetted = None if network[3] or not network[2] else (_classful(network[1]), network[2])
        else:
            return False
        return True

    def _length(self, address: str) -> str:
        """Where all subnets of a classful network have one length, IOS gives it once, above them."""
        if self._subnetted is None or self._subnetted[0] != _classful(address):
            raise self.error(
                f'{address} has no length, and no line "is subnetted" above it gives one', self.line
            )
        return self._subnetted[1]

    def end_route(self) -> None:
        """Add the present route with the next hops that were read."""
        if self._route is None:
            return
        (line, prefix, source), self._route = self._route, None
        gateways = tuple(dict.fromkeys([path.gateway for path in self._paths if path.gateway]))
        ranks = list(dict.fromkeys([path.rank.partition("/") for path in self._paths if path.rank]))
        kind, path_type, cost = source.kind, source.path_type, ranks[0][2] if ranks else None
        # These are the signs of a route whose first line is lost, so that its next hops stand under another.
        if (kind == "connected" and any(gateway.address for gateway in gateways)) or len(
            {rank if kind in IGP_KINDS else rank[0] for rank in ranks}
        ) > 1:
            raise self.error(f"the next hops under {prefix} differ in their distance or metric", line)
        if not gateways and not any(path.discards for path in self._paths):
            raise self.error(f"the route to {prefix} has no next hop", line)
        if kind in IGP_KINDS:
            if not all(gateway.interface for gateway in gateways):
                raise self.error(f"a next hop of the route to {prefix} has no interface", line)
            gateways = with_neighbour(prefix, gateways)
            path_type = path_type if gateways else "discard"
        self.add_route(line, prefix, cost, ShownForwarding(kind, gateways, path_type))


def _classful(address: str) -> list[str]:
    octets = address.split(".")
    return octets[: 1 + (int(octets[0]) >= 128) + (int(octets[0]) >= 192)]
