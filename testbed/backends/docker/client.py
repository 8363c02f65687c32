"""Reaches the Docker daemon, and explains why it cannot."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import docker
from docker.errors import DockerException

from topologies.basics.errors import LabError

WORKERS = 8
_WITHOUT = "To run on the model alone, add --backend model."


def connect() -> docker.DockerClient:
    try:
        client = _configured_client()
        client.ping()
    except (DockerException, OSError) as error:
        if "Permission denied" in str(error):
            raise LabError(
                "You may not use Docker's socket. Run `sudo usermod -aG docker $USER`, "
                f"then log in again. {_WITHOUT}"
            ) from None
        where = os.environ.get("DOCKER_HOST") or "its usual socket"
        raise LabError(
            f"Docker does not answer at {where}. Install it, start it (`sudo systemctl start docker`), "
            f"or point DOCKER_HOST at it. {_WITHOUT}"
        ) from None
    return client


def _configured_client() -> docker.DockerClient:
    """As the docker command chooses: by the environment, or else by its current context."""
    environment = dict(os.environ)
    if not environment.get("DOCKER_HOST"):
        context = docker.ContextAPI.get_context(environment.get("DOCKER_CONTEXT"))
        if context is not None and context.Name != "default" and context.Host:
            environment["DOCKER_HOST"] = context.Host
    return docker.from_env(environment=environment, max_pool_size=2 * WORKERS + 4, timeout=120)


@contextmanager
def docker_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except (DockerException, OSError) as error:
        raise LabError(f"Docker failed to {doing}: {getattr(error, 'explanation', None) or error}") from None
