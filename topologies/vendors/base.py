"""Weight changes as configuration for real routers."""

import re
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address
from typing import NamedTuple

from topologies.basics.errors import InputError, quoted, suggest
from topologies.lsdb.adjacencies import address_number
from topologies.model.igp import IgpInstance
from topologies.model.network import Network

_SAFE_WORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./:-]{0,63}")


class Dialect(NamedTuple):
    comment: str
    commands: Callable[[IgpInstance, str, int], list[str]]
    """For a domain, an interface and a metric: a whole visit, from the operational prompt back to it."""


def _on_interface(isis_metric: str, by_level: bool = True) -> Callable[[IgpInstance, str, int], list[str]]:
    def commands(igp: IgpInstance, interface: str, metric: int) -> list[str]:
        level = f"level-{igp.area}" if by_level and igp.area in ("1", "2") else ""
        line = (
            f"ip ospf cost {metric}"
            if igp.protocol == "ospf"
            else isis_metric.format(metric=metric, level=level)
        )
        return ["configure terminal", f"interface {interface}", f" {' '.join(line.split())}", "end"]

    return commands


def _iosxr(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    # One line, so that a wrong interface cannot leave the cost to apply to the whole area.
    process = _word(igp.process, "PROCESS NAME")
    if igp.protocol == "isis":
        level = f" level {igp.area}" if igp.area in ("1", "2") else ""
        line = (
            f"router isis {process} interface {interface} address-family ipv4 unicast metric {metric}{level}"
        )
    else:
        vrf = f" vrf {_word(igp.vrf, 'VRF NAME')}" if igp.vrf else ""
        area = _word(igp.area or "0", "AREA ID")
        line = f"router ospf {process}{vrf} area {area} interface {interface} cost {metric}"
    return ["configure terminal", line, "commit", "end"]


def _junos(igp: IgpInstance, interface: str, metric: int) -> list[str]:
    top = f"set routing-instances {_word(igp.vrf, 'INSTANCE NAME')}" if igp.vrf else "set"
    if igp.protocol == "isis":
        line = (
            f"{top} protocols isis interface {interface} level {1 if igp.area == '1' else 2} metric {metric}"
        )
    else:
        number = int(igp.area) if re.fullmatch(r"[0-9]{1,10}", igp.area or "") and igp.area else 0
        line = (
            f"{top} protocols ospf area {IPv4Address(number % 2**32)} interface {interface} metric {metric}"
        )
    return ["configure", line, "commit and-quit"]


DIALECTS = {
    "frr": Dialect("!", _on_interface("isis metric {level} {metric}")),
    "ios": Dialect("!", _on_interface("isis metric {metric} {level}")),
    "iosxr": Dialect("!", _iosxr),
    "junos": Dialect("#", _junos),
    "eos": Dialect("!", _on_interface("isis metric {metric}", by_level=False)),
}


def dialect(name: str) -> Dialect:
    key = re.sub(r"[-_ ]", "", name.lower()).replace("iosxe", "ios")
    if key not in DIALECTS:
        raise InputError(f"no configuration format {quoted(name)}. {suggest(name, DIALECTS)}")
    return DIALECTS[key]


def _word(text: str | None, blank: str) -> str:
    """Text that can only be one word of a command; or else a blank to fill in, which no router accepts."""
    return text if text and _SAFE_WORD.fullmatch(text) else f"<{blank}>"


def real_interface(network: Network, arc: int, names: Sequence[str | None]) -> str | None:
    """`names` has an entry for each arc. Cisco prints some names with a space that its parser does not need."""
    given = (re.sub(r"^([A-Za-z-]+) (?=\d)", r"\1", names[it] or "") for it in network.tied[arc])
    return next(filter(_SAFE_WORD.fullmatch, given), None)


def real_address(network: Network, arc: int) -> str | None:
    number = next(filter(None, (address_number(network.arcs[it].address) for it in network.tied[arc])), None)
    return str(IPv4Address(number)) if number else None


def comment(form: Dialect, text: str) -> str:
    """One line that stays a comment. A router's prompt answers ? with help even there."""
    shown = "".join(c if c.isprintable() and c != "?" else f"\\u{ord(c):04x}" for c in text)
    return f"{form.comment} {shown}".rstrip()
