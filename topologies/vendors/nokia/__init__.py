"""Nokia SR OS and SR Linux. igplab reads only their databases."""

from topologies.vendors.base import PROMPT, CollectedCommands, Platform
from topologies.vendors.nokia import isis, ospf

PLATFORM = Platform(
    title="Nokia",
    show_commands={"ospf": "show router ospf database detail", "isis": "show router isis database detail"},
    ospf_parsers=ospf.PARSERS,
    isis_parsers=isis.PARSERS,
    isis_layout=isis.LAYOUT,
    prompt=rf"\*?[AB]:(?:\S+@)?{PROMPT}",
    collection=CollectedCommands(
        # The classic CLI takes the first, and the model-driven one the second.
        terminal=("environment no more", "environment more false"),
        databases=("show router ospf database detail", "show router isis database detail"),
    ),
)
