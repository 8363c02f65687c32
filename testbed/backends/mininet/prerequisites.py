"""What the Mininet backend needs of the host: Linux, a few packages, and root."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from testbed.backends.findings import HostError, PrivilegeError

PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
UNSHARE = ("unshare", "--net", "--pid", "--mount", "--fork")
"""The command prefix that gives a lab its own namespaces."""
_DEBIAN_MODULES = Path("/usr/lib/python3/dist-packages")
_PACKAGES = {
    "mnexec": "mininet",
    "vtysh": "frr",
    "ip": "iproute2",
    "unshare": "util-linux",
    "setpriv": "util-linux",
}
"""The Debian package of each program that the backend runs."""
_ALTERNATIVE = "Or choose another --backend."


def add_mininet_to_path() -> None:
    """Make Debian's Mininet importable if there is no other. It is plain Python, so any interpreter can load it."""
    if importlib.util.find_spec("mininet") is None:
        sys.path.append(str(_DEBIAN_MODULES))


def as_root() -> list[str]:
    """The command prefix that runs a program as root, with the system's PATH."""
    return [*([] if os.geteuid() == 0 else ["sudo", "-n"]), "env", f"PATH={PATH}"]


def check_prerequisites() -> None:
    """Raise `HostError` if a package is missing, or `PrivilegeError` if the user cannot create namespaces."""
    if sys.platform != "linux":
        raise HostError("Mininet needs Linux.", f"Use the Vagrantfile. {_ALTERNATIVE}")
    missing = {package for program, package in _PACKAGES.items() if not shutil.which(program, path=PATH)}
    if not (importlib.util.find_spec("mininet") or (_DEBIAN_MODULES / "mininet").is_dir()):
        missing.add("mininet")
    if packages := " ".join(sorted(missing)):
        raise HostError(
            f"The Mininet backend needs packages that are not installed: {packages}.",
            f"On Debian and Ubuntu, run `sudo apt-get install --no-install-recommends {packages}`. {_ALTERNATIVE}",
        )
    try:
        trial = subprocess.run([*as_root(), *UNSHARE, "true"], capture_output=True, errors="replace")
    except OSError:
        raise PrivilegeError("Mininet needs root, and there is no sudo.", "Run igplab as root.") from None
    if trial.returncode:
        problem = f"Mininet needs root, with the right to create namespaces ({trial.stderr.strip()})."
        raise PrivilegeError(problem, f"Run `sudo -v` first, or run as root. {_ALTERNATIVE}")
