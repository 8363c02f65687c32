"""The interface of a backend, which hosts a lab's routers and its agent."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Protocol

from testbed.backends.findings import Finding
from topologies.basics.errors import InputError, LabError


class Pipe(Protocol):
    """The agent's standard input and output."""

    def write(self, data: bytes) -> None:
        """Send bytes to the agent at once."""

    def lines(self) -> Iterator[bytes]:
        """The lines of the agent's output, until the agent or the connection ends."""


@dataclass
class FilePipe:
    """A `Pipe` over two open files, such as those of a child process."""

    requests: IO[bytes]
    replies: IO[bytes]

    def write(self, data: bytes) -> None:
        """Send bytes to the agent at once."""
        self.requests.write(data)
        self.requests.flush()

    def lines(self) -> Iterator[bytes]:
        """The lines of the agent's output, until it ends or the file is closed."""
        with suppress(OSError, ValueError):
            yield from iter(self.replies.readline, b"")


class Backend(Protocol):
    """Starts and stops one lab's routers, and runs commands in them. The agent does everything else."""

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        """Check that the host can run a lab of this size, and build whatever it needs only once.

        Returns what the results should record: the lab's id under "lab", the "cores" that it has, and any versions.
        """

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        """Start the agent, and routers that each run the shell script in a network namespace of their own.

        Returns the agent's pipe, and each router's process id as the agent sees it. The routers and the agent
        must end if this process dies.
        """

    def run(self, router: int, command: Sequence[str], timeout: float) -> tuple[int, str]:
        """Run a command in a router, and return its exit status and its output."""

    def log(self, router: int) -> str:
        """The last lines that a router's init script and daemons have printed."""

    def stop(self) -> None:
        """Remove everything that `start` made, even if that was interrupted."""


class HostBackend(Backend, Protocol):
    """A backend that can be registered in `BACKENDS`. Its class is called with the user's image, or None.

    It also checks the host, cleans up after dead runs, and lets other processes into its routers.
    """

    title: str
    """The backend's name in messages, such as "Docker"."""
    handle: dict[str, Any]
    """The JSON data with which another process can `attach` to the lab, once it has started."""

    def attach(self, handle: Mapping[str, Any]) -> None:
        """Use a running lab, in place of `prepare` and `start`. `stop` then leaves its routers running."""

    def interact(self, router: int, command: Sequence[str]) -> int:
        """Run a command in a router on this process's input and output, and return its exit status."""

    def check_host(self, routers: int, links: int, trial: Iterable[Finding]) -> Iterator[Finding]:
        """Check the host for `igplab doctor`, raising `HostError` if the backend is unusable.

        Iterating over `trial` starts a small lab and reports on it. Do that last, if a lab can start.
        """

    def remove_dead_labs(self) -> tuple[list[str], list[str]]:
        """Remove what dead runs have left. Returns the ids of the labs removed, and of those still in use."""
        return [], []

    def would_pull_image(self) -> bool:
        """Whether starting a lab would download the image that the user named."""
        return False

    def open_prompt(self, lab: Mapping[str, Any]) -> int:
        """Open the backend's own prompt on a lab that is described as JSON, and return its exit status."""
        raise InputError(f"{self.title} has no prompt for the whole lab. Name a router to open vtysh on it.")


def request_routers(pipe: Pipe, request: Mapping[str, Any], failure: str) -> dict[str, Any]:
    """Ask a process that will become the agent to start the routers. If it fails, its reason fills in `failure`."""
    with suppress(OSError):
        pipe.write(json.dumps(request).encode() + b"\n")
    reason = "it gave no reason"
    for line in pipe.lines():
        if line.startswith(b"{"):
            return dict(json.loads(line))
        reason = line.decode(errors="replace").strip() or reason
    raise LabError(failure.format(reason))


def python_module(name: str) -> list[str]:
    """The command that runs a module of this installation of igplab, in any folder and as any user."""
    folders = dict.fromkeys([str(Path(__file__).parents[2]), *filter(os.path.isabs, sys.path[1:])])
    environment = [f"PYTHONPATH={os.pathsep.join(folders)}", "PYTHONSAFEPATH=1"]
    return ["env", *environment, sys.executable, "-B", "-m", name]
