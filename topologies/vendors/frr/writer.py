"""Setting a metric on FRR."""

from topologies.vendors.cisco_style.writer import under_interface
from topologies.vendors.config_writer import ConfigWriter, ShowCommands

WRITER = ConfigWriter(
    under_interface("ip ospf cost {metric}", "isis metric {level} {metric}"),
    under_interface("no ip ospf cost", "no isis metric {level}"),
    show=ShowCommands("show ip ospf {vrf} interface {interface}", "show isis {vrf} interface {interface}"),
)
