"""The configurations of IOS-XR."""

from topologies.configs.reader import ConfigReader

READER: ConfigReader | None = None
