"""Makes a Debian root file system as a tar archive, with no registry and without being root.

The host's apt, pointed at a scratch folder, fetches and verifies the packages. Their files go straight
from package to archive, so their owners survive and nothing is installed on the host.
"""

import io
import os
import platform
import re
import shutil
import subprocess
import tarfile
from collections.abc import Sequence
from pathlib import Path

from topologies.basics.errors import LabError

DOCKERFILE = Path(__file__).with_name("Dockerfile").read_text(encoding="utf-8")
"""The recipe on a base image. A root file system has the same suite and packages."""
SUITE: str = re.findall(r"BASE=debian:(\w+)", DOCKERFILE)[0]
PACKAGES: list[str] = re.findall(r'PACKAGES="(.+)"', DOCKERFILE)[0].split()

_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
_EXCLUDED = tuple(f"./usr/share/{folder}/" for folder in ("doc", "info", "locale", "man"))
_APT_FOLDERS = ("etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/lib/apt/lists", "var/cache/apt/archives")
_ACCOUNTS = {
    "etc/passwd": "root:x:0:0::/root:/bin/bash\nfrr:x:100:101::/nonexistent:/usr/sbin/nologin\n",
    "etc/group": "root:x:0:\nfrr:x:101:\nfrrvty:x:102:frr\n",
}


def _output(command: Sequence[str], environment: dict[str, str] | None = None) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=1200, env=environment)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LabError(f"{command[0]} failed: {error}.") from None
    if done.returncode:
        raise LabError(f"{command[0]} failed: {done.stderr.strip()[-600:]}")
    return done.stdout


def find_mirror() -> str | None:
    """The Debian mirror to build from: IGPLAB_MIRROR, or a Debian host's own. None if there is neither."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb") and _KEYRING.exists()):
        return None
    if mirror := os.environ.get("IGPLAB_MIRROR"):
        return mirror
    try:
        system = platform.freedesktop_os_release()
        columns = "$(RELEASE) $(REPO_URI)"
        listing = _output(["apt-get", "indextargets", "--no-release-info", "--format", columns])
    except (OSError, LabError):
        return None
    releases = (system.get("VERSION_CODENAME"), "stable", "testing", "unstable", "sid")
    sources = (line.split(maxsplit=1) for line in listing.splitlines())
    mirrors = (uri for release, uri in sources if release in releases and "debian" in uri)
    return next(mirrors, None) if system["ID"] == "debian" else None


def _download(folder: Path, mirror: str, architecture: str) -> list[Path]:
    for part in _APT_FOLDERS:
        (folder / part).mkdir(parents=True)
    (folder / "status").touch()
    (folder / "etc/apt/sources.list").write_text(f"deb [signed-by={_KEYRING}] {mirror} {SUITE} main\n")
    # Of the host's settings only proxies, certificates and log-ins carry over. Its hooks must not run.
    host_settings = _output(["apt-config", "dump"]).splitlines()
    settings = [
        *(line for line in host_settings if line.startswith("Acquire::http")),
        f'Dir "{folder}/";',
        f'Dir::State::status "{folder}/status";',
        'Dir::Etc::netrc "/etc/apt/auth.conf";',
        'Dir::Etc::netrcparts "/etc/apt/auth.conf.d";',
        f'APT::Architecture "{architecture}";',
        f'APT::Architectures "{architecture}";',
        'APT::Install-Recommends "false";',
        'APT::Update::Error-Mode "any";',
        'Acquire::Languages "none";',
        'Acquire::Retries "3";',
    ]
    (configuration := folder / "apt.conf").write_text("\n".join(settings) + "\n")
    for arguments in (["update"], ["install", "--download-only", "--yes", "?essential", *PACKAGES]):
        _output(["apt-get", "--quiet", *arguments], os.environ | {"APT_CONFIG": str(configuration)})
    # base-files comes first: it makes /bin and /lib links into /usr.
    debs = folder.glob("var/cache/apt/archives/*.deb")
    return sorted(debs, key=lambda deb: not deb.name.startswith("base-files"))


def make_archive(folder: Path, mirror: str, architecture: str) -> Path:
    """Download Debian's essential packages and `PACKAGES` into `folder`, and return a tar of their files."""
    path = folder / "rootfs.tar"
    seen = set()  # Packages share folders, and Docker refuses a path that comes twice.
    with tarfile.open(path, "w") as archive:
        for package in _download(folder, mirror, architecture):
            unpacked = subprocess.run(["dpkg-deb", "--fsys-tarfile", package], capture_output=True)
            if unpacked.returncode:
                raise LabError(f"{package.name} could not be unpacked: {unpacked.stderr.decode().strip()}")
            with tarfile.open(fileobj=io.BytesIO(unpacked.stdout)) as files:
                for entry in files:
                    if entry.name not in seen and not entry.name.startswith(_EXCLUDED):
                        seen.add(entry.name)
                        archive.addfile(entry, files.extractfile(entry) if entry.isreg() else None)
        for name, content in _ACCOUNTS.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content.encode()))
    return path
