"""The Mininet backend, as the orchestrator sees it. `keeper` is the other side."""

import json
import secrets
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any, cast

from testbed.backends.base import Pipe, python_module
from testbed.backends.mininet.prerequisites import as_root, check_host
from testbed.backends.resources import check_memory, free_for_children
from testbed.backends.signals import uninterrupted, wait_for
from testbed.frr.daemons import CAPABILITIES
from topologies.basics.errors import InputError, LabError

_STOP_PATIENCE = 30.0
_KEPT = ",".join(["-all", *(f"+{it.lower()}" for it in CAPABILITIES)])
_LIMITED = ["setpriv", "--no-new-privs", "--inh-caps", "-all", "--bounding-set", _KEPT]
"""Before a command, it leaves that the rights of a router's container."""


def joining(pid: int) -> list[str]:
    """Before a command, it runs that in the router of this process."""
    return ["nsenter", "--target", str(pid), "--all", "--", *_LIMITED]


class _ProcessPipe:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self._input, self._output = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)

    def write(self, data: bytes) -> None:
        self._input.write(data)
        self._input.flush()

    def lines(self) -> Iterator[bytes]:
        with suppress(OSError, ValueError):
            while line := self._output.readline():
                yield line

    def hang_up(self) -> None:
        with suppress(OSError):
            self._input.close()

    def close(self) -> None:
        self._output.close()


class MininetBackend:
    def __init__(self, image: str | None = None) -> None:
        if image:
            raise InputError(
                "Mininet runs the host's own FRR, so it takes no image. Leave that out, or use Docker."
            )
        self.handle: dict[str, Any] = {}
        self._environment = {"lab": secrets.token_hex(4)}
        self._keeper: tuple[subprocess.Popen[bytes], _ProcessPipe] | None = None

    def would_pull_image(self) -> bool:
        return False

    def visit(self, handle: Mapping[str, Any]) -> None:
        check_host()
        self.handle = dict(handle)

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        check_memory(routers, links, free_for_children())
        check_host()
        return self._environment

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        apart = ["unshare", "--net", "--pid", "--mount", "--fork", "--kill-child"]
        # In a group of its own Ctrl-C does not reach it, and sudo still knows the terminal.
        process = subprocess.Popen(
            [*as_root(), *apart, *python_module(f"{__package__}.supervisor"), self._environment["lab"]],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd="/",
            process_group=0,
        )
        pipe, said = _ProcessPipe(process), b"it gave no reason"
        self._keeper = process, pipe
        with suppress(OSError):
            pipe.write(
                json.dumps({"routers": routers, "script": script, "limited": _LIMITED}).encode() + b"\n"
            )
        for line in pipe.lines():
            if line.startswith(b"{"):
                self.handle = json.loads(line)
                return pipe, self.handle["pids"]
            said = line.strip() or said
        raise LabError(
            f"Mininet failed to start the lab: {said.decode(errors='replace')}. Run igplab doctor."
        )

    def inside(self, *command: str) -> list[str]:
        """A command in the lab's namespaces, but in no router's."""
        return [
            *as_root(),
            "nsenter",
            "--target",
            str(self.handle["keeper"]),
            "--net",
            "--pid",
            "--mount",
            *command,
        ]

    def _in_router(self, router: int, command: Sequence[str]) -> list[str]:
        return self.inside(*joining(self.handle["pids"][router]), *command)

    def run(self, router: int, command: Sequence[str], patience: float) -> tuple[int, str]:
        return _output(
            self._in_router(router, ["timeout", "-s", "KILL", f"{patience:f}", *command]), patience + 1
        )

    def interact(self, router: int, command: Sequence[str]) -> int:
        return wait_for(self._in_router(router, command))

    def log(self, router: int) -> str:
        status, log = _output(
            self.inside("tail", "-n", "200", f"/proc/{self.handle['nodes'][router]}/root/run/log"), 10
        )
        return "(its node is gone)" if status else log

    def stop(self) -> None:
        if self._keeper is None:
            return
        (process, pipe), self._keeper = self._keeper, None
        with uninterrupted():
            pipe.hang_up()
            try:
                process.wait(_STOP_PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            pipe.close()


def _output(command: Sequence[str], patience: float) -> tuple[int, str]:
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=patience,
        )
    except subprocess.TimeoutExpired:
        return 124, f"no answer in {patience:.0f} s"
    return done.returncode, done.stdout.decode(errors="replace")
