"""The Mininet backend, which runs the host's own FRR. `supervisor` is its other half, inside the lab."""

import json
import secrets
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from subprocess import DEVNULL, PIPE, STDOUT, Popen, TimeoutExpired
from typing import IO, Any, cast

from testbed.backends.base import FilePipe, HostBackend, Pipe, python_module, request_routers
from testbed.backends.cpu import check_cpu, cpu_finding
from testbed.backends.findings import Finding
from testbed.backends.mininet import cli, supervisor
from testbed.backends.mininet.prerequisites import UNSHARE, as_root, check_prerequisites
from testbed.backends.resources import check_memory, free_for_children, limit_findings, memory_finding
from testbed.backends.signals import run_in_foreground, uninterrupted
from testbed.frr.daemons import DROP_PRIVILEGES, enter_router
from topologies.basics.cores import usable_cores
from topologies.basics.errors import InputError

_STOP_TIMEOUT = 30.0


class MininetBackend(HostBackend):
    """Runs each router as a Mininet node. The kernel removes them all when the supervisor ends."""

    title = "Mininet"

    def __init__(self, image: str | None = None) -> None:
        if image:
            raise InputError("Mininet runs the host's own FRR, so it takes no image. Omit it, or use Docker.")
        self.handle = {}
        self._lab_id = secrets.token_hex(4)
        self._supervisor: tuple[Popen[bytes], FilePipe] | None = None

    def check_host(self, routers: int, links: int, trial: Iterable[Finding]) -> Iterator[Finding]:
        """Check the packages, root access, memory and the kernel's limits."""
        check_prerequisites()
        yield Finding(self.title, "ok", "Mininet and FRR are installed.")
        yield Finding("rights", "ok", "You can create namespaces as root.")
        yield memory_finding(routers, links, free_for_children())
        yield cpu_finding(routers, links, usable_cores())
        yield from limit_findings(routers, links)
        yield from trial

    def attach(self, handle: Mapping[str, Any]) -> None:
        """Use the running lab whose process ids are in `handle`."""
        check_prerequisites()
        self.handle = dict(handle)

    def prepare(self, routers: int, links: int) -> Mapping[str, str]:
        """Check the memory, the cores and the prerequisites. There is nothing to build."""
        check_memory(routers, links, free_for_children())
        check_cpu(routers, links, usable_cores())
        check_prerequisites()
        return {"lab": self._lab_id, "cores": str(usable_cores())}

    def start(self, routers: int, script: str) -> tuple[Pipe, list[int]]:
        """Start the supervisor in new namespaces. It starts the nodes, and then becomes the agent."""
        command = [*as_root(), *UNSHARE, "--kill-child", *python_module(supervisor.__name__), self._lab_id]
        # In its own process group Ctrl-C does not reach it, and sudo still recognizes the terminal.
        process = Popen(command, stdin=PIPE, stdout=PIPE, stderr=STDOUT, cwd="/", process_group=0)
        pipe = FilePipe(cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout))
        self._supervisor = process, pipe
        request = {"routers": routers, "script": script, "drop_privileges": DROP_PRIVILEGES}
        self.handle = request_routers(
            pipe, request, "Mininet failed to start the lab: {}. Run `igplab doctor --backend mininet`."
        )
        return pipe, self.handle["pids"]

    def _enter_lab(self) -> list[str]:
        """The command prefix that enters the supervisor's namespaces, which belong to no router."""
        return [*as_root(), "nsenter", "--target", str(self.handle["keeper"]), "--net", "--pid", "--mount"]

    def _enter_router(self, router: int) -> list[str]:
        """The command prefix that goes on from the supervisor's namespaces into a router's."""
        return enter_router(self.handle["pids"][router])

    def run(self, router: int, command: Sequence[str], timeout: float) -> tuple[int, str]:
        """Run a command in a router. `timeout` kills it from inside, since this process may not signal root's."""
        limited = ["timeout", "-s", "KILL", f"{timeout:f}", *command]
        return _capture([*self._enter_lab(), *self._enter_router(router), *limited], timeout + 1)

    def interact(self, router: int, command: Sequence[str]) -> int:
        """Run a command in a router on this terminal, and return its exit status."""
        return run_in_foreground([*self._enter_lab(), *self._enter_router(router), *command])

    def open_prompt(self, lab: Mapping[str, Any]) -> int:
        """Open Mininet's own prompt on the running routers, and return its exit status."""
        request = {**lab, "enter": [self._enter_router(router) for router in range(len(lab["routers"]))]}
        return run_in_foreground([*self._enter_lab(), *python_module(cli.__name__), json.dumps(request)])

    def log(self, router: int) -> str:
        """The end of the log file in a router's private /run."""
        path = f"/proc/{self.handle['nodes'][router]}/root/run/log"
        status, log = _capture([*self._enter_lab(), "tail", "-n", "200", path], 10)
        return "(its node is gone)" if status else log

    def stop(self) -> None:
        """Close the supervisor's input, which ends it and with it every process of the lab."""
        if self._supervisor is None:
            return
        (process, pipe), self._supervisor = self._supervisor, None
        with uninterrupted():
            with suppress(OSError):
                pipe.requests.close()
            try:
                process.wait(_STOP_TIMEOUT)
            except TimeoutExpired:
                process.kill()
                process.wait()
            pipe.replies.close()


def _capture(command: Sequence[str], timeout: float) -> tuple[int, str]:
    try:
        done = subprocess.run(command, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, timeout=timeout)
    except TimeoutExpired:
        return 124, f"no answer in {timeout:.0f} s"
    return done.returncode, done.stdout.decode(errors="replace")
