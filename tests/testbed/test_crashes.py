"""Runs that are interrupted, killed or starved end with a clear result, and leave nothing."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

import igplab
from testbed.backends.docker.client import connect
from testbed.backends.docker.image import IMAGE
from tests.conftest import on_backends, on_both
from tests.testbed.leftovers import containers_of, processes_marked, wait_until

SLOW = """\
network: ring:4
lab: {packets: 100000, rate: 1000}
steps:
  - fail: {link: [r0, r1]}
  - measure
"""


class Run:
    def __init__(self, scenario, out, backend, *words):
        self.out, self.backend, self.mark = out, backend, f"mark of {out}"
        self.process = subprocess.Popen(
            [sys.executable, "-m", "igplab", "run", scenario, "--out", out, "--backend", backend, *words],
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"IGPLAB_TEST": self.mark},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.docker = connect() if backend == "docker" else None

    def await_line(self, start):
        assert any(line.startswith(start) for line in self.process.stderr)

    def containers(self):
        return containers_of(self.docker, f"igplab.pid={self.process.pid}") if self.docker else []

    def is_gone(self):
        return not self.containers() and not processes_marked(self.mark)

    def result(self):
        return json.loads((self.out / "result.json").read_text())

    def close(self):
        self.process.terminate()
        self.process.wait(90)
        self.process.stderr.close()
        if self.docker:
            self.docker.close()


@pytest.fixture
def start(write, tmp_path):
    runs, interfaces = [], socket.if_nameindex()

    def start_run(backend, *words):
        runs.append(Run(write("s.yaml", SLOW), tmp_path / f"out{len(runs)}", backend, *words))
        return runs[-1]

    yield start_run
    for run in runs:
        run.close()
    assert socket.if_nameindex() == interfaces


@on_both
@pytest.mark.parametrize(("line", "number"), [("Starting", signal.SIGINT), ("Replaying", signal.SIGTERM)])
def test_an_interrupted_run_leaves_nothing_and_is_marked(start, backend, line, number):
    run = start(backend)
    run.await_line(line)
    for _ in range(2):
        time.sleep(0.2)
        run.process.send_signal(number)
    assert "Traceback" not in run.process.stderr.read()
    assert run.process.wait(90) in (130, -number)
    assert run.is_gone()
    assert run.result()["interrupted"]


def kill_at(run, line, seconds):
    run.await_line(line)
    time.sleep(seconds)
    run.process.kill()
    run.process.wait()
    wait_until(run.is_gone)
    result = run.result()
    assert (result["passed"], result["incomplete"], "killed" in result["error"]) == (False, True, True)
    return result


@on_both
def test_of_two_runs_at_once_the_killed_one_removes_itself_and_keeps_its_results(start, backend):
    killed, other = start(backend), start(backend)
    assert [step["kind"] for step in kill_at(killed, "Replaying", 0.5)["steps"]] == ["fail"]
    other.await_line("Replaying")
    assert other.process.poll() is None
    assert other.result()["steps"][0]["routes"] == {"checked": 12, "mismatched": 0}
    assert len(other.containers()) == (5 if backend == "docker" else 0)


MOMENTS = [
    *(("Starting", seconds) for seconds in (0, 0.1, 0.3, 0.6, 1, 1.5)),
    *(("OSPF has", seconds) for seconds in (0, 0.4)),
    *(("Replaying", seconds) for seconds in (0, 2)),
]


@on_backends()
@pytest.mark.parametrize(("line", "seconds"), MOMENTS)
def test_sigkill_at_any_moment_leaves_nothing(start, backend, line, seconds):
    assert len(kill_at(start(backend), line, seconds)["steps"]) <= 1


@pytest.mark.lab
def test_clean_removes_a_lab_whose_reaper_died_too_and_nothing_else(start, docker, cli):
    run = start("docker")
    bystander = docker.containers.create(
        IMAGE, "true", name=f"igplab-bystander-{run.process.pid}", network_mode="none"
    )
    try:
        run.await_line("Replaying")
        assert cli("clean").returncode == 0
        assert len(run.containers()) == 5
        for pid in sorted(processes_marked(run.mark), key=lambda pid: pid == run.process.pid):
            os.kill(pid, signal.SIGKILL)
        run.process.wait()
        # The agent ends the routers by itself.
        wait_until(lambda: [container["State"] for container in run.containers()] == ["exited"] * 5)
        assert cli("clean").returncode == 0
        assert run.is_gone()
        bystander.reload()
    finally:
        bystander.remove()


@pytest.mark.lab
@pytest.mark.parametrize(("name", "message"), [("r2", 'Router "r2"'), ("agent", "agent stopped")])
def test_a_container_removed_in_mid_run_is_named(write, tmp_path, docker, monkeypatch, name, message):
    replay = igplab.Lab.replay

    def sabotaged(lab, *arguments, **options):
        docker.api.remove_container(f"igplab-{lab.environment['lab']}-{name}", force=True)
        return replay(lab, *arguments, **options)

    monkeypatch.setattr(igplab.Lab, "replay", sabotaged)
    with pytest.raises(igplab.LabError, match=message):
        igplab.run(write("s.yaml", "network: ring:3\nsteps: [measure]"), tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["incomplete"]
    assert containers_of(docker, f"igplab.pid={os.getpid()}") == []


def test_a_disk_that_fills_up_ends_the_run_with_what_was_saved_marked_incomplete(
    write, tmp_path, monkeypatch
):
    fsync, calls = os.fsync, []

    def filling(descriptor):
        calls.append(descriptor)
        if len(calls) > 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", filling)
    with pytest.raises(igplab.LabError, match="No space left on device"):
        igplab.run(write("s.yaml", SLOW), tmp_path / "out", backend="model")
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (result["passed"], result["incomplete"]) == (False, True)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["junit.xml", "result.json"]


@on_backends("mininet")
def test_a_killed_run_leaves_a_persistent_lab_ready_for_the_next(start, backend, cli, write):
    assert cli("lab", "up", "ring:4", "--name", "mine", "--backend", backend).returncode == 0
    run = start(backend, "--lab", "mine")
    run.await_line("Replaying")
    assert '"mine" is in use by another run' in cli("run", "s.yaml", "--lab", "mine").stderr
    run.process.kill()
    # The replay had 100 s to go, and a link is still down.
    result = igplab.run(
        write("next.yaml", "network: ring:4\nlab: {packets: 5000}\nsteps: [measure]"), lab="mine"
    )
    assert (result["passed"], result["timings"]["total"] < 60) == (True, True)


def test_no_file_says_passed_if_the_last_could_not_be_saved(tmp_path, monkeypatch):
    def writing(path, content):
        if path.name == "report.html":
            raise igplab.LabError("No space left on device")
        path.write_text(content)

    monkeypatch.setattr("igplab.artifacts.write_atomically", writing)
    with pytest.raises(igplab.LabError):
        igplab.run("lesson-1", tmp_path, backend="model")
    assert not json.loads((tmp_path / "result.json").read_text())["passed"]
    assert 'errors="1"' in (tmp_path / "junit.xml").read_text()
