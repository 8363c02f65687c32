"""The first process in a lab's own namespaces. It starts the Mininet nodes, and then becomes the agent.

It ends when its input does. The kernel then ends every process of the lab and removes the veth pairs, so
Mininet's own clean-up, which kills processes by name all over the host, is never needed.
"""

import ctypes
import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from testbed.agent.__main__ import main as serve
from testbed.agent.namespaces import raise_file_limit
from testbed.backends.mininet.prerequisites import add_mininet_to_path

_FRR_FOLDERS = ("/etc/frr", "/var/lib/frr", "/var/log/frr")
_PRIVATE_FOLDERS = ("/run", "/var/tmp", "/dev/shm", *_FRR_FOLDERS, "/var/lib/snmp")
_DEVICES = ("null", "zero", "full", "random", "urandom", "tty")
_STREAMS = {"stdin": "fd/0", "stdout": "fd/1", "stderr": "fd/2"}
_DEV_SYMLINKS = {"ptmx": "pts/ptmx", "fd": "/proc/self/fd", **_STREAMS}
_KERNEL_SETTINGS = "/sys /proc/sys /proc/sysrq-trigger /proc/irq /proc/bus"
"""Each router mounts /proc and /sys again, so it must make these read-only itself."""
_READ_ONLY, _REMOUNT, _BIND = 1, 32, 4096
_LIBC = ctypes.CDLL(None, use_errno=True)


def _mount(kind: str, point: str, *options: str) -> None:
    subprocess.run(["mount", "-t", kind, *options, kind, point], check=True)


def _mount_private_dev() -> None:
    """Replace /dev with a minimal one. Even a read-only /dev would let the host's disks be written."""
    devices = {name: Path("/dev", name).stat() for name in _DEVICES}
    _mount("tmpfs", "/dev", "-o", "mode=755")
    for name, device in devices.items():
        os.mknod(f"/dev/{name}", device.st_mode, device.st_rdev)
        Path("/dev", name).chmod(0o666)
    for name in ("pts", "shm"):
        Path("/dev", name).mkdir()
    _mount("devpts", "/dev/pts", "-o", "newinstance,ptmxmode=666")
    for name, target in _DEV_SYMLINKS.items():
        Path("/dev", name).symlink_to(target)


def _remount_read_only() -> None:
    """Keep everything in the lab from writing to the host's files."""
    for line in Path("/proc/self/mounts").read_text().splitlines():
        escaped = os.fsencode(line.split()[1])
        point = re.sub(rb"\\([0-7]{3})", lambda match: bytes([int(match[1], 8)]), escaped)
        if point not in (b"/proc", b"/dev/pts"):
            _LIBC.mount(None, point, None, _READ_ONLY | _REMOUNT | _BIND, None)


def _start_router(node: Any, script: str, drop_privileges: list[str]) -> Any:
    """Run the init script on a node, with its own process ids and a container's capabilities."""
    prelude = (
        f"exec > /run/log 2>&1; hostname {node.name}; mkdir /run/frr; : > /etc/frr/vtysh.conf; "
        f"for path in {_KERNEL_SETTINGS}; do [ ! -e $path ] || mount -o bind,ro $path $path || exit 1; done"
    )
    router = f'{prelude}; exec {shlex.join(drop_privileges)} sh -c "$0"'
    command = ["unshare", "--pid", "--uts", "--ipc", "--fork", "--mount-proc", "sh", "-c", router, script]
    return node.popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _child_of(process: Any) -> int:
    while process.poll() is None:
        if children := Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            return int(children[0])
        time.sleep(0.002)
    return int(process.pid)


def main() -> None:
    """Read the request, start the routers, print the backend's handle, and serve as the agent."""
    request, host_pid = json.loads(sys.stdin.buffer.readline()), int(Path("/proc/self").readlink().name)
    _mount("proc", "/proc")
    _mount_private_dev()
    _remount_read_only()
    raise_file_limit()
    add_mininet_to_path()
    from mininet.net import VERSION, Mininet
    from mininet.node import Host

    # Mininet's initialization would raise the whole host's kernel limits, and leave them raised.
    Mininet.inited = True
    net = Mininet(controller=None, build=False)
    private = [folder for folder in _PRIVATE_FOLDERS if Path(folder).is_dir()]
    names = (f"r{number}" for number in range(request["routers"]))
    nodes = [net.addHost(name, cls=Host, ip=None, privateDirs=private) for name in names]
    routers = [_start_router(node, request["script"], request["drop_privileges"]) for node in nodes]
    pids = [_child_of(router) for router in routers]
    # "keeper" is this process, under the key that the state files of running labs have.
    handle = {"keeper": host_pid, "nodes": [node.pid for node in nodes], "pids": pids}
    print(json.dumps(handle | {"mininet": VERSION}), flush=True)
    serve()


if __name__ == "__main__":
    main()
