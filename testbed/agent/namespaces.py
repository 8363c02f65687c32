"""Enters the routers' network namespaces, to configure their kernels and read their counters."""

import ctypes
import fcntl
import os
import resource
import signal
import socket
import struct
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

_CLONE_NEWNET = 0x40000000
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _IFF_UP = 0x8913, 0x8914, 1
_SO_RCVBUFFORCE = 33
_LIBC = ctypes.CDLL(None, use_errno=True)


class RouterError(Exception):
    """An operation failed at one router. The client adds the router's name and log to the message."""

    def __init__(self, router: int, problem: str) -> None:
        super().__init__(problem)
        self.router = router


def _enter(descriptor: int) -> None:
    if _LIBC.setns(descriptor, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), f"setns: {os.strerror(ctypes.get_errno())}")


def batch(tool: str, lines: Sequence[str]) -> None:
    """Run commands of `ip` or `tc` in the calling thread's namespace."""
    script = "\n".join(lines)
    done = subprocess.run([tool, "-batch", "-"], input=script, text=True, capture_output=True, timeout=120)
    if done.returncode:
        raise OSError(f"{tool}: {' '.join(done.stderr.split())}")


def set_sysctls(settings: Mapping[str, object]) -> None:
    """Set sysctls under /proc/sys/net, skipping any that this kernel does not have."""
    for name, value in settings.items():
        path = Path("/proc/sys/net", name)
        if path.exists() and path.stat().st_mode & 0o200:
            path.write_text(str(value))


def raise_file_limit() -> None:
    """Allow this process enough open files for the sockets of a large lab."""
    hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard_limit, 1 << 16), hard_limit))


def enlarge_buffer(listener: socket.socket, size: int) -> None:
    """Let a socket hold this many bytes, and make it non-blocking. In a user namespace, the host's limit applies."""
    try:
        listener.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, size)
    except PermissionError:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)
    listener.setblocking(False)


def switch_link(control: socket.socket, interface: str, *, up: bool) -> None:
    """Switch an interface on or off, in the namespace of any socket."""
    request = fcntl.ioctl(control, _SIOCGIFFLAGS, struct.pack("16sH22x", interface.encode(), 0))
    flags = struct.unpack_from("H", request, 16)[0] & ~_IFF_UP | (_IFF_UP if up else 0)
    fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", interface.encode(), flags))


class Namespace:
    """The network namespace of one router, found by the id of its first process."""

    def __init__(self, router: int, pid: int) -> None:
        self.router = router
        self.folder = Path(f"/proc/{pid}/root/run/frr")
        """The router's /run/frr, where its daemons have their sockets and configuration files."""
        try:
            self._descriptor = os.open(f"/proc/{pid}/ns/net", os.O_RDONLY)
        except OSError:
            raise RouterError(router, "it stopped as soon as it started") from None
        self._process: int | None = None
        # Unlike a process id, this cannot come to mean another process. It needs Linux 5.3.
        with suppress(OSError):
            self._process = os.pidfd_open(pid)
        with self.entered():
            self._control = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Move this thread into the router, so that new sockets, sysctls and child processes are its own."""
        home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        try:
            _enter(self._descriptor)
            yield
        except OSError as error:
            raise RouterError(self.router, str(error)) from None
        finally:
            _enter(home)
            os.close(home)

    def kill(self) -> None:
        """Kill the router's first process, which ends all its others."""
        with suppress(OSError):
            if self._process is not None:
                signal.pidfd_send_signal(self._process, signal.SIGKILL)

    def set_link(self, interface: str, up: bool) -> None:
        """Switch an interface on or off. Running `ip link set` would add milliseconds to a measured time."""
        switch_link(self._control, interface, up=up)

    def expired(self) -> int:
        """The packets dropped for an expired TTL. They are the only header errors that a lab can have."""
        with self.entered():
            names, values = map(str.split, Path("/proc/thread-self/net/snmp").read_text().splitlines()[:2])
        return int(values[names.index("InHdrErrors")])

    def counters(self) -> dict[str, dict[str, int]]:
        """The kernel's counts of packets received, sent and dropped on sending, for each interface."""
        with self.entered():
            lines = Path("/proc/thread-self/net/dev").read_text().splitlines()[2:]
        counters = {}
        for name, numbers in (line.split(":") for line in lines):
            columns = [int(number) for number in numbers.split()]
            counters[name.strip()] = {"received": columns[1], "sent": columns[9], "dropped": columns[11]}
        return counters
