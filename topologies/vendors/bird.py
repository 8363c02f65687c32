"""BIRD. igplab reads only its OSPF state."""

from topologies.vendors.base import Platform

PLATFORM = Platform(title="BIRD", show_commands={"ospf": "show ospf state all"})
