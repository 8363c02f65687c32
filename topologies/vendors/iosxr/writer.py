"""Setting a metric on IOS-XR."""

from topologies.model.igp import IgpInstance
from topologies.vendors.config_writer import ConfigWriter, levels_to_set, safe_word


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    # One line, so that a wrong interface name cannot leave the cost to apply to the whole area.
    router = f"router {igp.protocol} {safe_word(igp.process, 'PROCESS NAME')}"
    if igp.protocol == "isis":
        line = f"{router} interface {interface} address-family ipv4 unicast metric {metric}"
        lines = [f"{line} level {level}" if level else line for level in levels_to_set(igp)]
    else:
        vrf = f" vrf {safe_word(igp.vrf, 'VRF NAME')}" if igp.vrf else ""
        area = safe_word(igp.area or "0", "AREA ID")
        lines = [f"{router}{vrf} area {area} interface {interface} cost {metric}"]
    return ["configure terminal", *lines, "commit", "end"]


WRITER = ConfigWriter(_set_metric, needs_process=True)
