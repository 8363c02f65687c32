"""Setting a metric on IOS-XR."""

from topologies.model.igp import IgpInstance
from topologies.vendors.config_writer import NO_PROCESS, ConfigWriter, ShowCommands, levels_to_set, safe_word


def _mode(igp: IgpInstance, interface: str) -> str:
    """The way to an interface's metric. It is one line, so that a wrong name cannot leave the CLI in the area."""
    router = f"router {igp.protocol} {safe_word(igp.process, NO_PROCESS)}"
    if igp.protocol == "isis":
        return f"{router} interface {interface} address-family ipv4 unicast"
    vrf = f" vrf {safe_word(igp.vrf, '<VRF NAME>')}" if igp.vrf else ""
    return f"{router}{vrf} area {safe_word(igp.area or '0', '<AREA ID>')} interface {interface}"


def _statements(igp: IgpInstance, metric: int) -> list[str]:
    if igp.protocol == "ospf":
        return [f"cost {metric}"]
    return [f"metric {metric} level {level}" if level else f"metric {metric}" for level in levels_to_set(igp)]


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    lines = (f"{_mode(igp, interface)} {statement}" for statement in _statements(igp, metric))
    return ["configure terminal", *lines, "commit", "end"]


def _remove_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    # Not "no router …" on one line, which would remove the interface or the process if it were cut short.
    lines = (f" no {statement}" for statement in _statements(igp, metric))
    return ["configure terminal", _mode(igp, interface), *lines, "commit", "end"]


WRITER = ConfigWriter(
    _set_metric,
    _remove_metric,
    needs_process=True,
    needs_vrf=True,
    is_narrow_by_default=True,
    show=ShowCommands(
        ospf="show ospf {vrf} interface {interface}", isis_pattern=r"Metric \(L1/L2\): +(?:\d+/)?{metric}\b"
    ),
    ansible_modules="cisco.iosxr.iosxr",
)
