"""NX-OS's `show isis database detail`."""

from topologies.vendors.cisco_style import isis as cisco_style
from topologies.vendors.isis_layout import METRIC, NODE

LAYOUT = cisco_style.LAYOUT._replace(
    neighbour=rf"(?:(?P<wide>Extended IS)|IS(?: Neighbor)?) : {NODE} Metric : {METRIC}",
)
