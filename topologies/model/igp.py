"""`IgpInstance`: the routing process or area that a network is, and the choice among several in one input."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import Literal

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import pluralize


@dataclass(frozen=True)
class IgpInstance:
    """One routing process, or one OSPF area or IS-IS level of it."""

    protocol: Literal["ospf", "isis"] = "ospf"
    area: str | None = None
    """An OSPF area or an IS-IS level, in the form that `area_name` gives. None where there are several."""
    process: str | None = None
    vrf: str | None = None
    scale: int = 1
    """A router's metric is the weight times this, because IS-IS metrics may be larger than any weight."""

    @property
    def instance(self) -> str:
        """The process and the VRF, in the form that `--process` takes."""
        return "/".join(filter(None, (self.process, self.vrf)))

    @property
    def level(self) -> str | None:
        """The IS-IS level, "1" or "2", or None if it is not known."""
        return self.area if self.area in ("1", "2") else None

    def __str__(self) -> str:
        kind = "OSPF area" if self.protocol == "ospf" else "IS-IS level"
        process = f" of process {self.instance}" if self.instance else ""
        if self.protocol == "isis" and self.area is None:
            return f"IS-IS{process}"
        return f"{kind} {self.area or 0}{process}"


def area_name(text: object) -> str:
    """An OSPF area or an IS-IS level in its canonical form, which is a decimal number.

    >>> [area_name(text) for text in ("0.0.0.0", "0.0.1.0", 7, "Level-2", "L1", "backbone")]
    ['0', '256', '7', '2', '1', '0']
    """
    word = str(text).strip().lower().removeprefix("level").removeprefix("l").lstrip("- ")
    try:
        return str(int(IPv4Address(word) if "." in word else word))
    except ValueError:
        return "0" if word == "backbone" else str(text)


def choose_igp(
    sizes: Mapping[IgpInstance, int], area: object, process: object, location: SourceLocation
) -> IgpInstance:
    """What `--area` and `--process` select. Otherwise, an `InputError` lists the choices.

    `sizes` has the number of routers in each area or level. Without `area`, the result is a whole process, and its
    own `area` is None.
    """
    wanted = None if process is None else str(process)
    matches = [
        igp
        for igp in sizes
        if (area is None or igp.area == area_name(area))
        and wanted in (None, igp.instance, igp.process, igp.vrf or "default", igp.protocol)
    ]
    matches = [igp for igp in matches if igp.instance == wanted] or matches
    processes = {replace(igp, area=None) for igp in matches}
    if len(processes) == 1:
        return processes.pop() if area is None else matches[0]
    if matches:
        problem = f"the input has {len(processes)} routing processes, and igplab never merges them"
    else:
        options = {"area": area, "process": process}
        asked = [f"{key} {quoted(value)}" for key, value in options.items() if value is not None]
        problem = f"the input has no {' in '.join(asked)}"
    several = len({(igp.protocol, igp.instance) for igp in sizes}) > 1
    lines = [
        f"\n  {f'--process {igp.instance or igp.protocol} ' if several else ''}--area {igp.area}"
        f"    {igp}, {pluralize(sizes[igp], 'router')}"
        for igp in (matches or list(sizes))[:50]
    ]
    raise InputError(
        f"{problem}. Choose one (area: and process: in a scenario), and leave out --area for all of its areas:"
        + "".join(lines),
        location,
    )
