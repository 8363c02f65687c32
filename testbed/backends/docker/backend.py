"""The Docker backend: a container for each router, and a helper container for the agent."""

import io
import math
import platform
import secrets
import socket
import tarfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import docker
from docker.errors import DockerException
from docker.types import LogConfig
from docker.utils.socket import frames_iter

from testbed import agent
from testbed.backends.base import HostBackend, Pipe
from testbed.backends.docker import terminal
from testbed.backends.docker.cleanup import labels, remove_lab
from testbed.backends.docker.client import WORKERS, connect, docker_errors
from testbed.backends.docker.image import ensure_image, ensure_users_image, has_image
from testbed.backends.docker.reaper import Reaper
from testbed.backends.resources import check_memory, free_bytes
from testbed.backends.signals import uninterrupted
from testbed.frr.daemons import CAPABILITIES

# To wire and send; to enter the routers' namespaces; to open their daemons' sockets.
_AGENT_CAPABILITIES = ["NET_ADMIN", "NET_RAW", "SYS_ADMIN", "SYS_PTRACE", "DAC_OVERRIDE"]


def is_this_host(host: Mapping[str, Any]) -> bool:
    """Docker may run in a virtual machine, or elsewhere."""
    return bool(host["KernelVersion"] == platform.release())


def free_on(host: Mapping[str, Any]) -> float:
    return min(0.9 * host["MemTotal"], (is_this_host(host) and free_bytes()) or math.inf)


class _AttachedPipe:
    def __init__(self, attached: Any) -> None:
        self._attached = attached
        self._socket = getattr(attached, "_sock", attached)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def lines(self) -> Iterator[bytes]:
        pending = bytearray()
        with suppress(OSError, ValueError):
            for _, chunk in frames_iter(self._socket, tty=False):
                pending += chunk
                if b"\n" in chunk:
                    *lines, pending = pending.split(b"\n")
                    yield from map(bytes, lines)

    def close(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        # The HTTP response that was upgraded to this socket owns it.
        with suppress(OSError, ValueError):
            getattr(self._attached, "_response", self._attached).close()


class DockerBackend(HostBackend):
    def __init__(self, image: str | None = None) -> None:
        self._users_image = image
        self._own_image = ""
        self._lab = secrets.token_hex(4)
        self._client: docker.DockerClient | None = None
        self._pipe: _AttachedPipe | None = None
        self._guardian: Reaper | None = None
        self._pool = ThreadPoolExecutor(WORKERS)

    @property
    def _api(self) -> docker.APIClient:
        assert self._client is not None
        return self._client.api

    @property
    def handle(self) -> dict[str, Any]:
        return {"lab": self._lab}

    def would_pull_image(self) -> bool:
        return self._users_image is not None and not has_image(self._users_image)

    def visit(self, handle: Mapping[str, Any]) -> None:
        self._client, self._lab = connect(), handle["lab"]

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        self._client = connect()
        with docker_errors("describe its host"):
            host = self._api.info()
        check_memory(routers, links, free_on(host))
        if self._users_image:
            ensure_users_image(self._client, self._users_image)
        self._own_image = ensure_image(self._client)
        return {
            "docker": host["ServerVersion"],
            "image": self._users_image or self._own_image,
            "lab": self._lab,
        }

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        # Requests run in the pool, where Ctrl-C cannot cut one off and leave a container unaccounted for.
        self._pool, self._guardian = ThreadPoolExecutor(WORKERS), Reaper(self._lab)
        with docker_errors("start the lab"):
            helper = self._pool.submit(self._create_helper).result()
            pipe = self._pool.submit(self._start_agent, helper)
            pids = list(self._pool.map(self._start_router, range(routers), [script] * routers))
            return pipe.result(), pids

    def _name(self, router: int) -> str:
        return f"igplab-{self._lab}-r{router}"

    def _create_helper(self) -> str:
        # Less than --privileged, which fails where the daemon itself lacks a capability.
        # Docker's AppArmor and SELinux profiles, and its read-only /proc/sys, would each stop the sysctls.
        host_config = self._api.create_host_config(
            network_mode="none",
            pid_mode="host",
            # The agent must wake at once to timestamp a route change, however busy the routers are.
            cpu_shares=4096,
            cap_drop=["ALL"],
            cap_add=_AGENT_CAPABILITIES,
            security_opt=["apparmor=unconfined", "label=disable"],
            log_config=LogConfig(type="none"),
        )
        host_config["ReadonlyPaths"] = ["/proc/bus", "/proc/fs", "/proc/irq", "/proc/sysrq-trigger"]
        helper = self._api.create_container(
            self._own_image,
            ["python3", "-B", "-m", "agent"],
            name=f"igplab-{self._lab}-agent",
            working_dir="/opt",
            stdin_open=True,
            labels=labels(self._lab, "agent"),
            use_config_proxy=False,
            host_config=host_config,
        )
        return str(helper["Id"])

    def _start_agent(self, helper: str) -> Pipe:
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            for file in Path(agent.__file__).parent.glob("*.py"):
                entry = tarfile.TarInfo(f"agent/{file.name}")
                entry.size = len(source := file.read_bytes())
                tar.addfile(entry, io.BytesIO(source))
        self._api.put_archive(helper, "/opt", archive.getvalue())
        streams = {"stdin": 1, "stdout": 1, "stderr": 1, "stream": 1}
        self._pipe = _AttachedPipe(self._api.attach_socket(helper, streams))
        self._api.start(helper)
        return self._pipe

    def _start_router(self, router: int, script: str) -> int:
        self._api.create_container(
            self._users_image or self._own_image,
            ["-c", script],
            entrypoint=["/bin/sh"],
            name=self._name(router),
            hostname=f"r{router}",
            user="0",
            detach=True,
            labels=labels(self._lab, "router"),
            use_config_proxy=False,
            healthcheck={"test": ["NONE"]},
            # It still gets a namespace of its own, and Docker is spared a helper process.
            network_disabled=True,
            host_config=self._api.create_host_config(
                network_mode="none",
                cap_drop=["ALL"],
                ipc_mode="none",
                cap_add=list(CAPABILITIES),
                security_opt=["no-new-privileges"],
                tmpfs={"/run/frr": "size=16m"},
                log_config=LogConfig(type="json-file", config={"max-size": "2m"}),
            ),
        )
        self._api.start(self._name(router))
        return int(self._api.inspect_container(self._name(router))["State"]["Pid"])

    def run(self, router: int, command: Sequence[str], patience: float) -> tuple[int, str]:
        outcome: Future[tuple[int, str]] = Future()

        def execute() -> None:
            try:
                execution = self._api.exec_create(self._name(router), list(command))["Id"]
                output = self._api.exec_start(execution).decode(errors="replace")
                outcome.set_result((self._api.exec_inspect(execution)["ExitCode"], output))
            except (DockerException, OSError) as error:
                outcome.set_result((125, str(getattr(error, "explanation", None) or error)))

        # The SDK waits for a command without a limit. The thread ends when the lab does.
        threading.Thread(target=execute, daemon=True).start()
        try:
            return outcome.result(patience)
        except TimeoutError:
            return 124, f"no answer in {patience:.0f} s"

    def interact(self, router: int, command: Sequence[str]) -> int:
        with docker_errors("run the command"):
            return terminal.interact(self._api, self._name(router), command)

    def log(self, router: int) -> str:
        try:
            return self._api.logs(self._name(router), tail=200).decode(errors="replace")
        except (DockerException, OSError):
            return "(its container is gone)"

    def stop(self) -> None:
        if self._client is None:
            return
        with uninterrupted():
            self._pool.shutdown(cancel_futures=True)
            try:
                if self._guardian:
                    remove_lab(self._client, self._lab)
                    self._guardian.dismiss()
            finally:
                if self._pipe:
                    self._pipe.close()
                self._client.close()
                self._client = self._pipe = self._guardian = None
