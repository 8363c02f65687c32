"""Labels a lab's containers, and removes containers by those labels alone."""

import os
import socket
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import docker
from docker.errors import APIError

from testbed.backends.docker.client import WORKERS, connect, docker_errors
from topologies.basics.errors import LabError

LAB, ROLE, HOST, PID = "igplab.lab", "igplab.role", "igplab.host", "igplab.pid"
_REMOVAL_TIMEOUT = 60.0


def labels(lab: str, role: str) -> dict[str, str]:
    """The labels of a container: its lab's id, its role ("router" or "agent"), and the owning process."""
    return {LAB: lab, ROLE: role, HOST: _pid_namespace(), PID: str(os.getpid())}


def _pid_namespace() -> str:
    """Identify this boot and PID namespace, outside which this process's id means nothing."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return socket.gethostname()


def remove_lab(client: docker.DockerClient, lab: str) -> None:
    """Remove a lab's containers. Its veth pairs and namespaces go with them."""

    def remove(container: dict[str, Any]) -> None:
        # The container may be gone already. If it is not, the next listing shows it again.
        with suppress(APIError):
            client.api.remove_container(container["Id"], v=True, force=True)

    deadline = time.monotonic() + _REMOVAL_TIMEOUT
    with docker_errors("remove the lab"), ThreadPoolExecutor(WORKERS) as pool:
        while remaining := client.api.containers(all=True, filters={"label": f"{LAB}={lab}"}):
            if time.monotonic() > deadline:
                raise LabError(f"Docker did not remove {len(remaining)} containers. Run `igplab clean`.")
            list(pool.map(remove, remaining))


def remove_dead_labs() -> tuple[list[str], list[str]]:
    """Remove the labs whose run has ended. Returns their ids, and those of the labs still in use."""
    labs: dict[str, list[dict[str, Any]]] = defaultdict(list)
    with closing(connect()) as client, docker_errors("list containers"):
        for container in client.api.containers(all=True, filters={"label": LAB}):
            labs[container["Labels"][LAB]].append(container)
        dead = [lab for lab, containers in labs.items() if not _in_use(containers)]
        for lab in dead:
            remove_lab(client, lab)
    return dead, [lab for lab in labs if lab not in dead]


def _in_use(containers: list[dict[str, Any]]) -> bool:
    """Whether a lab's run is alive. Its agent starts first and exits with the run, even a remote one."""
    agent = {container["Labels"].get(ROLE): container["State"] for container in containers}.get("agent")
    first_labels = containers[0]["Labels"]
    if first_labels.get(HOST) == _pid_namespace() and first_labels.get(PID, "").isdigit():
        return agent in ("created", "running") and _is_running(int(first_labels[PID]))
    return agent == "running" or (agent == "created" and time.time() - containers[0]["Created"] < 60)


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True
