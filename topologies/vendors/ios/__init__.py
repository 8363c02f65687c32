"""Cisco IOS and IOS-XE."""

from dataclasses import replace

from topologies.vendors import cisco_style
from topologies.vendors.ios import config, writer

PLATFORM = replace(
    cisco_style.PLATFORM, title="IOS", config_reader=config.READER, writer=writer.WRITER, aliases=("iosxe",)
)
