"""Setting a metric on Junos."""

import re
from ipaddress import IPv4Address

from topologies.model.igp import IgpInstance
from topologies.vendors.config_writer import ConfigWriter, levels_to_set, safe_word


def _set_metric(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    top = f"set routing-instances {safe_word(igp.vrf, 'INSTANCE NAME')}" if igp.vrf else "set"
    if igp.protocol == "isis":
        paths = [f"isis interface {interface} level {level or 2}" for level in levels_to_set(igp)]
    else:
        area = int(igp.area) if igp.area and re.fullmatch(r"[0-9]{1,10}", igp.area) else 0
        paths = [f"ospf area {IPv4Address(area % 2**32)} interface {interface}"]
    return ["configure", *(f"{top} protocols {path} metric {metric}" for path in paths), "commit and-quit"]


WRITER = ConfigWriter(_set_metric, comment_mark="#")
