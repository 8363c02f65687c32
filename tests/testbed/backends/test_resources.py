"""The host's memory and kernel limits are compared with what a lab needs."""

import pytest

import igplab
from igplab import Lab, LabError
from testbed.backends.resources import free_for_children, limit_findings, memory_finding
from tests.conftest import on_both


@on_both
def test_a_lab_too_large_for_the_host_is_refused_with_what_it_would_need(backend, monkeypatch):
    for module in ("docker.backend", "resources"):
        monkeypatch.setattr(f"testbed.backends.{module}.free_bytes", lambda: 2e9)
    with pytest.raises(
        LabError, match=r"900 routers needs about \d\d\.\d GB of memory, and the host has 2.0 GB free"
    ):
        Lab(igplab.read_network("ring:900"), backend=backend).start()


def test_a_control_groups_limit_counts_as_the_hosts(write, tmp_path):
    (tmp_path / "job/step").mkdir(parents=True)
    for group, limit in (("job", "3000000"), ("job/step", "max")):
        write(f"{group}/memory.max", limit)
        write(f"{group}/memory.stat", "anon 1000000\nfile 1500000\n")
    assert free_for_children(tmp_path, write("own", "0::/job/step\n")) == 2e6


def test_a_kernel_limit_that_is_too_low_comes_with_the_sysctl_that_raises_it(write, tmp_path):
    for folder in ("fs/inotify", "kernel"):
        (tmp_path / folder).mkdir(parents=True)
    write("fs/inotify/max_user_instances", "128\n")
    write("kernel/pid_max", "4194304\n")
    assert [
        (finding.name, finding.status, finding.cure) for finding in limit_findings(200, 300, tmp_path)
    ] == [
        ("inotify instances", "warning", "Run `sudo sysctl -w fs.inotify.max_user_instances=440`."),
        ("processes and threads", "ok", ""),
    ]


@pytest.mark.parametrize(("free", "status"), [(1e9, "failed"), (64e9, "ok"), (None, "warning")])
def test_200_routers_need_more_than_a_gigabyte(free, status):
    assert memory_finding(200, 300, free).status == status
