"""Setting a metric on FRR."""

from topologies.model.igp import IgpInstance
from topologies.vendors.cisco_style.writer import interface_commands
from topologies.vendors.config_writer import ConfigWriter


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    isis_command = f"isis metric {{level}} {metric}"
    return interface_commands(igp, interface, metric, isis_command)


WRITER = ConfigWriter(_set_metric)
