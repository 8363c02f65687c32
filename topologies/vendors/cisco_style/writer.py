"""Setting a metric under `interface`, as IOS, NX-OS, EOS and FRR do."""

from topologies.model.igp import IgpInstance
from topologies.vendors.config_writer import MetricCommands, levels_to_set


def under_interface(ospf: str, isis: str, default_level: str | None = None) -> MetricCommands:
    """Commands that put one of two statements under `interface`, by the protocol.

    In a statement, `{metric}` stands for the metric, and `{level}` for `level-1` or `level-2`. Where the level is not
    known it is `default_level`, or else left out.
    """

    def commands(igp: IgpInstance, interface: str, metric: int) -> list[str]:
        levels = (level or default_level for level in levels_to_set(igp))
        template = ospf if igp.protocol == "ospf" else isis
        lines = (template.format(metric=metric, level=f"level-{level}" if level else "") for level in levels)
        statements = dict.fromkeys(f" {' '.join(line.split())}" for line in lines)
        return ["configure terminal", f"interface {interface}", *statements, "end"]

    return commands
