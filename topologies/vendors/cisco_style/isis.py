"""`show isis database` in the layout of IOS and IOS-XR."""

from topologies.vendors.isis_layout import LSP_ID, METRIC, NODE, IsisLayout

LAYOUT = IsisLayout(
    header=(
        rf"{LSP_ID} ?(?P<own>\*)? (?:\d+ )?0x(?P<sequence>[0-9a-fA-F]+) 0x[0-9a-fA-F]+ (?P<lifetime>\(?\d+)"
        r".* (?P<attached>\d)/\d/(?P<overload>\d)"
    ),
    neighbour=rf"Metric: {METRIC} IS(?P<wide>-Extended)? {NODE}",
)
