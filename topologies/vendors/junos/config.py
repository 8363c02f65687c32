"""The configurations of Junos."""

from topologies.configs.reader import ConfigReader

READER: ConfigReader | None = None
