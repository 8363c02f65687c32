"""Setting a metric under `interface`, as IOS, NX-OS, EOS and FRR do."""

from topologies.model.igp import IgpInstance
from topologies.vendors.config_writer import levels_to_set


def interface_commands(igp: IgpInstance, interface: str, metric: int, isis_command: str) -> list[str]:
    """The commands that set a metric under `interface`. Only the IS-IS command differs between platforms.

    In it, `{level}` stands for `level-1` or `level-2`, or for nothing if the level is not known.
    """
    keywords = (f"level-{level}" if level else "" for level in levels_to_set(igp))
    isis = dict.fromkeys(" ".join(isis_command.format(level=keyword).split()) for keyword in keywords)
    commands = [f"ip ospf cost {metric}"] if igp.protocol == "ospf" else list(isis)
    return ["configure terminal", f"interface {interface}", *(f" {command}" for command in commands), "end"]
