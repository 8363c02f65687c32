"""The IGP drivers, by the name that `--protocol` takes."""

from testbed.frr.driver import IgpDriver
from testbed.frr.isis import ISIS
from testbed.frr.ospf import OSPF
from topologies.basics.registry import Registry

PROTOCOLS = Registry[IgpDriver]("protocol", {"ospf": OSPF, "isis": ISIS})
