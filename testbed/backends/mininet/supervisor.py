"""The first process in a lab's own namespaces. It starts the Mininet nodes, and then becomes the agent.

When it ends, as it does when its input does, the kernel ends every process of the lab, and the veths go with them.
So Mininet's own clean-up, which kills by name all over the host, is never needed.
"""

import ctypes
import json
import os
import re
import resource
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from testbed.agent.__main__ import main as serve
from testbed.backends.mininet.prerequisites import find_mininet

_PRIVATE = ("/run", "/var/tmp", "/dev/shm", "/etc/frr", "/var/lib/frr", "/var/log/frr", "/var/lib/snmp")
_DEVICES = ("null", "zero", "full", "random", "urandom", "tty")
_LINKS = {"ptmx": "pts/ptmx", "fd": "/proc/self/fd", "stdin": "fd/0", "stdout": "fd/1", "stderr": "fd/2"}
_SETTINGS = "/sys /proc/sys /proc/sysrq-trigger /proc/irq /proc/bus"
"""A node mounts these anew."""
_READ_ONLY, _REMOUNT, _BIND = 1, 32, 4096
_LIBC = ctypes.CDLL(None, use_errno=True)


def _own_devices() -> None:
    """A read-only /dev would still let the host's disks be written."""
    devices = {name: Path("/dev", name).stat() for name in _DEVICES}
    subprocess.run(["mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", "/dev"], check=True)
    for name, device in devices.items():
        os.mknod(f"/dev/{name}", device.st_mode, device.st_rdev)
        Path("/dev", name).chmod(0o666)
    for name in ("pts", "shm"):
        Path("/dev", name).mkdir()
    subprocess.run(
        ["mount", "-t", "devpts", "-o", "newinstance,ptmxmode=666", "devpts", "/dev/pts"], check=True
    )
    for name, target in _LINKS.items():
        Path("/dev", name).symlink_to(target)


def _seal() -> None:
    """Nothing in the lab can write to the host's files."""
    for line in Path("/proc/self/mounts").read_text().splitlines():
        point = re.sub(rb"\\([0-7]{3})", lambda it: bytes([int(it[1], 8)]), os.fsencode(line.split()[1]))
        if point not in (b"/proc", b"/dev/pts"):
            _LIBC.mount(None, point, None, _READ_ONLY | _REMOUNT | _BIND, None)


def _start(node: Any, script: str, limited: list[str]) -> Any:
    """A router sees only its own processes, and has the rights that it has in a container."""
    prelude = (
        f"exec > /run/log 2>&1; hostname {node.name}; mkdir /run/frr; : > /etc/frr/vtysh.conf; "
        f"for it in {_SETTINGS}; do [ ! -e $it ] || mount -o bind,ro $it $it || exit 1; done"
    )
    router = f'{prelude}; exec {shlex.join(limited)} sh -c "$0"'
    command = ["unshare", "--pid", "--uts", "--ipc", "--fork", "--mount-proc", "sh", "-c", router, script]
    return node.popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _child_of(process: Any) -> int:
    while process.poll() is None:
        if children := Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            return int(children[0])
        time.sleep(0.002)
    return int(process.pid)


def main() -> None:
    request, outside = json.loads(sys.stdin.buffer.readline()), int(Path("/proc/self").readlink().name)
    subprocess.run(["mount", "-t", "proc", "proc", "/proc"], check=True)
    _own_devices()
    _seal()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 1 << 16), most_files))
    find_mininet()
    from mininet.net import VERSION, Mininet
    from mininet.node import Host

    # Its first start would raise limits of the whole host, for good.
    Mininet.inited = True
    net, private = Mininet(controller=None, build=False), [it for it in _PRIVATE if Path(it).is_dir()]
    nodes = [
        net.addHost(f"r{it}", cls=Host, ip=None, privateDirs=private) for it in range(request["routers"])
    ]
    routers = [_start(node, request["script"], request["limited"]) for node in nodes]
    handle = {"keeper": outside, "nodes": [node.pid for node in nodes], "pids": list(map(_child_of, routers))}
    print(json.dumps(handle | {"mininet": VERSION}), flush=True)
    serve()


if __name__ == "__main__":
    main()
