"""Builds the router image once: from the host's Debian mirror if it has one, or else from a base image."""

import hashlib
import io
import os
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import docker
from docker.errors import APIError, BuildError, ImageNotFound

from testbed.backends.docker.client import connect, docker_errors
from testbed.backends.docker.rootfs import DOCKERFILE, PACKAGES, SUITE, find_mirror, make_archive
from topologies.basics.errors import InputError, LabError, quoted
from topologies.basics.log import progress, warn

# What the packages' own install scripts would have done, as far as routers and the agent need it.
_FINISH = (
    "ldconfig && install -d -o frr -g frr /run/frr /var/lib/frr /var/log/frr && chown -R frr:frr /etc/frr"
    " && printf '%s sufficient pam_rootok.so\\n' auth account password session"
    " | tee /etc/pam.d/frr > /etc/pam.d/other"
    " && ln -s traceroute.db /usr/bin/traceroute && python3 -m compileall -q -j0 /usr/lib/python3.*"
)
IMAGE = "igplab-frr:" + hashlib.sha256(f"{DOCKERFILE}{_FINISH}".encode()).hexdigest()[:8]


def build_image() -> str:
    """Build the router image unless Docker has it already, and return its name."""
    with closing(connect()) as client:
        return ensure_image(client)


def _exists(client: docker.DockerClient, image: str) -> bool:
    try:
        client.api.inspect_image(image)
    except ImageNotFound:
        return False
    return True


def ensure_image(client: docker.DockerClient, tag: str = IMAGE) -> str:
    """Build the router image under `tag` unless it exists, and return the tag."""
    with docker_errors("build the router image"):
        if _exists(client, tag):
            return tag
        base = os.environ.get("IGPLAB_BASE_IMAGE")
        message = f"Building the router image {tag} for first use: Debian {SUITE} with {', '.join(PACKAGES)}"
        if not base and (mirror := find_mirror()):
            progress(f"{message}, from this host's package mirror")
            try:
                _build_from_mirror(client, mirror, tag)
                return tag
            except LabError as error:
                warn(f"{error} Trying a base image instead.")
        base = base or f"debian:{SUITE}-slim"
        progress(f"{message}, on {base}")
        _build(client, base, DOCKERFILE, tag, network="host")
    return tag


def _build_from_mirror(client: docker.DockerClient, mirror: str, tag: str) -> None:
    with tempfile.TemporaryDirectory(prefix="igplab-") as folder:
        archive = make_archive(Path(folder), mirror, client.api.version()["Arch"])
        repository, version = f"{tag}-unpacked-{os.getpid()}".split(":")
        client.api.import_image(str(archive), repository=repository, tag=version)
    try:
        dockerfile = f"ARG BASE\nFROM ${{BASE}}\nRUN {_FINISH}\n"
        _build(client, f"{repository}:{version}", dockerfile, tag, network="none")
    finally:
        with suppress(APIError):
            client.api.remove_image(f"{repository}:{version}")


def _build(client: docker.DockerClient, base: str, dockerfile: str, tag: str, network: str) -> None:
    recipe, arguments = io.BytesIO(dockerfile.encode()), {"BASE": base}
    try:
        client.images.build(
            fileobj=recipe, buildargs=arguments, tag=tag, rm=True, forcerm=True, network_mode=network
        )
    except BuildError as error:
        log = "".join(str(entry.get("stream", "")) for entry in error.build_log if isinstance(entry, dict))
        raise LabError(
            f"The router image could not be built on {base}: {error.msg}\n{log[-600:]}\nSet IGPLAB_BASE_IMAGE to "
            "a Debian image that Docker can pull, or IGPLAB_MIRROR to a Debian mirror. Or add --backend model."
        ) from None


def has_image(image: str) -> bool:
    """Whether Docker has an image of this name, without pulling it."""
    with closing(connect()) as client, docker_errors("look for the image"):
        return _exists(client, image)


def ensure_user_image(client: docker.DockerClient, image: str) -> None:
    """Pull the user's own image unless Docker has it. Raises `InputError` if that fails."""
    try:
        if not _exists(client, image):
            progress(f"Pulling {image}")
            client.images.pull(image)
    except (docker.errors.DockerException, OSError) as error:
        raise InputError(
            f"Docker has no image {quoted(image)} and cannot pull it ({getattr(error, 'explanation', error)}). "
            "Check its name, or leave --image out to use igplab's own."
        ) from None
