"""Whether a host has room for a lab."""

import re
from pathlib import Path

from topologies.errors import LabError

_BASE, _A_ROUTER, _A_ROUTE = 100e6, 18e6, 4e3
"""Bytes. Each router has a route to each other, and to each link."""


def needed_bytes(routers: int, links: int) -> float:
    return _BASE + routers * (_A_ROUTER + _A_ROUTE * (routers + links))


def read_setting(name: str) -> int | None:
    """A number under /proc/sys, if this host shows it."""
    try:
        return int(Path("/proc/sys", name).read_text())
    except (OSError, ValueError):
        return None


def free_bytes() -> float | None:
    try:
        found = re.search(r"MemAvailable: *(\d+) kB", Path("/proc/meminfo").read_text())
    except OSError:
        return None
    return int(found[1]) * 1024.0 if found else None


def check_room(routers: int, links: int, free: float | None) -> None:
    if free is not None and (needed := needed_bytes(routers, links)) > free:
        raise LabError(
            f"A lab of {routers:,} routers needs about {needed / 1e9:.1f} GB of memory, and the host has "
            f"{free / 1e9:.1f} GB free. Use a larger host or a smaller network, or add --backend model."
        )
