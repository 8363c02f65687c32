"""Work inside a router's network namespace."""

import ctypes
import fcntl
import os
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
    """Something failed at one router."""

    def __init__(self, router: int, problem: str) -> None:
        super().__init__(problem)
        self.router = router


def _enter(descriptor: int) -> None:
    if _LIBC.setns(descriptor, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), f"setns: {os.strerror(ctypes.get_errno())}")


def batch(tool: str, lines: Sequence[str]) -> None:
    """Run commands of `ip` or `tc` in the calling thread's namespace."""
    done = subprocess.run(
        [tool, "-batch", "-"], input="\n".join(lines), text=True, capture_output=True, timeout=120
    )
    if done.returncode:
        raise OSError(f"{tool}: {' '.join(done.stderr.split())}")


def set_sysctls(settings: Mapping[str, object]) -> None:
    """Set those of the settings under /proc/sys/net that this kernel has."""
    for name, value in settings.items():
        path = Path("/proc/sys/net", name)
        if path.exists() and path.stat().st_mode & 0o200:
            path.write_text(str(value))


def enlarge_buffer(listener: socket.socket, size: int) -> None:
    """Let a socket hold this many bytes, whatever the host's limit, and make it non-blocking."""
    listener.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, size)
    listener.setblocking(False)


class Namespace:
    def __init__(self, router: int, pid: int) -> None:
        self.router = router
        self.folder = Path(f"/proc/{pid}/root/run/frr")
        """Where its daemons have their sockets."""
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
        """Sockets, sysctls and child processes of this thread belong to the router inside."""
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
        """All the router's processes end with its first."""
        with suppress(OSError):
            if self._process is not None:
                signal.pidfd_send_signal(self._process, signal.SIGKILL)

    def set_link(self, interface: str, up: bool) -> None:
        """As `ip link set`, without the milliseconds that starting it would add to a measured time."""
        request = fcntl.ioctl(self._control, _SIOCGIFFLAGS, struct.pack("16sH22x", interface.encode(), 0))
        flags = struct.unpack_from("H", request, 16)[0] & ~_IFF_UP | (_IFF_UP if up else 0)
        fcntl.ioctl(self._control, _SIOCSIFFLAGS, struct.pack("16sH22x", interface.encode(), flags))

    def expired(self) -> int:
        """The kernel counts a TTL that ran out as a header error, and no frame of a lab has any other."""
        with self.entered():
            names, values = map(str.split, Path("/proc/thread-self/net/snmp").read_text().splitlines()[:2])
        return int(values[names.index("InHdrErrors")])

    def counters(self) -> dict[str, dict[str, int]]:
        with self.entered():
            return interface_counters()


def interface_counters() -> dict[str, dict[str, int]]:
    """The kernel's packet counts for each interface of the calling thread's namespace."""
    counters = {}
    for line in Path("/proc/thread-self/net/dev").read_text().splitlines()[2:]:
        name, numbers = line.split(":")
        columns = [int(number) for number in numbers.split()]
        counters[name.strip()] = {"received": columns[1], "sent": columns[9], "dropped": columns[11]}
    return counters
