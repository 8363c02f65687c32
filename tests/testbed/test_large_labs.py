"""Labs that start quietly, with their routers in one container. The largest are in `make soak`."""

import re
import signal
import subprocess
import sys
import time

import pytest

import igplab
from igplab.artifacts import run_and_save
from scenarios.loader.scenario import read_scenario
from scenarios.runner.lab_setup import LabOverrides
from scenarios.validation.convergence_window import Window
from testbed.backends.cpu import cpu_finding
from testbed.backends.docker.cleanup import PID
from testbed.backends.resources import free_bytes
from testbed.frr.ospf import OspfDriver
from testbed.runtime.host_timers import kept_timers
from tests.conftest import on_backends

FAST = igplab.Timers.profile("fast")


@pytest.fixture
def large(monkeypatch):
    """Makes a lab of a few routers start as a large one does."""
    monkeypatch.setenv("IGPLAB_PACK_ABOVE", "2")
    for module in ("testbed.runtime.host_timers", "testbed.runtime.routers"):
        monkeypatch.setattr(f"{module}.SMALL_LAB", 2)
    network = igplab.read_network("ring:5")
    return network, igplab.read_demands("gravity", network)


@on_backends("docker")
@pytest.mark.parametrize(
    ("protocol", "lines"),
    [
        ("ospf", ["timers throttle spf 0 10 100", "timers throttle lsa all 0", "ip ospf dead-interval 4"]),
        ("isis", ["short-delay 10 long-delay 100", "isis hello-multiplier 4"]),
    ],
)
def test_a_quiet_start_ends_with_the_timers_that_were_asked_for(large, backend, protocol, lines, caplog):
    network, demands = large
    caplog.set_level("INFO", "igplab")
    with igplab.Lab(network, backend=backend, protocol=protocol) as lab:
        assert all(line in lab.vtysh("r3", "show running-config") for line in lines)
        assert igplab.compare(igplab.predict(network, demands), lab.replay(demands, packets=5000)).passed
    assert all(
        words in caplog.text
        for words in ("Routers started: 5 of 5", "Adjacencies up: 5 of 5", "Routes installed")
    )


@pytest.mark.lab
@pytest.mark.soak
def test_a_quiet_start_with_areas(large):
    assert igplab.run("lesson-6")["passed"]


@pytest.mark.lab
def test_routers_in_one_container_are_as_separate_as_in_their_own(large, docker):
    network, demands = large
    with igplab.Lab(network) as lab:
        assert lab.environment["containers"] == "one for all routers"
        assert len(docker.containers.list(filters={"label": f"igplab.lab={lab.environment['lab']}"})) == 1
        assert lab.run("r2", "cat", "/proc/sys/kernel/hostname") == "r2\n"
        assert lab.run("r2", "pgrep", "-c", "ospfd") == "1\n"
        with pytest.raises(igplab.LabError, match="Read-only"):
            lab.run("r2", "sh", "-c", "echo 0 > /proc/sys/net/ipv4/ip_forward")
        lab.fail(crash := igplab.Fault.router(network, "r1"))
        predicted = igplab.predict(network, demands, failed=[crash])
        assert igplab.compare(predicted, lab.replay(demands, packets=5000)).passed
        files = lab.diagnostics()
        assert "simulate a crash" in files["r1-r1/log.txt"]
        assert "router ospf" in files["r2-r2/configuration.txt"]
        lab.restore()
        counters, measured = lab.count(demands, packets=5000, source="snmp")
        assert counters.arcs == pytest.approx(measured.loads, rel=0.2)


@pytest.mark.lab
def test_a_shell_reaches_one_router_of_a_shared_container(cli):
    assert cli("lab", "up", "ring:4", IGPLAB_PACK_ABOVE="0").returncode == 0
    assert cli("lab", "shell", "r2", "--", "cat", "/proc/sys/kernel/hostname").stdout == "r2\n"
    assert cli("lab", "ping", "r0", "r2").returncode == 0
    assert cli("lab", "down").returncode == 0


@pytest.mark.lab
def test_a_router_that_keeps_the_quiet_timers_fails_the_start(large, monkeypatch):
    monkeypatch.setattr(OspfDriver, "timer_lines", lambda *_: [])
    with pytest.raises(igplab.LabError, match=r"did not take the lab's timers.*dead-interval 4"):
        igplab.Lab(large[0]).start()


@pytest.mark.lab
def test_a_start_without_progress_ends_with_its_cause(large, misconfigure):
    def one_passive(configuration):
        return lambda router, *rest: configuration(router, *rest) + "\ninterface eth0\n ip ospf passive"

    misconfigure("configuration", one_passive)
    with pytest.raises(
        igplab.LabError, match="adjacencies are full, and the lab's start has made no progress for 4 s"
    ):
        igplab.Lab(large[0], timeout=4).start()


@pytest.mark.lab
def test_a_late_event_on_a_full_host_is_the_hosts_fault_and_no_failed_check(large, monkeypatch, write):
    monkeypatch.setattr("testbed.measure.events._FULL_HOST", -1.0)
    monkeypatch.setattr("scenarios.steps.faults.fault_window", lambda *_: Window(-2.0, -1.0))
    scenario = write("s.yaml", "network: ring:5\ndemands: gravity\nsteps: [{fail: {link: [r0, r1]}}]")
    with pytest.raises(igplab.LabError, match="This is not the network's slowness"):
        igplab.run(scenario)


@pytest.mark.lab
def test_early_hellos_repair_a_link_within_a_hello_interval_and_leave_the_configuration_alone():
    timers = igplab.Timers.profile("fast", hello=10, dead=40)
    with igplab.Lab(igplab.read_network("ring:3"), timers=timers) as lab:
        configured, next_hops = lab.running_configurations(), lab.read_next_hops()
        lab.fail(("r0", "r1"))
        assert lab.set_faults([], early_hellos=True).seconds < 9
        assert (lab.running_configurations(), lab.read_next_hops()) == (configured, next_hops)


def test_timers_are_lengthened_only_where_the_host_cannot_keep_them():
    assert kept_timers(FAST, 0.15) == FAST
    assert kept_timers(igplab.Timers(), 1.0) == igplab.Timers()
    kept = kept_timers(igplab.Timers.profile("fast", bfd=True), 4.0)
    assert (kept.hello, kept.dead, kept.retransmit, kept.bfd_interval) == (1, 17, 8, 2)


def test_a_lab_that_the_cores_cannot_carry_is_refused_with_the_figure():
    assert cpu_finding(500, 1000, 2).status == "ok"
    finding = cpu_finding(1000, 20_000, 2)
    assert finding.status == "failed"
    assert cpu_finding(1000, 20_000, int(re.search(r"with (\d+) cores", finding.cure)[1])).status == "ok"


@pytest.mark.lab
@pytest.mark.soak
@pytest.mark.parametrize(("kind", "after"), [(signal.SIGINT, 4), (signal.SIGTERM, 12), (signal.SIGKILL, 22)])
def test_a_signal_during_the_start_of_300_routers_leaves_nothing(docker, write, kind, after):
    scenario = write("s.yaml", "network: waxman:300,links=600\ndemands: gravity\nsteps: [measure]")
    command = [sys.executable, "-m", "igplab", "run", scenario, "--out", scenario.parent / "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        time.sleep(after)
        own = {"all": True, "filters": {"label": f"{PID}={process.pid}"}}
        assert docker.containers.list(**own)
        process.send_signal(kind)
        deadline = time.monotonic() + 30
        assert "Traceback" not in process.communicate(timeout=30)[1]
    while docker.api.containers(**own):
        assert time.monotonic() < deadline
        time.sleep(0.5)


@pytest.mark.lab
@pytest.mark.soak
def test_500_routers_match_the_model_before_and_after_a_failure(write, caplog):
    caplog.set_level("INFO", "igplab")
    steps = "[measure, {sweep: {kinds: [links], worst: 1}}]"
    free, used = free_bytes(), []
    scenario = read_scenario(
        write("s.yaml", f"network: waxman:500,links=1000\ndemands: gravity\nsteps: {steps}")
    )
    result = run_and_save(scenario, None, LabOverrides(), lambda _: used.append(free - free_bytes()))
    print(
        result["timings"],
        f"{used[0] / 500e6:.1f} MB a router",
        result["steps"][-1]["checks"],
        result["notes"],
    )
    assert result["passed"], result.get("error")
    assert result["environment"]["timers"]["dead"] >= FAST.dead


@pytest.mark.lab
@pytest.mark.soak
@pytest.mark.parametrize("protocol", ["ospf", "isis"])
def test_a_rollout_and_a_failure_on_200_routers_start_no_storm(write, protocol):
    steps = "[{optimize: {max_changes: 2, iterations: 3000}}, apply, measure, {sweep: {kinds: [links], worst: 1}}]"
    text = f"network: waxman:200,links=400\ndemands: gravity\nlab: {{protocol: {protocol}}}\nsteps: {steps}"
    result = igplab.run(write("s.yaml", text))
    assert result["passed"]
    assert result["steps"][1]["changes"]
