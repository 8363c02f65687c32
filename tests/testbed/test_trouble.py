"""Labs that fail or are cut short say why, and leave nothing."""

from pathlib import Path

import pytest

import igplab
from igplab import Lab, LabError
from testbed.addressing import plan_addresses
from testbed.backends.docker.image import IMAGE
from testbed.frr import daemons
from testbed.frr.ospf import OSPF
from testbed.frr.timers import RANGES
from testbed.runtime import shaping
from tests import examples
from tests.conftest import on_both

LINE = examples.network_of(["AB", "BC"])


def containers_of(docker, label):
    return docker.api.containers(all=True, filters={"label": label})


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
def test_a_router_that_does_not_converge_is_named_with_its_log(misconfigure, docker):
    last = plan_addresses(LINE).sites[2]
    misconfigure(
        "configuration",
        lambda usual: lambda site, *rest: usual(site, *rest) + "\n ip ospf dead-interval 9" * (site == last),
    )
    lab = Lab(LINE, patience=4)
    with pytest.raises(
        LabError, match=r'(?s)Router "C": it did not converge in 4 s: 0 of its 1 adj.*log.*mismatch'
    ):
        lab.start()
    assert "dead-interval 9" in lab.evidence()["r2-C/configuration.txt"]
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
    shaper = shaping._shaper
    monkeypatch.setattr(
        shaping,
        "_shaper",
        lambda *given: [line.replace("htb default 1", "nosuch") for line in shaper(*given)],
    )
    with pytest.raises(LabError, match=r"sch_htb.*work without them"):
        Lab(LINE, shaping=True).start()


@pytest.mark.lab
@pytest.mark.parametrize("end", [0, 1])
def test_frr_takes_both_ends_of_each_timers_range(end):
    values = {name: limits[end] for name, limits in RANGES.items()}
    timers = igplab.Timers(**values | {"hello": [1, 65534][end], "dead": [2, 65535][end]}, bfd=True)
    lines = (
        OSPF.configuration(plan_addresses(LINE).sites[0], LINE.weights, timers, False)
        + "\nexit\n"
        + daemons.bfd_configuration(timers)
    )
    with Lab(LINE, timers=igplab.Timers.profile("fast", bfd=True)) as lab:
        assert "%" not in lab.vtysh("A", "configure terminal", *lines.splitlines())
        assert f"timers throttle spf {timers.spf_delay * 1000:.0f} " in lab.vtysh("A", "show running-config")


@pytest.mark.lab
def test_a_scenario_cannot_bring_in_an_image(write):
    with pytest.raises(igplab.InputError, match="A scenario pulls nothing"):
        igplab.run(write("s.yaml", "network: ring:3\nlab: {image: igplab-test:absent}\nsteps: [measure]"))


@on_both
def test_a_lab_too_large_for_the_host_is_refused_with_what_it_would_need(backend, monkeypatch):
    for module in ("docker_backend.containers", "room"):
        monkeypatch.setattr(f"testbed.{module}.free_bytes", lambda: 2e9)
    with pytest.raises(
        LabError, match=r"900 routers needs about \d\d\.\d GB of memory, and the host has 2.0 GB free"
    ):
        Lab(igplab.read_network("ring:900"), backend=backend).start()
