"""Whether the host has enough memory, and large enough kernel tables, for a lab."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from testbed.backends.findings import Finding, HostError

_BASE_BYTES, _BYTES_PER_ROUTER, _BYTES_PER_ROUTE = 100e6, 18e6, 4e3


def needed_bytes(routers: int, links: int) -> float:
    """The memory that a lab needs. Each router has a route to every router and to every link."""
    return _BASE_BYTES + routers * (_BYTES_PER_ROUTER + _BYTES_PER_ROUTE * (routers + links))


def free_bytes() -> float | None:
    """The memory that is available on this host, or None if the host does not say."""
    with suppress(OSError):
        if match := re.search(r"MemAvailable: *(\d+) kB", Path("/proc/meminfo").read_text()):
            return int(match[1]) * 1024.0
    return None


def free_for_children(
    cgroups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> float | None:
    """The memory that is available to child processes, within the limits of this process's cgroups."""
    amounts = [free_bytes()]
    with suppress(OSError):
        for name in re.findall(r"(?m)^0::/(.*)", membership.read_text()):
            for folder in (cgroups / group for group in (Path(name), *Path(name).parents)):
                with suppress(OSError, ValueError):
                    used = re.search(r"(?m)^anon (\d+)", (folder / "memory.stat").read_text())
                    amounts.append(int((folder / "memory.max").read_text()) - int(used[1] if used else 0))
    return min((amount for amount in amounts if amount is not None), default=None)


def memory_finding(routers: int, links: int, free: float | None) -> Finding:
    """Compare the memory that a lab needs with the `free` bytes."""
    needed = needed_bytes(routers, links)
    need = f"A lab of {routers:,} routers needs about {needed / 1e9:.1f} GB of memory"
    if free is None:
        return Finding("memory", "warning", f"{need}. Free memory is unknown.", "Allow 25 MB a router.")
    detail = f"{need}, and the host has {free / 1e9:.1f} GB free."
    remedy = "Free some, give Docker's virtual machine more, or use a smaller network or --backend model."
    return Finding("memory", "failed", detail, remedy) if needed > free else Finding("memory", "ok", detail)


def check_memory(routers: int, links: int, free: float | None) -> None:
    """Raise `HostError` if a lab needs more than the `free` bytes."""
    if (finding := memory_finding(routers, links, free)).status == "failed":
        raise HostError(finding.detail, finding.cure)


def limit_findings(routers: int, links: int, sysctls: Path = Path("/proc/sys")) -> Iterator[Finding]:
    """Compare a lab's needs with those of the kernel's limits that this host shows."""
    for name, sysctl, needed in (
        ("neighbour entries", "net.ipv4.neigh.default.gc_thresh3", 2 * links + routers),
        ("inotify instances", "fs.inotify.max_user_instances", routers + 20),
        ("processes and threads", "kernel.pid_max", 30 * routers + 2000),
    ):
        with suppress(OSError, ValueError):
            limit = int((sysctls / sysctl.replace(".", "/")).read_text())
            detail = f"The kernel allows {limit:,}, and the lab may use {needed:,}."
            remedy = f"Run `sudo sysctl -w {sysctl}={2 * needed}`." if limit < needed else ""
            yield Finding(name, "warning" if remedy else "ok", detail, remedy)
