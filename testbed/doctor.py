"""Whether this host can run labs, and the cure for each thing that it lacks."""

import platform
import re
from collections.abc import Iterator
from contextlib import closing
from typing import Literal, NamedTuple

from testbed.backends.docker.backend import free_on, is_this_host
from testbed.backends.docker.client import connect, docker_errors
from testbed.backends.docker.image import IMAGE, has_image
from testbed.backends.mininet.prerequisites import check_host
from testbed.backends.resources import free_for_children, needed_bytes, read_setting
from testbed.lab import Lab
from topologies.basics.errors import LabError
from topologies.basics.log import muted
from topologies.read import read_network


class Finding(NamedTuple):
    name: str
    status: Literal["ok", "warning", "failed"]
    detail: str
    cure: str = ""


def _failed(name: str, error: LabError, status: Literal["warning", "failed"] = "failed") -> Finding:
    """An error's first sentence says what is wrong, and the rest what to do."""
    detail, *cure = re.split(r"(?<=\.) (?=[A-Z])", str(error), maxsplit=1)
    return Finding(name, status, detail, "".join(cure) or "See the manual's page on the lab.")


def _limits(routers: int, links: int) -> Iterator[Finding]:
    for name, needed, what in (
        ("net/ipv4/neigh/default/gc_thresh3", 2 * links + routers, "neighbour entries"),
        ("fs/inotify/max_user_instances", routers + 20, "inotify instances"),
        ("kernel/pid_max", 30 * routers + 2000, "processes and threads"),
    ):
        if (limit := read_setting(name)) is not None:
            cure = f"Run `sudo sysctl -w {name.replace('/', '.')}={2 * needed}`." * (limit < needed)
            yield Finding(
                what, "warning" if cure else "ok", f"{limit:,} allowed, and the lab may use {needed:,}", cure
            )


def _memory(routers: int, links: int, free: float | None) -> Finding:
    if free is None:
        return Finding("memory", "warning", "the host does not say how much is free", "Allow 25 MB a router.")
    needed = needed_bytes(routers, links)
    detail = f"{free / 1e9:.1f} GB free, and {routers:,} routers need about {needed / 1e9:.1f} GB"
    cure = "Free some, give Docker's virtual machine more, or use a smaller network." * (needed > free)
    return Finding("memory", "failed" if cure else "ok", detail, cure)


def hashing_finding(available: list[str]) -> Finding:
    if "fib_multipath_hash_seed" in available:
        return Finding("ECMP hashing", "ok", "each router gets a seed of its own")
    if "fib_multipath_hash_fields" in available:
        detail = "routers get different header fields, which keeps 16 of them apart"
        return Finding("ECMP hashing", "warning", detail, "Linux 6.11 has a seed for each router.")
    return Finding("ECMP hashing", "warning", "second splits will be uneven", "Use Linux 5.14 or later.")


def _trial(backend: str) -> Iterator[Finding]:
    """The kernel that counts may be that of Docker's virtual machine, so a real lab is asked."""
    try:
        with muted(), Lab(read_network("ring:3"), backend=backend) as lab:
            versions = f"FRR {lab.environment['frr']} on Linux {lab.environment['kernel']}"
            findings = [
                Finding(
                    "trial lab", "ok", f"3 routers converged in {lab.timings['lab_up']:.1f} s; {versions}"
                )
            ]
            findings.append(hashing_finding(lab.hash_features()))
            try:
                lab.check_shaping()
                findings.append(Finding("shaping", "ok", "the kernel has HTB and u32"))
            except LabError as error:
                findings.append(_failed("shaping", error, "warning"))
    except LabError as error:
        findings = [_failed("trial lab", error)]
    yield from findings


def _docker(routers: int, links: int) -> Iterator[Finding]:
    try:
        with closing(connect()) as client, docker_errors("describe its host"):
            host = client.api.info()
    except LabError as error:
        yield _failed("rights" if "may not" in str(error) else "Docker", error)
        return
    yield Finding("Docker", "ok", f"{host['ServerVersion']}, with {host['NCPU']} cores")
    if any("rootless" in it or "userns" in it for it in host.get("SecurityOptions") or ()):
        detail = "Docker remaps users, so the agent may be unable to enter the routers"
        yield Finding("rights", "warning", detail, "Use a Docker that runs as root, or the Vagrantfile.")
    else:
        yield Finding("rights", "ok", "you may use Docker's socket")
    yield _memory(routers, links, free_on(host))
    yield from _limits(routers, links) if is_this_host(host) else ()
    if has_image():
        yield Finding("image", "ok", IMAGE)
        yield from _trial("docker")
    else:
        cure = "Run `igplab image`, or let the first run build it. Then ask again, for the kernel's checks."
        yield Finding("image", "warning", f"{IMAGE} is not built yet", cure)


def _mininet(routers: int, links: int) -> Iterator[Finding]:
    try:
        check_host()
    except LabError as error:
        yield _failed("rights" if "needs root" in str(error) else "Mininet", error)
        return
    yield Finding("Mininet", "ok", f"installed with FRR, on {platform.system()}")
    yield Finding("rights", "ok", "you can be root")
    yield _memory(routers, links, free_for_children())
    yield from _limits(routers, links)
    yield from _trial("mininet")


EXAMINERS = {"docker": _docker, "mininet": _mininet}
