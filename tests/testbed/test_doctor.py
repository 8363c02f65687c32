"""The doctor's findings."""

import socket
import sys

import pytest

from testbed import doctor
from testbed.backends.mininet import prerequisites
from tests.conftest import on_both


@on_both
def test_the_doctor_tries_a_real_lab(backend):
    findings = {finding.name: finding for finding in doctor.examine_host(backend, 12, 15)}
    assert {"rights", "memory", "trial lab", "ECMP hashing", "shaping"} <= findings.keys()
    assert [
        finding
        for finding in findings.values()
        if finding.status == "failed" or (finding.status != "ok" and not finding.cure)
    ] == []


@pytest.mark.parametrize(
    ("sysctls", "version"), [(["fib_multipath_hash_fields"], "6.11"), (["fib_multipath_hash_policy"], "5.14")]
)
def test_an_old_kernel_is_told_which_version_hashes_better(sysctls, version):
    finding = doctor.hashing_finding(sysctls)
    assert (finding.status, version in finding.cure) == ("warning", True)


@pytest.mark.parametrize(
    ("error", "name", "remedy"),
    [
        (PermissionError(13, "Keine Berechtigung"), "rights", "usermod -aG docker"),
        (
            ConnectionRefusedError(111, "Permission denied, and you may not"),
            "Docker",
            "systemctl start docker",
        ),
    ],
)
def test_a_socket_error_is_judged_by_its_type_and_not_by_its_text(monkeypatch, tmp_path, error, name, remedy):
    def refuse(*_):
        raise error

    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/docker.sock")
    monkeypatch.setattr(socket.socket, "connect", refuse)
    (finding,) = doctor.examine_host("docker", 3, 3)
    assert (finding.name, finding.status, remedy in finding.cure) == (name, "failed", True)


@pytest.mark.skipif(sys.platform != "linux", reason="Mininet needs Linux")
def test_missing_packages_and_missing_rights_are_told_apart_on_mininet(monkeypatch, tmp_path):
    monkeypatch.setattr(prerequisites, "PATH", str(tmp_path))
    (finding,) = doctor.examine_host("mininet", 3, 3)
    assert (finding.name, "frr iproute2 mininet util-linux" in finding.cure) == ("Mininet", True)

    (tmp_path / "mininet").mkdir()
    monkeypatch.setattr(prerequisites, "_DEBIAN_MODULES", tmp_path)
    monkeypatch.setattr(prerequisites, "_PACKAGES", {})
    monkeypatch.setattr(prerequisites, "as_root", lambda: ["false"])
    (finding,) = doctor.examine_host("mininet", 3, 3)
    assert (finding.name, "sudo -v" in finding.cure) == ("rights", True)
