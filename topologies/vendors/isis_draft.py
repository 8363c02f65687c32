"""`LspDraft`: an LSP while its lines are read, with the action for each kind of line that platforms share."""

import re

from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.units import MAX_RATE, MIN_CAPACITY
from topologies.files.text import Text
from topologies.lsdb.area import prefix_of
from topologies.lsdb.lsp import Lsp, Neighbour, Reachability

SAVE_AGAIN = "Turn off the terminal's paging and line wrapping, and save the whole output again."
OTHER_TLV = "other"
"""The `tlv` of entries that are not IPv4's, such as those of another topology (RFC 5120)."""

_BITS_PER_UNIT = {"b": 1, "B": 8, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_IPV4 = re.compile(r"0xcc|\bIP(?:v4)?\b", re.IGNORECASE)


def te_bandwidth(number: str, unit: str) -> float | None:
    """A link's maximum bandwidth in Mbit/s. None if it cannot be a capacity.

    The TLV holds a single-precision number of bytes per second (RFC 5305, 3.4), which is exact to six digits.

    >>> te_bandwidth("99999997", "kbps"), te_bandwidth("1.25e+09", "Bytes"), te_bandwidth("0.00", "bps")
    (100000.0, 10000.0, None)
    """
    try:
        rate = float(f"{float(number) * _BITS_PER_UNIT[unit[0]] / 1e6:.6g}")
    except ValueError:
        return None
    return rate if MIN_CAPACITY <= rate <= MAX_RATE else None


def node_of(found: re.Match[str]) -> tuple[str, str]:
    """The system and the pseudonode that a pattern has matched."""
    return found["system"], found["pseudonode"].lower()


class LspDraft:
    """An LSP and the place in it that has been reached. Each action takes the match of a line, and reads its groups.

    Attributes:
        line: The number of the line that is being read.
        indent: How far that line is indented.
        neighbour: The IPv4 neighbour whose sub-TLVs may follow.
        neighbour_indent: How far that neighbour's line is indented.
        tlv: The TLV that is being read, in layouts whose lines do not each name it.
        fields: The parts of an entry that takes several lines, until it is whole.
        summary: The neighbours that were listed before the TLVs, in layouts that print both.
    """

    def __init__(self, lsp: Lsp, text: Text, line: int, indent: int) -> None:
        self.lsp, self._text = lsp, text
        self.line, self.indent = line, indent
        self.neighbour: Neighbour | None = None
        self.neighbour_indent = self._bandwidth_indent = indent
        self.tlv = ""
        self.fields: dict[str, str] = {}
        self.summary: list[Neighbour] | None = None

    @property
    def location(self) -> SourceLocation:
        """Where the line that is being read is."""
        return self._text.location(self.line)

    def damaged(self, problem: str) -> InputError:
        """The error for output that cannot be what the router printed."""
        return InputError(f"{problem}, so the output is cut short or damaged. {SAVE_AGAIN}", self.location)

    def add_neighbour(self, found: re.Match[str]) -> None:
        """Read `NODE`, `METRIC`, and `wide`, which matches for TLV 22."""
        self.start_neighbour(node_of(found), found["metric"], wide=found["wide"] is not None)

    def start_neighbour(self, node: tuple[str, str], metric: str, *, wide: bool) -> None:
        """Add an IPv4 neighbour, whose sub-TLVs may follow."""
        if "00" not in (node[1], self.lsp.pseudonode):
            raise self.damaged("this is a link from one LAN to another")
        self.neighbour = Neighbour(self.location, *node, int(metric), wide)
        self.neighbour_indent = self.indent
        self.lsp.neighbours.append(self.neighbour)

    def add_prefix(self, found: re.Match[str]) -> None:
        """Read `PREFIX`, `METRIC`, `down`, which matches for the up/down bit, and `wide`, which does for TLV 135."""
        is_down, is_wide = found["down"] is not None, found["wide"] is not None
        self.advertise(found["prefix"], found["metric"], down=is_down, wide=is_wide)

    def advertise(self, prefix: str, metric: str, *, down: bool, wide: bool) -> None:
        """Add an IPv4 prefix, given as an address with its length or its mask."""
        if (network := prefix_of(*prefix.split())) is None:
            raise self.damaged("this is not an IPv4 prefix")
        self.neighbour = None
        self.lsp.prefixes.append(Reachability(network, int(metric), down, wide))

    def skip_entry(self, _: re.Match[str]) -> None:
        """Pass over an entry that is not IPv4's, and so over its sub-TLVs."""
        self.neighbour, self.tlv = None, OTHER_TLV

    def set_hostname(self, found: re.Match[str]) -> None:
        """Read `NAME`."""
        if self.lsp.hostname not in (None, found["name"]):
            raise self.damaged("this is a second host name in one LSP")
        self.lsp.hostname = found["name"]

    def set_router_id(self, found: re.Match[str]) -> None:
        """Read the `IPV4` address of TLV 134."""
        self.lsp.router_id = found["address"]

    def add_area(self, found: re.Match[str]) -> None:
        """Read `AREA`."""
        self.lsp.areas.append(found["area"].lower())

    def add_protocols(self, found: re.Match[str]) -> None:
        """Read `PROTOCOLS`."""
        self.lsp.speaks_ipv4 = self.lsp.speaks_ipv4 or _IPV4.search(found["protocols"]) is not None

    def add_interface_address(self, found: re.Match[str]) -> None:
        """Read an `IPV4` address of TLV 132."""
        self.lsp.addresses.append(found["address"])

    def set_local_address(self, found: re.Match[str]) -> None:
        """Read the `IPV4` address of the interface toward the current neighbour."""
        if self.neighbour and not self.neighbour.address:
            self.neighbour.address = found["address"]

    def set_remote_address(self, found: re.Match[str]) -> None:
        """Read the current neighbour's `IPV4` address."""
        if self.neighbour and not self.neighbour.remote_address:
            self.neighbour.remote_address = found["address"]

    def set_bandwidth(self, found: re.Match[str]) -> None:
        """Read the `BANDWIDTH` of the link to the current neighbour."""
        if self.neighbour is None or (rate := te_bandwidth(found["rate"], found["unit"])) is None:
            return
        # A bandwidth that is indented further is that of one application (RFC 9479).
        if self.neighbour.capacity is None or self.indent < self._bandwidth_indent:
            self.neighbour.capacity, self._bandwidth_indent = rate, self.indent
        elif self.indent == self._bandwidth_indent and rate != self.neighbour.capacity:
            raise self.damaged("this is a second bandwidth for one link")
