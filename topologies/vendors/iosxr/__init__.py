"""Cisco IOS-XR."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.base import PROMPT
from topologies.vendors.iosxr import config, writer

PLATFORM = replace(
    cisco_style.PLATFORM,
    title="IOS-XR",
    show_commands={
        "ospf": "show ospf database router",
        "isis": "show isis database detail",
        "routes": "show route",
    },
    prompt=rf"\S+:{PROMPT}",
    config_reader=config.READER,
    writer=writer.WRITER,
)
