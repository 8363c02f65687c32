"""Whether a host has room for a lab."""

import re
from contextlib import suppress
from pathlib import Path

from topologies.basics.errors import LabError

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


def free_for_children(
    groups: Path = Path("/sys/fs/cgroup"), own: Path = Path("/proc/self/cgroup")
) -> float | None:
    """As far as this process's control groups allow it too. Docker's containers are in others."""
    rooms = [free_bytes()]
    with suppress(OSError):
        for name in re.findall(r"(?m)^0::/(.*)", own.read_text()):
            for group in (Path(name), *Path(name).parents):
                with suppress(OSError, ValueError):
                    used = re.search(r"(?m)^anon (\d+)", (groups / group / "memory.stat").read_text())
                    rooms.append(
                        int((groups / group / "memory.max").read_text()) - int(used[1] if used else 0)
                    )
    return min((it for it in rooms if it is not None), default=None)


def check_memory(routers: int, links: int, free: float | None) -> None:
    if free is not None and (needed := needed_bytes(routers, links)) > free:
        raise LabError(
            f"A lab of {routers:,} routers needs about {needed / 1e9:.1f} GB of memory, and the host has "
            f"{free / 1e9:.1f} GB free. Use a larger host or a smaller network, or add --backend model."
        )
