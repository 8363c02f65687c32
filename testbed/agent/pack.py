"""The first process of a container that holds all routers of a lab. It starts them, and then becomes the agent.

Each router gets the namespaces and the private folders that a container of its own would give it. When this process
ends, the kernel ends them all.
"""

import ctypes
import json
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

from .__main__ import main as serve
from .namespaces import raise_file_limit

_NEW_PID, _NEW_OTHERS = 0x20000000, 0x40000000 | 0x08000000 | 0x04000000 | 0x00020000
"""The flags of `unshare` for a PID namespace, and for those of the network, IPC, host name and mounts."""
_READ_ONLY, _REMOUNT, _BIND = 1, 32, 4096
_PRIVATE_FOLDERS = ("/run/frr", "/tmp", "/var/tmp", "/etc/frr", "/var/lib/frr", "/var/log/frr")
_KERNEL_SETTINGS = ("/proc/sys", "/proc/sysrq-trigger", "/proc/irq", "/proc/bus", "/proc/fs")
_PROGRAMS = (
    *(f"/usr/lib/frr/{daemon}" for daemon in ("zebra", "ospfd", "isisd", "bfdd")),
    *(f"/usr/bin/{tool}" for tool in ("sh", "nice", "setpriv", "chown", "mkfifo", "ip")),
)
_LIBC = ctypes.CDLL(None, use_errno=True)


def _checked(status: int, action: str) -> None:
    if status:
        raise OSError(ctypes.get_errno(), f"{action}: {os.strerror(ctypes.get_errno())}")


def _mount(source: str, point: str, flags: int = 0, options: str = "") -> None:
    kind = None if flags & _BIND else source.encode()
    _checked(_LIBC.mount(source.encode(), point.encode(), kind, flags, options.encode()), f"mount {point}")


def _copy_programs_to_memory() -> None:
    """Put the routers' programs and libraries on a tmpfs, if the container's files come from a FUSE daemon.

    That one process would serve every start of a program, and hold a file open for each library of each daemon.
    Its limit on open files would then end a lab at about 730 routers.
    """
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    if not any(point == "/" and kind.startswith("fuse") for _, point, kind, *_ in mounts):
        return
    programs = [path for path in _PROGRAMS if Path(path).exists()]
    libraries = re.findall(
        r"(/\S+) \(0x", subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    )
    Path("/run/programs").mkdir(exist_ok=True)
    _mount("tmpfs", "/run/programs")
    for number, path in enumerate({os.path.realpath(own) for own in (*programs, *libraries)}):
        _mount(shutil.copy(path, f"/run/programs/{number}"), path, _BIND)


def _isolate(name: str) -> None:
    """Runs in a router's first process, which is already in its PID namespace."""
    _checked(_LIBC.unshare(_NEW_OTHERS), "unshare")
    socket.sethostname(name)
    _mount("proc", "/proc")
    _mount("sysfs", "/sys", _READ_ONLY)
    for path in filter(os.path.exists, _KERNEL_SETTINGS):
        _mount(path, path, _BIND)
        _mount(path, path, _BIND | _REMOUNT | _READ_ONLY)
    for folder in _PRIVATE_FOLDERS:
        _mount("tmpfs", folder, options="size=16m")
    Path("/etc/frr/vtysh.conf").touch()


def _start_router(log: Path, command: list[str], own_pids: int) -> int:
    def isolate() -> None:
        try:
            _isolate(log.name)
        except OSError as error:
            os.write(2, str(error).encode())
            raise

    _checked(_LIBC.unshare(_NEW_PID), "unshare")
    try:
        with log.open("ab") as output:
            router = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, preexec_fn=isolate
            )
    except subprocess.SubprocessError:
        raise OSError(log.read_text()) from None
    _checked(_LIBC.setns(own_pids, _NEW_PID), "setns")
    return router.pid


def main() -> None:
    """Read the request, start the routers, print their process ids, and serve as the agent."""
    request = json.loads(sys.stdin.buffer.readline())
    raise_file_limit()
    (logs := Path(request["logs"])).mkdir(exist_ok=True)
    own_pids = os.open("/proc/self/ns/pid", os.O_RDONLY)
    try:
        _copy_programs_to_memory()
        pids = [
            _start_router(logs / f"r{number}", request["command"], own_pids)
            for number in range(request["routers"])
        ]
    except OSError as error:
        sys.exit(str(error))
    print(json.dumps({"pids": pids}), flush=True)
    serve()
