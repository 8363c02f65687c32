"""What a lab needs of whatever hosts its routers."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol


class Pipe(Protocol):
    """The agent's standard input and output."""

    def write(self, data: bytes) -> None: ...

    def lines(self) -> Iterator[bytes]:
        """Its output, until it ends."""


class Backend(Protocol):
    """Starts and stops routers, and runs commands in them. The agent does the rest."""

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        """Check that the host can hold them, and make what is needed once. Returns versions, for the record."""

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        """Start the agent, and routers that each run the shell script. Returns the routers' process ids.

        If this process dies, all of them go.
        """

    def run(self, router: int, command: Sequence[str], patience: float) -> tuple[int, str]:
        """Returns the exit status and the output."""

    def log(self, router: int) -> str: ...

    def stop(self) -> None:
        """Remove everything that `start` made, even if it was cut short."""


class HostBackend(Backend, Protocol):
    """A backend whose routers another process can reach."""

    @property
    def handle(self) -> dict[str, Any]:
        """As JSON."""

    def visit(self, handle: Mapping[str, Any]) -> None:
        """Instead of `prepare` and `start`. The routers then stay at `stop`."""

    def would_pull_image(self) -> bool:
        """Whether starting a lab would download the image that the user named."""
        return False

    def interact(self, router: int, command: Sequence[str]) -> int:
        """Run a command on this process's own input and output. Returns its exit status."""


def python_module(name: str) -> list[str]:
    """The command that runs a module of this very igplab, whatever the folder, the user and the environment."""
    path = os.pathsep.join(
        dict.fromkeys([str(Path(__file__).parents[2]), *filter(os.path.isabs, sys.path[1:])])
    )
    return ["env", f"PYTHONPATH={path}", "PYTHONSAFEPATH=1", sys.executable, "-B", "-m", name]
