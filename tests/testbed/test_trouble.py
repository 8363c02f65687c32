"""Labs that fail or are cut short say why, and leave nothing."""

import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import igplab
from igplab import Lab, LabError
from testbed import frr, queues
from testbed.addressing import plan_addresses
from testbed.docker_backend.image import IMAGE
from testbed.timers import RANGES
from tests import examples

LINE = examples.network_of(["AB", "BC"])
SLOW = "network: ring:4\nlab: {packets: 100000, rate: 1000}\nsteps: [measure]\n"


def containers_of(docker, label):
    return docker.api.containers(all=True, filters={"label": label})


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def slow_run(write, tmp_path):
    process = subprocess.Popen(
        [sys.executable, "-m", "igplab", "run", write("s.yaml", SLOW), "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    yield process
    process.terminate()
    process.communicate(timeout=90)


def await_line(process, start):
    assert any(line.startswith(start) for line in process.stderr)


@pytest.mark.lab
@pytest.mark.parametrize(
    ("moment", "number"), [("start", signal.SIGINT), ("replay", signal.SIGINT), ("replay", signal.SIGTERM)]
)
def test_an_interrupted_run_leaves_nothing_and_is_marked(slow_run, docker, tmp_path, moment, number):
    interfaces, label = socket.if_nameindex(), f"igplab.pid={slow_run.pid}"
    wait_until(lambda: len(containers_of(docker, label)) > 1)
    if moment == "replay":
        await_line(slow_run, "Replaying")
    slow_run.send_signal(number)
    time.sleep(0.1)
    slow_run.send_signal(number)
    assert "Traceback" not in slow_run.communicate(timeout=90)[1]
    assert slow_run.returncode == 130
    assert containers_of(docker, label) == []
    assert socket.if_nameindex() == interfaces
    assert json.loads((tmp_path / "result.json").read_text())["interrupted"]


@pytest.mark.lab
def test_clean_removes_a_killed_run_and_nothing_else(slow_run, docker, cli):
    label = f"igplab.pid={slow_run.pid}"
    bystander = docker.containers.create(
        IMAGE, "true", name=f"igplab-bystander-{slow_run.pid}", network_mode="none"
    )
    try:
        await_line(slow_run, "Replaying")
        assert cli("clean").returncode == 0
        assert len(containers_of(docker, label)) == 5
        slow_run.kill()
        slow_run.wait()
        wait_until(lambda: [it["State"] for it in containers_of(docker, label)].count("exited") == 1)
        assert cli("clean").returncode == 0
        assert containers_of(docker, label) == []
        bystander.reload()
    finally:
        bystander.remove()


@pytest.mark.lab
def test_no_process_or_namespace_outlives_a_lab_whose_block_raises(docker):
    lab, pids = Lab(LINE), []

    def work():
        with lab:
            listed = containers_of(docker, f"igplab.lab={lab.environment['lab']}")
            pids.extend(docker.api.inspect_container(it["Id"])["State"]["Pid"] for it in listed)
            raise KeyError

    with pytest.raises(KeyError):
        work()
    assert len(pids) == 4
    assert not any(Path(f"/proc/{pid}/ns/net").exists() for pid in pids)
    assert containers_of(docker, f"igplab.lab={lab.environment['lab']}") == []


@pytest.mark.lab
def test_a_router_that_does_not_converge_is_named_with_its_log(monkeypatch, docker):
    configure, middle = frr.configuration, plan_addresses(LINE).sites[2]
    monkeypatch.setattr(
        frr,
        "configuration",
        lambda site, *rest: configure(site, *rest) + ("\n ip ospf dead-interval 9" if site == middle else ""),
    )
    lab = Lab(LINE, patience=8)
    with pytest.raises(
        LabError, match=r'(?s)Router "C": it did not converge in 8 s: 0 of its 1 adj.*log.*mismatch'
    ):
        lab.start()
    assert containers_of(docker, f"igplab.lab={lab.environment['lab']}") == []


@pytest.mark.lab
def test_drops_by_the_hosts_kernel_are_never_the_networks_loss(caplog):
    with Lab(LINE) as lab:
        # A queue with no room, on the host's side of A's edge.
        lab._rig.agent.call(
            "configure", router=None, tool="tc", commands=["qdisc add dev edge0 root pfifo limit 0"]
        )
        with pytest.raises(LabError, match=r"cannot keep up.*not the network's loss"):
            lab.replay(examples.demands_of(LINE, {"AC": 1}), packets=500)
    assert "Replaying at" in caplog.text


@pytest.mark.lab
def test_the_users_image_runs_the_routers_and_one_without_frr_is_named(docker):
    def derive(tag, command):
        container = docker.containers.run(IMAGE, ["sh", "-c", command], detach=True, network_mode="none")
        container.wait()
        container.commit("igplab-test", tag, changes=['ENTRYPOINT ["false"]', "USER frr"])
        container.remove()
        return f"igplab-test:{tag}"

    images = [derive("marked", "echo mine > /mark"), derive("empty", "rm /usr/lib/frr/zebra")]
    try:
        with Lab(LINE, image=images[0]) as lab:
            assert lab.run("B", "cat", "/mark") == "mine\n"
        with pytest.raises(LabError, match="has no FRR"):
            Lab(LINE, image=images[1]).start()
    finally:
        for image in images:
            docker.images.remove(image)


def test_a_one_way_link_is_refused_before_docker_is_asked():
    with pytest.raises(igplab.InputError, match=r"one-way.*--backend model"):
        Lab(examples.fortz_thorup_figure_1()[0])


@pytest.mark.lab
def test_a_kernel_without_the_shaper_is_named_with_what_still_works(monkeypatch):
    shaper = queues._shaper
    monkeypatch.setattr(
        queues, "_shaper", lambda *given: [line.replace("htb default 1", "nosuch") for line in shaper(*given)]
    )
    with pytest.raises(LabError, match=r"sch_htb.*work without them"):
        Lab(LINE, shaping=True).start()


@pytest.mark.lab
@pytest.mark.parametrize("end", [0, 1])
def test_frr_takes_both_ends_of_each_timers_range(end):
    values = {name: limits[end] for name, limits in RANGES.items()}
    timers = igplab.Timers(**values | {"hello": [1, 65534][end], "dead": [2, 65535][end]}, bfd=True)
    lines = (
        frr.configuration(plan_addresses(LINE).sites[0], LINE.weights, timers)
        + "\nexit\n"
        + frr.bfd_configuration(timers)
    )
    with Lab(LINE, timers=igplab.Timers.profile("fast", bfd=True)) as lab:
        assert "%" not in lab.vtysh("A", "configure terminal", *lines.splitlines())
        assert f"timers throttle spf {timers.spf_delay * 1000:.0f} " in lab.vtysh("A", "show running-config")
