"""The IGP drivers, by the name that `--protocol` takes."""

from testbed.frr.driver import IgpDriver
from testbed.frr.isis import IsisDriver
from testbed.frr.ospf import OspfDriver
from topologies.basics.registry import Registry

PROTOCOLS = Registry[IgpDriver]("protocol", {"ospf": OspfDriver(), "isis": IsisDriver()})
