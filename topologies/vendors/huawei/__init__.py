"""Huawei VRP. igplab reads only its databases."""

from topologies.vendors.base import CollectedCommands, Platform
from topologies.vendors.huawei import isis, ospf

PLATFORM = Platform(
    title="Huawei",
    show_commands={"ospf": "display ospf lsdb router", "isis": "display isis lsdb verbose"},
    ospf_parsers=ospf.PARSERS,
    isis_parsers=isis.PARSERS,
    isis_layout=isis.LAYOUT,
    prompt=r"[<\[][~*]?(?P<host>[\w.-]+)[>\]] ?dis",
    collection=CollectedCommands(
        terminal=("screen-length 0 temporary",),
        databases=(
            *(
                f"display ospf lsdb {kind}"
                for kind in ("router", "network", "summary", "asbr", "ase", "nssa")
            ),
            "display isis lsdb verbose",
        ),
    ),
)
