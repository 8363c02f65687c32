"""Setting a metric on EOS."""

from topologies.model.igp import IgpInstance
from topologies.vendors.cisco_style.writer import interface_commands
from topologies.vendors.config_writer import ConfigWriter


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    return interface_commands(igp, interface, metric, f"isis metric {metric}")


WRITER = ConfigWriter(_set_metric, has_level_metrics=False)
