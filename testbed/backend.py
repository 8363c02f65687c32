"""What a lab needs of whatever hosts its routers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol


class Pipe(Protocol):
    """The agent's standard input and output."""

    def write(self, data: bytes) -> None: ...

    def lines(self) -> Iterator[bytes]:
        """Its output, until it ends."""


class Backend(Protocol):
    """Starts and stops routers, and runs commands in them. The agent does the rest."""

    def prepare(self) -> Mapping[str, str]:
        """Check the host and make what is needed once. Returns versions, for the record."""

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        """Start the agent, and routers that each run the shell script. Returns the routers' process ids."""

    def run(self, router: int, command: Sequence[str], patience: float) -> tuple[int, str]:
        """Returns the exit status and the output."""

    def log(self, router: int) -> str: ...

    def stop(self) -> None:
        """Remove everything that `start` made, even if it was cut short."""
