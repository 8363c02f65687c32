"""Fixtures and marks that all tests share, and the rule for a lab test on a host that has no lab."""

import gc
import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import igplab
from testbed.backends.docker.client import connect
from testbed.backends.registry import BACKENDS, why_not
from testbed.frr.registry import PROTOCOLS
from testbed.persistent.index import entries
from tests import forked

pytest.register_assert_rewrite("tests.scenarios.results")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


_why_no_lab = cache(why_not)


def on_backends(*quick):
    """A test runs on the `quick` backends in `make test`, and on the others in `make soak`."""
    marks = {name: [pytest.mark.lab, *[pytest.mark.soak] * (name not in quick)] for name in BACKENDS}
    return pytest.mark.parametrize(
        "backend", [pytest.param(name, marks=marks[name]) for name in BACKENDS], scope="class"
    )


on_both = on_backends(*BACKENDS)


def pytest_collection_finish():
    # What the imports made stays to the end, so the garbage collector need not go through it again and again.
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_make_parametrize_id(val, argname):
    # Packed bytes hold the time of packing, and parallel workers must agree on each test's name.
    return argname if isinstance(val, bytes) else None


def pytest_runtest_setup(item):
    backend = item.callspec.params.get("backend", "docker") if hasattr(item, "callspec") else "docker"
    if item.get_closest_marker("lab") and (reason := _why_no_lab(backend)):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def own_list_of_labs(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    yield
    for entry in entries():
        entry.take_down()


@pytest.fixture
def misconfigure(monkeypatch):
    """Replace one of the OSPF protocol's functions with what `wrap` makes of it."""

    def replace(name, wrap):
        ospf = PROTOCOLS["ospf"]
        monkeypatch.setattr(ospf, name, wrap(getattr(ospf, name)))

    return replace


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


@pytest.fixture(scope="session")
def forks():
    forked.prepare()


@pytest.fixture
def cli(forks, tmp_path):
    """Runs the igplab command in a scratch folder. Keywords set environment variables for it."""

    def run(*words, **environment):
        return forked.run([str(word) for word in words], tmp_path, environment, timeout=400)

    return run


@pytest.fixture(scope="session")
def abilene():
    """The network, and demands that overload it to 120%."""
    network = igplab.read_network("abilene")
    return network, igplab.scale_demands(network, igplab.read_demands(None, network), mlu=1.2)
