"""Nokia SR OS and SR Linux. igplab reads only their databases."""

from topologies.vendors.base import PROMPT, Platform
from topologies.vendors.nokia import isis, ospf

PLATFORM = Platform(
    title="Nokia",
    show_commands={"ospf": "show router ospf database detail", "isis": "show router isis database detail"},
    ospf_parsers=ospf.PARSERS,
    isis_parsers=isis.PARSERS,
    isis_layout=isis.LAYOUT,
    prompt=rf"\*?[AB]:(?:\S+@)?{PROMPT}",
)
