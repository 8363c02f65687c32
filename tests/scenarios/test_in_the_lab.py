"""Scenario steps on real routers: they pass when the lab is right, and fail when it is not."""

import json

import pytest
from scapy.contrib.ospf import OSPF_Hello, OSPF_LSUpd
from scapy.utils import rdpcap

import igplab
from igplab.artifacts import run_and_save
from scenarios.loader.scenario import read_scenario
from scenarios.runner.lab_setup import LabOverrides
from testbed.frr.isis import IsisDriver
from testbed.lab import Lab
from tests.conftest import on_backends
from tests.scenarios.results import assert_checks_are_declared, assert_fits_schema

RING = "network: ring:5\nscale: {mlu: 0.5}\n"


def failures(result):
    return [
        (step["kind"], check["name"], check["detail"])
        for step in result["steps"]
        for check in step["checks"]
        if not check["passed"]
    ]


def passing(scenario, out=None, **where):
    result = igplab.run(scenario, out, **where)
    assert failures(result) == []
    assert result["passed"]
    assert_fits_schema(result)
    assert_checks_are_declared(result)
    return result["steps"]


@pytest.fixture
def meddle(monkeypatch):
    """Do something to the lab once it has started, behind the orchestrator's back."""

    def after_start(action):
        start = Lab.start
        monkeypatch.setattr(Lab, "start", lambda lab: (start(lab), action(lab)))

    return after_start


@on_backends("docker")
@pytest.mark.timed
def test_each_kind_of_fault_with_its_capture(backend, tmp_path):
    cut, _, _, crash, crashed, _, drain, _, _, flap = passing("failures", tmp_path, backend=backend)
    assert len(cut["measured"]["samples"]) == 3
    assert cut["measured"]["convergence"] == sorted(cut["measured"]["samples"])[1]
    assert cut["measured"]["routers"].keys() >= cut["predicted"]["routers"].keys() >= {"IPLSng", "KSCYng"}
    assert {event["router"] for event in cut["timeline"] if event["event"] == "detection"} == {
        "IPLSng",
        "KSCYng",
    }
    assert len([event for event in cut["timeline"] if event["event"] == "flooding"]) == 12
    assert "DNVRng" not in {event["router"] for event in crash["timeline"] if event["event"] == "detection"}
    assert crashed["measured"]["loss"] == pytest.approx(crashed["predicted"]["loss"], abs=0.001)
    assert drain["measured"]["changed_routes"] > 0
    assert flap["measured"]["changed_routes"] == 0
    packets = rdpcap(str(tmp_path / "capture.pcap"))
    assert all(any(layer in packet for packet in packets) for layer in (OSPF_Hello, OSPF_LSUpd))


@on_backends("mininet")
@pytest.mark.timed
def test_all_15_link_failures_of_abilene_in_one_lab(backend):
    (sweep,) = passing("sweep", backend=backend)
    assert [row["passed"] for row in sweep["failures"]] == [True] * 15
    assert sweep["routes"] == {"checked": 14 * 132 + 110, "mismatched": 0}
    assert [row["name"] for row in sweep["failures"] if row["measured"]["loss"]] == ["ATLA-M5-ATLAng"]


@pytest.mark.parametrize(("scenario", "earliest", "latest"), [("silent-cut", 2.8, 5), ("bfd", 0.15, 1)])
@on_backends("docker")
@pytest.mark.timed
def test_a_silent_cut_is_found_by_the_dead_interval_or_by_bfd(backend, scenario, earliest, latest):
    measured = passing(scenario, backend=backend)[0]["measured"]
    assert earliest < measured["convergence"] < latest
    assert earliest < measured["outage"] < latest


@pytest.mark.parametrize(
    ("right", "wrong", "silent"),
    [
        ("dead-interval 4", "dead-interval 2", True),
        ("dead-interval 4", "dead-interval 6", True),
        ("spf 0 ", "spf 900 ", False),
    ],
)
@on_backends("mininet")
@pytest.mark.timed
def test_a_wrong_timer_falls_outside_the_window(backend, write, misconfigure, right, wrong, silent):
    misconfigure("configuration", lambda usual: lambda *given: usual(*given).replace(right, wrong))
    result = igplab.run(
        write("s.yaml", RING + f"steps:\n- fail: {{link: [r0, r1], silent: {silent}}}"), backend=backend
    )
    assert [name for _, name, _ in failures(result)] == ["window"]


@on_backends("mininet")
@pytest.mark.timed
def test_loss_and_loops_that_the_model_did_not_foresee_fail_their_checks(backend, write, meddle):
    def loop(lab):
        # Both send r0's traffic to each other, by rules that leave OSPF's own table alone.
        for router, gateway in (("r2", "198.19.0.5"), ("r3", "198.19.0.4")):
            lab.run(router, "ip", "route", "add", "198.18.0.0/26", "via", gateway, "table", "7")
            lab.run(router, "ip", "rule", "add", "lookup", "7")

    meddle(loop)
    result = igplab.run(write("s.yaml", RING + "steps:\n- drain: {router: r0}"), backend=backend)
    assert {name for _, name, _ in failures(result)} == {"demands hit", "micro-loops"}
    assert result["steps"][0]["measured"]["ttl_expired"] > 0


@pytest.mark.parametrize("route", ["198.18.0.0/26 via 198.19.0.5", "blackhole 198.18.0.0/26"])
@on_backends("mininet")
def test_a_static_route_that_overrides_the_igp_fails_a_check(backend, write, meddle, caplog, route):
    meddle(lambda lab: lab.run("r2", "ip", "route", "add", *route.split()))
    result = igplab.run(write("s.yaml", RING + "steps: [{measure: {splits: false}}]"), backend=backend)
    assert "error" not in result
    assert {name: detail for _, name, detail in failures(result)}["routes"].count("r2 to r0") == 1
    assert caplog.text.count('"r2" has a static route to 198.18.0.0/26') == 1


@on_backends("docker")
@pytest.mark.timed
def test_shaped_links_lose_what_the_model_says_and_nothing_once_optimized(backend):
    before, _, _, after = passing("congestion", backend=backend)
    assert before["predicted"]["offered_mlu"] == pytest.approx(1.2)
    assert before["measured"]["loss"] == pytest.approx(before["predicted"]["loss"], abs=0.01)
    assert after["measured"]["loss"] == 0


@on_backends("mininet")
def test_few_flows_are_uneven_and_only_a_shared_hash_is_called_polarised(backend):
    many, few = passing("ecmp", backend=backend)
    assert many["measured"]["imbalance"] < 0.12 < few["measured"]["imbalance"]
    (same,) = passing("polarisation", backend=backend)
    # Corners never split second. In the centre two first splits meet, and the kernel's order of next hops
    # decides whether they cancel out.
    assert {split["router"] for split in same["splits"] if split["polarised"]} - {"r4"} == {
        "r1",
        "r3",
        "r5",
        "r7",
    }
    assert "r1 is polarised" in next(
        check["detail"] for check in same["checks"] if check["name"] == "splits fails"
    )


@on_backends("docker")
@pytest.mark.timed
def test_a_staged_rollout_under_traffic_loses_nothing(backend):
    rollout = passing("rollout", backend=backend)[2]
    assert not all(stage["final"] for stage in rollout["rollout"])
    assert (rollout["measured"]["lost"], rollout["measured"]["ttl_expired"]) == (0, 0)
    assert rollout["measured"]["probes"] > 4000


@on_backends("mininet")
@pytest.mark.timed
def test_robust_weights_hold_under_the_worst_failure_where_plain_ones_do_not(backend):
    plain, robust = (
        step["measured"]["mlu"] for step in passing("robust", backend=backend) if step["kind"] == "sweep"
    )
    assert robust < 1 < plain


@on_backends("docker")
@pytest.mark.timed
def test_a_repair_from_the_book_relieves_a_cut_and_a_hot_spot(backend):
    cut, repaired, hot = (
        step["measured"]["mlu"] for step in passing("repair", backend=backend) if step["kind"] == "measure"
    )
    assert max(repaired, hot) < 1 < cut


@on_backends("mininet")
@pytest.mark.timed
def test_a_stage_that_fails_rolls_all_of_them_back(backend, write, monkeypatch):
    # The router gets another cost than the one planned for the last stage.
    monkeypatch.setattr(
        "scenarios.rollout.step_lines",
        lambda step, _: [line.replace("cost 9", "cost 1") for line in step.commands],
    )
    write("w.csv", "source,target,weight\nr0,r1,9\nr3,r2,2\n")
    result = igplab.run(
        write("s.yaml", RING + "steps:\n- apply: {weights: w.csv}\n- measure"), backend=backend
    )
    ((kind, name, detail),) = failures(result)
    assert (kind, name, "rolled back" in detail, "has cost 1, not 9" in detail) == (
        "apply",
        "rollout",
        True,
        True,
    )
    assert {arc["weight"] for arc in result["steps"][1]["arcs"]} == {1}


@pytest.mark.parametrize("daemon", ["ospfd", "zebra"])
@on_backends("mininet")
def test_a_daemon_that_dies_ends_the_run_with_its_log(backend, write, meddle, tmp_path, daemon):
    meddle(lambda lab: lab.run("r3", "pkill", "-9", daemon))
    run_and_save(read_scenario(write("s.yaml", RING + "steps: [measure]")), tmp_path, LabOverrides(backend))
    result = json.loads((tmp_path / "result.json").read_text())
    assert not result["passed"]
    assert f'Router "r3": its {daemon} is not running. The end of its log:' in result["error"]
    assert "AdjChg" in result["error"]
    assert "ip ospf cost 1" in (tmp_path / "routers/r2-r2/configuration.txt").read_text()


ISIS_STEPS = """\
network: grid:2x3
demands: fortz-thorup
scale: {mlu: 0.9}
lab: {protocol: isis, capture: true, packets: 20000}
steps:
  - optimize: {max_changes: 2, iterations: 2000, threads: 1}
  - apply: {traffic: true}
  - measure: optimized
  - fail: {link: [r0, r1]}
  - restore: {}
  - drain: {router: r4}
  - apply: {weights: unit, staged: false}
  - measure: {name: drained, splits: false}
  - restore: {}
  - fail: {router: r1, silent: true}
  - restore: {}
  - measure: {name: restored, splits: false}
"""


@on_backends("docker")
@pytest.mark.timed
def test_isis_goes_through_the_same_steps_and_checks(backend, write, tmp_path):
    steps = passing(write("s.yaml", ISIS_STEPS), tmp_path, backend=backend)
    assert steps[2]["routes"] == {"checked": 30, "mismatched": 0}
    assert steps[1]["measured"]["route_changes"] > 0
    news = {
        event["router"]: event["detail"] for event in steps[3]["timeline"] if event["event"] == "detection"
    }
    assert news == {"r0": "sent an LSP with 1 neighbour", "r1": "sent an LSP with 2 neighbours"}
    assert 2.8 < steps[9]["measured"]["convergence"] < 6


@on_backends()
@pytest.mark.parametrize("scenario", ["abilene", "failures", "bfd", "congestion", "rollout", "online"])
def test_bundled_scenarios_pass_on_isis(backend, scenario):
    assert passing(scenario, backend=backend, protocol="isis")


@on_backends("mininet")
@pytest.mark.timed
def test_no_probe_of_a_cut_turns_up_at_the_restore(backend, write):
    steps = "network: ring:4\nsteps:\n- fail: {link: [r0, r1]}\n- restore\n"
    measured = passing(write("s.yaml", steps), backend=backend)[1]["measured"]
    # A restore can cause a real micro-loop on this ring. The kernels count those probes, and no others may be lost.
    assert (measured["lost"], measured["reordered"]) == (measured["ttl_expired"], 0)


def test_isis_warns_of_parallel_links_that_differ(write):
    network = igplab.read_network(write("n.csv", "source,target,capacity,name\nA,B,1G,one\nA,B,1G,two\n"))
    assert IsisDriver().caveat(network, (1, 2, 1, 2)) is None
    assert "A → B differ in weight" in IsisDriver().caveat(network, (1, 2, 3, 2))
