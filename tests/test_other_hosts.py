"""Other kernels, container engines and images than this host's, for `make soak`."""

import os
import shutil
from contextlib import contextmanager

import pytest

from testbed.backends.docker.image import ensure_image
from testbed.backends.docker.rootfs import find_mirror
from tests import guest
from tests.scenarios.test_in_the_lab import passing

pytestmark = [pytest.mark.soak, pytest.mark.lab]


@pytest.fixture(scope="module", autouse=True)
def can_make_a_debian():
    if os.geteuid() or not find_mirror() or not all(map(shutil.which, guest.PROGRAMS)):
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"this needs root on Debian, and {', '.join(guest.PROGRAMS)}")


@pytest.fixture(scope="module")
def guest_folder(tmp_path_factory):
    guest.make_disk(folder := tmp_path_factory.mktemp("guest"))
    yield folder
    (folder / "disk").unlink()


@pytest.mark.parametrize("engine", ["docker", "rootless", "podman"])
def test_a_lab_passes_on_debians_own_kernel(guest_folder, engine):
    script = """
        uname -r; stat --file-system --format %T /sys/fs/cgroup
        ls /proc/sys/net/ipv4/fib_multipath_hash_seed
        python3 -m igplab run /opt/ring.yaml
        echo "status $?, and $(docker ps --all --quiet | wc -l) containers are left"
    """
    console = guest.boot(guest_folder, engine, script)
    for text in (
        "6.1.0-",
        "cgroup2fs",
        "hash_seed': No such file",
        "PASSED: 10 checks passed on 4 FRR routers",
    ):
        assert text in console
    assert "status 0, and 0 containers are left" in console


@contextmanager
def imported(docker, archive, changes=None):
    docker.api.import_image(str(archive), repository="igplab-test", tag=archive.stem, changes=changes)
    try:
        yield f"igplab-test:{archive.stem}"
    finally:
        docker.images.remove(f"igplab-test:{archive.stem}")


def test_the_dockerfile_makes_an_image_that_runs_the_routers_and_the_agent(docker, tmp_path, monkeypatch):
    guest.make_root(archive := tmp_path / "base.tar")
    with imported(docker, archive) as base:
        monkeypatch.setenv("IGPLAB_BASE_IMAGE", base)
        image = ensure_image(docker, "igplab-test:built")
        try:
            monkeypatch.setattr("testbed.backends.docker.backend.ensure_image", lambda _: image)
            assert passing("abilene")
            monkeypatch.setenv("IGPLAB_PACK_ABOVE", "0")
            assert passing("abilene", protocol="isis")
        finally:
            docker.images.remove(image)


def test_another_version_of_frr_runs_from_an_image_with_busybox_and_an_entry_point(docker, tmp_path):
    """FRR's own image also has those two, and its daemons in /usr/lib/frr."""
    options = ("--include=frr busybox", '--customize-hook=ln -sf busybox "$1/bin/sh"')
    guest.make_root(archive := tmp_path / "frr8.tar", *options, suites=("bookworm",))
    with imported(
        docker, archive, ['ENTRYPOINT ["/sbin/tini", "--"]', 'CMD ["/usr/lib/frr/docker-start"]']
    ) as image:
        for protocol in ("ospf", "isis"):
            assert passing("abilene", tmp_path / protocol, image=image, protocol=protocol)
            assert '"frr": "8.4' in (tmp_path / protocol / "result.json").read_text()
