"""Setting a metric on NX-OS."""

from topologies.vendors.config_writer import ConfigWriter

WRITER: ConfigWriter | None = None
