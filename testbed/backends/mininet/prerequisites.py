"""What the Mininet backend needs of the host."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from topologies.basics.errors import LabError

PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
_DEBIANS_MODULES = Path("/usr/lib/python3/dist-packages")
_PROGRAMS = {
    "mnexec": "mininet",
    "vtysh": "frr",
    "ip": "iproute2",
    "unshare": "util-linux",
    "setpriv": "util-linux",
}
_WITHOUT = "Or use --backend docker, or --backend model."


def find_mininet() -> bool:
    """Debian's module is plain Python, so any interpreter can load it from where the package put it."""
    if importlib.util.find_spec("mininet") is None and str(_DEBIANS_MODULES) not in sys.path:
        if not (_DEBIANS_MODULES / "mininet").is_dir():
            return False
        sys.path.append(str(_DEBIANS_MODULES))
    return importlib.util.find_spec("mininet") is not None


def as_root() -> list[str]:
    """What goes before a command."""
    return [*([] if os.geteuid() == 0 else ["sudo", "-n"]), "env", f"PATH={PATH}"]


def check_host() -> None:
    if sys.platform != "linux":
        raise LabError(f"Mininet needs Linux. Use the Vagrantfile. {_WITHOUT}")
    missing = {package for program, package in _PROGRAMS.items() if not shutil.which(program, path=PATH)}
    if not (importlib.util.find_spec("mininet") or (_DEBIANS_MODULES / "mininet").is_dir()):
        missing.add("mininet")
    if missing:
        packages = " ".join(sorted(missing))
        raise LabError(
            f"The Mininet backend needs {packages} on this host. On Debian and Ubuntu, run "
            f"`sudo apt-get install --no-install-recommends {packages}`. {_WITHOUT}"
        )
    try:
        tried = subprocess.run(
            [*as_root(), "unshare", "--net", "--pid", "--mount", "--fork", "true"], capture_output=True
        )
    except OSError:
        raise LabError(f"Mininet needs root, and this host has no sudo. Run as root. {_WITHOUT}") from None
    if tried.returncode:
        raise LabError(
            f"Mininet needs root, with the right to make namespaces ({tried.stderr.decode(errors='replace').strip()}). "
            f"Run `sudo -v` first, or run as root. {_WITHOUT}"
        )
