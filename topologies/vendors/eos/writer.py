"""Setting a metric on EOS."""

from topologies.vendors.cisco_style.writer import under_interface
from topologies.vendors.config_writer import ConfigWriter, ShowCommands

WRITER = ConfigWriter(
    under_interface("ip ospf cost {metric}", "isis metric {metric}"),
    under_interface("no ip ospf cost", "no isis metric"),
    has_level_metrics=False,
    show=ShowCommands("show ip ospf interface {interface} {vrf}", "show isis interface {interface} {vrf}"),
    ansible_modules="arista.eos.eos",
)
