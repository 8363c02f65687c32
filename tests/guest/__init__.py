"""A second host: Debian 12's kernel and Debian 13's programs, under QEMU's emulation, with no network device."""

import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from testbed.backends.docker.client import connect
from testbed.backends.docker.image import build_image
from testbed.backends.docker.rootfs import SUITE, find_mirror
from tests.sources import ROOT

PROGRAMS = ("mmdebstrap", "mke2fs", "qemu-system-x86_64")
_PACKAGES = (
    "linux-image-amd64/bookworm initramfs-tools kmod iproute2 iptables procps python3 docker.io docker-cli "
    "rootlesskit slirp4netns uidmap podman crun"
)
# The model is compiled before the guest boots, where that would take many minutes.
_ENVIRONMENT = {"PYTHONPATH": "/opt/igplab", "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": "/opt/compiled"}
_SCENARIOS = {
    "ring.yaml": "network: ring:4\ndemands: gravity\nlab: {packets: 20000}\n"
    "steps: [measure, {fail: {link: [r0, r1]}}]\n"
}
# Compiled code is tied to the times of its sources, which the disk keeps only in whole seconds.
_PREPARE = """
useradd --create-home user
cd /tmp
find /opt/igplab -exec touch --date @1700000000 {} +
python3 -m compileall -qq -j0 /opt/igplab || true
python3 -m igplab run /opt/ring.yaml --backend model
chmod -R a+rwX /opt/compiled
"""


def _run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, timeout=900, **options)


def make_root(target, *options, suites=(SUITE,)):
    """A minimal Debian of the first of the `suites`, from this host's mirror, as a folder or a tar archive."""
    sources = [f"deb {find_mirror()} {suite} main" for suite in suites]
    _run("mmdebstrap", "--quiet", "--variant=minbase", *options, suites[0], target, *sources)


def make_disk(folder):
    """The guest's kernel and disk, with igplab on Python 3.13, the router image, and a user without privileges."""
    root, source = folder / "root", folder / "source"
    make_root(root, f"--include={_PACKAGES}", suites=(SUITE, "bookworm"))
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "tests", "__pycache__"))
    wheels = ("--python-version", "3.13", "--only-binary", ":all:", "--constraint", ROOT / "constraints.txt")
    _run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
        *wheels,
        "--target",
        root / "opt/igplab",
        source,
    )
    with closing(connect()) as docker, (root / "opt/image.tar").open("wb") as archive:
        archive.writelines(docker.api.get_image(build_image()))
    for name, text in _SCENARIOS.items():
        (root / "opt" / name).write_text(text)
    _run("chroot", root, "sh", "-ec", _PREPARE, env=_ENVIRONMENT | {"PATH": "/usr/sbin:/usr/bin"})
    shutil.copy(Path(__file__).with_name("init.sh"), root / "opt/init.sh")
    for name in ("vmlinuz", "initrd.img"):
        shutil.copy(root / name, folder / name)
    _run("mke2fs", "-q", "-t", "ext4", "-d", root, folder / "disk", "6G")
    shutil.rmtree(root)


def boot(folder, engine, script, timeout=900):
    """Start a container engine in the guest, run a shell script beside it, and return what the guest printed."""
    (job := folder / f"{engine}.job").write_bytes(script.encode().ljust(1 << 16, b"\n"))
    variables = " ".join(f"{name}={value}" for name, value in (_ENVIRONMENT | {"ENGINE": engine}).items())
    command = [
        *("qemu-system-x86_64", "-accel", "tcg", "-cpu", "max", "-smp", "2", "-m", "2560", "-nic", "none"),
        *(
            "-nographic",
            "-no-reboot",
            "-snapshot",
            "-kernel",
            folder / "vmlinuz",
            "-initrd",
            folder / "initrd.img",
        ),
        *(
            word
            for disk in (folder / "disk", job)
            for word in ("-drive", f"file={disk},format=raw,if=virtio")
        ),
        *(
            "-append",
            f"root=/dev/vda rw console=ttyS0 quiet panic=-1 mitigations=off init=/opt/init.sh {variables}",
        ),
    ]
    with (log := folder / f"{engine}.log").open("w") as console:
        subprocess.run(command, stdin=subprocess.DEVNULL, stdout=console, check=True, timeout=timeout)
    return log.read_text(errors="replace")
