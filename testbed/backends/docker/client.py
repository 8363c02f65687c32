"""Connects to the Docker daemon, and turns the SDK's exceptions into errors that say what to do."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import docker
from docker.credentials.errors import StoreError
from docker.errors import DockerException

from testbed.backends.findings import HostError, PrivilegeError
from topologies.basics.errors import LabError

WORKERS = 8
"""How many requests go to Docker at once."""
_ALTERNATIVE = "To run on the model alone, add --backend model."


def connect() -> docker.DockerClient:
    """Connect to Docker. Raises `PrivilegeError` if access is denied, and `HostError` if it does not answer."""
    try:
        client = _configured_client()
        client.ping()
    except (DockerException, OSError) as error:
        if _is_permission_error(error):
            remedy = f"Run `sudo usermod -aG docker $USER`, then log in again. {_ALTERNATIVE}"
            raise PrivilegeError("You do not have permission to use Docker's socket.", remedy) from None
        raise HostError(
            f"Docker does not answer at {os.environ.get('DOCKER_HOST') or 'its default socket'}.",
            f"Install it, start it (`sudo systemctl start docker`), or point DOCKER_HOST at it. {_ALTERNATIVE}",
        ) from None
    return client


def is_podman(api: docker.APIClient) -> bool:
    """Whether Podman answers at Docker's socket."""
    return any("Podman" in part["Name"] for part in api.version().get("Components") or ())


def _is_permission_error(error: BaseException | None) -> bool:
    """Whether a `PermissionError` is behind this error. The SDK and its HTTP libraries each wrap it."""
    while error is not None and not isinstance(error, PermissionError):
        error = error.__cause__ or error.__context__
    return error is not None


def _configured_client() -> docker.DockerClient:
    """Choose the daemon as the docker command does: by DOCKER_HOST, or else by the current context."""
    environment = dict(os.environ)
    if not environment.get("DOCKER_HOST"):
        context = docker.ContextAPI.get_context(environment.get("DOCKER_CONTEXT"))
        if context is not None and context.Name != "default" and context.Host:
            environment["DOCKER_HOST"] = context.Host
    return docker.from_env(environment=environment, max_pool_size=2 * WORKERS + 4, timeout=120)


@contextmanager
def docker_errors(action: str) -> Iterator[None]:
    """Turn any error from Docker in a `with` block into the `LabError` "Docker failed to `action`"."""
    try:
        yield
    except StoreError as error:
        raise LabError(
            f"Docker failed to {action}, because its credential program did not run: {error}. Install that "
            'program, or remove "credsStore" and "credHelpers" from ~/.docker/config.json.'
        ) from None
    except (DockerException, OSError) as error:
        raise LabError(f"Docker failed to {action}: {getattr(error, 'explanation', None) or error}") from None
