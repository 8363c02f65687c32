"""Marks a lab's containers, and removes them by those marks alone."""

import os
import socket
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import docker
from docker.errors import APIError

from testbed.backends.docker.client import WORKERS, connect, docker_errors
from topologies.basics.errors import LabError

LAB, ROLE, HOST, PID = "igplab.lab", "igplab.role", "igplab.host", "igplab.pid"
_REMOVAL_PATIENCE = 60.0


def labels(lab: str, role: str) -> dict[str, str]:
    return {LAB: lab, ROLE: role, HOST: _host(), PID: str(os.getpid())}


def _host() -> str:
    """Names the place in which this process's id means something."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return socket.gethostname()


def remove_lab(client: docker.DockerClient, lab: str) -> None:
    """Its veths and namespaces go with its containers."""

    def remove(container: dict[str, Any]) -> None:
        # Gone already, or going. The next listing tells.
        with suppress(APIError):
            client.api.remove_container(container["Id"], v=True, force=True)

    deadline = time.monotonic() + _REMOVAL_PATIENCE
    with docker_errors("remove the lab"), ThreadPoolExecutor(WORKERS) as pool:
        while left := client.api.containers(all=True, filters={"label": f"{LAB}={lab}"}):
            if time.monotonic() > deadline:
                raise LabError(f"Docker has not removed {len(left)} containers of the lab. Run igplab clean.")
            list(pool.map(remove, left))


def clean() -> tuple[list[str], list[str]]:
    """Remove the labs whose run has ended. Returns their ids, and those of the labs still in use."""
    client = connect()
    labs: dict[str, list[dict[str, Any]]] = defaultdict(list)
    with docker_errors("list containers"):
        for container in client.api.containers(all=True, filters={"label": LAB}):
            labs[container["Labels"][LAB]].append(container)
    dead = [lab for lab, containers in labs.items() if not _in_use(containers)]
    for lab in dead:
        remove_lab(client, lab)
    client.close()
    return dead, [lab for lab in labs if lab not in dead]


def _in_use(containers: list[dict[str, Any]]) -> bool:
    """The agent starts first and exits when its run does, wherever that run is."""
    agent = next((it["State"] for it in containers if it["Labels"].get(ROLE) == "agent"), None)
    marks = containers[0]["Labels"]
    if marks.get(HOST) == _host() and marks.get(PID, "").isdigit():
        return agent in ("created", "running") and _is_running(int(marks[PID]))
    return agent == "running" or (agent == "created" and time.time() - containers[0]["Created"] < 60)


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True
