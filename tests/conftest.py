import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import igplab
from testbed.docker_backend.client import connect
from testbed.docker_backend.image import build_image

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@cache
def _why_no_lab():
    try:
        build_image()
    except igplab.LabError as error:
        return str(error)
    return None


def pytest_runtest_setup(item):
    if item.get_closest_marker("lab") and (reason := _why_no_lab()):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"the public data set is not at {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def docker():
    client = connect()
    yield client
    client.close()


@pytest.fixture
def write(tmp_path):
    def write_file(name, content, encoding="utf-8"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return tmp_path / name

    return write_file


@pytest.fixture
def cli(tmp_path):
    """Runs the igplab command in a scratch folder."""

    def run(*words, **environment):
        command = [sys.executable, "-m", "igplab", *map(str, words)]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=400, env=os.environ | environment
        )

    return run


@pytest.fixture(scope="session")
def abilene():
    """The network, and demands that overload it to 120%."""
    network = igplab.read_network("abilene")
    return network, igplab.scale_demands(network, igplab.read_demands(None, network), mlu=1.2)
