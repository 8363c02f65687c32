"""Setting a metric on Junos."""

import re
from ipaddress import IPv4Address

from topologies.model.igp import IgpInstance
from topologies.vendors.config_writer import ConfigWriter, ShowCommands, levels_to_set, safe_word


def _entry(igp: IgpInstance, interface: str) -> str:
    """The path of an interface's entry in the protocol."""
    instance = f"routing-instances {safe_word(igp.vrf, '<INSTANCE NAME>')} " if igp.vrf else ""
    if igp.protocol == "isis":
        return f"{instance}protocols isis interface {interface}"
    area = int(igp.area) if igp.area and re.fullmatch(r"[0-9]{1,10}", igp.area) else 0
    return f"{instance}protocols ospf area {IPv4Address(area % 2**32)} interface {interface}"


def _metrics(igp: IgpInstance, interface: str) -> list[str]:
    """The path of each metric to change."""
    if igp.protocol == "isis":
        return [f"{_entry(igp, interface)} level {level or 2} metric" for level in levels_to_set(igp)]
    return [f"{_entry(igp, interface)} metric"]


def _committed(*statements: str) -> list[str]:
    return ["configure", *statements, "commit and-quit"]


def _set_metric(igp: IgpInstance, interface: str, metric: int, *first: str) -> list[str]:
    return _committed(*first, *(f"set {path} {metric}" for path in _metrics(igp, interface)))


def _remove_metric(igp: IgpInstance, interface: str, _metric: int) -> list[str]:
    return _committed(*(f"delete {path}" for path in _metrics(igp, interface)))


def _add_entry(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    """A named entry takes none of the settings of `interface all`, such as authentication, so it starts as a copy."""
    return _set_metric(igp, interface, metric, f"copy {_entry(igp, 'all')} to interface {interface}")


def _remove_entry(igp: IgpInstance, interface: str, _metric: int) -> list[str]:
    return _committed(f"delete {_entry(igp, interface)}")


WRITER = ConfigWriter(
    _set_metric,
    _remove_metric,
    comment_mark="#",
    needs_vrf=True,
    is_narrow_by_default=True,
    splits_by_default=False,
    under_wildcard=ConfigWriter(_add_entry, _remove_entry),
    show=ShowCommands(
        "show ospf interface {interface} detail {vrf}",
        "show isis interface {interface} {vrf}",
        "instance",
        isis_pattern=r"(?m) (?:\d+/{metric}|{metric}/\d+) *$",
    ),
    ansible_modules="junipernetworks.junos.junos",
)
