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


def prepare_host(name: str, routers: int, links: int, image: str | None = None) -> None:
    """Check that a backend can run a lab of this size, and build what it needs, without starting the lab."""
    backend = create_backend(name, image)
    try:
        backend.prepare(routers, links)
    finally:
        backend.stop()


def why_not(name: str) -> str | None:
    """The reason that this host cannot run even the smallest lab on a backend, or None if it can."""
    try:
        prepare_host(name, 1, 0)
    except LabError as error:
        return str(error)
    return None


def remove_dead_labs() -> tuple[list[str], list[str]]:
    """Run every backend's clean-up. Returns the ids of the labs removed, and of those still in use.

    If a backend fails, the others still run, and the first `LabError` is raised at the end.
    """
    results, errors = [], []
    for name in BACKENDS:
        try:
            results.append(create_backend(name).remove_dead_labs())
        except LabError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return [lab for dead, _ in results for lab in dead], [lab for _, in_use in results for lab in in_use]
