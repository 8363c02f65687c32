"""Setting a metric on NX-OS, where `isis metric` always takes a level."""

from topologies.vendors.cisco_style.writer import under_interface
from topologies.vendors.config_writer import ConfigWriter, ShowCommands

WRITER = ConfigWriter(
    under_interface("ip ospf cost {metric}", "isis metric {metric} {level}", default_level="2"),
    under_interface("no ip ospf cost", "no isis metric {metric} {level}", default_level="2"),
    show=ShowCommands(isis_pattern=r"(?m)^ *[12] +{metric} "),
    ansible_modules="cisco.nxos.nxos",
)
