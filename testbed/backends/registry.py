"""The only list of backends.

A backend is registered by the path of its class, and imported when it is first used, so that the command line
can list the names without loading the Docker SDK.
"""

from pkgutil import resolve_name

from testbed.backends.base import HostBackend
from topologies.basics.errors import LabError
from topologies.basics.registry import Registry

BACKENDS = Registry(
    "backend",
    {
        "docker": "testbed.backends.docker.backend:DockerBackend",
        "mininet": "testbed.backends.mininet.backend:MininetBackend",
    },
)
DEFAULT_BACKEND = "docker"
BACKEND_CHOICES = (*BACKENDS, "model")
"""Where a scenario can run: on any backend, or on the model alone, with no routers."""


def create_backend(name: str, image: str | None = None) -> HostBackend:
    """Make a backend for one lab. `image` is the user's own router image, if there is one."""
    return resolve_name(BACKENDS.lookup(name))(image)


def why_not(name: str) -> str | None:
    """The reason that this host cannot run even the smallest lab on a backend, or None if it can."""
    backend = create_backend(name)
    try:
        backend.prepare(1, 0)
    except LabError as error:
        return str(error)
    finally:
        backend.stop()
    return None
