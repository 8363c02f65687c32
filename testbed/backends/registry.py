"""The backends by name."""

from collections.abc import Callable

from testbed.backends.base import Host
from testbed.backends.docker.backend import DockerBackend
from testbed.backends.mininet.backend import MininetBackend
from topologies.basics.errors import InputError, LabError, quoted, suggest

BACKENDS: dict[str, Callable[[str | None], Host]] = {"docker": DockerBackend, "mininet": MininetBackend}


def backend_named(name: str, image: str | None = None) -> Host:
    if name not in BACKENDS:
        raise InputError(f"no backend {quoted(name)}. {suggest(name, BACKENDS)}")
    return BACKENDS[name](image)


def why_not(name: str) -> str | None:
    """What keeps this host from running any lab on a backend, if anything does."""
    backend = backend_named(name)
    try:
        backend.prepare(1, 0)
    except LabError as error:
        return str(error)
    finally:
        backend.stop()
    return None
