"""Which area of which routing process a network is, and the choice among several in one file."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Literal

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import pluralize


@dataclass(frozen=True)
class IgpInstance:
    protocol: Literal["ospf", "isis"] = "ospf"
    area: str | None = None
    """An OSPF area or an IS-IS level, as `area_name` spells it."""
    process: str | None = None
    vrf: str | None = None
    scale: int = 1
    """The routers' metrics are the weights times this. IS-IS allows larger ones than the model."""

    @property
    def instance(self) -> str:
        """As --process takes it."""
        return "/".join(filter(None, (self.process, self.vrf)))

    @property
    def level(self) -> str | None:
        """The IS-IS level, "1" or "2", or None if it is not known."""
        return self.area if self.area in ("1", "2") else None

    def __str__(self) -> str:
        kind = "OSPF area" if self.protocol == "ospf" else "IS-IS level"
        process = f" of process {self.instance}" if self.instance else ""
        return f"{kind} {self.area or 0}{process}"


def area_name(text: object) -> str:
    """
    >>> [area_name(it) for it in ("0.0.0.0", "0.0.1.0", 7, "Level-2", "L1", "backbone")]
    ['0', '256', '7', '2', '1', '0']
    """
    word = str(text).strip().lower().removeprefix("level").removeprefix("l").lstrip("- ")
    try:
        return str(int(IPv4Address(word) if "." in word else word))
    except ValueError:
        return "0" if word == "backbone" else str(text)


def choose(
    sizes: Mapping[IgpInstance, int], area: object, process: object, location: SourceLocation
) -> IgpInstance:
    """The one domain that the options name. `sizes` has each one's count of routers."""
    wanted = None if process is None else str(process)
    fitting = [
        igp
        for igp in sizes
        if (area is None or igp.area == area_name(area))
        and wanted in (None, igp.instance, igp.process, igp.vrf or "default", igp.protocol)
    ]
    fitting = [igp for igp in fitting if igp.instance == wanted] or fitting
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        problem = f"the file has {len(fitting)} areas, levels or processes, and igplab never merges them"
    else:
        asked = [
            f"{key} {quoted(value)}"
            for key, value in (("area", area), ("process", process))
            if value is not None
        ]
        problem = f"the file has no {' in '.join(asked)}"
    several = len({(igp.protocol, igp.instance) for igp in sizes}) > 1
    lines = [
        f"\n  {f'--process {igp.instance or igp.protocol} ' if several else ''}--area {igp.area}"
        f"    {igp}, {pluralize(sizes[igp], 'router')}"
        for igp in (fitting or list(sizes))[:50]
    ]
    raise InputError(
        f"{problem}. Choose one (in a scenario, with area: and process:):{''.join(lines)}", location
    )
