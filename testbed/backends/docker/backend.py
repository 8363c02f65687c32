"""The Docker backend: one container for each router and one for the agent, or in a large lab, one for them all."""

import io
import math
import os
import platform
import secrets
import socket
import tarfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from subprocess import Popen
from typing import Any

import docker
from docker.errors import DockerException
from docker.types import LogConfig
from docker.utils.socket import frames_iter

from testbed import agent
from testbed.backends.base import HostBackend, Pipe, request_routers
from testbed.backends.cpu import SMALL_LAB, check_cpu, cpu_finding
from testbed.backends.docker import terminal
from testbed.backends.docker.cleanup import labels, remove_dead_labs, remove_lab
from testbed.backends.docker.client import WORKERS, connect, docker_errors, is_podman
from testbed.backends.docker.image import IMAGE, ensure_image, ensure_user_image, has_image
from testbed.backends.docker.reaper import start_reaper
from testbed.backends.findings import Finding
from testbed.backends.resources import check_memory, free_bytes, limit_findings, memory_finding
from testbed.backends.signals import uninterrupted
from testbed.frr.daemons import CAPABILITIES, DROP_PRIVILEGES, enter_router
from topologies.basics.errors import InputError, quoted

# The agent creates links and sends frames, enters the routers' namespaces, and opens their daemons' sockets.
_AGENT_CAPABILITIES = ["NET_ADMIN", "NET_RAW", "SYS_ADMIN", "SYS_PTRACE", "DAC_OVERRIDE"]
# In a shared container it also hands the routers their own capabilities, and commands enter their mounts.
_PACK_CAPABILITIES = sorted({*_AGENT_CAPABILITIES, *CAPABILITIES, "SETPCAP", "SYS_CHROOT"})
_LOG_FOLDER = "/var/log/routers"
_PACK_FAILED = (
    "The routers could not be started in one container: {}. To give each its own, set IGPLAB_PACK_ABOVE=1000."
)
_STOP_SIGNAL = "SIGKILL"
"""Podman sends this to a container that it removes, and waits for ten seconds."""
_LAB_CPU_SHARES = 4096
"""What the containers of a large lab share out among themselves. Docker gives each container 1024 by default."""


def _pack_above() -> int:
    """The most routers that get a container each."""
    if not (setting := os.environ.get("IGPLAB_PACK_ABOVE") or str(SMALL_LAB)).isdecimal():
        raise InputError(f"IGPLAB_PACK_ABOVE is {quoted(setting)}. Make it a number of routers, or unset it.")
    return int(setting)


def _is_this_host(host: Mapping[str, Any]) -> bool:
    """Whether Docker runs on this kernel, and not in a virtual machine or on another host."""
    return bool(host["KernelVersion"] == platform.release())


def _free_memory(host: Mapping[str, Any]) -> float:
    return min(0.9 * host["MemTotal"], (_is_this_host(host) and free_bytes()) or math.inf)


class _AttachedPipe:
    """The `Pipe` to the agent's container, over the socket of `docker attach`."""

    def __init__(self, attached: Any) -> None:
        self._attached = attached
        self._socket = getattr(attached, "_sock", attached)

    def write(self, data: bytes) -> None:
        """Send bytes to the agent's standard input."""
        self._socket.sendall(data)

    def lines(self) -> Iterator[bytes]:
        """The lines of the agent's output, reassembled from Docker's frames."""
        pending = bytearray()
        with suppress(OSError, ValueError):
            for _, chunk in frames_iter(self._socket, tty=False):
                pending += chunk
                if b"\n" in chunk:
                    *lines, pending = pending.split(b"\n")
                    yield from map(bytes, lines)

    def close(self) -> None:
        """Close the connection, which ends the agent's input."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        # The HTTP response that was upgraded to this socket owns it.
        with suppress(OSError, ValueError):
            getattr(self._attached, "_response", self._attached).close()


class DockerBackend(HostBackend):
    """Runs each router in a container with no network, and the agent in one that can enter them.

    Starting a container costs more than starting a router, so a large lab runs its routers in the agent's.
    """

    title = "Docker"

    def __init__(self, image: str | None = None) -> None:
        self._user_image = image
        self._default_image = ""
        self._lab_id = secrets.token_hex(4)
        self.handle: dict[str, Any] = {"lab": self._lab_id}
        """It has the routers' "pids" only if they share a container."""
        self._client: docker.DockerClient | None = None
        self._pipe: _AttachedPipe | None = None
        self._reaper: Popen[bytes] | None = None
        self._pool = ThreadPoolExecutor(WORKERS)

    @property
    def _api(self) -> docker.APIClient:
        assert self._client is not None
        return self._client.api

    def check_host(self, routers: int, links: int, trial: Iterable[Finding]) -> Iterator[Finding]:
        """Check access to Docker, its memory, the kernel's limits and the router image."""
        with closing(connect()) as client, docker_errors("describe its host"):
            host = client.api.info()
            engine = "Podman" if is_podman(client.api) else "Docker"
        yield Finding(
            self.title, "ok", f"{engine} {host['ServerVersion']} is running on {host['NCPU']} cores."
        )
        if any("userns" in option for option in host.get("SecurityOptions") or ()):
            detail = "Docker remaps user ids, so the agent may be unable to enter the routers."
            yield Finding("rights", "warning", detail, "Use a Docker that runs as root, or the Vagrantfile.")
        else:
            yield Finding("rights", "ok", "You have access to Docker's socket.")
        yield memory_finding(routers, links, _free_memory(host))
        yield cpu_finding(routers, links, host["NCPU"])
        yield from limit_findings(routers, links) if _is_this_host(host) else ()
        if has_image(IMAGE):
            yield Finding("image", "ok", f"The router image {IMAGE} is built.")
            yield from trial
        else:
            remedy = "Run `igplab image` to build it. Then run `igplab doctor` again, to test the kernel."
            yield Finding("image", "warning", f"The router image {IMAGE} is not built yet.", remedy)

    def remove_dead_labs(self) -> tuple[list[str], list[str]]:
        """Remove the containers of dead runs. Returns the ids of the labs removed, and of those in use."""
        return remove_dead_labs()

    def would_pull_image(self) -> bool:
        """Whether the user named an image that Docker does not have yet."""
        return self._user_image is not None and not has_image(self._user_image)

    def attach(self, handle: Mapping[str, Any]) -> None:
        """Use the containers of the running lab whose id is in `handle`."""
        self._client, self._lab_id, self.handle = connect(), handle["lab"], dict(handle)

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        """Connect to Docker, check its memory and cores, and build or pull the images that are missing."""
        self._client = connect()
        with docker_errors("describe its host"):
            host = self._api.info()
        check_memory(routers, links, _free_memory(host))
        check_cpu(routers, links, host["NCPU"])
        if self._user_image:
            ensure_user_image(self._client, self._user_image)
        self._default_image = ensure_image(self._client)
        image = self._user_image or self._default_image
        containers = "one for all routers" if self._is_packed(routers) else "one for each router"
        facts = {"docker": host["ServerVersion"], "image": image, "containers": containers}
        return facts | {"cores": str(host["NCPU"]), "lab": self._lab_id}

    def _is_packed(self, routers: int) -> bool:
        """A user's image need not have the Python that starts routers in a shared container."""
        return not self._user_image and routers > _pack_above()

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        """Start the reaper, the agent's container, and then the routers' containers in parallel."""
        # Requests run in the pool, where Ctrl-C cannot cut one off and leave a container unaccounted for.
        self._pool, self._reaper = ThreadPoolExecutor(WORKERS), start_reaper(self._lab_id)
        with docker_errors("start the lab"):
            container = self._pool.submit(self._create_agent, self._is_packed(routers)).result()
            pipe = self._pool.submit(self._start_agent, container)
            if self._is_packed(routers):
                request = {
                    "routers": routers,
                    "command": [*DROP_PRIVILEGES, "sh", "-c", script],
                    "logs": _LOG_FOLDER,
                }
                self.handle |= request_routers(pipe.result(), request, _PACK_FAILED)
                return pipe.result(), self.handle["pids"]
            shares = None if routers <= SMALL_LAB else max(2, _LAB_CPU_SHARES // routers)
            pids = list(self._pool.map(partial(self._start_router, script, shares), range(routers)))
            return pipe.result(), pids

    def _name(self, router: int | None) -> str:
        return f"igplab-{self._lab_id}-{'agent' if router is None else f'r{router}'}"

    def _inside(self, router: int, command: Sequence[str]) -> tuple[str, list[str]]:
        """The container in which to run a router's command, and the command to run there."""
        if "pids" not in self.handle:
            return self._name(router), list(command)
        return self._name(None), [*enter_router(self.handle["pids"][router]), *command]

    def _create_agent(self, is_packed: bool) -> str:
        # --privileged is not used, because it fails where the Docker daemon itself lacks a capability.
        # Docker's AppArmor and SELinux profiles, and its read-only /proc/sys, would each stop the sysctls.
        # Podman ignores ReadonlyPaths, and has an option of its own for that.
        unmasked = ["unmask=/proc/sys"] if is_podman(self._api) else []
        host_config = self._api.create_host_config(
            network_mode="none",
            pid_mode=None if is_packed else "host",
            # The agent must wake at once to timestamp a route change, however busy the routers are.
            cpu_shares=1024 if is_packed else 4096,
            cap_drop=["ALL"],
            cap_add=_PACK_CAPABILITIES if is_packed else _AGENT_CAPABILITIES,
            security_opt=["apparmor=unconfined", "label=disable", *unmasked],
            log_config=LogConfig(type="none"),
        )
        host_config["ReadonlyPaths"] = ["/proc/bus", "/proc/fs", "/proc/irq", "/proc/sysrq-trigger"]
        container = self._api.create_container(
            self._default_image,
            [
                "python3",
                "-B",
                *(("-c", "from agent.pack import main; main()") if is_packed else ("-m", "agent")),
            ],
            name=self._name(None),
            working_dir="/opt",
            stop_signal=_STOP_SIGNAL,
            stdin_open=True,
            labels=labels(self._lab_id, "agent"),
            use_config_proxy=False,
            host_config=host_config,
        )
        return str(container["Id"])

    def _start_agent(self, container: str) -> Pipe:
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            for file in Path(agent.__file__).parent.glob("*.py"):
                entry = tarfile.TarInfo(f"agent/{file.name}")
                entry.size = len(source := file.read_bytes())
                tar.addfile(entry, io.BytesIO(source))
        self._api.put_archive(container, "/opt", archive.getvalue())
        streams = {"stdin": 1, "stdout": 1, "stderr": 1, "stream": 1}
        self._pipe = _AttachedPipe(self._api.attach_socket(container, streams))
        self._api.start(container)
        return self._pipe

    def _start_router(self, script: str, cpu_shares: int | None, router: int) -> int:
        self._api.create_container(
            self._user_image or self._default_image,
            ["-c", script],
            entrypoint=["/bin/sh"],
            name=self._name(router),
            hostname=f"r{router}",
            user="0",
            detach=True,
            stop_signal=_STOP_SIGNAL,
            labels=labels(self._lab_id, "router"),
            use_config_proxy=False,
            healthcheck={"test": ["NONE"]},
            # The container still gets its own network namespace, and Docker runs one process fewer.
            network_disabled=True,
            host_config=self._api.create_host_config(
                network_mode="none",
                cap_drop=["ALL"],
                ipc_mode="none",
                cpu_shares=cpu_shares,
                cap_add=list(CAPABILITIES),
                security_opt=["no-new-privileges"],
                tmpfs={"/run/frr": "size=16m"},
                log_config=LogConfig(type="json-file", config={"max-size": "2m"}),
            ),
        )
        self._api.start(self._name(router))
        return int(self._api.inspect_container(self._name(router))["State"]["Pid"])

    def run(self, router: int, command: Sequence[str], timeout: float) -> tuple[int, str]:
        """Run a command as `docker exec` does. The status is 124 on a timeout, and 125 if Docker fails."""
        return self._execute(*self._inside(router, command), timeout)

    def _execute(self, container: str, command: list[str], timeout: float) -> tuple[int, str]:
        outcome: Future[tuple[int, str]] = Future()
        # The lab may be removed while a command runs, as after Ctrl-C.
        if (client := self._client) is None:
            return 125, "the lab has been removed"

        def execute() -> None:
            try:
                execution = client.api.exec_create(container, command)["Id"]
                output = client.api.exec_start(execution).decode(errors="replace")
                outcome.set_result((client.api.exec_inspect(execution)["ExitCode"], output))
            except (DockerException, OSError, ValueError) as error:
                outcome.set_result((125, str(getattr(error, "explanation", None) or error)))

        # The SDK waits for a command with no timeout. The thread ends when the lab does.
        threading.Thread(target=execute, daemon=True).start()
        try:
            return outcome.result(timeout)
        except TimeoutError:
            return 124, f"no answer in {timeout:.0f} s"

    def interact(self, router: int, command: Sequence[str]) -> int:
        """Run a command in a router on this terminal, and return its exit status."""
        with docker_errors("run the command"):
            return terminal.interact(self._api, *self._inside(router, command))

    def log(self, router: int) -> str:
        """The last 200 lines of a router's container log."""
        if self._client is None:
            return "(its container is gone)"
        if "pids" in self.handle:
            status, log = self._execute(
                self._name(None), ["tail", "-n", "200", f"{_LOG_FOLDER}/r{router}"], 10
            )
            return "(its container is gone)" if status else log
        try:
            return self._api.logs(self._name(router), tail=200).decode(errors="replace")
        except (DockerException, OSError):
            return "(its container is gone)"

    def stop(self) -> None:
        """Remove the containers, if this backend started them, and disconnect from Docker."""
        if self._client is None:
            return
        with uninterrupted():
            self._pool.shutdown(cancel_futures=True)
            try:
                if self._reaper:
                    remove_lab(self._client, self._lab_id)
                    self._reaper.kill()
                    self._reaper.communicate()
            finally:
                if self._pipe:
                    self._pipe.close()
                self._client.close()
                self._client = self._pipe = self._reaper = None
