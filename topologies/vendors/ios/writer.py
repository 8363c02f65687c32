"""Setting a metric on IOS and IOS-XE."""

from topologies.vendors.cisco_style.writer import under_interface
from topologies.vendors.config_writer import ConfigWriter, ShowCommands

WRITER = ConfigWriter(
    under_interface("ip ospf cost {metric}", "isis metric {metric} {level}"),
    under_interface("no ip ospf cost", "no isis metric {metric} {level}"),
    is_narrow_by_default=True,
    show=ShowCommands(isis="show clns interface {interface}"),
    ansible_modules="cisco.ios.ios",
)
