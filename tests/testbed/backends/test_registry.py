"""A backend is one class and one entry in the registry."""

import subprocess
import sys

import pytest

import igplab
from testbed import doctor
from testbed.backends import registry
from testbed.backends.base import HostBackend
from testbed.backends.findings import Finding, HostError
from topologies.basics.registry import Registry


class TidyBackend(HostBackend):
    title = "Tidy"
    clean_ups = 0

    def __init__(self, image):
        pass

    def check_host(self, routers, links, trial):
        yield Finding("size", "ok", f"{routers} routers and {links} links")
        raise HostError("It is not installed.", "Install it.")

    def remove_dead_labs(self):
        TidyBackend.clean_ups += 1
        return ["dead"], ["alive"]


class BrokenBackend(TidyBackend):
    def remove_dead_labs(self):
        raise igplab.LabError("It does not answer.")


def register(monkeypatch, **classes):
    paths = {name: f"{__name__}:{backend.__name__}" for name, backend in classes.items()}
    monkeypatch.setattr(registry, "BACKENDS", Registry("backend", paths))


def test_a_registered_backend_supplies_its_own_checks_and_clean_up(monkeypatch):
    register(monkeypatch, tidy=TidyBackend)
    assert list(doctor.examine_host("tidy", 4, 5)) == [
        ("size", "ok", "4 routers and 5 links", ""),
        ("Tidy", "failed", "It is not installed.", "Install it."),
    ]
    assert registry.remove_dead_labs() == (["dead"], ["alive"])


def test_one_backends_failure_does_not_stop_anothers_clean_up(monkeypatch):
    register(monkeypatch, broken=BrokenBackend, tidy=TidyBackend)
    monkeypatch.setattr(TidyBackend, "clean_ups", 0)
    with pytest.raises(igplab.LabError, match="does not answer"):
        registry.remove_dead_labs()
    assert TidyBackend.clean_ups == 1


@pytest.mark.parametrize("name", registry.BACKENDS)
def test_each_registered_path_leads_to_a_backend(name):
    assert registry.create_backend(name).title.lower() == name


def test_a_misspelt_backend_gets_a_suggestion():
    with pytest.raises(igplab.InputError, match=r'no backend "dokcer"\. Did you mean "docker"'):
        igplab.Lab(igplab.read_network("ring:3"), backend="dokcer")


def test_starting_pytest_imports_none_of_igplabs_other_packages(write, tmp_path):
    """They would hide a project's own modules of the same names."""
    write(
        "test_modules.py",
        "import sys\ndef test_it():\n    assert not {'testbed', 'topologies'} & {*sys.modules}\n",
    )
    command = [sys.executable, "-m", "pytest", "-q"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
    refused = subprocess.run(
        [*command, "--igplab-backend", "x"], cwd=tmp_path, capture_output=True, text=True
    )
    assert all(word in refused.stderr for word in ("invalid choice", "docker", "mininet", "model"))
