"""Junos's `show isis database`."""

from topologies.lsdb.lsp import Lsp
from topologies.vendors.base import Parser
from topologies.vendors.isis_layout import LSP_ID, METRIC, NODE, IsisLayout

PARSERS: tuple[Parser[Lsp], ...] = ()
LAYOUT = IsisLayout(
    header=rf"{LSP_ID} Sequence: 0x(?P<sequence>[0-9a-f]+), Checksum: \S+ Lifetime: (?P<lifetime>\d+) secs",
    neighbour=rf"(?:IPV4 Unicast )?(?P<wide>IS) neighbor: {NODE} Metric: {METRIC}",
)
